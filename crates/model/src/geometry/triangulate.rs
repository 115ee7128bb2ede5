//! Triangles between points on the heart or the torso, anticlockwise seen from outside.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::TAU;

use cardiofield_base::geometry::{Cylinder, Vec3};
use delaunator::{Point, triangulate};

use super::tangents;

/// A closed surface over unit vectors. Stereographic projection from the first keeps circles
/// circles, so the plane's Delaunay triangles are the sphere's, and the hull joins that pole.
pub fn sphere(directions: &[Vec3]) -> Vec<[usize; 3]> {
    let pole = directions[0];
    let [u, v] = tangents(&pole);
    let project = |point: &Vec3| {
        let scale = 1.0 / (1.0 - point.dot(&pole));
        Point { x: point.dot(&u) * scale, y: point.dot(&v) * scale }
    };
    let plane = triangulate(&directions[1..].iter().map(project).collect::<Vec<_>>());
    let inner = plane.triangles.chunks_exact(3).map(|t| [t[0] + 1, t[1] + 1, t[2] + 1]);
    let next = plane.hull.iter().cycle().skip(1);
    let fan = plane.hull.iter().zip(next).map(|(a, b)| [0, a + 1, b + 1]);
    inner.chain(fan).map(|triangle| outward(triangle, directions, |point| point)).collect()
}

/// A band around the z axis over points on the side wall. Gaps wider than a sixth of the way
/// round stay open.
pub fn wall(points: &[Vec3]) -> Vec<[usize; 3]> {
    let count = points.len();
    let frame @ Cylinder { radius, foot, .. } = Cylinder::fitted(points, 0.0);
    // Three turns are unrolled and the middle one kept. The slight shear splits every square of
    // a regular grid the same way, on both sides of the seam.
    let unrolled: Vec<Point> = (0..3 * count)
        .map(|index| {
            let point = &points[index % count];
            let around = frame.azimuth(point) + TAU * (index / count) as f64;
            Point { x: radius * around + 1e-4 * point.z, y: point.z }
        })
        .collect();
    let plane = triangulate(&unrolled);
    let kept = plane.triangles.chunks_exact(3).filter(|corners| {
        let x = |corner: &&usize| unrolled[**corner].x;
        let by_x = |a: &&usize, b: &&usize| x(a).total_cmp(&x(b));
        let first = corners.iter().min_by(by_x);
        let last = corners.iter().max_by(by_x);
        first.zip(last).is_some_and(|(first, last)| {
            first / count == 1 && x(&last) - x(&first) <= 1.01 * radius * TAU / 6.0
        })
    });
    // Along an edge that is not quite level, slivers close the hull; they stand on no wall.
    let kept = kept.filter(|t| {
        let [a, b, c] = [t[0], t[1], t[2]].map(|corner| &unrolled[corner]);
        ((b.x - a.x) * (c.y - a.y) - (c.x - a.x) * (b.y - a.y)).abs() > 1e-9 * radius * radius
    });
    // It is given the sum of three corners.
    let radial = |point: Vec3| Vec3::new(point.x - 3.0 * foot.x, point.y - 3.0 * foot.y, 0.0);
    kept.map(|t| outward([t[0], t[1], t[2]].map(|i| i % count), points, radial)).collect()
}

/// The loops of edges that only one triangle has, each in its triangles' own direction. `None` if
/// two of them touch.
pub fn rims(triangles: &[[usize; 3]]) -> Option<Vec<Vec<usize>>> {
    let edges: BTreeSet<[usize; 2]> =
        triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    let mut next = BTreeMap::new();
    for &[from, to] in edges.iter().filter(|&&[a, b]| !edges.contains(&[b, a])) {
        if next.insert(from, to).is_some() {
            return None;
        }
    }
    let mut rims = Vec::new();
    while let Some((_, start)) = next.pop_first() {
        rims.push(std::iter::successors(Some(start), |at| next.remove(at)).collect());
    }
    Some(rims)
}

fn outward([a, b, c]: [usize; 3], points: &[Vec3], away: impl Fn(Vec3) -> Vec3) -> [usize; 3] {
    let normal = (points[b] - points[a]).cross(&(points[c] - points[a]));
    let centre = points[a] + points[b] + points[c];
    if normal.dot(&away(centre)) >= 0.0 { [a, b, c] } else { [a, c, b] }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cardiofield_base::Electrodes;

    use crate::geometry::fibonacci_lattice;

    #[test]
    fn the_sphere_is_closed_and_has_its_volume() {
        let points = fibonacci_lattice(3000);
        let triangles = sphere(&points);
        assert_eq!(triangles.len(), 2 * 3000 - 4);
        let cone = |&[a, b, c]: &[usize; 3]| points[a].dot(&points[b].cross(&points[c])) / 6.0;
        let volume: f64 = triangles.iter().map(cone).sum();
        assert!((volume / (2.0 * TAU / 3.0) - 1.0).abs() < 0.005);
    }

    #[test]
    fn belts_join_all_the_way_round() {
        let points: Vec<Vec3> = Electrodes::belts(&Cylinder::PUBLISHED, 25, 48).points().collect();
        assert_eq!(wall(&points).len(), 2 * 24 * 48);
    }
}
