//! Where each node is in the heart, and which way its fibre runs.

use cardiofield_base::geometry::Vec3;

use super::feet::{Feet, nearest_on_segment};
use super::landmarks::Landmarks;
use super::stiffness::Stiffness;
use super::{Coordinates, Side};
use crate::geometry::tangents;

/// `around` at the anterior junction of the ventricles.
const ANTERIOR_JUNCTION: f64 = 0.7;
/// Segment 17 ends at this share of the way to the base.
const APICAL_CAP: f32 = 0.15;
/// The helix angle at the lining, and minus that outside (Streeter 1969).
const HELIX_DEG: f64 = 60.0;

/// The three sheets of muscle that meet at the junctions.
#[derive(Clone, Copy, PartialEq)]
enum Sheet {
    LeftFreeWall,
    Septum,
    RightFreeWall,
}

pub(super) struct Survey<'a> {
    pub nodes: &'a [Vec3],
    pub feet: &'a [Feet],
    pub landmarks: &'a Landmarks,
}

/// The share of the way from one thing to another, given the distance to each.
fn between(from: f64, to: f64) -> f64 {
    from / (from + to).max(f64::MIN_POSITIVE)
}

impl Survey<'_> {
    /// Positive in the right free wall. At the junction the left lining is a septum's thickness
    /// away, and the wall is as thick as the right one; either distance grows on its own side.
    fn rightness(&self, node: usize) -> f64 {
        let feet = &self.feet[node];
        let beyond_septum = feet.left.norm() - self.landmarks.septum_thickness;
        let thickness = feet.right.norm() + feet.epicardium.norm();
        let rightness = beyond_septum - (thickness - self.landmarks.right_thickness);
        rightness.min(feet.left.norm() - feet.right.norm())
    }

    /// Positive in the septum, within the left ventricle.
    fn septalness(&self, node: usize) -> f64 {
        self.feet[node].epicardium.norm() - self.feet[node].right.norm()
    }

    pub fn side(&self, node: usize) -> Side {
        if self.rightness(node) > 0.0 { Side::Right } else { Side::Left }
    }

    fn sheet(&self, node: usize) -> Sheet {
        match self.side(node) {
            Side::Right => Sheet::RightFreeWall,
            Side::Left if self.septalness(node) > 0.0 => Sheet::Septum,
            Side::Left => Sheet::LeftFreeWall,
        }
    }

    /// From a node to the inner and the outer face of its wall.
    fn faces(&self, node: usize, side: Side) -> [Vec3; 2] {
        let feet = &self.feet[node];
        match side {
            Side::Right => [feet.right, feet.epicardium],
            Side::Left if self.septalness(node) > 0.0 => [feet.left, feet.right],
            Side::Left => [feet.left, feet.epicardium],
        }
    }

    pub fn depth(&self, node: usize, side: Side) -> f32 {
        let [inner, outer] = self.faces(node, side);
        between(inner.norm(), outer.norm()) as f32
    }

    pub fn outwardness(&self, node: usize) -> f32 {
        let feet = &self.feet[node];
        let [left, right, outside] = [feet.left, feet.right, feet.epicardium].map(|to| to.norm());
        // It fades to nothing in the septum, where both linings are nearer than the epicardium.
        let fade = (3.0 * between(left + right, outside) - 1.0).clamp(0.0, 1.0);
        (fade * between(left.min(right), outside)) as f32
    }

    fn share_to_base(&self, node: usize, line: [Vec3; 2]) -> f32 {
        let point = &self.nodes[node];
        between((nearest_on_segment(line, point) - point).norm(), self.feet[node].base.norm())
            as f32
    }

    pub fn apex_to_base(&self, node: usize) -> f32 {
        self.share_to_base(node, self.landmarks.septal_apex)
    }

    /// A harmonic function from the posterior junction to the anterior one is linear in arc length
    /// on a cylinder or a cone, and one solve serves all three sheets.
    pub fn around(&self, stiffness: &Stiffness) -> Vec<f32> {
        let all = 0..self.nodes.len();
        let sheets: Vec<Sheet> = all.clone().map(|node| self.sheet(node)).collect();
        // Of an edge between two sheets, the end nearer to their border.
        let is_nearer_border = |node: usize, other: usize| {
            if [sheets[node], sheets[other]].contains(&Sheet::RightFreeWall) {
                self.rightness(node).abs() <= self.rightness(other).abs()
            } else {
                self.septalness(node).abs() <= self.septalness(other).abs()
            }
        };
        let is_junction = |node: usize| {
            let mut others = stiffness.neighbours(node);
            others.any(|other| sheets[other] != sheets[node] && is_nearer_border(node, other))
        };
        let is_fixed: Vec<bool> = all.clone().map(is_junction).collect();

        let frame = &self.landmarks.frame;
        let forwards = frame.to_right.cross(&frame.to_apex);
        let start = |node: usize| {
            let is_anterior =
                (self.nodes[node] - self.landmarks.septal_apex[1]).dot(&forwards) > 0.0;
            if is_fixed[node] { f64::from(is_anterior) } else { 0.5 }
        };
        let shares = stiffness.harmonic(all.clone().map(start).collect(), &is_fixed);
        let around = |node: usize| {
            let share = shares[node].clamp(0.0, 1.0);
            match sheets[node] {
                Sheet::Septum => 1.0 - (1.0 - ANTERIOR_JUNCTION) * share,
                _ => ANTERIOR_JUNCTION * share,
            }
        };
        all.map(|node| around(node) as f32).collect()
    }

    /// In the wall's plane, turning from a right-handed helix inside to a left-handed one outside.
    pub fn fibre(&self, node: usize, place: &Coordinates) -> Vec3 {
        let [inner, outer] = self.faces(node, place.side);
        let frame = &self.landmarks.frame;
        let outwards = (outer - inner).try_normalize(1e-9).unwrap_or(frame.to_right);
        let round = outwards.cross(&frame.to_apex).try_normalize(1e-9);
        let round = round.unwrap_or_else(|| tangents(&outwards)[0]);
        let helix = HELIX_DEG.to_radians() * (1.0 - 2.0 * f64::from(place.depth));
        helix.cos() * round + helix.sin() * outwards.cross(&round)
    }

    /// The AHA segment. The cap reaches from the septal apex to the left ventricle's own tip.
    pub fn segment(&self, node: usize, place: &Coordinates) -> u8 {
        let cap = [self.landmarks.left_tip, self.landmarks.septal_apex[0]];
        let sector = |ends: &[f32]| ends.partition_point(|&end| end <= place.around);
        let sixth = sector(&[0.175, 0.35, 0.525, 0.7, 0.85]);
        match place.apex_to_base {
            _ if place.side == Side::Right => 0,
            height if height.min(self.share_to_base(node, cap)) < APICAL_CAP => 17,
            ..0.43 => [15, 16, 13, 14, 15][sector(&[0.2, 0.47, 0.72, 0.95])],
            ..0.72 => [10, 11, 12, 7, 8, 9][sixth],
            _ => [4, 5, 6, 1, 2, 3][sixth],
        }
    }
}
