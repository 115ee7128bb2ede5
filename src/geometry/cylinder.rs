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

    /// A wall at the points' mean distance from the axis, and the points moved straight onto it.
    /// A body of any section can so be treated as a cylinder.
    pub fn around(points: impl Iterator<Item = Vec3>, height: f64) -> (Self, Vec<Vec3>) {
        let points: Vec<Vec3> = points.collect();
        let wall = Self {
            radius: points.iter().map(|point| point.xy().norm()).sum::<f64>() / points.len() as f64,
            height,
        };
        (wall, points.iter().map(|point| wall.wall_point(azimuth(point), point.z)).collect())
    }

    /// The nearest point of the side wall.
    pub fn onto_wall(&self, point: &Vec3) -> Vec3 {
        self.wall_point(azimuth(point), point.z.clamp(0.0, self.height))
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
