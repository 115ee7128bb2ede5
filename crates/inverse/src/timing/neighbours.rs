//! Times that agree with each source's own mark and with the delays between neighbours.
//!
//! An inverse solution smears a stroke into several, and the steepest of them changes abruptly from
//! one source to the next, which looks like a line of block. Delays do not jump (Duchateau,
//! Potse and Dubois 2017). The times t minimise
//! Σ a·w·(t − mark)² + ℓ²·Σ likeness⁴·(tⱼ − tᵢ − delay)² + ℓ⁴·Σ a·(∇²t)²,
//! in which a sharp stroke raises the first term and lowers the others.

use rayon::prelude::*;

use super::marks::Marks;
use crate::Sources;
use crate::gradients::{System, add_scaled};
use crate::laplacian::Laplacian;

/// ℓ, as a share of the heart's radius.
const REACH: f64 = 0.3;

struct Link {
    ends: [usize; 2],
    weight: f64,
    delay: f64,
}

pub(super) fn reconciled(marks: &Marks, sources: &Sources) -> Vec<f64> {
    let unit_area = (REACH * sources.radius()).powi(2);
    let areas: Vec<f64> = sources.areas.iter().map(|area| area / unit_area).collect();
    let link = |ends: [usize; 2]| {
        let delay = marks.delay(ends);
        let sharper = marks.sharpness[ends[0]].max(marks.sharpness[ends[1]]);
        Link { ends, weight: delay.likeness.powi(4) / sharper, delay: delay.samples }
    };
    let links: Vec<Link> = sources.mesh.edges().into_par_iter().map(link).collect();
    let laplacian = Laplacian::of(&sources.mesh);
    // The floor holds a piece of the mesh in which nothing moves.
    let own: Vec<f64> =
        marks.weights.iter().zip(&areas).map(|(weight, area)| weight.max(1e-3) * area).collect();

    let suppleness: Vec<f64> =
        areas.iter().zip(&marks.sharpness).map(|(area, sharp)| area * sharp).collect();

    let mut known: Vec<f64> = own.iter().zip(&marks.steepest).map(|(own, at)| own * at).collect();
    let mut diagonal = laplacian.diagonal_of_square(&suppleness);
    add_scaled(&mut diagonal, 1.0, &own);
    for &Link { ends: [earlier, later], weight, delay } in &links {
        known[earlier] -= weight * delay;
        known[later] += weight * delay;
    }
    let times = |times: &[f64]| {
        let bends: Vec<f64> = laplacian
            .apply(times)
            .iter()
            .zip(&suppleness)
            .map(|(bend, supple)| bend / supple)
            .collect();
        let mut sums = laplacian.apply(&bends);
        for (at, sum) in sums.iter_mut().enumerate() {
            *sum += own[at] * times[at];
        }
        for &Link { ends: [earlier, later], weight, .. } in &links {
            let pull = weight * (times[later] - times[earlier]);
            sums[earlier] -= pull;
            sums[later] += pull;
        }
        sums
    };
    System { times: &times, diagonal: &diagonal }.solve(&known, 1e-7, 5000)
}
