//! `cardiofield plot`

use std::path::PathBuf;

use cardiofield_bank::Source;
use cardiofield_base::{Error, Maps, Result};
use cardiofield_figure::Figure;
use cardiofield_inverse::Estimate;
use cardiofield_measure::Replay;
use cardiofield_study::compare::Comparison;
use serde_json::json;

use super::flags::{self, Choice};
use super::pairing::{Pair, Pairing};

use super::{Console, Outcome, estimate, usage};
use crate::plot::{self, Activation, RecordingPicture, Stage, TraceOptions};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A bank, a measurement, an estimate, a recording, or a recipe to compute from [default: the published recipe]
    file: Option<PathBuf>,
    #[command(flatten)]
    choice: Choice,
    /// What to draw [default: map, or for a recording, signal]
    #[arg(long)]
    what: Option<What>,
    /// The instant of a map [default: the R peak], those of a strip with commas between, or a signal's FROM,TO
    #[arg(long, value_name = "MS", value_delimiter = ',', allow_hyphen_values = true)]
    time_ms: Vec<f64>,
    #[command(flatten)]
    pairing: Pairing,
    /// For raw and processed: the CK-2's plane, or otherwise a page of 19 electrodes, from 0
    #[arg(long, value_name = "N", default_value = "0")]
    plane: usize,
    /// For signal and spectrum: the channel [default: lead II or the first; for spectrum, all]
    #[arg(long, value_name = "LABEL|INDEX")]
    channel: Option<String>,
    /// For raw and processed: the electrodes of a simultaneous recording, as in `acquire`
    #[arg(long, value_name = "FILE.csv")]
    layout: Option<PathBuf>,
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
    /// The same on the torso, from the front and the back
    Body,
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
    /// One plane of a recording: its sweeps as they were recorded
    Raw,
    /// The same after processing; or one plane of a measurement
    Processed,
    /// Ten seconds of one channel of a recording, with its events
    Signal,
    /// The power spectra of a recording's channels
    Spectrum,
}

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    flags::check_output(&flags.output, &Figure::FORMATS, &flags.file)?;
    let recording = flags.file.as_deref().filter(|path| Replay::recognises(path));
    let what = flags.what.unwrap_or(if recording.is_some() { What::Signal } else { What::Map });
    let most_times = match what {
        What::Signal => 2,
        What::Map | What::Body => 1,
        What::Strip => 48,
        _ => 0,
    };
    if flags.time_ms.len() > most_times {
        return usage(
            "--time-ms has too many times for this picture",
            "give one for a map, two for a signal, up to 48 for a strip, and none otherwise",
        );
    }
    let found = flags
        .file
        .as_deref()
        .filter(|path| Estimate::is_at(path))
        .map(Estimate::open)
        .transpose()?;
    let options = TraceOptions {
        plane: flags.plane,
        layout: flags.layout.clone(),
        channel: flags.channel.clone(),
        from_ms: flags.time_ms.first().copied(),
        to_ms: flags.time_ms.get(1).copied(),
    };
    let traces = |path, picture| plot::recording(path, picture, &options, &console.monitor);
    let figure = match (what, recording) {
        _ if let Some(found) = &found => match flags.what {
            None | Some(What::Heart) => estimate::picture(found)?,
            _ => return usage("an estimate has one picture", "leave --what out"),
        },
        (What::Raw, Some(path)) => traces(path, RecordingPicture::Sweeps(Stage::Raw))?,
        (What::Processed, Some(path)) => traces(path, RecordingPicture::Sweeps(Stage::Processed))?,
        (What::Signal, Some(path)) => traces(path, RecordingPicture::Signal)?,
        (What::Spectrum, Some(path)) => traces(path, RecordingPicture::Spectrum)?,
        _ => draw(
            &flags::open_case(flags.file.as_ref(), flags.choice.case.as_deref(), console)?,
            what,
            &flags,
        )?,
    };
    figure.save(&flags.output, flags.dpi)?;
    console.finish(
        &format!("Wrote {}", flags.output.display()),
        json!({ "path": flags.output.to_string_lossy() }),
    )
}

fn draw(source: &Source, what: What, flags: &Flags) -> Result<Figure> {
    let pair = || flags.pairing.pair(source, &flags.choice);
    match what {
        What::Compare => return Ok(comparison(&pair()?)),
        What::Ecg if flags.pairing.truth.is_some() => {
            return pair().map(|pair| plot::ecg(&named(&pair), &pair.title));
        }
        _ => {}
    }
    let case = source.case(flags.choice.case.as_deref().or(Some(source.baseline())))?;
    let conductor = source.conductor(flags.choice.conductor.as_deref())?;
    let title = if source.is_measurement() {
        "Measured".to_owned()
    } else {
        format!("{case} ({conductor})")
    };
    let heart = || source.recipe().map(|recipe| recipe.shape.cell_mesh());
    let torso = || source.recipe().ok().map(|recipe| recipe.setting.torso);
    Ok(match what {
        What::Map | What::Body => {
            let maps = source.maps(case, conductor)?;
            let draw = if what == What::Map { plot::map } else { plot::body };
            draw(
                &maps,
                torso().as_ref(),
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
                torso().as_ref(),
                &if given.is_empty() { plot::telling_samples(&maps, 12) } else { given },
                &title,
            )
        }
        What::Ecg => {
            let baseline = flags.pairing.baseline(source)?;
            let maps = source.maps(case, conductor)?;
            let under = source.maps(baseline, conductor)?;
            plot::ecg(
                &[(case, &maps), (baseline, &under)][..if case == baseline { 1 } else { 2 }],
                &title,
            )
        }
        What::Heart => {
            let subtitle = "When the wave first reaches the inner face of the ventricles";
            plot::activation(&heart()?, &Activation::of(&source.beat(case)?), case, subtitle)
        }
        What::Processed => plot::averages(&source.maps(case, conductor)?, flags.plane, &title)?,
        What::Boundary => {
            plot::boundary(&heart()?, &Comparison::of_conductors_by_cell(&source.recipe()?)?)
        }
        _ => {
            return Err(Error::input("this picture is of a recording")
                .help("give an EDF, BDF or WFDB file"));
        }
    })
}

fn named(pair: &Pair) -> [(&str, &Maps); 2] {
    [0, 1].map(|side| (pair.names[side].as_str(), &pair.maps[side]))
}

fn comparison(pair: &Pair) -> Figure {
    let [a, b] = named(pair);
    plot::comparison(a, b, &pair.over_time, &pair.title)
}
