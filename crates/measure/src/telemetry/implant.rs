//! The implant's code, in which 0 to 300 mmHg are 1000 to 1300 µs from one pulse to the next.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::error::clipped;
use cardiofield_base::words::{counted, lossy};
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_formats::column::{self, Wanted};
use cardiofield_formats::{atomic, check_output, csv_out};
use serde::Serialize;

use crate::device::{self, Device, radio};
use crate::recording::Excerpt;

/// The pressure that two neighbouring pulses stand for.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// Of the earlier pulse.
    pub time_s: f64,
    /// NaN if a pulse was lost or is false.
    pub pressure_mmhg: f64,
}

/// A file of pulses or pressures that was written.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Coded {
    /// The file.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// How many were written or read.
    pub pulses: usize,
}

impl fmt::Display for Coded {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Wrote {}: {}", self.path.display(), counted(self.pulses, "pulse"))
    }
}

/// Turns a device's channel in mmHg into the times of pulses, in ticks of a 1 MHz clock.
pub fn encode(
    device: &mut dyn Device,
    channel: Option<&str>,
    monitor: &Monitor,
) -> Result<Vec<u64>> {
    pulses_of(&Excerpt::read(device, channel, monitor)?)
}

/// Turns two or more such times back into pressure.
pub fn decode(pulses_us: &[u64]) -> Result<Vec<Reading>> {
    readings_of(&pulses_us.iter().map(|&pulse| pulse as f64).collect::<Vec<_>>())
}

/// Encodes a channel of a recording into a `.txt` file, with one time a line.
pub fn encode_file(
    recording: impl AsRef<Path>,
    channel: Option<&str>,
    output: impl AsRef<Path>,
    monitor: &Monitor,
) -> Result<Coded> {
    let recording = recording.as_ref();
    let output = output.as_ref();
    check_output(output, &["txt"], [recording])?;
    let excerpt = Excerpt::read(&mut device::open_file(recording)?, channel, monitor)?;
    let pulses = pulses_of(&excerpt).map_err(|error| error.in_file(recording))?;
    atomic::write(output, |out| {
        for pulse in &pulses {
            writeln!(out, "{pulse}")?;
        }
        Ok(())
    })?;
    Ok(Coded { path: output.into(), pulses: pulses.len() })
}

/// Decodes what [`encode_file`] wrote into a `.csv` file of times and pressures.
pub fn decode_file(pulses: impl AsRef<Path>, output: impl AsRef<Path>) -> Result<Coded> {
    let path = pulses.as_ref();
    let output = output.as_ref();
    check_output(output, &["csv"], [path])?;
    let pulses =
        column::read(path, Wanted { names: &[], chosen: None, remedy: "give one time a line" })?
            .values;
    let readings = readings_of(&pulses).map_err(|error| error.in_file(path))?;
    atomic::write(output, |out| {
        let mut csv = csv_out::Writer::new(out, &["time_s", "pressure_mmhg"])?;
        for reading in &readings {
            csv.number(reading.time_s)?;
            csv.number(reading.pressure_mmhg)?;
            csv.end_row()?;
        }
        csv.finish()
    })?;
    Ok(Coded { path: output.into(), pulses: pulses.len() })
}

fn pulses_of(Excerpt { channel, values, .. }: &Excerpt) -> Result<Vec<u64>> {
    let Some(in_mmhg) = channel.as_pressure() else {
        let message = format!("channel `{}` is not in mmHg", clipped(&channel.label));
        return Err(Error::input(message).help("choose a pressure with --channel"));
    };
    let mut encoder = radio::Encoder::default();
    let mut pulses = Vec::new();
    for (sample, &value) in (1..).zip(values) {
        let mmhg = value * (in_mmhg.scale / channel.scale);
        let end_us = 1e6 * f64::from(sample) / channel.rate_hz;
        // Where the pressure is missing, the implant's clock runs on but no pulse arrives.
        let arrives = !mmhg.is_nan() && !channel.clips(channel.count(value));
        pulses.extend(encoder.pulses(mmhg.max(0.0), end_us).filter(|_| arrives));
    }
    Ok(pulses)
}

fn readings_of(pulses: &[f64]) -> Result<Vec<Reading>> {
    let is_sound = |at: usize| {
        pulses.get(at).is_some_and(|&pulse| {
            pulse.fract() == 0.0 && pulse >= 0.0 && (at == 0 || pulse > pulses[at - 1])
        })
    };
    if let Some(at) = (0..pulses.len().max(2)).find(|&at| !is_sound(at)) {
        let message =
            format!("pulse {} is missing, or not a whole count after the one before", at + 1);
        return Err(Error::input(message).help("give two or more times in microseconds, in order"));
    }
    let reading = |pair: &[f64]| Reading {
        time_s: pair[0] / 1e6,
        pressure_mmhg: radio::decode(pair[0] as u64, pair[1] as u64),
    };
    Ok(pulses.windows(2).map(reading).collect())
}
