//! Smooth values between scattered points.

use faer::Mat;

use super::Vec3;
use crate::matrix::{position_of_max, product};
use crate::{Matrix, lu};

/// The time to solve grows as the cube of this. More points are thinned out evenly.
const MAX_CENTERS: usize = 2500;

/// Passes Hardy's multiquadrics, with a constant, through `values` [set, point], and returns them
/// as [set, target]. Distances are in space, so a surface's seam needs no care.
pub fn multiquadric(points: &[Vec3], values: &Matrix<f64>, targets: &[Vec3]) -> Matrix<f64> {
    let (kept, spacing) = spread_out(points);
    let centers: Vec<Vec3> = kept.iter().map(|&index| points[index]).collect();
    let count = centers.len();
    let basis = |point: &Vec3, term: usize| {
        centers.get(term).map_or(1.0, |center| {
            (1.0 + (point - center).norm_squared() / (spacing * spacing)).sqrt()
        })
    };
    let system = Mat::from_fn(count + 1, count + 1, |row, term| {
        centers.get(row).map_or(f64::from(term < count), |center| basis(center, term))
    });
    let known = Mat::from_fn(count + 1, values.shape()[0], |row, set| {
        kept.get(row).map_or(0.0, |&point| values.row(set)[point])
    });
    let weights = lu::solve(system.as_ref(), known.as_ref());
    let table =
        Matrix::from_fn(targets.len(), count + 1, |target, term| basis(&targets[target], term));
    product(weights.transpose(), table.view().transpose())
}

/// Points chosen one by one, each the farthest from those before it and none twice in one place;
/// and the median of those distances.
fn spread_out(points: &[Vec3]) -> (Vec<usize>, f64) {
    let mut kept = Vec::new();
    let mut gaps = Vec::new();
    let mut distances = vec![f64::MAX; points.len()];
    while kept.len() < MAX_CENTERS {
        let next = position_of_max(distances.iter().copied());
        if distances[next] < 1e-4 {
            break;
        }
        kept.push(next);
        gaps.push(distances[next].min(1.0));
        for (distance, point) in distances.iter_mut().zip(points) {
            *distance = distance.min((point - points[next]).norm());
        }
    }
    (kept, gaps[gaps.len() / 2])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Electrodes;
    use crate::geometry::Cylinder;

    #[test]
    fn a_smooth_field_is_recovered_between_the_points() {
        let field = |point: &Vec3| (9.0 * point.x).sin() + (6.0 * point.z).cos() * 5.0 * point.y;
        let mut points: Vec<Vec3> =
            Electrodes::belts(&Cylinder::PUBLISHED, 12, 24).points().collect();
        points.push(points[5]);
        let targets = [0.0, 1.1, 6.2].map(|azimuth| Cylinder::PUBLISHED.wall_point(azimuth, 0.25));
        let got = multiquadric(
            &points,
            &Matrix::from_fn(1, points.len(), |_, at| field(&points[at])),
            &targets,
        );
        assert!(
            targets.iter().zip(got.row(0)).all(|(target, got)| (got - field(target)).abs() < 0.01)
        );
    }
}
