//! Any program or function as a solver. It gets a folder of files that say nothing of the case.

use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::geometry::AXES;
use cardiofield_base::{Error, Result};
use cardiofield_formats::npy;
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::Key;
use cardiofield_inverse::observation::Observation;
use cardiofield_inverse::{Estimate, Finding, Model, ZoneCall};
use serde_json::json;

use crate::fingerprint::fingerprint;

const ESTIMATE: &str = "estimate.npy";
const ZONE: &str = "zone.json";
/// Among a command's words, it stands for the folder, which otherwise comes last.
const FOLDER: &str = "{folder}";

/// It is given the folder, and fails with a message.
pub(super) type Function = Box<dyn Fn(&Path) -> Result<(), String> + Send + Sync>;

pub(super) enum Outside {
    Program(Program),
    Function(Function),
}

pub(super) struct Program {
    words: Vec<String>,
    /// The study's folder, in which it runs.
    home: PathBuf,
    timeout: f64,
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

impl Program {
    pub fn check(key: &Key, words: &[String], timeout: f64) -> Result<Self> {
        if words.is_empty() {
            return Err(key.get("command").error(
                "the command is empty",
                "list its words, as in [\"python3\", \"solver.py\"]",
            ));
        }
        let home = key.folder().join(".");
        let home = std::path::absolute(&home).map_err(|cause| Error::io("read", &home, &cause))?;
        Ok(Self { words: words.to_vec(), home, timeout })
    }

    /// Its words, and the contents of any that are files, so that an edited script runs again.
    pub fn definition(&self) -> String {
        let small = |path: &PathBuf| {
            path.metadata().is_ok_and(|file| file.is_file() && file.len() < 1 << 26)
        };
        let files = self.words.iter().map(|word| self.home.join(word)).filter(small);
        format!(
            "{:?} {}",
            self.words,
            fingerprint(files.map(|path| fs::read(path).ok()).collect::<Vec<_>>())
        )
    }
}

impl Outside {
    pub fn solve(
        &self,
        model: &Model,
        observation: &Observation,
        stop: &AtomicBool,
    ) -> Result<Estimate> {
        let scratch = tempfile::tempdir()
            .map_err(|cause| Error::io("write in", &std::env::temp_dir(), &cause))?;
        let folder = scratch.path();
        let (kind, sources) = model.sources();
        write_problem(folder, model, observation)?;
        match self {
            Self::Program(program) => program.run(folder, stop),
            Self::Function(function) => function(folder).map_err(Error::input),
        }?;

        if !folder.join(ESTIMATE).is_file() {
            return Err(Error::input(format!("the solver wrote no {ESTIMATE}")));
        }
        let values = npy::read_finite(&folder.join(ESTIMATE), ["time", "source"])?;
        let [rows, columns] = values.shape();
        let [samples, count] = [observation.sampling.samples, sources.areas.len()];
        if [rows, columns] != [samples, count] {
            return Err(Error::input(format!(
                "{ESTIMATE} is {rows} × {columns}, but must be [time, source]: {samples} × {count}"
            )));
        }
        let read_zone = |path: PathBuf| {
            serde_json::from_str::<ZoneCall>(&Text::read(&path)?.content)
                .map_err(|cause| Error::input(format!("{ZONE}: {cause}")))
        };
        let zone =
            Some(folder.join(ZONE)).filter(|path| path.is_file()).map(read_zone).transpose()?;
        Ok(Estimate::new(
            observation,
            (kind, Some(sources)),
            (values, Finding { zone, ..Finding::default() }),
        ))
    }
}

impl Program {
    fn run(&self, folder: &Path, stop: &AtomicBool) -> Result<()> {
        let failed = |cause: std::io::Error| {
            Error::input(format!("cannot run `{}`: {cause}", clipped(&self.words[0])))
        };
        let mut log = tempfile::tempfile().map_err(failed)?;
        let name = folder.to_string_lossy();
        let is_path = self.words[0].contains(std::path::is_separator);
        let mut command = Command::new(if is_path {
            self.home.join(&self.words[0])
        } else {
            self.words[0].clone().into()
        });
        command.args(self.words[1..].iter().map(|word| word.replace(FOLDER, &name)));
        command.args((!self.words.iter().any(|word| word.contains(FOLDER))).then_some(folder));
        command
            .current_dir(&self.home)
            .stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(log.try_clone().map_err(failed)?);
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);
        let mut running = Running(command.spawn().map_err(failed)?);
        let started = Instant::now();
        loop {
            match running.0.try_wait().map_err(failed)? {
                Some(status) if status.success() => return Ok(()),
                Some(status) => {
                    return Err(Error::input(format!(
                        "the solver failed with {status}{}",
                        last_line(&mut log)
                    )));
                }
                None if stop.load(Ordering::Relaxed) => return Err(Error::input("interrupted")),
                None if started.elapsed().as_secs_f64() > self.timeout => {
                    return Err(Error::input(format!(
                        "the solver timed out after {} s, its timeout_s",
                        rounded(self.timeout)
                    )));
                }
                None => std::thread::sleep(Duration::from_millis(5)),
            }
        }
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

fn write_problem(folder: &Path, model: &Model, observation: &Observation) -> Result<()> {
    let (kind, sources) = model.sources();
    let lead_field = model.lead_field()?;
    let maps = observation.potentials.clone().centred();
    let cells = sources.mesh.vertices.iter().zip(sources.mesh.normals());
    let cells: Vec<f64> = cells
        .flat_map(|(position, normal)| [position.as_slice(), normal.as_slice()].concat())
        .collect();
    let corners: Vec<i64> =
        sources.mesh.triangles.iter().flatten().map(|&corner| corner as i64).collect();
    let problem = json!({
        "rate_hz": observation.sampling.rate, "start_s": observation.sampling.start, "maps_unit": "V",
        "reference": "average", "source_kind": kind.name(), "source_unit": kind.unit(), "axes": AXES,
    });
    let write = || {
        for (name, columns, values) in [
            ("maps.npy", maps.shape()[1], maps.as_slice()),
            ("lead_field.npy", maps.shape()[1], lead_field.as_slice()),
            ("sources.npy", 6, &cells),
            ("electrodes.npy", 3, model.channels.electrodes.positions().as_flattened()),
        ] {
            npy::write(
                &mut File::create(folder.join(name))?,
                &[values.len() / columns, columns],
                values,
            )?;
        }
        npy::write(
            &mut File::create(folder.join("triangles.npy"))?,
            &[corners.len() / 3, 3],
            &corners,
        )?;
        fs::write(folder.join("problem.json"), problem.to_string())
    };
    write().map_err(|cause| Error::io("write in", folder, &cause))
}
