//! The heart's shape and place: a sphere with cells on a Fibonacci lattice, or a mesh.

use std::f64::consts::{PI, TAU};
use std::sync::Arc;

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::{mean, position_of_max};
use nalgebra::Rotation3;
use rayon::prelude::*;

use super::{Muscle, triangulate};

#[derive(Debug, Clone, PartialEq)]
pub struct Shape {
    /// Of a mesh, the RMS distance of its vertices from the centre.
    pub radius: f64,
    pub center: Vec3,
    /// Takes the heart's frame, whose +z is the base, into the torso's.
    pub rotation: Rotation3<f64>,
    /// Each cell's place in the heart's frame, in radii. On a sphere they run from base to apex,
    /// and are the normals too.
    pub places: Vec<Vec3>,
    /// `None` for a sphere.
    pub muscle: Option<Arc<Muscle>>,
}

impl Shape {
    pub fn tilt(right: f64, back: f64) -> Rotation3<f64> {
        Rotation3::from_axis_angle(&Vec3::x_axis(), right)
            * Rotation3::from_axis_angle(&Vec3::y_axis(), -back)
    }

    pub fn sphere(
        radius: f64,
        center: Vec3,
        tilt_right: f64,
        tilt_back: f64,
        cells: usize,
    ) -> Self {
        Self {
            radius,
            center,
            rotation: Self::tilt(tilt_right, tilt_back),
            places: fibonacci_lattice(cells),
            muscle: None,
        }
    }

    /// The mesh, and each atrial cell's place and patch, are in metres in the heart's frame.
    pub fn meshed(
        mesh: &Mesh,
        atria: &[[Vec3; 2]],
        center: Vec3,
        rotation: Rotation3<f64>,
    ) -> Self {
        let radius = mean(mesh.vertices.iter().map(Vec3::norm_squared)).sqrt();
        let mesh = mesh.moved(|vertex| vertex / radius);
        let atria: Vec<[Vec3; 2]> = atria
            .iter()
            .map(|[place, patch]| [place / radius, patch / (radius * radius)])
            .collect();
        let places =
            atria.iter().map(|[place, _]| *place).chain(mesh.vertices.iter().copied()).collect();
        Self {
            radius,
            center,
            rotation,
            places,
            muscle: Some(Arc::new(Muscle::new(&mesh, &atria))),
        }
    }

    pub fn cells(&self) -> usize {
        self.places.len()
    }

    /// How many cells, from the first, are atrial, if a sphere's atria reach `extent` from its base.
    pub fn atrial_cells(&self, extent: f64) -> usize {
        let edge = extent.cos();
        self.muscle.as_ref().map_or_else(
            || self.places.partition_point(|cell| cell.z > edge),
            |muscle| muscle.atrial_cells,
        )
    }

    /// The first cell that is a vertex of [`Self::mesh`].
    pub fn first_vertex(&self) -> usize {
        self.muscle.as_ref().map_or(0, |muscle| muscle.atrial_cells)
    }

    /// The triangles of a heart that has a mesh of its own, and so keeps its number of cells.
    pub fn own_triangles(&self) -> Option<&[[usize; 3]]> {
        self.muscle.as_ref().map(|muscle| &*muscle.triangles)
    }

    /// Whether each cell is one point dipole, rather than a patch of a double layer.
    pub fn has_point_sources(&self) -> bool {
        self.muscle.is_none()
    }

    /// Whether [`Self::facing`] finds the ventricles in this direction.
    pub fn faces_ventricles(&self, direction: &Vec3, atrial_extent: f64) -> bool {
        self.muscle.is_some() || direction.z <= atrial_extent.cos()
    }

    pub fn vertices(&self) -> usize {
        self.cells() - self.first_vertex()
    }

    pub fn area(&self, cell: usize) -> f64 {
        // The floor keeps a vertex on a knife's edge from dividing by zero.
        let patch = |muscle: &Arc<Muscle>| {
            self.radius * self.radius * muscle.patches[cell].norm().max(1e-9)
        };
        self.muscle
            .as_ref()
            .map_or(4.0 * PI * self.radius * self.radius / self.cells() as f64, patch)
    }

    /// The usual distance between cells.
    pub fn spacing(&self) -> f64 {
        mean((0..if self.muscle.is_some() { self.cells() } else { 1 }).map(|cell| self.area(cell)))
            .sqrt()
    }

