//! The heart's shape: a tilted sphere with cells on a Fibonacci lattice.

use std::f64::consts::{PI, TAU};

use nalgebra::Rotation3;
use rayon::prelude::*;

use super::Vec3;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Sphere {
    pub radius: f64,
    pub center: Vec3,
    /// Takes the heart's frame, whose +z is the base, into the torso's.
    pub rotation: Rotation3<f64>,
    /// Each cell's outward unit normal in the heart's frame, from base to apex.
    pub directions: Vec<Vec3>,
}

impl Sphere {
    pub fn new(radius: f64, center: Vec3, tilt_right: f64, tilt_back: f64, cells: usize) -> Self {
        let rotation = Rotation3::from_axis_angle(&Vec3::x_axis(), tilt_right)
            * Rotation3::from_axis_angle(&Vec3::y_axis(), -tilt_back);
        Self { radius, center, rotation, directions: fibonacci_lattice(cells) }
    }

    pub fn cells(&self) -> usize {
        self.directions.len()
    }

    pub fn cell_area(&self) -> f64 {
        4.0 * PI * self.radius * self.radius / self.cells() as f64
    }

    /// The point of the surface in a direction of the heart's frame, and the outward normal
    /// there, both in the torso's frame.
    pub fn surface(&self, direction: &Vec3) -> (Vec3, Vec3) {
        let normal = self.rotation * direction;
        (self.center + self.radius * normal, normal)
    }

    /// The same sphere with another number of cells.
    pub fn with_cells(&self, cells: usize) -> Self {
        Self { directions: fibonacci_lattice(cells), ..*self }
    }

    pub fn positions(&self) -> Vec<Vec3> {
        self.directions.iter().map(|direction| self.surface(direction).0).collect()
    }

    pub fn nearest_cell(&self, direction: &Vec3) -> usize {
        let closeness = self.directions.iter().map(|cell| cell.dot(direction));
        closeness.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |(cell, _)| cell)
    }
}

/// The unit vector at `theta` from the base and `phi` from +x towards +y.
pub(crate) fn direction(theta: f64, phi: f64) -> Vec3 {
    Vec3::new(theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos())
}

/// Two unit vectors at right angles to a third and to each other, right-handed with it.
pub(crate) fn tangents(normal: &Vec3) -> [Vec3; 2] {
    let first = normal.cross(&if normal.x.abs() < 0.5 { Vec3::x() } else { Vec3::y() }).normalize();
    [first, normal.cross(&first)]
}

/// The angle between two unit vectors. The chord keeps small angles exact where acos would not.
pub(crate) fn angle_between(a: &Vec3, b: &Vec3) -> f64 {
    2.0 * (0.5 * (a - b).norm()).min(1.0).asin()
}

/// Equal steps in z, each turned by the golden angle, give cells of equal area.
pub(super) fn fibonacci_lattice(cells: usize) -> Vec<Vec3> {
    let golden_turn = (3.0 - 5f64.sqrt()) / 2.0;
    let point = |cell: usize| {
        let z = 1.0 - (2 * cell + 1) as f64 / cells as f64;
        let (sin, cos) = (TAU * (cell as f64 * golden_turn).fract()).sin_cos();
        let ring = (1.0 - z * z).sqrt();
        Vec3::new(ring * cos, ring * sin, z)
    };
    (0..cells).into_par_iter().map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_published_apex_points_left_down_and_a_little_forward() {
        let sphere = Sphere::new(1.0, Vec3::zeros(), 45f64.to_radians(), 10f64.to_radians(), 1);
        let (_, apex) = sphere.surface(&-Vec3::z());
        let (forward, rest) = 10f64.to_radians().sin_cos();
        let expected = Vec3::new(forward, rest / 2f64.sqrt(), -rest / 2f64.sqrt());
        assert!((apex - expected).norm() < 1e-12);
    }

    #[test]
    fn any_cap_holds_its_share_of_cells() {
        let cells = fibonacci_lattice(20_000);
        for (theta, phi) in [(0.0, 0.0), (1.0, 2.0), (2.3, 4.7)] {
            let axis = direction(theta, phi);
            let inside = cells.iter().filter(|cell| angle_between(cell, &axis) < 0.5).count();
            let expected = 20_000.0 * (1.0 - 0.5f64.cos()) / 2.0;
            assert!((inside as f64 / expected - 1.0).abs() < 0.01);
        }
    }
}
