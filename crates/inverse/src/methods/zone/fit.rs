//! Least squares of a guess against the data, with the recipe as a prior.

use cardiofield_base::matrix::{norm, peak};
use cardiofield_base::{Matrix, Sampling};
use cardiofield_model::Heart;
use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::guess::{Forward, Guess, Posed};

/// Model errors last for a whole wave, so the thousands of values count as this many independent ones.
const INDEPENDENT: f64 = 300.0;
/// The derivatives' step, in standard deviations. It is long enough to span the grid's graininess.
const PROBE: f64 = 0.15;

pub(super) struct Problem<'a> {
    pub forward: &'a Forward,
    pub sampling: Sampling,
    /// For each sample. A model's error grows with the signal, so quiet samples count for more.
    weights: Vec<f64>,
    pub data: DVector<f64>,
}

/// A guess, and the weighted data less its maps.
#[derive(Clone)]
pub(super) struct Trial {
    pub guess: Guess,
    pub left: DVector<f64>,
}

impl Trial {
    /// −2·log posterior, with the size of the error unknown.
    pub fn cost(&self) -> f64 {
        INDEPENDENT * self.left.norm_squared().ln() + self.guess.unknowns.norm_squared()
    }

    pub fn variance(&self) -> f64 {
        self.left.norm_squared() / INDEPENDENT
    }
}

pub(super) fn cheapest(trials: impl IntoIterator<Item = Trial>) -> Option<Trial> {
    trials
        .into_iter()
        .filter(|trial| !trial.cost().is_nan())
        .min_by(|a, b| a.cost().total_cmp(&b.cost()))
}

impl<'a> Problem<'a> {
    /// `data` is [time, pattern], and not all zero.
    pub fn new(forward: &'a Forward, data: &Matrix<f64>, sampling: Sampling) -> Self {
        let floor = 0.2 * peak(data.rows().map(norm));
        let weights = data.rows().map(|row| 1.0 / norm(row).hypot(floor)).collect();
        let mut problem = Self { forward, sampling, weights, data: DVector::zeros(0) };
        problem.data = problem.weighted(data, 1.0);
        problem
    }

    fn weighted<T: Copy + Into<f64>>(&self, maps: &Matrix<T>, gain: f64) -> DVector<f64> {
        let rows = maps
            .rows()
            .zip(&self.weights)
            .flat_map(|(row, weight)| row.iter().map(move |&value| gain * weight * value.into()));
        DVector::from_vec(rows.collect())
    }

    /// `heart` and `posed` must be those of the guess.
    pub fn try_with(&self, heart: &Heart, posed: &Posed, guess: Guess) -> Trial {
        Trial {
            left: &self.data
                - self.weighted(
                    &self.forward.maps(heart, posed, &guess, &self.sampling),
                    guess.gain(),
                ),
            guess,
        }
    }

    pub fn attempt(&self, guess: Guess) -> Trial {
        self.try_with(&self.forward.heart(&guess), &self.forward.posed(&guess), guess)
    }

    /// How the maps change with each unknown, as columns.
    pub fn slopes(&self, Trial { guess, left }: &Trial) -> DMatrix<f64> {
        let heart = self.forward.heart(guess);
        let posed = self.forward.posed(guess);
        let slope = |unknown: usize| {
            let other = guess.stepped(unknown, PROBE);
            let trial = match Forward::moves_heart(unknown) {
                true => self.try_with(&heart, &self.forward.posed(&other), other),
                false => self.try_with(&self.forward.heart(&other), &posed, other),
            };
            (left - trial.left) / PROBE
        };
        DMatrix::from_columns(
            &(0..guess.unknowns.len()).into_par_iter().map(slope).collect::<Vec<_>>(),
        )
    }

    /// Levenberg and Marquardt's steps, until one gains little.
    pub fn refine(&self, mut trial: Trial, steps: usize) -> Trial {
        for _ in 0..steps {
            let slopes = self.slopes(&trial);
            let unknowns = &trial.guess.unknowns;
            let normal = slopes.tr_mul(&slopes) / trial.variance();
            let pull = slopes.tr_mul(&trial.left) / trial.variance() - unknowns;
            let step = |&damping: &f64| {
                let damped =
                    &normal + DMatrix::identity(unknowns.len(), unknowns.len()) * (1.0 + damping);
                let step = damped.cholesky()?.solve(&pull);
                step.sum().is_finite().then(|| {
                    self.attempt(Guess { unknowns: unknowns + step, ..trial.guess.clone() })
                })
            };
            let tried: Vec<Trial> =
                [0.0, 10.0, 100.0, 1000.0].par_iter().filter_map(step).collect();
            let Some(better) = cheapest(tried).filter(|better| better.cost() < trial.cost()) else {
                break;
            };
            if std::mem::replace(&mut trial, better).cost() - trial.cost() < 5.0 {
                break;
            }
        }
        trial
    }
}
