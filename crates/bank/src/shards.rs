//! Banks in pieces: which cases a shard holds, checking that shards make a whole, and merging them.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::atomic::AtomicBool;

use cardiofield_base::{Error, Progress, Result};
use cardiofield_formats::extension;
use cardiofield_formats::hdf5::{Reader, Writer};

use crate::{Bank, FORMAT, VERSION, space};

/// The root attributes that only a shard has.
const FIRST: &str = "first_case";
const TOTAL: &str = "total_cases";
const LATER: &str = "truth/later/";

/// Number `index` of `count` equal runs of cases.
#[derive(Debug, Clone, Copy)]
pub struct Shard {
    pub index: usize,
    pub count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.parse::<u32>().ok().zip(count.parse::<u32>().ok()));
        let shard = numbers
            .filter(|(index, count)| index < count)
            .map(|(index, count)| Self { index: index as usize, count: count as usize });
        shard.ok_or("give I/N with I from 0 to N - 1, as in 0/8")
    }
}

impl Shard {
    pub fn of(self, cases: usize) -> Result<Range<usize>> {
        if self.count > cases {
            return Err(Error::input(format!("{cases} cases do not fill {} shards", self.count))
                .help("use fewer shards"));
        }
        Ok(self.index * cases / self.count..(self.index + 1) * cases / self.count)
    }
}

pub(super) fn mark(file: &mut Writer, cases: &Range<usize>, total: usize) -> Result<()> {
    let marks = [(FIRST, cases.start), (TOTAL, total)].into_iter().filter(|_| cases.len() < total);
    for (name, value) in marks {
        file.attribute(name, &value.to_string())?;
    }
    Ok(())
}

/// Which of the recipe's cases a file of so many holds, and how many the recipe has.
pub(super) fn marks(file: &Reader, cases: usize) -> (Range<usize>, usize) {
    let number = |name| {
        file.attribute(name)
            .ok()
            .and_then(|text| text.parse::<u32>().ok())
            .map(|number| number as usize)
    };
    let first = number(FIRST).unwrap_or(0);
    (first..first + cases, number(TOTAL).unwrap_or(cases))
}

/// The banks in a folder.
pub fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = folder
        .read_dir()
        .and_then(Iterator::collect::<Result<Vec<_>, _>>)
        .map_err(|cause| Error::io("read", folder, &cause))?;
    let visible =
        entries.into_iter().filter(|entry| !entry.file_name().to_string_lossy().starts_with('.'));
    let mut paths: Vec<PathBuf> = visible
        .map(|entry| entry.path())
        .filter(|path| matches!(&*extension(path), "h5" | "hdf5"))
        .collect();
    paths.sort();
    Some(paths).filter(|paths| !paths.is_empty()).ok_or_else(|| {
        Error::input("this folder holds no .h5 file")
            .in_file(folder)
            .help("name a file, or a folder of the shards that `cardiofield bank --shard` wrote")
    })
}

/// Whether a dataset's first axis is the case.
fn is_by_case(path: &str, is_population: bool) -> bool {
    match path.split_once('/') {
        Some(("maps" | "noisy" | "ecg" | "frank", _) | ("labels", "value")) => true,
        Some(("truth", name)) => {
            !["upstroke", "downstroke"].contains(&name) && !path.starts_with(LATER)
        }
        Some(("electrodes" | "cells", "position" | "normal" | "area")) => is_population,
        _ => false,
    }
}

