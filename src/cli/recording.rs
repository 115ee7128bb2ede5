//! Recordings and streams, for the commands that open, describe, export and draw them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::spectrum::Spectrum;
use cardiofield_base::words::{counted, table};
use cardiofield_base::{Error, Matrix, Result, Sampling};
use cardiofield_formats::array::{Array, Rows, Values};
use cardiofield_formats::signals::{Channel, Event, find_channel};
use cardiofield_measure::device::ck2;
use cardiofield_measure::device::fieldtrip::SCHEME;
use cardiofield_measure::{Device, FieldTripClient, Replay};
use serde_json::json;

use super::{Console, Outcome};

pub(super) fn replay(path: &Path) -> Result<Replay> {
    if path.is_file() && !Replay::recognises(path) {
        return Err(Error::input("this is not a recording")
            .in_file(path)
            .help("give an .edf, .bdf or WFDB .hea file"));
    }
    Replay::open(path)
}

/// A recording, or `fieldtrip://HOST:PORT`.
pub(super) fn device(source: &Path) -> Result<Box<dyn Device + Send>> {
    match source.to_str() {
        Some(address) if address.starts_with(SCHEME) => {
            Ok(Box::new(FieldTripClient::connect(address)?))
        }
        Some(address) if address.contains("://") => {
            Err(Error::input(format!("cannot open {}", clipped(address)))
                .help(format!("give a file, or {SCHEME}HOST:PORT")))
        }
        _ => Ok(Box::new(replay(source)?)),
    }
}

fn labels(channels: &[Channel]) -> Vec<String> {
    channels.iter().map(|channel| channel.label.clone()).collect()
}

/// Reads the whole recording, and so checks it.
pub(super) fn info(path: &Path, console: &Console) -> Outcome {
    const LISTED: usize = 48;
    let mut replay = Replay::open(path)?;
    let channels = replay.channels().to_vec();
    // For each channel: its samples, and how many are clipped and missing.
    let mut tallies = vec![[0; 3]; channels.len()];
    let mut events = Vec::new();
    while let Some(block) = replay.read()? {
        for (([all, clipped, missing], channel), counts) in
            tallies.iter_mut().zip(&channels).zip(&block.counts)
        {
            *all += counts.len();
            *clipped += counts.iter().filter(|&&count| channel.clips(count)).count();
            *missing += counts.iter().filter(|count| count.is_nan()).count();
        }
        events.extend(block.events);
    }
    console.monitor.warn(replay.warnings());

    let seconds = tallies[0][0] as f64 / channels[0].rate_hz;
    let mut rows = vec![
        ["channel", "unit", "Hz", "delay, ms", "step", "samples", "clipped", "missing"]
            .map(String::from)
            .to_vec(),
    ];
    let mut described = Vec::new();
    for (index, (channel, tally)) in channels.iter().zip(&tallies).enumerate() {
        let facts = [format!("{index:<3} {}", clipped(&channel.label)), clipped(&channel.unit)];
        let numbers = [channel.rate_hz, 1e3 * channel.delay_s, channel.scale].map(rounded);
        rows.extend(
            (index < LISTED)
                .then(|| [&facts[..], &numbers, &tally.map(|count| count.to_string())].concat()),
        );
        let mut json = json!(channel);
        [json["samples"], json["clipped"], json["missing"]] = tally.map(Into::into);
        described.push(json);
    }
    let mut kinds: BTreeMap<String, usize> = BTreeMap::new();
    for event in &events {
        *kinds.entry(clipped(event.kind())).or_default() += 1;
    }
    let kinds: String =
        kinds.iter().take(LISTED).map(|(kind, count)| format!("  {kind} ×{count}")).collect();
    let more = if channels.len() > LISTED { "  --json lists the rest\n" } else { "" };
    let format = replay.format();
    let count = counted(channels.len(), "channel");
    let text = format!(
        "{}: {format}, {count}, {} s\n{}{more}{}{kinds}",
        path.display(),
        rounded(seconds),
        table(&rows),
        counted(events.len(), "event")
    );
    let json = json!({
        "path": path.to_string_lossy(), "format": format, "duration_s": seconds, "channels": described, "events": events, "warnings": replay.warnings(),
    });
    console.finish(&text, json)
}

/// One channel's values during a span of seconds, and the events then.
pub(super) struct Excerpt {
    pub channel: Channel,
    pub sampling: Sampling,
    pub values: Vec<f64>,
    pub events: Vec<Event>,
}

