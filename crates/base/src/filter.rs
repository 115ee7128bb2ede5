//! Butterworth filters, by the bilinear transform with the corner prewarped.

use std::f64::consts::PI;

/// A section of second order, or of first, in transposed direct form.
#[derive(Debug, Clone, Copy)]
pub struct Section {
    feed: [f64; 3],
    back: [f64; 2],
    state: [f64; 2],
}

impl Section {
    /// The low-pass or high-pass with denominator s² + damping·s + 1.
    pub fn second_order(corner: f64, rate: f64, damping: f64, high_pass: bool) -> Self {
        let k = (PI * corner / rate).tan();
        let norm = 1.0 + damping * k + k * k;
        let feed = if high_pass { [1.0, -2.0, 1.0] } else { [k * k, 2.0 * k * k, k * k] };
        Self {
            feed: feed.map(|term| term / norm),
            back: [2.0 * (k * k - 1.0) / norm, (1.0 - damping * k + k * k) / norm],
            state: [0.0; 2],
        }
    }

    pub fn first_order(corner: f64, rate: f64, high_pass: bool) -> Self {
        let k = (PI * corner / rate).tan();
        let feed = if high_pass { [1.0, -1.0, 0.0] } else { [k, k, 0.0] };
        Self {
            feed: feed.map(|term| term / (1.0 + k)),
            back: [(k - 1.0) / (k + 1.0), 0.0],
            state: [0.0; 2],
        }
    }

    /// As if the input had always had this value. Returns the output.
    pub fn settle(&mut self, input: f64) -> f64 {
        let output = input * self.feed.iter().sum::<f64>() / (1.0 + self.back[0] + self.back[1]);
        self.state = [output - self.feed[0] * input, self.feed[2] * input - self.back[1] * output];
        output
    }

    #[inline]
    pub fn next(&mut self, input: f64) -> f64 {
        let output = self.feed[0] * input + self.state[0];
        self.state = [
            self.feed[1] * input + self.state[1] - self.back[0] * output,
            self.feed[2] * input - self.back[1] * output,
        ];
        output
    }
}

/// Sections in series. It settles on its first input, and on the first after a NaN, which it passes on.
#[derive(Debug, Clone, Copy)]
pub struct Cascade<const N: usize> {
    sections: [Section; N],
    running: bool,
}

impl<const N: usize> Cascade<N> {
    pub fn new(sections: [Section; N]) -> Self {
        Self { sections, running: false }
    }

    #[inline]
    pub fn next(&mut self, input: f64) -> f64 {
        if !std::mem::replace(&mut self.running, !input.is_nan()) {
            self.sections.iter_mut().fold(input, |value, section| section.settle(value));
        }
        self.sections.iter_mut().fold(input, |value, section| section.next(value))
    }
}

/// The third-order low-pass. It delays slow signals by 1/(π·corner).
pub fn third_order_low_pass(corner: f64, rate: f64) -> Cascade<2> {
    Cascade::new([
        Section::first_order(corner, rate, false),
        Section::second_order(corner, rate, 1.0, false),
    ])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_low_pass_has_butterworths_gain() {
        for hz in [10.0f64, 50.0, 100.0] {
            let mut filter = third_order_low_pass(50.0, 20_000.0);
            let squares = (0..40_000)
                .map(|at| filter.next((2.0 * PI * hz * f64::from(at) / 20_000.0).cos()).powi(2));
            let power: f64 = squares.collect::<Vec<_>>()[20_000..].iter().sum::<f64>() / 10_000.0;
            assert!((power * (1.0 + (hz / 50.0).powi(6)) - 1.0).abs() < 1e-3);
        }
    }
}
