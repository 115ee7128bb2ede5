//! When each source of an estimate is activated, and when it recovers.

mod marks;
mod neighbours;

use std::ops::Range;

use cardiofield_base::matrix::{position_of_max, quantile};
use cardiofield_base::{Error, Matrix, Result};
use serde::{Deserialize, Serialize};

use crate::phases::{Phases, SMOOTHING, level, onset};
use crate::{Estimate, Quantity};
use marks::Marks;

/// The standard deviation over which the slopes of recovery are taken, s.
const SLOW_SMOOTHING: f64 = 0.012;

/// Times in s, for each source.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Timing {
    pub activation: Vec<f64>,
    pub recovery: Option<Vec<f64>>,
    /// The source at which the beat began.
    pub origin: usize,
}

impl Timing {
    pub fn new(activation: Vec<f64>, recovery: Option<Vec<f64>>) -> Self {
        Self { origin: position_of_max(activation.iter().map(|time| -time)), activation, recovery }
    }
}

impl Estimate {
    /// When each source is activated, s: the solver's own times, or else those of each source's
    /// upstroke and of the delays between neighbours. `None` for a dipole, or if there is no beat.
    pub fn activation_s(&self) -> Option<Vec<f64>> {
        Some(self.timing()?.activation.clone())
    }

    /// When each recovers, s. `None` also without a T wave, and on a sphere.
    pub fn recovery_s(&self) -> Option<Vec<f64>> {
        self.timing()?.recovery.clone()
    }

    /// The source at which the beat began, counted from 0.
    pub fn origin(&self) -> Option<usize> {
        Some(self.timing()?.origin)
    }

    /// Its position, in the axes of the sources.
    pub fn origin_mm(&self) -> Option<[f64; 3]> {
        Some((1e3 * self.sources()?.mesh.vertices[self.origin()?]).into())
    }

    /// The same estimate with times of your own for each source, s, in place of those that would be
    /// read from its values.
    pub fn with_times(self, activation: Vec<f64>, recovery: Option<Vec<f64>>) -> Result<Self> {
        let count = self.values.shape()[1];
        for (name, times) in [("activation", Some(&activation)), ("recovery", recovery.as_ref())] {
            let Some(times) = times else { continue };
            if times.len() != count || !times.iter().all(|time| time.is_finite()) {
                let message = format!("the {name} times are not {count} finite numbers");
                return Err(Error::input(message).help("give one for each source, in s"));
            }
            let span = self.sampling.start - 1.0..=self.sampling.end() + 1.0;
            if let Some(time) = times.iter().find(|time| !span.contains(time)) {
                let message = format!("the {name} time {time} lies far outside the maps");
                return Err(Error::input(message).help("give the times in s, on the maps' clock"));
            }
        }
        Ok(self.timed(Timing::new(activation, recovery)))
    }

    /// How far each source's early ST is shifted from its rest, in the direction of ischemia.
    #[doc(hidden)]
    pub fn injury(&self) -> Option<Vec<f64>> {
        let sign = match self.quantity {
            Quantity::SurfacePotential => 1.0,
            Quantity::DoubleLayer => -1.0,
            _ => return None,
        };
        let phases = Phases::of(&self.values, self.sampling.rate)?;
        let shifted = level(&self.values, phases.early_st()?);
        Some(
            shifted
                .iter()
                .zip(phases.rest(&self.values))
                .map(|(st, rest)| sign * (st - rest))
                .collect(),
        )
    }

    pub(crate) fn timed(self, timing: Timing) -> Self {
        Self { timing: Some(timing).into(), ..self }
    }

    pub(crate) fn timing(&self) -> Option<&Timing> {
        // It is made outside the lock, in which parallel work could wait for itself.
        let timing = self.timing.get().unwrap_or_else(|| {
            let read = self.read_timing();
            self.timing.get_or_init(|| read)
        });
        timing.as_ref()
    }

    fn read_timing(&self) -> Option<Timing> {
        let rising = match self.quantity {
            Quantity::Dipole => return None,
            Quantity::SurfacePotential => -1.0,
            Quantity::DoubleLayer => 1.0,
            _ => return self.read_pulses(),
        };
        let phases = Phases::of(&self.values, self.sampling.rate)?;
        let activation = self.read(&self.values, phases.around_qrs(0.015), rising, SMOOTHING)?;
        let recovery = |span| self.read(&self.values, span, -rising, SLOW_SMOOTHING);
        Some(Timing::new(activation, phases.t_wave.and_then(|wave| recovery(wave.span))))
    }

    /// A sphere's moments are pulses, of which the P wave's are as steep as those of QRS.
    fn read_pulses(&self) -> Option<Timing> {
        let early = self.sampling.time_s(onset(&self.values, self.sampling.rate));
        // The uniform layer is unknown. Some of a sphere always has no moment, which gives it back.
        let mut levels = self.values.clone();
        for sample in 0..self.sampling.samples {
            let rest = quantile(levels.row(sample).iter().copied(), 0.15);
            for value in levels.row_mut(sample) {
                *value -= rest;
            }
        }
        let window = self.sampling.between(early - 0.04, early + 0.16);
        Some(Timing::new(self.read(&levels, window, 1.0, SMOOTHING)?, None))
    }

    /// When each column moves in the direction of `sign`.
    fn read(
        &self,
        values: &Matrix<f64>,
        window: Range<usize>,
        sign: f64,
        smoothing: f64,
    ) -> Option<Vec<f64>> {
        let rate = self.sampling.rate;
        let start = self.sampling.time_s(window.start);
        let marks = Marks::of(values, window, sign, smoothing * rate)?;
        let samples = match self.sources() {
            Some(sources) => neighbours::reconciled(&marks, sources),
            None => marks.steepest,
        };
        Some(samples.into_iter().map(|sample| start + sample / rate).collect())
    }
}

#[cfg(test)]
mod tests {
    use cardiofield_base::matrix::mean;
    use cardiofield_model::Recipe;

    use super::*;
    use crate::Sources;

    #[test]
    fn exact_strokes_keep_their_own_times_on_any_mesh() {
        for cells in [300, 3000, 12_000] {
            let recipe = Recipe::parse(&format!("heart.cells = {cells}")).unwrap();
            let beat = recipe.heart().beat(recipe.case("healthy").unwrap());
            let values = beat.moments(recipe.sampling()).map(f64::from);
            let sources = Some(Sources::of(&recipe.shape));
            let estimate =
                Estimate::of_values(values, Quantity::Moment, sources, *recipe.sampling());
            let pairs = estimate.activation_s().unwrap().into_iter().zip(beat.activation_s());
            let errors =
                pairs.filter(|pair| pair.1 > 0.1).map(|(found, truth)| found - f64::from(truth));
            let error = mean(errors.map(|error| error * error)).sqrt();
            assert!(error < 3e-4, "{cells} cells: {error} s");
        }
    }
}
