//! Heart rate and pressures, beat by beat, through a study's phases.

use cardiofield_base::error::clipped;
use cardiofield_figure::axes::{Axes, Scale};
use cardiofield_figure::page::{Anchor, BLUE, Figure, Frame, INK, ORANGE};
use cardiofield_measure::telemetry::{Analysis, Pressure};

use super::rhythm::shade;
use super::traces::thinned;

pub(crate) fn trend(analysis: &Analysis, title: &str) -> Figure {
    let labels = analysis.pressure_labels();
    let phases = analysis.phases();
    let beats = &analysis.beats;
    let mut figure = Figure::new(
        1000.0,
        Figure::TOP + 80.0 + 175.0 * (1 + labels.len()) as f64,
        title,
        "Each beat's rate and pressures. Every other phase is shaded",
    );
    let rate = |interval: &cardiofield_measure::rhythm::Interval| {
        [interval.time, interval.dropped.map_or(60_000.0 / interval.ms, |_| f64::NAN)]
    };
    let mut panels = vec![(
        "beats a minute".to_owned(),
        vec![(
            analysis
                .rhythm()
                .intervals(&(0.0..=3000.0), false)
                .iter()
                .map(rate)
                .collect::<Vec<_>>(),
            INK,
        )],
    )];
    for (channel, label) in labels.iter().enumerate() {
        let course = |part: fn(Pressure) -> f64| {
            beats
                .iter()
                .map(|beat| [beat.r_s, beat.pressures_mmhg[channel].map_or(f64::NAN, part)])
                .collect()
        };
        panels.push((
            format!("{} (mmHg)", clipped(label)),
            vec![
                (course(|beat| beat.systolic), ORANGE),
                (course(|beat| beat.mean), INK),
                (course(|beat| beat.diastolic), BLUE),
            ],
        ));
    }
    figure.legend(
        [76.0, Figure::TOP + 4.0],
        [("systolic", ORANGE), ("mean", INK), ("diastolic", BLUE)]
            .into_iter()
            .filter(|_| !labels.is_empty()),
    );
    for (row, (name, curves)) in panels.iter().enumerate() {
        let y =
            Scale::around(curves.iter().flat_map(|(points, _)| points).map(|point| point[1]), 5);
        let axes = Axes {
            frame: Frame::new(76.0, Figure::TOP + 38.0 + 175.0 * row as f64, 900.0, 158.0),
            x: Scale::exact([0.0, analysis.seconds()], 10),
            y,
        };
        shade(
            &mut figure,
            &axes,
            phases.iter().skip(1).step_by(2).map(|phase| [phase.start_s, phase.end_s]),
            "#f1f1f1",
        );
        axes.grid(&mut figure);
        for (points, color) in curves {
            axes.curve(&mut figure, thinned(points.iter().copied()), color, 1.0);
        }
        axes.finish(&mut figure, if row == labels.len() { "time (s)" } else { "" }, name);
        for phase in phases.iter().filter(|_| row == 0) {
            figure.label(
                [axes.at([phase.start_s.midpoint(phase.end_s), 0.0])[0], axes.frame.top - 10.0],
                Anchor::Middle,
                &phase.name,
            );
        }
    }
    figure
}
