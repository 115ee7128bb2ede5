//! Turns a file's triangles into a closed surface that faces outward, mending what has one meaning.

use std::collections::{BTreeMap, HashMap, HashSet};

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::{Error, Result};

use super::Probe;

/// How many of each fault were mended.
#[derive(Debug, Default, PartialEq)]
pub struct Mended {
    pub duplicate_vertices: usize,
    pub unused_vertices: usize,
    pub empty_triangles: usize,
    pub flipped_triangles: usize,
}

/// For each vertex, the first one in the same place, to a millionth of the mesh's size.
fn firsts(mesh: &Mesh) -> Vec<usize> {
    let step = 1e-6 * mesh.size();
    let mut seen = HashMap::new();
    let mut firsts = Vec::with_capacity(mesh.vertices.len());
    for (index, vertex) in mesh.vertices.iter().enumerate() {
        // A neighbour within rounding may lie across the edge of a cell, but then in the nearer next one.
        let lowest = [0, 1, 2].map(|axis| (vertex[axis] / step - 0.5).floor() as i64);
        let near =
            (0..8).map(|corner: i64| [0, 1, 2].map(|axis| lowest[axis] + (corner >> axis & 1)));
        let first = near.filter_map(|cell| seen.get(&cell).copied()).min().unwrap_or(index);
        seen.entry([0, 1, 2].map(|axis| (vertex[axis] / step).floor() as i64)).or_insert(first);
        firsts.push(first);
    }
    firsts
}

