//! Polygons are read as fans of triangles, before their vertices need be known. A fan covers only a
//! polygon that its first corner sees all of, so the others are cut again, ear by ear.

use std::ops::Range;

use cardiofield_base::geometry::Vec3;
use cardiofield_base::{Error, Result};

/// The time to cut one grows as the cube of this, at worst.
const MAX_CORNERS: usize = 2000;

/// `fans` are the triangles of each polygon of more than three corners.
pub(crate) fn recut(
    points: &[[f64; 3]],
    triangles: &mut [[usize; 3]],
    fans: &[Range<usize>],
) -> Result<()> {
    for fan in fans {
        let own = &mut triangles[fan.clone()];
        let area = |corners: [usize; 3]| {
            let [a, b, c] = corners.map(|corner| Vec3::from(points[corner]));
            (b - a).cross(&(c - a))
        };
        let normal: Vec3 = own.iter().map(|&triangle| area(triangle)).sum();
        let turn = |corners: [usize; 3]| area(corners).dot(&normal) / normal.norm_squared();
        if own.iter().all(|&triangle| turn(triangle) > FLAT) {
            continue;
        }
        if own.len() + 2 > MAX_CORNERS {
            let message = format!("a polygon that is not convex has over {MAX_CORNERS} corners");
            return Err(Error::input(message).help("save the mesh as triangles"));
        }
        let corners = own[0][..2].iter().copied().chain(own.iter().map(|triangle| triangle[2]));
        // One with no area or with crossing sides stays a fan, for the checks of a surface to judge.
        if let Some(ears) = ears(corners.collect(), turn) {
            own.copy_from_slice(&ears);
        }
    }
    Ok(())
}

/// A triangle with less than this share of its polygon's area is flat.
const FLAT: f64 = 1e-9;

/// Corners in a straight line are kept, since neighbouring faces may end at them.
fn ears(mut ring: Vec<usize>, turn: impl Fn([usize; 3]) -> f64) -> Option<Vec<[usize; 3]>> {
    let mut ears = Vec::new();
    let mut from = 0;
    while ring.len() > 2 {
        let around = |at: usize| [0, 1, 2].map(|step| ring[(at + step) % ring.len()]);
        let is_ear = |&at: &usize| {
            let [a, b, c] = around(at);
            let covers = |&point: &usize| {
                ![a, b, c].contains(&point)
                    && [[a, b, point], [b, c, point], [c, a, point]]
                        .iter()
                        .all(|x| turn(*x) >= -FLAT)
            };
            turn([a, b, c]) > FLAT && !ring.iter().any(covers)
        };
        from = (from..from + ring.len()).find(is_ear)? % ring.len();
        ears.push(around(from));
        ring.remove((from + 1) % ring.len());
    }
    Some(ears)
}
