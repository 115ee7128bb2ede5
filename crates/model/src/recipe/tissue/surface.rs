//! A heart that is a closed surface: the built-in one, or a mesh of the user's.

use std::sync::Arc;

use cardiofield_base::Result;
use cardiofield_base::geometry::Vec3;
use cardiofield_formats::toml_in::Key;

use super::{Built, recorded};
use crate::geometry::{Muscle, Placement, Shape};
use crate::heart::Physiology;
use crate::recipe::cases::Places;
use crate::recipe::heart::placement;
use crate::recipe::meshes::Surface;
use crate::recipe::torso::{check_within, refuse_unused};
use crate::recipe::{Setting, anatomy, keys};

const MAX_VERTICES: usize = 20_000;

pub(super) fn built_in(
    root: &Key,
    anatomy: &keys::Anatomy,
    heart: &mut keys::Heart,
    setting: &Setting,
    physiology: &mut Physiology,
    warnings: &mut Vec<String>,
) -> Result<Built> {
    let key = root.get("heart");
    refuse_sphere_keys(&key, heart)?;
    let placement = placement(root, heart)?;
    refuse_unused(&key, &[("mesh", heart.mesh.is_some())], "with [anatomy]")?;
    let (ventricles, meshes) = anatomy::ventricles(root, anatomy)?;
    let muscle = Muscle::new(&meshes.muscle, &ventricles.atria());
    let muscle = Arc::new(muscle.with_landmarks(&ventricles.landmarks()));
    let shape = Shape::meshed(muscle.clone(), placement);
    let surface = Surface::built_in("the heart", shape.cell_mesh());
    check_within(&key.get("center_mm"), &skin(setting), &surface)?;

    let stimuli = recorded::stimuli(&key, heart, &shape, &muscle, physiology, warnings)?;
    Ok(Built { shape, stimuli })
}

/// A mesh keeps its own place. The tilts only say where its base is.
pub(super) fn given(
    root: &Key,
    mut written: keys::Mesh,
    heart: &mut keys::Heart,
    setting: &Setting,
    physiology: &mut Physiology,
    warnings: &mut Vec<String>,
) -> Result<Built> {
    let key = root.get("heart");
    refuse_sphere_keys(&key, heart)?;
    let rotation = placement(root, heart)?.rotation;
    let moved = [("center_mm", heart.center_mm != keys::Heart::default().center_mm)];
    refuse_unused(&key, &moved, "on a mesh, which keeps its own place")?;
    let convention = setting.convention.with_unit(heart.unit.take());
    let surface = convention.surface(&key, &mut written, warnings)?;
    heart.mesh = Some(written);

    let count = surface.mesh.vertices.len();
    if count > MAX_VERTICES {
        let name = &surface.name;
        let message = format!("the heart {name} has {count} vertices; the limit is {MAX_VERTICES}");
        return Err(key.get("mesh").error(message, "decimate it"));
    }
    check_within(&key.get("mesh"), &skin(setting), &surface)?;
    let center = surface.mesh.vertices.iter().sum::<Vec3>() / count as f64;
    let local = surface.mesh.moved(|vertex| rotation.inverse() * (vertex - center));
    let muscle = Arc::new(Muscle::new(&local, &[]));
    let shape = Shape::meshed(muscle.clone(), Placement { center, rotation });
    let stimuli = recorded::stimuli(&key, heart, &shape, &muscle, physiology, warnings)?;
    if stimuli.is_none() {
        let places = Places { shape: &shape, atrial_extent: physiology.atria.extent };
        places.keep_landing(&key.get("stimuli"), &mut heart.stimuli)?;
    }
    Ok(Built { shape, stimuli })
}

fn refuse_sphere_keys(key: &Key, heart: &keys::Heart) -> Result<()> {
    let usual = keys::Heart::default();
    let changed =
        [("radius_mm", heart.radius_mm != usual.radius_mm), ("cells", heart.cells != usual.cells)];
    refuse_unused(key, &changed, "on a meshed heart")
}

fn skin(setting: &Setting) -> Surface {
    Surface::built_in("the torso", setting.torso.as_body().skin.clone())
}
