//! `cardiofield plot`

use std::path::PathBuf;

use serde_json::json;

use super::flags::{self, Choice};
use super::pairing::Pairing;
use super::{Console, Outcome, usage};
use crate::Result;
use crate::analysis::compare::Comparison;
use crate::bank::Source;
use crate::geometry::Vec3;
use crate::plot::{self, Figure};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A bank, or a recipe to compute from [default: the published recipe]
    file: Option<PathBuf>,
    #[command(flatten)]
    choice: Choice,
    /// What to draw
    #[arg(long, default_value = "map")]
    what: What,
    /// The instant of a map [default: the R peak], or those of a strip, with commas between
    #[arg(long, value_name = "MS", value_delimiter = ',', allow_hyphen_values = true)]
    time_ms: Vec<f64>,
    #[command(flatten)]
    pairing: Pairing,
    /// A PNG's resolution
    #[arg(long, default_value = "200", value_parser = clap::value_parser!(u32).range(24..=600))]
    dpi: u32,
    /// The file to write: .png or .svg
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum What {
    /// The unrolled isopotential map at one instant
    Map,
    /// Maps through the beat
    Strip,
    /// The 12 leads on ECG paper, over those of the healthy case
    Ecg,
    /// Activation times and zones on the heart
    Heart,
    /// δ and k under the ECG, between cases or conductors
    Compare,
    /// The cells for which the body's boundary matters most
    Boundary,
}

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    flags::check_output(&flags.output, &Figure::FORMATS, &flags.file)?;
    let most_times = match flags.what {
        What::Map => 1,
        What::Strip => 48,
        _ => 0,
    };
    if flags.time_ms.len() > most_times {
        return usage(
            "--time-ms has too many times for this picture",
            "give one for a map, up to 48 for a strip, and none otherwise",
        );
    }
    let source = flags::open(flags.file.as_ref(), console)?;
    draw(&source, &flags)?.save(&flags.output, flags.dpi)?;
    console.finish(
        &format!("Wrote {}", flags.output.display()),
        json!({ "path": flags.output.to_string_lossy() }),
    )
}

fn draw(source: &Source, flags: &Flags) -> Result<Figure> {
    let case = source.case(flags.choice.case.as_deref().or(Some(source.baseline())))?;
    let conductor = source.conductor(flags.choice.conductor.as_deref())?;
    let title = format!("{case} ({conductor})");
    let normals =
        || Ok::<Vec<Vec3>, crate::Error>(source.cells()?.iter().map(|cell| cell.moment).collect());
    Ok(match flags.what {
        What::Map => {
            let maps = source.maps(case, conductor)?;
            plot::map(
                &maps,
                flags::sample_or_r_peak(&maps, flags.time_ms.first().copied())?,
                &title,
            )
        }
        What::Strip => {
            let maps = source.maps(case, conductor)?;
            let given: Vec<usize> = flags
                .time_ms
                .iter()
                .map(|&time| flags::sample_at(&maps.sampling, time))
                .collect::<Result<_>>()?;
            plot::strip(
                &maps,
                &if given.is_empty() { plot::telling_samples(&maps, 12) } else { given },
                &title,
            )
        }
        What::Ecg => {
            let baseline = flags.pairing.baseline(source)?;
            let (maps, under) = (source.maps(case, conductor)?, source.maps(baseline, conductor)?);
            plot::ecg(
                &[(case, &maps), (baseline, &under)][..if case == baseline { 1 } else { 2 }],
                &title,
            )
        }
        What::Heart => plot::activation(&normals()?, &source.beat(case)?, case),
        What::Compare => {
            let pair = flags.pairing.pair(source, &flags.choice)?;
            let [a, b] = [0, 1].map(|side| (pair.names[side].as_str(), &pair.maps[side]));
            plot::comparison(a, b, &pair.over_time, &pair.title)
        }
        What::Boundary => {
            plot::boundary(&normals()?, &Comparison::of_conductors_by_cell(&source.recipe()?)?)
        }
    })
}
