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

#[derive(Debug, Clone, Serialize)]
pub struct Phase {
    pub name: String,
    pub start_s: f64,
    pub end_s: f64,
    /// `whole`, `damaged`, `lost` if only the other phases' lengths show it, or `none`.
    pub marker: &'static str,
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
    /// Each marker's start, and how many pulses it has.
    markers: Vec<(f64, usize)>,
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
            self.high = if self.channel.value(count).abs() >= self.threshold
                && !self.channel.clips(count)
            {
                self.high + 1
            } else {
                0
            };
            self.seen += 1;
            if self.high == shortest {
                let start = (self.seen - shortest) as f64 / self.channel.rate_hz;
                let first = self.held.len().saturating_sub(shortest + margin);
                self.held[first..].fill(f64::NAN);
                match self.markers.last_mut() {
                    Some((first, pulses)) if start - *first < TOGETHER => *pulses += 1,
                    _ => self.markers.push((start, 1)),
                }
            }
            self.hiding =
                if self.high >= shortest { margin } else { self.hiding.saturating_sub(1) };
            self.held.push(if self.hiding > 0 { f64::NAN } else { count });
        }
        self.held
            .drain(
                ..if ended {
                    self.held.len()
                } else {
                    self.held.len().saturating_sub(shortest + margin)
                },
            )
            .collect()
    }

    /// A single pulse starts the study only if it comes first; a later one is a damaged pair.
    /// With no markers, the whole record is one phase.
    pub fn phases(&self, end: f64) -> Vec<Phase> {
        let pairs = self
            .markers
            .iter()
            .enumerate()
            .filter(|&(index, &(_, pulses))| index > 0 || pulses > 1);
        let mut starts: Vec<(f64, &str)> = pairs
            .map(|(_, &(start, pulses))| (start, if pulses == 2 { "whole" } else { "damaged" }))
            .collect();
        starts.extend(
            lost(&starts, self.markers.first().map_or(0.0, |first| first.0), end)
                .map(|start| (start, "lost")),
        );
        starts.sort_by(|a, b| a.0.total_cmp(&b.0));
        starts.extend(starts.is_empty().then_some((0.0, "none")));
        let phase = |(index, &(start_s, marker)): (usize, &(f64, &'static str))| {
            let name = char::from_u32(u32::from(b'A') + index as u32)
                .filter(char::is_ascii_uppercase)
                .map_or((index + 1).to_string(), String::from);
            Phase { name, start_s, end_s: starts.get(index + 1).map_or(end, |next| next.0), marker }
        };
        starts.iter().enumerate().map(phase).collect()
    }
}

/// Where a marker was lost whole. That can be told only if all other phases are equally long: then
/// one is twice as long, or a whole phase fits between the study's start and the first.
fn lost(starts: &[(f64, &str)], study: f64, end: f64) -> Option<f64> {
    let ends = starts.iter().map(|start| start.0).skip(1).chain([end]);
    let lengths: Vec<f64> = starts.iter().zip(ends).map(|(start, end)| end - start.0).collect();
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
            Some(starts[at].0 + lengths[at] / 2.0)
        }
        [] => Some(starts[0].0 - usual).filter(|&start| start > study),
        _ => None,
    }
}
