//! Any program as a solver. It gets a folder of files that say nothing of the case.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use cardiofield_base::error::{check_range, clipped, rounded};
use cardiofield_base::geometry::AXES;
use cardiofield_base::{Error, Matrix, Monitor, Result};
use cardiofield_formats::npy;
use cardiofield_formats::text::Text;
use cardiofield_inverse::{Estimate, Model, Observation, Prepared, Solver, ZoneCall};
use serde::Serialize;

use crate::fingerprint::fingerprint;

const ESTIMATE: &str = "estimate.npy";
const ACTIVATION: &str = "activation.npy";
const RECOVERY: &str = "recovery.npy";
const ZONE: &str = "zone.json";
/// Among a command's words, it stands for the folder, which otherwise comes last.
const FOLDER: &str = "{folder}";

/// A solver that is another program. docs/study.md lists the files that it reads and writes.
#[derive(Debug, Clone)]
pub struct ProgramSolver {
    words: Vec<String>,
    home: PathBuf,
    timeout_s: f64,
    name: Option<String>,
}

impl ProgramSolver {
    /// How long a study waits for one, unless it is told otherwise.
    pub const USUAL_TIMEOUT_S: f64 = 600.0;

    /// The command `words` is run in the folder `home`, with no shell, for at most so long.
    pub fn new(words: Vec<String>, home: impl AsRef<Path>, timeout_s: f64) -> Result<Self> {
        if words.is_empty() {
            return Err(Error::input("the command is empty")
                .help("list its words, as in [\"python3\", \"solver.py\"]"));
        }
        check_range("timeout_s", timeout_s, 0.01..=1e6)?;
        let home = home.as_ref();
        let home = std::path::absolute(home).map_err(|cause| Error::io("read", home, &cause))?;
        Ok(Self { words, home, timeout_s, name: None })
    }

    /// The same under another name than its words.
    pub fn named(self, name: Option<String>) -> Self {
        Self { name, ..self }
    }
}

impl Solver for ProgramSolver {
    fn name(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.words.join(" "))
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        model.lead_field()?;
        let program = self.clone();
        let own = model.clone();
        Ok(Prepared::new(self, model, move |observation, monitor| {
            program.solve(&own, observation, monitor)
        }))
    }

    /// Its words, and the contents of any that are files, so that an edited script runs again.
    fn version(&self) -> Option<String> {
        let small = |path: &PathBuf| {
            path.metadata().is_ok_and(|file| file.is_file() && file.len() < 1 << 26)
        };
        let files = self.words.iter().map(|word| self.home.join(word)).filter(small);
        let contents: Vec<_> = files.map(|path| fs::read(path).ok()).collect();
        Some(format!("{:?} {}", self.words, fingerprint(contents)))
    }
}

impl ProgramSolver {
    fn solve(
        &self,
        model: &Model,
        observation: &Observation,
        monitor: &Monitor,
    ) -> Result<Estimate> {
        let scratch = tempfile::tempdir()
            .map_err(|cause| Error::io("write in", &std::env::temp_dir(), &cause))?;
        let folder = scratch.path();
        write_problem(folder, model, model.lead_field()?, observation)
            .map_err(|cause| Error::io("write in", folder, &cause))?;
        self.run(folder, monitor)?;
        read_answer(folder, model, observation)
    }

    fn command(&self, folder: &Path) -> Command {
        let program = &self.words[0];
        let is_path = program.contains(std::path::is_separator);
        let mut command =
            Command::new(if is_path { self.home.join(program) } else { program.into() });
        command.args(
            self.words[1..].iter().map(|word| word.replace(FOLDER, &folder.to_string_lossy())),
        );
        command.args((!self.words.iter().any(|word| word.contains(FOLDER))).then_some(folder));
        command.current_dir(&self.home).stdin(Stdio::null()).stdout(Stdio::null());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        command
    }

    fn run(&self, folder: &Path, monitor: &Monitor) -> Result<()> {
        let failed = |cause: io::Error| {
            Error::input(format!("cannot run `{}`: {cause}", clipped(&self.words[0])))
        };
        let mut log = tempfile::tempfile().map_err(failed)?;
        let child = self.command(folder).stderr(log.try_clone().map_err(failed)?).spawn();
        let mut running = Running(child.map_err(failed)?);
        let started = Instant::now();
        loop {
            match running.0.try_wait().map_err(failed)? {
                Some(status) if status.success() => return Ok(()),
                Some(status) => {
                    let message = format!("the solver failed with {status}{}", last_line(&mut log));
                    return Err(Error::input(message));
                }
                None => monitor.heed()?,
            }
            if started.elapsed().as_secs_f64() > self.timeout_s {
                let limit = rounded(self.timeout_s);
                return Err(Error::input(format!(
                    "the solver timed out after {limit} s, its timeout_s"
                )));
            }
            std::thread::sleep(Duration::from_millis(5));
        }
    }
}

