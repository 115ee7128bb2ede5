//! An estimate's pictures, alone or beside the truth.

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::{mean, norm, peak, position_of_max, quantile};
use cardiofield_figure::page::{Anchor, INK, circle};
use cardiofield_inverse::analysis::Characteristics;
use cardiofield_model::geometry::{Muscle, nearest};
use cardiofield_study::score::Ideal;

use super::bands::Bands;
use super::heart::{VIEWS, ZONE, time_bands};
use super::view::{ALONG_AXES, PITCH, Painted, WIDTH, row};
use super::{Figure, characteristics};
use crate::{Error, Estimate, Matrix, Quantity, Result, Sources, Truth, ZoneCall};

const NO_TIME: &str = "#dcdcdc";
const ORIGIN: &str = "#ffffff";

/// The estimate or the truth, with a value for each source.
struct Side {
    name: &'static str,
    values: Vec<f64>,
    marked: Vec<bool>,
    origin: Option<usize>,
}

/// All that is drawn, on one colour scale.
struct Sheet<'a> {
    sources: &'a Sources,
    sides: Vec<Side>,
    bands: Bands,
    unit: &'a str,
}

/// A dipole's loops and path, or the activation times and any zone on the heart.
pub fn estimate(estimate: &Estimate) -> Result<Figure> {
    estimate_times(estimate, None)
}

/// The same above any truth, on one colour scale.
pub fn estimate_times(estimate: &Estimate, truth: Option<&Truth>) -> Result<Figure> {
    if estimate.quantity() == Quantity::Dipole {
        return if truth.is_none() { Ok(dipole(estimate)) } else { Err(only_loops()) };
    }
    let sources = estimate.required_sources()?;
    let milliseconds = |times: &[f64]| times.iter().map(|time| 1e3 * time).collect::<Vec<_>>();
    let mut own =
        Side::of_estimate(estimate, sources, milliseconds(&estimate.required_activation()?));
    own.origin = estimate.origin();
    hide_silent(estimate, &mut own.values);
    let ideal = truth.map(|truth| truth.ideal(estimate)).transpose()?;
    let real = ideal.map(|ideal| Side::of_truth(&ideal, milliseconds(&ideal.facts.activation)));
    let sides: Vec<Side> = [own].into_iter().chain(real).collect();
    let bands = time_bands(&sides.iter().flat_map(|side| side.values.clone()).collect::<Vec<_>>());
    Ok(Sheet { sources, sides, bands, unit: "ms" }.draw(estimate, "Each source's activation time"))
}

/// The values at one instant, by default that of their peak, above any truth.
pub fn estimate_map(
    estimate: &Estimate,
    truth: Option<&Truth>,
    time_ms: Option<f64>,
) -> Result<Figure> {
    if estimate.quantity() == Quantity::Dipole {
        return Err(only_loops());
    }
    let sources = estimate.required_sources()?;
    let sampling = estimate.sampling();
    let loudest = || position_of_max(estimate.values().clone().centred().rows().map(norm));
    let sample = time_ms.map_or_else(|| Ok(loudest()), |time| sampling.sample_at_ms(time))?;
    let (scale, unit) =
        if estimate.quantity() == Quantity::Moment { (1e6, "µA·m") } else { (1e3, "mV") };
    let map = |table: &Matrix<f64>| {
        let centre = mean(table.row(sample).iter().copied());
        table.row(sample).iter().map(|value| scale * (value - centre)).collect()
    };
    let ideal = truth.map(|truth| truth.ideal(estimate)).transpose()?;
    let real =
        ideal.map(|ideal| Side { origin: None, ..Side::of_truth(&ideal, map(&ideal.values)) });
    let sides: Vec<Side> = [Side::of_estimate(estimate, sources, map(estimate.values()))]
        .into_iter()
        .chain(real)
        .collect();
    let sizes = sides.iter().flat_map(|side| side.values.iter().map(|value| value.abs()));
    let bands = Bands::diverging(quantile(sizes, 0.995));
    let subtitle =
        format!("The sources at {:.0} ms, against their mean", 1e3 * sampling.time_s(sample));
    Ok(Sheet { sources, sides, bands, unit }.draw(estimate, &subtitle))
}

fn only_loops() -> Error {
    Error::usage(
        "a dipole has one picture, of its loops",
        "leave --what and --truth out; `analyze` draws a dipole beside the truth",
    )
}

/// A source of a sphere that does not move is atrial or scar, and has no time to speak of.
fn hide_silent(estimate: &Estimate, times: &mut [f64]) {
    if estimate.quantity() == Quantity::Moment {
        let sizes: Vec<f64> =
            estimate.values().transposed().rows().map(|row| peak(row.iter().copied())).collect();
        let floor = 0.01 * peak(sizes.iter().copied());
        for (time, _) in times.iter_mut().zip(sizes).filter(|(_, size)| *size < floor) {
            *time = f64::NAN;
        }
    }
}

