//! What the page is shown of the desk, several times a second.

use cardiofield_formats::signals::Event;
use cardiofield_measure::detect::Settings;
use cardiofield_measure::device::{ck2, radio};
use cardiofield_measure::rhythm::{Beats, Interval, Listener, Measures, USUAL_BOUNDS_MS};
use serde::{Deserialize, Serialize};

use super::averaging::Averaging;
use super::{Desk, lock};
use crate::view::packet::{Array, Packet};
use crate::view::tape::Stretch;

const MAX_INTERVALS: usize = 20_000;
const MAX_ROWS: usize = 64;
const MAX_COLUMNS: usize = 2000;
/// A warning stays lit for this long, s.
const LIT: f64 = 2.0;

/// What the page is looking at.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::view) struct Glance {
    /// The end of the window; `None` follows the newest samples.
    until: Option<f64>,
    seconds: f64,
    channels: Vec<usize>,
    columns: usize,
    /// How many beats, and which revision of the maps, the page already has.
    beats: usize,
    revision: u64,
}

/// The answer to a glance. Times are in seconds.
#[derive(Serialize)]
pub(in crate::view) struct Sight {
    now: f64,
    earliest: f64,
    window: [f64; 2],
    ended: bool,
    warnings: Vec<String>,
    traces: Vec<Trace>,
    /// The R peaks in the window.
    marks: Vec<f64>,
    events: Vec<Event>,
    alarms: Vec<Event>,
    /// The channels that have just clipped.
    clipping: Vec<usize>,
    posture: bool,
    plane: Option<Plane>,
    /// These two are `None` if the page has them already.
    rhythm: Option<Rhythm>,
    averaging: Option<Averaging>,
}

#[derive(Serialize)]
struct Trace {
    channel: usize,
    clipped: bool,
    /// Each column's least and greatest value.
    extremes: Array,
}

/// Where the CK-2 is in its cycle.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Plane {
    index: Option<f64>,
    of: Option<f64>,
    height_mm: Option<f64>,
    doing: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Rhythm {
    beats: usize,
    times_s: Array,
    intervals_ms: Array,
    measures: Measures,
}

impl Rhythm {
    fn of(beats: &Beats, packet: &mut Packet) -> Self {
        // The detector's dead time is the lower bound, whatever the heart's pace.
        let all = beats.intervals(&(0.0..=*USUAL_BOUNDS_MS.end()), false);
        let intervals = &all[all.len().saturating_sub(MAX_INTERVALS)..];
        let length = |interval: &Interval| interval.dropped.map_or(interval.ms, |_| f64::NAN);
        Self {
            beats: beats.times_s.len(),
            times_s: packet.doubles(intervals.iter().map(|interval| interval.time_s)),
            intervals_ms: packet.doubles(intervals.iter().map(length)),
            measures: Measures::of(intervals),
        }
    }
}

fn end_of(event: &Event) -> f64 {
    event.time_s + event.duration_s
}

fn is_alarm(event: &Event) -> bool {
    [ck2::OVERRANGE, ck2::POSTURE, radio::DROPOUT].contains(&event.kind())
}

impl Desk {
    pub(in crate::view) fn glance(&self, glance: &Glance, packet: &mut Packet) -> Sight {
        let [earliest, now] = self.tape.span();
        let seconds = glance.seconds.clamp(0.1, 120.0);
        let until = glance.until.unwrap_or(now).min(now).max(earliest + seconds);
        let from = until - seconds;
        let columns = glance.columns.clamp(1, MAX_COLUMNS);
        let known = glance.channels.iter().filter(|&&index| index < self.tape.channels.len());
        let traces = known
            .take(MAX_ROWS)
            .map(|&index| self.trace(index, from..until, columns, packet))
            .collect();
        let clipping = self.clipping(now);
        let is_shifting = |event: &Event| event.kind() == ck2::POSTURE && end_of(event) > now - LIT;

        let mut marks = self.undecided_beats(now);
        let heard = lock(&self.heard);
        let beats = &heard.beats.times_s;
        marks.retain(|&time| !heard.ended && beats.last().is_none_or(|last| time > last + 0.2));
        let first = beats.partition_point(|&time| time < from);
        let end = beats.partition_point(|&time| time <= until);
        marks.extend(&beats[first..end]);
        Sight {
            now,
            earliest,
            window: [from, until],
            ended: heard.ended,
            warnings: heard.warnings.clone(),
            traces,
            marks,
            events: self.tape.events(200, |event| event.time_s <= until && end_of(event) >= from),
            alarms: self.tape.events(30, is_alarm),
            clipping,
            posture: !self.tape.events(1, is_shifting).is_empty(),
            plane: self.plane(),
            rhythm: (glance.beats != beats.len()).then(|| Rhythm::of(&heard.beats, packet)),
            averaging: self.averaging(glance.revision),
        }
    }

    fn trace(
        &self,
        index: usize,
        span: std::ops::Range<f64>,
        columns: usize,
        packet: &mut Packet,
    ) -> Trace {
        let channel = &self.tape.channels[index];
        let counts = self.tape.envelope(index, span, columns).into_flattened();
        Trace {
            channel: index,
            clipped: counts.iter().any(|&count| channel.clips(count.into())),
            extremes: packet.doubles(counts.iter().map(|&count| channel.value(count.into()))),
        }
    }

    fn clipping(&self, now: f64) -> Vec<usize> {
        let clips = |&index: &usize| {
            let counts = self.tape.envelope(index, (now - LIT).max(0.0)..now, 1).into_flattened();
            counts.into_iter().any(|count| self.tape.channels[index].clips(count.into()))
        };
        (0..self.tape.channels.len()).filter(clips).collect()
    }

    /// The detector decides some seconds late. Until then, the marks are what it would say if the
    /// signal ended now.
    fn undecided_beats(&self, now: f64) -> Vec<f64> {
        const LOOKS_BACK: f64 = 12.0;
        let Some(ecg) = self.ecg else { return Vec::new() };
        let Stretch { start, counts } = self.tape.stretch(ecg, now - LOOKS_BACK..now);
        let mut events = self.tape.events(100, |event| end_of(event) > start);
        for event in &mut events {
            event.time_s -= start;
        }
        let mut listener = Listener::new(&self.tape.channels, ecg, Settings::default());
        listener.finder.heed(&events);
        listener.hear_counts(Some(&counts));
        listener.hear_counts(None);
        // A P wave at the very end has no complex after it yet to be measured against.
        listener.times().iter().map(|time| start + time).filter(|&time| time < now - 0.25).collect()
    }

    pub(super) fn plane(&self) -> Option<Plane> {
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
        Some(Plane {
            index: plane.number("index"),
            of: plane.number("of"),
            height_mm: plane.number("z_mm"),
            doing,
        })
    }
}
