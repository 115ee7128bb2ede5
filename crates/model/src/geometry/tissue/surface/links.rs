//! Which vertices of a meshed heart line a cavity, and which a wave passes between directly.

use std::f64::consts::TAU;

use cardiofield_base::geometry::{Mesh, Vec3};

use crate::geometry::{Graph, Probe, nearest, tangents};

/// How many of a cell's links run through the wall, and how many along the surface.
const THROUGH_WALL: usize = 10;
const ALONG_SURFACE: usize = Graph::NEIGHBOURS - THROUGH_WALL;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Link {
    pub to: usize,
    pub through_wall: bool,
}

/// The nearest `count` of some points to another.
fn nearest_few(
    points: &[Vec3],
    to: usize,
    candidates: impl Iterator<Item = usize>,
    count: usize,
) -> Vec<usize> {
    let mut found: Vec<(f64, usize)> = candidates
        .filter(|&other| other != to)
        .map(|other| ((points[other] - points[to]).norm_squared(), other))
        .collect();
    found.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    found.dedup();
    found.into_iter().take(count).map(|(_, other)| other).collect()
}

/// The links of a sheet of loose cells, each to those nearest to it.
pub(super) fn within(places: &[Vec3]) -> Vec<Vec<Link>> {
    let links = |cell: usize| {
        let others = nearest_few(places, cell, 0..places.len(), Graph::NEIGHBOURS);
        others.into_iter().map(|to| Link { to, through_wall: false }).collect()
    };
    (0..places.len()).map(links).collect()
}

/// The muscle's surface, ready to be searched.
pub(super) struct Wall<'a> {
    points: &'a [Vec3],
    normals: Vec<Vec3>,
    neighbours: Vec<Vec<usize>>,
    probe: Probe<'a>,
}

impl<'a> Wall<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self {
            points: &mesh.vertices,
            normals: mesh.normals(),
            neighbours: mesh.neighbours(),
            probe: Probe::new(mesh),
        }
    }

    /// A vertex lines a cavity if half of a cone of rays from it meet the heart again.
    pub fn lines_cavity(&self, vertex: usize) -> bool {
        let normal = self.normals[vertex];
        let origin = self.points[vertex] + 1e-3 * normal;
        let [u, v] = tangents(&normal);
        let rays = (0..8)
            .map(|ray| (TAU * f64::from(ray) / 8.0).sin_cos())
            .map(|(sin, cos)| normal + u * cos + v * sin);
        rays.filter(|ray| self.probe.hits(origin, *ray).next().is_some()).count() >= 4
    }

    /// For each vertex, the nearest of those that are `inner`, which are not none.
    pub fn nearest_lining(&self, inner: &[bool]) -> Vec<usize> {
        let linings: Vec<usize> = (0..inner.len()).filter(|&vertex| inner[vertex]).collect();
        let places: Vec<Vec3> = linings.iter().map(|&vertex| self.points[vertex]).collect();
        nearest(&places, self.points).into_iter().map(|at| linings[at]).collect()
    }

    /// A vertex's links, where vertex 0 is the cell `first`.
    pub fn links(&self, vertex: usize, first: usize) -> Vec<Link> {
        let along = self.along_surface(vertex);
        let through = self.through_wall(vertex).filter(|other| !along.contains(other));
        let link = |other: usize, through_wall| Link { to: first + other, through_wall };
        let along = along.iter().map(|&other| link(other, false));
        along.chain(through.map(|other| link(other, true))).collect()
    }

    /// Its neighbours, and then the nearest of those up to three edges away.
    fn along_surface(&self, vertex: usize) -> Vec<usize> {
        let onward = |ring: &[usize]| -> Vec<usize> {
            ring.iter().flat_map(|&other| &self.neighbours[other]).copied().collect()
        };
        let own = &self.neighbours[vertex];
        // A chord counts as a path on the surface only while the surface does not fold.
        let around = onward(&onward(own))
            .into_iter()
            .filter(|&other| self.normals[other].dot(&self.normals[vertex]) > 0.5)
            .filter(|other| !own.contains(other));
        let mut along = nearest_few(self.points, vertex, own.iter().copied(), ALONG_SURFACE);
        along.extend(nearest_few(self.points, vertex, around, ALONG_SURFACE - along.len()));
        along
    }

    /// The nearest vertices that face it across muscle alone.
    fn through_wall(&self, vertex: usize) -> impl Iterator<Item = usize> {
        let here = self.points[vertex];
        let faces = |&other: &usize| {
            let way = self.points[other] - here;
            let inward = || -way.dot(&self.normals[vertex]).max(-way.dot(&self.normals[other]));
            way.norm_squared() < 0.5 && inward() > 0.3 * way.norm()
        };
        let unbroken = move |&other: &usize| {
            self.probe.hits(here, self.points[other] - here).all(|t| !(0.01..0.99).contains(&t))
        };
        let facing = (0..self.points.len()).filter(faces);
        nearest_few(self.points, vertex, facing, THROUGH_WALL).into_iter().filter(unbroken)
    }
}
