//! Ventricles of tetrahedra, with the atria as thin sheets above them.

use std::sync::Arc;

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::{mean, position_of_max};
use nalgebra::{Isometry3, Rotation3};

use super::{Geometry, Muscle, Nearby, Tissue};
use crate::geometry::boundary::KeptSurface;
use crate::geometry::ventricles::{Ventricles, Wall};
use crate::geometry::{Placement, Shape, tangents, wrap};

/// Both atria. The nodes and bridges are vertices of the mesh.
#[derive(Debug, Clone, PartialEq)]
pub struct AtrialWalls {
    pub mesh: Mesh,
    pub sinus_node: usize,
    pub av_node: usize,
    pub bridges: Vec<[usize; 2]>,
}

impl AtrialWalls {
    pub fn moved(&self, motion: &Isometry3<f64>) -> Self {
        let mesh = self.mesh.moved(|vertex| motion.transform_point(&(*vertex).into()).coords);
        Self { mesh, bridges: self.bridges.clone(), ..*self }
    }
}

/// The conductivity σi within the cells.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Intracellular {
    /// In the ventricles, S/m.
    pub along: f64,
    pub across: f64,
    /// Times the atrial wall's thickness, S.
    pub atrial_sheet: f64,
}

/// The cells are the atria's vertices, and then the ventricles' nodes. A cell's strength is its
/// transmembrane potential above the healthy rest, in volts.
///
/// Its meshes are in metres, where the recipe put them in the torso. A [`Shape`] may move them.
#[derive(Debug, PartialEq)]
pub struct Volume {
    pub ventricles: Ventricles,
    pub atria: AtrialWalls,
    pub intracellular: Intracellular,
    /// The ventricles' boundary, by the nodes' numbers.
    triangles: Vec<[usize; 3]>,
    /// Each cell's outward normal times its area, in m² and the heart's frame; zero inside the wall.
    patches: Vec<Vec3>,
    /// Whether each node lines a cavity.
    inner: Vec<bool>,
    /// In radii and the heart's frame.
    wrap: Mesh,
    pub(in crate::geometry) surface: KeptSurface,
}

impl Shape {
    pub fn of_volume(
        ventricles: Ventricles,
        atria: AtrialWalls,
        intracellular: Intracellular,
    ) -> Self {
        let nodes = &ventricles.mesh.nodes;
        let facets = &ventricles.facets;
        let triangles =
            facets.iter().map(|facet| facet.corners.map(|node| node as usize)).collect();
        let boundary = Mesh { vertices: nodes.clone(), triangles };
        let center = nodes.iter().sum::<Vec3>() / nodes.len() as f64;
        let radius = mean(nodes.iter().map(|node| (node - center).norm_squared())).sqrt();
        // As on the sphere, +z is the base and the right ventricle lies at φ = 315°.
        let up = -ventricles.frame.to_apex;
        let right = ventricles.frame.to_right;
        let x = (right + up.cross(&right)).normalize();
        let rotation = Rotation3::from_basis_unchecked(&[x, up.cross(&x), up]);
        let mut inner = vec![false; nodes.len()];
        for node in
            [Wall::LeftLining, Wall::RightLining].map(|wall| ventricles.nodes_on(wall)).concat()
        {
            inner[node] = true;
        }
        let positions = atria.mesh.vertices.iter().chain(nodes);
        let place = |at: &Vec3| rotation.inverse() * (at - center) / radius;
        let places = positions.map(place).collect();
        let wrap = wrap::around(&ventricles).moved(place);
        let patches = atria.mesh.patches().into_iter().chain(boundary.patches());
        let patches = patches.map(|patch| rotation.inverse() * patch).collect();
        let triangles = boundary.triangles;
        let surface = KeptSurface::default();
        let volume =
            Volume { ventricles, atria, intracellular, triangles, patches, inner, wrap, surface };
        Self { radius, center, rotation, places, tissue: Tissue::Volume(Arc::new(volume)) }
    }

