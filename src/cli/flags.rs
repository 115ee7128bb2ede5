//! Flags that several commands share.

use std::path::{Path, PathBuf};

use super::{Console, Outcome, usage};
use crate::analysis::waves;
use crate::bank::Source;
use crate::error::rounded;
use crate::formats::extension;
use crate::{Error, Maps, Result, Sampling};

/// Which maps of a bank to use.
#[derive(clap::Args)]
pub(super) struct Choice {
    /// The case's name
    #[arg(long, value_name = "NAME")]
    pub case: Option<String>,
    /// `bounded` or `homogeneous` [default: bounded]
    #[arg(long, value_name = "NAME")]
    pub conductor: Option<String>,
}

/// Opens a bank or a recipe, and passes on its warnings.
pub(super) fn open(path: Option<&PathBuf>, console: &Console) -> Result<Source> {
    let source = Source::open(path.map(PathBuf::as_path))?;
    if let Source::Recipe(recipe, _) = &source {
        console.warn(recipe.warnings());
    }
    Ok(source)
}

/// The same, but of a population only one case.
pub(super) fn open_case(
    path: Option<&PathBuf>,
    case: Option<&str>,
    console: &Console,
) -> Result<Source> {
    let source = open(path, console)?;
    Ok(source.member(case)?.unwrap_or(source))
}

/// Checks, before any work, that the output has one of `formats` and is none of the inputs.
pub(super) fn check_output<'a>(
    output: &Path,
    formats: &[&str],
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Outcome {
    if !formats.contains(&extension(output).as_str()) {
        let formats: Vec<String> = formats.iter().map(|format| format!(".{format}")).collect();
        return usage(
            format!("cannot tell a fitting format from the name {}", output.display()),
            format!("end the name in {}", formats.join(" or ")),
        );
    }
    let target = output.canonicalize().ok();
    if target.is_some() && inputs.into_iter().any(|input| input.canonicalize().ok() == target) {
        return usage(
            format!("{} is both an input and the output", output.display()),
            "give -o another name",
        );
    }
    Ok(())
}

/// The sample nearest to a time that the user gave.
pub(super) fn sample_at(sampling: &Sampling, time_ms: f64) -> Result<usize> {
    let sample = sampling.position(time_ms / 1e3).round();
    if (0.0..sampling.samples as f64).contains(&sample) {
        return Ok(sample as usize);
    }
    Err(Error::input(format!("there is no sample at {time_ms} ms")).help(format!(
        "give a --time-ms from {} to {}",
        rounded(1e3 * sampling.start),
        rounded(1e3 * sampling.end())
    )))
}

/// The same, with the R peak as the default.
pub(super) fn sample_or_r_peak(maps: &Maps, time_ms: Option<f64>) -> Result<usize> {
    time_ms.map_or_else(|| Ok(waves::r_peak(maps)), |time| sample_at(&maps.sampling, time))
}

/// A parser for a flag whose number must lie in a range.
pub(super) fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("give a number from {} to {}", rounded(least), rounded(most)))
    }
}
