//! A stretch of the maps as a fit sees it: a few frames, each a few patterns.

use std::ops::Range;

use cardiofield_base::matrix::{dot, norm, peak};
use cardiofield_base::{Matrix, Sampling};

use super::layer::{Layer, Map};
use crate::gradients::add_scaled;

pub(crate) const FRAMES: usize = 40;

/// Times within it count in frames, so that frame k is at k + ½.
pub(crate) struct Frames {
    start: f64,
    /// From one frame to the next, s.
    pub step: f64,
    /// A model's error grows with the signal, so quiet frames count for more.
    pub weights: [f64; FRAMES],
    /// Weighted, and divided by `size`, so that all have a norm of 1.
    pub maps: [Map; FRAMES],
    pub size: f64,
    /// The sum of squares of the maps as they were given.
    whole: f64,
}

impl Frames {
    /// `maps` are [time, electrode] against their mean and their rest. `span` is in samples, and
    /// frames beyond the maps get no weight. `None` if the patterns hold nothing of them.
    pub fn new(
        layer: &Layer,
        maps: &Matrix<f64>,
        sampling: &Sampling,
        span: Range<f64>,
    ) -> Option<Self> {
        let [samples, electrodes] = maps.shape();
        let step = (span.end - span.start) / FRAMES as f64;
        let mut frames = Matrix::zeros(FRAMES, electrodes);
        let mut weights = [0.0; FRAMES];
        for (frame, weight) in weights.iter_mut().enumerate() {
            let middle = span.start + (frame as f64 + 0.5) * step;
            if (0.0..=(samples - 1) as f64).contains(&middle) {
                *weight = 1.0;
                average(maps, middle, step.max(1.0), frames.row_mut(frame));
            }
        }
        let mut patterns: [Map; FRAMES] = layer.patterns_of(&frames).try_into().ok()?;
        let loudest = peak(patterns.iter().map(|map| norm(map)));
        for (map, weight) in patterns.iter_mut().zip(&mut weights) {
            *weight /= (norm(map) / loudest + 0.1).sqrt();
            *map = map.map(|value| *weight * value);
        }
        let size = norm(patterns.as_flattened());
        size.is_normal().then(|| Self {
            start: sampling.start + span.start / sampling.rate,
            step: step / sampling.rate,
            weights,
            maps: patterns.map(|map| map.map(|value| value / size)),
            size,
            whole: dot(frames.as_slice(), frames.as_slice()),
        })
    }

    pub fn seconds(&self, frames: f64) -> f64 {
        self.start + frames * self.step
    }

    pub fn frames(&self, seconds: f64) -> f64 {
        (seconds - self.start) / self.step
    }

    /// What a fit that leaves `left` of [`Self::maps`] leaves of the plain maps at all electrodes.
    pub fn residual_percent(&self, layer: &Layer, left: &[Map; FRAMES]) -> f64 {
        let squares = |maps: &[Map; FRAMES]| -> f64 {
            let seen = maps.iter().zip(self.weights).filter(|(_, weight)| *weight > 0.0);
            let plain = seen.flat_map(|(map, weight)| {
                map.iter()
                    .zip(layer.emphasis)
                    .map(move |(value, emphasis)| value / (weight * emphasis))
            });
            plain.map(|value| (self.size * value).powi(2)).sum()
        };
        let outside = (self.whole - squares(&self.maps)).max(0.0);
        100.0 * ((outside + squares(left)) / self.whole).sqrt()
    }
}

/// Under a triangle that reaches so many samples to either side.
fn average(maps: &Matrix<f64>, middle: f64, reach: f64, into: &mut [f64]) {
    let last = ((middle + reach) as usize).min(maps.shape()[0] - 1);
    let samples = (middle - reach).ceil() as usize..=last;
    let weight = |sample: usize| (reach - (sample as f64 - middle).abs()).max(0.0);
    let total: f64 = samples.clone().map(weight).sum();
    for sample in samples {
        add_scaled(into, weight(sample) / total, maps.row(sample));
    }
}
