//! Marker pulses in the ECG: one starts the study, and two start each phase.

use cardiofield_base::matrix::median;
use cardiofield_formats::signals::Channel;
use serde::Serialize;

/// No R wave stays above a marker's threshold for this long, s.
const SHORTEST: f64 = 0.06;
/// The edges of a pulse, and their ringing, reach this far beyond it, s.
const MARGIN: f64 = 0.05;
/// Pulses that begin within this long of a marker's first belong to it, s.
const TOGETHER: f64 = 1.0;

/// A part of a study, from one marker to the next.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Phase {
    /// A to Z, and then numbers.
    pub name: String,
    /// Where its marker begins.
    pub start_s: f64,
    /// Where the next begins, or the record ends.
    pub end_s: f64,
    /// How its start is known.
    pub marker: Marker,
}

/// What became of the two pulses that start a phase.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Marker {
    /// Both arrived.
    Whole,
    /// There were more or fewer.
    Damaged,
    /// Only the other phases' lengths show that they were sent.
    Lost,
    /// The record has no markers, and is one phase.
    None,
}

impl Phase {
    pub(super) fn warning(&self) -> Option<String> {
        let Self { name, start_s, .. } = self;
        Some(match self.marker {
            Marker::Whole => return None,
            Marker::Damaged => format!("the marker of phase {name} at {start_s:.1} s is damaged"),
            Marker::Lost => format!(
                "phase {name} has no marker; it is put at {start_s:.1} s, as the others are \
                 equally long"
            ),
            Marker::None => "there are no markers, so the whole record is one phase".into(),
        })
    }
}

/// Pulses that came together.
struct Burst {
    start: f64,
    pulses: usize,
}

/// Where a phase begins.
struct Start {
    time: f64,
    marker: Marker,
}

fn phase_name(index: usize) -> String {
    ('A'..='Z').nth(index).map_or((index + 1).to_string(), String::from)
}

pub(super) struct MarkerFinder {
    channel: Channel,
    threshold: f64,
    /// Samples wait here until it is known that they are no part of a pulse.
    held: Vec<f64>,
    seen: usize,
    /// How many samples in a row are high, and how many more are to be hidden.
    high: usize,
    hiding: usize,
    markers: Vec<Burst>,
}

impl MarkerFinder {
    /// `threshold` is in the channel's unit. A pulse may point either way.
    pub fn new(channel: &Channel, threshold: f64) -> Self {
        Self {
            channel: channel.clone(),
            threshold,
            held: Vec::new(),
            seen: 0,
            high: 0,
            hiding: 0,
            markers: Vec::new(),
        }
    }

    /// The counts, a little later, with NaN in place of the pulses.
    pub fn without_markers(&mut self, counts: &[f64], ended: bool) -> Vec<f64> {
        let [shortest, margin] =
            [SHORTEST, MARGIN].map(|seconds| (seconds * self.channel.rate_hz).ceil() as usize);
        for &count in counts {
            let is_high =
                self.channel.value(count).abs() >= self.threshold && !self.channel.clips(count);
            self.high = if is_high { self.high + 1 } else { 0 };
            self.seen += 1;
            if self.high == shortest {
                let start = (self.seen - shortest) as f64 / self.channel.rate_hz;
                let first = self.held.len().saturating_sub(shortest + margin);
                self.held[first..].fill(f64::NAN);
                match self.markers.last_mut() {
                    Some(last) if start - last.start < TOGETHER => last.pulses += 1,
                    _ => self.markers.push(Burst { start, pulses: 1 }),
                }
            }
            self.hiding =
                if self.high >= shortest { margin } else { self.hiding.saturating_sub(1) };
            self.held.push(if self.hiding > 0 { f64::NAN } else { count });
        }
        let undecided = if ended { 0 } else { shortest + margin };
        self.held.drain(..self.held.len().saturating_sub(undecided)).collect()
    }

    /// A single pulse starts the study only if it comes first; a later one is a damaged pair.
    /// With no markers, the whole record is one phase.
    pub fn phases(&self, end: f64) -> Vec<Phase> {
        let mut starts = Vec::new();
        for (index, burst) in self.markers.iter().enumerate() {
            if index > 0 || burst.pulses > 1 {
                let marker = if burst.pulses == 2 { Marker::Whole } else { Marker::Damaged };
                starts.push(Start { time: burst.start, marker });
            }
        }
        let study = self.markers.first().map_or(0.0, |first| first.start);
        if let Some(time) = lost(&starts, study, end) {
            starts.push(Start { time, marker: Marker::Lost });
        }
        starts.sort_by(|a, b| a.time.total_cmp(&b.time));
        if starts.is_empty() {
            starts.push(Start { time: 0.0, marker: Marker::None });
        }
        let phase = |index: usize| Phase {
            name: phase_name(index),
            start_s: starts[index].time,
            end_s: starts.get(index + 1).map_or(end, |next| next.time),
            marker: starts[index].marker,
        };
        (0..starts.len()).map(phase).collect()
    }
}

/// Where a marker was lost whole. That can be told only if all other phases are equally long: then
/// one is twice as long, or a whole phase fits between the study's start and the first.
fn lost(starts: &[Start], study: f64, end: f64) -> Option<f64> {
    let ends = starts.iter().map(|start| start.time).skip(1).chain([end]);
    let lengths: Vec<f64> = starts.iter().zip(ends).map(|(start, end)| end - start.time).collect();
    let usual = median(lengths.iter().copied());
    let is_times = |length: f64, times: f64| (length / usual - times).abs() < 0.05;
    let odd: Vec<usize> = (0..lengths.len()).filter(|&at| !is_times(lengths[at], 1.0)).collect();
    match odd[..] {
        _ if lengths.len() < 3 => None,
        // The record may end at any time after its last phase.
        [at] | [at, _]
            if is_times(lengths[at], 2.0)
                && odd[1..].iter().all(|&last| last + 1 == lengths.len()) =>
        {
            Some(starts[at].time + lengths[at] / 2.0)
        }
        [] => Some(starts[0].time - usual).filter(|&start| start > study),
        _ => None,
    }
}
