//! Questions about a closed mesh: its nearest point, where a ray meets it, and what is inside.

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::position_of_max;

/// A point of a surface, as a mean of three vertices.
#[derive(Debug, Clone, Copy)]
pub struct Spot {
    pub point: Vec3,
    pub corners: [usize; 3],
    pub weights: [f64; 3],
}

/// A ball around some triangles. A query looks inside only those that it comes near.
struct Cluster {
    center: Vec3,
    radius: f64,
    triangles: Vec<[usize; 3]>,
}

pub struct Probe<'a> {
    mesh: &'a Mesh,
    clusters: Vec<Cluster>,
}

/// Halves the triangles across their widest spread, until they are few.
fn split(mesh: &Mesh, mut triangles: Vec<[usize; 3]>, most: usize, clusters: &mut Vec<Cluster>) {
    let corners = Mesh {
        vertices: triangles.iter().flat_map(|&triangle| mesh.corners(triangle)).collect(),
        triangles: Vec::new(),
    };
    let [low, high] = corners.bounds();
    let center = corners.middle();
    if triangles.len() <= most {
        let radius =
            corners.vertices.iter().map(|corner| (corner - center).norm()).fold(0.0, f64::max);
        return clusters.push(Cluster { center, radius: radius * (1.0 + 1e-9), triangles });
    }
    let place = |triangle: &[usize; 3]| {
        mesh.corners(*triangle).iter().map(|corner| corner[(high - low).imax()]).sum::<f64>()
    };
    triangles.sort_by(|a, b| place(a).total_cmp(&place(b)));
    let upper = triangles.split_off(triangles.len() / 2);
    for half in [triangles, upper] {
        split(mesh, half, most, clusters);
    }
}

/// The multiple t > 0 at which origin + t·ray meets a triangle (Möller and Trumbore).
fn hit([a, b, c]: [Vec3; 3], origin: Vec3, ray: Vec3) -> Option<f64> {
    const RIM: f64 = 1e-12;
    let across = ray.cross(&(c - a));
    let offset = origin - a;
    let size = (b - a).dot(&across);
    let turned = offset.cross(&(b - a));
    let [u, v, t] =
        [offset.dot(&across), ray.dot(&turned), (c - a).dot(&turned)].map(|value| value / size);
    (u >= -RIM && v >= -RIM && u + v <= 1.0 + RIM && t > 0.0).then_some(t)
}

