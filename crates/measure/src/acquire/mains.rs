//! Finds mains hum and subtracts it. A sinusoid is fitted outside the QRS complex, so unlike a
//! notch filter this leaves the complex as it is.

use std::f64::consts::TAU;

use cardiofield_base::matrix::{least_squares, position_of_max};

use super::Mains;
use super::sweep::REACH;

/// One frequency's cosine and sine at each frame of a sweep.
pub(super) struct Hum {
    pub hz: f64,
    rate: f64,
    waves: Vec<[f64; 2]>,
}

impl Hum {
    fn new(hz: f64, rate: f64, frames: usize) -> Self {
        Self {
            hz,
            rate,
            waves: (0..frames)
                .map(|frame| (TAU * hz * frame as f64 / rate).sin_cos().into())
                .collect(),
        }
    }

    /// The hum in these rows, if any stands out from the frequencies around it.
    pub fn find(rows: &[&[f32]], rate: f64, choice: Mains) -> Option<Self> {
        let nominal = match choice {
            Mains::Auto => vec![50.0, 60.0],
            Mains::Hz50 => vec![50.0],
            Mains::Hz60 => vec![60.0],
            Mains::Off => return None,
        };
        let frames = rows.first().filter(|_| rate > 130.0)?.len();
        let power = |hz: f64| {
            let hum = Self::new(hz, rate, frames);
            rows.iter().map(|row| hum.fit(row)).map(|[a, b]| a * a + b * b).sum::<f64>()
        };
        let candidates: Vec<f64> = nominal
            .iter()
            .flat_map(|hz| (-25..=25).map(move |step| hz + 0.02 * f64::from(step)))
            .collect();
        let best = candidates[position_of_max(candidates.iter().map(|&hz| power(hz)))];
        (power(best) > 5.0 * power(best - 4.0).max(power(best + 4.0)))
            .then(|| Self::new(best, rate, frames))
    }

    /// Second differences are fitted, which hides the slow P and T waves and any wander.
    fn fit(&self, volts: &[f32]) -> [f64; 2] {
        let step = (self.rate / self.hz / 4.0).ceil() as usize;
        let qrs =
            ((REACH[0] - 0.09) * self.rate) as usize..((REACH[0] + 0.13) * self.rate) as usize;
        let bend = |value: &dyn Fn(usize) -> f64, at: usize| {
            value(at - step) - 2.0 * value(at) + value(at + step)
        };
        let gain = 2.0 * (TAU * self.hz * step as f64 / self.rate).cos() - 2.0;
        let rows = (step..volts.len() - step).filter(|at| !qrs.contains(at));
        let rows = rows
            .map(|at| (self.waves[at].map(|wave| gain * wave), bend(&|at| volts[at].into(), at)));
        least_squares(rows).map_or([0.0; 2], |(factors, _)| factors)
    }

    pub fn remove(&self, volts: &mut [f32]) {
        let [a, b] = self.fit(volts);
        for (volts, wave) in volts.iter_mut().zip(&self.waves) {
            *volts -= (a * wave[0] + b * wave[1]) as f32;
        }
    }
}
