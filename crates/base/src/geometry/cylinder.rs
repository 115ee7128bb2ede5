//! The cylinder: a torso itself, and the frame in which any other torso is unrolled.

use std::f64::consts::TAU;

use super::Vec3;
use crate::matrix::{least_squares, mean};

/// An upright cylinder.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cylinder {
    pub radius: f64,
    pub height: f64,
    /// The centre of its bottom cap.
    pub foot: Vec3,
}

impl Cylinder {
    /// The torso of the published bank.
    pub const PUBLISHED: Self = Self::new(0.155, 0.5);

    /// One that stands on the origin.
    pub const fn new(radius: f64, height: f64) -> Self {
        Self { radius, height, foot: Vec3::new(0.0, 0.0, 0.0) }
    }

    /// One about the axis that the points surround: the origin's if they are all as far from it,
    /// and otherwise that of the circle which fits them best (Kåsa).
    pub fn fitted(points: &[Vec3], height: f64) -> Self {
        let plain = Self::new(0.0, height).through(points);
        let circle = least_squares(
            points
                .iter()
                .map(|point| ([2.0 * point.x, 2.0 * point.y, 1.0], point.xy().norm_squared())),
        );
        let off_origin = points.len() > 3
            && points.iter().any(|point| plain.depth(point).abs() > 0.02 * plain.radius);
        let fitted = circle
            .map(|([x, y, _], _)| Self { foot: Vec3::new(x, y, 0.0), ..plain }.through(points));
        fitted.filter(|fitted| off_origin && fitted.radius < 3.0 * plain.radius).unwrap_or(plain)
    }

    /// `z` counts from the origin, not from the foot.
    pub fn wall_point(&self, azimuth: f64, z: f64) -> Vec3 {
        Vec3::new(
            self.foot.x + self.radius * azimuth.cos(),
            self.foot.y + self.radius * azimuth.sin(),
            z,
        )
    }

    pub fn azimuth(&self, point: &Vec3) -> f64 {
        azimuth(&(point - self.foot))
    }

    /// The same at the points' mean distance from the axis.
    fn through(self, points: &[Vec3]) -> Self {
        Self { radius: mean(points.iter().map(|point| (point - self.foot).xy().norm())), ..self }
    }

    /// The wall at the points' mean distance from the axis, and the points moved straight onto it.
    /// A body of any section can so be treated as a cylinder.
    pub fn around(self, points: impl Iterator<Item = Vec3>) -> (Self, Vec<Vec3>) {
        let points: Vec<Vec3> = points.collect();
        let wall = self.through(&points);
        (wall, points.iter().map(|point| wall.wall_point(wall.azimuth(point), point.z)).collect())
    }

    /// A point at a multiple of its distance from the axis.
    pub fn widened(&self, point: &Vec3, stretch: f64) -> Vec3 {
        self.foot + (point - self.foot).component_mul(&Vec3::new(stretch, stretch, 1.0))
    }

    /// The heights of its bottom and top.
    pub fn ends(&self) -> [f64; 2] {
        [self.foot.z, self.foot.z + self.height]
    }

    /// The nearest point of the side wall.
    pub fn onto_wall(&self, point: &Vec3) -> Vec3 {
        self.wall_point(self.azimuth(point), point.z.clamp(self.ends()[0], self.ends()[1]))
    }

    /// How far inside the side wall a point is; negative outside.
    pub fn depth(&self, point: &Vec3) -> f64 {
        self.radius - (point - self.foot).xy().norm()
    }

    /// How far a point is from the nearer cap; negative beyond it.
    pub fn cap_distance(&self, point: &Vec3) -> f64 {
        f64::min(point.z - self.ends()[0], self.ends()[1] - point.z)
    }
}

/// The angle about the origin, from the front towards the left, in 0…2π.
pub fn azimuth(point: &Vec3) -> f64 {
    point.y.atan2(point.x).rem_euclid(TAU)
}
