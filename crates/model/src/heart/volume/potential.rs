//! Action potentials: their shape, and how long each node's lasts.

use super::properties::Recovery;
use crate::geometry::ventricles::{Side, Ventricles};
use crate::heart::{Face, Firing};

/// Of healthy muscle, V.
pub const RESTING_POTENTIAL: f64 = -0.085;
pub(super) const AMPLITUDE: f32 = 0.105;
/// The whole upstroke, s. From 10 to 90 % it takes 2.4 ms.
pub(super) const UPSTROKE: f64 = 0.004;
/// Cells are coupled, so they recover together over about this distance, m.
pub(super) const COUPLING: f64 = 0.003;

/// One step up and two down. Times are the steps' middles.
pub(super) struct ActionPotential {
    pub on: f32,
    pub sag: f32,
    pub off: f32,
    pub amplitude: f32,
    pub sag_share: f32,
}

impl ActionPotential {
    /// The two parts take the place of a wall's faces, of which the outer counts negatively.
    pub fn of(&self, cell: usize) -> Firing {
        let sagging = self.sag_share * self.amplitude;
        Firing {
            cell: cell as u32,
            inner: Face { on: self.on, off: self.off, moment: self.amplitude - sagging },
            outer: Face { on: self.on, off: self.sag, moment: -sagging },
        }
    }
}

/// Each node's healthy duration, from how long after the first the sinus beat reaches it.
/// It belongs to the tissue, so a beat that takes another way keeps it, and its T wave turns.
pub(super) fn durations(ventricles: &Ventricles, recovery: &Recovery, delays: &[f32]) -> Vec<f32> {
    // From back to front, across the ventricles, m.
    const DEPTH: f64 = 0.08;
    let frame = &ventricles.frame;
    let to_front = frame.to_right.cross(&frame.to_apex);
    let duration = |(node, &delay): (usize, &f32)| {
        let at = &ventricles.coordinates[node];
        let forward = (ventricles.mesh.nodes[node] - frame.origin).dot(&to_front) / DEPTH;
        let duration = recovery.duration - recovery.slope * f64::from(delay)
            + recovery.outward * f64::from(ventricles.outwardness[node])
            + recovery.basal * (f64::from(at.apex_to_base) - 0.5)
            + recovery.right * f64::from(at.side == Side::Right)
            + recovery.anterior * forward;
        duration as f32
    };
    delays.iter().enumerate().map(duration).collect()
}
