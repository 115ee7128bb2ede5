//! A rhythm on one page: marks over a strip of signal, the rhythmogram, the histogram and the scatter.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use cardiofield_base::error::clipped;
use cardiofield_figure::axes::{Axes, Scale};
use cardiofield_figure::page::{Anchor, BLUE, Figure, Frame, INK, ORANGE, circle};
use cardiofield_measure::rhythm::{SummaryLine, kept, pairs};

use super::traces::thinned;
use crate::rhythm::{Beats, Bin, Detection, Ellipse, Interval, Rhythm, Scatter, Strip};

const GAP_GREY: &str = "#e6e6e6";

/// Greys the spans of time that are within the axes.
pub(super) fn shade(
    figure: &mut Figure,
    axes: &Axes,
    spans: impl Iterator<Item = [f64; 2]>,
    color: &str,
) {
    let pixels = |[from, to]: [f64; 2]| {
        [from.max(axes.x.low), to.min(axes.x.high)]
            .map(|time| axes.at([time, 0.0])[0].round() as i64)
    };
    let spans: BTreeSet<[i64; 2]> =
        spans.filter(|[from, to]| *to > axes.x.low && *from < axes.x.high).map(pixels).collect();
    let path: String = spans
        .iter()
        .map(|&[from, to]| {
            Frame { left: from as f64, width: (to - from).max(1) as f64, ..axes.frame }.outline()
        })
        .collect();
    figure.fill(&path, color);
}

/// Each pixel is drawn once, so that a day's beats stay a small file.
fn dots(
    figure: &mut Figure,
    axes: &Axes,
    points: impl Iterator<Item = [f64; 2]>,
    radius: f64,
    color: &str,
) {
    let pixels: BTreeSet<[i64; 2]> =
        points.map(|point| axes.at(point).map(|pixel| pixel.round() as i64)).collect();
    figure.clipped(&axes.frame.outline(), |figure| {
        for pixel in &pixels {
            figure.fill(&circle(pixel.map(|at| at as f64), radius), color);
        }
    });
}

fn without_beats(beats: &Beats) -> impl Iterator<Item = [f64; 2]> + Clone {
    beats.gaps_s.iter().chain(&beats.noise_s).copied()
}

fn strip(figure: &mut Figure, beats: &Beats, detection: &Detection) {
    let Strip { sampling, values, unit, .. } = &detection.strip;
    let points = thinned(sampling.times().zip(values).map(|(time, &value)| [time, value.into()]));
    let x = Scale::exact([sampling.start, sampling.time_s(values.len())], 10);
    let axes = Axes {
        frame: Frame::new(76.0, Figure::TOP + 4.0, 900.0, 130.0),
        x,
        y: Scale::around(points.iter().map(|point| point[1]), 4),
    };
    shade(figure, &axes, without_beats(beats), GAP_GREY);
    axes.grid(figure);
    for &time in beats.times_s.iter().filter(|time| (x.low..x.high).contains(*time)) {
        figure.line(axes.at([time, axes.y.low]), axes.at([time, axes.y.high]), ORANGE, 0.7);
    }
    axes.curve(figure, points, INK, 0.9);
    axes.finish(
        figure,
        "time (s)",
        &format!("{} ({})", clipped(&detection.channel), clipped(unit)),
    );
}

fn rhythmogram(figure: &mut Figure, rhythm: &Rhythm, top: f64, lengths: Scale) {
    let Rhythm { beats, intervals, .. } = rhythm;
    let times = beats.times_s.iter().copied().chain(without_beats(beats).flatten());
    let frame = Frame::new(76.0, top, 900.0, 190.0);
    let axes = Axes { frame, x: Scale::exact(times, 10), y: lengths };
    shade(figure, &axes, without_beats(beats), GAP_GREY);
    axes.grid(figure);
    let point =
        |interval: &Interval| [interval.time_s, interval.dropped.map_or(interval.ms, |_| f64::NAN)];
    axes.curve(figure, thinned(intervals.iter().map(point)), BLUE, 0.7);
    let dropped = intervals.iter().filter(|interval| interval.dropped.is_some());
    dots(figure, &axes, dropped.map(|interval| [interval.time_s, lengths.low]), 3.5, ORANGE);
    axes.finish(figure, "time (s)", "interval (ms)");
}

