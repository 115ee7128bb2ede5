//! Banks in pieces: which cases a shard holds, checking that shards make a whole, and merging them.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use cardiofield_base::{Error, Monitor, Progress, Result};
use cardiofield_formats::hdf5::{Reader, Writer};
use cardiofield_formats::{check_output, extension};

use crate::{Bank, FORMAT, Part, space};

/// The root attributes that only a shard has.
const FIRST: &str = "first_case";
const TOTAL: &str = "total_cases";
const LATER: &str = "truth/later/";

/// One of several equal runs of a recipe's cases, for one machine to build.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Shard {
    index: usize,
    count: usize,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let number = |text: &str| text.parse::<u32>().ok().map(|number| number as usize);
        let shard = |(index, count)| Self::new(number(index)?, number(count)?).ok();
        text.split_once('/').and_then(shard).ok_or("give I/N with I from 0 to N - 1, as in 0/8")
    }
}

impl Shard {
    pub(crate) const WHOLE: Self = Self { index: 0, count: 1 };

    /// Number `index` of `count`, counted from 0.
    pub fn new(index: usize, count: usize) -> Result<Self> {
        if index >= count || count > u32::MAX as usize {
            return Err(Error::input(format!("there is no shard {index} of {count}"))
                .help("count them from 0"));
        }
        Ok(Self { index, count })
    }

    /// Its usual name in a folder of shards.
    pub fn file_name(self) -> String {
        format!("shard-{}-of-{}.h5", self.index, self.count)
    }

    /// Every so many of some things, where their order does not matter.
    #[doc(hidden)]
    pub fn share<T: Copy>(self, all: &[T]) -> Vec<T> {
        all.iter().copied().skip(self.index).step_by(self.count).collect()
    }

    pub(crate) fn of(self, cases: usize) -> Result<Range<usize>> {
        if self.count > cases {
            return Err(Error::input(format!("{cases} cases do not fill {} shards", self.count))
                .help("use fewer shards"));
        }
        Ok(self.index * cases / self.count..(self.index + 1) * cases / self.count)
    }
}

pub(super) fn mark(file: &mut Writer, cases: &Range<usize>, total: usize) -> Result<()> {
    if cases.len() < total {
        file.attribute(FIRST, &cases.start.to_string())?;
        file.attribute(TOTAL, &total.to_string())?;
    }
    Ok(())
}

/// Which of the recipe's `total` cases a file holds.
pub(super) struct Marks {
    pub span: Range<usize>,
    pub total: usize,
}

/// Of a file that holds so many cases.
pub(super) fn marks(file: &Reader, cases: usize) -> Marks {
    let number = |name| Some(file.attribute(name).ok()?.parse::<u32>().ok()? as usize);
    let first = number(FIRST).unwrap_or(0);
    Marks { span: first..first + cases, total: number(TOTAL).unwrap_or(cases) }
}

/// The banks in a folder.
pub(crate) fn list(folder: &Path) -> Result<Vec<PathBuf>> {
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
            !["upstroke", "downstroke", "resting_potential"].contains(&name)
                && !path.starts_with(LATER)
        }
        Some(("electrodes" | "cells", "position" | "normal" | "area")) => is_population,
        _ => false,
    }
}

/// What is kept of a shard once it has been looked at, since there may be too many to hold open.
struct Piece {
    path: PathBuf,
    span: Range<usize>,
    cases: Vec<String>,
    bytes: u64,
}

impl Piece {
    fn open(path: &Path, first: &Bank) -> Result<Self> {
        let shard = Bank::open_file(path)?;
        shard.require_truth()?;
        for (attribute, how) in
            [("recipe", "from another recipe or seed"), ("program_version", "by another release")]
        {
            if shard.file.attribute(attribute)? != first.file.attribute(attribute)? {
                let message = format!("this shard was made {how} than {}", first.path.display());
                let help = "keep each bank's shards apart; `cardiofield info FILE --recipe` shows the recipe";
                return Err(Error::input(message).in_file(path).help(help));
            }
        }
        if shard.has_literal_stimuli() != first.has_literal_stimuli() {
            let message = format!("this shard ran other stimuli than {}", first.path.display());
            return Err(Error::input(message).in_file(path).help("make both with one release"));
        }
        Ok(Self { path: shard.path, span: shard.span, cases: shard.cases, bytes: shard.bytes })
    }
}

