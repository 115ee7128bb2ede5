//! The disturbances that happen at a time or a place, drawn before the run begins.

use std::ops::Range;

use cardiofield_base::random::Stream;
use cardiofield_formats::signals::Channel;

use crate::keys::Disturbances;
use crate::truth::Fault;

const POSTURE_SECONDS: f64 = 3.0;
const BURST_SECONDS: f64 = 1.0;

#[derive(Debug, Clone, Copy)]
pub(super) struct Spike {
    pub time: f64,
    pub channel: usize,
    pub volts: f64,
}

/// An electrode with poor contact throughout one plane.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Loose {
    pub plane: usize,
    pub channel: usize,
}

/// Each list is in order of time.
#[derive(Debug, Default)]
pub(super) struct Faults {
    pub postures: Vec<Range<f64>>,
    pub bursts: Vec<f64>,
    pub spikes: Vec<Spike>,
    pub loose: Vec<Loose>,
}

pub(super) fn postures(keys: &Disturbances, seconds: f64, mut chance: Stream) -> Vec<Range<f64>> {
    let mut starts: Vec<f64> = (0..keys.posture_shifts)
        .map(|_| chance.uniform() * (seconds - POSTURE_SECONDS).max(0.0))
        .collect();
    starts.sort_by(f64::total_cmp);
    starts.into_iter().map(|start| start..start + POSTURE_SECONDS).collect()
}

impl Faults {
    pub fn draw(
        keys: &Disturbances,
        seconds: f64,
        planes: usize,
        electrodes: usize,
        stream: impl Fn(&str) -> Stream,
    ) -> Self {
        let mut spike = stream("spikes");
        let mut loose = stream("loose electrodes");
        let spike = |time| {
            let channel = spike.below(electrodes + 1);
            let sign = spike.normal().signum();
            Spike { time, channel, volts: sign * (0.5 + spike.uniform()) * keys.spike_uv / 1e6 }
        };
        Self {
            postures: Vec::new(),
            bursts: stream("muscle bursts").arrivals(keys.muscle_bursts_per_min / 60.0, seconds),
            spikes: stream("spike times")
                .arrivals(keys.spikes_per_min / 60.0, seconds)
                .into_iter()
                .map(spike)
                .collect(),
            loose: (0..keys.loose_electrodes)
                .map(|_| Loose { plane: loose.below(planes), channel: loose.below(electrodes) })
                .collect(),
        }
    }

    /// How far out of position the subject is, from 0 to 1.
    pub fn posture(&self, time: f64) -> f64 {
        let begun = &self.postures[..self.postures.partition_point(|posture| posture.start < time)];
        let shifts = begun.iter().rev().take_while(|posture| posture.end > time);
        shifts
            .map(|posture| ((time - posture.start).min(posture.end - time) / 0.3).min(1.0))
            .fold(0.0, f64::max)
    }

    /// The muscles' noise as a multiple of that at rest.
    pub fn tension(&self, time: f64) -> f64 {
        let begun = &self.bursts[..self.bursts.partition_point(|&start| start < time)];
        if begun.last().is_some_and(|start| time < start + BURST_SECONDS) { 6.0 } else { 1.0 }
    }

    /// Those that begin before `end`, for the truth file.
    pub fn describe(&self, channels: &[Channel], end: f64) -> Vec<Fault> {
        let label = |channel: usize| channels[channel].label.clone();
        let mut faults = Vec::new();
        for posture in self.postures.iter().filter(|posture| posture.start < end) {
            faults.push(Fault::Posture { time_s: posture.start, duration_s: POSTURE_SECONDS });
        }
        for &time_s in self.bursts.iter().filter(|&&start| start < end) {
            faults.push(Fault::Muscle { time_s, duration_s: BURST_SECONDS });
        }
        for &Spike { time, channel, volts } in self.spikes.iter().filter(|spike| spike.time < end) {
            faults.push(Fault::Spike {
                time_s: time,
                channel: label(channel),
                size_uv: 1e6 * volts,
            });
        }
        for &Loose { plane, channel } in &self.loose {
            faults.push(Fault::Loose { plane, channel: label(channel) });
        }
        faults
    }
}
