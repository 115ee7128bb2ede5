//! Blood pressure from a three-element Windkessel: C·dP/dt = Q − (P − venous)/R, and p = P + Z·Q.

use std::f64::consts::PI;

use crate::keys;
use crate::subject::Subject;
use crate::truth::TruePressures;

/// From the R peak to the opening of the valves, s.
const EJECTION_DELAY: f64 = 0.04;

/// In mmHg, ml and s.
#[derive(Debug)]
struct Windkessel {
    resistance: f64,
    compliance: f64,
    impedance: f64,
    venous: f64,
    stored: f64,
}

/// One beat's ejection: a half sine.
#[derive(Debug, Clone, Copy, Default)]
struct Stroke {
    r_s: f64,
    seconds: f64,
    volume: f64,
}

/// One vessel's pressure since the last beat.
#[derive(Debug, Clone, Copy)]
struct Tally {
    lowest: f64,
    /// The peak, and the least before it.
    systolic: f64,
    diastolic: f64,
    sum: f64,
}

impl Tally {
    const FRESH: Self =
        Self { lowest: f64::MAX, systolic: f64::MIN, diastolic: f64::MAX, sum: 0.0 };

    fn add(&mut self, pressure: f64) {
        self.lowest = self.lowest.min(pressure);
        self.sum += pressure;
        if pressure > self.systolic {
            self.systolic = pressure;
            self.diastolic = self.lowest;
        }
    }
}

#[derive(Debug)]
pub(super) struct Circulation {
    /// The systemic and the pulmonary.
    vessels: [Windkessel; 2],
    keys: keys::Telemetry,
    stroke: Stroke,
    tallies: [Tally; 2],
    steps: usize,
    /// Of each finished beat.
    pub truth: Vec<TruePressures>,
}

impl Circulation {
    pub fn new(keys: &keys::Telemetry, subject: &Subject) -> Self {
        let flow = keys.stroke_volume_ml / subject.mean_interval();
        let vessel = |mean: f64, compliance, impedance: f64, venous: f64| {
            let resistance = ((mean - venous) / flow - impedance).max(0.01);
            Windkessel {
                resistance,
                compliance,
                impedance,
                venous,
                stored: venous + resistance * flow,
            }
        };
        let vessels = [
            vessel(keys.arterial_mmhg, 1.5, 0.05, 5.0),
            vessel(keys.pulmonary_mmhg, 5.0, 0.02, 6.0),
        ];
        Self {
            vessels,
            keys: keys.clone(),
            stroke: Stroke::default(),
            tallies: [Tally::FRESH; 2],
            steps: 0,
            truth: Vec::new(),
        }
    }

    /// A beat begins at `r_s`. One that comes early has filled for less long, and ejects less.
    pub fn beat(&mut self, r_s: f64, subject: &Subject) {
        let usual = subject.interval_under_load(r_s);
        let is_first = self.stroke.seconds == 0.0;
        let tallies = std::mem::replace(&mut self.tallies, [Tally::FRESH; 2]);
        let steps = std::mem::take(&mut self.steps) as f64;
        if !is_first {
            let [arterial, pulmonary] =
                tallies.map(|tally| [tally.systolic, tally.diastolic, tally.sum / steps]);
            self.truth.push(TruePressures { time_s: self.stroke.r_s, arterial, pulmonary });
        }
        let filled = if is_first { 1.0 } else { ((r_s - self.stroke.r_s) / usual).min(1.2) };
        self.stroke = Stroke {
            r_s,
            seconds: 0.3 * usual.sqrt(),
            volume: self.keys.stroke_volume_ml * filled,
        };
    }

    /// The pressures at `time`, which is `step` after the last.
    pub fn advance(&mut self, time: f64, step: f64, subject: &Subject) -> [f64; 2] {
        let Stroke { r_s, seconds, volume } = self.stroke;
        let keys = &self.keys;
        let phase = (time - r_s - EJECTION_DELAY) / seconds;
        let flow = if (0.0..1.0).contains(&phase) {
            volume * PI / (2.0 * seconds) * (PI * phase).sin()
        } else {
            0.0
        };
        // Under load the vessels open, so that the pressure rises by less than the flow.
        let load = subject.load.level(time);
        let opening = (1.0 + load * keys.load_pressure_percent / 100.0)
            / (1.0 + load * keys.load_rate_percent / 100.0);
        let mut pressures = [0.0; 2];
        for (index, vessel) in self.vessels.iter_mut().enumerate() {
            let outflow = (vessel.stored - vessel.venous) / (vessel.resistance * opening);
            vessel.stored += step * (flow - outflow) / vessel.compliance;
            pressures[index] = vessel.stored + vessel.impedance * flow;
            self.tallies[index].add(pressures[index]);
        }
        self.steps += 1;
        pressures
    }
}
