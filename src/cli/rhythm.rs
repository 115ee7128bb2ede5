//! `cardiofield rhythm`

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use cardiofield_base::error::clipped;
use cardiofield_base::words::{counted, fixed, table};
use cardiofield_base::{Result, Sampling};
use cardiofield_figure::Figure;
use cardiofield_formats::{atomic, csv_out, extension};
use cardiofield_measure::Device;
use cardiofield_measure::rhythm::{
    Beats, Interval, Listener, Matching, Measures, Scatter, USUAL_BOUNDS_MS, Waves, histogram,
    kept, lists, pairs,
};
use serde_json::{Value, json};

use super::listening::Listening;
use super::{Console, Outcome, flags, usage};
use crate::plot::{self, RhythmPage};

const STRIP_SECONDS: f64 = 10.0;

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A recording, fieldtrip://HOST:PORT, WFDB annotations (.atr), or intervals one a line (.txt, .csv)
    source: PathBuf,
    #[command(flatten)]
    listening: Listening,
    /// Drop intervals shorter than this
    #[arg(long, value_name = "MS", default_value_t = *USUAL_BOUNDS_MS.start(), value_parser = flags::within(0.0, 1e5))]
    min_rr_ms: f64,
    /// Drop intervals longer than this
    #[arg(long, value_name = "MS", default_value_t = *USUAL_BOUNDS_MS.end(), value_parser = flags::within(0.0, 1e5))]
    max_rr_ms: f64,
    /// For labelled beats: keep only intervals between two normal ones
    #[arg(long)]
    normal_only: bool,
    /// Score the beats against WFDB annotations, or the .truth.json of `rig record`
    #[arg(long, value_name = "FILE", visible_alias = "truth")]
    reference: Option<PathBuf>,
    /// Leave this much at the start unscored; EC57 leaves 300
    #[arg(long, value_name = "S", default_value = "0", requires = "reference", value_parser = flags::within(0.0, 1e9))]
    skip_s: f64,
    /// The width of the histogram's bins
    #[arg(long, value_name = "MS", default_value = "8", value_parser = flags::within(0.5, 1000.0))]
    bin_ms: f64,
    /// Where the picture's strip of signal begins
    #[arg(long, value_name = "S", default_value = "0", value_parser = flags::within(0.0, 1e9))]
    strip_s: f64,
    /// The beats as .csv, or a picture as .png or .svg. It may be repeated
    #[arg(short, long, value_name = "OUT")]
    output: Vec<PathBuf>,
}

/// Some seconds of the signal, and its name.
type Strip = (Sampling, Vec<f32>, String);

struct Structure {
    beats: Beats,
    intervals: Vec<Interval>,
    measures: Measures,
    scatter: Scatter,
    waves: Waves,
}

impl Structure {
    fn new(beats: Beats, flags: &Flags) -> Self {
        let intervals = beats.intervals(&(flags.min_rr_ms..=flags.max_rr_ms), flags.normal_only);
        Self {
            measures: Measures::of(&intervals),
            scatter: Scatter::of(&pairs(&intervals)),
            waves: Waves::of(&intervals),
            beats,
            intervals,
        }
    }

