//! The dipole's loop and the electrical centre's path in three planes, and K0 against time.

use cardiofield_base::Sampling;
use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::{peak, quantile};
use cardiofield_figure::axes::{Axes, Scale};
use cardiofield_figure::page::{Anchor, BLUE, Figure, Frame, INK};
use cardiofield_inverse::analysis::Characteristics;

const PLANES: [(&str, [usize; 2]); 3] =
    [("frontal", [1, 2]), ("horizontal", [1, 0]), ("sagittal", [0, 2])];
const AXES: [&str; 3] = ["x, to the front", "y, to the left", "z, up"];
/// The centre and K0 are mostly noise while the dipole is below this share of its peak.
const SHOWN: f64 = 0.15;

struct Trace {
    points: Vec<Vec3>,
    color: &'static str,
}

/// Three square panels on one scale, so that shapes are true.
fn planes(figure: &mut Figure, top: f64, traces: &[Trace], what: &str, unit: &str) {
    let extent = |axis: usize| {
        Scale::exact(traces.iter().flat_map(|trace| &trace.points).map(|point| point[axis]), 5)
    };
    let reach = 0.55 * peak((0..3).map(|axis| extent(axis).high - extent(axis).low));
    let scale = |axis: usize| {
        Scale::exact([-reach, reach].map(|by| extent(axis).low.midpoint(extent(axis).high) + by), 6)
    };
    for (place, (plane, [x, y])) in PLANES.into_iter().enumerate() {
        let axes = Axes {
            frame: Frame::new(76.0 + place as f64 * 310.0, top, 225.0, 225.0),
            x: scale(x),
            y: scale(y),
        };
        axes.grid(figure);
        for Trace { points, color } in traces.iter().rev() {
            axes.curve(figure, points.iter().map(|point| [point[x], point[y]]), color, 1.3);
        }
        axes.finish(figure, &format!("{} ({unit})", AXES[x]), &format!("{} ({unit})", AXES[y]));
        figure.label(
            [axes.frame.center()[0], top - 11.0],
            Anchor::Middle,
            &format!("{what}, {plane} plane"),
        );
    }
}

fn traces(
    series: &[(&str, &[Characteristics])],
    point: impl Fn(&Characteristics) -> Vec3,
) -> Vec<Trace> {
    let points = series.iter().map(|(_, samples)| samples.iter().map(&point).collect());
    points.zip([INK, BLUE]).map(|(points, color)| Trace { points, color }).collect()
}

/// The first series in black, over the second, if any, in blue.
pub(crate) fn characteristics(
    series: &[(&str, &[Characteristics])],
    sampling: &Sampling,
    title: &str,
) -> Figure {
    let subtitle = format!(
        "The centre and K0 are drawn while the dipole is above {} % of its peak",
        100.0 * SHOWN
    );
    let mut figure = Figure::new(950.0, 860.0, title, &subtitle);
    figure.legend([76.0, Figure::TOP + 4.0], series.iter().map(|(name, _)| *name).zip([INK, BLUE]));
    let (_, first) = series[0];
    let floor = SHOWN * peak(first.iter().map(|sample| sample.dipole.norm()));
    // A factor that hides a value.
    let shown =
        |sample: &Characteristics| if sample.dipole.norm() > floor { 1.0 } else { f64::NAN };
    let dipoles = traces(series, |sample| 1e6 * sample.dipole);
    planes(&mut figure, Figure::TOP + 44.0, &dipoles, "Dipole", "µA·m");
    let centres = traces(series, |sample| 1e3 * shown(sample) * sample.center);
    planes(&mut figure, Figure::TOP + 350.0, &centres, "Centre", "mm");

    let courses = traces(series, |sample| {
        Vec3::new(1e6 * sample.dipole.norm(), shown(sample) * sample.complexity, 0.0)
    });
    for (column, name) in ["dipole's size (µA·m)", "complexity K0"].into_iter().enumerate() {
        let highest = quantile(
            courses.iter().flat_map(|trace| &trace.points).map(|point| point[column]),
            1.0,
        );
        if highest.is_nan() {
            continue;
        }
        let axes = Axes {
            frame: Frame::new(76.0 + column as f64 * 465.0, Figure::TOP + 640.0, 380.0, 110.0),
            x: Scale::exact(sampling.times().map(|time| 1e3 * time), 6),
            y: Scale::around([0.0, highest], 4),
        };
        axes.grid(&mut figure);
        for Trace { points, color } in courses.iter().rev() {
            axes.curve(
                &mut figure,
                sampling.times().zip(points).map(|(time, point)| [1e3 * time, point[column]]),
                color,
                1.3,
            );
        }
        axes.finish(&mut figure, "time (ms)", name);
    }
    figure
}