impl Side {
    fn of_estimate(estimate: &Estimate, sources: &Sources, values: Vec<f64>) -> Self {
        let zone = estimate.finding.zone.as_ref();
        let inside = |point| zone.is_some_and(|zone| covers(zone, point));
        Self {
            name: "estimate",
            values,
            marked: sources.mesh.vertices.iter().map(inside).collect(),
            origin: None,
        }
    }

    fn of_truth(Ideal { facts, .. }: &Ideal, values: Vec<f64>) -> Self {
        let placed = facts.origin.zip(facts.places.as_ref());
        let origin =
            placed.map(|(origin, places)| nearest(&places.vertices, &[origin.position])[0]);
        Self { name: "truth", values, marked: facts.lesion.clone(), origin }
    }

    fn is_marked(&self, source: usize) -> bool {
        self.marked.get(source) == Some(&true)
    }
}

/// The linings of a mesh's cavities, which do not show from outside; `None` if it has none.
fn linings(mesh: &Mesh) -> Option<Mesh> {
    let middle = mesh.middle();
    let inner = Muscle::new(&mesh.moved(|vertex| vertex - middle), &[]).inner;
    let is_inner = |triangle: &[usize; 3]| triangle.iter().all(|&corner| inner[corner]);
    let triangles: Vec<[usize; 3]> = mesh.triangles.iter().copied().filter(is_inner).collect();
    let share = triangles.len() as f64 / mesh.triangles.len() as f64;
    (0.1..0.9).contains(&share).then(|| Mesh { vertices: mesh.vertices.clone(), triangles })
}

impl Sheet<'_> {
    fn draw(&self, estimate: &Estimate, subtitle: &str) -> Figure {
        let whole = &self.sources.mesh;
        let inner =
            (estimate.quantity() == Quantity::DoubleLayer).then(|| linings(whole)).flatten();
        let surfaces: Vec<(&Mesh, &str)> = [(whole, "")]
            .into_iter()
            .chain(inner.as_ref().map(|mesh| (mesh, ", linings")))
            .collect();
        let bottom = Figure::TOP + (surfaces.len() * self.sides.len()) as f64 * PITCH;
        let title = format!("Estimate by {}", estimate.finding.method);
        let title = if self.sides.len() > 1 { title + ", and the truth" } else { title };
        let mut figure = Figure::new(WIDTH, bottom + 28.0, &title, subtitle);
        let mut top = Figure::TOP;
        for (mesh, part) in surfaces {
            for side in &self.sides {
                self.draw_row(
                    &mut figure,
                    top,
                    mesh,
                    side,
                    &format!("{}{part} ({})", side.name, self.unit),
                );
                top += PITCH;
            }
        }
        let any = |test: fn(&Side) -> bool| self.sides.iter().any(test);
        let keys = [
            ("zone or lesion", ZONE, any(|side| side.marked.contains(&true))),
            ("no time", NO_TIME, any(|side| side.values.iter().any(|value| value.is_nan()))),
        ];
        figure.legend(
            [150.0, bottom + 10.0],
            keys.into_iter().filter(|key| key.2).map(|key| (key.0, key.1)),
        );
        if any(|side| side.origin.is_some()) {
            dot(&mut figure, [28.0, bottom + 10.0]);
            figure.label([40.0, bottom + 10.0], Anchor::Start, "origin");
        }
        figure
    }

    fn draw_row(&self, figure: &mut Figure, top: f64, mesh: &Mesh, side: &Side, name: &str) {
        let views = if self.sources.has_own_axes { ALONG_AXES } else { VIEWS };
        let painted = Painted { mesh, values: &side.values, name, bands: &self.bands };
        row(figure, top, views, painted, |figure, view| {
            figure.fill(&view.around(|source| side.values[source].is_nan()), NO_TIME);
            figure.stroke(&view.around(|source| side.is_marked(source)), ZONE, 2.0);
            if let Some(place) = side.origin.and_then(|source| view.place_of(source)) {
                dot(figure, place);
            }
        });
    }
}

fn dot(figure: &mut Figure, place: [f64; 2]) {
    figure.fill(&circle(place, 4.5), ORIGIN);
    figure.stroke(&circle(place, 4.5), INK, 1.5);
}

fn covers(zone: &ZoneCall, point: &Vec3) -> bool {
    let place = zone.center_mm.zip(zone.diameter_mm);
    place.is_some_and(|(center, size)| (1e3 * point - Vec3::from(center)).norm() <= size / 2.0)
}

fn dipole(estimate: &Estimate) -> Figure {
    let sample = |row: &[f64]| Characteristics {
        center: Vec3::from_row_slice(&row[..3]),
        dipole: Vec3::from_row_slice(&row[3..]),
        quadrupole: [f64::NAN; 6],
        complexity: f64::NAN,
    };
    let series: Vec<_> = estimate.values().rows().map(sample).collect();
    characteristics(&[(&estimate.finding.method, &series)], estimate.sampling(), "Estimated dipole")
}