    fn local_normal(&self, cell: usize) -> Vec3 {
        self.muscle.as_ref().map_or(self.places[cell], |muscle| {
            muscle.patches[cell].try_normalize(0.0).unwrap_or(Vec3::z())
        })
    }

    /// In the torso's frame.
    pub fn normal(&self, cell: usize) -> Vec3 {
        self.rotation * self.local_normal(cell)
    }

    /// A place's position in the torso.
    pub fn position(&self, place: &Vec3) -> Vec3 {
        self.center + self.radius * (self.rotation * place)
    }

    pub fn positions(&self) -> Vec<Vec3> {
        self.places.iter().map(|place| self.position(place)).collect()
    }

    /// A position in the heart's frame.
    pub fn local(&self, position: &Vec3) -> Vec3 {
        self.rotation.inverse() * (position - self.center) / self.radius
    }

    /// The place of the heart's surface that is nearest to a position.
    pub fn place_near(&self, position: &Vec3) -> Vec3 {
        let local = self.local(position);
        if self.muscle.is_some() {
            self.places[self.nearest_cell(&local)]
        } else {
            local.try_normalize(0.0).unwrap_or(Vec3::z())
        }
    }

    /// The place in a direction from the centre: on a mesh, of the ventricles' inner or outer face.
    pub fn facing(&self, direction: &Vec3, inner: bool) -> Vec3 {
        let Some(muscle) = &self.muscle else { return *direction };
        let fit = |cell: usize| {
            self.places[cell].normalize().dot(direction)
                + 4.0 * f64::from(muscle.inner[cell] == inner)
        };
        self.places
            [muscle.atrial_cells + position_of_max((muscle.atrial_cells..self.cells()).map(fit))]
    }

    /// A place moved along the surface by about so many radii in each of two directions.
    pub fn slid(&self, place: &Vec3, by: [f64; 2]) -> Vec3 {
        let [u, v] = tangents(&if self.muscle.is_some() {
            self.local_normal(self.nearest_cell(place))
        } else {
            *place
        });
        let moved = place + by[0] * u + by[1] * v;
        if self.muscle.is_some() { moved } else { moved.normalize() }
    }

    /// The same sphere with another number of cells. A mesh keeps its own.
    pub fn with_cells(&self, cells: usize) -> Self {
        if self.muscle.is_some() {
            self.clone()
        } else {
            Self { places: fibonacci_lattice(cells), muscle: None, ..*self }
        }
    }

    pub fn nearest_cell(&self, place: &Vec3) -> usize {
        position_of_max(self.places.iter().map(|cell| -(cell - place).norm_squared()))
    }

    /// The closed surface in the torso: all of a sphere, or a meshed heart's ventricles.
    pub fn mesh(&self) -> Mesh {
        let triangles = self
            .muscle
            .as_ref()
            .map_or_else(|| triangulate::sphere(&self.places), |muscle| muscle.triangles.clone());
        Mesh { vertices: self.positions().split_off(self.first_vertex()), triangles }
    }

    /// The same with every cell as a vertex.
    pub fn cell_mesh(&self) -> Mesh {
        let triangles = self
            .mesh()
            .triangles
            .iter()
            .map(|triangle| triangle.map(|vertex| self.first_vertex() + vertex))
            .collect();
        Mesh { vertices: self.positions(), triangles }
    }
}

/// The unit vector at `theta` from the base and `phi` from +x towards +y.
pub fn direction(theta: f64, phi: f64) -> Vec3 {
    Vec3::new(theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos())
}

/// Two unit vectors at right angles to a third and to each other, right-handed with it.
pub fn tangents(normal: &Vec3) -> [Vec3; 2] {
    let first = normal.cross(&if normal.x.abs() < 0.5 { Vec3::x() } else { Vec3::y() }).normalize();
    [first, normal.cross(&first)]
}

/// The angle between two unit vectors. The chord keeps small angles exact where acos would not.
pub fn angle_between(a: &Vec3, b: &Vec3) -> f64 {
    2.0 * (0.5 * (a - b).norm()).min(1.0).asin()
}

/// Equal steps in z, each turned by the golden angle, give cells of equal area.
pub fn fibonacci_lattice(cells: usize) -> Vec<Vec3> {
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
        let shape = Shape::sphere(1.0, Vec3::zeros(), 45f64.to_radians(), 10f64.to_radians(), 1);
        let apex = shape.position(&-Vec3::z());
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
