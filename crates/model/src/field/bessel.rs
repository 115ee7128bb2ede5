//! Modified Bessel functions of the first kind, in a form that neither overflows nor underflows.

use cardiofield_base::Matrix;

/// I(m)(x) for many arguments, held as the ratios of successive orders.
pub struct Ratios {
    /// I(m+1)(x) / I(m)(x), as [m, argument].
    pub next: Matrix<f64>,
    /// e^−x · I(0)(x) for each argument.
    pub scaled_first: Vec<f64>,
}

impl Ratios {
    /// The ratios for m below `orders`.
    ///
    /// I(m−1) − I(m+1) = (2m/x)·I(m) gives r(m−1) = x / (2m + x·r(m)), which is stable downwards.
    /// From order M to m, it shrinks an error by about exp(−(M² − m²)/x), which sets the start.
    /// The identity e^x = I(0) + 2·Σ I(m) then gives the scale.
    #[inline(always)]
    pub fn new(arguments: &[f64], orders: usize) -> Self {
        let largest = arguments.iter().copied().fold(0.0, f64::max);
        let start = ((orders * orders) as f64 + 80.0 * largest).sqrt() as usize + 12;
        let mut next = Matrix::zeros(orders, arguments.len());
        let mut ratios = vec![0.0; arguments.len()];
        // Σ I(j)/I(m) over j > m.
        let mut tails = vec![0.0; arguments.len()];
        for order in (0..start).rev() {
            let twice_above = 2.0 * (order + 1) as f64;
            for ((ratio, tail), x) in ratios.iter_mut().zip(&mut tails).zip(arguments) {
                *ratio = x / (twice_above + x * *ratio);
                *tail = *ratio * (1.0 + *tail);
            }
            if order < orders {
                next.row_mut(order).copy_from_slice(&ratios);
            }
        }
        Self { next, scaled_first: tails.iter().map(|tail| 1.0 / (1.0 + 2.0 * tail)).collect() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn extreme_arguments_follow_their_asymptotes() {
        let Ratios { next, scaled_first } = Ratios::new(&[0.0, 1e-200, 1e5], 3000);
        assert_eq!(scaled_first[..2], [1.0, 1.0]);
        assert_eq!(next.row(9)[0], 0.0);
        assert!((next.row(9)[1] / (1e-200 / 20.0) - 1.0).abs() < 1e-14);
        // Hankel's expansion: e^−x·I(0)(x) = (1 + 1/(8x) + …) / √(2πx).
        let hankel = (1.0 + 1.0 / 8e5) / (std::f64::consts::TAU * 1e5).sqrt();
        assert!((scaled_first[2] / hankel - 1.0).abs() < 1e-10);
    }
}