/// Ends the program and all that it started, however the wait for it ends.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        #[cfg(unix)]
        nix::sys::signal::killpg(
            nix::unistd::Pid::from_raw(self.0.id() as i32),
            nix::sys::signal::SIGKILL,
        )
        .unwrap_or_default();
        drop((self.0.kill(), self.0.wait()));
    }
}

fn last_line(log: &mut File) -> String {
    let mut tail = Vec::new();
    drop(log.seek(SeekFrom::End(-2000)).or_else(|_| log.seek(SeekFrom::Start(0))));
    drop(log.take(2000).read_to_end(&mut tail));
    String::from_utf8_lossy(&tail)
        .trim()
        .lines()
        .last()
        .map_or_else(String::new, |line| format!(": {}", clipped(line)))
}

/// problem.json
#[derive(Serialize)]
struct Problem {
    rate_hz: f64,
    start_s: f64,
    maps_unit: &'static str,
    reference: &'static str,
    source_kind: &'static str,
    source_unit: &'static str,
    axes: &'static str,
}

/// A model that is only a matrix has no sources, triangles or electrodes to write.
fn write_problem(
    folder: &Path,
    model: &Model,
    lead_field: &Matrix<f64>,
    observation: &Observation,
) -> io::Result<()> {
    let create = |name| File::create(folder.join(name));
    let write = |name, table: &Matrix<f64>| {
        npy::write(&mut create(name)?, &table.shape(), table.as_slice())
    };
    write("maps.npy", &observation.centred_potentials())?;
    match model.anatomy() {
        Some(_) => write("lead_field.npy", lead_field)?,
        None => write("lead_field.npy", &lead_field.clone().centred())?,
    }
    if let Some(sources) = model.sources() {
        let corners: Vec<i64> =
            sources.triangles().iter().flatten().map(|&corner| corner as i64).collect();
        write("sources.npy", &sources.table())?;
        npy::write(&mut create("triangles.npy")?, &[corners.len() / 3, 3], &corners)?;
    }
    if let Some(electrodes) = model.electrodes() {
        let positions = electrodes.positions().as_flattened();
        npy::write(&mut create("electrodes.npy")?, &[electrodes.count(), 3], positions)?;
    }
    let problem = Problem {
        rate_hz: observation.sampling.rate,
        start_s: observation.sampling.start,
        maps_unit: "V",
        reference: "average",
        source_kind: model.quantity().name(),
        source_unit: model.quantity().unit(),
        axes: AXES,
    };
    fs::write(folder.join("problem.json"), serde_json::to_string(&problem)?)
}

fn read_answer(folder: &Path, model: &Model, observation: &Observation) -> Result<Estimate> {
    if !folder.join(ESTIMATE).is_file() {
        return Err(Error::input(format!("the solver wrote no {ESTIMATE}")));
    }
    let values = npy::read_finite(&folder.join(ESTIMATE), ["time", "source"])?;
    let named = |error: Error| Error::input(error.message().replacen("the estimate", ESTIMATE, 1));
    let mut estimate = Estimate::new(model, observation, values).map_err(named)?;
    let times = |name: &str| {
        let path = folder.join(name);
        path.is_file()
            .then(|| npy::read_finite(&path, ["source", "time"]).map(Matrix::into_vec))
            .transpose()
    };
    match (times(ACTIVATION)?, times(RECOVERY)?) {
        (Some(activation), recovery) => estimate = estimate.with_times(activation, recovery)?,
        (None, Some(_)) => {
            return Err(Error::input(format!("the solver wrote {RECOVERY}, but no {ACTIVATION}")));
        }
        (None, None) => {}
    }
    if folder.join(ZONE).is_file() {
        let zone = serde_json::from_str::<ZoneCall>(&Text::read(&folder.join(ZONE))?.content);
        estimate.finding.zone =
            Some(zone.map_err(|cause| Error::input(format!("{ZONE}: {cause}")))?);
    }
    Ok(estimate)
}
