//! The mesh's Laplacian, which also lists each node's neighbours.

use cardiofield_base::matrix::dot;

use super::Tetrahedra;
use super::groups::Groups;

#[derive(Debug, Clone, Copy, Default)]
struct Entry {
    node: u32,
    value: f32,
}

#[derive(Debug)]
pub(crate) struct Stiffness {
    /// Off the diagonal, which is minus their sum.
    rows: Groups<Entry>,
}

impl Stiffness {
    pub fn new(mesh: &Tetrahedra) -> Self {
        let count = mesh.nodes.len();
        let corners = mesh.elements.iter().zip(0u32..);
        let around = Groups::new(count, corners.flat_map(|(nodes, at)| nodes.map(|n| (n, at))));
        let mut entries = Vec::new();
        let mut last_seen_from = vec![u32::MAX; count];
        for row in 0..count as u32 {
            last_seen_from[row as usize] = row;
            for &element in around.of(row as usize) {
                for node in mesh.elements[element as usize] {
                    if std::mem::replace(&mut last_seen_from[node as usize], row) != row {
                        entries.push((row, Entry { node, value: 0.0 }));
                    }
                }
            }
        }
        let mut rows = Groups::new(count, entries.iter().copied());
        for (index, nodes) in mesh.elements.iter().enumerate() {
            let element = mesh.element(index);
            for [a, b] in [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]] {
                let value = element.volume * element.gradients[a].dot(&element.gradients[b]);
                for [row, column] in [[nodes[a], nodes[b]], [nodes[b], nodes[a]]] {
                    let row = rows.of_mut(row as usize);
                    if let Some(entry) = row.iter_mut().find(|entry| entry.node == column) {
                        entry.value += value as f32;
                    }
                }
            }
        }
        Self { rows }
    }

    pub fn neighbours(&self, node: usize) -> impl Iterator<Item = usize> {
        self.rows.of(node).iter().map(|entry| entry.node as usize)
    }

    /// Each neighbour with its conductance, which is positive unless an element is obtuse, m.
    pub fn conductances(&self, node: usize) -> impl Iterator<Item = (usize, f32)> {
        self.rows.of(node).iter().map(|entry| (entry.node as usize, -entry.value))
    }

    fn times(&self, values: &[f64], node: usize) -> f64 {
        let flow = |at: &Entry| f64::from(at.value) * (values[at.node as usize] - values[node]);
        self.rows.of(node).iter().map(flow).sum()
    }

    /// Solves Laplace's equation at the nodes that are not fixed, starting from `values`, by
    /// conjugate gradients scaled with the diagonal.
    pub fn harmonic(&self, mut values: Vec<f64>, is_fixed: &[bool]) -> Vec<f64> {
        const TOLERANCE: f64 = 1e-3;
        const MOST_STEPS: usize = 5000;
        let all = 0..values.len();
        let scale = |node: usize| {
            let diagonal: f64 = self.rows.of(node).iter().map(|at| -f64::from(at.value)).sum();
            if is_fixed[node] { 0.0 } else { diagonal.recip() }
        };
        let scales: Vec<f64> = all.clone().map(scale).collect();
        let mut residual: Vec<f64> = all.clone().map(|node| -self.times(&values, node)).collect();
        let mut direction: Vec<f64> = all.clone().map(|at| scales[at] * residual[at]).collect();
        let mut size = dot(&residual, &direction);
        let enough = TOLERANCE.powi(2) * size;
        for _ in 0..MOST_STEPS {
            if size <= enough {
                break;
            }
            let response: Vec<f64> = all.clone().map(|node| self.times(&direction, node)).collect();
            let step = size / dot(&direction, &response);
            let previous = std::mem::take(&mut size);
            for node in all.clone() {
                values[node] += step * direction[node];
                residual[node] -= step * response[node];
                size += scales[node] * residual[node].powi(2);
            }
            let memory = size / previous;
            for node in all.clone() {
                direction[node] = scales[node] * residual[node] + memory * direction[node];
            }
        }
        values
    }
}
