//! The operator's desk: follows a device, finds its beats, and keeps its maps up to date.

mod averaging;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde::Deserialize;
use serde_json::{Value, json};

use cardiofield_formats::signals::Event;
use cardiofield_measure::detect::Settings;
use cardiofield_measure::device::{ck2, radio};
use cardiofield_measure::rhythm::{Beats, Listener, Measures};
use cardiofield_measure::{AcquireOptions, Device};
use cardiofield_model::Recipe;

use super::lock;
use super::paced::Paced;
use super::packet::Packet;
use super::tape::Tape;
use averaging::Averaged;
pub(super) use averaging::Verdict;

const MAX_INTERVALS: usize = 20_000;
const MAX_ROWS: usize = 64;
const MAX_COLUMNS: usize = 2000;
/// A warning stays lit for this long, s.
const LIT: f64 = 2.0;

/// What the page is looking at.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Glance {
    /// The end of the window; `None` follows the newest samples.
    until: Option<f64>,
    seconds: f64,
    channels: Vec<usize>,
    columns: usize,
    /// How many beats, and which revision of the maps, the page already has.
    beats: usize,
    revision: u64,
}

/// How many times real time a recording is played; 0 holds it.
#[derive(Deserialize)]
pub(super) struct Pace(f64);

#[derive(Default)]
struct Heard {
    beats: Beats,
    ended: bool,
    warnings: Vec<String>,
}

pub(crate) struct Desk {
    tape: Tape,
    /// The channel in which beats are found, if there is one.
    ecg: Option<usize>,
    /// `None` for a live stream, which sets its own.
    speed: Option<Arc<Mutex<f64>>>,
    options: AcquireOptions,
    assumed: Recipe,
    heard: Mutex<Heard>,
    averaged: Mutex<Averaged>,
}

impl Desk {
    /// Starts to read the device, which has at least one channel.
    pub fn start(
        mut device: Box<dyn Device + Send>,
        (ecg, speed): (Option<usize>, Option<f64>),
        options: AcquireOptions,
        assumed: Recipe,
    ) -> Arc<Self> {
        let speed = speed.map(|speed| Arc::new(Mutex::new(speed)));
        if let Some(speed) = &speed {
            device = Box::new(Paced::new(device, speed.clone()));
        }
        let (heard, averaged) = Default::default();
        let desk = Arc::new(Self {
            tape: Tape::new(device.channels()),
            ecg,
            speed,
            options,
            assumed,
            heard,
            averaged,
        });
        let reader = desk.clone();
        std::thread::spawn(move || reader.follow(&mut *device));
        desk
    }

    fn follow(&self, device: &mut dyn Device) {
        let mut listener =
            self.ecg.map(|ecg| Listener::new(device.channels(), ecg, Settings::default()));
        let mut told = Instant::now();
        while !lock(&self.heard).ended {
            let (block, failure) =
                device.read().map_or_else(|error| (None, Some(error)), |block| (block, None));
            if let Some(block) = &block {
                self.tape.record(block);
            }
            if let Some(listener) = &mut listener {
                drop(listener.hear(block.as_ref()));
            }
            if block.is_none() || told.elapsed() > Duration::from_millis(50) {
                let failure =
                    failure.map(|error| format!("the stream ended early: {}", error.message()));
                let beats = listener.as_ref().map(Listener::beats).unwrap_or_default();
                let warnings = device.warnings().into_iter().chain(failure).collect();
                (*lock(&self.heard), told) =
                    (Heard { beats, ended: block.is_none(), warnings }, Instant::now());
            }
        }
    }

    pub(super) fn set_pace(&self, Pace(speed): Pace) {
        if let Some(own) = &self.speed {
            *lock(own) = speed.clamp(0.0, 1e6);
        }
    }

    pub(super) fn outline(&self) -> Value {
        let channels = self
            .tape
            .channels
            .iter()
            .map(|channel| json!({ "label": channel.label, "unit": channel.unit }));
        json!({ "kind": "desk", "channels": channels.collect::<Value>(), "ecg": self.ecg, "speed": self.speed.as_ref().map(|speed| *lock(speed)) })
    }

