//! The 12 leads on ECG paper.

use cardiofield_base::geometry::leads::STANDARD;
use cardiofield_base::matrix::Spread;
use cardiofield_figure::axes::{round_step, tick_label};
use cardiofield_figure::page::{Anchor, BLUE, Figure, Frame, INK, polyline};

use super::Named;

/// Pixels to a millimetre of paper.
const MM: f64 = 4.4;

fn paper(figure: &mut Figure, frame: Frame) {
    figure.fill(&frame.outline(), "#fffafa");
    for (every, color, width) in [(1, "#f6d4d4", 0.5), (5, "#e89c9c", 0.8)] {
        let marks = |length: f64| {
            (0..=(length / MM).round() as usize).step_by(every).map(|mm| mm as f64 * MM)
        };
        let down = marks(frame.width)
            .map(|x| polyline([[frame.left + x, frame.top], [frame.left + x, frame.bottom()]]));
        let across = marks(frame.height)
            .map(|y| polyline([[frame.left, frame.top + y], [frame.right(), frame.top + y]]));
        figure.stroke(&down.chain(across).collect::<String>(), color, width);
    }
}

/// One millivolt, which is `gain` millimetres, from the height `zero`.
fn calibration_pulse(figure: &mut Figure, left: f64, zero: f64, gain: f64) {
    let pulse = [[1.0, 0.0], [2.5, 0.0], [2.5, gain], [7.5, gain], [7.5, 0.0], [9.0, 0.0]];
    figure.stroke(&polyline(pulse.map(|[x, y]| [left + x * MM, zero - y * MM])), INK, 1.3);
}

/// How fast the paper runs, if the trace leaves a choice.
#[derive(Clone, Copy)]
pub(crate) enum Speed {
    /// As fast as fits, to show the most.
    Fastest,
    /// 25 mm/s, at which clinicians know the waves' shapes.
    Clinical,
}

impl Speed {
    /// In mm/s, with the preferred first.
    fn choices(self) -> &'static [f64] {
        match self {
            Self::Fastest => &[100.0, 50.0, 25.0],
            Self::Clinical => &[25.0],
        }
    }
}

/// The first trace in black, over the second, if any, in blue. They share their sampling.
pub(crate) fn ecg(traces: &[Named], speed: Speed, title: &str) -> Figure {
    let (_, first) = traces[0];
    let sampling = first.sampling;
    let seconds = (sampling.end() - sampling.start).max(0.1);
    let speed = speed
        .choices()
        .iter()
        .copied()
        .find(|speed| speed * seconds <= 66.0)
        .unwrap_or(1.0 / round_step(seconds / 60.0));
    let millivolts = traces
        .iter()
        .flat_map(|(_, maps)| maps.ecg.as_slice())
        .map(|&volts| 1e3 * f64::from(volts));
    let Spread { min, max, .. } = Spread::of(millivolts.chain([0.0, 1.0]));
    let gain = f64::min(10.0, 1.0 / round_step((max - min) / 55.0));
    let squares = |mm: f64| 5.0 * (mm / 5.0).ceil() * MM;
    let above = squares(max * gain + 1.0);
    let below = squares(-min * gain + 1.0);
    let column = squares((speed * seconds + 4.0).max(30.0));

    let frame = Frame::new(20.0, Figure::TOP, 10.0 * MM + 4.0 * column, 3.0 * (above + below));
    let square = format!(
        "a large square is {} ms by {} mV",
        tick_label(5e3 / speed),
        tick_label(5.0 / gain)
    );
    let subtitle = format!("{} mm/s, {} mm/mV: {square}", tick_label(speed), tick_label(gain));
    let margin = if traces.len() > 1 { 40.0 } else { 20.0 };
    let mut figure = Figure::new(frame.right() + 20.0, frame.bottom() + margin, title, &subtitle);
    paper(&mut figure, frame);
    for (lead, name) in STANDARD.into_iter().enumerate() {
        let left = frame.left + 10.0 * MM + (lead / 3) as f64 * column;
        let zero = frame.top + above + (lead % 3) as f64 * (above + below);
        if lead < 3 {
            calibration_pulse(&mut figure, frame.left, zero, gain);
        }
        for ((_, maps), (color, width)) in traces.iter().zip([(INK, 1.5), (BLUE, 1.1)]).rev() {
            let x = maps.sampling.times().map(|time| left + (time - sampling.start) * speed * MM);
            let y = maps.ecg.rows().map(|row| zero - 1e3 * f64::from(row[lead]) * gain * MM);
            figure.stroke(&polyline(x.zip(y).map(|(x, y)| [x, y])), color, width);
        }
        let corner = [left + 4.0, zero - (above - 3.0 * MM).min(12.5 * MM)];
        figure.text(corner, Anchor::Start, 14.0, INK, name);
    }
    if traces.len() > 1 {
        figure.legend(
            [frame.left, frame.bottom() + 20.0],
            traces.iter().map(|(name, _)| *name).zip([INK, BLUE]),
        );
    }
    figure
}
