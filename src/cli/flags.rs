//! Flags that several commands share.

use std::path::{Path, PathBuf};

use cardiofield_bank::Source;
use cardiofield_base::error::rounded;
use cardiofield_base::{Error, Maps, Result, Sampling, waves};

use super::{Console, Outcome};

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
        console.monitor.warn(recipe.warnings());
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

pub(super) fn check_output<'a>(
    output: &Path,
    formats: &[&str],
    inputs: impl IntoIterator<Item = &'a PathBuf>,
) -> Outcome {
    cardiofield_formats::check_output(output, formats, inputs.into_iter().map(PathBuf::as_path))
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
