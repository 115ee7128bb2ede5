//! Tells the epicardium, the base and the two linings apart by shape alone.
//!
//! With the base sliced off, the boundary falls into three bowls. They then grow back towards each
//! other, and meet on the base.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::{Error, Result};

use super::Wall;
use super::groups::{Groups, pieces};
use crate::geometry::fibonacci_lattice;

/// A bowl has at least this share of the boundary's area.
const LEAST_BOWL: f64 = 0.03;
/// The base faces upwards by at least this cosine.
const BASE_FACING: f64 = 0.75;

/// The rim's thickness from top to bottom, as a share of the boundary's size: 2 mm in an adult.
const RIM: f64 = 0.01;

/// The epicardium's, then the two linings' in either order.
type Bowl = usize;

struct Boundary<'a> {
    mesh: &'a Mesh,
    areas: Vec<Vec3>,
    centres: Vec<Vec3>,
    /// The root of the whole area.
    size: f64,
    /// The triangles at each vertex.
    touching: Groups<usize>,
}

/// Each triangle's wall.
pub(super) fn label(mesh: &Mesh) -> Result<Vec<Wall>> {
    Boundary::new(mesh).walls().ok_or_else(|| {
        Error::input("the shape does not have two cavities that are open at the base")
            .help("give the muscle of both ventricles, cut open below the valves, with no holes")
    })
}

/// About `count` of the values, evenly through the list.
fn sample<T: Copy>(values: &[T], count: usize) -> Vec<T> {
    values.iter().copied().step_by(values.len() / count + 1).collect()
}

impl<'a> Boundary<'a> {
    fn new(mesh: &'a Mesh) -> Self {
        let triangles = mesh.triangles.iter();
        let corners = triangles.clone().enumerate().flat_map(|(index, triangle)| {
            triangle.iter().map(move |&vertex| (vertex as u32, index))
        });
        let areas: Vec<Vec3> = triangles.clone().map(|&at| mesh.vector_area(at)).collect();
        Self {
            mesh,
            size: areas.iter().map(Vec3::norm).sum::<f64>().sqrt(),
            areas,
            centres: triangles.map(|&at| mesh.corners(at).iter().sum::<Vec3>() / 3.0).collect(),
            touching: Groups::new(mesh.vertices.len(), corners),
        }
    }

    fn walls(&self) -> Option<Vec<Wall>> {
        // The guess fails on a boundary of steps, and then every way is tried.
        let mut guesses = self.rough_up().into_iter().chain(fibonacci_lattice(40));
        let mut bowls = guesses.find_map(|up| self.bowls(up))?;
        let mut up = self.opening(&bowls)?;
        for _ in 0..4 {
            bowls = self.bowls(up)?;
            let before = std::mem::replace(&mut up, self.opening(&bowls)?);
            if before.angle(&up) < 1f64.to_radians() {
                break;
            }
        }
        let bowls = self.without_base(bowls, up);
        let [first, second] = [1, 2].map(|bowl| self.leftness(&bowls, bowl));
        let left = if first? > second? { 1 } else { 2 };
        let wall = |bowl: &Option<Bowl>| match *bowl {
            None => Wall::Base,
            Some(0) => Wall::Epicardium,
            Some(bowl) if bowl == left => Wall::LeftLining,
            Some(_) => Wall::RightLining,
        };
        bowls.contains(&Some(0)).then(|| bowls.iter().map(wall).collect())
    }

    /// Towards the base: the linings' vector area is that of the openings.
    fn opening(&self, bowls: &[Option<Bowl>]) -> Option<Vec3> {
        let linings = (0..bowls.len()).filter(|&at| bowls[at].is_some_and(|bowl| bowl != 0));
        linings.map(|at| self.areas[at]).sum::<Vec3>().try_normalize(0.0)
    }

    /// A guess at that. A triangle with much of the heart in front of it is probably lining.
    fn rough_up(&self) -> Option<Vec3> {
        let landmarks = sample(&self.centres, 200);
        let middle = landmarks.iter().sum::<Vec3>() / landmarks.len() as f64;
        let radius = landmarks.iter().map(|point| (point - middle).norm()).fold(0.0, f64::max);
        let is_hollow = |&at: &usize| {
            let area = self.areas[at];
            let far = area.dot(&self.centres[at]) + 0.25 * radius * area.norm();
            landmarks.iter().any(|point| area.dot(point) > far)
        };
        let hollow = (0..self.areas.len()).filter(is_hollow);
        hollow.map(|at| self.areas[at]).sum::<Vec3>().try_normalize(0.0)
    }

    /// The triangles that share a vertex with one, some of them twice.
    fn beside(&self, triangle: usize) -> impl Iterator<Item = usize> {
        self.mesh.triangles[triangle].iter().flat_map(|&vertex| self.touching.of(vertex)).copied()
    }

    fn facing(&self, triangle: usize, up: Vec3) -> f64 {
        self.areas[triangle].dot(&up) / self.areas[triangle].norm()
    }

    /// Each triangle's bowl, by the thinnest slice that parts them.
    fn bowls(&self, up: Vec3) -> Option<Vec<Option<Bowl>>> {
        let heights = self.centres.iter().map(|centre| centre.dot(&up));
        let top = heights.clone().fold(f64::MIN, f64::max);
        let bottom = heights.fold(f64::MAX, f64::min);
        let level = |step: u8| top - 0.05 * f64::from(step) * (top - bottom);
        let parting = (1..=12).find(|&step| self.bowls_below(up, level(step)).is_some())?;
        // One step lower, no part of the base is left in a bowl.
        let seeds = self.bowls_below(up, level(parting + 1));
        Some(self.grown(seeds.or_else(|| self.bowls_below(up, level(parting)))?, up))
    }

