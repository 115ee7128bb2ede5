//! Doing one run, and keeping count of all.

use std::sync::{Arc, OnceLock};
use std::time::Instant;

use cardiofield_base::{Error, Monitor, Progress, Result};
use cardiofield_inverse::{Estimate, Model, Observation, Prepared, Solver};

use crate::Run;
use crate::journal::Journal;

/// The runs so far.
pub(crate) struct Tally<'a> {
    pub journal: Journal,
    pub runs: Vec<Run>,
    pub resumed: usize,
    total: usize,
    pub monitor: &'a Monitor,
}

/// One solver on one model, which is prepared for its first run.
#[derive(Default)]
pub(crate) struct Entry(Option<Prepared>);

impl Entry {
    /// Notes the time, λ and first warning in the run.
    pub fn solve(
        &mut self,
        solver: &dyn Solver,
        model: &Model,
        observation: &Observation,
        run: &mut Run,
        monitor: &Monitor,
    ) -> Result<Estimate> {
        let warning = Arc::new(OnceLock::new());
        let heard = Arc::clone(&warning);
        let monitor = monitor.diverted(move |news| {
            if let Progress::Warning(text) = news {
                heard.get_or_init(|| text.to_owned());
            }
        });
        let started = Instant::now();
        let prepared = self.0.take().map_or_else(|| solver.prepare(model), Ok)?;
        let estimate = self.0.insert(prepared).solve_with(observation, &monitor)?;
        run.seconds = Some(started.elapsed().as_secs_f64());
        run.lambda = estimate.finding.lambda;
        run.warning = warning.get().cloned();
        Ok(estimate)
    }
}

impl<'a> Tally<'a> {
    pub fn new(journal: Journal, total: usize, monitor: &'a Monitor) -> Self {
        Self { journal, runs: Vec::new(), resumed: 0, total, monitor }
    }

    /// `solve` fills the run in, unless the journal has it.
    pub fn add(&mut self, mut run: Run, solve: impl FnOnce(&mut Run) -> Result<()>) -> Result<()> {
        if self.journal.restore(&mut run) {
            self.resumed += 1;
        } else {
            run.error = solve(&mut run).err().map(|error| error.message().to_owned());
            self.journal.add(&run)?;
        }
        if self.monitor.is_stopped() {
            let message = format!("interrupted after {} of {} runs", self.runs.len(), self.total);
            return Err(Error::input(message).help("run the same command again to resume"));
        }
        self.runs.push(run);
        self.monitor.advance(self.runs.len(), self.total);
        Ok(())
    }
}
