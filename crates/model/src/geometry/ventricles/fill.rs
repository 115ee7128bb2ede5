//! Turns a closed surface into one piece of tetrahedra.

use cardiofield_base::geometry::Mesh;
use cardiofield_base::{Error, Result};

use super::Tetrahedra;
use super::groups::largest;
use super::stuffing::Stuffing;

/// What is dropped for not being joined to the rest may be this share of the volume.
const CRUMBS: f64 = 0.05;

impl Tetrahedra {
    /// Meshes the inside of a closed outward surface, with a mean edge of about `edge`.
    pub fn fill(surface: &Mesh, edge: f64) -> Result<Self> {
        let mut stuffing = Stuffing::new(surface, edge)?;
        stuffing.close_pinholes();
        stuffing.close_gaps();
        let whole = stuffing.unpinched();
        let volume = whole.volume();
        let mesh = whole.largest_piece();
        let edge_mm = 1e3 * edge;
        if mesh.elements.is_empty() {
            return Err(Error::input(format!(
                "the surface is too small for edges of {edge_mm} mm"
            ))
            .help("check its unit, or choose shorter edges"));
        }
        if mesh.volume() < (1.0 - CRUMBS) * volume {
            let cause = format!("the inside falls into pieces with edges of {edge_mm} mm");
            return Err(Error::input(cause).help("give one connected wall, or shorter edges"));
        }
        Ok(mesh)
    }

    /// The same, but what is thinner than the edges is lost. It may have no elements.
    pub(super) fn fill_bulk(surface: &Mesh, edge: f64) -> Result<Self> {
        Ok(Stuffing::new(surface, edge)?.unpinched().largest_piece())
    }

    fn largest_piece(self) -> Self {
        let pieces = self.pieces();
        let main = largest(&pieces);
        let mut nodes = Vec::new();
        let mut numbers = vec![0; pieces.len()];
        for node in (0..pieces.len()).filter(|&node| pieces[node] == main) {
            numbers[node] = nodes.len() as u32;
            nodes.push(self.nodes[node]);
        }
        let kept = self.elements.iter().filter(|element| pieces[element[0] as usize] == main);
        let elements = kept.map(|element| element.map(|node| numbers[node as usize])).collect();
        Self { nodes, elements }
    }
}
