//! `cardiofield acquire`

use std::path::PathBuf;

use cardiofield_base::error::clipped;
use cardiofield_base::matrix::Spread;
use cardiofield_base::words::counted;
use cardiofield_base::{Error, Reference};
use cardiofield_measure::AcquireOptions;
use cardiofield_measure::acquire;
use cardiofield_measure::acquire::{Interpolation, Mains, Rejection, Report, Sweeps};
use cardiofield_measure::device::Limited;
use serde_json::json;

use super::console::{program, quoted};
use super::interrupt::{self, Response};
use super::{Console, Outcome, flags, recording};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// An EDF, BDF or WFDB recording, or fieldtrip://HOST:PORT
    source: PathBuf,
    /// The measurement to write
    #[arg(short, long, value_name = "MEASUREMENT.h5")]
    output: PathBuf,
    /// Replace the output if it exists
    #[arg(long)]
    force: bool,
    /// Stop after this much of the signal
    #[arg(long, value_name = "S", value_parser = flags::within(0.1, 1e9))]
    duration_s: Option<f64>,
    #[command(flatten, next_help_heading = "Simultaneous recordings")]
    montage: Montage,
    #[command(flatten, next_help_heading = "Processing")]
    processing: Processing,
}

#[derive(clap::Args)]
pub(super) struct Montage {
    /// The electrodes: a table with the header label,x_mm,y_mm,z_mm, whose labels are channels'
    #[arg(long, value_name = "FILE.csv")]
    layout: Option<PathBuf>,
    /// The channel with lead II [default: II or MLII, or else the nearest pair of electrodes]
    #[arg(long, value_name = "LABEL|INDEX", visible_alias = "channel")]
    sync_channel: Option<String>,
    /// The electrodes' unit, if the source does not state it: V, mV or uV
    #[arg(long)]
    unit: Option<String>,
    /// `wilson` if they were recorded against that terminal; `average` to subtract their mean
    #[arg(long, value_name = "NAME", value_parser = ["wilson", "average"])]
    reference: Option<String>,
}

#[derive(clap::Args)]
struct Processing {
    /// Leave out these sweeps, counted from 0
    #[arg(long, value_name = "PLANE[:SWEEP]", value_delimiter = ',')]
    reject: Vec<Sweeps>,
    /// Use these sweeps, whatever the checks say
    #[arg(long, value_name = "PLANE[:SWEEP]|all", value_delimiter = ',')]
    keep: Vec<Sweeps>,
    /// Replace these electrodes from their neighbours, as in p3E7, or E7 for every plane
    #[arg(long, value_name = "LABEL", value_delimiter = ',')]
    bad_electrode: Vec<String>,
    /// Smooth by a parabola through 11 samples
    #[arg(long)]
    smooth: bool,
    /// The mains frequency to remove, if it is found
    #[arg(long, default_value = "auto", value_parser = ["auto", "50", "60", "off"])]
    mains: String,
    /// How to interpolate to common instants; the paper's way is linear
    #[arg(long, default_value = "cubic", value_parser = ["cubic", "linear"])]
    interpolation: String,
    /// The rate of the maps [default: 2000 for the CK-2, otherwise the recording's]
    #[arg(long, value_name = "HZ", value_parser = flags::within(50.0, 20_000.0))]
    rate_hz: Option<f64>,
    /// Sets the heights at which the 12 leads are read from the maps
    #[arg(long, value_name = "MM", default_value = "500", value_parser = flags::within(5.0, 20_000.0))]
    torso_height_mm: f64,
    /// Trust the nominal gain, and ignore the calibration pulses
    #[arg(long)]
    no_calibration: bool,
    /// Treat all channels as sampled at once
    #[arg(long)]
    no_delay_compensation: bool,
}

impl Montage {
    pub fn options(self, console: &Console) -> cardiofield_base::Result<AcquireOptions> {
        let reference = self.reference.as_deref().map(str::parse::<Reference>).transpose()?;
        let mut options = AcquireOptions::default();
        options.unit = self.unit;
        options.sync_channel = self.sync_channel;
        options.reference = reference;
        console
            .monitor
            .warn(self.layout.map(|layout| options.load_layout(layout)).transpose()?.flatten());
        Ok(options)
    }
}