/// The cases of `wanted` that none of the pieces holds. They are in order.
fn gaps(pieces: &[Piece], wanted: &Range<usize>) -> Result<Vec<Range<usize>>> {
    let mut next = wanted.start;
    let mut gaps = Vec::new();
    for (index, Piece { span, path, .. }) in pieces.iter().enumerate() {
        if span.start < next {
            let before = pieces[index.saturating_sub(1)].path.display();
            return Err(Error::input(format!(
                "case {} is doubled: {before} holds it too",
                span.start
            ))
            .in_file(path)
            .help("give each shard once, and all from one count of shards"));
        }
        gaps.extend((span.start > next).then_some(next..span.start));
        next = span.end;
    }
    gaps.extend((next < wanted.end).then_some(next..wanted.end));
    Ok(gaps)
}

fn missing(gaps: &[Range<usize>], first: &Bank) -> Error {
    let listed: Vec<String> =
        gaps.iter().take(8).map(|gap| format!("{} to {}", gap.start, gap.end - 1)).collect();
    let more = if gaps.len() > listed.len() { ", and more" } else { "" };
    let message = format!(
        "shards are missing: of {} cases, no file holds {}{more}",
        first.total,
        listed.join(", ")
    );
    Error::input(message)
        .in_file(first.path.parent().filter(|folder| folder.is_dir()).unwrap_or(&first.path))
        .help("run `cardiofield bank --shard I/N` for every I; finished ones are kept")
}

impl Bank {
    /// Joins shards, given in any order or as their folder, into one file, and opens it.
    pub fn merge(
        parts: &[impl AsRef<Path>],
        output: impl AsRef<Path>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let mut paths = Vec::new();
        for part in parts.iter().map(AsRef::as_ref) {
            paths.extend(if part.is_dir() { list(part)? } else { vec![part.to_owned()] });
        }
        if paths.is_empty() {
            return Err(Error::usage("there are no shards to merge", "name them, or their folder"));
        }
        check_output(output.as_ref(), &Self::FORMATS, paths.iter().map(PathBuf::as_path))?;
        Self::join(&paths, None)?.copy_into(output.as_ref(), monitor, |news| monitor.report(news))
    }

    /// Opens shards, given in any order, as one bank. They must hold the cases `wanted`, by default all.
    pub(crate) fn join(paths: &[PathBuf], wanted: Option<Range<usize>>) -> Result<Self> {
        let first = Self::open_file(&paths[0])?;
        let mut pieces: Vec<Piece> =
            paths.iter().map(|path| Piece::open(path, &first)).collect::<Result<_>>()?;
        pieces.sort_by_key(|piece| piece.span.start);
        let wanted = wanted.unwrap_or(0..first.total);
        let gaps = gaps(&pieces, &wanted)?;
        if !gaps.is_empty() {
            return Err(missing(&gaps, &first));
        }
        let mut whole = Self::open_file(&pieces[0].path)?;
        let part = |piece: &Piece| Part {
            first_row: piece.span.start - wanted.start,
            path: piece.path.clone(),
        };
        whole.parts = pieces.iter().map(part).collect();
        whole.bytes = pieces.iter().map(|piece| piece.bytes).sum();
        whole.cases = pieces.into_iter().flat_map(|piece| piece.cases).collect();
        Ok(Self { span: wanted, ..whole })
    }

    /// Copies all cases into one file, checking each as it goes.
    pub(crate) fn copy_into(
        &self,
        path: &Path,
        monitor: &Monitor,
        mut report: impl FnMut(Progress),
    ) -> Result<Self> {
        space::check(path, self.bytes)?;
        let mut file = Writer::create(path, FORMAT, self.file.version())?;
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
            monitor.heed()?;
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