impl<'a> Probe<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        let mut clusters = Vec::new();
        split(
            mesh,
            mesh.triangles.clone(),
            (mesh.triangles.len().isqrt() / 3).max(8),
            &mut clusters,
        );
        Self { mesh, clusters }
    }

    fn nearest_on(&self, corners: [usize; 3], target: &Vec3) -> Spot {
        let points = self.mesh.corners(corners);
        let area = self.mesh.vector_area(corners);
        let spot = |weights: [f64; 3]| Spot {
            point: (0..3).map(|at| weights[at] * points[at]).sum(),
            corners,
            weights,
        };
        let opposite =
            |at: usize| (points[(at + 1) % 3] - target).cross(&(points[(at + 2) % 3] - target));
        let within = [0, 1, 2].map(|at| opposite(at).dot(&area) / (2.0 * area.norm_squared()));
        if within.iter().all(|&weight| weight >= 0.0) {
            return spot(within);
        }
        let on_edge = |from: usize| {
            let along = points[(from + 1) % 3] - points[from];
            let mut weights = [0.0; 3];
            let share =
                ((target - points[from]).dot(&along) / along.norm_squared()).clamp(0.0, 1.0);
            weights[from] = 1.0 - share;
            weights[(from + 1) % 3] = share;
            spot(weights)
        };
        [1, 2].map(on_edge).into_iter().fold(on_edge(0), |a, b| {
            if (a.point - target).norm() <= (b.point - target).norm() { a } else { b }
        })
    }

    pub fn nearest(&self, target: &Vec3) -> Spot {
        let gap = |cluster: &Cluster| (cluster.center - target).norm() - cluster.radius;
        let likeliest = position_of_max(
            self.clusters.iter().map(|cluster| -(cluster.center - target).norm_squared()),
        );
        let mut best = self.nearest_on(self.clusters[likeliest].triangles[0], target);
        let mut distance = (best.point - target).norm();
        for cluster in [&self.clusters[likeliest]].into_iter().chain(&self.clusters) {
            if gap(cluster) >= distance {
                continue;
            }
            for &triangle in &cluster.triangles {
                let spot = self.nearest_on(triangle, target);
                if (spot.point - target).norm() < distance {
                    best = spot;
                    distance = (spot.point - target).norm();
                }
            }
        }
        best
    }

    /// The multiples t > 0 at which origin + t·ray meets the surface, in no order.
    pub fn hits(&self, origin: Vec3, ray: Vec3) -> impl Iterator<Item = f64> {
        let near = move |cluster: &&Cluster| {
            let offset = cluster.center - origin;
            (offset - ray * (offset.dot(&ray) / ray.norm_squared()).max(0.0)).norm_squared()
                <= cluster.radius * cluster.radius
        };
        let triangles = self.clusters.iter().filter(near).flat_map(|cluster| &cluster.triangles);
        triangles.filter_map(move |&triangle| hit(self.mesh.corners(triangle), origin, ray))
    }

    /// By the parity of a ray that no tidy mesh has an edge in line with.
    pub fn contains(&self, point: &Vec3) -> bool {
        self.hits(*point, Vec3::new(0.813_947_1, 0.372_418_3, 0.445_906_7)).count() % 2 == 1
    }

    /// A point at which an edge of another mesh passes through this one.
    pub fn crossing(&self, other: &Mesh) -> Option<Vec3> {
        other.find_on_edges(|ends| {
            let [from, to] = ends.map(|end| other.vertices[end]);
            self.hits(from, to - from).find(|&t| t < 1.0).map(|t| from + t * (to - from))
        })
    }

    /// A point at which the mesh passes through itself.
    pub fn self_crossing(&self) -> Option<Vec3> {
        // An edge must stand clear on both sides, so that rounding on a flat face is no crossing.
        let clear = 1e-6 * self.mesh.size();
        self.mesh.find_on_edges(|ends| self.own_edge_crossing(ends, clear))
    }

    /// Where one of the mesh's edges passes through a triangle that it does not touch.
    fn own_edge_crossing(&self, ends: [usize; 2], clear: f64) -> Option<Vec3> {
        let [from, to] = ends.map(|end| self.mesh.vertices[end]);
        let middle = (from + to) / 2.0;
        let reach = (to - from).norm() / 2.0;
        let is_near = |cluster: &&Cluster| {
            (cluster.center - middle).norm_squared() <= (cluster.radius + reach).powi(2)
        };
        let triangles = self.clusters.iter().filter(is_near).flat_map(|near| &near.triangles);
        triangles
            .filter(|triangle| !ends.iter().any(|end| triangle.contains(end)))
            .find_map(|&triangle| self.piercing(triangle, from, to, clear))
    }

    /// Where a line meets a triangle, if its ends are more than `clear` to either side.
    #[inline]
    fn piercing(&self, triangle: [usize; 3], from: Vec3, to: Vec3, clear: f64) -> Option<Vec3> {
        let corners = self.mesh.corners(triangle);
        let area = self.mesh.vector_area(triangle);
        let [start, end] = [from, to].map(|point| (point - corners[0]).dot(&area));
        let straddles = start * end < 0.0 && start.abs().min(end.abs()) > clear * area.norm();
        if !straddles {
            return None;
        }
        hit(corners, from, to - from).map(|t| from + t * (to - from))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cardiofield_base::random::Stream;

    use crate::geometry::rings;

    #[test]
    fn a_meshed_ball_answers_as_a_ball_does() {
        let ball = rings::ball(2000);
        let mut chance = Stream::new(1, "test", 0);
        let probe = Probe::new(&ball);
        for index in 0..300 {
            let way = chance.direction();
            let radius = [0.3, 0.99, 1.01, 3.0][index % 4];
            assert_eq!(probe.contains(&(radius * way)), radius < 1.0);
            assert!(
                ((probe.nearest(&(radius * way)).point - radius * way).norm()
                    - (radius - 1.0f64).abs())
                .abs()
                    < 0.003
            );
            assert!(probe.hits(Vec3::zeros(), way).map(|t| (1.0 - t).abs() < 0.003).eq([true]));
        }
        let shifted =
            |by: f64| probe.crossing(&ball.moved(|vertex| 0.5 * vertex + by * Vec3::x())).is_some();
        assert_eq!([0.4, 0.6, 1.4, 1.6].map(shifted), [false, true, true, false]);
    }

    #[test]
    fn a_surface_crosses_itself_only_where_a_spike_comes_out_of_its_far_side() {
        let mut chance = Stream::new(2, "test", 0);
        for _ in 0..20 {
            let turn = nalgebra::Rotation3::new(3.0 * chance.direction());
            let with_flat_ends = rings::tube([0.1, 0.15], 0.4, 0.03).moved(|vertex| turn * vertex);
            assert_eq!(Probe::new(&with_flat_ends).self_crossing(), None);

            let ball = rings::ball(500).moved(|vertex| turn * vertex);
            let tip = (chance.uniform() * ball.vertices.len() as f64) as usize;
            let [dented, pierced] = [-0.8, -1.2].map(|by| {
                let mut mesh = ball.clone();
                mesh.vertices[tip] *= by;
                Probe::new(&mesh).self_crossing()
            });
            assert_eq!(dented, None);
            assert!((pierced.unwrap() + ball.vertices[tip]).norm() < 0.05);
        }
    }
}
