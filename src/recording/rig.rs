//! The rig on the body in a file, which may be a bank.

use std::path::{Path, PathBuf};

use cardiofield_bank::Dataset;
use cardiofield_formats::check_output;

use super::{FieldTripServer, Recorded, RigOptions};
use crate::{Device, Error, Monitor, Replay, Result, Rig};

/// Sets up a run on the body of one case of a recipe or a bank.
pub fn open_rig(body: &Dataset, options: &RigOptions, monitor: &Monitor) -> Result<Rig> {
    options.check()?;
    let body = body.narrowed(options.case.as_deref())?;
    let recipe = body.recipe()?;
    let mut options = options.clone();
    if !options.self_test {
        options.case = Some(body.case(options.case.as_deref())?.to_owned());
    }
    Rig::with_options(&recipe, &options, monitor)
}

/// What `cardiofield rig record` does, checked and ready to run.
#[derive(Debug)]
pub struct RecordJob {
    rig: Rig,
    output: PathBuf,
}

impl RecordJob {
    /// Checks the output's name, and sets up the run as [`open_rig`] does.
    pub fn open(
        body: &Dataset,
        output: impl AsRef<Path>,
        options: &RigOptions,
        monitor: &Monitor,
    ) -> Result<Self> {
        let output = output.as_ref().to_owned();
        check_output(&output, &cardiofield_rig::FORMATS, body.path())?;
        Ok(Self { rig: open_rig(body, options, monitor)?, output })
    }

    /// Writes the recording and its truth, as [`Rig::record`] does.
    pub fn run(self, monitor: &Monitor) -> Result<Recorded> {
        self.rig.record(&self.output, monitor)
    }
}

/// What to stream, and where.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct ServeOptions {
    /// The run. Of a recording, only the duration can be chosen.
    pub run: RigOptions,
    /// `HOST:PORT`, where port 0 picks a free one. `127.0.0.1:1972` by default.
    pub listen: String,
    /// How many times faster than real time.
    pub speed: f64,
}

impl Default for ServeOptions {
    fn default() -> Self {
        Self { run: RigOptions::default(), listen: "127.0.0.1:1972".into(), speed: 1.0 }
    }
}

/// The server of `cardiofield rig serve`, for a recording, or for a run on the body in a recipe or
/// a bank; with no file, on the published one.
/// It plays nothing until [`FieldTripServer::serve`] is called.
pub fn listen(
    source: Option<&Path>,
    options: &ServeOptions,
    monitor: &Monitor,
) -> Result<FieldTripServer> {
    let ServeOptions { run, listen, speed } = options;
    let Some(recording) = source.filter(|path| Replay::recognises(path)) else {
        let rig = open_rig(&Dataset::open_or_published(source, monitor)?, run, monitor)?;
        return FieldTripServer::listen(listen, Box::new(rig), *speed, None, monitor);
    };
    if run.case.is_some() || run.rig.is_some() || run.seed.is_some() || run.self_test {
        return Err(Error::usage(
            "a recording is replayed as it is",
            "leave out --case, --rig, --seed and --self-test",
        ));
    }
    let replay = Replay::open(recording)?;
    monitor.warn(replay.warnings());
    FieldTripServer::listen(listen, Box::new(replay), *speed, run.duration_s, monitor)
}
