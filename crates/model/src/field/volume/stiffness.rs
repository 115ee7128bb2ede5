//! The stiffness matrix K of σi, as a conductance along each edge of each element.
//!
//! A reading is −∫ ∇Z·σi∇Vm dV. With linear elements that is wᵀVm, where w = −K·Z, or
//! w(i) = Σ conductance·[Z(j) − Z(i)] over the edges at node i. So the weights sum to zero.

use std::f64::consts::FRAC_1_SQRT_2;

use cardiofield_base::Matrix;
use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::vectorised;

use crate::geometry::Volume;

const EDGES: [[usize; 2]; 6] = [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]];

/// Between two cells, S.
#[derive(Clone, Copy)]
struct Conductance {
    cells: [usize; 2],
    value: f32,
}

/// The fibre in the middle of an element. One that spans a thin wall has corners 120° apart, so
/// only a fibre that is over 135° from the others is taken to have the other sign.
fn middle_fibre(corners: [Vec3; 4]) -> Vec3 {
    let add = |sum: Vec3, fibre: &Vec3| {
        let is_reversed = sum.dot(fibre) < -FRAC_1_SQRT_2 * sum.norm();
        if is_reversed { sum - fibre } else { sum + fibre }
    };
    corners.iter().fold(Vec3::zeros(), add).normalize()
}

/// Fibres turn by tens of degrees within an element. So its σi is integrated by the rule that is
/// exact for quadratics: 4/5 of that in its middle, and 1/20 of that at each corner.
fn of_tetrahedron(volume: &Volume, index: usize, share: f64) -> [Conductance; 6] {
    let ventricles = &volume.ventricles;
    let nodes = ventricles.mesh.elements[index].map(|node| node as usize);
    let element = ventricles.mesh.element(index);
    let sigma = volume.intracellular;
    let corners = nodes.map(|node| ventricles.fibres[node]);
    let middle = middle_fibre(corners);
    let along = element.gradients.map(|gradient| corners.map(|fibre| fibre.dot(&gradient)));
    let in_middle = element.gradients.map(|gradient| middle.dot(&gradient));
    EDGES.map(|[a, b]| {
        let at_corners: f64 = (0..4).map(|node| along[a][node] * along[b][node]).sum();
        let fibrous = 0.8 * in_middle[a] * in_middle[b] + 0.05 * at_corners;
        let plain = element.gradients[a].dot(&element.gradients[b]);
        let entry =
            element.volume * (sigma.across * plain + (sigma.along - sigma.across) * fibrous);
        Conductance {
            cells: [a, b].map(|end| volume.atrial_cells() + nodes[end]),
            value: (-share * entry) as f32,
        }
    })
}

/// In a sheet, half the cotangent of the angle opposite the edge.
fn of_triangle(volume: &Volume, triangle: [usize; 3]) -> [Conductance; 3] {
    let corners: [Vec3; 3] = volume.atria.mesh.corners(triangle);
    [[0, 1, 2], [1, 2, 0], [2, 0, 1]].map(|[a, b, opposite]| {
        let [to_a, to_b] = [a, b].map(|end| corners[end] - corners[opposite]);
        let cotangent = to_a.dot(&to_b) / to_a.cross(&to_b).norm();
        let value = (volume.intracellular.atrial_sheet * cotangent / 2.0) as f32;
        Conductance { cells: [triangle[a], triangle[b]], value }
    })
}

#[inline(always)]
fn add(conductances: &[Conductance], potentials: &Matrix, weights: &mut Matrix) {
    for &Conductance { cells: [a, b], value } in conductances {
        for [own, other] in [[a, b], [b, a]] {
            let pairs = potentials.row(other).iter().zip(potentials.row(own));
            for (weight, (far, near)) in weights.row_mut(own).iter_mut().zip(pairs) {
                *weight += value * (far - near);
            }
        }
    }
}

/// w of the healthy heart from Z, both as [cell, column].
pub(super) fn weights(volume: &Volume, potentials: &Matrix) -> Matrix {
    let [cells, columns] = potentials.shape();
    let mut weights = Matrix::zeros(cells, columns);
    vectorised(
        #[inline(always)]
        || {
            for &triangle in &volume.atria.mesh.triangles {
                add(&of_triangle(volume, triangle), potentials, &mut weights);
            }
            for index in 0..volume.ventricles.mesh.elements.len() {
                add(&of_tetrahedron(volume, index, 1.0), potentials, &mut weights);
            }
        },
    );
    weights
}

/// Takes scar out of the healthy weights. An element conducts as the least living of its nodes, so
/// that one which never fires has no weight.
pub(super) fn remove_scar(
    volume: &Volume,
    living: &[f32],
    potentials: &Matrix,
    weights: &mut Matrix,
) {
    let living = &living[volume.atrial_cells()..];
    vectorised(
        #[inline(always)]
        || {
            for (index, element) in volume.ventricles.mesh.elements.iter().enumerate() {
                let shares = element.map(|node| living[node as usize]);
                let least = shares.into_iter().fold(1.0, f32::min);
                if least < 1.0 && shares != [0.0; 4] {
                    add(
                        &of_tetrahedron(volume, index, f64::from(least) - 1.0),
                        potentials,
                        weights,
                    );
                }
            }
        },
    );
    for node in (0..living.len()).filter(|&node| living[node] == 0.0) {
        weights.row_mut(volume.atrial_cells() + node).fill(0.0);
    }
}
