//! The telemetry system of Witzke, Wolter, König and Schmidt (1981): lead II and two pressures,
//! filtered, sampled, marked and sent by radio.

use std::f64::consts::PI;
use std::ops::Range;

use cardiofield_base::filter::{Cascade, third_order_low_pass};
use cardiofield_base::random::Stream;
use cardiofield_formats::edf;
use cardiofield_formats::signals::{Channel, Event};
use cardiofield_measure::device::radio::{self, DROPOUT, MARKER_MV, MARKER_SECONDS};
use serde_json::{Value, json};

use crate::circulation::Circulation;
use crate::keys::{self, Keys};
use crate::load::STUDY_START;
use crate::subject::{Origin, Subject};

/// The rate at which the signals are computed before their filters.
pub(super) const RATE: f64 = 1000.0;
pub(super) const RECORD: (usize, f64) = (200, 0.2);
/// Each channel's label, its filter's corner in Hz, and how many steps there are to a sample.
const CHANNELS: [(&str, f64, usize); 3] = [("ECG", 50.0, 8), ("ABP", 100.0, 4), ("PAP", 100.0, 4)];
/// The ECG is fed this far ahead, which is its filter's delay, so that the truth's marks stay on it.
pub(super) const LEAD: f64 = 1.0 / (PI * CHANNELS[0].1);

pub(super) struct Transmitter {
    pub channels: Vec<Channel>,
    keys: keys::Telemetry,
    filters: [Cascade<2>; 3],
    circulation: Circulation,
    next_beat: usize,
    /// The implant's encoder, its last pulse, and the pressure last decoded.
    implant: (radio::Encoder, Option<u64>, f64),
    markers: Vec<f64>,
    dropouts: Vec<Range<f64>>,
    chance: Stream,
}

impl Transmitter {
    /// `ecg` gives the ECG's range.
    pub fn new(
        keys: &Keys,
        ecg: &Channel,
        subject: &Subject,
        end: f64,
        stream: impl Fn(&str) -> Stream,
    ) -> Self {
        let most = f64::from(1 << (keys.converter.bits - 1));
        let own = &keys.telemetry;
        let channel = |((label, corner, steps), (unit, [low, high])): (
            (&str, f64, usize),
            (&str, [f64; 2]),
        )| {
            let mut channel = Channel::new(label, unit, RATE / steps as f64);
            channel.filter = format!("LP:{corner}Hz");
            channel.spanning(
                [-most, most - 1.0],
                [low, high - (high - low) / (2.0 * most)].map(edf::storable),
            )
        };
        let full_scale = -ecg.limits.map_or(-5.0, |[least, _]| ecg.value(least));
        let ranges =
            [("mV", [-full_scale, full_scale]), ("mmHg", [-20.0, 300.0]), ("mmHg", [-20.0, 140.0])];
        let pulses = |(phase, &start): (i64, &f64)| {
            let lost = if own.damaged_marker == Some(phase) { own.damaged_pulses } else { 0 };
            [start, start + 2.0 * MARKER_SECONDS].into_iter().take(2 - lost as usize)
        };
        // Dropouts begin and end on samples, so that their events state them exactly.
        let on_sample = |time: f64| (time * RATE / 8.0).round() * 8.0 / RATE;
        let dropouts = stream("dropouts")
            .arrivals(own.dropouts_per_min / 60.0, end)
            .into_iter()
            .map(|start| on_sample(start)..on_sample(start + own.dropout_s));
        Self {
            channels: CHANNELS.into_iter().zip(ranges).map(channel).collect(),
            filters: CHANNELS.map(|(_, corner, _)| third_order_low_pass(corner, RATE)),
            circulation: Circulation::new(own, subject),
            next_beat: 0,
            implant: (radio::Encoder::default(), None, own.arterial_mmhg),
            markers: subject
                .load
                .starts
                .first()
                .map(|_| STUDY_START)
                .into_iter()
                .chain((0..).zip(&subject.load.starts).flat_map(pulses))
                .collect(),
            dropouts: dropouts.collect(),
            chance: stream("pressure noise"),
            keys: own.clone(),
        }
    }

