//! Beats from files: WFDB annotations, the rig's truth, and lists of intervals.

use std::path::Path;

use cardiofield_base::error::rounded;
use cardiofield_base::matrix::median;
use cardiofield_base::{Error, Result};
use cardiofield_formats::text::Text;
use cardiofield_formats::{extension, lines, npy, wfdb};

use super::Beats;

/// The symbols that ANSI/AAMI EC57 counts as beats, and the normal ones among them.
const BEATS: &str = "NLRBaJASjenVErF/Q?f";
const NORMAL: &str = "NLRB";

pub fn recognises(path: &Path) -> bool {
    matches!(
        &*extension(path),
        "atr" | "qrs" | "ann" | "json" | "txt" | "csv" | "tsv" | "rr" | "ibi" | "npy"
    )
}

fn labelled(beats: impl Iterator<Item = (f64, bool)>) -> Beats {
    let mut beats: Vec<(f64, bool)> = beats.collect();
    beats.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (times, normal) = beats.into_iter().unzip();
    Beats { times, normal, gaps: Vec::new() }
}

/// Intervals are in seconds if their median is under 10, and otherwise in milliseconds.
fn from_intervals(intervals: &[f64], notes: &mut Vec<String>) -> Result<Beats> {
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
    notes.extend(in_seconds.then(|| "the intervals are taken to be in seconds".to_owned()));
    let ends = intervals.iter().scan(0.0, |time, interval| {
        *time += interval;
        Some(if in_seconds { *time } else { *time / 1e3 })
    });
    Ok(Beats { times: [0.0].into_iter().chain(ends).collect(), ..Beats::default() })
}

pub fn read(path: &Path, notes: &mut Vec<String>) -> Result<Beats> {
    let beats = match &*extension(path) {
        "atr" | "qrs" | "ann" => {
            let events = wfdb::annotations(path)?;
            let beats = events
                .iter()
                .filter(|event| event.kind().len() == 1 && BEATS.contains(event.kind()));
            Ok(labelled(beats.map(|beat| (beat.time_s, NORMAL.contains(beat.kind())))))
        }
        "json" => {
            let truth: serde_json::Value =
                serde_json::from_str(&Text::read(path)?.content).unwrap_or_default();
            let times = serde_json::from_value::<Vec<f64>>(truth["beats_s"].clone());
            let refusal = |_| {
                Error::input("this is not JSON with a list `beats_s`")
                    .help("give the .truth.json that `rig record` wrote")
            };
            times.map_err(refusal).map(|times| {
                labelled(
                    times
                        .into_iter()
                        .enumerate()
                        .map(|(at, time)| (time, truth["beat_origins"][at] != "premature")),
                )
            })
        }
        "npy" => from_intervals(npy::read(path)?.as_slice(), notes),
        _ => {
            let intervals =
                Some(lines::numbers(&Text::read(path)?)?).filter(|intervals| !intervals.is_empty());
            intervals
                .ok_or_else(|| {
                    Error::input("the file holds no interval").help("give one a line, in ms")
                })
                .and_then(|intervals| from_intervals(&intervals, notes))
        }
    };
    beats.map_err(|error| error.in_file(path))
}
