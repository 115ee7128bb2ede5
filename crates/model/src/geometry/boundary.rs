//! A volume heart as solvers and pictures know it: by its boundary.

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::lazy::Lazy;

use super::ventricles::Coarse;
use super::{Shape, Volume, nearest};

/// The vertices of the closed surface that stands for a volume.
const VERTICES: usize = 1500;

/// The closed surface around a volume's muscle, in the torso.
#[derive(Debug, Clone)]
pub struct Boundary {
    pub mesh: Mesh,
    /// The cell at each vertex.
    pub cells: Vec<usize>,
}

/// It is made when it is first needed.
#[derive(Debug, Default)]
pub(super) struct KeptSurface(Lazy<Coarse>);

/// It follows from the rest of a volume, so it cannot tell two apart.
impl PartialEq for KeptSurface {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Volume {
    pub(super) fn coarse_surface(&self) -> &Coarse {
        let made = self.surface.0.get(|| Ok(self.ventricles.coarse_surface(VERTICES)));
        made.expect("making it cannot fail")
    }
}

impl Shape {
    /// The mesh of [`Self::with_cells`]. `None` if the heart has no cells within its wall.
    pub fn boundary(&self) -> Option<Boundary> {
        let Coarse { nodes, triangles } = self.volume()?.coarse_surface();
        let cells: Vec<usize> =
            nodes.iter().map(|&node| self.first_vertex() + node as usize).collect();
        let vertices = self.positions_of(&cells);
        Some(Boundary { mesh: Mesh { vertices, triangles: triangles.clone() }, cells })
    }

    /// For each vertex of a solver's mesh, the one cell of a volume heart that it stands for.
    /// A mesh that was made from this heart is known by its triangles, wherever it has been moved:
    /// the nearest cell may then be on the wall's other face.
    pub fn cells_under(&self, mesh: &Mesh) -> Option<Vec<usize>> {
        let volume = self.volume()?;
        let ventricles = self.first_vertex()..self.cells();
        if self.own_triangles() == Some(&mesh.triangles) {
            return Some(ventricles.collect());
        }
        let boundary = self.boundary()?;
        if boundary.mesh.triangles == mesh.triangles {
            return Some(boundary.cells);
        }
        let wrap = self.wrap().filter(|wrap| wrap.triangles == mesh.triangles);
        let outside: Vec<usize> = ventricles.filter(|&cell| volume.is_on_surface(cell)).collect();
        let found = nearest(&self.positions_of(&outside), &wrap.as_ref().unwrap_or(mesh).vertices);
        Some(found.into_iter().map(|at| outside[at]).collect())
    }

    fn positions_of(&self, cells: &[usize]) -> Vec<Vec3> {
        cells.iter().map(|&cell| self.position(&self.places[cell])).collect()
    }
}
