//! Each channel's gain, delay and band, from its response to the PSG-3 sequence.
//!
//! A channel with gain g, a first-order low-pass and a first-order high-pass at ω gives
//! y = g·s(t + delay) − ω∫y + c, where s is the sequence through the low-pass. That is linear in g,
//! ω and c, so only the delay and the low-pass have to be searched for.

use std::f64::consts::TAU;

use cardiofield_base::matrix::{least_squares, position_of_max};
use cardiofield_base::{Error, Result};
use cardiofield_formats::signals::{Channel, volts_in};
use rayon::prelude::*;
use serde::Serialize;

use crate::Device;
use crate::device::psg::{self, Staircase};

/// More samples of a channel than this add nothing.
const MAX_SAMPLES: usize = 20_000;
/// The sequence must begin this soon, so that a stream without one is not read for ever, s.
const LATEST_START: f64 = 60.0;

#[derive(Debug, Serialize)]
pub struct Response {
    pub label: String,
    /// As a multiple of the nominal gain.
    pub gain: f64,
    pub delay_ms: f64,
    pub stated_delay_ms: f64,
    /// `None` where there is no such limit that the test can see.
    pub high_pass_hz: Option<f64>,
    pub low_pass_hz: Option<f64>,
    /// The RMS that the fit leaves.
    pub noise_uv: f64,
    pub clipped: bool,
}

/// Reads the device until its test sequence is over, and measures every channel of volts.
pub fn self_test(device: &mut dyn Device) -> Result<Vec<Response>> {
    let channels = device.channels().to_vec();
    let mut counts = vec![Vec::new(); channels.len()];
    let mut sequence = None::<Staircase>;
    let refusal = |message: &str| {
        Error::input(message).help("record with `cardiofield rig record --self-test`")
    };
    let wanted = |channel: &Channel, sequence: &Staircase| {
        let first = (sequence.start * channel.rate_hz).ceil() as usize + 1;
        first
            ..((sequence.end() * channel.rate_hz) as usize)
                .saturating_sub(1)
                .min(first + MAX_SAMPLES)
    };
    let sequence = loop {
        let Some(block) = device.read()? else {
            return Err(refusal(&format!(
                "the recording has no whole {} test sequence",
                psg::EVENT
            )));
        };
        for (counts, more) in counts.iter_mut().zip(block.counts) {
            counts.extend(more);
        }
        sequence = sequence.or_else(|| block.events.iter().find_map(Staircase::announced));
        let complete = |sequence: &mut Staircase| {
            channels
                .iter()
                .zip(&counts)
                .all(|(channel, counts)| counts.len() >= wanted(channel, sequence).end)
        };
        if let Some(sequence) = sequence.take_if(complete) {
            break sequence;
        }
        if sequence.is_none() && counts[0].len() as f64 > LATEST_START * channels[0].rate_hz {
            return Err(refusal(&format!(
                "no {} test sequence begins in the first {LATEST_START} s",
                psg::EVENT
            )));
        }
    };
    let measure = |(channel, counts): (&Channel, &Vec<f64>)| {
        let samples = wanted(channel, &sequence);
        Some(measure(
            channel,
            volts_in(&channel.unit)?,
            samples.start,
            counts.get(samples).filter(|counts| counts.len() > 4)?,
            &sequence,
        ))
    };
    let responses: Vec<Response> = channels.par_iter().zip(&counts).filter_map(measure).collect();
    if responses.is_empty() { Err(refusal("no channel is in volts")) } else { Ok(responses) }
}

fn measure(
    channel: &Channel,
    volts_per_unit: f64,
    first: usize,
    counts: &[f64],
    sequence: &Staircase,
) -> Response {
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
        (best, step) = (next, if next == best { step / 2.0 } else { step });
        if step < 1e-4 * frame {
            break;
        }
    }
    let ([gain, omega, _], squares) = fit(best);
    let lag = best[1].abs();
    // The sequence's edges fall about this far apart among the sampling instants.
    let finest = 4.0 * frame / sequence.levels.len() as f64;
    Response {
        label: channel.label.clone(),
        gain,
        delay_ms: 1e3 * (best[0] + lag),
        stated_delay_ms: 1e3 * channel.delay_s,
        high_pass_hz: Some(omega / TAU).filter(|&hz| hz > 0.005),
        low_pass_hz: (lag > finest).then(|| 1.0 / (TAU * lag)),
        noise_uv: 1e6 * (squares / samples.len() as f64).sqrt(),
        clipped: counts.iter().any(|&count| channel.clips(count)),
    }
}
