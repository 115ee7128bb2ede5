//! Isopotential maps on the torso, cut along the right side and unrolled.

use cardiofield_base::geometry::interpolate::multiquadric;
use cardiofield_base::geometry::{Cylinder, Mesh, Vec3};
use cardiofield_base::matrix::{Spread, peak, position_of_max};
use cardiofield_base::{Maps, Matrix, waves};
use cardiofield_figure::axes::{Axes, Scale, tick_label};
use cardiofield_figure::page::{Anchor, Figure, Frame, GREY, INK, ORANGE, circle};
use cardiofield_model::field::Torso;
use cardiofield_model::geometry::{nearest, triangulate};

use super::bands::Bands;
use super::course::lead_ii;
use super::view::{self, BACK, FRONT, Painted, WIDTH};

const SIDES: [(f64, &str); 5] =
    [(-90.0, "right"), (0.0, "front"), (90.0, "left"), (180.0, "back"), (270.0, "right")];
const AROUND: Scale = Scale { low: -90.0, high: 270.0, step: 90.0 };

/// Some maps on a regular grid, in mV.
struct Unrolled<'a> {
    maps: &'a Maps,
    wall: Cylinder,
    /// In mm.
    heights: Scale,
    /// The sheet's height over its width, kept within what a page can show.
    aspect: f64,
    grids: Vec<Matrix<f64>>,
}

impl<'a> Unrolled<'a> {
    /// On a meshed torso, the maps are interpolated over its own skin.
    fn new(maps: &'a Maps, torso: Option<&Torso>, samples: &[usize]) -> Self {
        const ROWS: usize = 61;
        const COLUMNS: usize = 121;
        let torso = torso.filter(|torso| torso.body.is_some());
        let own = maps.electrodes.points().collect::<Vec<_>>();
        let (wall, points) = torso.map_or_else(
            || Cylinder::fitted(&own, 0.0).around(own.iter().copied()),
            |torso| (torso.frame, own.clone()),
        );
        let heights = Scale::exact(points.iter().map(|point| 1e3 * point.z), 6);
        let targets = Matrix::from_fn(ROWS, COLUMNS, |row, column| {
            let z = heights.high + (heights.low - heights.high) * row as f64 / (ROWS - 1) as f64;
            wall.wall_point(
                (AROUND.low + 360.0 * column as f64 / (COLUMNS - 1) as f64).to_radians(),
                z / 1e3,
            )
        });
        let known = Matrix::from_fn(samples.len(), points.len(), |set, point| {
            1e3 * f64::from(maps.potentials.row(samples[set])[point])
        });
        let targets =
            torso.map_or(targets.as_slice().to_vec(), |torso| torso.radially(targets.into_vec()));
        let grids = multiquadric(&points, &known, &targets);
        let aspect = (heights.high - heights.low) / (1e3 * wall.radius * std::f64::consts::TAU);
        let grids =
            grids.rows().map(|grid| Matrix::from_vec(ROWS, COLUMNS, grid.to_vec())).collect();
        Self { maps, wall, heights, aspect: aspect.clamp(0.3, 0.8), grids }
    }

    fn place(&self, axes: &Axes, electrode: usize) -> [f64; 2] {
        let point = Vec3::from(self.maps.electrodes.positions()[electrode]);
        axes.at([
            (self.wall.azimuth(&point).to_degrees() - AROUND.low + 1e-6).rem_euclid(360.0)
                + AROUND.low,
            1e3 * point.z,
        ])
    }

    /// Paints one map with its extremes marked, and returns its axes and colours.
    fn paint(&self, figure: &mut Figure, frame: Frame, set: usize, sample: usize) -> (Axes, Bands) {
        let axes = Axes { frame, x: AROUND, y: self.heights };
        let map = self.maps.potentials.row(sample);
        let size = 1e3 * peak(map.iter().copied());
        let bands = Bands::diverging(size);
        if size == 0.0 {
            figure.text(frame.center(), Anchor::Middle, 12.0, GREY, "silent");
            return (axes, bands);
        }
        figure.clipped(&frame.outline(), |figure| bands.paint(figure, frame, &self.grids[set]));
        if map.len() <= 500 {
            let dots: String = (0..map.len())
                .map(|at| circle(self.place(&axes, at), 0.6 + frame.width / 800.0))
                .collect();
            figure.fill(&dots, INK);
        }
        for (sign, mark) in [(1.0, "+"), (-1.0, "−")] {
            let at = self
                .place(&axes, position_of_max(map.iter().map(|&volts| sign * f64::from(volts))));
            mark_extreme(figure, frame, at, mark);
        }
        (axes, bands)
    }
}

