//! A long run is written in parts, so that an interruption loses at most one.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::Instant;

use cardiofield_base::{Monitor, Progress, Result};
use cardiofield_formats::atomic::Draft;
use cardiofield_formats::{check_output, ledger};
use cardiofield_model::Recipe;

use crate::build::Builder;
use crate::{Bank, Built, Shard, space};

const PART_BYTES: u64 = 256_000_000;
const PART_CASES: u64 = 100;

impl Bank {
    /// The endings of a bank's name.
    pub const FORMATS: [&str; 2] = ["h5", "hdf5"];

    /// Computes every case of a recipe into a file, on rayon's threads, and opens it.
    ///
    /// The file appears only once it is whole; until then, any earlier one stays as it was.
    /// Memory does not grow with the number of cases. An interrupted population resumes.
    pub fn build(
        recipe: &Recipe,
        path: impl AsRef<Path>,
        report: impl FnMut(Progress),
    ) -> Result<Self> {
        Self::build_cases(recipe, 0..recipe.case_count(), path.as_ref(), &Monitor::silent(), report)
    }

    /// The same for all cases or one shard of them, with a monitor that can stop it. A shard that is
    /// already whole at `path` is kept.
    pub fn build_with(
        recipe: &Recipe,
        path: impl AsRef<Path>,
        shard: Option<Shard>,
        monitor: &Monitor,
    ) -> Result<Built> {
        let started = Instant::now();
        let path = path.as_ref();
        check_output(path, &Self::FORMATS, [])?;
        let mut warnings = recipe.warnings().to_vec();
        monitor.warn(&warnings);
        let cases = shard.unwrap_or(Shard::WHOLE).of(recipe.case_count())?;
        if let Some(bank) = shard.and_then(|_| Self::finished(recipe, &cases, path)) {
            return Ok(Built { outline: bank.outline(), seconds: None, warnings });
        }
        let bank = Self::build_cases(recipe, cases, path, monitor, |progress| {
            if let Progress::Warning(warning) = progress {
                warnings.push(warning.to_owned());
            }
            monitor.report(progress);
        })?;
        Ok(Built {
            outline: bank.outline(),
            seconds: Some(started.elapsed().as_secs_f64()),
            warnings,
        })
    }

    /// The file at `path`, if it is whole and holds just those cases of the recipe.
    fn finished(recipe: &Recipe, cases: &Range<usize>, path: &Path) -> Option<Self> {
        let bank = ledger::unrecorded(|| Self::open_file(path)).ok()?;
        let says =
            |name, value: &str| bank.file.attribute(name).is_ok_and(|stored| stored == value);
        let same = bank.span == *cases
            && says("recipe", &recipe.to_toml())
            && bank.has_literal_stimuli() == recipe.differs_in_first_release()
            && says("program_version", env!("CARGO_PKG_VERSION"));
        (same && bank.verify().is_ok()).then_some(bank)
    }

    /// Only `report` hears the news; `monitor` can stop it.
    fn build_cases(
        recipe: &Recipe,
        cases: Range<usize>,
        path: &Path,
        monitor: &Monitor,
        mut report: impl FnMut(Progress),
    ) -> Result<Self> {
        let bytes = space::case_bytes(recipe);
        let total = cases.len();
        // Cases that share a body are computed about as fast as they could be copied.
        let in_a_part = recipe
            .population()
            .map_or(total, |_| (PART_BYTES / bytes).clamp(1, PART_CASES) as usize);
        let mut builder = Builder::new(recipe, monitor);
        report(Progress::advanced(0, total));
        if total <= in_a_part {
            space::check(path, total as u64 * bytes + space::shared_bytes(recipe))?;
            let file =
                builder.write(cases, path, |done| report(Progress::advanced(done, total)))?;
            file.finish()?;
            builder.warn(report);
            return Self::open(path);
        }

        let folder = path.with_added_extension("parts");
        let kept: u64 =
            parts_in(&folder).filter_map(|part| Some(part.metadata().ok()?.len())).sum();
        space::check(path, (2 * total as u64 * bytes).saturating_sub(kept))?;
        drop(Draft::create(path)?);
        let mut parts = Vec::new();
        for first in cases.clone().step_by(in_a_part) {
            let own = first..cases.end.min(first + in_a_part);
            let part = folder.join(format!("part-{first}.h5"));
            let mut advance = |done| report(Progress::advanced(first - cases.start + done, total));
            match Self::finished(recipe, &own, &part) {
                Some(_) => advance(own.len()),
                // Its checksums tell if a crash spoilt it, so it need not wait for the disk.
                None => builder.write(own, &part, advance)?.finish_unsynced()?,
            }
            parts.push(part);
        }
        builder.warn(report);
        let bank = Self::join(&parts, Some(cases))?.copy_into(path, monitor, |_| {})?;
        for part in parts_in(&folder) {
            drop(fs::remove_file(part));
        }
        drop(fs::remove_dir(folder));
        Ok(bank)
    }
}

/// With any drafts of them that a kill left.
fn parts_in(folder: &Path) -> impl Iterator<Item = PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    entries
        .filter(|entry| {
            entry.file_name().to_string_lossy().trim_start_matches('.').starts_with("part-")
        })
        .map(|entry| entry.path())
}
