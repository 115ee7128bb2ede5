//! Power spectra through the autocorrelation (Blackman and Tukey), of a stream of any length.
//!
//! Each 12 s stretch is normalised before the average, so that one artefact cannot dominate it.
//! The average is then scaled by the mean variance, so that it integrates to the signal's power.

use rustfft::FftPlanner;
use rustfft::num_complex::Complex64;

use crate::matrix::mean;

const STRETCH_SECONDS: f64 = 12.0;
/// The longest lag, which makes the spacing of frequencies 0.25 Hz.
const LAG_SECONDS: f64 = 2.0;
/// At rates so high that 12 s would be more, a stretch is this many samples.
const MAX_STRETCH: usize = 1 << 20;

pub struct Spectrum {
    rate: f64,
    stretch: usize,
    waiting: Vec<f64>,
    /// The sum of the stretches' normalised autocorrelations, and each one's variance.
    correlation: Vec<f64>,
    variances: Vec<f64>,
    planner: FftPlanner<f64>,
}

impl Spectrum {
    pub fn new(rate: f64) -> Self {
        let stretch = ((STRETCH_SECONDS * rate).round() as usize).clamp(12, MAX_STRETCH);
        let lags = (stretch as f64 * LAG_SECONDS / STRETCH_SECONDS).round() as usize;
        Self {
            rate,
            stretch,
            waiting: Vec::new(),
            correlation: vec![0.0; lags + 1],
            variances: Vec::new(),
            planner: FftPlanner::new(),
        }
    }

    pub fn extend(&mut self, values: impl Iterator<Item = f64>) {
        for value in values {
            self.waiting.push(value);
            if self.waiting.len() == self.stretch {
                self.add_stretch();
            }
        }
    }

    fn transform(&mut self, values: impl Iterator<Item = f64>, length: usize) -> Vec<Complex64> {
        let mut buffer: Vec<Complex64> = values.map(Complex64::from).collect();
        buffer.resize(length, Complex64::ZERO);
        self.planner.plan_fft_forward(length).process(&mut buffer);
        buffer
    }

    fn add_stretch(&mut self) {
        let values = std::mem::take(&mut self.waiting);
        let centre = mean(values.iter().copied().filter(|value| value.is_finite()));
        let centred =
            values.iter().map(|value| if value.is_finite() { value - centre } else { 0.0 });
        // The padding keeps the lags from wrapping round. The power is even, so its forward
        // transform is the autocorrelation too.
        let length = (values.len() + self.correlation.len()).next_power_of_two();
        let power = self.transform(centred, length);
        let products = self.transform(power.iter().map(Complex64::norm_sqr), length);
        if products[0].re > 0.0 {
            for (sum, product) in self.correlation.iter_mut().zip(&products) {
                *sum += product.re / products[0].re;
            }
        }
        self.variances.push(products[0].re / (length * values.len()) as f64);
    }

    /// Each frequency in Hz, with the one-sided density in the unit squared per Hz. What is left
    /// after the last whole stretch is used only if there is none.
    pub fn finish(mut self) -> Vec<[f64; 2]> {
        if self.variances.is_empty() && !self.waiting.is_empty() {
            self.add_stretch();
        }
        let correlation = std::mem::take(&mut self.correlation);
        let rate = self.rate;
        let lags = correlation.len() - 1;
        let scale = if correlation[0] > 0.0 {
            2.0 * mean(self.variances.iter().copied()) / (correlation[0] * rate)
        } else {
            0.0
        };
        // Parzen's window keeps every density from being negative.
        let parzen =
            |x: f64| if x < 0.5 { 1.0 - 6.0 * x * x * (1.0 - x) } else { 2.0 * (1.0 - x).powi(3) };
        let windowed = (0..2 * lags)
            .map(|at| at.min(2 * lags - at))
            .map(|lag| correlation[lag] * parzen(lag as f64 / lags as f64));
        let density = self.transform(windowed, 2 * lags);
        (0..=lags)
            .map(|at| [at as f64 * rate / (2 * lags) as f64, (scale * density[at].re).max(0.0)])
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use super::*;
    use crate::random::Stream;

    #[test]
    fn a_tone_in_white_noise_has_its_power_at_its_frequency() {
        let mut spectrum = Spectrum::new(500.0);
        let mut chance = Stream::new(1, "test", 0);
        spectrum.extend((0..60_000).map(|at| {
            7.0 + 3.0 * (2.0 * PI * 50.0 * f64::from(at) / 500.0).sin() + chance.normal()
        }));
        let spectrum = spectrum.finish();
        let power = |band: std::ops::Range<f64>| {
            spectrum
                .iter()
                .filter(|[hz, _]| band.contains(hz))
                .map(|[_, density]| 0.25 * density)
                .sum::<f64>()
        };
        assert!((power(48.0..52.0) / (4.5 + 4.0 / 250.0) - 1.0).abs() < 0.01);
        assert!((power(100.0..200.0) / 0.4 - 1.0).abs() < 0.03);
    }
}
