//! Smooths values over the muscle, by diffusion along the mesh's edges.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::{mean, percentile};

use super::eikonal::Fans;

/// A pass moves a node at most this far towards its neighbours' mean, so that nothing oscillates.
const MOST: f64 = 0.9;

#[derive(Debug)]
pub(super) struct Blur {
    /// The variance along one axis that a step to a random neighbour adds at each node, m².
    variances: Vec<f32>,
    /// That of a finer node than most, which sets the number of passes.
    fine: f64,
}

impl Blur {
    pub fn new(nodes: &[Vec3], edges: &Fans) -> Self {
        let variance = |node: usize| {
            let others = edges.neighbours(node).iter().map(|&other| nodes[other as usize]);
            mean(others.map(|other| (other - nodes[node]).norm_squared())) / 3.0
        };
        let variances: Vec<f64> = (0..nodes.len()).map(variance).collect();
        Self {
            variances: variances.iter().map(|&variance| variance as f32).collect(),
            fine: percentile(variances, 0.25),
        }
    }

    /// As by a Gaussian of that standard deviation, m. Nodes that are NaN stay so and take no part.
    pub fn apply(&self, edges: &Fans, mut values: Vec<f32>, width: f64) -> Vec<f32> {
        let passes = (width * width / (MOST * self.fine)).ceil();
        let each = (width * width / passes) as f32;
        let mut next = values.clone();
        for _ in 0..passes as usize {
            for (node, next) in next.iter_mut().enumerate() {
                let own = values[node];
                let neighbours = edges.neighbours(node);
                let differences = neighbours.iter().map(|&other| values[other as usize] - own);
                let pull: f32 = differences.map(|by| if by.is_nan() { 0.0 } else { by }).sum();
                let share = (each / self.variances[node]).min(MOST as f32);
                *next = own + share * pull / neighbours.len() as f32;
            }
            std::mem::swap(&mut values, &mut next);
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use super::super::Slab;
    use super::*;

    #[test]
    fn a_parabola_rises_by_the_variance_on_any_mesh() {
        for spacing in [0.002, 0.001] {
            let Slab { nodes, elements } = Slab::new(spacing);
            let edges = Fans::new(nodes.len(), &elements);
            let middle = nodes.len() / 2;
            let values = nodes.iter().map(|node| (node - nodes[middle]).x.powi(2) as f32).collect();
            let blurred = Blur::new(&nodes, &edges).apply(&edges, values, 0.003);
            assert!((blurred[middle] / 9e-6 - 1.0).abs() < 0.02, "{}", blurred[middle]);
        }
    }
}