    pub fn events(&self) -> impl Iterator<Item = Event> {
        let dropouts =
            self.dropouts.iter().map(|span| (span.start, span.end - span.start, DROPOUT));
        let markers = self.markers.iter().map(|&start| (start, MARKER_SECONDS, radio::MARKER));
        dropouts
            .chain(markers)
            .map(|(start, duration_s, kind)| Event::new(start, kind).lasting(duration_s))
    }

    /// What the receiver makes of the pulses that code the arterial pressure.
    fn through_implant(&mut self, mmhg: f64, time: f64) -> f64 {
        let (encoder, last, decoded) = &mut self.implant;
        for pulse in encoder.pulses(mmhg, 1e6 * (time + 1.0 / RATE)) {
            *decoded =
                last.replace(pulse).map_or(*decoded, |earlier| radio::decode([earlier, pulse]));
        }
        *decoded
    }

    /// Each channel's counts, from the ECG in mV at each step from `first`.
    pub fn send(
        &mut self,
        first: usize,
        ecg: impl Iterator<Item = f64>,
        subject: &Subject,
    ) -> Vec<Vec<f64>> {
        let mut counts = vec![Vec::new(); CHANNELS.len()];
        for (step, ecg) in (first..).zip(ecg) {
            let time = step as f64 / RATE;
            while let Some(beat) = subject.beats.get(self.next_beat).filter(|beat| beat.r_s <= time)
            {
                self.next_beat += 1;
                if beat.origin != Origin::Blocked {
                    self.circulation.beat(beat.r_s, subject);
                }
            }
            let [arterial, pulmonary] = self
                .circulation
                .advance(time, 1.0 / RATE, subject)
                .map(|mmhg| mmhg + self.keys.pressure_noise_mmhg * self.chance.normal());
            let arterial =
                if self.keys.implant { self.through_implant(arterial, time) } else { arterial };
            let is_marked = self
                .markers
                .iter()
                .any(|start| (0.0..MARKER_SECONDS).contains(&(time + LEAD - start)));
            let is_lost = self.dropouts
                [..self.dropouts.partition_point(|span| span.start <= time + 1e-9)]
                .last()
                .is_some_and(|span| time + 1e-9 < span.end);
            for (index, value) in [if is_marked { MARKER_MV } else { ecg }, arterial, pulmonary]
                .into_iter()
                .enumerate()
            {
                let channel = &self.channels[index];
                let value = self.filters[index].next(value);
                let [least, most] = channel.limits.unwrap_or_default();
                counts[index].extend((step % CHANNELS[index].2 == 0).then(|| {
                    if is_lost { least } else { channel.count(value).clamp(least, most) }
                }));
            }
        }
        counts
    }

    /// Adds the phases, the dropouts and each beat's pressures to the truth of a run that ended at `end`.
    pub fn describe(&self, truth: &mut Value, subject: &Subject, end: f64) {
        let phase = |(index, start): (usize, &f64)| json!({ "start_s": start, "kind": if index % 2 == 0 { "rest" } else { "load" } });
        truth["phases"] = subject
            .load
            .starts
            .iter()
            .enumerate()
            .filter(|(_, start)| **start < end)
            .map(phase)
            .collect();
        let beat = |(time, [arterial, pulmonary]): &(f64, [[f64; 3]; 2])| json!({ "time_s": time, CHANNELS[1].0: arterial, CHANNELS[2].0: pulmonary });
        truth["pressures_mmhg"] = self.circulation.truth.iter().map(beat).collect();
        let dropouts = self.events().filter(|event| event.time_s < end && event.kind() == DROPOUT).map(|event| json!({ "kind": "dropout", "time_s": event.time_s, "duration_s": event.duration_s }));
        let shown = |fault: &&Value| {
            fault["channel"]
                .as_str()
                .is_none_or(|label| label == cardiofield_measure::device::ck2::LEAD_II)
        };
        truth["faults"] = truth["faults"]
            .as_array()
            .into_iter()
            .flatten()
            .filter(shown)
            .cloned()
            .chain(dropouts)
            .collect();
        truth["channels"] = json!([]);
    }
}
