//! Values on the heart, seen from four sides.

use super::axes::Scale;
use super::bands::{Bands, region};
use super::figure::{Anchor, Figure, Frame, GREY, INK, circle};
use crate::analysis::compare::{Comparison, Spread};
use crate::geometry::Vec3;
use crate::matrix::quantile;
use crate::{Beat, Matrix};

const SIZE: f64 = 210.0;
const WIDTH: f64 = 1040.0;
const ATRIA: &str = "#dcdcdc";
const SILENT: &str = "#3a3a3a";
const ZONE: &str = "#e8112d";

/// A view's name, the direction towards the viewer, the page's up, and what lies to its left and right.
type Viewpoint = (&'static str, [f64; 3], [f64; 3], [&'static str; 2]);

const VIEWS: [Viewpoint; 4] = [
    ("from the front", [1.0, 0.0, 0.0], [0.0, 0.0, 1.0], ["right", "left"]),
    ("from the left", [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], ["front", "back"]),
    ("from the back", [-1.0, 0.0, 0.0], [0.0, 0.0, 1.0], ["left", "right"]),
    ("from below, front up", [0.0, 0.0, -1.0], [1.0, 0.0, 0.0], ["right", "left"]),
];

struct View {
    frame: Frame,
    /// Each cell's normal as rightwards, downwards and towards the viewer.
    cells: Vec<Vec3>,
}

impl View {
    /// Each point of the disc takes the weighted mean of the cells near it, leaving out NaN.
    /// Points with no such cell get `missing`.
    fn grid(&self, value: impl Fn(usize) -> f64, missing: f64) -> Matrix<f64> {
        const SIDE: usize = 151;
        let pitch = 2.0 / (SIDE - 1) as f64;
        let surface = Matrix::from_fn(SIDE, SIDE, |row, column| {
            let (x, y) = (column as f64 * pitch - 1.0, row as f64 * pitch - 1.0);
            Vec3::new(x, y, (1.0 - x * x - y * y).max(0.0).sqrt()).normalize()
        });
        let reach = (8.0 / (self.cells.len() as f64).sqrt()).max(2.0 * pitch);
        let near = |at: f64| {
            ((at + 1.0 - reach) / pitch - 2.0) as usize
                ..(((at + 1.0 + reach) / pitch + 3.0) as usize).min(SIDE)
        };
        let mut sums = Matrix::<[f64; 2]>::zeros(SIDE, SIDE);
        for (index, cell) in self
            .cells
            .iter()
            .enumerate()
            .filter(|(index, cell)| cell.z > -reach && !value(*index).is_nan())
        {
            for (row, column) in
                near(cell.y).flat_map(|row| near(cell.x).map(move |column| (row, column)))
            {
                let weight = (1.0
                    - (surface.row(row)[column] - cell).norm_squared() / (reach * reach))
                    .max(0.0)
                    .powi(3);
                let [sum, total] = &mut sums.row_mut(row)[column];
                (*sum, *total) = (*sum + weight * value(index), *total + weight);
            }
        }
        sums.map(|[sum, total]| if total > 0.0 { sum / total } else { missing })
    }

    /// Path data around the cells that pass a test.
    fn around(&self, test: impl Fn(usize) -> bool) -> String {
        region(self.frame, &self.grid(|cell| test(cell).into(), 0.0), 0.5)
    }
}

/// Draws a row of four views and its colour bar. `overlay` adds to each view.
fn row(
    figure: &mut Figure,
    (top, normals): (f64, &[Vec3]),
    (values, name, bands): (&[f64], &str, &Bands),
    overlay: impl Fn(&mut Figure, &View),
) {
    for (place, (title, towards, up, sides)) in VIEWS.into_iter().enumerate() {
        let (towards, up) = (Vec3::from(towards), Vec3::from(up));
        let project = |normal: &Vec3| {
            Vec3::new(normal.dot(&up.cross(&towards)), -normal.dot(&up), normal.dot(&towards))
        };
        let frame = Frame::new(20.0 + place as f64 * (SIZE + 22.0), top + 22.0, SIZE, SIZE);
        let (view, disc) = (
            View { frame, cells: normals.iter().map(project).collect() },
            circle(frame.center(), SIZE / 2.0),
        );
        figure.clipped(&disc, |figure| {
            bands.paint(figure, frame, &view.grid(|cell| values[cell], bands.scale.high));
            overlay(figure, &view);
        });
        figure.stroke(&disc, INK, 1.0);
        figure.label([frame.center()[0], top + 8.0], Anchor::Middle, title);
        figure.text([frame.left + 6.0, frame.bottom() - 6.0], Anchor::Start, 10.0, GREY, sides[0]);
        figure.text([frame.right() - 6.0, frame.bottom() - 6.0], Anchor::End, 10.0, GREY, sides[1]);
    }
    bands.bar(figure, Frame::new(WIDTH - 94.0, top + 22.0, 14.0, SIZE), name);
}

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

/// When each ventricular cell first fires, with the zones outlined.
pub(crate) fn activation(
    normals: &[Vec3],
    Activation { times, atrial, severity }: &Activation,
    [title, subtitle]: [&str; 2],
) -> Figure {
    let mut figure = Figure::new(WIDTH, Figure::TOP + SIZE + 70.0, title, subtitle);
    let atrial = |cell: usize| atrial[cell];
    let values: Vec<f64> = (0..times.len())
        .map(|cell| if atrial(cell) { f64::NAN } else { 1e3 * f64::from(times[cell]) })
        .collect();
    // An estimate has a few wild times, which would flatten the rest.
    let range = [0.01, 0.99].map(|share| quantile(values.iter().copied(), share));
    let bands = Bands::new(Scale::around(range, 14), |share| {
        colorous::VIRIDIS.eval_continuous(1.0 - share)
    });
    let silent = |cell: usize| times[cell].is_nan() && !atrial(cell);
    row(
        &mut figure,
        (Figure::TOP, normals),
        (&values, "activation (ms)", &bands),
        |figure, view| {
            figure.fill(&view.around(atrial), ATRIA);
            figure.fill(&view.around(silent), SILENT);
            figure.stroke(&view.around(|cell| severity[cell] > 0.0), ZONE, 0.8);
            figure.stroke(&view.around(|cell| severity[cell] == 1.0), ZONE, 2.0);
        },
    );
    let any = |test: &dyn Fn(usize) -> bool| (0..times.len()).any(test);
    let keys = [
        ("atria", ATRIA, any(&atrial)),
        ("zone", ZONE, any(&|cell| severity[cell] > 0.0)),
        ("silent", SILENT, any(&silent)),
    ];
    figure.legend(
        [20.0, Figure::TOP + SIZE + 52.0],
        keys.into_iter().filter(|key| key.2).map(|(name, color, _)| (name, color)),
    );
    figure
}

/// δ and k of each cell's own map without the boundary, against that with it.
pub(crate) fn boundary(normals: &[Vec3], comparison: &Comparison) -> Figure {
    let subtitle = "Each cell's map in the homogeneous medium against the bounded one. Darker is worse; the line marks the mean";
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
        row(
            &mut figure,
            (Figure::TOP + place * (SIZE + 42.0), normals),
            (values, name, &bands),
            |figure, view| {
                figure.stroke(
                    &region(view.frame, &view.grid(|cell| values[cell], mean), mean),
                    ZONE,
                    2.0,
                );
            },
        );
    }
    figure
}
