//! A surface of triangles.

use rayon::prelude::*;

use super::Vec3;

/// Its triangles run anticlockwise seen from outside.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Mesh {
    pub vertices: Vec<Vec3>,
    pub triangles: Vec<[usize; 3]>,
}

impl Mesh {
    pub fn corners(&self, triangle: [usize; 3]) -> [Vec3; 3] {
        triangle.map(|vertex| self.vertices[vertex])
    }

    /// A triangle's outward normal times its area.
    pub fn vector_area(&self, triangle: [usize; 3]) -> Vec3 {
        let [a, b, c] = self.corners(triangle);
        (b - a).cross(&(c - a)) / 2.0
    }

    /// A third of the vector areas around each vertex.
    pub fn patches(&self) -> Vec<Vec3> {
        let mut sums = vec![Vec3::zeros(); self.vertices.len()];
        for &triangle in &self.triangles {
            for &vertex in &triangle {
                sums[vertex] += self.vector_area(triangle) / 3.0;
            }
        }
        sums
    }

    /// Each vertex's outward unit normal.
    pub fn normals(&self) -> Vec<Vec3> {
        self.patches().iter().map(|sum| sum.try_normalize(0.0).unwrap_or(Vec3::z())).collect()
    }

    pub fn moved(&self, place: impl Fn(&Vec3) -> Vec3) -> Self {
        Self {
            vertices: self.vertices.iter().map(place).collect(),
            triangles: self.triangles.clone(),
        }
    }

    /// The least and greatest corner of the box around it.
    pub fn bounds(&self) -> [Vec3; 2] {
        let widen = |[low, high]: [Vec3; 2], vertex| [low.inf(vertex), high.sup(vertex)];
        self.vertices.iter().fold([Vec3::repeat(f64::MAX), Vec3::repeat(f64::MIN)], widen)
    }

    /// That box's longest side.
    pub fn size(&self) -> f64 {
        let [low, high] = self.bounds();
        (high - low).max()
    }

    pub fn middle(&self) -> Vec3 {
        self.bounds().iter().sum::<Vec3>() / 2.0
    }

    /// Six times the signed volume of the cone from the first vertex to a triangle.
    pub fn cone(&self, triangle: [usize; 3]) -> f64 {
        2.0 * self.vector_area(triangle).dot(&(self.vertices[triangle[0]] - self.vertices[0]))
    }

    /// Each vertex's neighbours along an edge, on a closed surface.
    pub fn neighbours(&self) -> Vec<Vec<usize>> {
        let mut neighbours = vec![Vec::new(); self.vertices.len()];
        for &[a, b, c] in &self.triangles {
            for [from, to] in [[a, b], [b, c], [c, a]] {
                neighbours[from].push(to);
            }
        }
        neighbours
    }

    /// Each edge once, with its lower vertex first.
    pub fn edges(&self) -> Vec<[usize; 2]> {
        let sides = self.triangles.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]);
        let mut edges: Vec<[usize; 2]> = sides.map(|[a, b]| [a.min(b), a.max(b)]).collect();
        edges.sort_unstable();
        edges.dedup();
        edges
    }

    /// What `look` finds at the first edge where it finds anything, on a closed surface.
    pub fn find_on_edges<T: Send>(
        &self,
        look: impl Fn([usize; 2]) -> Option<T> + Sync,
    ) -> Option<T> {
        self.triangles.par_iter().find_map_first(|&[a, b, c]| {
            [[a, b], [b, c], [c, a]].into_iter().filter(|[from, to]| from < to).find_map(&look)
        })
    }

    /// For each vertex, the first vertex of the connected piece that it is in.
    pub fn pieces(&self) -> Vec<usize> {
        let neighbours = self.neighbours();
        let mut pieces = vec![usize::MAX; self.vertices.len()];
        for first in 0..pieces.len() {
            let mut waiting = vec![first];
            while let Some(vertex) = waiting.pop() {
                if pieces[vertex] == usize::MAX {
                    pieces[vertex] = first;
                    waiting.extend(&neighbours[vertex]);
                }
            }
        }
        pieces
    }

    pub fn is_one_piece(&self) -> bool {
        self.pieces().iter().all(|&piece| piece == 0)
    }
}
