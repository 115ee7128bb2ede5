//! A closed surface around the ventricles' muscle, with any atria as loose cells above it.

mod links;

use std::sync::Arc;

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::{mean, position_of_max};
use rayon::prelude::*;

use super::{Geometry, Nearby, Tissue};
use crate::geometry::{Placement, Shape, tangents};
pub use links::Link;
use links::Wall;

#[derive(Debug, Clone, Copy)]
pub struct AtrialCell {
    pub place: Vec3,
    /// Its outward normal times its area.
    pub patch: Vec3,
}

/// A place that a stimulus can name, and that follows the heart's size and pose.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Landmark {
    pub name: &'static str,
    pub place: Vec3,
}

/// The cells are any atrial ones, and then the surface's vertices. Lengths are in radii, and
/// directions in the heart's frame.
#[derive(Debug, PartialEq)]
pub struct Muscle {
    /// The RMS distance of the vertices from the origin, m.
    radius: f64,
    places: Vec<Vec3>,
    pub atrial_cells: usize,
    /// By the vertices' numbers, not the cells'.
    triangles: Vec<[usize; 3]>,
    /// Each cell's outward normal times its area.
    patches: Vec<Vec3>,
    /// Whether it lines a cavity.
    pub inner: Vec<bool>,
    /// The nearest cell that lines a cavity, or itself if there is none.
    pub lining: Vec<usize>,
    /// The cells that its wave reaches directly, nearest on the surface first.
    pub links: Vec<Vec<Link>>,
    /// If potentials stand for the heart on another surface than its own.
    pub(super) wrap: Option<Mesh>,
    landmarks: Vec<Landmark>,
}

impl Muscle {
    /// The mesh and the atria are in metres, in the heart's frame.
    pub fn new(mesh: &Mesh, atria: &[AtrialCell]) -> Self {
        let radius = mean(mesh.vertices.iter().map(Vec3::norm_squared)).sqrt();
        let mesh = mesh.moved(|vertex| vertex / radius);
        let dome: Vec<Vec3> = atria.iter().map(|cell| cell.place / radius).collect();
        let dome_patches = atria.iter().map(|cell| cell.patch / (radius * radius));
        let first = atria.len();

        let wall = Wall::new(&mesh);
        let vertices = 0..mesh.vertices.len();
        let mut inner: Vec<bool> =
            vertices.clone().into_par_iter().map(|vertex| wall.lines_cavity(vertex)).collect();
        let lining = if inner.contains(&true) {
            wall.nearest_lining(&inner)
        } else {
            inner.fill(true);
            vertices.clone().collect()
        };
        let mut links = links::within(&dome);
        links.par_extend(vertices.into_par_iter().map(|vertex| wall.links(vertex, first)));
        Self {
            radius,
            places: [&dome[..], &mesh.vertices].concat(),
            atrial_cells: first,
            triangles: mesh.triangles.clone(),
            patches: dome_patches.chain(mesh.patches()).collect(),
            lining: (0..first).chain(lining.into_iter().map(|vertex| first + vertex)).collect(),
            inner: [vec![true; first], inner].concat(),
            links,
            wrap: None,
            landmarks: Vec::new(),
        }
    }

    /// The wrap is in metres, in the heart's frame.
    pub fn wrapped_in(self, wrap: &Mesh) -> Self {
        Self { wrap: Some(wrap.moved(|vertex| vertex / self.radius)), ..self }
    }

    /// The landmarks are in metres, and each moves to the nearest cell.
    pub fn with_landmarks(self, landmarks: &[Landmark]) -> Self {
        let on_cell = |landmark: &Landmark| {
            let wanted = landmark.place / self.radius;
            let nearness = self.places.iter().map(|place| -(place - wanted).norm_squared());
            Landmark { place: self.places[position_of_max(nearness)], ..*landmark }
        };
        Self { landmarks: landmarks.iter().map(on_cell).collect(), ..self }
    }

    /// The place of the atria whose normal is nearest to a direction.
    fn atrial_place(&self, shape: &Shape, direction: &Vec3) -> Vec3 {
        let fit = |cell: usize| shape.normal(cell).dot(&(shape.rotation * direction));
        shape.places[position_of_max((0..self.atrial_cells).map(fit))]
    }

