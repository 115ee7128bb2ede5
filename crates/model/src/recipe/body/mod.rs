//! The `[body]` table: a torso and a volume heart, built in or from files.

mod attributes;
pub(super) mod cases;
mod conductor;
mod heart;
pub(super) mod keys;
mod places;
mod pose;
mod properties;
mod ventricles;

use cardiofield_base::Result;
use cardiofield_base::geometry::Vec3;
use cardiofield_formats::toml_in::Key;
use nalgebra::Isometry3;

pub(super) use heart::Heart;
pub(super) use places::Finder;

use super::convention::Convention;
use super::meshes::Surface;
use super::torso::{check_within, refuse_unused};
use super::trunk::Trunk;
use crate::geometry::Shape;
use crate::geometry::person::Person;
use conductor::Surroundings;

/// The tables that it takes the place of.
pub(super) const REPLACED: [&str; 3] = ["anatomy", "torso", "heart"];

/// They are built together, because the heart's cavities are regions of the torso.
pub(super) struct Parts {
    pub trunk: Trunk,
    pub heart: Heart,
}

/// Refuses the tables that a body takes the place of, and gives the keys their defaults beside one.
pub(super) fn settle(root: &Key, keys: &mut super::keys::Recipe) -> Result<()> {
    if keys.body.is_none() {
        return Ok(());
    }
    let mut written = root.written_keys();
    if let Some(table) =
        REPLACED.into_iter().find(|&table| written.iter().any(|name| name == table))
    {
        let message = format!("[body] and [{table}] cannot be used together");
        return Err(root
            .get(table)
            .error(message, "keep one; [body] has its own keys for a torso and a heart"));
    }
    if keys.population.is_some() {
        let help = "list the cases one by one, or use [anatomy]";
        return Err(root.get("population").error("a [body] cannot have a [population]", help));
    }
    if !written.iter().any(|name| name == "conductors") {
        keys.conductors = vec!["bounded".into()];
    }
    written = root.get("time").written_keys();
    if !written.iter().any(|name| name == "rate_hz") {
        keys.time.rate_hz = 1000.0;
    }
    if !written.iter().any(|name| name == "samples") {
        keys.time.samples = (0.8 * keys.time.rate_hz.clamp(1.0, 1e5)) as i64 + 1;
    }
    Ok(())
}

/// Checks the table, and rewrites it so that it needs no file.
pub(super) fn build(key: &Key, body: &mut keys::Body, warnings: &mut Vec<String>) -> Result<Parts> {
    let conductivities = conductor::conductivities(&key.get("conductivity"), &body.conductivity)?;
    let properties = properties::check(key, body)?;
    let mut convention = Convention::new(key, body.axes.as_deref(), body.unit)?;
    let person = match &body.torso {
        super::keys::Mesh::File(name) => Person::named(name),
        super::keys::Mesh::Inline { .. } => None,
    };
    refuse_idle_keys(key, body, person.is_some())?;
    let skin = match person {
        Some(person) => Surface::built_in("the torso", person.skin()),
        None => conductor::own_skin(key, body, &convention, warnings)?,
    };
    skin.share_convention(&mut convention, warnings);
    let is_own_heart = body.heart.is_some();
    let ventricles = ventricles::check(key, body, convention, warnings)?;

    // Each pose takes the heart's frame somewhere.
    let given =
        if is_own_heart { pose::of_ventricles(&ventricles.frame) } else { Isometry3::identity() };
    let stays = is_own_heart && !*body.place_heart.get_or_insert(person.is_some());
    let usual = person.map_or_else(|| pose::usual_in(&skin.mesh), Person::heart_pose);
    let placed = pose::adjusted(key, body, if stays { given } else { usual })?;
    let ventricles = ventricles.moved(&(placed * given.inverse()));
    let model = person.unwrap_or(Person::usual());
    let into_torso = |vertex: &Vec3| placed.transform_point(&(*vertex).into()).coords;
    let atrial_blood = model.atrial_blood().map(|blood| blood.moved(into_torso));
    let blood = ventricles.cavities().into_iter().chain(atrial_blood).collect();
    let atria = model.atrial_walls().moved(&placed);
    let shape = Shape::of_volume(ventricles, atria.clone(), conductivities.intracellular);

    let wrap = shape.wrap().unwrap_or_default();
    let culprit = key.get(if body.heart_shift_mm != [0.0; 3] {
        "heart_shift_mm"
    } else if is_own_heart {
        "heart"
    } else {
        "torso"
    });
    check_within(&culprit, &skin, &Surface::built_in("the heart", wrap.clone()))?;
    check_within(&culprit, &skin, &Surface::built_in("the atria's wall", atria.mesh))?;

    let surroundings = Surroundings { skin, person, blood, wrap };
    let torso = surroundings.into_torso(key, body, &convention, &conductivities, warnings)?;
    Ok(Parts {
        trunk: Trunk { torso, convention, conductivity: conductivities.torso },
        heart: Heart { shape, properties },
    })
}

fn refuse_idle_keys(key: &Key, body: &keys::Body, is_built_in: bool) -> Result<()> {
    let is_file = matches!(body.heart, Some(keys::HeartMesh::File(_)));
    let idle = [
        ("heart_unit", body.heart_unit.is_some() && !is_file),
        ("place_heart", body.place_heart.is_some() && body.heart.is_none()),
    ];
    refuse_unused(key, &idle, "without a heart from a file")?;
    let has_no_lungs = !is_built_in
        && body.conductivity.lungs_s_per_m != keys::Conductivity::default().lungs_s_per_m;
    refuse_unused(
        &key.get("conductivity"),
        &[("lungs_s_per_m", has_no_lungs)],
        "in your own torso, whose lungs are each a [[body.region]]",
    )
}
