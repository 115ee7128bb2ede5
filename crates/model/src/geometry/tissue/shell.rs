//! The spherical shell. Its places are unit vectors from base to apex, and its normals too.

use std::f64::consts::PI;

use cardiofield_base::geometry::Vec3;
use nalgebra::Rotation3;

use super::{Geometry, Nearby, Tissue};
use crate::geometry::{Shape, angle_between, fibonacci_lattice, tangents, triangulate};

pub(super) struct Shell;

impl Shape {
    pub fn sphere(
        radius: f64,
        center: Vec3,
        tilt_right: f64,
        tilt_back: f64,
        cells: usize,
    ) -> Self {
        Self::shell(radius, center, Self::tilt(tilt_right, tilt_back), cells)
    }

    pub fn shell(radius: f64, center: Vec3, rotation: Rotation3<f64>, cells: usize) -> Self {
        Self { radius, center, rotation, places: fibonacci_lattice(cells), tissue: Tissue::Shell }
    }
}

impl Geometry for Shell {
    fn atrial_cells(&self, shape: &Shape, extent: f64) -> usize {
        let edge = extent.cos();
        shape.places.partition_point(|place| place.z > edge)
    }

    fn first_vertex(&self) -> usize {
        0
    }

    fn own_triangles(&self) -> Option<&[[usize; 3]]> {
        None
    }

    fn triangles(&self, shape: &Shape) -> Vec<[usize; 3]> {
        triangulate::sphere(&shape.places)
    }

    fn has_point_sources(&self) -> bool {
        true
    }

    fn with_cells(&self, shape: &Shape, cells: usize) -> Shape {
        Shape::shell(shape.radius, shape.center, shape.rotation, cells)
    }

    fn area(&self, shape: &Shape, _: usize) -> f64 {
        4.0 * PI * shape.radius * shape.radius / shape.cells() as f64
    }

    fn spacing(&self, shape: &Shape) -> f64 {
        self.area(shape, 0).sqrt()
    }

    fn normal(&self, shape: &Shape, cell: usize) -> Vec3 {
        shape.places[cell]
    }

    fn place_near(&self, _: &Shape, point: &Vec3) -> Vec3 {
        point.try_normalize(0.0).unwrap_or(Vec3::z())
    }

    fn slid(&self, _: &Shape, place: &Vec3, by: [f64; 2]) -> Vec3 {
        let [u, v] = tangents(place);
        (place + by[0] * u + by[1] * v).normalize()
    }

    /// Distance is along the surface. The chord is never longer, and is quicker to test.
    fn cells_near(&self, shape: &Shape, center: &Vec3, reach: f64) -> Vec<Nearby> {
        let reach = reach + 1e-9;
        let places = shape.places.iter().enumerate();
        places
            .filter(|(_, place)| (*place - center).norm_squared() <= reach * reach)
            .map(|(cell, place)| Nearby { cell, distance: angle_between(center, place) })
            .collect()
    }

    fn facing(&self, _: &Shape, direction: &Vec3, _: bool) -> Vec3 {
        *direction
    }

    fn faces_ventricles(&self, direction: &Vec3, atrial_extent: f64) -> bool {
        direction.z <= atrial_extent.cos()
    }

    fn stimulus_place(&self, _: &Shape, direction: &Vec3, _: f64) -> Option<Vec3> {
        Some(*direction)
    }

    fn direction_of(&self, place: &Vec3) -> Option<Vec3> {
        ((place.norm() - 1.0).abs() < 0.01).then(|| place.normalize())
    }
}
