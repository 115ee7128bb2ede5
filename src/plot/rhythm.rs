//! A rhythm on one page: marks over a strip of signal, the rhythmogram, the histogram and the scatter.

use std::collections::BTreeSet;
use std::f64::consts::TAU;

use cardiofield_base::Sampling;
use cardiofield_figure::axes::{Axes, Scale};
use cardiofield_figure::page::{Anchor, BLUE, Figure, Frame, INK, ORANGE, circle};
use cardiofield_measure::rhythm::{Beats, Interval, Scatter, histogram, kept, pairs};

use super::traces::thinned;

pub(crate) struct RhythmPage<'a> {
    pub beats: &'a Beats,
    pub intervals: &'a [Interval],
    pub scatter: &'a Scatter,
    /// Some seconds of the signal, and its name.
    pub strip: Option<(Sampling, &'a [f32], String)>,
    pub bin_ms: f64,
    /// Names and values.
    pub figures: &'a [Vec<String>],
}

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

fn strip(
    figure: &mut Figure,
    beats: &Beats,
    (sampling, values, name): &(Sampling, &[f32], String),
) {
    let points = thinned(sampling.times().zip(*values).map(|(time, &value)| [time, value.into()]));
    let x = Scale::exact([sampling.start, sampling.time_s(values.len())], 10);
    let axes = Axes {
        frame: Frame::new(76.0, Figure::TOP + 4.0, 900.0, 130.0),
        x,
        y: Scale::around(points.iter().map(|point| point[1]), 4),
    };
    shade(figure, &axes, beats.gaps.iter().copied(), "#e6e6e6");
    axes.grid(figure);
    for &time in beats.times.iter().filter(|time| (x.low..x.high).contains(*time)) {
        figure.line(axes.at([time, axes.y.low]), axes.at([time, axes.y.high]), ORANGE, 0.7);
    }
    axes.curve(figure, points, INK, 0.9);
    axes.finish(figure, "time (s)", name);
}

pub(crate) fn rhythm(page: &RhythmPage, title: &str) -> Figure {
    let RhythmPage { beats, intervals, scatter, .. } = page;
    let top = Figure::TOP + if page.strip.is_some() { 194.0 } else { 4.0 };
    let mut figure = Figure::new(
        1000.0,
        top + 600.0,
        title,
        "Orange marks R peaks and dropped intervals; grey, gaps in the signal",
    );
    if let Some(own) = &page.strip {
        strip(&mut figure, beats, own);
    }
    let lengths = Scale::around(
        kept(intervals).flat_map(|interval| [interval.ms - 5.0, interval.ms + 5.0]),
        6,
    );

    let x =
        Scale::exact(beats.times.iter().copied().chain(beats.gaps.iter().flatten().copied()), 10);
    let axes = Axes { frame: Frame::new(76.0, top, 900.0, 190.0), x, y: lengths };
    shade(&mut figure, &axes, beats.gaps.iter().copied(), "#e6e6e6");
    axes.grid(&mut figure);
    axes.curve(
        &mut figure,
        thinned(
            intervals.iter().map(|interval| {
                [interval.time, interval.dropped.map_or(interval.ms, |_| f64::NAN)]
            }),
        ),
        BLUE,
        0.7,
    );
    dots(
        &mut figure,
        &axes,
        intervals
            .iter()
            .filter(|interval| interval.dropped.is_some())
            .map(|interval| [interval.time, lengths.low]),
        3.5,
        ORANGE,
    );
    axes.finish(&mut figure, "time (s)", "interval (ms)");

    let bins = histogram(intervals, page.bin_ms);
    let axes = Axes {
        frame: Frame::new(76.0, top + 250.0, 220.0, 290.0),
        x: Scale { step: 2.0 * lengths.step, ..lengths },
        y: Scale::around(bins.iter().map(|bin| bin.1 as f64).chain([0.0, 5.0]), 5),
    };
    axes.grid(&mut figure);
    let bar = |&(low, count): &(f64, usize)| {
        let [left, top] = axes.at([low, count as f64]);
        let [right, bottom] = axes.at([low + page.bin_ms, 0.0]);
        Frame::new(left, top, right - left, bottom - top).outline()
    };
    figure.clipped(&axes.frame.outline(), |figure| {
        figure.fill(&bins.iter().map(bar).collect::<String>(), BLUE)
    });
    axes.finish(&mut figure, "interval (ms)", "count");

    let axes = Axes { frame: Frame::new(375.0, top + 250.0, 290.0, 290.0), x: lengths, y: lengths };
    axes.grid(&mut figure);
    dots(&mut figure, &axes, pairs(intervals).into_iter(), 1.5, BLUE);
    let several = scatter
        .clusters
        .iter()
        .map(|cluster| cluster.ellipse)
        .filter(|_| scatter.clusters.len() > 1);
    for ellipse in several.chain(scatter.ellipse.filter(|_| scatter.clusters.len() <= 1)) {
        let point = |step: u32| {
            let (sin, cos) = ellipse.angle_deg.to_radians().sin_cos();
            let (across, along) = (TAU * f64::from(step) / 72.0).sin_cos();
            let [u, v] = [along * ellipse.half_axes_ms[0], across * ellipse.half_axes_ms[1]];
            [ellipse.center_ms[0] + u * cos - v * sin, ellipse.center_ms[1] + u * sin + v * cos]
        };
        axes.curve(&mut figure, (0..=72).map(point), INK, 1.1);
    }
    axes.finish(&mut figure, "interval (ms)", "next interval (ms)");

    for (line, cells) in page.figures.iter().enumerate() {
        let y = top + 256.0 + 19.0 * line as f64;
        figure.text([690.0, y], Anchor::Start, 11.0, INK, &cells[0]);
        figure.text(
            [976.0, y],
            Anchor::End,
            11.0,
            INK,
            if cells[1].starts_with("needs") { "too short" } else { &cells[1] },
        );
    }
    figure
}