impl Excerpt {
    pub fn read(
        mut replay: Replay,
        wanted: Option<&str>,
        span: Range<f64>,
        console: &Console,
    ) -> Result<Self> {
        const MAX_SAMPLES: usize = 500_000_000;
        let index = match (wanted, replay.channels()) {
            (Some(wanted), channels) => find_channel(wanted, &labels(channels))?,
            (None, [_]) => 0,
            (None, channels) => {
                let message = format!("there are {} channels, and none is chosen", channels.len());
                return Err(Error::input(message).help(
                    "add --channel with a label or an index; `cardiofield info` lists them",
                ));
            }
        };
        let channel = replay.channels()[index].clone();
        let [first, end] =
            [span.start, span.end].map(|time| (time * channel.rate_hz).ceil() as usize);
        let mut values = Vec::new();
        let mut events = Vec::new();
        let mut passed = 0;
        while passed < end
            && let Some(block) = replay.read()?
        {
            let counts = &block.counts[index];
            values.extend(
                counts
                    .iter()
                    .take(end - passed)
                    .skip(first.saturating_sub(passed))
                    .map(|&count| channel.value(count)),
            );
            events.extend(block.events.into_iter().filter(|event| span.contains(&event.time_s)));
            passed += counts.len();
            if values.len() > MAX_SAMPLES {
                return Err(Error::input(format!(
                    "the channel has more than {MAX_SAMPLES} samples"
                ))
                .help("split the recording"));
            }
        }
        console.monitor.warn(replay.warnings());
        if values.is_empty() {
            return Err(Error::input(format!(
                "there is no sample there; the recording ends at {} s",
                rounded(passed as f64 / channel.rate_hz)
            ))
            .help("choose an earlier time"));
        }
        let sampling = Sampling {
            start: first as f64 / channel.rate_hz + channel.delay_s,
            rate: channel.rate_hz,
            samples: values.len(),
        };
        Ok(Self { channel, sampling, values, events })
    }
}

pub(super) fn signal(replay: Replay, wanted: Option<&str>, console: &Console) -> Result<Array> {
    let Excerpt { channel, sampling, values, .. } =
        Excerpt::read(replay, wanted, 0.0..f64::INFINITY, console)?;
    let values = Values::Double(Matrix::from_vec(values.len(), 1, values));
    let array = Array::new(
        "signal",
        values,
        Rows::Time(sampling),
        vec![channel.label.clone()],
        Some(&channel.unit),
    );
    Ok(Array { reference: channel.property("ref").and_then(|name| name.parse().ok()), ..array })
}

/// The spectrum of the wanted channel, or of all that share the first one's rate and unit.
pub(super) fn read_spectra(
    mut replay: Replay,
    wanted: Option<&str>,
    console: &Console,
) -> Result<Vec<(Channel, Vec<[f64; 2]>)>> {
    let channels = replay.channels().to_vec();
    let alike = |&index: &usize| {
        (channels[index].rate_hz, &channels[index].unit) == (channels[0].rate_hz, &channels[0].unit)
    };
    let chosen: Vec<usize> = match wanted {
        Some(wanted) => vec![find_channel(wanted, &labels(&channels))?],
        None => (0..channels.len()).filter(alike).collect(),
    };
    let mut spectra: Vec<Spectrum> =
        chosen.iter().map(|&index| Spectrum::new(channels[index].rate_hz)).collect();
    let mut passed = vec![0; channels.len()];
    let mut calibrations = Vec::new();
    while let Some(block) = replay.read()? {
        let begun = block.events.iter().filter(|event| event.kind() == ck2::KAL);
        calibrations.extend(begun.map(|event| event.time_s..event.time_s + event.duration_s));
        for (spectrum, &index) in spectra.iter_mut().zip(&chosen) {
            // The harmonics of calibration pulses would hide everything else.
            let on_body = |&(sample, _): &(usize, &f64)| {
                let time = sample as f64 / channels[index].rate_hz;
                let latest =
                    calibrations[..calibrations.partition_point(|span| span.start <= time)].last();
                latest.is_none_or(|span| span.end <= time)
            };
            let samples = (passed[index]..).zip(&block.counts[index]).filter(on_body);
            spectrum.extend(samples.map(|(_, &count)| channels[index].value(count)));
            passed[index] += block.counts[index].len();
        }
    }
    console.monitor.warn(replay.warnings());
    Ok(chosen
        .into_iter()
        .zip(spectra)
        .map(|(index, spectrum)| (channels[index].clone(), spectrum.finish()))
        .collect())
}

pub(super) fn spectra(replay: Replay, wanted: Option<&str>, console: &Console) -> Result<Array> {
    let spectra = read_spectra(replay, wanted, console)?;
    let values = Matrix::from_fn(spectra[0].1.len(), 1 + spectra.len(), |row, column| {
        spectra[column.saturating_sub(1)].1[row][column.min(1)]
    });
    let densities =
        spectra.iter().map(|(channel, _)| format!("{} ({}²/Hz)", channel.label, channel.unit));
    let columns = ["frequency_hz".to_owned()].into_iter().chain(densities).collect();
    Ok(Array::new("spectrum", Values::Double(values), Rows::Numbered("line"), columns, None))
}
