//! Beats from files: WFDB annotations, the rig's truth, and lists of intervals.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::labels::listed;
use cardiofield_base::matrix::median;
use cardiofield_base::words::counted;
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_formats::column::{self, Column, Wanted};
use cardiofield_formats::extension;
use cardiofield_formats::text::Text;
use cardiofield_formats::units::plain;
use cardiofield_formats::wfdb::{self, Annotation};

use super::Beats;

/// The symbols that ANSI/AAMI EC57 counts as beats, and the normal ones among them.
const BEATS: &str = "NLRBaJASjenVErF/Q?f";
const NORMAL: &str = "NLRB";
/// Marks of one beat on two channels lie no farther apart, s.
const SAME_BEAT_S: f64 = 0.12;
/// The usual interval of any heart, from a shrew's to a whale's.
const POSSIBLE_S: std::ops::Range<f64> = 0.03..10.0;
const TITLES: [&str; 10] = [
    "rr",
    "rri",
    "ibi",
    "nn",
    "nni",
    "interval",
    "intervals",
    "rrinterval",
    "rrintervals",
    "nninterval",
];

/// Whether the name is that of a list of beats, rather than of a recording.
pub fn recognises(path: &Path) -> bool {
    matches!(&*extension(path), "json" | "txt" | "csv" | "tsv" | "rr" | "ibi" | "npy")
        || wfdb::is_annotations(path)
}

fn labelled(beats: impl Iterator<Item = (f64, bool)>) -> Beats {
    let mut beats: Vec<(f64, bool)> = beats.collect();
    beats.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (times_s, normal) = beats.into_iter().unzip();
    Beats { times_s, normal, ..Beats::default() }
}

/// Seconds in one unit: as stated; or else 1 if the median is under 10, and otherwise a thousandth.
fn unit_of(column: &Column, usual: f64, monitor: &Monitor) -> Result<f64> {
    let title = plain(&column.title);
    if ["bpm", "samples"].iter().any(|unit| title.contains(unit))
        || ["hr", "heartrate", "pulse"].contains(&&*title)
    {
        return Err(Error::input(format!("`{}` is not a column of times", clipped(&column.title)))
            .help("give the intervals between the beats, in ms"));
    }
    let (guess, name) = if usual < 10.0 { (1.0, "seconds") } else { (1e-3, "milliseconds") };
    let seconds = column.seconds.unwrap_or(guess);
    if !POSSIBLE_S.contains(&(usual * seconds)) {
        let likely = [(1.0, "s"), (1e-3, "ms"), (1e-6, "us")]
            .into_iter()
            .find(|(unit, _)| POSSIBLE_S.contains(&(usual * unit)));
        let help = likely.map_or("check their unit".into(), |(_, unit)| {
            format!("their unit looks like {unit}: give the column the title rr_{unit}")
        });
        let message =
            format!("the usual interval is {} s, which no heart has", rounded(usual * seconds));
        return Err(Error::input(message).help(help));
    }
    if column.seconds.is_none() {
        monitor.note(format_args!("the intervals are taken to be in {name}"));
    }
    Ok(seconds)
}

/// One that is missing becomes a gap of the usual length.
fn from_intervals(column: &Column, monitor: &Monitor) -> Result<Beats> {
    let first = column.values.iter().position(|interval| !interval.is_nan());
    let first = first
        .ok_or_else(|| Error::input("the file holds no interval").help("give one a line, in ms"))?;
    let last = column.values.iter().rposition(|interval| !interval.is_nan()).unwrap_or(first);
    let intervals = &column.values[first..=last];
    if let Some(at) = intervals.iter().position(|&interval| interval <= 0.0 || interval >= 1e9) {
        return Err(Error::input(format!(
            "interval {} is {}",
            first + at + 1,
            rounded(intervals[at])
        ))
        .help("give positive intervals, one a line"));
    }
    if intervals.len() > 4
        && intervals.is_sorted_by(|a, b| a < b)
        && (intervals[intervals.len() - 1] > 5.0 * intervals[0] || intervals.len() > 200)
    {
        return Err(Error::input("each number is larger than the last, as the times of beats are")
            .help("give the intervals between the beats"));
    }
    let usual = median(intervals.iter().copied());
    let per_second = 1.0 / unit_of(column, usual, monitor)?;
    let mut beats = Beats::at(vec![0.0]);
    let mut time = 0.0;
    for &interval in intervals {
        let before = time / per_second;
        time += if interval.is_nan() { usual } else { interval };
        beats.times_s.push(time / per_second);
        beats.gaps_s.extend(interval.is_nan().then_some([before, time / per_second]));
    }
    Ok(beats)
}

