//! `cardiofield telemetry`

use std::path::{Path, PathBuf};

use cardiofield_base::Result;
use cardiofield_base::error::clipped;
use cardiofield_base::words::{counted, fixed, table};
use cardiofield_figure::Figure;
use cardiofield_formats::{atomic, csv_out, extension};
use cardiofield_measure::Device;
use cardiofield_measure::telemetry::{Analysis, Pressure, Window};
use serde_json::json;

use super::listening::Listening;
use super::{Console, Outcome, flags};
use crate::plot;

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A recording, or fieldtrip://HOST:PORT. Its channels in mmHg are the pressures
    source: PathBuf,
    #[command(flatten)]
    listening: Listening,
    /// Report at most this many windows of 20 s for each phase [default: all]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    windows: Option<u32>,
    /// A marker pulse stays beyond this for 60 ms
    #[arg(long, value_name = "MV", default_value = "3", value_parser = flags::within(1e-3, 1e6))]
    marker_mv: f64,
    /// The beats as .csv, or the trend as .png or .svg. It may be repeated
    #[arg(short, long, value_name = "OUT")]
    output: Vec<PathBuf>,
}

fn parts(pressure: &Option<Pressure>) -> [f64; 3] {
    pressure
        .map_or([f64::NAN; 3], |Pressure { systolic, diastolic, mean }| [systolic, diastolic, mean])
}

fn write_csv(analysis: &Analysis, path: &Path) -> Result<()> {
    let phases = analysis.phases();
    let labels = analysis.pressure_labels();
    let pressures = labels.iter().flat_map(|label| {
        ["systolic", "diastolic", "mean"].map(|part| format!("{label}_{part}_mmhg"))
    });
    let header: Vec<String> =
        ["phase", "r_s", "onset_s"].map(String::from).into_iter().chain(pressures).collect();
    atomic::write(path, |out| {
        let mut csv = csv_out::Writer::new(out, &header)?;
        for beat in &analysis.beats {
            csv.text(
                phases
                    .iter()
                    .rfind(|phase| phase.start_s <= beat.r_s)
                    .map_or("", |phase| &phase.name),
            )?;
            let numbers = [beat.r_s, beat.onset_s.unwrap_or(f64::NAN)]
                .into_iter()
                .chain(beat.pressures_mmhg.iter().flat_map(parts));
            for number in numbers {
                csv.number((1e4 * number).round() / 1e4)?;
            }
            csv.end_row()?;
        }
        csv.finish()
    })
}

fn write(analysis: &Analysis, flags: &Flags) -> Result<()> {
    for path in &flags.output {
        match &*extension(path) {
            "csv" => write_csv(analysis, path),
            _ => plot::trend(
                analysis,
                &flags.source.file_name().unwrap_or_default().to_string_lossy(),
            )
            .save(path, 200),
        }?;
    }
    Ok(())
}

fn windows_table(windows: &[Window], labels: &[&str]) -> String {
    let titles = ["phase", "from, s", "beats", "regular intervals", "within, %", "beats a minute"]
        .map(String::from);
    let header = titles
        .into_iter()
        .chain(labels.iter().map(|label| format!("{}, mmHg", clipped(label))))
        .collect();
    let line = |window: &Window| {
        let pressures = window.pressures_mmhg.iter().map(|pressure| {
            let [systolic, diastolic, mean] = parts(pressure).map(|mmhg| fixed(mmhg, 0));
            format!("{systolic}/{diastolic} ({mean})")
        });
        let [tolerance, rate] = [window.tolerance_percent, window.heart_rate_bpm]
            .map(|value| value.unwrap_or(f64::NAN));
        let regular = format!("{} of {}", window.regular_intervals_ms.len(), window.intervals);
        [
            window.phase.clone(),
            fixed(window.start_s, 1),
            window.beats.to_string(),
            regular,
            fixed(tolerance, 0),
            fixed(rate, 1),
        ]
        .into_iter()
        .chain(pressures)
        .collect()
    };
    table(&[header].into_iter().chain(windows.iter().map(line)).collect::<Vec<_>>())
}

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    let formats = [&["csv"][..], &Figure::FORMATS].concat();
    for output in &flags.output {
        flags::check_output(output, &formats, [&flags.source])?;
    }
    let mut opened = flags.listening.open(&flags.source, console)?;
    let mut analysis =
        Analysis::new(opened.device.channels(), opened.ecg, opened.settings, flags.marker_mv / 1e3);
    let mut warnings = opened.follow(console, |block, is_due| {
        analysis.hear(block);
        if is_due {
            status(
                console,
                format_args!(
                    "{:.0} s: {}, {}",
                    analysis.seconds(),
                    counted(analysis.phases().len(), "phase"),
                    counted(analysis.beats.len(), "beat")
                ),
            );
            write(&analysis, &flags)?;
        }
        Ok(())
    })?;
    write(&analysis, &flags)?;
    let phases = analysis.phases();
    let rhythm = analysis.rhythm();
    let labels = analysis.pressure_labels();
    let shown = warnings.len();
    warnings.extend(phases.iter().filter_map(|phase| match phase.marker {
        "damaged" => {
            Some(format!("the marker of phase {} at {:.1} s is damaged", phase.name, phase.start_s))
        }
        "lost" => Some(format!(
            "phase {} has no marker; it is put at {:.1} s, as the others are equally long",
            phase.name, phase.start_s
        )),
        "none" => Some("there are no markers, so the whole record is one phase".to_owned()),
        _ => None,
    }));
    warnings.extend(
        labels.is_empty().then(|| "no channel is in mmHg, so there are no pressures".to_owned()),
    );
    console.monitor.warn(&warnings[shown..]);
    let most = flags.windows.map_or(usize::MAX, |most| most as usize);
    let windows: Vec<Window> = phases
        .iter()
        .flat_map(|phase| Window::of_phase(phase, &analysis.beats, &rhythm, most))
        .collect();
    let counts = [counted(phases.len(), "phase"), counted(analysis.beats.len(), "beat")].join(", ");
    let legend = "Pressures are systolic/diastolic (mean), averaged over each window's beats.";
    let mut text = format!(
        "{}: {counts}\n{}{legend}\n",
        flags.source.display(),
        windows_table(&windows, &labels)
    );
    text.extend(flags.output.iter().map(|path| format!("Wrote {}\n", path.display())));
    let json = json!({
        "duration_s": analysis.seconds(), "pressure_channels": labels, "phases": phases, "windows": windows,
        "gaps_s": rhythm.gaps, "beats": analysis.beats, "warnings": warnings,
    });
    console.finish(&text, json)
}

fn status(console: &Console, line: impl std::fmt::Display) {
    console.monitor.report(crate::Progress::Status(&line.to_string()));
}