    fn figures(&self) -> Vec<Vec<String>> {
        let (Self { measures, scatter, waves, .. }, values, used) =
            (self, json!(self.measures), kept(&self.intervals).count());
        let measure = |(name, key): (&str, &str)| {
            let text = values[key].as_f64().map_or_else(
                || measures.unavailable.get(key).unwrap_or(&"–").to_string(),
                |value| fixed(value, 1),
            );
            vec![name.to_owned(), text]
        };
        let names = [
            ("mean interval, ms", "mean_rr_ms"),
            ("beats a minute", "heart_rate_bpm"),
            ("SDNN, ms", "sdnn_ms"),
            ("RMSSD, ms", "rmssd_ms"),
            ("pNN50, %", "pnn50_percent"),
            ("SD1, ms", "sd1_ms"),
            ("SD2, ms", "sd2_ms"),
            ("LF, ms²", "lf_ms2"),
            ("HF, ms²", "hf_ms2"),
        ];
        let both = |a: f64, b: f64| format!("{}, {}", fixed(a, 1), fixed(b, 1));
        let more = [
            ("intervals kept, dropped", format!("{used}, {}", self.intervals.len() - used)),
            (
                "ellipse's half-axes, ms",
                scatter.ellipse.map_or("needs 3 points".into(), |ellipse| {
                    both(ellipse.half_axes_ms[0], ellipse.half_axes_ms[1])
                }),
            ),
            (
                "clusters",
                scatter.cluster_count.map_or("needs 20 points".into(), |count| count.to_string()),
            ),
            (
                "respiratory waves, their period in s",
                format!("{}, {}", waves.respiratory.count, fixed(waves.respiratory.period_s, 1)),
            ),
            ("their A and B, ms", both(waves.a_ms, waves.b_ms)),
            (
                "slow waves, their period in s",
                format!("{}, {}", waves.slow.count, fixed(waves.slow.period_s, 1)),
            ),
        ];
        names
            .into_iter()
            .map(measure)
            .chain(more.map(|(name, text)| vec![name.to_owned(), text]))
            .collect()
    }

    fn write_csv(&self, path: &Path) -> Result<()> {
        atomic::write(path, |out| {
            let mut csv = csv_out::Writer::new(out, &["time_s", "rr_ms", "dropped"])?;
            for (time, interval) in self
                .beats
                .times
                .iter()
                .zip([None].into_iter().chain(self.intervals.iter().map(Some)))
            {
                csv.number((1e6 * time).round() / 1e6)?;
                csv.number(
                    interval
                        .filter(|interval| {
                            interval.dropped != Some(cardiofield_measure::rhythm::GAP)
                        })
                        .map_or(f64::NAN, |interval| (1e3 * interval.ms).round() / 1e3),
                )?;
                csv.text(interval.and_then(|interval| interval.dropped).unwrap_or(""))?;
                csv.end_row()?;
            }
            csv.finish()
        })
    }

    fn write(&self, flags: &Flags, strip: Option<&Strip>) -> Result<()> {
        let Self { beats, intervals, scatter, .. } = self;
        let figures = &self.figures();
        let strip = strip.filter(|strip| !strip.1.is_empty()).map(|(sampling, values, name)| {
            (Sampling { samples: values.len(), ..*sampling }, values.as_slice(), name.clone())
        });
        let page = RhythmPage { beats, intervals, scatter, strip, bin_ms: flags.bin_ms, figures };
        for path in &flags.output {
            match &*extension(path) {
                "csv" => self.write_csv(path),
                _ => plot::rhythm(
                    &page,
                    &flags.source.file_name().unwrap_or_default().to_string_lossy(),
                )
                .save(path, 200),
            }?;
        }
        Ok(())
    }
}

/// Returns the beats, the strip, and what else there is to say of the source.
fn listen(flags: &Flags, console: &Console) -> Outcome<(Beats, Strip, Value)> {
    let mut opened = flags.listening.open(&flags.source, console)?;
    let channel = opened.device.channels()[opened.ecg].clone();
    let mut listener = Listener::new(opened.device.channels(), opened.ecg, opened.settings);
    let [first, end] = [flags.strip_s, flags.strip_s + STRIP_SECONDS]
        .map(|time| (time * channel.rate_hz) as usize);
    let sampling = Sampling {
        start: first as f64 / channel.rate_hz + channel.delay_s,
        rate: channel.rate_hz,
        samples: 0,
    };
    let mut strip =
        (sampling, Vec::new(), format!("{} ({})", clipped(&channel.label), clipped(&channel.unit)));
    let mut busy = Duration::ZERO;
    let warnings = opened.follow(console, |block, is_due| {
        let passed = listener.finder.given;
        let started = Instant::now();
        let values = listener.hear(block);
        busy += started.elapsed();
        strip.1.extend(
            values.iter().take(end.saturating_sub(passed)).skip(first.saturating_sub(passed)),
        );
        if is_due {
            let now = Structure::new(listener.beats(), flags);
            let [rate, sdnn, rmssd] =
                [now.measures.heart_rate_bpm, now.measures.sdnn_ms, now.measures.rmssd_ms]
                    .map(|value| fixed(value.unwrap_or(f64::NAN), 1));
            status(
                console,
                format_args!(
                    "{:.0} s: {}, {rate} a minute; SDNN {sdnn} ms, RMSSD {rmssd} ms",
                    listener.finder.seconds(),
                    counted(now.beats.times.len(), "beat")
                ),
            );
            now.write(flags, Some(&strip))?;
        }
        Ok(())
    })?;
    let about = json!({
        "channel": channel.label, "detector": opened.settings.kind, "duration_s": listener.finder.seconds(),
        "detector_seconds": busy.as_secs_f64(), "warnings": warnings,
    });
    Ok((listener.beats(), strip, about))
}

