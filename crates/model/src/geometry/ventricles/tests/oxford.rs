//! Agreement with the Oxford heart's own labels and coordinates.

use std::path::{Path, PathBuf};

use cardiofield_base::Matrix;
use cardiofield_formats::npy;

use super::*;
use crate::geometry::nearest;

struct Oxford {
    folder: PathBuf,
}

impl Oxford {
    fn find() -> Option<Self> {
        let folder =
            Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/oxford-heart");
        if folder.is_dir() {
            return Some(Self { folder });
        }
        assert!(std::env::var_os("CI").is_none(), "{} is missing", folder.display());
        eprintln!("skipped: {} is missing", folder.display());
        None
    }

    fn table(&self, name: &str) -> Matrix<f64> {
        npy::read(&self.folder.join(format!("{name}.npy"))).unwrap()
    }

    fn indices<const N: usize>(&self, name: &str) -> Vec<[usize; N]> {
        self.table(name).rows().map(|row| std::array::from_fn(|at| row[at] as usize)).collect()
    }

    fn points(&self) -> Vec<Vec3> {
        self.table("points").rows().map(|row| 1e-3 * Vec3::from_row_slice(row)).collect()
    }

    fn surface(&self) -> Mesh {
        Mesh { vertices: self.points(), triangles: self.indices("surface") }
    }

    fn assert_agrees(&self, heart: &Ventricles) {
        let twins = nearest(&self.points(), &heart.mesh.nodes);
        let error = |name: &str, of: fn(&Coordinates, f32) -> f32| {
            let theirs = self.table(name).into_vec();
            mean(
                heart.coordinates.iter().zip(&twins).map(|(at, &twin)| of(at, theirs[twin] as f32)),
            )
        };
        let errors = [
            error("ab", |ours, ab| (ours.apex_to_base - ab).abs()),
            error("rt", |ours, rt| turn_between(ours.around, rt)),
            error("tm", |ours, tm| (1.0 - ours.depth - tm).abs() / 2.0),
        ];
        assert!(errors.iter().all(|error| (0.01..0.04).contains(error)), "{errors:?}");

        for (name, wall) in [("lv_endo", Wall::LeftLining), ("rv_endo", Wall::RightLining)] {
            let mut is_theirs = vec![false; self.points().len()];
            for node in self.table(name).into_vec() {
                is_theirs[node as usize] = true;
            }
            let agrees = |facet: &Facet| {
                let is_lining = facet.corners.iter().any(|&node| is_theirs[twins[node as usize]]);
                f32::from(is_lining == (facet.wall == wall))
            };
            let off_base = heart.facets.iter().filter(|facet| facet.wall != Wall::Base);
            assert!(mean(off_base.map(agrees)) > 0.98, "{name}");
        }
    }
}

#[test]
fn on_its_own_tetrahedra() {
    let Some(oxford) = Oxford::find() else { return };
    let mesh = Tetrahedra::checked(oxford.points(), oxford.indices("tets"), 0).unwrap();
    oxford.assert_agrees(&Ventricles::new(mesh, Given::default()).unwrap());
}

#[test]
fn on_its_filled_surface() {
    let Some(oxford) = Oxford::find() else { return };
    let surface = oxford.surface();
    let mesh = Tetrahedra::fill(&surface, 0.002).unwrap();
    assert!((0.99..1.0).contains(&(mesh.volume() / enclosed(&surface))));
    assert!((25_000..32_000).contains(&mesh.nodes.len()));
    let heart = Ventricles::new(mesh, Given::default()).unwrap();
    oxford.assert_agrees(&heart);

    let coarse = coarse_mesh(&heart, 1500);
    assert_eq!(coarse.vertices.len(), 1500);
    assert!((enclosed(&coarse) / heart.mesh.volume() - 1.0).abs() < 0.02);
    let cavities = heart.cavities();
    for surface in cavities.iter().chain([&coarse]) {
        assert_closed(surface);
        assert_eq!(Probe::new(surface).self_crossing(), None);
    }
    for (cavity, millilitres) in cavities.iter().zip([100.0..112.0, 78.0..88.0]) {
        assert!(millilitres.contains(&(1e6 * enclosed(cavity))));
        let probe = Probe::new(cavity);
        assert!(heart.mesh.nodes.iter().filter(|node| probe.contains(node)).count() < 15);
    }
}

#[test]
fn its_thin_walls_have_no_holes_at_the_longest_edge_however_it_lies() {
    let Some(oxford) = Oxford::find() else { return };
    let surface = oxford.surface();
    for seed in 0..4 {
        let motion = random_motion(seed);
        let turned = surface.moved(|vertex| motion.rotation * vertex + motion.translation.vector);
        let mesh = Tetrahedra::fill(&turned, 0.003).unwrap();
        let heart = Ventricles::new(mesh, Given::default()).unwrap();
        oxford.assert_agrees(&heart.moved(&motion.inverse()));
    }
}
