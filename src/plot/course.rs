//! Charts against time.

use cardiofield_base::Maps;
use cardiofield_base::geometry::leads::LEAD_II;
use cardiofield_figure::axes::{Axes, Scale};
use cardiofield_figure::page::{BLUE, Figure, Frame, INK, ORANGE};
use cardiofield_study::compare::Comparison;

use super::Named;

fn against_time<'a>(
    maps: &'a Maps,
    values: impl IntoIterator<Item = f64> + 'a,
) -> impl Iterator<Item = [f64; 2]> + 'a {
    maps.sampling.times().zip(values).map(|(time, value)| [1e3 * time, value])
}

/// Draws lead II of each, in its colour, on the first one's times.
pub(super) fn lead_ii(figure: &mut Figure, frame: Frame, traces: &[(&Maps, &str)]) -> Axes {
    let millivolts =
        |maps: &Maps| maps.ecg.column(LEAD_II).into_iter().map(|volts| 1e3 * f64::from(volts));
    let (first, _) = traces[0];
    let x = Scale::exact(first.sampling.times().map(|time| 1e3 * time), 10);
    let axes = Axes {
        frame,
        x,
        y: Scale::around(traces.iter().flat_map(|(maps, _)| millivolts(maps)), 4),
    };
    axes.grid(figure);
    for (maps, color) in traces {
        axes.curve(figure, against_time(maps, millivolts(maps)), color, 1.4);
    }
    axes
}

/// δ and k of `a` against `b`, under their ECG.
pub(crate) fn comparison(a: Named, b: Named, comparison: &Comparison, title: &str) -> Figure {
    let (a_name, a) = a;
    let (b_name, b) = b;
    let subtitle = "δ = ‖a − b‖/‖b‖ and Pearson's k, over the electrodes. \
        Shaded samples are silent and left out";
    let mut figure = Figure::new(860.0, 630.0, title, subtitle);
    let panel = |row: f64| Frame::new(76.0, Figure::TOP + 28.0 + row * 168.0, 760.0, 150.0);
    figure.legend(
        [76.0, Figure::TOP + 10.0],
        [(format!("a: {a_name}").as_str(), ORANGE), (&format!("b: {b_name}"), BLUE)],
    );
    let top = lead_ii(&mut figure, panel(0.0), &[(b, BLUE), (a, ORANGE)]);
    top.finish(&mut figure, "", "lead II (mV)");

    // δ grows without bound as b falls silent, which would flatten the rest of the curve.
    const MOST_PERCENT: f64 = 200.0;
    let percent: Vec<f64> = comparison.delta.iter().map(|delta| 100.0 * delta).collect();
    let axes = |row: f64, values: &[f64], bound: f64| {
        let shown = values.iter().map(|value| value.clamp(-1.0, MOST_PERCENT));
        Axes { frame: panel(row), y: Scale::around(shown.chain([bound]), 5), ..top }
    };
    let middle = axes(1.0, &percent, 0.0);
    course(&mut figure, &middle, b, &percent);
    middle.finish(&mut figure, "", "δ (%)");
    let bottom = axes(2.0, &comparison.k, 1.0);
    course(&mut figure, &bottom, b, &comparison.k);
    bottom.finish(&mut figure, "time (ms)", "k");
    figure
}

/// A value at each of the maps' samples, over shading where it is NaN.
fn course(figure: &mut Figure, axes: &Axes, maps: &Maps, values: &[f64]) {
    let x = |sample| axes.at([(1e3 * maps.sampling.time_s(sample)).min(axes.x.high), 0.0])[0];
    let mut start = 0;
    for run in values.chunk_by(|a, b| a.is_nan() == b.is_nan()) {
        let end = start + run.len();
        if run[0].is_nan() {
            let shaded = Frame { left: x(start), width: x(end) - x(start), ..axes.frame };
            figure.fill(&shaded.outline(), "#f0f0f0");
        }
        start = end;
    }
    axes.grid(figure);
    axes.curve(figure, against_time(maps, values.iter().copied()), INK, 1.4);
}
