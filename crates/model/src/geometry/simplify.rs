//! Coarsens a closed surface by half-edge collapses, so that the vertices which stay do not move.

use cardiofield_base::geometry::{Mesh, Vec3};
use nalgebra::Matrix4;

use super::fans::fans;

const EVENING_SWEEPS: usize = 8;

/// A surface on some of another's vertices.
pub struct Simplified {
    /// For each vertex, its index in the original.
    pub kept: Vec<usize>,
    pub mesh: Mesh,
}

/// About `vertices` are left, or `None` if the surface is pinched. `fidelity` weighs the squared
/// distance from the original surface against an edge's squared length.
pub fn simplify(mesh: &Mesh, vertices: usize, fidelity: f64) -> Option<Simplified> {
    let middle = mesh.middle();
    let mut surface = Surface {
        points: mesh.vertices.iter().map(|vertex| vertex - middle).collect(),
        fans: fans(mesh.vertices.len(), &mesh.triangles).into_iter().collect::<Option<_>>()?,
        quadrics: vec![Matrix4::zeros(); mesh.vertices.len()],
        fidelity,
    };
    for &triangle in &mesh.triangles {
        let area = mesh.vector_area(triangle);
        let plane = area.push(-area.dot(&surface.points[triangle[0]]));
        let quadric = plane * plane.transpose() / area.norm().max(f64::MIN_POSITIVE);
        for corner in triangle {
            surface.quadrics[corner] += quadric;
        }
    }
    let original = surface.clone();
    let mut excess = surface.alive().count().saturating_sub(vertices.max(4));
    while excess > 0 {
        let collapsed = surface.collapse_cheapest(excess);
        surface.flip_edges();
        if collapsed == 0 {
            break;
        }
        excess -= collapsed;
    }
    for _ in 0..EVENING_SWEEPS {
        surface.slide_vertices(&original);
        surface.flip_edges();
    }
    Some(surface.finish(mesh))
}

#[derive(Clone)]
struct Surface {
    points: Vec<Vec3>,
    /// Empty for a vertex that is gone.
    fans: Vec<Vec<usize>>,
    /// The area-weighted squared distance from the planes that a vertex stands for (Garland and
    /// Heckbert 1997).
    quadrics: Vec<Matrix4<f64>>,
    fidelity: f64,
}

struct Collapse {
    cost: f64,
    from: usize,
    to: usize,
}

fn pairs(fan: &[usize]) -> impl Iterator<Item = [usize; 2]> {
    fan.iter().zip(fan.iter().cycle().skip(1)).map(|(&a, &b)| [a, b])
}

fn place(fan: &[usize], vertex: usize) -> usize {
    fan.iter().position(|&other| other == vertex).unwrap_or(0)
}

impl Surface {
    fn alive(&self) -> impl Iterator<Item = usize> {
        (0..self.fans.len()).filter(|&vertex| !self.fans[vertex].is_empty())
    }

    /// The unit normal times a quality that is 1 for an equilateral triangle and 0 for a flat one.
    fn shape(&self, triangle: [usize; 3]) -> Vec3 {
        let [a, b, c] = triangle.map(|corner| self.points[corner]);
        let squares = (b - a).norm_squared() + (c - b).norm_squared() + (a - c).norm_squared();
        (b - a).cross(&(c - a)) * (12f64.sqrt() / squares)
    }

    /// The price of a vertex's standing at another's place, as a squared length.
    fn straying(&self, vertex: usize, place: usize) -> f64 {
        let quadric = &self.quadrics[vertex];
        let target = self.points[place].push(1.0);
        self.fidelity * target.dot(&(quadric * target)) / (quadric.m11 + quadric.m22 + quadric.m33)
    }

    fn cheapest_from(&self, from: usize) -> Option<Collapse> {
        let priced = |&to: &usize| {
            let length = (self.points[to] - self.points[from]).norm_squared();
            Collapse { cost: length + self.straying(from, to), from, to }
        };
        let mut choices: Vec<Collapse> = self.fans[from].iter().map(priced).collect();
        choices.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        choices.into_iter().find(|choice| self.may_collapse(from, choice.to))
    }

    /// The surface must stay a manifold, and no triangle may fold over or become a needle.
    fn may_collapse(&self, from: usize, to: usize) -> bool {
        let fan = &self.fans[from];
        let shared = fan.iter().filter(|vertex| self.fans[to].contains(vertex)).count();
        let stays_sound = |[a, b]: [usize; 2]| {
            let before = self.shape([from, a, b]);
            let after = self.shape([to, a, b]);
            after.dot(&before) > 0.5 * after.norm() * before.norm()
                && after.norm() > before.norm().min(0.3)
        };
        shared == 2
            && fan.len() + self.fans[to].len() > 6
            && pairs(fan).filter(|pair| !pair.contains(&to)).all(stays_sound)
    }

