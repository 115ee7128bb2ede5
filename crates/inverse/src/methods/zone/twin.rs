//! Finds an ischemic zone by fitting the recipe's own heart to the maps, once without a zone and once
//! with one. Both fits adjust the heart's place and timing, so that a wrong recipe is not taken
//! for disease.

use cardiofield_base::{Monitor, Result, Sampling};
use cardiofield_model::heart::Physiology;

use super::fit::{Problem, Trial, cheapest};
use super::guess::{Forward, Guess};
use super::start::{Excerpt, aligned, candidates};
use crate::model::Body;
use crate::{Estimate, Finding, Observation, Quantity, Sources, ZoneCall};

/// A zone is called if it removes this share of the healthy fit's squared residual.
const CONVINCING: f64 = 0.3;
/// One that is fewer cells across could be the graininess of the fit's grid.
const LEAST_CELLS: f64 = 1.5;

pub(super) struct Twin {
    forward: Forward,
    physiology: Physiology,
    /// On a sphere, the values are summed onto this many patches.
    sources: usize,
}

impl Twin {
    pub fn new(body: &Body) -> Result<Self> {
        Ok(Self {
            forward: Forward::new(&body.anatomy, &body.channels)?,
            physiology: body.anatomy.physiology.clone(),
            sources: body.grid.cells(),
        })
    }

    /// The values are those of the better of the two fits. `None` if the maps are nothing like a
    /// beat of this heart.
    pub fn find(&self, observation: &Observation, monitor: &Monitor) -> Result<Option<Estimate>> {
        let forward = &self.forward;
        let patterns = forward.sight.of_maps(&observation.potentials);
        let Excerpt { data, mut sampling } = Excerpt::of(&patterns, &observation.sampling)?;
        let first = forward.stimuli.iter().map(|stimulus| stimulus.time).fold(f64::NAN, f64::min);
        // The excerpt begins about this long before the first stimulus; the fit finds the rest.
        let offset = first - 0.035 - sampling.start;
        sampling.start += offset;
        let problem = Problem::new(forward, &data, sampling);
        let Some(start) = first.is_finite().then(|| aligned(&problem, None)).flatten() else {
            return Ok(None);
        };
        let healthy = problem.refine(start.clone(), 6);
        monitor.heed()?;
        let diseased = self.best_with_zone(&problem, &start, &healthy);

        let explained =
            diseased.as_ref().map_or(0.0, |trial| 1.0 - trial.variance() / healthy.variance());
        let least = LEAST_CELLS * forward.shape.spacing();
        let is_large = |trial: &Trial| {
            trial.guess.zone(&forward.shape).is_some_and(|zone| zone.diameter >= least)
        };
        let Trial { guess, left } =
            diseased.filter(|trial| explained > CONVINCING && is_large(trial)).unwrap_or(healthy);
        let finding = Finding {
            residual_percent: Some(100.0 * left.norm() / problem.data.norm()),
            zone: Some(self.call(&guess, explained)),
            ..Finding::default()
        };
        Ok(Some(Estimate { finding, ..self.estimate(&guess, observation, offset) }))
    }

    fn best_with_zone(&self, problem: &Problem, start: &Trial, healthy: &Trial) -> Option<Trial> {
        let extent = self.physiology.atria.extent;
        let mut starts = candidates(problem, healthy, extent, 0.025);
        // A large zone draws the healthy fit astray, so it is also sought from the recipe's own heart.
        if healthy.left.norm() > 0.1 * problem.data.norm() {
            starts.extend(candidates(problem, start, extent, 0.045));
        }
        let tried = starts.into_iter().map(|trial| problem.refine(trial, 3));
        cheapest(tried).map(|trial| problem.refine(trial, 8))
    }

    fn call(&self, guess: &Guess, explained: f64) -> ZoneCall {
        let shape = &self.forward.shape;
        let zone = guess.zone(shape);
        let placed = guess.placed(shape);
        ZoneCall {
            found: zone.is_some(),
            center_mm: zone.as_ref().map(|zone| (1e3 * placed.position(&zone.center)).into()),
            diameter_mm: zone.map(|zone| 1e3 * zone.diameter * placed.radius / shape.radius),
            kind: guess.template.as_ref().map(|template| template.name.into()),
            explained_percent: Some(100.0 * explained.max(0.0)),
        }
    }

    /// A guess's sources. The fit's clock is `offset` ahead of the observation's.
    fn estimate(&self, guess: &Guess, observation: &Observation, offset: f64) -> Estimate {
        let forward = &self.forward;
        let shape = &forward.shape;
        let placed = guess.placed(shape);
        let grid = placed.with_cells(self.sources);
        let times = Sampling { start: observation.sampling.start + offset, ..observation.sampling };
        let sources = Sources::of(&grid);
        let quantity = Quantity::of_cells(&grid);
        let beat = forward.beat(&forward.heart(guess), guess);
        let densities =
            beat.densities(shape, &sources.cells(&placed), &Forward::times(guess, &times));
        let per_density = match quantity {
            Quantity::Moment => shape.area(0) * shape.cells() as f64 / grid.cells() as f64,
            _ => -1.0 / self.physiology.intracellular,
        };
        let scale = guess.gain() * per_density;
        let values = densities.transposed().map(|density| scale * density);
        Estimate::unchecked(observation, quantity, Some(sources), values)
    }
}