fn edges([a, b, c]: [usize; 3]) -> [[usize; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The two triangles at each edge, whose lesser vertex comes first.
fn sharing(
    triangles: &[[usize; 3]],
    describe: impl Fn([usize; 2]) -> String,
) -> Result<BTreeMap<[usize; 2], Vec<usize>>> {
    let mut sharing: BTreeMap<[usize; 2], Vec<usize>> = BTreeMap::new();
    for (index, &triangle) in triangles.iter().enumerate() {
        for [a, b] in edges(triangle) {
            sharing.entry([a.min(b), a.max(b)]).or_default().push(index);
        }
    }
    let Some((&edge, around)) = sharing.iter().find(|(_, around)| around.len() != 2) else {
        return Ok(sharing);
    };
    let edge = describe(edge);
    Err(match around.len() {
        1 => Error::input(format!("the mesh has a hole: {edge} has a triangle on one side only"))
            .help("close the surface, as with MeshLab's Close Holes"),
        count => Error::input(format!("{edge} is shared by {count} triangles"))
            .help("leave two triangles at each edge, and give each region its own file"),
    })
}

/// Makes neighbours agree, and returns how many triangles went against their piece's majority.
fn orient(triangles: &mut [[usize; 3]], describe: impl Fn([usize; 2]) -> String) -> Result<usize> {
    let sharing = sharing(triangles, &describe)?;
    let mut done = vec![false; triangles.len()];
    let mut flipped = 0;
    for first in 0..triangles.len() {
        if std::mem::replace(&mut done[first], true) {
            continue;
        }
        let mut waiting = vec![first];
        let mut members = 0;
        let mut turned = 0;
        while let Some(index) = waiting.pop() {
            members += 1;
            for [a, b] in edges(triangles[index]) {
                let other = sharing[&[a.min(b), a.max(b)]].iter().sum::<usize>() - index;
                let disagrees = edges(triangles[other]).contains(&[a, b]);
                let fresh = !std::mem::replace(&mut done[other], true);
                if disagrees && !fresh {
                    return Err(Error::input(format!(
                        "the mesh has no inside and outside: it twists at {}",
                        describe([a, b])
                    ))
                    .help("mesh the surface again"));
                }
                if disagrees {
                    triangles[other].swap(0, 1);
                    turned += 1;
                }
                if fresh {
                    waiting.push(other);
                }
            }
        }
        flipped += usize::min(turned, members - turned);
    }
    Ok(flipped)
}

/// Turns each piece outward, or inward if it lines a cavity of another.
fn face_outward(mesh: &mut Mesh) -> Result<()> {
    const MAX_PIECES: usize = 100;
    let pieces = mesh.pieces();
    let mut groups = BTreeMap::<usize, Vec<[usize; 3]>>::new();
    for &triangle in &mesh.triangles {
        groups.entry(pieces[triangle[0]]).or_default().push(triangle);
    }
    if groups.len() > MAX_PIECES {
        return Err(Error::input(format!(
            "the mesh is in {} pieces; the limit is {MAX_PIECES}",
            groups.len()
        ))
        .help("remove the stray ones"));
    }
    let mut inward = HashMap::new();
    for (&piece, triangles) in &groups {
        let volume: f64 = triangles.iter().map(|&triangle| mesh.cone(triangle)).sum();
        if volume.abs() <= 1e-12 * mesh.size().powi(3) {
            return Err(Error::input("the mesh, or a piece of it, encloses no volume")
                .help("remove flat pieces"));
        }
        *inward.entry(piece).or_insert(false) ^= volume < 0.0;
        if groups.len() > 1 {
            let part = Mesh { vertices: mesh.vertices.clone(), triangles: triangles.clone() };
            let probe = Probe::new(&part);
            for &other in groups
                .keys()
                .filter(|&&other| other != piece && probe.contains(&mesh.vertices[other]))
            {
                *inward.entry(other).or_insert(false) ^= true;
            }
        }
    }
    for triangle in mesh.triangles.iter_mut().filter(|triangle| inward[&pieces[triangle[0]]]) {
        triangle.swap(0, 1);
    }
    Ok(())
}

/// The vertices keep their order. Messages number them from `base`.
pub fn closed(mesh: Mesh, base: usize) -> Result<(Mesh, Mended)> {
    let firsts = firsts(&mesh);
    let mut seen = HashSet::new();
    let is_new = |&[a, b, c]: &[usize; 3]| {
        let mut sorted = [a, b, c];
        sorted.sort_unstable();
        a != b && b != c && c != a && seen.insert(sorted)
    };
    let mut triangles: Vec<[usize; 3]> = mesh
        .triangles
        .iter()
        .map(|triangle| triangle.map(|corner| firsts[corner]))
        .filter(is_new)
        .collect();
    if triangles.is_empty() {
        return Err(Error::input("the mesh has no triangles").help("give a closed surface"));
    }
    let flipped_triangles = orient(&mut triangles, |[a, b]| {
        format!(
            "the edge from vertex {} to {}, at {}",
            a + base,
            b + base,
            in_millimetres(&mesh.vertices[a])
        )
    })?;
    let mut used = triangles.as_flattened().to_vec();
    used.sort_unstable();
    used.dedup();
    let duplicate_vertices =
        firsts.iter().enumerate().filter(|(index, first)| index != *first).count();
    let mended = Mended {
        duplicate_vertices,
        unused_vertices: firsts.len() - duplicate_vertices - used.len(),
        empty_triangles: mesh.triangles.len() - triangles.len(),
        flipped_triangles,
    };
    for corner in triangles.as_flattened_mut() {
        *corner = used.partition_point(|vertex| vertex < corner);
    }
    let mut mesh =
        Mesh { vertices: used.iter().map(|&vertex| mesh.vertices[vertex]).collect(), triangles };
    face_outward(&mut mesh).map(|()| (mesh, mended))
}

/// A point in our axes, for a message.
pub(crate) fn in_millimetres(point: &Vec3) -> String {
    format!("({:.1}, {:.1}, {:.1}) mm", 1e3 * point.x, 1e3 * point.y, 1e3 * point.z)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::rings;

    fn volume(mesh: &Mesh) -> f64 {
        mesh.triangles.iter().map(|&triangle| mesh.cone(triangle)).sum()
    }

    proptest! {
        #![proptest_config(cardiofield_base::seeded!(32))]
        #[test]
        fn any_winding_and_stray_vertices_give_the_same_surface(
            flips in prop::collection::vec(any::<bool>(), 96), twin in 0usize..96,
        ) {
            let ball = rings::ball(50);
            let mut spoilt = ball.clone();
            for (triangle, _) in spoilt.triangles.iter_mut().zip(&flips).filter(|(_, flip)| **flip) {
                triangle.swap(1, 2);
            }
            let doubled = ball.vertices[spoilt.triangles[twin][0]];
            spoilt.vertices.extend([doubled * (1.0 + 1e-9), Vec3::zeros()]);
            spoilt.triangles[twin][0] = 50;
            let (mesh, mended) = closed(spoilt, 0).unwrap();
            let flipped = flips.iter().filter(|flip| **flip).count();
            prop_assert!(mesh.vertices == ball.vertices);
            prop_assert!((volume(&mesh) - volume(&ball)).abs() < 1e-12);
            let expected = Mended {
                duplicate_vertices: 1,
                unused_vertices: 1,
                empty_triangles: 0,
                flipped_triangles: flipped.min(96 - flipped),
            };
            prop_assert_eq!(mended, expected);
        }
    }

    #[test]
    fn the_lining_of_a_cavity_faces_into_it() {
        let mut shell = rings::ball(50);
        shell.vertices.extend(shell.moved(|vertex| vertex / 2.0).vertices);
        shell.triangles.extend(
            shell.triangles.clone().iter().map(|triangle| triangle.map(|corner| corner + 50)),
        );
        assert!(
            (volume(&closed(shell, 0).unwrap().0) / volume(&rings::ball(50)) - 0.875).abs() < 1e-12
        );
    }
}