    /// Collapses edges that do not touch each other, and returns how many.
    fn collapse_cheapest(&mut self, most: usize) -> usize {
        let mut choices: Vec<_> = self.alive().filter_map(|at| self.cheapest_from(at)).collect();
        choices.sort_by(|a, b| a.cost.total_cmp(&b.cost));
        choices.truncate(choices.len().div_ceil(2));
        let mut touched = vec![false; self.fans.len()];
        let mut count = 0;
        for Collapse { from, to, .. } in choices {
            if count < most && !touched[from] && !touched[to] && self.may_collapse(from, to) {
                self.collapse(from, to);
                touched[from] = true;
                touched[to] = true;
                count += 1;
            }
        }
        count
    }

    fn collapse(&mut self, from: usize, to: usize) {
        let mut fan = std::mem::take(&mut self.fans[from]);
        let start = place(&fan, to);
        fan.rotate_left(start);
        for wing in [fan[1], fan[fan.len() - 1]] {
            self.fans[wing].retain(|&vertex| vertex != from);
        }
        let inherited = &fan[2..fan.len() - 1];
        for &vertex in inherited {
            let at = place(&self.fans[vertex], from);
            self.fans[vertex][at] = to;
        }
        let at = place(&self.fans[to], from);
        self.fans[to].splice(at..=at, inherited.iter().copied());
        let quadric = self.quadrics[from];
        self.quadrics[to] += quadric;
    }

    /// Lets each vertex give way to an original neighbour that makes better triangles.
    fn slide_vertices(&mut self, original: &Self) {
        for from in self.alive().collect::<Vec<_>>() {
            let free = original.fans[from].iter().filter(|&&to| self.fans[to].is_empty());
            let priced =
                [from].into_iter().chain(free.copied()).map(|to| (self.strain(from, to), to));
            let best = priced.min_by(|a, b| a.0.total_cmp(&b.0)).filter(|&(_, to)| to != from);
            let Some((_, to)) = best else { continue };
            self.fans.swap(from, to);
            self.quadrics[to] = self.quadrics[from];
            for vertex in self.fans[to].clone() {
                let at = place(&self.fans[vertex], from);
                self.fans[vertex][at] = to;
            }
        }
    }

    /// How bad a vertex's triangles would be with it at `to`.
    fn strain(&self, from: usize, to: usize) -> f64 {
        let mut distortion = 0.0;
        let mut squares = 0.0;
        for [a, b] in pairs(&self.fans[from]) {
            let before = self.shape([from, a, b]);
            let after = self.shape([to, a, b]);
            if after.dot(&before) < 0.8 * after.norm() * before.norm() {
                return f64::INFINITY;
            }
            distortion += after.norm_squared().recip();
            squares += (self.points[a] - self.points[b]).norm_squared();
        }
        distortion / self.fans[from].len() as f64 + 4.0 * self.straying(from, to) / squares
    }

    fn flip_edges(&mut self) {
        for vertex in 0..self.fans.len() {
            let mut at = 0;
            while at < self.fans[vertex].len() {
                if self.fans[vertex][at] < vertex || !self.flip_if_better(vertex, at) {
                    at += 1;
                }
            }
        }
    }

    /// Swaps the edge from `a` to its neighbour number `at` for the other diagonal, if the worse
    /// triangle gains and no crease is cut. A needle is worth a sharper bend.
    fn flip_if_better(&mut self, a: usize, at: usize) -> bool {
        let fan = &self.fans[a];
        let [right, b, left] = [fan.len() - 1, 0, 1].map(|step| fan[(at + step) % fan.len()]);
        let before = [[a, b, left], [a, right, b]].map(|triangle| self.shape(triangle));
        let after = [[a, right, left], [b, left, right]].map(|triangle| self.shape(triangle));
        let worst = |[one, other]: [Vec3; 2]| one.norm_squared().min(other.norm_squared()).sqrt();
        let flatness = |[one, other]: [Vec3; 2]| one.dot(&other) / (one.norm() * other.norm());
        let least_flatness = if worst(before) < 0.4 { 0.3 } else { 0.8 };
        let is_better = worst(after) > 1.01 * worst(before)
            && flatness(after) > least_flatness
            && (flatness(before) > least_flatness || worst(before) < 0.1)
            && !self.fans[left].contains(&right);
        if is_better {
            self.fans[a].remove(at);
            self.fans[b].retain(|&vertex| vertex != a);
            let after_a = place(&self.fans[left], a) + 1;
            self.fans[left].insert(after_a, right);
            let after_b = place(&self.fans[right], b) + 1;
            self.fans[right].insert(after_b, left);
        }
        is_better
    }

    fn finish(&self, original: &Mesh) -> Simplified {
        let kept: Vec<usize> = self.alive().collect();
        let mut triangles = Vec::new();
        for &a in &kept {
            for [b, c] in pairs(&self.fans[a]).filter(|&[b, c]| a < b && a < c) {
                triangles.push([a, b, c].map(|old| kept.partition_point(|&other| other < old)));
            }
        }
        let vertices = kept.iter().map(|&vertex| original.vertices[vertex]).collect();
        Simplified { kept, mesh: Mesh { vertices, triangles } }
    }
}
