//! The telemetry study's phases of rest and load, which alternate from rest.

use crate::keys::{Keys, Kind};

/// When the single marker starts the study, and when the first phase begins, s.
pub(super) const STUDY_START: f64 = 1.0;
const FIRST_PHASE: f64 = 3.0;
/// The body follows a change of load with this time constant, s.
const LAG: f64 = 4.0;

/// No phases means rest throughout.
#[derive(Debug, Clone, Default)]
pub(super) struct Load {
    pub starts: Vec<f64>,
    pub end: f64,
    /// How much faster the heart beats under full load, as a share.
    pub quickening: f64,
}

impl Load {
    pub fn of(Keys { kind, telemetry, .. }: &Keys) -> Self {
        let start = |phase: i64| FIRST_PHASE + phase as f64 * telemetry.phase_s;
        let phases = if *kind == Kind::Telemetry { telemetry.phases } else { 0 };
        let quickening = if phases > 1 { telemetry.load_rate_percent / 100.0 } else { 0.0 };
        Self { starts: (0..phases).map(start).collect(), end: start(phases), quickening }
    }

    /// From 0 at rest to 1.
    pub fn level(&self, time: f64) -> f64 {
        let changes = self
            .starts
            .iter()
            .skip(1)
            .take_while(|&&start| start < time)
            .zip([1.0, -1.0].into_iter().cycle());
        changes.map(|(start, sign)| sign * (1.0 - ((start - time) / LAG).exp())).sum()
    }
}
