//! The runs that are done, a line of JSON each, so that a study resumes where it stopped.

use std::collections::HashMap;
use std::fs::{self, File, TryLockError};
use std::io::{Read, Write};
use std::path::{Path, PathBuf};

use cardiofield_base::{Error, Result};

use crate::Row;

pub(super) struct Journal {
    path: PathBuf,
    file: File,
    done: HashMap<u64, Row>,
}

impl Journal {
    pub fn open(folder: &Path) -> Result<Self> {
        let path = folder.join("journal.jsonl");
        let mut bytes = Vec::new();
        let failed = |cause| Error::io("write", &path, &cause);
        fs::create_dir_all(folder).map_err(failed)?;
        let mut file =
            File::options().read(true).append(true).create(true).open(&path).map_err(failed)?;
        if let Err(TryLockError::WouldBlock) = file.try_lock() {
            return Err(Error::input(format!("another study is running in {}", folder.display()))
                .help("wait for it, or give -o another folder"));
        }
        file.read_to_end(&mut bytes).map_err(failed)?;
        // A line that a kill cut short is ended here, and its run is done again, as failed ones are.
        if bytes.last().is_some_and(|&byte| byte != b'\n') {
            file.write_all(b"\n").map_err(failed)?;
        }
        let rows = bytes
            .split(|&byte| byte == b'\n')
            .filter_map(|line| serde_json::from_slice::<Row>(line).ok());
        Ok(Self {
            done: rows
                .filter(|row| row.error.is_none())
                .map(|row| (row.fingerprint, row))
                .collect(),
            path,
            file,
        })
    }

    /// Fills in a run's results, if it is done. Its names may have changed since.
    pub fn restore(&self, row: &mut Row) -> bool {
        let Some(done) = self.done.get(&row.fingerprint) else { return false };
        (row.seconds, row.lambda, row.score) = (done.seconds, done.lambda, done.score.clone());
        true
    }

    pub fn add(&mut self, row: &Row) -> Result<()> {
        let line = serde_json::json!(row).to_string() + "\n";
        self.file.write_all(line.as_bytes()).map_err(|cause| Error::io("write", &self.path, &cause))
    }
}
