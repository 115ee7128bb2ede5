//! The recent past of the channels in use, so that processing does not depend on block sizes.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use cardiofield_base::{Error, Result};
use cardiofield_formats::signals::Channel;

use super::montage::{Montage, Places, Row};

struct Track {
    channel: Channel,
    /// From the channel's unit to V or m.
    to_si: f64,
    first: usize,
    values: VecDeque<f32>,
}

impl Track {
    fn convert(&self, count: f64) -> f32 {
        (self.channel.value(count) * self.to_si) as f32
    }

    fn end(&self) -> usize {
        self.first + self.values.len()
    }
}

pub(super) struct History {
    tracks: BTreeMap<usize, Track>,
    channels: usize,
    rate: f64,
}

impl History {
    pub fn new(channels: &[Channel], montage: &Montage) -> Result<Self> {
        // An unknown unit is taken as mV until the calibration pulses say otherwise.
        let mut scales: Vec<(usize, f64)> = montage
            .rows
            .iter()
            .map(|row| (row.channel, row.volts_per_unit.unwrap_or(1e-3)))
            .collect();
        if let Places::Frame(frame) = &montage.places {
            for &(_, sensor) in frame {
                let Channel { label, unit, .. } = &channels[sensor];
                let metres = [("", 1e-3), ("mm", 1e-3), ("cm", 1e-2), ("m", 1.0)]
                    .into_iter()
                    .find(|(name, _)| name == unit);
                let refusal = || {
                    Error::input(format!("the radial channel {label} is not in mm, cm or m"))
                        .help("mend its unit")
                };
                scales.push((sensor, metres.ok_or_else(refusal)?.1));
            }
        }
        let track = |(index, to_si): (usize, f64)| {
            (
                index,
                Track {
                    channel: channels[index].clone(),
                    to_si,
                    first: 0,
                    values: VecDeque::new(),
                },
            )
        };
        Ok(Self {
            tracks: scales.into_iter().map(track).collect(),
            channels: channels.len(),
            rate: montage.rate,
        })
    }

    pub fn extend(&mut self, counts: &[Vec<f64>]) -> Result<()> {
        if counts.len() != self.channels {
            let message = format!(
                "the device has {} channels, but gave a block of {}",
                self.channels,
                counts.len()
            );
            return Err(Error::input(message)
                .help("give every channel a list in every block, even an empty one"));
        }
        for (&index, track) in &mut self.tracks {
            let values: Vec<f32> =
                counts[index].iter().map(|&count| track.convert(count)).collect();
            track.values.extend(values);
        }
        Ok(())
    }

    /// How much of every channel has arrived.
    pub fn seconds(&self) -> f64 {
        self.tracks
            .values()
            .map(|track| track.end() as f64 / track.channel.rate_hz)
            .fold(f64::INFINITY, f64::min)
    }

    pub fn frames(&self) -> usize {
        self.frame(self.seconds())
    }

    pub fn frame(&self, time: f64) -> usize {
        (time * self.rate).round() as usize
    }

    pub fn discard_before(&mut self, frame: usize) {
        for track in self.tracks.values_mut() {
            let first = ((frame as f64 / self.rate * track.channel.rate_hz) as usize)
                .clamp(track.first, track.end());
            track.values.drain(..first - track.first);
            track.first = first;
        }
    }

    /// A row's volts at the nominal gain; NaN where they are not held.
    pub fn volts(&self, row: &Row, frames: Range<usize>) -> Vec<f32> {
        let plus = &self.tracks[&row.channel];
        let minus = row.minus.map(|channel| &self.tracks[&channel]);
        let value = |track: &Track, frame: usize| {
            track.values.get(frame.wrapping_sub(track.first)).copied().unwrap_or(f32::NAN)
        };
        frames
            .map(|frame| value(plus, frame) - minus.map_or(0.0, |track| value(track, frame)))
            .collect()
    }

    /// Whether any of a row's volts are at the converter's limits.
    pub fn clips(&self, row: &Row, volts: &[f32]) -> bool {
        let track = &self.tracks[&row.channel];
        let limits = track
            .channel
            .limits
            .filter(|_| row.minus.is_none())
            .map(|limits| limits.map(|count| track.convert(count)));
        limits
            .is_some_and(|[a, b]| volts.iter().any(|&volts| volts <= a.min(b) || volts >= a.max(b)))
    }

    /// What one count of a row is worth, V.
    pub fn step(&self, row: &Row) -> f64 {
        let track = &self.tracks[&row.channel];
        (track.channel.scale * track.to_si).abs()
    }

    /// A radial sensor's reading at a frame, m.
    pub fn radius(&self, sensor: usize, frame: usize) -> f64 {
        let track = &self.tracks[&sensor];
        let sample = (frame as f64 / self.rate * track.channel.rate_hz + 1e-6) as usize;
        track.values.get(sample.wrapping_sub(track.first)).map_or(f64::NAN, |&metres| metres.into())
    }
}
