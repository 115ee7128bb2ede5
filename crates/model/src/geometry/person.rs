//! The built-in man and woman. The folder `anatomy` says where their meshes come from.

use cardiofield_base::geometry::{Mesh, Vec3, leads};
use cardiofield_formats::mesh::MeshFile;
use nalgebra::{Isometry3, UnitQuaternion};
use serde::Deserialize;

use super::ventricles::Frame;
use super::{AtrialWalls, nearest, rings};

macro_rules! files {
    ($folder:literal, turn_deg: $turn:expr, shift_mm: $shift:expr) => {
        Person {
            turn_deg: $turn,
            shift_mm: $shift,
            skin: include_bytes!(concat!("../../anatomy/", $folder, "/skin.ply")),
            lungs: files!($folder, "lung"),
            atria: files!($folder, "atrium"),
            atrial_blood: files!($folder, "atrial_blood"),
            landmarks: include_str!(concat!("../../anatomy/", $folder, "/landmarks.toml")),
        }
    };
    ($folder:literal, $pair:literal) => {
        [
            include_bytes!(concat!("../../anatomy/", $folder, "/left_", $pair, ".ply")),
            include_bytes!(concat!("../../anatomy/", $folder, "/right_", $pair, ".ply")),
        ]
    };
}

static MALE: Person = files!("male", turn_deg: [3.4, -17.9, -3.0], shift_mm: [-7.1, -6.4, -6.2]);
static FEMALE: Person =
    files!("female", turn_deg: [-0.3, -19.2, -0.3], shift_mm: [-2.8, -10.5, -8.6]);
static VENTRICLES: &[u8] = include_bytes!("../../anatomy/ventricles.ply");
const CHECKED: &str = "tests check the built-in anatomy";

/// Pairs are left and right. The atria are in the heart's frame, and the rest in the torso's.
pub(crate) struct Person {
    /// How `calibration/fit.py` turned the heart, and moved it from its landmark.
    turn_deg: [f64; 3],
    shift_mm: [f64; 3],
    skin: &'static [u8],
    lungs: [&'static [u8]; 2],
    atria: [&'static [u8]; 2],
    atrial_blood: [&'static [u8]; 2],
    landmarks: &'static str,
}

/// In millimetres.
#[derive(Deserialize)]
struct Landmarks {
    heart_mm: [f64; 3],
    leads: std::collections::HashMap<String, [f64; 3]>,
    atria: AtrialLandmarks,
}

#[derive(Deserialize)]
struct AtrialLandmarks {
    sinus_node: [f64; 3],
    av_node: [f64; 3],
    /// From the right atrium to the left.
    bridges: Vec<[[f64; 3]; 2]>,
}

fn metres(millimetres: [f64; 3]) -> Vec3 {
    Vec3::from(millimetres) / 1e3
}

fn mesh(ply: &[u8]) -> Mesh {
    let file = MeshFile::from_ply(ply).expect(CHECKED);
    Mesh { vertices: file.vertices.into_iter().map(metres).collect(), triangles: file.triangles }
}

/// The surface of the ventricles' muscle. The heart's frame has the axes of its own subject's
/// torso, and its origin in the middle of the left ventricle's base.
pub(crate) fn ventricles() -> Mesh {
    mesh(VENTRICLES)
}

/// How those ventricles lie in that frame, as any others are laid.
pub(crate) fn usual_frame() -> Frame {
    Frame {
        origin: Vec3::zeros(),
        to_apex: Vec3::new(0.651, 0.385, -0.654).normalize(),
        to_right: Vec3::new(0.518, -0.855, 0.012).normalize(),
    }
}

impl Person {
    pub fn named(name: &str) -> Option<&'static Self> {
        match name {
            "male" => Some(&MALE),
            "female" => Some(&FEMALE),
            _ => None,
        }
    }

    /// The one whose atria and proportions serve a torso from a file.
    pub fn usual() -> &'static Self {
        &MALE
    }

    fn landmarks(&self) -> Landmarks {
        toml::from_str(self.landmarks).expect(CHECKED)
    }

    pub fn skin(&self) -> Mesh {
        mesh(self.skin)
    }

    pub fn lungs(&self) -> [Mesh; 2] {
        self.lungs.map(mesh)
    }

    pub fn atrial_blood(&self) -> [Mesh; 2] {
        self.atrial_blood.map(mesh)
    }

    /// From the heart's frame to the torso's.
    pub fn heart_pose(&self) -> Isometry3<f64> {
        let origin = metres(self.landmarks().heart_mm) + metres(self.shift_mm);
        let [x, y, z] = self.turn_deg.map(f64::to_radians);
        Isometry3::from_parts(origin.into(), UnitQuaternion::from_euler_angles(x, y, z))
    }

    pub fn lead_sites(&self) -> [Vec3; leads::SITES.len()] {
        let known = self.landmarks().leads;
        leads::SITES.map(|site| metres(known[site.name]))
    }

    pub fn atrial_walls(&self) -> AtrialWalls {
        let [left, right] = self.atria.map(mesh);
        let on_left = |point| nearest(&left.vertices, &[metres(point)])[0];
        let on_right = |point| left.vertices.len() + nearest(&right.vertices, &[metres(point)])[0];
        let AtrialLandmarks { sinus_node, av_node, bridges } = self.landmarks().atria;
        AtrialWalls {
            mesh: rings::joined(&[&left, &right]),
            sinus_node: on_right(sinus_node),
            av_node: on_right(av_node),
            bridges: bridges.into_iter().map(|[from, to]| [on_right(from), on_left(to)]).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::ventricles::{Given, Tetrahedra, Ventricles};
    use super::*;

    #[test]
    fn the_usual_frame_is_that_of_the_built_in_ventricles() {
        let mesh = Tetrahedra::fill(&ventricles(), 0.002).unwrap();
        let found = Ventricles::new(mesh, Given::default()).unwrap().frame;
        let usual = usual_frame();
        assert!(found.origin.norm() < 0.001, "{found:?}");
        assert!(found.to_apex.angle(&usual.to_apex).to_degrees() < 1.0, "{found:?}");
        assert!(found.to_right.angle(&usual.to_right).to_degrees() < 1.0, "{found:?}");
    }
}