    /// In the torso, the surface over the epicardium on which potentials stand for a volume heart,
    /// or for the closed surface that was made from one.
    pub(crate) fn wrap(&self) -> Option<Mesh> {
        let wrap = match &self.tissue {
            Tissue::Shell => return None,
            Tissue::Surface(muscle) => muscle.wrap.as_ref()?,
            Tissue::Volume(volume) => &volume.wrap,
        };
        Some(wrap.moved(|place| self.position(place)))
    }

    /// Its tetrahedra and what they carry, if it has any.
    pub fn volume(&self) -> Option<&Volume> {
        match &self.tissue {
            Tissue::Volume(volume) => Some(volume),
            _ => None,
        }
    }
}

impl Volume {
    pub fn atrial_cells(&self) -> usize {
        self.atria.mesh.vertices.len()
    }

    pub fn is_on_surface(&self, cell: usize) -> bool {
        self.patches[cell] != Vec3::zeros()
    }
}

impl Geometry for Volume {
    fn atrial_cells(&self, _: &Shape, _: f64) -> usize {
        self.atrial_cells()
    }

    fn first_vertex(&self) -> usize {
        self.atrial_cells()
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

    /// The closed surface around the muscle, whose vertices are some of the nodes.
    fn with_cells(&self, shape: &Shape, _: usize) -> Shape {
        let coarse = self.coarse_surface();
        let place = |&node: &u32| shape.radius * shape.places[self.atrial_cells() + node as usize];
        let mesh = Mesh {
            vertices: coarse.nodes.iter().map(place).collect(),
            triangles: coarse.triangles.clone(),
        };
        let muscle =
            Muscle::new(&mesh, &[]).wrapped_in(&self.wrap.moved(|place| shape.radius * place));
        Shape::meshed(
            Arc::new(muscle),
            Placement { center: shape.center, rotation: shape.rotation },
        )
    }

    fn area(&self, _: &Shape, cell: usize) -> f64 {
        self.patches[cell].norm()
    }

    fn spacing(&self, _: &Shape) -> f64 {
        let mesh = &self.ventricles.mesh;
        (mesh.volume() / mesh.nodes.len() as f64).cbrt()
    }

    fn normal(&self, _: &Shape, cell: usize) -> Vec3 {
        self.patches[cell].try_normalize(0.0).unwrap_or_default()
    }

    fn place_near(&self, shape: &Shape, point: &Vec3) -> Vec3 {
        let nodes = &shape.places[self.atrial_cells()..];
        nodes[position_of_max(nodes.iter().map(|node| -(node - point).norm_squared()))]
    }

    fn slid(&self, shape: &Shape, place: &Vec3, by: [f64; 2]) -> Vec3 {
        let [u, v] = tangents(&place.try_normalize(0.0).unwrap_or(Vec3::z()));
        self.place_near(shape, &(place + by[0] * u + by[1] * v))
    }

    /// Distance is straight. The atria are left out.
    fn cells_near(&self, shape: &Shape, center: &Vec3, reach: f64) -> Vec<Nearby> {
        let nearby = |cell: usize| Nearby { cell, distance: (shape.places[cell] - center).norm() };
        let cells = (self.atrial_cells()..shape.cells()).map(nearby);
        cells.filter(|near| near.distance <= reach).collect()
    }

    fn facing(&self, shape: &Shape, direction: &Vec3, inner: bool) -> Vec3 {
        let first = self.atrial_cells();
        let fit = |cell: usize| {
            let on_face = self.is_on_surface(cell) && self.inner[cell - first] == inner;
            shape.places[cell].normalize().dot(direction) + 4.0 * f64::from(on_face)
        };
        shape.places[first + position_of_max((first..shape.cells()).map(fit))]
    }

    fn faces_ventricles(&self, _: &Vec3, _: f64) -> bool {
        true
    }

    fn stimulus_place(&self, shape: &Shape, direction: &Vec3, _: f64) -> Option<Vec3> {
        Some(self.facing(shape, direction, true))
    }

    fn direction_of(&self, _: &Vec3) -> Option<Vec3> {
        None
    }
}
