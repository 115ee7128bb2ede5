//! Meshes made ring by ring: balls, tubes, cups, and flat lids. Their winding is left to `mend`,
//! except where a function says that it faces outward.

use std::f64::consts::TAU;

use cardiofield_base::geometry::{Cylinder, Mesh, Vec3};
use spade::{ConstrainedDelaunayTriangulation, Point2, Triangulation};

use super::{fibonacci_lattice, triangulate};

/// The unit sphere, facing outward.
pub fn ball(vertices: usize) -> Mesh {
    let vertices = fibonacci_lattice(vertices);
    Mesh { triangles: triangulate::sphere(&vertices), vertices }
}

/// Parameters from 0 to 1, both included, that cut a curve into equal lengths near `edge`.
fn evenly(curve: impl Fn(f64) -> Vec3, edge: f64, fewest: usize) -> Vec<f64> {
    const STEPS: usize = 720;
    let step = |at: usize| {
        (curve((at + 1) as f64 / STEPS as f64) - curve(at as f64 / STEPS as f64)).norm()
    };
    let lengths: Vec<f64> = (0..STEPS)
        .scan(0.0, |length, at| Some(std::mem::replace(length, *length + step(at))))
        .collect();
    let whole = lengths[STEPS - 1] + step(STEPS - 1);
    let count = ((whole / edge).round() as usize).max(fewest);
    let parameter = |part: usize| {
        let length = whole * part as f64 / count as f64;
        let at = lengths.partition_point(|&reached| reached <= length) - 1;
        ((at as f64 + (length - lengths[at]) / step(at)) / STEPS as f64).min(1.0)
    };
    (0..=count).map(parameter).collect()
}

/// A closed curve's points. Every other ring is turned by half a step, so that triangles are even.
fn ring(curve: impl Fn(f64) -> Vec3, edge: f64, turned: bool) -> Vec<Vec3> {
    let cuts = evenly(&curve, edge, 5);
    cuts.windows(2)
        .map(|pair| curve(if turned { pair[0].midpoint(pair[1]) } else { pair[0] }))
        .collect()
}

/// Joins each ring to the next. A ring of one point closes an end. Rings that run anticlockwise
/// and follow each other upwards face outward.
fn stitched(rings: &[Vec<Vec3>]) -> Mesh {
    let mut mesh = Mesh { vertices: rings.concat(), triangles: Vec::new() };
    let mut first = 0;
    for (level, pair) in rings.windows(2).enumerate() {
        let counts = [pair[0].len(), pair[1].len()];
        let mut done = [0, 0];
        let vertex = |side: usize, at: usize| first + side * counts[0] + at % counts[side];
        while done != counts {
            let next = |side: usize| {
                (done[side] as f64 + 0.5 + ((level + side) % 2) as f64 / 2.0) / counts[side] as f64
            };
            let side =
                usize::from(done[0] == counts[0] || done[1] < counts[1] && next(1) < next(0));
            let triangle = [vertex(0, done[0]), vertex(side, done[side] + 1), vertex(1, done[1])];
            if counts[side] > 1 {
                mesh.triangles.push(triangle);
            }
            done[side] += 1;
        }
        first += counts[0];
    }
    mesh
}

/// A closed upright tube that faces outward. Its section is an ellipse with these half-axes.
pub(crate) fn tube(half_axes: [f64; 2], height: f64, edge: f64) -> Mesh {
    let [depth, width] = half_axes;
    let steps = |length: f64| (length / (0.866 * edge)).round().max(1.0) as usize;
    let across = steps((depth * width).sqrt());
    let up = steps(height);
    let cap = (0..across).map(|step| step as f64 / across as f64);
    let mut rings = Vec::new();
    let mut add_ring = |share: f64, z: f64| {
        let section = |turn: f64| {
            Vec3::new(share * depth * (TAU * turn).cos(), share * width * (TAU * turn).sin(), z)
        };
        let turned = rings.len() % 2 == 1;
        rings.push(if share == 0.0 { vec![section(0.0)] } else { ring(section, edge, turned) });
    };
    for share in cap.clone() {
        add_ring(share, 0.0);
    }
    for step in 0..=up {
        add_ring(1.0, height * step as f64 / up as f64);
    }
    for share in cap.rev() {
        add_ring(share, height);
    }
    stitched(&rings)
}