/// A sign in a circle, kept within the frame.
fn mark_extreme(figure: &mut Figure, frame: Frame, at: [f64; 2], sign: &str) {
    let radius = 4.0 + frame.width / 200.0;
    let x = at[0].clamp(frame.left + radius, frame.right() - radius);
    let y = at[1].clamp(frame.top + radius, frame.bottom() - radius);
    figure.fill(&circle([x, y], radius), "white");
    figure.stroke(&circle([x, y], radius), INK, 0.6);
    figure.text([x, y - 0.05 * radius], Anchor::Middle, 1.8 * radius, INK, sign);
}

fn time_ms(maps: &Maps, sample: usize) -> f64 {
    1e3 * maps.sampling.time_s(sample)
}

fn extremes(maps: &Maps, sample: usize) -> String {
    let Spread { min, max, .. } =
        Spread::of(maps.potentials.row(sample).iter().map(|&volts| 1e3 * f64::from(volts)));
    let digits = if max - min < 0.1 { 3 } else { 2 };
    format!("{min:+.digits$} to {max:+.digits$} mV").replace('-', "−")
}

/// Lead II, with a line at each sample.
fn timeline(figure: &mut Figure, frame: Frame, maps: &Maps, samples: &[usize]) {
    let axes = lead_ii(figure, frame, &[(maps, INK)]);
    for (number, &sample) in (1..).zip(samples) {
        let [x, _] = axes.at([time_ms(maps, sample), 0.0]);
        figure.line([x, frame.top], [x, frame.bottom()], ORANGE, 1.0);
        if samples.len() > 1 {
            figure.text([x, frame.top - 7.0], Anchor::Middle, 9.0, ORANGE, &number.to_string());
        }
    }
    axes.finish(figure, "time (ms)", "lead II (mV)");
}

fn instant(maps: &Maps, sample: usize) -> String {
    format!(
        "At {} ms: {}, {} reference",
        tick_label(time_ms(maps, sample)),
        extremes(maps, sample),
        maps.reference
    )
}

/// One map on the body, from the front and the back. With no torso, the electrodes are its surface.
pub(crate) fn body(maps: &Maps, torso: Option<&Torso>, sample: usize, title: &str) -> Figure {
    const COVERED: f64 = 0.08;
    let points: Vec<Vec3> = maps.electrodes.points().collect();
    let skin = torso.map_or_else(
        || Mesh { triangles: triangulate::wall(&points), vertices: points.clone() },
        |torso| torso.as_body().skin.clone(),
    );
    let known = Matrix::from_fn(1, points.len(), |_, point| {
        1e3 * f64::from(maps.potentials.row(sample)[point])
    });
    let values = multiquadric(&points, &known, &skin.vertices);
    let closest = nearest(&points, &skin.vertices);
    let mut figure = Figure::new(WIDTH, Figure::TOP + 650.0, title, &instant(maps, sample));
    let bands = Bands::diverging(peak(known.into_vec()));
    let is_bare =
        |vertex: usize| (points[closest[vertex]] - skin.vertices[vertex]).norm() > COVERED;
    let painted =
        Painted { mesh: &skin, values: values.as_slice(), name: "potential (mV)", bands: &bands };
    view::row(&mut figure, Figure::TOP, &[FRONT, BACK], painted, |figure, view| {
        figure.fill(&view.around(is_bare), "#dcdcdc");
    });
    timeline(&mut figure, Frame::new(76.0, Figure::TOP + 505.0, 850.0, 92.0), maps, &[sample]);
    figure
}

