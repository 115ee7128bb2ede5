//! Values on the heart, seen from four sides.

use cardiofield_base::geometry::Mesh;
use cardiofield_base::matrix::{Spread, quantile};
use cardiofield_figure::axes::Scale;
use cardiofield_figure::page::Figure;
use cardiofield_model::Beat;
use cardiofield_study::compare::Comparison;

use super::bands::{Bands, region};
use super::view::{BACK, BELOW, FRONT, LEFT, Painted, SIZE, Viewpoint, WIDTH, row};

const ATRIA: &str = "#dcdcdc";
pub(super) const SILENT: &str = "#3a3a3a";
pub(super) const ZONE: &str = "#e8112d";

pub(super) const VIEWS: &[Viewpoint] = &[FRONT, LEFT, BACK, BELOW];

/// For each cell: when it first fires, whether it is atrial, and how deep in a zone it is.
pub(crate) struct Activation {
    pub times: Vec<f32>,
    pub atrial: Vec<bool>,
    pub severity: Vec<f32>,
}

impl Activation {
    pub fn of(beat: &Beat) -> Self {
        let atrial = (0..beat.cells()).map(|cell| beat.waveform.is_atrial(cell as u32)).collect();
        Self { times: beat.activation_s(), atrial, severity: beat.severity.clone() }
    }
}

/// The colours of activation times.
pub(super) fn time_bands(times: &[f64]) -> Bands {
    // An estimate has a few wild times, which would flatten the rest.
    let range = [0.01, 0.99].map(|share| quantile(times.iter().copied(), share));
    Bands::new(Scale::around(range, 14), |share| colorous::VIRIDIS.eval_continuous(1.0 - share))
}

/// When each ventricular cell first fires, with the zones outlined.
pub(crate) fn activation(
    mesh: &Mesh,
    Activation { times, atrial, severity }: &Activation,
    title: &str,
    subtitle: &str,
) -> Figure {
    let mut figure = Figure::new(WIDTH, Figure::TOP + SIZE + 70.0, title, subtitle);
    let atrial = |cell: usize| atrial[cell];
    let values: Vec<f64> = (0..times.len())
        .map(|cell| if atrial(cell) { f64::NAN } else { 1e3 * f64::from(times[cell]) })
        .collect();
    let bands = time_bands(&values);
    let silent = |cell: usize| times[cell].is_nan() && !atrial(cell);
    let painted = Painted { mesh, values: &values, name: "activation (ms)", bands: &bands };
    row(&mut figure, Figure::TOP, VIEWS, painted, |figure, view| {
        figure.fill(&view.around(atrial), ATRIA);
        figure.fill(&view.around(silent), SILENT);
        figure.stroke(&view.around(|cell| severity[cell] > 0.0), ZONE, 0.8);
        figure.stroke(&view.around(|cell| severity[cell] == 1.0), ZONE, 2.0);
    });
    let any = |test: &dyn Fn(usize) -> bool| (0..times.len()).any(test);
    let keys = [
        ("atria", ATRIA, mesh.triangles.as_flattened().iter().any(|&vertex| atrial(vertex))),
        ("zone", ZONE, any(&|cell| severity[cell] > 0.0)),
        ("silent", SILENT, any(&silent)),
    ];
    figure.legend(
        [20.0, Figure::TOP + SIZE + 52.0],
        keys.into_iter().filter(|&(.., is_shown)| is_shown).map(|(name, color, _)| (name, color)),
    );
    figure
}

/// δ and k of each cell's own map without the boundary, against that with it.
pub(crate) fn boundary(mesh: &Mesh, comparison: &Comparison) -> Figure {
    let subtitle = "Each cell's map in the homogeneous medium against the bounded one. \
        Darker is worse; the line marks the mean";
    let mut figure = Figure::new(
        WIDTH,
        Figure::TOP + 2.0 * (SIZE + 42.0),
        "Where the body's boundary matters most",
        subtitle,
    );
    let percent: Vec<f64> = comparison.delta.iter().map(|delta| 100.0 * delta).collect();
    for (place, values, name) in [(0.0, &percent, "δ (%)"), (1.0, &comparison.k, "k")] {
        let darkness = |share: f64| if name == "k" { 1.0 - share } else { share };
        let bands = Bands::new(Scale::around(values.iter().copied(), 14), |share| {
            colorous::YELLOW_GREEN_BLUE.eval_continuous(darkness(share))
        });
        let mean = Spread::of(values.iter().copied()).mean;
        let top = Figure::TOP + place * (SIZE + 42.0);
        let painted = Painted { mesh, values, name, bands: &bands };
        row(&mut figure, top, VIEWS, painted, |figure, view| {
            let grid = view.grid(|cell| values[cell], mean);
            figure.stroke(&region(view.frame, &grid, mean), ZONE, 2.0);
        });
    }
    figure
}
