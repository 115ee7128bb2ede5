//! The one interface of inverse methods, built in or your own.

use std::fmt;

use cardiofield_base::{Error, Monitor, Result, memory};

use crate::{Estimate, Model, Observation};

/// An inverse method. It is prepared once for a [`Model`], and then solves many [`Observation`]s.
pub trait Solver: Send + Sync {
    /// What estimates and a study's tables call it.
    fn name(&self) -> String;

    /// Does the work that depends on the model alone, such as factoring its lead field.
    fn prepare(&self, model: &Model) -> Result<Prepared>;

    /// A text that changes whenever the results could. A resumed study keeps its finished runs
    /// while this stays the same. With `None`, it does them all again.
    fn version(&self) -> Option<String> {
        None
    }
}

type Solve = dyn Fn(&Observation, &Monitor) -> Result<Estimate> + Send + Sync;

/// A solver that is ready for one model.
pub struct Prepared {
    method: String,
    electrodes: usize,
    sources: usize,
    solve: Box<Solve>,
}

impl Prepared {
    /// `solve` is only given observations that have the model's number of electrodes. Through the
    /// monitor it can warn, and learn that it should stop.
    pub fn new(
        solver: &(impl Solver + ?Sized),
        model: &Model,
        solve: impl Fn(&Observation, &Monitor) -> Result<Estimate> + Send + Sync + 'static,
    ) -> Self {
        Self {
            method: solver.name(),
            electrodes: model.electrode_count(),
            sources: model.source_count(),
            solve: Box::new(solve),
        }
    }

    /// Estimates the sources of these maps.
    pub fn solve(&self, observation: &Observation) -> Result<Estimate> {
        self.solve_with(observation, &Monitor::silent())
    }

    /// The same, with a monitor that hears the solver's warnings and can stop it.
    pub fn solve_with(&self, observation: &Observation, monitor: &Monitor) -> Result<Estimate> {
        observation.check_for(self.electrodes)?;
        let samples = observation.sampling.samples;
        let values = (samples * (2 * self.sources + 3 * self.electrodes)) as f64;
        memory::check_values(
            values,
            format_args!("solving {samples} samples"),
            "use a part of the maps",
        )?;
        monitor.heed()?;
        let mut estimate = (self.solve)(observation, monitor)?;
        if estimate.sampling != observation.sampling {
            return Err(Error::input("the solver's estimate is not at the times of its maps")
                .help("make it from the observation that the solver was given"));
        }
        estimate.finding.method.clone_from(&self.method);
        Ok(estimate)
    }
}

impl fmt::Debug for Prepared {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Prepared").field("method", &self.method).finish_non_exhaustive()
    }
}
