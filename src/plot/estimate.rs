//! An estimate's picture.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::peak;
use cardiofield_inverse::analysis::Characteristics;

use super::{Activation, Figure, activation, characteristics};
use crate::{Estimate, Quantity, Result, ZoneCall};

/// A dipole's loops and path, or the activation times and any zone on the heart.
pub fn estimate(estimate: &Estimate) -> Result<Figure> {
    if estimate.quantity() == Quantity::Dipole {
        return Ok(dipole(estimate));
    }
    let mesh = &estimate.required_sources()?.mesh;
    let times = estimate.required_activation()?;
    let sizes: Vec<f64> =
        (0..times.len()).map(|source| peak(estimate.values().column(source))).collect();
    // A source that hardly moves has no time to speak of.
    let floor = 0.2 * peak(sizes.iter().copied());
    let shown = |(&time, &size): (&f64, &f64)| if size < floor { f32::NAN } else { time as f32 };
    let zone = estimate.finding.zone.as_ref();
    let inside = |point| f32::from(zone.is_some_and(|zone| covers(zone, point)));
    let found = Activation {
        times: times.iter().zip(&sizes).map(shown).collect(),
        atrial: vec![false; times.len()],
        severity: mesh.vertices.iter().map(inside).collect(),
    };
    let title = format!("Estimate by {}", estimate.finding.method);
    Ok(activation(mesh, &found, &title, "When each source rises most steeply"))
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