/// Each beat once, where several channels mark it: by the channel that has the most marks.
fn once_each(marks: Vec<Annotation>) -> Vec<Annotation> {
    let mut by_channel: BTreeMap<usize, Vec<Annotation>> = BTreeMap::new();
    for mark in marks {
        by_channel.entry(mark.channel).or_default().push(mark);
    }
    let mut channels: Vec<Vec<Annotation>> = by_channel.into_values().collect();
    channels.sort_by_key(|marks| Reverse(marks.len()));
    let mut kept = if channels.is_empty() { Vec::new() } else { channels.remove(0) };
    let steps = kept.windows(2).map(|pair| pair[1].event.time_s - pair[0].event.time_s);
    let reach = SAME_BEAT_S.min(0.3 * median(steps));
    for mut others in channels {
        kept.sort_by(|a, b| a.event.time_s.total_cmp(&b.event.time_s));
        others.retain(|Annotation { event, .. }| {
            let next = kept.partition_point(|mark| mark.event.time_s < event.time_s - reach);
            kept.get(next).is_none_or(|mark| mark.event.time_s > event.time_s + reach)
        });
        kept.extend(others);
    }
    kept
}

fn from_annotations(path: &Path, channel: Option<&str>, monitor: &Monitor) -> Result<Beats> {
    let mut notices = Vec::new();
    let mut marks = wfdb::annotations(path, &mut notices)?;
    monitor.tell(&notices);
    marks.retain(|mark| mark.event.kind().len() == 1 && BEATS.contains(mark.event.kind()));
    if let Some(wanted) = channel {
        let marked = BTreeSet::from_iter(marks.iter().map(|mark| mark.channel));
        match wanted.parse().ok().filter(|index| marked.contains(index)) {
            Some(index) => marks.retain(|mark| mark.channel == index),
            None => monitor.warn([format!(
                "--channel has no effect, as these beats are marked on the channels {}",
                listed(marked.iter().map(usize::to_string))
            )]),
        }
    }
    let all = marks.len();
    let beats = once_each(marks);
    if beats.len() < all {
        let marks = counted(all - beats.len(), "mark");
        monitor.note(format_args!(
            "{marks} left out, of beats that another channel has too; --channel picks one by index"
        ));
    }
    Ok(labelled(beats.iter().map(|beat| (beat.event.time_s, NORMAL.contains(beat.event.kind())))))
}

fn from_truth(text: &Text) -> Result<Beats> {
    let truth: serde_json::Value = serde_json::from_str(&text.content).unwrap_or_default();
    let Ok(times) = serde_json::from_value::<Vec<f64>>(truth["beats_s"].clone()) else {
        return Err(Error::input("this is not JSON with a list `beats_s`")
            .help("give the .truth.json that `rig record` wrote"));
    };
    let normal = (0..).map(|at: usize| truth["beat_origins"][at] != "premature");
    Ok(labelled(times.into_iter().zip(normal)))
}

impl Beats {
    /// Reads WFDB annotations, the `.truth.json` of a rig's recording, or intervals: as `.npy`, or
    /// as a column of text. Unless its title says, they are in ms, or in seconds if their median is
    /// under 10.
    pub fn read(path: impl AsRef<Path>, monitor: &Monitor) -> Result<Self> {
        Self::read_channel(path, None, monitor)
    }

    /// The same for one column of a table, by its title or index, or one channel of annotations.
    pub fn read_channel(
        path: impl AsRef<Path>,
        channel: Option<&str>,
        monitor: &Monitor,
    ) -> Result<Self> {
        let path = path.as_ref();
        let beats = if wfdb::is_annotations(path) {
            from_annotations(path, channel, monitor)
        } else if extension(path) == "json" {
            monitor.warn_unused(&[channel.map(|_| "--channel")], "on a rig's truth");
            from_truth(&Text::read(path)?)
        } else {
            let remedy = "choose one with --channel, or give it the title rr_ms";
            let column = column::read(path, Wanted { names: &TITLES, chosen: channel, remedy })?;
            monitor.tell(&column.notices);
            from_intervals(&column, monitor)
        };
        beats.map_err(|error| error.in_file(path))
    }
}
