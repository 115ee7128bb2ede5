//! The `[anatomy]` table: the built-in body.

use cardiofield_base::Result;
use cardiofield_base::geometry::Vec3;
use cardiofield_formats::toml_in::Key;

use super::heart::placement;
use super::keys;
use super::meshes::{CONDUCTIVITIES, Organ, Surface};
use crate::geometry::human::{Meshes, Ventricles, lungs};
use crate::geometry::{Placement, rings};

fn half_axes(key: &Key, anatomy: &keys::Anatomy) -> Result<[f64; 2]> {
    Ok([
        key.milli("depth_mm", anatomy.depth_mm, 100.0..=700.0)? / 2.0,
        key.milli("width_mm", anatomy.width_mm, 100.0..=700.0)? / 2.0,
    ])
}

pub(super) fn skin(root: &Key, anatomy: &keys::Anatomy, height: f64) -> Result<Surface> {
    let key = root.get("anatomy");
    root.get("torso").number("height_mm", 1e3 * height, 100.0..=1000.0)?;
    let edge = key.milli("torso_edge_mm", anatomy.torso_edge_mm, 5.0..=60.0)?;
    Ok(Surface::built_in("the torso", rings::tube(half_axes(&key, anatomy)?, height, edge)))
}

/// The ventricles, and their muscle and two cavities in the heart's frame.
pub(super) fn ventricles(root: &Key, anatomy: &keys::Anatomy) -> Result<(Ventricles, Meshes)> {
    let key = root.get("anatomy");
    let diameter = key.number("left_diameter_mm", anatomy.left_diameter_mm, 30.0..=120.0)?;
    let ventricles = Ventricles {
        length: key.milli("heart_length_mm", anatomy.heart_length_mm, 40.0..=140.0)?,
        radius: diameter / 2e3,
        left_wall: key.milli("left_wall_mm", anatomy.left_wall_mm, 4.0..=diameter / 3.0)?,
        right_wall: key.milli("right_wall_mm", anatomy.right_wall_mm, 2.0..=12.0)?,
        right_cavity: key.milli("right_cavity_mm", anatomy.right_cavity_mm, 8.0..=40.0)?,
        edge: key.milli("heart_edge_mm", anatomy.heart_edge_mm, 2.0..=12.0)?,
    };
    let meshes = ventricles.meshes().ok_or_else(|| {
        key.error(
            "the heart's walls cross at this size of triangle",
            "lower heart_edge_mm, or thicken the walls",
        )
    })?;
    Ok((ventricles, meshes))
}

pub(super) fn organs(
    root: &Key,
    anatomy: &keys::Anatomy,
    heart: &keys::Heart,
    height: f64,
) -> Result<Vec<Organ>> {
    const GAP: f64 = 0.005;
    let key = root.get("anatomy");
    let (ventricles, Meshes { muscle, left_cavity, right_cavity }) = ventricles(root, anatomy)?;
    let Placement { center, rotation } = placement(root, heart)?;
    let blood = key.number("blood_s_per_m", anatomy.blood_s_per_m, CONDUCTIVITIES)?;
    let air = key.number("lungs_s_per_m", anatomy.lungs_s_per_m, CONDUCTIVITIES)?;
    let reach = muscle
        .vertices
        .iter()
        .chain(ventricles.atria().iter().map(|cell| &cell.place))
        .map(|place| place.norm())
        .fold(0.0, f64::max);
    let [depth, width] = half_axes(&key, anatomy)?;
    let vertices = (1.2e5 / anatomy.torso_edge_mm.powi(2)) as usize;
    let [left_lung, right_lung] =
        lungs(Vec3::new(depth, width, height), center, reach + GAP, vertices);
    let into_torso = |place: &Vec3| center + rotation * place;
    let organ =
        |name, mesh, conductivity| Organ { surface: Surface::built_in(name, mesh), conductivity };
    Ok(vec![
        organ("the left cavity", left_cavity.moved(into_torso), blood),
        organ("the right cavity", right_cavity.moved(into_torso), blood),
        organ("the left lung", left_lung, air),
        organ("the right lung", right_lung, air),
    ])
}