    fn bowls_below(&self, up: Vec3, level: f64) -> Option<Vec<Option<Bowl>>> {
        let triangles = &self.mesh.triangles;
        let is_below = |at: usize| self.centres[at].dot(&up) < level;
        let below = || (0..triangles.len()).filter(|&at| is_below(at));
        let links = below().map(|at| triangles[at]).flat_map(|[a, b, c]| [[a, b], [a, c]]);
        let pieces = pieces(self.mesh.vertices.len(), links);
        let mut areas = vec![0.0; pieces.len()];
        let mut volumes = vec![0.0; pieces.len()];
        for at in below() {
            let piece = pieces[triangles[at][0]];
            areas[piece] += self.areas[at].norm();
            volumes[piece] += self.areas[at].dot(&up) * (self.centres[at].dot(&up) - level);
        }
        let least = LEAST_BOWL * self.size.powi(2);
        let mut large: Vec<usize> = (0..areas.len()).filter(|&at| areas[at] > least).collect();
        large.sort_by(|&a, &b| volumes[b].total_cmp(&volumes[a]));
        let is_hollow = large.iter().map(|&piece| volumes[piece] < 0.0);
        let bowl = |at: usize| {
            large.iter().position(|&piece| is_below(at) && piece == pieces[triangles[at][0]])
        };
        is_hollow.eq([false, true, true]).then(|| (0..triangles.len()).map(bowl).collect())
    }

    /// A watershed that rises like water, but takes steep triangles a little before level ones.
    fn grown(&self, mut bowls: Vec<Option<Bowl>>, up: Vec3) -> Vec<Option<Bowl>> {
        let mut waiting = BinaryHeap::new();
        let entry = |at: usize| {
            let height = (self.centres[at] - self.centres[0]).dot(&up) / (RIM * self.size);
            Reverse(((1e3 * (height + self.facing(at, up).max(0.0))) as i64, at))
        };
        for at in 0..bowls.len() {
            if bowls[at].is_some() && self.beside(at).any(|other| bowls[other].is_none()) {
                waiting.push(entry(at));
            }
        }
        while let Some(Reverse((_, at))) = waiting.pop() {
            for other in self.beside(at).filter(|&other| self.share_edge(at, other)) {
                if bowls[other].is_none() {
                    bowls[other] = bowls[at];
                    waiting.push(entry(other));
                }
            }
        }
        bowls
    }

    fn share_edge(&self, one: usize, other: usize) -> bool {
        let triangles = &self.mesh.triangles;
        triangles[one].iter().filter(|vertex| triangles[other].contains(vertex)).count() == 2
    }

    /// The base is where bowls share an edge, and all that is level from there.
    fn without_base(&self, mut bowls: Vec<Option<Bowl>>, up: Vec3) -> Vec<Option<Bowl>> {
        let is_seam = |&at: &usize| {
            self.beside(at).any(|other| {
                bowls[other] != bowls[at]
                    && self.share_edge(at, other)
                    && self.facing(at, up) >= self.facing(other, up)
            })
        };
        let height = |at: usize| self.centres[at].dot(&up);
        let mut seam: Vec<usize> = (0..bowls.len()).filter(is_seam).collect();
        seam.sort_by(|&a, &b| height(a).total_cmp(&height(b)));
        for start in seam {
            // A flaring lining faces upwards too, but it falls away.
            let floor = height(start) - 0.5 * RIM * self.size;
            let is_level = |&at: &usize| self.facing(at, up) > BASE_FACING && height(at) > floor;
            let mut waiting = vec![start];
            while let Some(at) = waiting.pop() {
                if bowls[at].take().is_some() {
                    waiting.extend(self.beside(at).filter(is_level));
                }
            }
        }
        bowls
    }

    /// A cavity's roundness times its wall's thickness, or `None` if it has no opening.
    fn leftness(&self, bowls: &[Option<Bowl>], bowl: Bowl) -> Option<f64> {
        let all = 0..bowls.len();
        let own: Vec<usize> = all.clone().filter(|&at| bowls[at] == Some(bowl)).collect();
        let is_rim = |&at: &usize| self.beside(at).any(|other| bowls[other].is_none());
        let rim: Vec<Vec3> =
            own.iter().copied().filter(is_rim).map(|at| self.centres[at]).collect();
        if rim.is_empty() {
            return None;
        }
        let opening = rim.iter().sum::<Vec3>() / rim.len() as f64;
        let cone = |&at: &usize| self.areas[at].dot(&(opening - self.centres[at])) / 3.0;
        let volume: f64 = own.iter().map(cone).sum();
        let area: f64 = own.iter().map(|&at| self.areas[at].norm()).sum();

        let others = all.filter(|&at| bowls[at].is_some_and(|other| other != bowl));
        let others = sample(&others.map(|at| self.centres[at]).collect::<Vec<_>>(), 8000);
        let thickness = |&at: &usize| {
            let gaps = others.iter().map(|point| (point - self.centres[at]).norm_squared());
            gaps.fold(f64::MAX, f64::min).sqrt()
        };
        let thicknesses: Vec<f64> = sample(&own, 100).iter().map(thickness).collect();
        let mean_thickness = thicknesses.iter().sum::<f64>() / thicknesses.len() as f64;
        Some(mean_thickness * volume / area.powf(1.5))
    }
}