    pub(super) fn glance(&self, glance: &Glance, packet: &mut Packet) -> Value {
        let [earliest, now] = self.tape.span();
        let seconds = glance.seconds.clamp(0.1, 120.0);
        let until = glance.until.unwrap_or(now).min(now).max(earliest + seconds);
        let window = [until - seconds, until];
        let columns = glance.columns.clamp(1, MAX_COLUMNS);
        let known = glance
            .channels
            .iter()
            .filter_map(|&index| Some((index, self.tape.channels.get(index)?)));
        let traces = known.take(MAX_ROWS).map(|(index, channel)| {
            let counts = self.tape.envelope(index, window, columns).into_flattened();
            json!({
                "channel": index,
                "clipped": counts.iter().any(|&count| channel.clips(count.into())),
                "extremes": packet.doubles(counts.iter().map(|&count| channel.value(count.into()))),
            })
        });
        let traces: Value = traces.collect();
        let in_view =
            |event: &Event| event.time_s <= until && event.time_s + event.duration_s >= window[0];
        let is_warning =
            |event: &Event| [ck2::OVERRANGE, ck2::POSTURE, radio::DROPOUT].contains(&event.kind());
        let lit = |kind: &str| {
            !self
                .tape
                .events(1, |event| {
                    event.kind() == kind && event.time_s + event.duration_s > now - LIT
                })
                .is_empty()
        };
        let clips = |index: &usize| {
            let counts =
                self.tape.envelope(*index, [(now - LIT).max(0.0), now], 1).into_flattened();
            counts.into_iter().any(|count| self.tape.channels[*index].clips(count.into()))
        };
        let clipping: Vec<usize> = (0..self.tape.channels.len()).filter(clips).collect();
        let mut marks = self.undecided_beats(now);
        let heard = lock(&self.heard);
        let beats = &heard.beats.times;
        marks.retain(|&time| !heard.ended && beats.last().is_none_or(|last| time > last + 0.2));
        marks.extend(
            &beats[beats.partition_point(|&time| time < window[0])
                ..beats.partition_point(|&time| time <= until)],
        );
        json!({
            "now": now, "earliest": earliest, "window": window, "ended": heard.ended, "warnings": heard.warnings,
            "traces": traces, "marks": marks, "events": self.tape.events(200, in_view),
            "alarms": self.tape.events(30, is_warning), "clipping": clipping, "posture": lit(ck2::POSTURE),
            "plane": self.plane(),
            "rhythm": (glance.beats != beats.len()).then(|| rhythm(&heard.beats, packet)),
            "averaging": self.averaging(glance.revision),
        })
    }

    /// The detector decides some seconds late. Until then, the marks are what it would say if the signal ended now.
    fn undecided_beats(&self, now: f64) -> Vec<f64> {
        const LOOKS_BACK: f64 = 12.0;
        let Some(ecg) = self.ecg else { return Vec::new() };
        let (counts, start) = self.tape.counts(ecg, [now - LOOKS_BACK, now]);
        let mut events = self.tape.events(100, |event| event.time_s + event.duration_s > start);
        for event in &mut events {
            event.time_s -= start;
        }
        let mut listener = Listener::new(&self.tape.channels, ecg, Settings::default());
        listener.finder.heed(&events);
        listener.hear_counts(Some(&counts.into_iter().map(f64::from).collect::<Vec<_>>()));
        listener.hear_counts(None);
        // A P wave at the very end has no complex after it yet to be measured against.
        listener.times().iter().map(|time| start + time).filter(|&time| time < now - 0.25).collect()
    }

    /// Where the CK-2 is in its cycle.
    fn plane(&self) -> Option<Value> {
        let plane = self.tape.events(1, |event| event.kind() == ck2::PLANE).pop()?;
        let steps = self.tape.events(200, |event| {
            event.time_s >= plane.time_s && [ck2::KAL, ck2::ACP, ck2::KM].contains(&event.kind())
        });
        let doing = match steps.last().map(Event::kind) {
            Some(ck2::KAL) => "calibrating".to_owned(),
            Some(ck2::ACP) => {
                format!("sweep {}", steps.iter().filter(|step| step.kind() == ck2::ACP).count() - 1)
            }
            Some(_) => "done".to_owned(),
            None => "settling".to_owned(),
        };
        Some(
            json!({ "index": plane.number("index"), "of": plane.number("of"), "heightMm": plane.number("z_mm"), "doing": doing }),
        )
    }
}

fn rhythm(beats: &Beats, packet: &mut Packet) -> Value {
    let all = beats.intervals(&cardiofield_measure::rhythm::USUAL_BOUNDS_MS, false);
    let intervals = &all[all.len().saturating_sub(MAX_INTERVALS)..];
    json!({
        "beats": beats.times.len(),
        "timesS": packet.doubles(intervals.iter().map(|interval| interval.time)),
        "intervalsMs": packet.doubles(intervals.iter().map(|interval| interval.dropped.map_or(interval.ms, |_| f64::NAN))),
        "measures": Measures::of(intervals),
    })
}