fn histogram(figure: &mut Figure, rhythm: &Rhythm, top: f64, lengths: Scale) {
    let bins = &rhythm.histogram;
    let axes = Axes {
        frame: Frame::new(76.0, top, 220.0, 290.0),
        x: Scale { step: 2.0 * lengths.step, ..lengths },
        y: Scale::around(bins.iter().map(|bin| bin.count as f64).chain([0.0, 5.0]), 5),
    };
    axes.grid(figure);
    let bar = |bin: &Bin| {
        let [left, top] = axes.at([bin.from_ms, bin.count as f64]);
        let [right, bottom] = axes.at([bin.from_ms + rhythm.bin_ms, 0.0]);
        Frame::new(left, top, right - left, bottom - top).outline()
    };
    let bars: String = bins.iter().map(bar).collect();
    figure.clipped(&axes.frame.outline(), |figure| figure.fill(&bars, BLUE));
    axes.finish(figure, "interval (ms)", "count");
}

fn outline(ellipse: Ellipse) -> impl Iterator<Item = [f64; 2]> {
    let (sin, cos) = ellipse.angle_deg.to_radians().sin_cos();
    (0..=72).map(move |step| {
        let (across, along) = (TAU * f64::from(step) / 72.0).sin_cos();
        let u = along * ellipse.half_axes_ms[0];
        let v = across * ellipse.half_axes_ms[1];
        [ellipse.center_ms[0] + u * cos - v * sin, ellipse.center_ms[1] + u * sin + v * cos]
    })
}

fn scatter(figure: &mut Figure, rhythm: &Rhythm, top: f64, lengths: Scale) {
    let axes = Axes { frame: Frame::new(375.0, top, 290.0, 290.0), x: lengths, y: lengths };
    axes.grid(figure);
    dots(figure, &axes, pairs(&rhythm.intervals).into_iter(), 1.5, BLUE);
    let Scatter { ellipse, clusters, .. } = &rhythm.scatter;
    let ellipses = match clusters.len() {
        0 | 1 => Vec::from_iter(*ellipse),
        _ => clusters.iter().map(|cluster| cluster.ellipse).collect(),
    };
    for ellipse in ellipses {
        axes.curve(figure, outline(ellipse), INK, 1.1);
    }
    axes.finish(figure, "interval (ms)", "next interval (ms)");
}

/// A rhythm on one page: its beats over a strip of signal if there is one, its intervals over time,
/// their histogram and scatter, and its measures.
pub fn rhythm(rhythm: &Rhythm, title: &str) -> Figure {
    let detection = rhythm.detection.as_ref().filter(|found| !found.strip.values.is_empty());
    let top = Figure::TOP + if detection.is_some() { 194.0 } else { 4.0 };
    let subtitle = "Orange marks R peaks and dropped intervals; grey, gaps and noise";
    let mut figure = Figure::new(1000.0, top + 600.0, title, subtitle);
    if let Some(detection) = detection {
        strip(&mut figure, &rhythm.beats, detection);
    }
    let margins = |interval: &Interval| [interval.ms - 5.0, interval.ms + 5.0];
    let lengths = Scale::around(kept(&rhythm.intervals).flat_map(margins), 6);
    rhythmogram(&mut figure, rhythm, top, lengths);
    histogram(&mut figure, rhythm, top + 250.0, lengths);
    scatter(&mut figure, rhythm, top + 250.0, lengths);
    for (line, SummaryLine { name, value }) in rhythm.summary_lines().iter().enumerate() {
        let y = top + 256.0 + 19.0 * line as f64;
        let value = if value.starts_with("needs") { "too short" } else { value };
        figure.text([690.0, y], Anchor::Start, 11.0, INK, name);
        figure.text([976.0, y], Anchor::End, 11.0, INK, value);
    }
    figure
}