/// One map.
pub(crate) fn map(maps: &Maps, torso: Option<&Torso>, sample: usize, title: &str) -> Figure {
    let sheet = Unrolled::new(maps, torso, &[sample]);
    let frame = Frame::new(76.0, Figure::TOP + 20.0, 720.0, 720.0 * sheet.aspect);
    let subtitle = instant(maps, sample);
    let mut figure = Figure::new(900.0, frame.bottom() + 200.0, title, &subtitle);
    let (axes, bands) = sheet.paint(&mut figure, frame, 0, sample);
    axes.finish(&mut figure, "azimuth (degrees)", "height (mm)");
    for (degrees, side) in SIDES {
        let [x, y] = axes.at([degrees, axes.y.high]);
        figure.line([x, y - 4.0], [x, y], INK, 0.8);
        figure.label([x, y - 13.0], Anchor::Middle, side);
    }
    bands.bar(
        &mut figure,
        Frame { left: frame.right() + 14.0, width: 14.0, ..frame },
        "potential (mV)",
    );
    timeline(
        &mut figure,
        Frame { top: frame.bottom() + 58.0, height: 92.0, ..frame },
        maps,
        &[sample],
    );
    figure
}

/// Above one map of a strip: its number, time and extremes.
fn caption(figure: &mut Figure, frame: Frame, number: usize, maps: &Maps, sample: usize) {
    let y = frame.top - 11.0;
    let time = format!("{} ms", tick_label(time_ms(maps, sample)));
    figure.text([frame.left, y], Anchor::Start, 11.0, ORANGE, &number.to_string());
    figure.text([frame.left + 19.0, y], Anchor::Start, 11.0, INK, &time);
    figure.text([frame.right(), y], Anchor::End, 10.0, GREY, &extremes(maps, sample));
}

/// Maps through the beat, each on its own scale, since P is a tenth the size of R.
pub(crate) fn strip(maps: &Maps, torso: Option<&Torso>, samples: &[usize], title: &str) -> Figure {
    const ACROSS: usize = 4;
    let sheet = Unrolled::new(maps, torso, samples);
    let width = 232.0;
    let height = 232.0 * sheet.aspect;
    let bottom = Figure::TOP + samples.len().div_ceil(ACROSS) as f64 * (height + 50.0);
    let subtitle = format!(
        "Red is positive and blue negative. Each map has its own scale; {} reference",
        maps.reference
    );
    let mut figure = Figure::new(1016.0, bottom + 170.0, title, &subtitle);
    for (set, &sample) in samples.iter().enumerate() {
        let column = (set % ACROSS) as f64;
        let row = (set / ACROSS) as f64;
        let frame = Frame::new(
            20.0 + column * (width + 16.0),
            Figure::TOP + 22.0 + row * (height + 50.0),
            width,
            height,
        );
        let (axes, _) = sheet.paint(&mut figure, frame, set, sample);
        figure.stroke(&frame.outline(), INK, 0.8);
        caption(&mut figure, frame, set + 1, maps, sample);
        for (degrees, side) in &SIDES[1..4] {
            let [x, y] = axes.at([*degrees, axes.y.low]);
            figure.line([x, y], [x, y + 3.0], INK, 0.8);
            figure.text([x, y + 11.0], Anchor::Middle, 10.0, GREY, side);
        }
    }
    timeline(&mut figure, Frame::new(76.0, bottom + 22.0, 920.0, 100.0), maps, samples);
    figure
}

/// Samples spread through the beat, closer together where the leads change quickly.
pub(crate) fn telling_samples(maps: &Maps, count: usize) -> Vec<usize> {
    // Between the waves, a measurement changes only by its noise.
    let sizes = waves::sizes(maps);
    let floor = 0.015 * peak(sizes.iter().copied());
    let weights = waves::changes(maps)
        .zip(sizes)
        .map(|(change, size)| if size > floor { change.powf(0.7) } else { 0.0 });
    let totals: Vec<f64> = weights
        .scan(0.0, |total, weight| {
            *total += weight;
            Some(*total)
        })
        .collect();
    let whole = totals.last().copied().unwrap_or(0.0);
    let sample = |place: usize| {
        totals.partition_point(|&total| total < whole * (place as f64 + 0.5) / count as f64)
    };
    let mut samples: Vec<usize> = (0..count).map(sample).collect();
    samples.dedup();
    samples
}
