//! The runs that are done, a line of JSON each, so that a study resumes where it stopped.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use cardiofield_base::{Error, Result};

use crate::Run;

pub(crate) struct Journal {
    done: HashMap<u64, Run>,
    sink: Sink,
}

/// Where new lines go.
enum Sink {
    File(File, PathBuf),
    Memory(Vec<u8>),
}

/// Failed runs are left out, and so done again; as is one whose line a kill cut short.
fn finished(lines: &[u8]) -> HashMap<u64, Run> {
    let runs = lines
        .split(|&byte| byte == b'\n')
        .filter_map(|line| serde_json::from_slice::<Run>(line).ok());
    runs.filter(|run| run.error.is_none()).map(|run| (run.fingerprint, run)).collect()
}

impl Journal {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join("journal.jsonl");
        let failed = |cause| Error::io("write", &path, &cause);
        fs::create_dir_all(folder).map_err(failed)?;
        let mut file =
            File::options().read(true).append(true).create(true).open(&path).map_err(failed)?;
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::input(format!("another study is running in {}", folder.display()))
                .help("wait for it, or give -o another folder"));
        }
        let mut lines = Vec::new();
        file.read_to_end(&mut lines).map_err(failed)?;
        if lines.last().is_some_and(|&byte| byte != b'\n') {
            file.write_all(b"\n").map_err(failed)?;
        }
        Ok(Self { done: finished(&lines), sink: Sink::File(file, path) })
    }

    /// One that continues these lines, and writes no file.
    pub fn in_memory(lines: &[u8]) -> Self {
        Self { done: finished(lines), sink: Sink::Memory(Vec::new()) }
    }

    /// What has been added to one in memory.
    pub fn into_added(self) -> Vec<u8> {
        match self.sink {
            Sink::Memory(lines) => lines,
            Sink::File(..) => Vec::new(),
        }
    }

    /// Fills in a run's results, if it is done. Its names may have changed since.
    pub fn restore(&self, run: &mut Run) -> bool {
        let Some(done) = self.done.get(&run.fingerprint) else { return false };
        run.seconds = done.seconds;
        run.lambda = done.lambda;
        run.warning.clone_from(&done.warning);
        run.score = done.score.clone();
        true
    }

    pub fn add(&mut self, run: &Run) -> Result<()> {
        let line = serde_json::to_string(run).expect("a run is numbers and texts") + "\n";
        match &mut self.sink {
            Sink::File(file, path) => {
                file.write_all(line.as_bytes()).map_err(|cause| Error::io("write", path, &cause))
            }
            Sink::Memory(lines) => {
                lines.extend(line.bytes());
                Ok(())
            }
        }
    }
}
