//! A smooth closed surface drawn over the ventricles and across their base, as a sock of
//! electrodes is.

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::position_of_max;

use super::ventricles::{Ventricles, Wall};
use super::{Probe, rings};

const VERTICES: usize = 500;
/// How far it stands off the muscle, where the elements' own grain no longer shows, m.
const GAP: f64 = 0.0015;

pub(super) fn around(ventricles: &Ventricles) -> Mesh {
    let outer = [Wall::Epicardium, Wall::Base].map(|wall| ventricles.nodes_on(wall)).concat();
    let points: Vec<Vec3> = outer.into_iter().map(|node| ventricles.mesh.nodes[node]).collect();
    let center = points.iter().sum::<Vec3>() / points.len() as f64;
    // Each ray ends on the points' convex hull: at the nearest of many planes that touch them.
    let touching: Vec<(Vec3, f64)> = super::fibonacci_lattice(4 * VERTICES)
        .into_iter()
        .map(|normal| {
            let heights = points.iter().map(|point| (point - center).dot(&normal));
            (normal, heights.fold(0.0, f64::max) + GAP)
        })
        .collect();
    let on_hull = |ray: &Vec3| {
        let nearness = |(normal, height): &(Vec3, f64)| ray.dot(normal) / height;
        let nearest = &touching[position_of_max(touching.iter().map(nearness))];
        center + ray / nearness(nearest)
    };
    let mut wrap = rings::ball(VERTICES).moved(on_hull);
    // Flat triangles cut the hull's corners, and are lifted over what they would leave outside.
    let mut lifts = vec![0.0f64; VERTICES];
    let probe = Probe::new(&wrap);
    let is_near_hull = |point: &&Vec3| {
        let offset = *point - center;
        let reach = probe.hits(center, offset).fold(0.0, f64::max);
        (reach - 1.0) * offset.norm() < GAP
    };
    for point in points.iter().filter(is_near_hull) {
        let spot = probe.nearest(point);
        let distance = (spot.point - point).norm();
        let clearance = if probe.contains(point) { distance } else { -distance };
        for corner in spot.corners {
            lifts[corner] = lifts[corner].max(GAP / 2.0 - clearance);
        }
    }
    let normals = wrap.normals();
    for ((vertex, normal), lift) in wrap.vertices.iter_mut().zip(normals).zip(lifts) {
        *vertex += lift * normal;
    }
    wrap
}
