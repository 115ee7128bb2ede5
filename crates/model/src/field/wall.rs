//! How wrong boundary elements are for a source that is nearer to a surface than its triangles are wide.
//! docs/anatomy.md says what the two formulas were fitted to.

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::words::counted;
use rayon::prelude::*;

use super::Torso;
use crate::geometry::{Probe, Shape};

/// A larger relative error in a dipole's map, or in a heart's, is warned of.
const OF_DIPOLE: f64 = 0.05;
const OF_HEART: f64 = 0.15;
/// So many of a heart's cells stand for it.
const SAMPLE: usize = 400;

/// A source's place beside one surface, in metres.
#[derive(Clone, Copy)]
struct Nearness {
    depth: f64,
    edge: f64,
    error: f64,
}

impl Nearness {
    fn to(mesh: &Mesh, points: &[Vec3], error: impl Fn(f64) -> f64 + Sync) -> Vec<Self> {
        let probe = Probe::new(mesh);
        let nearness = |point: &Vec3| {
            let spot = probe.nearest(point);
            let [a, b, c] = mesh.corners(spot.corners);
            let depth = (spot.point - point).norm();
            let edge = ((a - b).norm() + (b - c).norm() + (c - a).norm()) / 3.0;
            Self { depth, edge, error: error(depth / edge) }
        };
        points.par_iter().map(nearness).collect()
    }

    fn to_skin(skin: &Mesh, points: &[Vec3]) -> Vec<Self> {
        Self::to(skin, points, |edges| 0.14 / (edges * edges + 0.13))
    }

    fn advice(&self, error: f64) -> String {
        format!(
            "{:.1} mm from a surface whose triangles are {:.0} mm wide; expect an error of about {:.0} %, \
             or refine the mesh there to {:.1} mm",
            1e3 * self.depth,
            1e3 * self.edge,
            100.0 * error,
            500.0 * self.depth
        )
    }
}

impl Torso {
    /// A warning, if the bounded maps of dipoles at these places will be inaccurate.
    pub fn doubt_of_dipoles(&self, points: &[Vec3]) -> Option<String> {
        let body = self.body.as_ref()?;
        let mut worst = Nearness::to_skin(&body.skin, points);
        for region in &body.regions {
            let contrast = region.jump.abs() / (2.0 + region.jump).max(1.0);
            let error = |edges: f64| contrast * 0.015 / (edges * edges + 0.035);
            for (worst, near) in worst.iter_mut().zip(Nearness::to(&region.mesh, points, error)) {
                *worst = if near.error > worst.error { near } else { *worst };
            }
        }
        let doubtful = || (1..).zip(&worst).filter(|(_, near)| near.error > OF_DIPOLE);
        let (number, near) = doubtful().max_by(|a, b| a.1.error.total_cmp(&b.1.error))?;
        let dipoles = counted(doubtful().count(), "dipole");
        Some(format!(
            "{dipoles} too near a wall; the worst is number {number}, {}",
            near.advice(near.error)
        ))
    }

    /// The same for a heart near the skin. A cell counts as its map's power does, by 1/depth².
    pub(crate) fn doubt_of_heart(&self, shape: &Shape) -> Option<String> {
        let skin = &self.body.as_ref()?.skin;
        let places = shape.places.iter().step_by(shape.cells().div_ceil(SAMPLE));
        let cells = Nearness::to_skin(skin, &Vec::from_iter(places.map(|at| shape.position(at))));
        let weighted = |term: fn(&Nearness) -> f64| {
            cells.iter().map(|near| term(near) / near.depth.powi(2)).sum::<f64>()
        };
        let error = (weighted(|near| near.error.powi(2)) / weighted(|_| 1.0)).sqrt();
        let near = cells.iter().max_by(|a, b| a.error.total_cmp(&b.error))?;
        (error > OF_HEART).then(|| {
            format!("the heart is too near the wall for its cells' maps, {}", near.advice(error))
        })
    }
}
