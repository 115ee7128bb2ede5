//! A meshed heart: which of its vertices line a cavity, and which face each other through the wall.

use std::f64::consts::TAU;

use cardiofield_base::geometry::{Mesh, Vec3};
use rayon::prelude::*;

use super::{Probe, nearest, tangents};

/// How many of a cell's links run through the wall, and how many it has in all.
const THROUGH_WALL: usize = 10;
const LINKS: usize = super::Graph::NEIGHBOURS;

/// The cells are any atrial ones, and then the vertices of a closed surface around the ventricles'
/// muscle. Lengths are in the shape's radii, and directions in its frame.
#[derive(Debug, PartialEq)]
pub struct Muscle {
    pub atrial_cells: usize,
    /// By the vertices' numbers, not the cells'.
    pub triangles: Vec<[usize; 3]>,
    /// Each cell's outward normal times its area.
    pub patches: Vec<Vec3>,
    /// Whether it lines a cavity.
    pub inner: Vec<bool>,
    /// The nearest cell that lines a cavity, or itself if there is none.
    pub lining: Vec<usize>,
    /// The cells that its wave reaches directly, nearest on the surface first, and whether through the wall.
    pub links: Vec<Vec<(usize, bool)>>,
}

/// A vertex lines a cavity if half of a cone of rays from it meet the heart again.
fn lines_cavity(probe: &Probe, vertex: &Vec3, normal: &Vec3) -> bool {
    let [u, v] = tangents(normal);
    let rays = (0..8)
        .map(|ray| (TAU * f64::from(ray) / 8.0).sin_cos())
        .map(|(sin, cos)| normal + u * cos + v * sin);
    rays.filter(|ray| probe.hits(vertex + 1e-3 * normal, *ray).next().is_some()).count() >= 4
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

impl Muscle {
    /// Each atrial cell is its place and its patch.
    pub fn new(mesh: &Mesh, atria: &[[Vec3; 2]]) -> Self {
        let first = atria.len();
        let points = &mesh.vertices;
        let normals = mesh.normals();
        let neighbours = mesh.neighbours();
        let probe = Probe::new(mesh);
        let inner: Vec<bool> = points
            .par_iter()
            .zip(&normals)
            .map(|(vertex, normal)| lines_cavity(&probe, vertex, normal))
            .collect();
        let links = |vertex: usize| {
            let onward = |ring: Vec<usize>| {
                ring.into_iter()
                    .flat_map(|other| neighbours[other].iter().copied())
                    .collect::<Vec<_>>()
            };
            // A chord counts as a path on the surface only while the surface does not fold.
            let around = onward(onward(neighbours[vertex].clone()))
                .into_iter()
                .filter(|&other| normals[other].dot(&normals[vertex]) > 0.5);
            let mut along = nearest_few(
                points,
                vertex,
                neighbours[vertex].iter().copied(),
                LINKS - THROUGH_WALL,
            );
            along.extend(nearest_few(
                points,
                vertex,
                around.filter(|other| !neighbours[vertex].contains(other)),
                LINKS - THROUGH_WALL - along.len(),
            ));
            let way = |other: usize| points[other] - points[vertex];
            let facing = (0..points.len()).filter(|&other| {
                way(other).norm_squared() < 0.5
                    && -way(other).dot(&normals[vertex]).max(-way(other).dot(&normals[other]))
                        > 0.3 * way(other).norm()
            });
            let unbroken = |other: &usize| {
                !along.contains(other)
                    && probe.hits(points[vertex], way(*other)).all(|t| !(0.01..0.99).contains(&t))
            };
            let through: Vec<usize> = nearest_few(points, vertex, facing, THROUGH_WALL)
                .into_iter()
                .filter(unbroken)
                .collect();
            [(along, false), (through, true)]
                .into_iter()
                .flat_map(|(others, through)| {
                    others.into_iter().map(move |other| (first + other, through))
                })
                .collect()
        };
        let (linings, lining_points): (Vec<usize>, Vec<Vec3>) =
            points.iter().enumerate().filter(|(vertex, _)| inner[*vertex]).unzip();
        let lining = match linings.is_empty() {
            true => (0..points.len()).collect(),
            false => nearest(&lining_points, points)
                .into_iter()
                .map(|at| linings[at])
                .collect::<Vec<_>>(),
        };
        let dome: Vec<Vec3> = atria.iter().map(|[place, _]| *place).collect();
        let atrial_links = (0..first).map(|cell| {
            nearest_few(&dome, cell, 0..first, LINKS)
                .into_iter()
                .map(|other| (other, false))
                .collect()
        });
        Self {
            atrial_cells: first,
            triangles: mesh.triangles.clone(),
            patches: atria.iter().map(|[_, patch]| *patch).chain(mesh.patches()).collect(),
            inner: vec![true; first]
                .into_iter()
                .chain(inner.iter().map(|inner| *inner || linings.is_empty()))
                .collect(),
            lining: (0..first).chain(lining.into_iter().map(|vertex| first + vertex)).collect(),
            links: atrial_links
                .chain((0..points.len()).into_par_iter().map(links).collect::<Vec<_>>())
                .collect(),
        }
    }

    /// The cell straight through the wall from another; itself if there is none.
    pub fn across(&self, cell: usize) -> usize {
        self.links[cell].iter().find(|(_, through)| *through).map_or(cell, |(other, _)| *other)
    }
}
