//! Heart rate and pressures, beat by beat, through a study's phases.

use cardiofield_base::error::clipped;
use cardiofield_figure::axes::{Axes, Scale};
use cardiofield_figure::page::{Anchor, BLUE, Figure, Frame, INK, ORANGE};

use super::rhythm::shade;
use super::traces::thinned;
use crate::rhythm::Interval;
use crate::telemetry::{Beat, Pressure, Telemetry};

struct Course {
    points: Vec<[f64; 2]>,
    color: &'static str,
}

struct Panel {
    name: String,
    courses: Vec<Course>,
}

impl Panel {
    fn of_rate(study: &Telemetry) -> Self {
        let rate = |interval: &Interval| {
            [interval.time_s, interval.dropped.map_or(60_000.0 / interval.ms, |_| f64::NAN)]
        };
        let points = study.r_peaks().intervals(&(0.0..=3000.0), false).iter().map(rate).collect();
        Self { name: "beats a minute".into(), courses: vec![Course { points, color: INK }] }
    }

    fn of_pressure(study: &Telemetry, channel: usize) -> Self {
        let course = |part: fn(Pressure) -> f64, color| {
            let point = |beat: &Beat| {
                let pressure = beat.pressures_mmhg.get(channel).copied().flatten();
                [beat.r_s, pressure.map_or(f64::NAN, part)]
            };
            Course { points: study.beats.iter().map(point).collect(), color }
        };
        Self {
            name: format!("{} (mmHg)", clipped(&study.pressure_channels[channel])),
            courses: vec![
                course(|beat| beat.systolic, ORANGE),
                course(|beat| beat.mean, INK),
                course(|beat| beat.diastolic, BLUE),
            ],
        }
    }
}

/// Each beat's rate and pressures through the phases of a telemetry study.
pub fn trend(study: &Telemetry, title: &str) -> Figure {
    let pressures = study.pressure_channels.len();
    let mut panels = vec![Panel::of_rate(study)];
    panels.extend((0..pressures).map(|channel| Panel::of_pressure(study, channel)));
    let mut figure = Figure::new(
        1000.0,
        Figure::TOP + 80.0 + 175.0 * panels.len() as f64,
        title,
        "Each beat's rate and pressures. Every other phase is shaded",
    );
    let legend = [("systolic", ORANGE), ("mean", INK), ("diastolic", BLUE)];
    figure.legend([76.0, Figure::TOP + 4.0], legend.into_iter().filter(|_| pressures > 0));
    for (row, Panel { name, courses }) in panels.iter().enumerate() {
        let values = courses.iter().flat_map(|course| &course.points).map(|point| point[1]);
        let axes = Axes {
            frame: Frame::new(76.0, Figure::TOP + 38.0 + 175.0 * row as f64, 900.0, 158.0),
            x: Scale::exact([0.0, study.duration_s], 10),
            y: Scale::around(values, 5),
        };
        let shaded = study.phases.iter().skip(1).step_by(2);
        shade(&mut figure, &axes, shaded.map(|phase| [phase.start_s, phase.end_s]), "#f1f1f1");
        axes.grid(&mut figure);
        for Course { points, color } in courses {
            axes.curve(&mut figure, thinned(points.iter().copied()), color, 1.0);
        }
        axes.finish(&mut figure, if row == pressures { "time (s)" } else { "" }, name);
        if row == 0 {
            for phase in &study.phases {
                let [middle, _] = axes.at([phase.start_s.midpoint(phase.end_s), 0.0]);
                figure.label([middle, axes.frame.top - 10.0], Anchor::Middle, &phase.name);
            }
        }
    }
    figure
}