fn score_line(score: &Matching) -> String {
    format!(
        "Against the reference: F1 {}; {} found, {} missed, {} false, {} in gaps. Intervals are within {} ms RMS, and {} ms at worst.\n",
        fixed(score.f1, 4),
        score.true_positives,
        score.false_negatives,
        score.false_positives,
        score.in_gaps,
        fixed(score.interval_error_rms_ms, 2),
        fixed(score.interval_error_max_ms, 1)
    )
}

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    let formats = [&["csv"][..], &Figure::FORMATS].concat();
    for output in &flags.output {
        flags::check_output(output, &formats, flags.reference.iter().chain([&flags.source]))?;
    }
    if flags.min_rr_ms >= flags.max_rr_ms {
        return usage("--min-rr-ms is not below --max-rr-ms", "lower it");
    }
    let read = |path: &PathBuf| {
        let mut notes = Vec::new();
        lists::read(path, &mut notes)
            .inspect(|_| notes.iter().for_each(|note| console.monitor.note(format_args!("{note}"))))
    };
    let reference = flags.reference.as_ref().map(read).transpose()?;
    let listed = lists::recognises(&flags.source).then(|| read(&flags.source)).transpose()?;
    if flags.normal_only
        && listed.as_ref().is_none_or(|beats| beats.normal.len() < beats.times.len())
    {
        return usage(
            "--normal-only needs labelled beats",
            "give WFDB annotations or the rig's truth as the source",
        );
    }
    let (beats, strip, mut json) = match listed {
        Some(beats) => (beats, None, json!({})),
        None => listen(&flags, console).map(|(beats, strip, about)| (beats, Some(strip), about))?,
    };
    let structure = Structure::new(beats, &flags);
    structure.write(&flags, strip.as_ref())?;
    let Structure { beats, intervals, measures, scatter, waves } = &structure;
    let silent: f64 = beats.gaps.iter().map(|[from, to]| to - from).sum();
    let gaps = if beats.gaps.is_empty() {
        String::new()
    } else {
        format!(", and {} of {silent:.1} s in all", counted(beats.gaps.len(), "gap"))
    };
    let mut text = format!(
        "{}: {}{gaps}\n{}",
        flags.source.display(),
        counted(beats.times.len(), "beat"),
        table(&structure.figures())
    );
    for part in [json!(measures), json!(scatter)] {
        for (key, value) in part.as_object().into_iter().flatten() {
            json[key] = value.clone();
        }
    }
    if let Some(reference) = reference {
        let score = Matching::of(
            beats,
            &reference.times,
            flags.skip_s..json["duration_s"].as_f64().unwrap_or(f64::INFINITY),
        );
        text += &score_line(&score);
        json["score"] = json!(score);
    }
    (json["intervals"], json["waves"], json["gaps_s"]) =
        (kept(intervals).count().into(), json!(waves), json!(beats.gaps));
    (json["histogram"], json["beats_s"]) =
        (json!(histogram(intervals, flags.bin_ms)), json!(beats.times));
    text.extend(flags.output.iter().map(|path| format!("Wrote {}\n", path.display())));
    console.finish(&text, json)
}

fn status(console: &Console, line: impl std::fmt::Display) {
    console.monitor.report(crate::Progress::Status(&line.to_string()));
}
