//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;

use cardiofield_base::{Error, Result};

use crate::ledger;

const SUFFIX: &str = ".partial";

fn unfinished() -> MutexGuard<'static, Vec<PathBuf>> {
    static PATHS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    PATHS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every unfinished file and ends the process. For a signal handler.
pub fn abandon_and_exit(status: i32) -> ! {
    let paths = unfinished();
    for path in paths.iter() {
        drop(fs::remove_file(path));
    }
    std::process::exit(status)
}

/// A hidden file beside its target, which it replaces on [`Draft::publish`]. Dropped, it vanishes.
#[derive(Debug)]
pub struct Draft {
    /// As the user named it, for messages.
    named: PathBuf,
    target: PathBuf,
    path: PathBuf,
    file: File,
    syncing: Option<JoinHandle<io::Result<()>>>,
}

impl Draft {
    pub fn create(named: &Path) -> Result<Self> {
        ledger::check(named, [])?;
        Self::try_create(named).map_err(|cause| Error::io("write", named, &cause))
    }

    fn try_create(named: &Path) -> io::Result<Self> {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        // A link stays a link: what it points to is replaced.
        let target = ledger::identity(named);
        match fs::metadata(&target) {
            Ok(old) if old.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Ok(old) if !old.is_file() => return Err(io::Error::other("it is not a regular file")),
            _ => {}
        }
        let folder = target.parent().ok_or(io::ErrorKind::IsADirectory)?;
        let name = target.file_name().ok_or(io::ErrorKind::IsADirectory)?;
        fs::create_dir_all(folder)?;
        let prefix = format!(".{}.", name.to_string_lossy().chars().take(48).collect::<String>());
        remove_orphans(folder, &prefix);
        let count = COUNT.fetch_add(1, Ordering::Relaxed);
        let path = folder.join(format!("{prefix}{}-{count}{SUFFIX}", std::process::id()));
        let mut paths = unfinished();
        let file = File::create(&path)?;
        paths.push(path.clone());
        // The lock marks the draft as alive. Windows' locks would also bar our own second handle.
        if cfg!(unix) {
            drop(file.try_lock());
        }
        Ok(Self { named: named.to_owned(), target, path, file, syncing: None })
    }

    /// Where the draft is, for a library that opens files itself.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Makes it replace another file, in the same folder, and leave its first target alone.
    pub fn redirect(&mut self, named: &Path) {
        self.named = named.to_owned();
        self.target = ledger::identity(named);
    }

    pub fn error(&self, cause: &io::Error) -> Error {
        Error::io("write", &self.named, cause)
    }

    pub fn fill(self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<Self> {
        self.write(write).map(|()| self)
    }

    pub fn write(&self, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
        let mut out = BufWriter::with_capacity(1 << 18, &self.file);
        let written = write(&mut out).and_then(|()| out.flush());
        written.map_err(|cause| self.error(&cause))
    }

    /// Starts sending what has been written to the disk, unless that is under way, so that little
    /// is left to wait for at the end.
    pub fn sync_in_background(&mut self) -> Result<()> {
        if self.syncing.as_ref().is_none_or(JoinHandle::is_finished) {
            self.await_sync()?;
            let start = |file: File| std::thread::Builder::new().spawn(move || file.sync_data());
            self.syncing = self.file.try_clone().and_then(start).ok();
        }
        Ok(())
    }

    /// The system reports a failed write only once, so the background's result must be kept.
    fn await_sync(&mut self) -> Result<()> {
        let result = self.syncing.take().and_then(|thread| thread.join().ok());
        result.unwrap_or(Ok(())).map_err(|cause| self.error(&cause))
    }

    pub fn publish(mut self) -> Result<()> {
        self.await_sync()?;
        self.file.sync_all().map_err(|cause| self.error(&cause))?;
        self.rename()
    }

    /// Puts it in place, though a crash of the machine may then leave it damaged.
    pub fn rename(self) -> Result<()> {
        if let Ok(old) = fs::metadata(&self.target) {
            drop(self.file.set_permissions(old.permissions()));
        }
        fs::rename(&self.path, &self.target).map_err(|cause| self.error(&cause))
    }
}

impl Drop for Draft {
    fn drop(&mut self) {
        drop(fs::remove_file(&self.path));
        unfinished().retain(|path| *path != self.path);
    }
}

/// Removes this target's drafts whose writers were killed.
fn remove_orphans(folder: &Path, prefix: &str) {
    if !cfg!(unix) {
        return;
    }
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let owner = name.to_str().and_then(|name| name.strip_prefix(prefix)?.strip_suffix(SUFFIX));
        let is_draft = owner
            .is_some_and(|owner| owner.chars().all(|c| c.is_ascii_digit() || c == '-'))
            && entry.metadata().is_ok_and(|draft| draft.is_file() && draft.len() > 0);
        if is_draft && File::open(entry.path()).is_ok_and(|draft| draft.try_lock().is_ok()) {
            drop(fs::remove_file(entry.path()));
        }
    }
}

/// A free name beside `path`, for what an interrupted run has: `raw.interrupted.edf`, and then
/// `raw.interrupted-2.edf`. `is_taken` may rule out more names than those of files.
pub fn name_for_interrupted(path: &Path, is_taken: impl Fn(&Path) -> bool) -> PathBuf {
    // A draft cannot move to another disk, where a link may have put it.
    let path = if path.is_symlink() { ledger::identity(path) } else { path.to_owned() };
    let end = path.extension().unwrap_or_default().to_string_lossy();
    let name = |number: usize| match number {
        1 => path.with_extension(format!("interrupted.{end}")),
        _ => path.with_extension(format!("interrupted-{number}.{end}")),
    };
    let mut names = (1..).map(name);
    names.find(|name| !name.exists() && !is_taken(name)).expect("the numbers never end")
}

/// Writes a whole file.
pub fn write(path: &Path, write: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    Draft::create(path)?.fill(write)?.publish()
}
