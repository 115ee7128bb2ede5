//! Unit vectors: by their angles, at right angles to each other, and spread evenly.

use std::f64::consts::TAU;

use cardiofield_base::geometry::Vec3;
use rayon::prelude::*;

/// The unit vector at `theta` from the base and `phi` from +x towards +y.
pub fn direction(theta: f64, phi: f64) -> Vec3 {
    Vec3::new(theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos())
}

/// Two unit vectors at right angles to a third and to each other, right-handed with it.
pub fn tangents(normal: &Vec3) -> [Vec3; 2] {
    let first = normal.cross(&if normal.x.abs() < 0.5 { Vec3::x() } else { Vec3::y() }).normalize();
    [first, normal.cross(&first)]
}

/// The angle between two unit vectors. The chord keeps small angles exact where acos would not.
pub fn angle_between(a: &Vec3, b: &Vec3) -> f64 {
    2.0 * (0.5 * (a - b).norm()).min(1.0).asin()
}

/// Equal steps in z, each turned by the golden angle, give cells of equal area.
pub fn fibonacci_lattice(cells: usize) -> Vec<Vec3> {
    let golden_turn = (3.0 - 5f64.sqrt()) / 2.0;
    let point = |cell: usize| {
        let z = 1.0 - (2 * cell + 1) as f64 / cells as f64;
        let (sin, cos) = (TAU * (cell as f64 * golden_turn).fract()).sin_cos();
        let ring = (1.0 - z * z).sqrt();
        Vec3::new(ring * cos, ring * sin, z)
    };
    (0..cells).into_par_iter().map(point).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_cap_holds_its_share_of_cells() {
        let cells = fibonacci_lattice(20_000);
        for (theta, phi) in [(0.0, 0.0), (1.0, 2.0), (2.3, 4.7)] {
            let axis = direction(theta, phi);
            let inside = cells.iter().filter(|cell| angle_between(cell, &axis) < 0.5).count();
            let expected = 20_000.0 * (1.0 - 0.5f64.cos()) / 2.0;
            assert!((inside as f64 / expected - 1.0).abs() < 0.01);
        }
    }
}
