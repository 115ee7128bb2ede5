//! Beats from files: WFDB annotations, the rig's truth, and lists of intervals.

use std::path::Path;

use cardiofield_base::error::rounded;
use cardiofield_base::matrix::median;
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_formats::text::Text;
use cardiofield_formats::{extension, lines, npy, wfdb};

use super::Beats;

/// The symbols that ANSI/AAMI EC57 counts as beats, and the normal ones among them.
const BEATS: &str = "NLRBaJASjenVErF/Q?f";
const NORMAL: &str = "NLRB";

/// Whether the name is that of a list of beats, rather than of a recording.
pub fn recognises(path: &Path) -> bool {
    matches!(
        &*extension(path),
        "atr" | "qrs" | "ann" | "json" | "txt" | "csv" | "tsv" | "rr" | "ibi" | "npy"
    )
}

fn labelled(beats: impl Iterator<Item = (f64, bool)>) -> Beats {
    let mut beats: Vec<(f64, bool)> = beats.collect();
    beats.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (times_s, normal) = beats.into_iter().unzip();
    Beats { times_s, normal, gaps_s: Vec::new() }
}

/// Intervals are in seconds if their median is under 10, and otherwise in milliseconds.
fn from_intervals(intervals: &[f64], monitor: &Monitor) -> Result<Beats> {
    if let Some(at) = intervals.iter().position(|&interval| !(interval > 0.0 && interval < 1e9)) {
        return Err(Error::input(format!("interval {} is {}", at + 1, rounded(intervals[at])))
            .help("give positive intervals, one a line"));
    }
    if intervals.len() > 10
        && intervals.is_sorted_by(|a, b| a < b)
        && intervals[intervals.len() - 1] > 5.0 * intervals[0]
    {
        return Err(Error::input("each number is larger than the last, as the times of beats are")
            .help("give the intervals between the beats"));
    }
    let in_seconds = median(intervals.iter().copied()) < 10.0;
    if in_seconds {
        monitor.note("the intervals are taken to be in seconds");
    }
    let mut times_s = vec![0.0];
    let mut time = 0.0;
    for interval in intervals {
        time += interval;
        times_s.push(if in_seconds { time } else { time / 1e3 });
    }
    Ok(Beats::at(times_s))
}

fn from_annotations(path: &Path) -> Result<Beats> {
    let events = wfdb::annotations(path)?;
    let beats =
        events.iter().filter(|event| event.kind().len() == 1 && BEATS.contains(event.kind()));
    Ok(labelled(beats.map(|beat| (beat.time_s, NORMAL.contains(beat.kind())))))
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

fn from_lines(intervals: &[f64], monitor: &Monitor) -> Result<Beats> {
    if intervals.is_empty() {
        return Err(Error::input("the file holds no interval").help("give one a line, in ms"));
    }
    from_intervals(intervals, monitor)
}

impl Beats {
    /// Reads WFDB annotations (`.atr`, `.qrs`, `.ann`), the `.truth.json` of a rig's recording, or
    /// intervals: as `.npy`, or one a line. Intervals are in ms, or in seconds if their median is
    /// under 10.
    pub fn read(path: impl AsRef<Path>, monitor: &Monitor) -> Result<Self> {
        let path = path.as_ref();
        let beats = match &*extension(path) {
            "atr" | "qrs" | "ann" => Ok(from_annotations(path)?),
            "json" => from_truth(&Text::read(path)?),
            "npy" => from_intervals(npy::read(path)?.as_slice(), monitor),
            _ => from_lines(&lines::numbers(&Text::read(path)?)?, monitor),
        };
        beats.map_err(|error| error.in_file(path))
    }
}
