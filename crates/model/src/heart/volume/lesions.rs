//! What lesions do to each node.

use super::causes::{Extent, Harm, Lesion};
use crate::geometry::ventricles::Ventricles;
use crate::heart::beat::smooth_step;

/// The standard deviation over which a lesion's edge is spread, m.
pub(super) const BORDER: f64 = 0.002;
/// Full ischemia raises the rest, lowers the upstroke and ends it early, V and s.
const ISCHEMIC_REST: f32 = 0.02;
const ISCHEMIC_LOSS: f32 = 0.04;
const ISCHEMIC_SHORTENING: f32 = 0.04;
const ISCHEMIC_SLOWDOWN: f32 = 1.3;
/// Muscle that survives beside or within a scar.
const BORDER_SLOWDOWN: f32 = 2.5;
const BORDER_LENGTHENING: f32 = 0.2;
/// A spread edge has these heights where the border begins, and where the scar itself does.
const BORDER_BEGINS: f64 = 0.05;
const SCAR_BEGINS: f64 = 0.5;

/// The state of each node.
#[derive(Debug, Clone)]
pub(super) struct Damage {
    ischemia: Vec<f32>,
    /// How far it is a scar's border or worse, from 0 to 1.
    fibrosis: Vec<f32>,
    /// The share of its muscle that is alive.
    pub living: Vec<f32>,
    /// The number from 1 of the lesion that it lies in, or 0.
    pub lesion: Vec<u16>,
    pub severity: Vec<f32>,
}

impl Lesion {
    /// From 0 outside to 1 inside, before its edge is spread.
    pub(crate) fn share(&self, ventricles: &Ventricles, node: usize) -> f32 {
        // Over this share of the wall, so that the depth counts between the nodes too.
        const SOFTNESS: f64 = 0.25;
        let is_within = match &self.extent {
            Extent::Segments(segments) => segments.contains(&ventricles.segments[node]),
            Extent::Around { center, radius } => {
                (ventricles.mesh.nodes[node] - center).norm() <= *radius
            }
        };
        let softness = SOFTNESS.min(2.0 * (1.0 - self.depth));
        match f64::from(ventricles.coordinates[node].depth) {
            _ if !is_within => 0.0,
            _ if softness == 0.0 => 1.0,
            depth => ((self.depth - depth) / softness + 0.5).clamp(0.0, 1.0) as f32,
        }
    }
}

impl Damage {
    /// `spread` blurs by [`BORDER`]. Where lesions of one kind overlap, the worse counts.
    pub fn of(
        lesions: &[Lesion],
        ventricles: &Ventricles,
        spread: impl Fn(Vec<f32>) -> Vec<f32>,
    ) -> Self {
        let count = ventricles.mesh.nodes.len();
        let mut damage = Self {
            ischemia: vec![0.0; count],
            fibrosis: vec![0.0; count],
            living: vec![1.0; count],
            lesion: vec![0; count],
            severity: vec![0.0; count],
        };
        for (number, lesion) in (1..).zip(lesions) {
            let inside = (0..count).map(|node| lesion.share(ventricles, node)).collect();
            for (node, share) in spread(inside).into_iter().enumerate() {
                damage.add(node, number, lesion, f64::from(share).clamp(0.0, 1.0));
            }
        }
        damage
    }

    fn add(&mut self, node: usize, number: u16, lesion: &Lesion, share: f64) {
        let severity = match lesion.harm {
            Harm::Ischemia => {
                let severity = (lesion.severity * share) as f32;
                self.ischemia[node] = self.ischemia[node].max(severity);
                severity
            }
            Harm::Scar => {
                let rise = (share - BORDER_BEGINS) / (SCAR_BEGINS - BORDER_BEGINS);
                let fibrosis = (lesion.severity * smooth_step(2.0 * rise)) as f32;
                let dead = (lesion.severity * smooth_step(2.0 * rise - 1.0)) as f32;
                self.fibrosis[node] = self.fibrosis[node].max(fibrosis);
                self.living[node] = self.living[node].min(1.0 - dead);
                dead
            }
        };
        if severity > self.severity[node] {
            self.severity[node] = severity;
            if share >= SCAR_BEGINS {
                self.lesion[node] = number;
            }
        }
    }

    pub fn slowdown(&self, node: usize) -> f32 {
        if self.living[node] == 0.0 {
            return f32::INFINITY;
        }
        let ischemic = 1.0 + (ISCHEMIC_SLOWDOWN - 1.0) * self.ischemia[node];
        ischemic * (1.0 + (BORDER_SLOWDOWN - 1.0) * self.fibrosis[node])
    }

    pub fn duration(&self, node: usize, healthy: f32) -> f32 {
        healthy * (1.0 + BORDER_LENGTHENING * self.fibrosis[node])
            - ISCHEMIC_SHORTENING * self.ischemia[node]
    }

    /// Above the healthy rest, V.
    pub fn rest(&self, node: usize) -> f32 {
        ISCHEMIC_REST * self.ischemia[node]
    }

    /// How much lower the upstroke is, V.
    pub fn loss(&self, node: usize) -> f32 {
        ISCHEMIC_LOSS * self.ischemia[node]
    }
}
