//! The telemetry system of Witzke, Wolter, König and Schmidt (1981): lead II and two pressures,
//! filtered, sampled, marked and sent by radio.

use std::f64::consts::PI;
use std::ops::Range;

use cardiofield_base::filter::{Cascade, third_order_low_pass};
use cardiofield_base::random::Stream;
use cardiofield_formats::edf;
use cardiofield_formats::signals::{Channel, Event};
use cardiofield_measure::device::ck2;
use cardiofield_measure::device::radio::{self, DROPOUT, MARKER_MV, MARKER_SECONDS};

use crate::block::Record;
use crate::circulation::Circulation;
use crate::keys::{self, Keys};
use crate::load::STUDY_START;
use crate::subject::{Origin, Subject};
use crate::truth::{Fault, RigTruth, TruePhase};

/// The rate at which the signals are computed before their filters.
pub(super) const RATE: f64 = 1000.0;
pub(super) const RECORD: Record = Record { frames: 200, seconds: 0.2 };
const CHANNELS: [Line; 3] = [
    Line { label: "ECG", unit: "mV", corner_hz: 50.0, steps: 8 },
    Line { label: "ABP", unit: "mmHg", corner_hz: 100.0, steps: 4 },
    Line { label: "PAP", unit: "mmHg", corner_hz: 100.0, steps: 4 },
];
/// The ECG is fed this far ahead, which is its filter's delay, so that the truth's marks stay on it.
pub(super) const LEAD: f64 = 1.0 / (PI * CHANNELS[0].corner_hz);

/// One of the signals that are sent.
struct Line {
    label: &'static str,
    unit: &'static str,
    /// Of its low-pass.
    corner_hz: f64,
    /// How many there are to a sample.
    steps: usize,
}

impl Line {
    fn channel(&self, bits: i64, values: Range<f64>) -> Channel {
        let most = f64::from(1 << (bits - 1));
        let highest = values.end - (values.end - values.start) / (2.0 * most);
        let mut channel = Channel::new(self.label, self.unit, RATE / self.steps as f64);
        channel.filter = format!("LP:{}Hz", self.corner_hz);
        channel.spanning([-most, most - 1.0], [values.start, highest].map(edf::storable))
    }
}

/// The implant, and the receiver of its pulses.
struct Implant {
    encoder: radio::Encoder,
    last_pulse: Option<u64>,
    decoded: f64,
}

impl Implant {
    /// What the receiver makes of the pulses that code a pressure.
    fn relay(&mut self, mmhg: f64, time: f64) -> f64 {
        for pulse in self.encoder.pulses(mmhg, 1e6 * (time + 1.0 / RATE)) {
            if let Some(earlier) = self.last_pulse.replace(pulse) {
                self.decoded = radio::decode(earlier, pulse);
            }
        }
        self.decoded
    }
}

/// When each marker pulse begins: one for the study, and two for each phase unless they are lost.
fn markers(keys: &keys::Telemetry, phase_starts: &[f64]) -> Vec<f64> {
    let mut markers = Vec::from_iter((!phase_starts.is_empty()).then_some(STUDY_START));
    for (phase, &start) in (0..).zip(phase_starts) {
        let lost = if keys.damaged_marker == Some(phase) { keys.damaged_pulses } else { 0 };
        markers.extend(&[start, start + 2.0 * MARKER_SECONDS][..2 - lost as usize]);
    }
    markers
}

pub(super) struct Transmitter {
    pub channels: Vec<Channel>,
    keys: keys::Telemetry,
    filters: [Cascade<2>; 3],
    circulation: Circulation,
    next_beat: usize,
    implant: Implant,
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
        let own = &keys.telemetry;
        let bits = keys.converter.bits;
        let full_scale = -ecg.limits.map_or(-5.0, |[least, _]| ecg.value(least));
        // Dropouts begin and end on samples, so that their events state them exactly.
        let on_sample = |time: f64| (time * RATE / 8.0).round() * 8.0 / RATE;
        let dropouts = stream("dropouts")
            .arrivals(own.dropouts_per_min / 60.0, end)
            .into_iter()
            .map(|start| on_sample(start)..on_sample(start + own.dropout_s));
        Self {
            channels: vec![
                CHANNELS[0].channel(bits, -full_scale..full_scale),
                CHANNELS[1].channel(bits, -20.0..300.0),
                CHANNELS[2].channel(bits, -20.0..140.0),
            ],
            filters: CHANNELS.map(|line| third_order_low_pass(line.corner_hz, RATE)),
            circulation: Circulation::new(own, subject),
            next_beat: 0,
            implant: Implant {
                encoder: radio::Encoder::default(),
                last_pulse: None,
                decoded: own.arterial_mmhg,
            },
            markers: markers(own, &subject.load.starts),
            dropouts: dropouts.collect(),
            chance: stream("pressure noise"),
            keys: own.clone(),
        }
    }

    pub fn events(&self) -> impl Iterator<Item = Event> {
        let dropout =
            |span: &Range<f64>| Event::new(span.start, DROPOUT).lasting(span.end - span.start);
        let marker = |&start: &f64| Event::new(start, radio::MARKER).lasting(MARKER_SECONDS);
        self.dropouts.iter().map(dropout).chain(self.markers.iter().map(marker))
    }

    fn is_marked(&self, time: f64) -> bool {
        self.markers.iter().any(|start| (0.0..MARKER_SECONDS).contains(&(time + LEAD - start)))
    }

    fn is_lost(&self, time: f64) -> bool {
        let begun = self.dropouts.partition_point(|span| span.start <= time + 1e-9);
        self.dropouts[..begun].last().is_some_and(|span| time + 1e-9 < span.end)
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
                if self.keys.implant { self.implant.relay(arterial, time) } else { arterial };
            let ecg = if self.is_marked(time) { MARKER_MV } else { ecg };
            let is_lost = self.is_lost(time);
            for (index, value) in [ecg, arterial, pulmonary].into_iter().enumerate() {
                let value = self.filters[index].next(value);
                if step % CHANNELS[index].steps == 0 {
                    let channel = &self.channels[index];
                    let [least, most] = channel.limits.unwrap_or_default();
                    let count = channel.count(value).clamp(least, most);
                    counts[index].push(if is_lost { least } else { count });
                }
            }
        }
        counts
    }

    /// Adds the phases, the dropouts and each beat's pressures to the truth of a run that ended at
    /// `end`, and takes out what concerns channels that are not sent.
    pub fn describe(&self, truth: &mut RigTruth, subject: &Subject, end: f64) {
        let begun = subject.load.starts.iter().filter(|&&start| start < end);
        let kinds = ["rest", "load"].into_iter().cycle();
        let phases = begun.zip(kinds).map(|(&start_s, kind)| TruePhase { start_s, kind });
        truth.phases = Some(phases.collect());
        truth.pressures_mmhg = Some(self.circulation.truth.clone());
        truth.channels.clear();
        truth.faults.retain(|fault| fault.channel().is_none_or(|label| label == ck2::LEAD_II));
        for span in self.dropouts.iter().filter(|span| span.start < end) {
            let duration_s = span.end - span.start;
            truth.faults.push(Fault::Dropout { time_s: span.start, duration_s });
        }
    }
}
