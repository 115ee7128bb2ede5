//! When each source of an estimate is activated.

use cardiofield_base::matrix::{median, peak, position_of_max, quantile};
use cardiofield_base::waves::vertex;
use cardiofield_base::{Matrix, Sampling};

use crate::{Estimate, Quantity};

/// The first sample around which the rows change a third as fast as they ever do. In a beat, it
/// is some 10 ms into QRS, even if a zone's late potentials are steeper.
pub fn onset(values: &Matrix<f64>, rate: f64) -> usize {
    let reach = ((0.005 * rate).round() as usize).max(1);
    let pairs = values.rows().zip(values.rows().skip(2 * reach));
    let squares: Vec<f64> =
        pairs.map(|(a, b)| a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()).collect();
    let noise = median(squares.iter().copied());
    let most = peak(squares.iter().copied());
    squares
        .iter()
        .position(|square| square - noise >= (most - noise) / 9.0)
        .map_or(0, |at| at + reach)
}

impl Estimate {
    /// When each source rises most steeply around QRS, or a surface potential falls, s.
    /// `None` for a dipole, or too few samples.
    pub fn activation_s(&self) -> Option<Vec<f64>> {
        let Sampling { rate, samples, .. } = self.sampling;
        let early = self.sampling.time_s(onset(&self.values, rate));
        let reach = ((0.004 * rate).round() as usize).max(1);
        let window = self.sampling.between(early - 0.04, early + 0.16);
        let window = window.start.max(reach)..window.end.min(samples.saturating_sub(reach));
        if self.quantity == Quantity::Dipole || window.len() < 3 {
            return None;
        }
        // The uniform layer is unknown. Some of a sphere always has no moment, which gives it back.
        let rest: Vec<f64> =
            self.values.rows().map(|row| quantile(row.iter().copied(), 0.15)).collect();
        let source = |source: usize| {
            let level = |sample: usize| match (self.quantity, self.values.row(sample)[source]) {
                (Quantity::SurfacePotential, value) => -value,
                (Quantity::DoubleLayer, value) => value,
                (_, value) => value - rest[sample],
            };
            let rise = |sample: usize| {
                (1..=reach)
                    .map(|by| by as f64 * (level(sample + by) - level(sample - by)))
                    .sum::<f64>()
            };
            let rises: Vec<f32> = window.clone().map(|sample| rise(sample) as f32).collect();
            let top = vertex(&rises, position_of_max(rises.iter().map(|&rise| rise.into())), rate);
            self.sampling.time_s(window.start) + top / rate
        };
        Some((0..self.values.shape()[1]).map(source).collect())
    }
}
