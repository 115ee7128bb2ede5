//! `cardiofield score`

use std::path::{Path, PathBuf};

use cardiofield_bank::Source;
use cardiofield_base::words::table;
use cardiofield_base::{Clock, Error, Result};
use cardiofield_formats::array::Array;
use cardiofield_formats::{extension, npy};
use cardiofield_inverse::{Estimate, Finding, Kind, Sources};
use cardiofield_study::score::{Score, Truth};
use serde_json::{Value, json};

use super::{Console, Outcome, flags};

const AXES: [&str; 2] = ["time", "source"];

#[derive(clap::Args)]
pub(super) struct Flags {
    /// What `invert` wrote, or an .npy of [time, source] on the truth's cells
    estimate: PathBuf,
    /// The bank or recipe that made the maps, or the true sources as .npy
    #[arg(long, value_name = "BANK.h5")]
    truth: PathBuf,
    /// The case's name
    #[arg(long, value_name = "NAME")]
    case: Option<String>,
}

/// A plain matrix has the truth's times, and its cells unless `invert` wrote it on fewer.
fn plain(path: &Path, source: &Source) -> Result<Estimate> {
    let values = npy::read_finite(path, AXES)?;
    let sampling = source.sampling();
    let recipe = source.recipe()?;
    let [samples, count] = values.shape();
    let about = Array::described(path, values.shape());
    let shape = &recipe.shape;
    let (kind, sources) = match serde_json::from_value(about["kind"].clone()) {
        Ok(kind @ Kind::SurfacePotential) => {
            (kind, Sources::on(recipe.setting.torso.envelope(shape)))
        }
        Ok(kind @ Kind::Moment) if count >= 12 => (kind, Sources::of(&shape.with_cells(count))),
        _ => (Kind::of_cells(shape), Sources::of(shape)),
    };
    if [samples, count] != [sampling.samples, sources.areas.len()]
        || about["time_origin"] == "r-peak"
    {
        let message = format!(
            "the estimate is {samples} × {count}, but the truth's [time, cell] is {} × {}",
            sampling.samples,
            sources.areas.len()
        );
        return Err(Error::input(message).in_file(path).help("transpose it if need be, or have `invert` write .h5, which holds its times and positions"));
    }
    Ok(Estimate {
        values,
        kind,
        sources: Some(sources),
        sampling,
        clock: Clock::Recipe,
        finding: Finding::default(),
    })
}

fn score(Flags { estimate: path, truth, case }: &Flags, console: &Console) -> Result<Score> {
    let is_plain = extension(path) == "npy";
    if extension(truth) == "npy" {
        let found =
            if is_plain { npy::read_finite(path, AXES)? } else { Estimate::open(path)?.values };
        let truth = npy::read_finite(truth, AXES)?;
        if found.shape() != truth.shape() {
            let [a, b] = found.shape();
            let [c, d] = truth.shape();
            return Err(Error::input(format!(
                "the estimate is {a} × {b}, but the truth is {c} × {d}"
            ))
            .in_file(path)
            .help("save both as [time, source]"));
        }
        return Ok(Score::of_tables(found, truth));
    }
    let source = flags::open_case(Some(truth), case.as_deref(), console)?;
    let recipe = source.recipe()?;
    let case = source.case(case.as_deref())?;
    let estimate = if is_plain { plain(path, &source)? } else { Estimate::open(path)? };
    Truth::new(
        &recipe,
        (recipe.case(case)?, source.beat(case)?),
        estimate.clock,
        &estimate.sampling,
    )?
    .score(&estimate)
    .map_err(|error| error.in_file(path))
}

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    let json = json!(score(&flags, console)?);
    let line = |(name, value): (&String, &Value)| {
        let text = value
            .as_str()
            .map(String::from)
            .or(value.as_f64().map(|number| format!("{number:.3}")))?;
        Some(vec![name.replace('_', " "), text])
    };
    console.finish(
        &table(&json.as_object().into_iter().flatten().filter_map(line).collect::<Vec<_>>()),
        json,
    )
}