impl Bank {
    /// Opens shards, given in any order, as one bank. They must hold the cases `wanted`, by default all.
    #[doc(hidden)]
    pub fn join(paths: &[PathBuf], wanted: Option<Range<usize>>) -> Result<Self> {
        let mut whole = Self::open_file(&paths[0])?;
        let mut pieces = Vec::new();
        for path in paths {
            let shard = Self::open_file(path)?;
            shard.require_truth()?;
            for (attribute, what) in [
                ("recipe", "from another recipe or seed"),
                ("program_version", "by another release"),
            ] {
                if shard.file.attribute(attribute)? != whole.file.attribute(attribute)? {
                    return Err(Error::input(format!("this shard was made {what} than {}", paths[0].display())).in_file(path).help("keep each bank's shards apart; `cardiofield info FILE --recipe` shows the recipe"));
                }
            }
            pieces.push((shard.span, path, shard.cases, shard.bytes));
        }
        pieces.sort_by_key(|(span, ..)| span.start);
        let wanted = wanted.unwrap_or(0..whole.total);
        let mut next = wanted.start;
        let mut gaps = Vec::new();
        let mut before = &paths[0];
        for (span, path, ..) in &pieces {
            if span.start < next {
                return Err(Error::input(format!(
                    "case {} is doubled: {} holds it too",
                    span.start,
                    before.display()
                ))
                .in_file(path)
                .help("give each shard once, and all from one count of shards"));
            }
            gaps.extend((span.start > next).then_some(next..span.start));
            (next, before) = (span.end, path);
        }
        gaps.extend((next < wanted.end).then_some(next..wanted.end));
        if !gaps.is_empty() {
            let listed: Vec<String> = gaps
                .iter()
                .take(8)
                .map(|gap| format!("{} to {}", gap.start, gap.end - 1))
                .collect();
            let more = if gaps.len() > listed.len() { ", and more" } else { "" };
            let message = format!(
                "shards are missing: of {} cases, no file holds {}{more}",
                whole.total,
                listed.join(", ")
            );
            return Err(Error::input(message)
                .in_file(paths[0].parent().filter(|folder| folder.is_dir()).unwrap_or(&paths[0]))
                .help("run `cardiofield bank --shard I/N` for every I; finished ones are kept"));
        }
        whole = Self::open_file(pieces[0].1)?;
        whole.parts = pieces
            .iter()
            .map(|(span, path, ..)| (span.start - wanted.start, (*path).clone()))
            .collect();
        whole.bytes = pieces.iter().map(|(.., bytes)| bytes).sum();
        whole.cases = pieces.into_iter().flat_map(|(_, _, cases, _)| cases).collect();
        Ok(Self { span: wanted, ..whole })
    }

    /// Copies all cases into one file, checking each as it goes.
    #[doc(hidden)]
    pub fn merge(
        &self,
        path: &Path,
        stop: &AtomicBool,
        mut report: impl FnMut(Progress),
    ) -> Result<Self> {
        space::check(path, self.bytes)?;
        let mut file = Writer::create(path, FORMAT, VERSION)?;
        let first = &*self.file;
        let total = self.cases.len();
        for (name, value) in
            first.attributes().filter(|(name, _)| !["format", FIRST, TOTAL].contains(name))
        {
            file.attribute(name, value)?;
        }
        mark(&mut file, &self.span, self.total)?;
        let (by_case, shared): (Vec<&str>, Vec<&str>) =
            first.datasets().partition(|path| is_by_case(path, self.is_population()));
        for path in shared.into_iter().filter(|path| !path.starts_with(LATER)) {
            match path.starts_with("cases/") {
                true => file.texts(path, &self.texts_by_case(path)?),
                false => file.copy(first, path, path),
            }?;
        }
        for path in &by_case {
            file.rows_like(first, path, total)?;
        }
        for done in 0..total {
            cardiofield_base::progress::heed(stop)?;
            report(Progress::advanced(done, total));
            let (part, row) = self.row(done)?;
            for path in &by_case {
                file.copy_row(&part, path, row, done)?;
            }
            if part.shape(&format!("{LATER}{row}")).is_some() {
                file.copy(&part, &format!("{LATER}{row}"), &format!("{LATER}{done}"))?;
            }
            file.sync_in_background()?;
        }
        file.finish()?;
        report(Progress::advanced(total, total));
        Self::open(path)
    }
}