fn options(
    montage: Montage,
    processing: Processing,
    console: &Console,
) -> cardiofield_base::Result<AcquireOptions> {
    let mut options = montage.options(console)?;
    options.calibrate = !processing.no_calibration;
    options.compensate_delays = !processing.no_delay_compensation;
    options.smooth = processing.smooth;
    options.bad_electrodes = processing.bad_electrode;
    options.rate = processing.rate_hz;
    options.interpolation = if processing.interpolation == "linear" {
        Interpolation::Linear
    } else {
        Interpolation::Cubic
    };
    options.mains = processing
        .mains
        .parse()
        .map_or(if processing.mains == "off" { Mains::Off } else { Mains::Auto }, Mains::Near);
    options.keep = processing.keep;
    options.reject = processing.reject;
    options.torso_height = processing.torso_height_mm / 1e3;
    Ok(options)
}

pub(super) fn run(
    Flags { source, output, force, duration_s, montage, processing }: Flags,
    console: &Console,
) -> Outcome {
    flags::check_output(&output, &["h5", "hdf5"], [&source])?;
    let refuse_overwrite = || match output.exists() && !force {
        true => Err(Error::input(format!("{} already exists", output.display()))
            .help("give -o another name, or add --force to replace it")),
        false => Ok(()),
    };
    refuse_overwrite()?;
    // A live stream cannot be had again, so find out now whether the output can be written.
    drop(cardiofield_formats::atomic::Draft::create(&output)?);
    let options = options(montage, processing, console)?;
    let mut device = Limited::new(recording::device(&source)?, duration_s, console.monitor.flag());
    interrupt::respond_by(Response::WindUp);
    let measurement = acquire(&mut device, &options, {
        let monitor = console.counting("planes");
        move |news: crate::Progress| monitor.report(news)
    })
    .map_err(|error| error.in_file(&source))?;
    refuse_overwrite()?;
    measurement.save(&output)?;

    let maps = measurement.maps();
    let mut json = json!(measurement.report);
    let [samples, electrodes] = maps.potentials.shape();
    let sampling = maps.sampling;
    (json["path"], json["electrodes"], json["samples"]) =
        (output.to_string_lossy().into(), electrodes.into(), samples.into());
    let text = format!(
        "Wrote {}: {}, from {:.0} to {:.0} ms around the R peak, {} reference\n{}Next, try:\n  {} plot {} --what strip -o strip.png",
        output.display(),
        counted(electrodes, "electrode"),
        1e3 * sampling.start,
        1e3 * sampling.end(),
        maps.reference,
        summary(&measurement.report, false),
        program(),
        quoted(&output),
    );
    console.finish(&text, json)
}

/// The report in a few lines.
pub(super) fn summary(report: &Report, with_warnings: bool) -> String {
    const LISTED: usize = 12;
    let mut text = format!(
        "  {} of {} used, in {}",
        report.sweeps_used,
        counted(report.sweeps_found, "sweep"),
        counted(report.planes.len(), "plane")
    );
    text.extend(report.heart_rate_bpm.map(|rate| format!("; {rate:.0} beats a minute")));
    text.extend(report.mains_hz.map(|hz| format!("; mains at {hz:.2} Hz removed")));
    let Spread { min, max, .. } = Spread::of(report.gains.iter().filter_map(|(_, gain)| *gain));
    text += &if min.is_nan() {
        "\n  nominal gains\n".to_owned()
    } else {
        format!("\n  gains from {min:.3} to {max:.3} of the nominal\n")
    };

    let alike = report
        .rejected
        .chunk_by(|a, b| (a.plane, a.sweep, &a.reason) == (b.plane, b.sweep, &b.reason));
    let rejected = alike.map(|group| {
        let Rejection { plane, sweep, time_s, channel, reason } = &group[0];
        let count = group.len();
        let which = match channel {
            Some(channel) if count == 1 => format!(", channel {}", clipped(channel)),
            Some(_) => format!(", {count} channels"),
            None => String::new(),
        };
        format!("sweep {plane}:{sweep} at {time_s:.1} s{which}: {reason}")
    });
    let repaired = report
        .repaired
        .iter()
        .map(|repair| format!("{}: {}", clipped(&repair.electrode), repair.reason));
    for (title, lines) in [
        ("Rejected", rejected.collect::<Vec<_>>()),
        ("Replaced from neighbours", repaired.collect()),
    ] {
        text.extend(
            (!lines.is_empty()).then(|| {
                format!("{title}:\n  {}\n", lines[..lines.len().min(LISTED)].join("\n  "))
            }),
        );
        text.extend((lines.len() > LISTED).then_some("  and more, which --json lists\n"));
    }
    text.extend(
        report
            .warnings
            .iter()
            .filter(|_| with_warnings)
            .map(|warning| format!("Warning: {warning}\n")),
    );
    text
}