    /// The cell straight through the wall from another; itself if there is none.
    fn across(&self, cell: usize) -> usize {
        self.links[cell].iter().find(|link| link.through_wall).map_or(cell, |link| link.to)
    }
}

impl Shape {
    pub fn meshed(muscle: Arc<Muscle>, Placement { center, rotation }: Placement) -> Self {
        let places = muscle.places.clone();
        Self { radius: muscle.radius, center, rotation, places, tissue: Tissue::Surface(muscle) }
    }

    /// Only the heart of `[anatomy]` has any.
    pub fn landmarks(&self) -> &[Landmark] {
        if let Tissue::Surface(muscle) = &self.tissue { &muscle.landmarks } else { &[] }
    }
}

impl Geometry for Muscle {
    fn atrial_cells(&self, _: &Shape, _: f64) -> usize {
        self.atrial_cells
    }

    fn first_vertex(&self) -> usize {
        self.atrial_cells
    }

    fn own_triangles(&self) -> Option<&[[usize; 3]]> {
        Some(&self.triangles)
    }

    fn triangles(&self, _: &Shape) -> Vec<[usize; 3]> {
        self.triangles.clone()
    }

    fn has_point_sources(&self) -> bool {
        false
    }

    fn with_cells(&self, shape: &Shape, _: usize) -> Shape {
        shape.clone()
    }

    fn area(&self, shape: &Shape, cell: usize) -> f64 {
        // The floor keeps a vertex on a knife's edge from dividing by zero.
        shape.radius * shape.radius * self.patches[cell].norm().max(1e-9)
    }

    fn spacing(&self, shape: &Shape) -> f64 {
        mean((0..shape.cells()).map(|cell| self.area(shape, cell))).sqrt()
    }

    fn normal(&self, _: &Shape, cell: usize) -> Vec3 {
        self.patches[cell].try_normalize(0.0).unwrap_or(Vec3::z())
    }

    fn place_near(&self, shape: &Shape, point: &Vec3) -> Vec3 {
        shape.places[shape.nearest_cell(point)]
    }

    fn slid(&self, shape: &Shape, place: &Vec3, by: [f64; 2]) -> Vec3 {
        let [u, v] = tangents(&self.normal(shape, shape.nearest_cell(place)));
        place + by[0] * u + by[1] * v
    }

    /// Distance is from the line through the wall at the centre. The atria are left out.
    fn cells_near(&self, shape: &Shape, center: &Vec3, reach: f64) -> Vec<Nearby> {
        let cell = shape.nearest_cell(center);
        let through = shape.places[self.across(cell)] - shape.places[cell];
        let reach = reach + through.norm();
        let distance = |offset: Vec3| {
            let share = offset.dot(&through) / through.norm_squared().max(1e-30);
            (offset - through * share.clamp(0.0, 1.0)).norm()
        };
        let places = shape.places.iter().enumerate().skip(self.atrial_cells);
        places
            .filter(|(_, place)| (*place - center).norm_squared() <= reach * reach)
            .map(|(cell, place)| Nearby { cell, distance: distance(place - center) })
            .collect()
    }

    fn facing(&self, shape: &Shape, direction: &Vec3, inner: bool) -> Vec3 {
        let fit = |cell: usize| {
            let on_face = self.inner[cell] == inner;
            shape.places[cell].normalize().dot(direction) + 4.0 * f64::from(on_face)
        };
        let vertex = position_of_max((self.atrial_cells..shape.cells()).map(fit));
        shape.places[self.atrial_cells + vertex]
    }

    fn faces_ventricles(&self, _: &Vec3, _: f64) -> bool {
        true
    }

    fn stimulus_place(&self, shape: &Shape, direction: &Vec3, atrial_extent: f64) -> Option<Vec3> {
        if direction.z > atrial_extent.cos() {
            (self.atrial_cells > 0).then(|| self.atrial_place(shape, direction))
        } else {
            Some(self.facing(shape, direction, true))
        }
    }

    fn direction_of(&self, _: &Vec3) -> Option<Vec3> {
        None
    }
}
