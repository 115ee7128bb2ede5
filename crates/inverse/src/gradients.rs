//! Symmetric, positive systems that are only known by their product with a vector.

use cardiofield_base::matrix::dot;

pub(crate) struct System<'a> {
    pub times: &'a dyn Fn(&[f64]) -> Vec<f64>,
    /// Its diagonal, or anything positive that is roughly as large.
    pub diagonal: &'a [f64],
}

impl System<'_> {
    /// By conjugate gradients from zero, until the residual is this share of `known`.
    pub fn solve(&self, known: &[f64], tolerance: f64, most_steps: usize) -> Vec<f64> {
        let scaled = |values: &[f64]| -> Vec<f64> {
            values.iter().zip(self.diagonal).map(|(value, diagonal)| value / diagonal).collect()
        };
        let mut solution = vec![0.0; known.len()];
        let mut left = known.to_vec();
        let mut direction = scaled(&left);
        let mut squares = dot(&left, &direction);
        let enough = tolerance * tolerance * squares;
        for _ in 0..most_steps {
            if squares <= enough {
                break;
            }
            let image = (self.times)(&direction);
            let step = squares / dot(&direction, &image);
            if !step.is_finite() {
                break;
            }
            add_scaled(&mut solution, step, &direction);
            add_scaled(&mut left, -step, &image);
            let mut next = scaled(&left);
            let before = std::mem::replace(&mut squares, dot(&left, &next));
            add_scaled(&mut next, squares / before, &direction);
            direction = next;
        }
        solution
    }
}

#[inline(always)]
pub(crate) fn add_scaled(sums: &mut [f64], factor: f64, values: &[f64]) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += factor * value;
    }
}
