//! The nearest of many points.

use cardiofield_base::geometry::Vec3;
use rayon::prelude::*;

/// For each target, the index of the nearest of `points`, which are not none. The search runs up
/// and down from the target's height, until the height alone is too far.
pub fn nearest(points: &[Vec3], targets: &[Vec3]) -> Vec<usize> {
    let mut sorted: Vec<(Vec3, usize)> = points.iter().copied().zip(0..).collect();
    sorted.sort_by(|a, b| a.0.z.total_cmp(&b.0.z));
    targets.par_iter().map(|target| search(&sorted, target)).collect()
}

/// `sorted` holds each point with its index, from the lowest to the highest.
fn search(sorted: &[(Vec3, usize)], target: &Vec3) -> usize {
    let (below, above) = sorted.split_at(sorted.partition_point(|(point, _)| point.z < target.z));
    let mut least_squared = f64::INFINITY;
    let mut nearest = 0;
    let mut within_reach = |&(point, index): &(Vec3, usize)| {
        let squared = (point - target).norm_squared();
        if squared < least_squared {
            least_squared = squared;
            nearest = index;
        }
        (point.z - target.z).powi(2) <= least_squared
    };
    above.iter().all(&mut within_reach);
    below.iter().rev().all(within_reach);
    nearest
}

/// For each of `centers`, the `members` to which it is the nearest; or failing any, its own nearest.
pub fn nearest_groups(centers: &[Vec3], members: &[Vec3]) -> Vec<Vec<usize>> {
    let mut groups = vec![Vec::new(); centers.len()];
    for (member, center) in nearest(centers, members).into_iter().enumerate() {
        groups[center].push(member);
    }
    for (group, member) in groups.iter_mut().zip(nearest(members, centers)) {
        if group.is_empty() {
            group.push(member);
        }
    }
    groups
}

#[cfg(test)]
mod tests {
    use super::*;
    use cardiofield_base::random::Stream;

    #[test]
    fn it_agrees_with_a_full_search() {
        let mut chance = Stream::new(1, "test", 0);
        let points: Vec<Vec3> = (0..600).map(|_| chance.direction() * chance.uniform()).collect();
        let (points, targets) = points.split_at(400);
        for (target, found) in targets.iter().zip(nearest(points, targets)) {
            assert!(
                points
                    .iter()
                    .all(|point| (point - target).norm() >= (points[found] - target).norm())
            );
        }
    }
}
