//! Each channel's gain, delay and band, from its response to the PSG-3 sequence.
//!
//! A channel with gain g, a first-order low-pass and a first-order high-pass at ω gives
//! y = g·s(t + delay) − ω∫y + c, where s is the sequence through the low-pass. That is linear in g,
//! ω and c, so only the delay and the low-pass have to be searched for.

use std::f64::consts::TAU;
use std::fmt;
use std::ops::Range;
use std::path::Path;

use cardiofield_base::error::clipped;
use cardiofield_base::matrix::{least_squares, position_of_max};
use cardiofield_base::words::{fixed, table};
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_formats::signals::Channel;
use cardiofield_formats::units::volts_in;
use rayon::prelude::*;
use serde::Serialize;

use crate::device::psg::{self, Staircase};
use crate::device::{self, Device, Feed};

/// More samples of a channel than this add nothing.
const MAX_SAMPLES: usize = 20_000;
/// The sequence must begin this soon, so that a stream without one is not read for ever, s.
const LATEST_START: f64 = 60.0;

/// What an instrument's test signal shows of its channels.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct SelfTest {
    /// Every channel that is in volts.
    pub channels: Vec<ChannelResponse>,
}

/// One channel's gain, delay and band.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ChannelResponse {
    /// The channel's.
    pub label: String,
    /// As a multiple of the nominal gain.
    pub gain: f64,
    /// As measured.
    pub delay_ms: f64,
    /// As the device states it.
    pub stated_delay_ms: f64,
    /// The band's lower limit; `None` if there is none that the test can see.
    pub high_pass_hz: Option<f64>,
    /// Its upper limit, likewise.
    pub low_pass_hz: Option<f64>,
    /// The RMS that the fit leaves.
    pub noise_uv: f64,
    /// Whether the test signal reached the converter's limits.
    pub clipped: bool,
}

fn refusal(message: impl Into<String>) -> Error {
    Error::input(message).help("record with `cardiofield rig record --self-test`")
}

/// The samples of a channel that lie wholly within the sequence.
fn wanted(channel: &Channel, sequence: &Staircase) -> Range<usize> {
    let first = ((sequence.start * channel.rate_hz).ceil() as usize).saturating_add(1);
    let end = ((sequence.end() * channel.rate_hz) as usize).saturating_sub(1);
    first..end.min(first.saturating_add(MAX_SAMPLES))
}

/// Fills each channel's `counts` until the test sequence is over.
fn read_sequence(feed: &mut Feed, counts: &mut [Vec<f64>]) -> Result<Staircase> {
    let name = psg::EVENT;
    let mut sequence = None;
    while let Some(block) = feed.read()? {
        for (counts, more) in counts.iter_mut().zip(block.counts) {
            counts.extend(more);
        }
        sequence = sequence.or_else(|| block.events.iter().find_map(Staircase::announced));
        let is_over = |sequence: &mut Staircase| {
            let mut channels = feed.channels.iter().zip(&*counts);
            channels.all(|(channel, counts)| counts.len() >= wanted(channel, sequence).end)
        };
        if let Some(sequence) = sequence.take_if(is_over) {
            return Ok(sequence);
        }
        if sequence.is_none() && counts[0].len() as f64 > LATEST_START * feed.channels[0].rate_hz {
            let message = format!("no {name} test sequence begins in the first {LATEST_START} s");
            return Err(refusal(message));
        }
    }
    Err(refusal(format!("the recording has no whole {name} test sequence")))
}

impl SelfTest {
    /// Reads the device until its PSG-3 test sequence is over, and measures every channel of volts.
    pub fn of_device(device: &mut dyn Device, monitor: &Monitor) -> Result<Self> {
        let mut feed = Feed::new(device, None, monitor)?;
        let mut counts = vec![Vec::new(); feed.channels.len()];
        let sequence = read_sequence(&mut feed, &mut counts)?;
        let channels: Vec<ChannelResponse> = (feed.channels.par_iter().zip(&counts))
            .filter_map(|(channel, counts)| measure(channel, counts, &sequence))
            .collect();
        if channels.is_empty() {
            return Err(refusal("no channel is in volts"));
        }
        monitor.warn(feed.warnings());
        Ok(Self { channels })
    }

