//! The tissue's speeds, strengths and durations. docs/model.md gives the formulas. All values are SI.

use std::sync::Arc;

use super::beat::{Face, Waveform};
use super::volume::Properties;
use super::wave::Response;
use super::zone::Effect;

/// A moment is this × area × voltage. It belongs to the source, so it does not follow the
/// torso's conductivity.
pub(super) const SOURCE_CONDUCTIVITY: f64 = 0.22;

#[derive(Debug, Clone, PartialEq)]
pub struct Physiology {
    pub upstroke: f64,
    pub atria: Atria,
    pub ventricles: Ventricles,
    /// For a meshed heart: σi, and each vertex's times if files give them.
    pub intracellular: f64,
    pub activation: Arc<[f64]>,
    pub recovery: Arc<[f64]>,
    /// A volume heart goes by these alone. The rest then describes the closed surface that solvers
    /// take for it.
    pub volume: Option<Arc<Properties>>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Atria {
    /// The angle from the base at which the ventricles begin.
    pub extent: f64,
    pub speed: f64,
    pub amplitude: f64,
    pub duration: f64,
    pub refractory: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Ventricles {
    pub speed: f64,
    pub amplitude: f64,
    pub duration: f64,
    /// Seconds of duration lost for each second that the healthy wave arrives later.
    pub duration_slope: f64,
    pub downstroke: f64,
    pub transit: f64,
    /// How long before the inner face the outer one recovers.
    pub outer_lead: f64,
}

impl Physiology {
    pub fn waveform(&self, atrial_cells: usize) -> Waveform {
        Waveform {
            atrial_cells,
            upstroke: self.upstroke,
            downstroke: self.ventricles.downstroke,
            slow_atria: false,
        }
    }

    /// Any briefer, and the ventricles' downstroke would begin before their upstroke has ended.
    pub fn briefest(&self) -> f64 {
        (self.upstroke + self.ventricles.downstroke) / 2.0
    }

    /// The atrial wall is one sheet, so a zone acts on it whichever layer it names.
    pub(super) fn atrial_response(&self, time: f64, area: f64, effect: &Effect) -> Response {
        let Atria { amplitude, duration, refractory, .. } = self.atria;
        let share = effect.amplitude[0].min(effect.amplitude[1]);
        let moment = -SOURCE_CONDUCTIVITY * area * amplitude * share;
        let face = |moment| Face::new(time, time + duration, moment);
        Response { inner: face(moment), outer: face(0.0), rests_at: time + refractory }
    }
}
