//! Where the fits begin: the part of the beat that they see, and their first guesses.

use cardiofield_base::matrix::{mean, norm};
use cardiofield_base::{Error, Matrix, Result, Sampling};
use cardiofield_model::geometry::fibonacci_lattice;
use nalgebra::DMatrix;
use rayon::prelude::*;

use super::fit::{Problem, Trial, cheapest};
use super::guess::{DELAY, DELAY_SPREAD, DURATION, GAIN, GAIN_SPREAD, Guess, Template};
use crate::phases::onset;

/// The ventricles' part of the beat, averaged down to about 300 samples a second.
pub(super) struct Excerpt {
    /// [time, pattern].
    pub data: Matrix<f64>,
    pub sampling: Sampling,
}

impl Excerpt {
    pub fn of(patterns: &Matrix<f64>, sampling: &Sampling) -> Result<Self> {
        let early = sampling.time_s(onset(patterns, sampling.rate));
        let window = sampling.between(early - 0.045, early + 0.48);
        let run = ((sampling.rate / 300.0) as usize).max(1);
        if window.len() < 20
            || (window.len() as f64) < 0.15 * sampling.rate
            || norm(patterns.as_slice()) == 0.0
        {
            return Err(Error::input("the maps do not hold a whole beat to fit a heart to")
            .help("give QRS and the ST segment at 100 Hz or more; for a plain matrix, set time.rate_hz in --recipe"));
        }
        let start = sampling.time_s(window.start) + (run - 1) as f64 / (2.0 * sampling.rate);
        let average = |sample: usize, pattern: usize| {
            mean((0..run).map(|at| patterns.row(window.start + sample * run + at)[pattern]))
        };
        let coarse =
            Sampling { start, rate: sampling.rate / run as f64, samples: window.len() / run };
        Ok(Self {
            data: Matrix::from_fn(coarse.samples, patterns.shape()[1], average),
            sampling: coarse,
        })
    }
}

/// The recipe's heart, with any zone, with its QRS and then its T wave slid onto the data's, and its size matched.
pub(super) fn aligned(problem: &Problem, template: Option<Template>) -> Option<Trial> {
    let forward = problem.forward;
    let assumed = problem.forward.assumed();
    let assumed = template.map_or(assumed.clone(), |template| assumed.with_zone(template));
    let posed = forward.posed(&assumed);
    let sized = |guess: Guess| {
        let Trial { guess, left } = problem.try_with(&forward.heart(&guess), &posed, guess);
        let maps = &problem.data - left;
        let gain = maps.dot(&problem.data) / maps.norm_squared();
        Trial {
            guess: guess.stepped(GAIN, gain.ln() / GAIN_SPREAD),
            left: &problem.data - gain * maps,
        }
    };
    let scan = |from: &Guess, unknown: usize, steps: Vec<f64>| {
        cheapest(steps.par_iter().map(|&by| sized(from.stepped(unknown, by))).collect::<Vec<_>>())
    };
    let timed = scan(
        &assumed,
        DELAY,
        (-12..=12).map(|step| f64::from(step) * 0.006 / DELAY_SPREAD).collect(),
    )?;
    scan(&timed.guess, DURATION, (-8..=14).map(|step| f64::from(step) / 4.0).collect())
}

/// The best two of many places and kinds. Each is scored by the share of the residual that its
/// maps explain once the healthy unknowns have done what they can.
pub(super) fn candidates(
    problem: &Problem,
    healthy: &Trial,
    atrial_extent: f64,
    diameter: f64,
) -> Vec<Trial> {
    let forward = problem.forward;
    let slopes = problem.slopes(healthy);
    let prior = DMatrix::identity(slopes.ncols(), slopes.ncols()) * healthy.variance();
    let Some(normal) = (slopes.tr_mul(&slopes) + prior).cholesky() else { return Vec::new() };
    let heart = forward.heart(&healthy.guess);
    let posed = forward.posed(&healthy.guess);
    let shape = &forward.shape;
    let aims = fibonacci_lattice(80).into_iter();
    let places = aims
        .filter(|aim| shape.faces_ventricles(aim, atrial_extent))
        .map(|aim| shape.facing(&aim, false));
    let templates: Vec<Template> =
        places.flat_map(|place| Template::all(place, diameter)).collect();
    let score = |mut template: Template| {
        let change = &healthy.left
            - problem.try_with(&heart, &posed, healthy.guess.with_zone(template.clone())).left;
        let own = &change - &slopes * normal.solve(&slopes.tr_mul(&change));
        // A zone's maps grow with its area.
        let area = own.dot(&healthy.left) / own.dot(&change);
        template.zone.diameter *= area.sqrt().clamp(0.3, 1.6);
        (area > 0.0).then(|| (area * own.dot(&healthy.left), template))
    };
    let mut scored: Vec<(f64, Template)> = templates.into_par_iter().filter_map(score).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    let start = |(_, template): (f64, Template)| {
        let onward = problem.attempt(healthy.guess.with_zone(template.clone()));
        cheapest([onward].into_iter().chain(aligned(problem, Some(template))))
    };
    scored.into_iter().take(2).filter_map(start).collect()
}
