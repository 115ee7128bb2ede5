//! What a cell does once it fires: the thin-wall limit of the equivalent double layer.
//! docs/model.md gives the formulas. All values are SI.

use std::sync::Arc;

use cardiofield_base::geometry::Vec3;

use super::beat::{Face, Waveform, smooth_step};
use super::zone::Effect;
use crate::geometry::{angle_between, direction};

/// A moment is this × area × voltage. It belongs to the source, so it does not follow the
/// torso's conductivity.
const SOURCE_CONDUCTIVITY: f64 = 0.22;

#[derive(Debug, Clone, PartialEq)]
pub struct Physiology {
    pub upstroke: f64,
    pub atria: Atria,
    pub ventricles: Ventricles,
    /// For a meshed heart: σi, and each vertex's times if files give them.
    pub intracellular: f64,
    pub activation: Arc<[f64]>,
    pub recovery: Arc<[f64]>,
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

/// What sets one ventricular cell apart from the others.
#[derive(Debug, Clone, Copy)]
pub(super) struct Wall {
    /// 1 in the thin right ventricle, 0 in the left.
    pub thinness: f64,
    /// How long after the first ventricular stimulus the healthy wave arrives.
    pub healthy_delay: f64,
}

impl Wall {
    pub fn at(cell: &Vec3) -> Self {
        let right_ventricle = direction(90f64.to_radians(), 315f64.to_radians());
        let degrees = angle_between(cell, &right_ventricle).to_degrees();
        Self { thinness: smooth_step((45.0 - degrees) / 40.0 + 0.5), healthy_delay: 0.0 }
    }
}

impl Physiology {
    pub fn waveform(&self, atrial_cells: usize) -> Waveform {
        Waveform { atrial_cells, upstroke: self.upstroke, downstroke: self.ventricles.downstroke }
    }

    /// Any briefer, and the ventricles' downstroke would begin before their upstroke has ended.
    pub fn briefest(&self) -> f64 {
        (self.upstroke + self.ventricles.downstroke) / 2.0
    }

    /// The inner and outer face of an atrial cell fired at `time`, and when it rests again.
    /// The wall is one sheet, so a zone acts on it whichever layer it names.
    pub(super) fn atrial_faces(&self, time: f64, area: f64, effect: &Effect) -> ([Face; 2], f64) {
        let Atria { amplitude, duration, refractory, .. } = self.atria;
        let share = effect.amplitude[0].min(effect.amplitude[1]);
        let moment = -SOURCE_CONDUCTIVITY * area * amplitude * share;
        let face = |moment| Face::new(time, time + duration, moment);
        ([face(moment), face(0.0)], time + refractory)
    }

    /// The same for a ventricular cell, which rests once its inner face is off.
    pub(super) fn ventricular_faces(
        &self,
        time: f64,
        area: f64,
        wall: &Wall,
        effect: &Effect,
        prolongation: f64,
    ) -> ([Face; 2], f64) {
        let tissue = &self.ventricles;
        let moment = SOURCE_CONDUCTIVITY * area * tissue.amplitude * (1.0 - 0.65 * wall.thinness);
        let transit = tissue.transit * (1.0 - 16.0 / 28.0 * wall.thinness);
        let added_transit = transit * (effect.slowdown - 1.0);
        let inner_off =
            time + tissue.duration + prolongation - tissue.duration_slope * wall.healthy_delay;
        let outer_off = inner_off - tissue.outer_lead * (1.0 - 0.3 * wall.thinness) + added_transit;
        let face = |side: usize, on: f64, off: f64| {
            let off = f64::max(off - effect.shortening[side], on + self.briefest());
            Face::new(on, off, moment * effect.amplitude[side])
        };
        let inner = face(0, time, inner_off);
        ([inner, face(1, time + transit + added_transit, outer_off)], f64::from(inner.off))
    }
}
