//! Shapes and measures that the tests share.

mod meshing;
mod oxford;
mod shapes;

use std::collections::BTreeMap;

use cardiofield_base::geometry::Mesh;
use cardiofield_base::random::Stream;

use super::*;
use crate::geometry::{Probe, mend};

/// The cubes of side `step` whose centres, in mm, are inside, as six elements each.
fn voxels(step: f64, is_inside: impl Fn(Vec3) -> bool) -> Tetrahedra {
    let reach = (80.0 / step) as i32;
    let range = || -reach..reach;
    let point = |at: [i32; 3]| step * Vec3::from(at.map(f64::from));
    let mut numbers = BTreeMap::new();
    let mut nodes = Vec::new();
    let mut elements = Vec::new();
    for cube in range().flat_map(|x| range().flat_map(move |y| range().map(move |z| [x, y, z]))) {
        if !is_inside(point(cube).add_scalar(step / 2.0)) {
            continue;
        }
        for [b, c] in [[1, 3], [3, 2], [2, 6], [6, 4], [4, 5], [5, 1]] {
            elements.push([0, b, c, 7].map(|corner| {
                let at = [0, 1, 2].map(|axis| cube[axis] + (corner >> axis & 1));
                *numbers.entry(at).or_insert_with(|| {
                    nodes.push(1e-3 * point(at));
                    nodes.len() - 1
                })
            }));
        }
    }
    Tetrahedra::checked(nodes, elements, 0).unwrap()
}

fn random_motion(seed: u64) -> Isometry3<f64> {
    let mut chance = Stream::new(seed, "test", 0);
    Isometry3::new(0.3 * chance.direction(), (1.0 + 2.0 * chance.uniform()) * chance.direction())
}

fn enclosed(mesh: &Mesh) -> f64 {
    mesh.triangles.iter().map(|&triangle| mesh.cone(triangle)).sum::<f64>() / 6.0
}

fn mean(values: impl Iterator<Item = f32>) -> f32 {
    let values: Vec<f32> = values.collect();
    values.iter().sum::<f32>() / values.len() as f32
}

/// The difference of two values of `around`, the shorter way.
fn turn_between(a: f32, b: f32) -> f32 {
    ((a - b + 0.5).rem_euclid(1.0) - 0.5).abs()
}

fn coarse_mesh(heart: &Ventricles, vertices: usize) -> Mesh {
    let Coarse { nodes, triangles } = heart.coarse_surface(vertices);
    Mesh { vertices: nodes.iter().map(|&at| heart.mesh.nodes[at as usize]).collect(), triangles }
}

#[track_caller]
fn assert_closed(mesh: &Mesh) {
    assert_eq!(mend::closed(mesh.clone(), 0).unwrap().1, mend::Mended::default());
}
