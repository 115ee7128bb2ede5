//! Finds an ischemic zone by fitting the heart model to the maps, once without a zone and once
//! with one. Both fits adjust the heart's place and timing, so that a wrong recipe is not taken
//! for disease.

mod fit;
mod guess;
mod sight;

use cardiofield_base::matrix::{mean, norm};
use cardiofield_base::{Error, Matrix, Result, Sampling};
use cardiofield_model::Recipe;
use cardiofield_model::field::Channels;
use cardiofield_model::geometry::fibonacci_lattice;
use nalgebra::DMatrix;
use rayon::prelude::*;

use crate::observation::{Observation, onset};
use crate::{Estimate, Finding, Kind, Sources, ZoneCall};
use fit::{Problem, Trial, cheapest};
use guess::{DELAY, DELAY_SPREAD, DURATION, Forward, GAIN, GAIN_SPREAD, Template};

/// A zone is called if it removes this share of the healthy fit's squared residual.
const CONVINCING: f64 = 0.3;
/// One that is fewer cells across could be the graininess of the fit's grid.
const LEAST_CELLS: f64 = 1.5;

/// The ventricles' part of the beat, averaged down to about 300 samples a second.
fn excerpt(patterns: &Matrix<f64>, sampling: &Sampling) -> Result<(Matrix<f64>, Sampling)> {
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
    let coarse = Sampling { start, rate: sampling.rate / run as f64, samples: window.len() / run };
    Ok((Matrix::from_fn(coarse.samples, patterns.shape()[1], average), coarse))
}

/// The recipe's heart, with any zone, with its QRS and then its T wave slid onto the data's, and its size matched.
fn aligned(problem: &Problem, template: Option<Template>) -> Option<Trial> {
    let forward = &problem.forward;
    let assumed = problem.forward.assumed();
    let assumed = template.map_or(assumed.clone(), |template| assumed.with_zone(template));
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
fn candidates(problem: &Problem, healthy: &Trial, [extent, diameter]: [f64; 2]) -> Vec<Trial> {
    let forward = &problem.forward;
    let slopes = problem.slopes(healthy);
    let prior = DMatrix::identity(slopes.ncols(), slopes.ncols()) * healthy.variance();
    let Some(normal) = (slopes.tr_mul(&slopes) + prior).cholesky() else { return Vec::new() };
    let heart = forward.heart(&healthy.guess);
    let posed = forward.posed(&healthy.guess);
    let shape = &forward.shape;
    let aims = fibonacci_lattice(80).into_iter();
    let places =
        aims.filter(|aim| shape.faces_ventricles(aim, extent)).map(|aim| shape.facing(&aim, false));
    let templates: Vec<Template> =
        places.flat_map(|place| Template::all(place, diameter)).collect();
    let score = |mut template: Template| {
        let change = &healthy.left
            - problem.try_with((&heart, &posed), healthy.guess.with_zone(template.clone())).left;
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

/// The values are those of the better model: on a sphere, summed onto `sources` patches.
pub(super) fn find(
    recipe: &Recipe,
    channels: &Channels,
    observation: &Observation,
    sources: usize,
) -> Result<Estimate> {
    let forward = Forward::new(recipe, channels)?;
    let (data, mut sampling) =
        excerpt(&forward.sight.of_maps(&observation.potentials), &observation.sampling)?;
    let first = forward.stimuli.iter().map(|stimulus| stimulus.time).fold(f64::NAN, f64::min);
    // The excerpt begins about this long before the first stimulus; the fit finds the rest.
    let offset = first - 0.035 - sampling.start;
    sampling.start += offset;
    let problem = Problem::new(forward, &data, sampling);
    let start = Some(&problem).filter(|_| first.is_finite()).and_then(|problem| aligned(problem, None)).ok_or_else(|| {
        Error::input("the maps are nothing like a beat of the recipe's heart")
            .help("check the electrodes' order and the maps' sign, and that the recipe has a ventricular stimulus")
    })?;
    let healthy = problem.refine(start.clone(), 6);
    let extent = recipe.physiology.atria.extent;
    let mut starts = candidates(&problem, &healthy, [extent, 0.025]);
    // A large zone draws the healthy fit astray, so it is also sought from the recipe's own heart.
    if healthy.left.norm() > 0.1 * problem.data.norm() {
        starts.extend(candidates(&problem, &start, [extent, 0.045]));
    }
    let tried = starts.into_iter().map(|trial| problem.refine(trial, 3));
    let diseased = cheapest(tried).map(|trial| problem.refine(trial, 8));

    let explained =
        diseased.as_ref().map_or(0.0, |trial| 1.0 - trial.variance() / healthy.variance());
    let shape = &problem.forward.shape;
    let least = LEAST_CELLS * shape.spacing();
    let large = |trial: &Trial| trial.guess.zone(shape).is_some_and(|zone| zone.diameter >= least);
    let Trial { guess, left } =
        diseased.filter(|trial| explained > CONVINCING && large(trial)).unwrap_or(healthy);
    let forward = &problem.forward;
    let zone = guess.zone(shape);
    let placed = guess.placed(shape);
    let call = ZoneCall {
        found: zone.is_some(),
        center_mm: zone.as_ref().map(|zone| (1e3 * placed.position(&zone.center)).into()),
        diameter_mm: zone.map(|zone| 1e3 * zone.diameter * placed.radius / forward.shape.radius),
        kind: guess.template.as_ref().map(|template| template.name.into()),
        explained_percent: Some(100.0 * explained.max(0.0)),
    };
    let finding = Finding {
        residual_percent: Some(100.0 * left.norm() / problem.data.norm()),
        zone: Some(call),
        ..Finding::default()
    };

    let grid = placed.with_cells(sources);
    let times = Sampling { start: observation.sampling.start + offset, ..observation.sampling };
    let sources = Sources::of(&grid);
    let kind = Kind::of_cells(&grid);
    let densities = forward.beat(&forward.heart(&guess), &guess).densities(
        shape,
        &sources.cells(&placed),
        &Forward::times(&guess, &times),
    );
    let scale = guess.gain()
        * if kind == Kind::Moment {
            shape.area(0) * shape.cells() as f64 / grid.cells() as f64
        } else {
            -1.0 / recipe.physiology.intracellular
        };
    let values = Matrix::from_view(densities.view().transpose()).map(|density| scale * density);
    Ok(Estimate::new(observation, (kind, Some(sources)), (values, finding)))
}
