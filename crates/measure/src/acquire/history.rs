//! The recent past of the channels in use, so that processing does not depend on block sizes.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;

use cardiofield_base::{Error, Result};
use cardiofield_formats::signals::{Channel, Event};
use cardiofield_formats::units;

use super::montage::{Montage, Places, Row};

struct Track {
    channel: Channel,
    /// From the channel's unit to V or m.
    to_si: f64,
    first: usize,
    values: VecDeque<f32>,
}

impl Track {
    fn new(channel: &Channel, to_si: f64) -> Self {
        Self { channel: channel.clone(), to_si, first: 0, values: VecDeque::new() }
    }

    fn convert(&self, count: f64) -> f32 {
        (self.channel.value(count) * self.to_si) as f32
    }

    fn end(&self) -> usize {
        self.first + self.values.len()
    }
}

/// Metres in one of a radial sensor's unit.
fn metres_in(Channel { label, unit, .. }: &Channel) -> Result<f64> {
    let metres = if unit.is_empty() { Some(1e-3) } else { units::metres_in(unit) };
    metres.ok_or_else(|| {
        Error::input(format!("the radial channel {label} is not in mm, cm or m"))
            .help("mend its unit")
    })
}

pub(super) struct History {
    tracks: BTreeMap<usize, Track>,
    rate: f64,
}

impl History {
    pub fn new(channels: &[Channel], montage: &Montage) -> Result<Self> {
        let mut tracks = BTreeMap::new();
        for row in &montage.rows {
            // An unknown unit is taken as mV until the calibration pulses say otherwise.
            let to_si = row.volts_per_unit.unwrap_or(1e-3);
            tracks.insert(row.channel, Track::new(&channels[row.channel], to_si));
        }
        if let Places::Frame(probes) = &montage.places {
            for probe in probes {
                let channel = &channels[probe.sensor];
                tracks.insert(probe.sensor, Track::new(channel, metres_in(channel)?));
            }
        }
        Ok(Self { tracks, rate: montage.rate })
    }

    /// `counts` has a list for each of the device's channels.
    pub fn extend(&mut self, counts: &[Vec<f64>]) {
        for (&index, track) in &mut self.tracks {
            let values: Vec<f32> =
                counts[index].iter().map(|&count| track.convert(count)).collect();
            track.values.extend(values);
        }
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

    pub fn frames_of(&self, event: &Event) -> Range<usize> {
        self.frame(event.time_s)..self.frame(event.time_s + event.duration_s)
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