    /// The same for a recording, or `fieldtrip://HOST:PORT`.
    pub fn of_source(source: impl AsRef<Path>, monitor: &Monitor) -> Result<Self> {
        Self::of_device(&mut *device::open(&source)?, monitor)
            .map_err(|error| error.in_file(source.as_ref()))
    }
}

impl ChannelResponse {
    fn row(&self) -> Vec<String> {
        vec![
            clipped(&self.label),
            fixed(self.gain, 4),
            fixed(self.delay_ms, 3),
            fixed(self.stated_delay_ms, 3),
            fixed(self.high_pass_hz.unwrap_or(f64::NAN), 4),
            fixed(self.low_pass_hz.unwrap_or(f64::NAN), 0),
            fixed(self.noise_uv, 1),
            if self.clipped { "clipped" } else { "" }.into(),
        ]
    }
}

impl fmt::Display for SelfTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let header = [
            "channel",
            "gain / nominal",
            "delay, ms",
            "stated, ms",
            "from, Hz",
            "to, Hz",
            "noise, µV",
        ];
        let mut rows = vec![header.map(String::from).to_vec()];
        rows.extend(self.channels.iter().map(ChannelResponse::row));
        f.write_str(&table(&rows))
    }
}

/// `None` if the channel is not in volts, or has too few samples of the sequence.
fn measure(channel: &Channel, counts: &[f64], sequence: &Staircase) -> Option<ChannelResponse> {
    let volts_per_unit = volts_in(&channel.unit)?;
    let wanted = wanted(channel, sequence);
    let first = wanted.start;
    let counts = counts.get(wanted).filter(|counts| counts.len() > 4)?;
    let frame = 1.0 / channel.rate_hz;
    let mut integral = 0.0;
    let sample = |(index, &count): (usize, &f64)| {
        let volts = channel.value(count) * volts_per_unit;
        integral += volts * frame;
        [(first + index) as f64 * frame, integral - volts * frame / 2.0, volts]
    };
    let samples: Vec<[f64; 3]> = counts.iter().enumerate().map(sample).collect();
    // The search is over the middle of the step response, which hardly depends on the lag.
    let fit = |[middle, lag]: [f64; 2]| {
        let rows = samples.iter().map(|&[time, integral, volts]| {
            ([sequence.through(lag.abs(), time + middle + lag.abs()), -integral, 1.0], volts)
        });
        least_squares(rows).unwrap_or(([0.0; 3], f64::MAX))
    };
    let best_of =
        |points: &[[f64; 2]]| points[position_of_max(points.iter().map(|&point| -fit(point).1))];
    let mut best = best_of(
        &(-16..=8).map(|step| [f64::from(step) * frame / 4.0, frame / 8.0]).collect::<Vec<_>>(),
    );
    let mut step = frame / 8.0;
    for _ in 0..200 {
        let [middle, lag] = best;
        let next = best_of(&[
            best,
            [middle + step, lag],
            [middle - step, lag],
            [middle, lag + step],
            [middle, lag - step],
            [middle + step, lag - step],
            [middle - step, lag + step],
        ]);
        if next == best {
            step /= 2.0;
        }
        best = next;
        if step < 1e-4 * frame {
            break;
        }
    }
    let ([gain, omega, _], squares) = fit(best);
    let lag = best[1].abs();
    // The sequence's edges fall about this far apart among the sampling instants.
    let finest = 4.0 * frame / sequence.levels.len() as f64;
    Some(ChannelResponse {
        label: channel.label.clone(),
        gain,
        delay_ms: 1e3 * (best[0] + lag),
        stated_delay_ms: 1e3 * channel.delay_s,
        high_pass_hz: Some(omega / TAU).filter(|&hz| hz > 0.005),
        low_pass_hz: (lag > finest).then(|| 1.0 / (TAU * lag)),
        noise_uv: 1e6 * (squares / samples.len() as f64).sqrt(),
        clipped: counts.iter().any(|&count| channel.clips(count)),
    })
}