pub fn cylinder(cylinder: &Cylinder, edge: f64) -> Mesh {
    tube([cylinder.radius; 2], cylinder.height, edge).moved(|vertex| vertex + cylinder.foot)
}

pub(crate) struct Cup {
    pub mesh: Mesh,
    /// The first of the mesh's vertices.
    pub rim: Vec<Vec3>,
}

/// A surface(depth, turn), from its rim at depth 0 to a point at 1.
pub(crate) fn cup(surface: impl Fn(f64, f64) -> Vec3, edge: f64) -> Cup {
    let mut rings = Vec::new();
    for depth in evenly(|depth| surface(depth, 0.0), 0.866 * edge, 2) {
        rings.push(if depth > 1.0 - 1e-9 {
            vec![surface(1.0, 0.0)]
        } else {
            ring(|turn| surface(depth, turn), edge, rings.len() % 2 == 1)
        });
    }
    Cup { mesh: stitched(&rings), rim: rings[0].clone() }
}

/// Fills what lies within an odd number of some level loops. `None` if they cross.
pub(crate) fn lid(loops: &[&[Vec3]], edge: f64) -> Option<Mesh> {
    let sides = || loops.iter().flat_map(|points| points.iter().zip(points.iter().cycle().skip(1)));
    let is_inside = |point: &Vec3| {
        let crosses = |(a, b): &(&Vec3, &Vec3)| {
            (a.y > point.y) != (b.y > point.y)
                && point.x < a.x + (point.y - a.y) * (b.x - a.x) / (b.y - a.y)
        };
        sides().filter(crosses).count() % 2 == 1
    };
    let mut mesh = Mesh { vertices: loops.concat(), triangles: Vec::new() };
    let [low, _] = mesh.bounds();
    let across = (mesh.size() / edge) as usize + 1;
    let grid = (0..across * across)
        .map(|at| low + edge * Vec3::new((at % across) as f64, (at / across) as f64, 0.0));
    mesh.vertices.extend(
        grid.filter(|point| {
            is_inside(point) && sides().all(|(a, _)| (a - point).norm() > 0.7 * edge)
        }),
    );

    let mut plane = ConstrainedDelaunayTriangulation::<Point2<f64>>::new();
    let handles: Vec<_> = mesh
        .vertices
        .iter()
        .map(|vertex| plane.insert(Point2::new(vertex.x, vertex.y)).ok())
        .collect::<Option<_>>()?;
    let mut rest = handles.as_slice();
    for points in loops {
        let own = rest.split_off(..points.len())?;
        for (&from, &to) in own.iter().zip(own.iter().cycle().skip(1)) {
            if !plane.can_add_constraint(from, to) {
                return None;
            }
            plane.add_constraint(from, to);
        }
    }
    let faces = plane.inner_faces().map(|face| face.vertices().map(|vertex| vertex.fix().index()));
    mesh.triangles =
        faces.filter(|&face| is_inside(&(mesh.corners(face).iter().sum::<Vec3>() / 3.0))).collect();
    Some(mesh)
}

/// Several meshes as one, with the vertices along their seams still doubled.
pub fn joined(parts: &[&Mesh]) -> Mesh {
    let mut whole = Mesh::default();
    for part in parts {
        let first = whole.vertices.len();
        let shifted = |triangle: &[usize; 3]| triangle.map(|corner| first + corner);
        whole.triangles.extend(part.triangles.iter().map(shifted));
        whole.vertices.extend(&part.vertices);
    }
    whole
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::mend::{Mended, closed};

    #[test]
    fn a_tube_is_closed_faces_outward_and_has_its_volume() {
        for edge in [0.011, 0.02, 0.033] {
            let mesh = tube([0.1, 0.17], 0.5, edge);
            assert_eq!(closed(mesh.clone(), 0).unwrap(), (mesh.clone(), Mended::default()));
            let volume: f64 =
                mesh.triangles.iter().map(|&triangle| mesh.cone(triangle) / 6.0).sum();
            assert!((volume / (TAU / 2.0 * 0.1 * 0.17 * 0.5) - 1.0).abs() < 15.0 * edge * edge);
        }
    }
}
