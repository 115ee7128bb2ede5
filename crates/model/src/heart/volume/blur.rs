//! Smooths values over the muscle, by diffusion in linear elements with lumped masses.

use cardiofield_base::matrix::percentile;

use crate::geometry::ventricles::{Stiffness, Tetrahedra};

/// The share of the nodes that are too small for the step, and follow their neighbours more slowly.
const SMALLEST: f64 = 0.05;

#[derive(Debug)]
pub(super) struct Blur {
    stiffness: Stiffness,
    /// Each node's volume, raised where a step would overshoot, m³.
    masses: Vec<f32>,
    /// The longest stable step of ∂u/∂t = ∇²u, m².
    step: f64,
}

impl Blur {
    pub fn new(mesh: &Tetrahedra) -> Self {
        let stiffness = Stiffness::new(mesh);
        let mut volumes = vec![0.0; mesh.nodes.len()];
        for (index, nodes) in mesh.elements.iter().enumerate() {
            let quarter = mesh.element(index).volume / 4.0;
            for &node in nodes {
                volumes[node as usize] += quarter;
            }
        }
        let total = |node| stiffness.conductances(node).map(|(_, to)| f64::from(to.abs())).sum();
        let totals: Vec<f64> = (0..volumes.len()).map(total).collect();
        let nodes = || volumes.iter().zip(&totals);
        let step = percentile(nodes().map(|(volume, total)| volume / total), SMALLEST);
        let masses = nodes().map(|(volume, total)| volume.max(step * total) as f32).collect();
        Self { stiffness, masses, step }
    }

    /// As by a Gaussian of that standard deviation, m. Nodes that are NaN stay so and take no part.
    pub fn apply(&self, mut values: Vec<f32>, width: f64) -> Vec<f32> {
        let duration = width * width / 2.0;
        let passes = (duration / self.step).ceil();
        let step = (duration / passes) as f32;
        let mut next = values.clone();
        for _ in 0..passes as usize {
            for (node, next) in next.iter_mut().enumerate() {
                let own = values[node];
                let flows =
                    self.stiffness.conductances(node).map(|(other, to)| to * (values[other] - own));
                let inflow: f32 = flows.map(|flow| if flow.is_nan() { 0.0 } else { flow }).sum();
                *next = own + step * inflow / self.masses[node];
            }
            std::mem::swap(&mut values, &mut next);
        }
        values
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::super::Slab;
    use super::*;

    #[test]
    fn a_cosine_across_a_wall_fades_as_in_the_heat_equation() {
        const WIDTH: f64 = 0.003;
        let wavenumber = PI / 0.01;
        let Slab { nodes, elements } = Slab::new(0.002);
        let values: Vec<f32> = nodes.iter().map(|at| (wavenumber * at.z).cos() as f32).collect();
        let blurred = Blur::new(&Tetrahedra { nodes, elements }).apply(values.clone(), WIDTH);
        let along = |others: &[f32]| values.iter().zip(others).map(|(a, b)| a * b).sum::<f32>();
        let kept = f64::from(along(&blurred) / along(&values));
        let exact = (-(wavenumber * WIDTH).powi(2) / 2.0).exp();
        assert!((kept / exact - 1.0).abs() < 0.02, "{kept} against {exact}");
    }
}
