//! Finds an ischemic zone by fitting the heart model to the maps, once without a zone and once
//! with one. Both fits adjust the heart's place and timing, so that a wrong recipe is not taken
//! for disease.

mod fit;
mod guess;

use nalgebra::DMatrix;
use rayon::prelude::*;

use super::dipole::Patterns;
use super::{Estimate, Finding, Kind, Sources, ZoneCall};
use crate::analysis::observation::{Observation, steepest};
use crate::field::Channels;
use crate::geometry::nearest_groups;
use crate::matrix::{mean, norm};
use crate::{Error, Matrix, Recipe, Result, Sampling};
use fit::{Problem, Trial, cheapest};
use guess::{DELAY, DELAY_SPREAD, DURATION, Forward, GAIN, GAIN_SPREAD, Template};

/// A zone is called if it removes this share of the healthy fit's squared residual.
const CONVINCING: f64 = 0.3;
/// A smaller one is two cells of the fit's grid across, and could be its graininess.
const LEAST_DIAMETER: f64 = 0.005;
const SCAN_DIAMETER: f64 = 0.025;

/// The ventricles' part of the beat, averaged down to about 300 samples a second.
fn excerpt(patterns: &Matrix<f64>, sampling: &Sampling) -> Result<(Matrix<f64>, Sampling)> {
    let middle = sampling.time_s(steepest(patterns, sampling.rate));
    let (window, run) = (
        sampling.between(middle - 0.085, middle + 0.45),
        ((sampling.rate / 300.0) as usize).max(1),
    );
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
    let coarse = Sampling { start, rate: sampling.rate / run as f64, samples: window.len() / run };
    Ok((Matrix::from_fn(coarse.samples, patterns.shape()[1], average), coarse))
}

/// The healthy heart, with its QRS and then its T wave slid onto the data's, and its size matched.
fn aligned(problem: &Problem) -> Option<Trial> {
    let (forward, assumed) = (&problem.forward, problem.forward.assumed());
    let posed = forward.posed(&assumed);
    let sized = |guess: guess::Guess| {
        let Trial { guess, left } = problem.try_with((&forward.heart(&guess), &posed), guess);
        let maps = &problem.data - left;
        let gain = maps.dot(&problem.data) / maps.norm_squared();
        Trial {
            guess: guess.stepped(GAIN, gain.ln() / GAIN_SPREAD),
            left: &problem.data - gain * maps,
        }
    };
    let scan = |from: &guess::Guess, unknown: usize, steps: Vec<f64>| {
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
fn candidates(problem: &Problem, healthy: &Trial, extent: f64) -> Vec<Trial> {
    let (forward, slopes) = (&problem.forward, problem.slopes(healthy));
    let prior = DMatrix::identity(slopes.ncols(), slopes.ncols()) * healthy.variance();
    let Some(normal) = (slopes.tr_mul(&slopes) + prior).cholesky() else { return Vec::new() };
    let (heart, posed) = (forward.heart(&healthy.guess), forward.posed(&healthy.guess));
    let places = forward
        .sphere
        .with_cells(80)
        .directions
        .into_iter()
        .filter(|place| place.z <= extent.cos());
    let templates: Vec<Template> =
        places.flat_map(|place| Template::all(place, SCAN_DIAMETER)).collect();
    let score = |mut template: Template| {
        let change = &healthy.left
            - problem.try_with((&heart, &posed), healthy.guess.with_zone(template.clone())).left;
        let own = &change - &slopes * normal.solve(&slopes.tr_mul(&change));
        // A zone's maps grow with its area.
        let area = own.dot(&healthy.left) / own.dot(&change);
        template.zone.diameter *= area.sqrt().clamp(0.3, 2.4);
        (area > 0.0).then(|| (area * own.dot(&healthy.left), template))
    };
    let mut scored: Vec<(f64, Template)> = templates.into_par_iter().filter_map(score).collect();
    scored.sort_by(|a, b| b.0.total_cmp(&a.0));
    // A large zone has drawn the healthy fit astray, so each also starts from the recipe.
    let start = |(_, template): (f64, Template)| {
        let mut plain = healthy.guess.clone();
        plain
            .unknowns
            .iter_mut()
            .enumerate()
            .filter(|(at, _)| ![DELAY, GAIN, DURATION].contains(at))
            .for_each(|(_, unknown)| *unknown = 0.0);
        cheapest(
            [&healthy.guess, &plain].map(|from| problem.attempt(from.with_zone(template.clone()))),
        )
    };
    scored.into_iter().take(2).filter_map(start).collect()
}

/// The values are the moments of the better model, summed onto `sources` patches.
pub(super) fn find(
    recipe: &Recipe,
    channels: &Channels,
    observation: &Observation,
    sources: usize,
) -> Result<Estimate> {
    let forward = Forward::new(recipe, Patterns::new(channels, recipe.sphere.center, 8, 35)?);
    let (data, mut sampling) =
        excerpt(&forward.patterns.of_maps(&observation.potentials), &observation.sampling)?;
    let onset = forward.stimuli.iter().map(|stimulus| stimulus.time).fold(f64::NAN, f64::min);
    // The excerpt begins about this long before the first stimulus; the fit finds the rest.
    let offset = onset - 0.04 - sampling.start;
    sampling.start += offset;
    let problem = Problem::new(forward, &data, sampling);
    let start = Some(&problem).filter(|_| onset.is_finite()).and_then(aligned).ok_or_else(|| {
        Error::input("the maps are nothing like a beat of the recipe's heart")
            .help("check the electrodes' order and the maps' sign, and that the recipe has a ventricular stimulus")
    })?;
    let healthy = problem.refine(start, 6);
    let tried = candidates(&problem, &healthy, recipe.physiology.atria.extent)
        .into_iter()
        .map(|trial| problem.refine(trial, 3));
    let diseased = cheapest(tried).map(|trial| problem.refine(trial, 8));

    let explained =
        diseased.as_ref().map_or(0.0, |trial| 1.0 - trial.variance() / healthy.variance());
    let large =
        |trial: &Trial| trial.guess.zone().is_some_and(|zone| zone.diameter >= LEAST_DIAMETER);
    let Trial { guess, left } =
        diseased.filter(|trial| explained > CONVINCING && large(trial)).unwrap_or(healthy);
    let (forward, zone) = (&problem.forward, guess.zone());
    let placed = forward.placed(&guess);
    let call = ZoneCall {
        found: zone.is_some(),
        center_mm: zone.as_ref().map(|zone| (1e3 * placed.surface(&zone.center).0).into()),
        diameter_mm: zone.map(|zone| 1e3 * zone.diameter * placed.radius / forward.sphere.radius),
        kind: guess.template.as_ref().map(|template| template.name.into()),
        explained_percent: Some(100.0 * explained.max(0.0)),
    };
    let finding = Finding {
        residual_percent: Some(100.0 * left.norm() / problem.data.norm()),
        zone: Some(call),
        ..Finding::default()
    };

    let (grid, times) = (
        placed.with_cells(sources),
        Sampling { start: observation.sampling.start + offset, ..observation.sampling },
    );
    let groups = nearest_groups(&grid.positions(), &placed.positions());
    let means = forward
        .beat(&forward.heart(&guess), &guess)
        .mean_moments(&groups, &Forward::times(&guess, &times));
    let scale = guess.gain() * placed.cells() as f64 / sources as f64;
    let values = Matrix::from_view(means.view().transpose()).map(|mean| scale * mean);
    Ok(Estimate::new(observation, (Kind::Moment, Some(Sources::of(&grid))), (values, finding)))
}
