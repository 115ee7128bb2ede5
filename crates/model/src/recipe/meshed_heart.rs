//! A heart that is a mesh: its surface, its stimuli, and times from files.

use std::path::Path;
use std::sync::Arc;

use cardiofield_base::Result;
use cardiofield_base::error::rounded;
use cardiofield_base::geometry::Vec3;
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::Key;
use cardiofield_formats::{extension, lines, npy};

use super::heart::pose;
use super::meshes::Surface;
use super::torso::{check_within, refuse_unused};
use super::{Setting, anatomy, keys};
use crate::geometry::{Shape, direction};
use crate::heart::{Physiology, Stimulus};

const MAX_VERTICES: usize = 20_000;

/// `None` for the sphere. The built-in heart also gives its own usual stimuli.
pub(super) fn shape(
    root: &Key,
    keys: &mut keys::Recipe,
    setting: &Setting,
    warnings: &mut Vec<String>,
) -> Result<Option<(Shape, Option<Vec<Stimulus>>)>> {
    let key = root.get("heart");
    let heart = &mut keys.heart;
    let usual = keys::Heart::default();
    if keys.anatomy.is_none() && heart.mesh.is_none() {
        let unused = [
            ("activation", heart.activation.is_some()),
            ("recovery", heart.recovery.is_some()),
            ("unit", heart.unit.is_some()),
        ];
        return refuse_unused(&key, &unused, "without heart.mesh").map(|()| None);
    }
    refuse_unused(
        &key,
        &[("radius_mm", heart.radius_mm != usual.radius_mm), ("cells", heart.cells != usual.cells)],
        "on a meshed heart",
    )?;
    let skin = Surface::built_in("the torso", setting.torso.as_body().skin.clone());
    let rotation = pose(root, heart)?.1;
    if let Some(anatomy) = &keys.anatomy {
        refuse_unused(&key, &[("mesh", heart.mesh.is_some())], "with [anatomy]")?;
        let (shape, ventricles) = anatomy::shape(root, anatomy, heart)?;
        check_within(
            &key.get("center_mm"),
            &skin,
            &Surface::built_in("the heart", shape.cell_mesh()),
        )?;
        let [sinus, first] = [0, 1].map(|index| usual.stimuli[index].time_ms / 1e3);
        let node = Stimulus {
            place: atrial_place(&shape, &direction(30f64.to_radians(), 270f64.to_radians())),
            time: sinus,
        };
        let branches = ventricles.breakthroughs().map(|(place, delay)| Stimulus {
            place: shape.place_near(&shape.position(&(place / shape.radius))),
            time: first + delay,
        });
        return Ok(Some((shape, Some([&[node][..], &branches].concat()))));
    }
    refuse_unused(
        &key,
        &[("center_mm", heart.center_mm != usual.center_mm)],
        "on a mesh, which keeps its own place",
    )?;
    let Some(written) = &mut heart.mesh else { return Ok(None) };
    let surface =
        setting.convention.with_unit(heart.unit.take()).surface(&key, written, warnings)?;
    let vertices = &surface.mesh.vertices;
    if vertices.len() > MAX_VERTICES {
        return Err(key.get("mesh").error(
            format!(
                "the heart {} has {} vertices; the limit is {MAX_VERTICES}",
                surface.name,
                vertices.len()
            ),
            "decimate it",
        ));
    }
    check_within(&key.get("mesh"), &skin, &surface)?;
    let center = vertices.iter().sum::<Vec3>() / vertices.len() as f64;
    Ok(Some((
        Shape::meshed(
            &surface.mesh.moved(|vertex| rotation.inverse() * (vertex - center)),
            &[],
            center,
            rotation,
        ),
        None,
    )))
}

/// The place of the built-in atria whose normal is nearest to a direction.
pub(super) fn atrial_place(shape: &Shape, direction: &Vec3) -> Vec3 {
    let fit = |cell: usize| shape.normal(cell).dot(&(shape.rotation * direction));
    shape.places[cardiofield_base::matrix::position_of_max((0..shape.first_vertex()).map(fit))]
}

/// Reads one of `activation` and `recovery`, and rewrites it so that it needs no file.
fn times(key: &Key, written: &mut Option<keys::Times>, vertices: usize) -> Result<Arc<[f64]>> {
    let read = |path: &Path| {
        if extension(path) == "npy" {
            Ok(npy::read(path)?.into_vec())
        } else {
            lines::numbers(&Text::read(path)?)
        }
    };
    let times = match written.take() {
        None => return Ok(Arc::default()),
        Some(keys::Times::Inline(times)) => times,
        Some(keys::Times::File(name)) => key.open(&name, read)?,
    };
    if times.len() != vertices {
        return Err(key.error(
            format!(
                "{key} has {} times, but the heart's mesh has {vertices} vertices",
                times.len()
            ),
            "give one for each vertex, in the mesh's order",
        ));
    }
    if let Some(at) = times.iter().position(|time| !(0.0..=1e5).contains(time)) {
        return Err(key.error(
            format!("time {} of {key} is {} ms", at + 1, rounded(times[at])),
            "give times from 0 to 100,000 ms",
        ));
    }
    if times.iter().all(|&time| time < 2.0) && times.iter().any(|&time| time > 0.0) {
        return Err(key.error(
            format!("all times of {key} are under 2 ms"),
            "they look like seconds, but the unit is milliseconds",
        ));
    }
    let seconds = times.iter().map(|time| time / 1e3).collect();
    *written = Some(keys::Times::Inline(times));
    Ok(seconds)
}

/// Takes any files of times into the physiology. Their wave starts wherever a vertex is earlier
/// than all around it, and those are returned as stimuli.
pub(super) fn recorded(
    key: &Key,
    heart: &mut keys::Heart,
    shape: &Shape,
    physiology: &mut Physiology,
) -> Result<Option<Vec<Stimulus>>> {
    refuse_unused(
        key,
        &[("recovery", heart.recovery.is_some() && heart.activation.is_none())],
        "without heart.activation",
    )?;
    physiology.activation = times(&key.get("activation"), &mut heart.activation, shape.vertices())?;
    physiology.recovery = times(&key.get("recovery"), &mut heart.recovery, shape.vertices())?;
    let on = &physiology.activation;
    let first = shape.first_vertex();
    if let Some(at) = on
        .iter()
        .zip(physiology.recovery.iter())
        .position(|(on, off)| off - on < physiology.briefest())
    {
        let message = format!(
            "time {} of heart.recovery is less than {} ms after that vertex's activation",
            at + 1,
            rounded(1e3 * physiology.briefest())
        );
        return Err(key.get("recovery").error(message, "give the time of recovery, not the duration; or shorten heart.ventricles.downstroke_ms"));
    }
    let Some(muscle) = shape.muscle.as_ref().filter(|_| !on.is_empty()) else { return Ok(None) };
    refuse_unused(
        key,
        &[("stimuli", heart.stimuli != keys::Heart::default().stimuli)],
        "with heart.activation",
    )?;
    let is_first = |&vertex: &usize| {
        muscle.links[first + vertex]
            .iter()
            .all(|&(other, _)| (on[vertex], vertex) < (on[other - first], other - first))
    };
    Ok(Some(
        (0..on.len())
            .filter(is_first)
            .map(|vertex| Stimulus { place: shape.places[first + vertex], time: on[vertex] })
            .collect(),
    ))
}
