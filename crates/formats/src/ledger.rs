//! The files that a job has read, which it must not then replace.
//!
//! Every reader opens its file with [`open`], and every writer begins a `Draft`, which asks here.
//! So a layout that a recipe names is as safe as the recipe, and no command has to list its inputs.

use std::cell::RefCell;
use std::collections::HashSet;
use std::fs::File;
use std::path::{Component, Path, PathBuf};

use cardiofield_base::{Error, Result};

thread_local! {
    /// `None` outside a job. A job opens its files on the thread that began it.
    static READ: RefCell<Option<HashSet<PathBuf>>> = const { RefCell::new(None) };
}

/// Puts back the ledger that was there before.
struct Restore(Option<HashSet<PathBuf>>);

impl Drop for Restore {
    fn drop(&mut self) {
        READ.set(self.0.take());
    }
}

/// Runs a job with a ledger. Within another job, it shares that one's.
pub fn kept<T>(job: impl FnOnce() -> T) -> T {
    if READ.with_borrow(Option::is_some) {
        return job();
    }
    let _before = Restore(READ.replace(Some(HashSet::new())));
    job()
}

/// For a look at the job's own earlier output.
pub fn unrecorded<T>(look: impl FnOnce() -> T) -> T {
    let _before = Restore(READ.take());
    look()
}

pub(crate) fn record(path: &Path) {
    READ.with_borrow_mut(|read| read.as_mut().map(|read| read.insert(identity(path))));
}

pub(crate) fn open(path: &Path) -> Result<File> {
    record(path);
    File::open(path).map_err(|cause| Error::io("read", path, &cause))
}

/// The one name of a file, through any links, whether or not it and its folders exist yet.
pub(crate) fn identity(path: &Path) -> PathBuf {
    if let Ok(real) = path.canonicalize() {
        return real;
    }
    let mut real = PathBuf::new();
    for part in std::path::absolute(path).unwrap_or(path.into()).components() {
        match part {
            Component::ParentDir => drop(real.pop()),
            _ => real.push(part),
        }
        real = real.canonicalize().unwrap_or(real);
    }
    real
}

/// Refuses an output that the job has read, or that is one of `inputs`.
pub(crate) fn check<'a>(output: &Path, inputs: impl IntoIterator<Item = &'a Path>) -> Result<()> {
    let target = identity(output);
    let was_read =
        READ.with_borrow(|read| read.as_ref().is_some_and(|read| read.contains(&target)));
    if target.exists() && (was_read || inputs.into_iter().any(|input| identity(input) == target)) {
        return Err(Error::usage(
            format!("{} is both an input and the output", output.display()),
            "give -o another name",
        ));
    }
    Ok(())
}

/// The first two of these names that are one file, by their places. Names that differ only in
/// letter case count as one where the system usually takes them so.
pub fn first_clash(outputs: &[PathBuf]) -> Option<[usize; 2]> {
    let mut seen = std::collections::HashMap::new();
    outputs.iter().enumerate().find_map(|(at, output)| {
        let name = identity(output).to_string_lossy().into_owned();
        let folds_case = cfg!(any(windows, target_os = "macos"));
        Some([seen.insert(if folds_case { name.to_lowercase() } else { name }, at)?, at])
    })
}
