//! The torso's shape.

use std::f64::consts::TAU;

use super::Vec3;

/// An upright cylinder that stands on the origin.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Cylinder {
    pub radius: f64,
    pub height: f64,
}

impl Cylinder {
    /// The torso of the published bank.
    pub const PUBLISHED: Self = Self { radius: 0.155, height: 0.5 };

    pub fn wall_point(&self, azimuth: f64, z: f64) -> Vec3 {
        Vec3::new(self.radius * azimuth.cos(), self.radius * azimuth.sin(), z)
    }

    /// How far inside the side wall a point is; negative outside.
    pub fn depth(&self, point: &Vec3) -> f64 {
        self.radius - point.xy().norm()
    }

    /// How far a point is from the nearer cap; negative beyond it.
    pub fn cap_distance(&self, point: &Vec3) -> f64 {
        point.z.min(self.height - point.z)
    }
}

/// The angle from the front towards the left, in 0…2π.
pub(crate) fn azimuth(point: &Vec3) -> f64 {
    point.y.atan2(point.x).rem_euclid(TAU)
}
