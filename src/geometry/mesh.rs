//! A surface of triangles.

use super::Vec3;

/// Its triangles run anticlockwise seen from outside.
#[derive(Debug, Clone, PartialEq, Default)]
pub(crate) struct Mesh {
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

    /// Each vertex's outward unit normal.
    pub fn normals(&self) -> Vec<Vec3> {
        let mut sums = vec![Vec3::zeros(); self.vertices.len()];
        for &triangle in &self.triangles {
            triangle.iter().for_each(|&vertex| sums[vertex] += self.vector_area(triangle));
        }
        sums.iter().map(|sum| sum.try_normalize(0.0).unwrap_or_default()).collect()
    }
}
