//! The heart's cells and its place in the torso. What depends on its kind, its [`Tissue`] answers.

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::position_of_max;
use nalgebra::Rotation3;

use super::{Nearby, Tissue};

/// Where a heart lies in the torso, as in the fields of [`Shape`].
#[derive(Debug, Clone, Copy)]
pub struct Placement {
    pub center: Vec3,
    pub rotation: Rotation3<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Shape {
    /// Of a mesh, the RMS distance of its vertices from the centre.
    pub radius: f64,
    pub center: Vec3,
    /// Takes the heart's frame, whose +z is the base, into the torso's.
    pub rotation: Rotation3<f64>,
    /// Each cell's place in the heart's frame, in radii.
    pub places: Vec<Vec3>,
    pub tissue: Tissue,
}

impl Shape {
    pub fn tilt(right: f64, back: f64) -> Rotation3<f64> {
        Rotation3::from_axis_angle(&Vec3::x_axis(), right)
            * Rotation3::from_axis_angle(&Vec3::y_axis(), -back)
    }

    pub fn cells(&self) -> usize {
        self.places.len()
    }

    /// How many cells, from the first, are atrial, if a sphere's atria reach `extent` from its base.
    pub fn atrial_cells(&self, extent: f64) -> usize {
        self.tissue.geometry().atrial_cells(self, extent)
    }

    /// The first cell that is a vertex of [`Self::mesh`].
    pub fn first_vertex(&self) -> usize {
        self.tissue.geometry().first_vertex()
    }

    /// The triangles of a heart that has a mesh of its own, and so keeps its number of cells.
    pub fn own_triangles(&self) -> Option<&[[usize; 3]]> {
        self.tissue.geometry().own_triangles()
    }

    /// Whether each cell is one point dipole, rather than a patch of a double layer.
    pub fn has_point_sources(&self) -> bool {
        self.tissue.geometry().has_point_sources()
    }

    /// Whether [`Self::facing`] finds the ventricles in this direction.
    pub fn faces_ventricles(&self, direction: &Vec3, atrial_extent: f64) -> bool {
        self.tissue.geometry().faces_ventricles(direction, atrial_extent)
    }

    pub fn vertices(&self) -> usize {
        self.cells() - self.first_vertex()
    }

    pub fn area(&self, cell: usize) -> f64 {
        self.tissue.geometry().area(self, cell)
    }

    /// The usual distance between cells.
    pub fn spacing(&self) -> f64 {
        self.tissue.geometry().spacing(self)
    }

    /// In the torso's frame.
    pub fn normal(&self, cell: usize) -> Vec3 {
        self.rotation * self.tissue.geometry().normal(self, cell)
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
        self.tissue.geometry().place_near(self, &self.local(position))
    }

    /// The place in a direction from the centre: on a mesh, of the ventricles' inner or outer face.
    pub fn facing(&self, direction: &Vec3, inner: bool) -> Vec3 {
        self.tissue.geometry().facing(self, direction, inner)
    }

    /// The place that a stimulus in a direction reaches: on a mesh, the atria or the cavities'
    /// lining. `None` if it aims at atria that this heart lacks.
    pub fn stimulus_place(&self, direction: &Vec3, atrial_extent: f64) -> Option<Vec3> {
        self.tissue.geometry().stimulus_place(self, direction, atrial_extent)
    }

    /// The direction that names a place exactly, if one does.
    pub fn direction_of(&self, place: &Vec3) -> Option<Vec3> {
        self.tissue.geometry().direction_of(place)
    }

    /// In order, the cells that a zone of so many radii around a place could touch, and perhaps more.
    pub fn cells_near(&self, center: &Vec3, reach: f64) -> Vec<Nearby> {
        self.tissue.geometry().cells_near(self, center, reach)
    }

    /// A place moved along the surface by about so many radii in each of two directions.
    pub fn slid(&self, place: &Vec3, by: [f64; 2]) -> Vec3 {
        self.tissue.geometry().slid(self, place, by)
    }

    /// The same sphere with another number of cells. A mesh keeps its own.
    pub fn with_cells(&self, cells: usize) -> Self {
        self.tissue.geometry().with_cells(self, cells)
    }

    pub fn nearest_cell(&self, place: &Vec3) -> usize {
        position_of_max(self.places.iter().map(|cell| -(cell - place).norm_squared()))
    }

    /// The closed surface in the torso: all of a sphere, or a meshed heart's ventricles.
    pub fn mesh(&self) -> Mesh {
        let vertices = self.positions().split_off(self.first_vertex());
        Mesh { vertices, triangles: self.tissue.geometry().triangles(self) }
    }

    /// The same with every cell as a vertex.
    pub fn cell_mesh(&self) -> Mesh {
        let first = self.first_vertex();
        let mut triangles = self.tissue.geometry().triangles(self);
        for corner in triangles.as_flattened_mut() {
            *corner += first;
        }
        Mesh { vertices: self.positions(), triangles }
    }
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
}
