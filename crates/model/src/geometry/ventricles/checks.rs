//! Accepts a user's tetrahedra, or says what is wrong with them.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::{Error, Result};

use super::tetrahedra::{Tetrahedra, quality};

/// Below this quality, rounding decides which way an element faces.
const FLAT: f64 = 1e-6;
const REMESH: &str = "mesh the volume again, or give its surface instead";

/// Names the first of the faulty nodes or elements, and counts them.
fn refuse(
    faulty: impl IntoIterator<Item = usize>,
    fault: impl Fn(usize) -> String,
    help: &str,
) -> Result<()> {
    let mut faulty = faulty.into_iter();
    let Some(first) = faulty.next() else { return Ok(()) };
    let cause = match faulty.count() {
        0 => fault(first),
        more => format!("{} (the first of {})", fault(first), more + 1),
    };
    Err(Error::input(cause).help(help))
}

impl Tetrahedra {
    /// The nodes keep their order. `elements` count them from 0, and messages from `base`.
    pub fn checked(nodes: Vec<Vec3>, elements: Vec<[usize; 4]>, base: usize) -> Result<Self> {
        if elements.is_empty() {
            return Err(Error::input("the mesh has no tetrahedra").help(REMESH));
        }
        refuse(
            (0..nodes.len()).filter(|&node| !nodes[node].iter().all(|value| value.is_finite())),
            |node| format!("node {} has a coordinate that is not a finite number", node + base),
            "give every node three finite coordinates",
        )?;
        refuse(
            (0..elements.len()).filter(|&at| elements[at].iter().any(|&node| node >= nodes.len())),
            |at| format!("element {} names a node beyond the {} given", at + base, nodes.len()),
            "check whether the nodes are counted from 0 or from 1",
        )?;
        let elements = elements.iter().map(|element| element.map(|node| node as u32)).collect();
        let mut mesh = Self { nodes, elements };
        mesh.orient(base)?;
        mesh.check_faces(base)?;
        mesh.check_connection(base)?;
        Ok(mesh)
    }

    /// Either order of corners is a convention, so the majority's is taken as the right one.
    fn orient(&mut self, base: usize) -> Result<()> {
        let qualities: Vec<f64> =
            self.elements.iter().map(|&element| quality(self.corners(element))).collect();
        let all = 0..qualities.len();
        refuse(
            all.clone().filter(|&at| qualities[at].is_nan() || qualities[at].abs() < FLAT),
            |at| format!("element {} is flat: it has no volume", at + base),
            REMESH,
        )?;
        let is_mirrored = 2 * qualities.iter().filter(|&&value| value < 0.0).count() > all.len();
        refuse(
            all.filter(|&at| (qualities[at] < 0.0) != is_mirrored),
            |at| format!("element {} is inverted", at + base),
            "list every element's corners in the same sense; if the mesh is folded, make it again",
        )?;
        if is_mirrored {
            for element in &mut self.elements {
                element.swap(2, 3);
            }
        }
        Ok(())
    }

    fn check_faces(&self, base: usize) -> Result<()> {
        let faces = self.faces(|_| true);
        let shared = || faces.chunk_by(|a, b| a.nodes == b.nodes);
        if let Some(same) = shared().find(|same| same.len() > 2) {
            let [a, b, c] = same[0].nodes.map(|node| node as usize + base);
            let count = same.len();
            let cause = format!("the face of nodes {a}, {b} and {c} is shared by {count} elements");
            return Err(Error::input(cause).help("remove the elements that repeat or overlap"));
        }
        let mut folded: Vec<usize> = shared()
            .filter(|same| same.len() == 2 && same[0].is_outward == same[1].is_outward)
            .map(|same| same[0].element.max(same[1].element) as usize)
            .collect();
        folded.sort_unstable();
        folded.dedup();
        let fault = |at| format!("element {} is inverted: it folds over a neighbour", at + base);
        refuse(folded, fault, REMESH)
    }

    fn check_connection(&self, base: usize) -> Result<()> {
        let mut is_used = vec![false; self.nodes.len()];
        for &node in self.elements.as_flattened() {
            is_used[node as usize] = true;
        }
        refuse(
            (0..is_used.len()).filter(|&node| !is_used[node]),
            |node| format!("node {} is unused: no element has it", node + base),
            "remove the unused nodes, as with ParaView's Clean to Grid",
        )?;
        let pieces = self.pieces();
        let firsts: Vec<usize> = (0..pieces.len()).filter(|&node| pieces[node] == node).collect();
        let Some(second) = firsts.get(1) else { return Ok(()) };
        Err(Error::input(format!(
            "the mesh is in {} pieces: node {} is not joined to node {base}",
            firsts.len(),
            second + base
        ))
        .help("keep only the ventricles, and merge nodes that coincide"))
    }
}
