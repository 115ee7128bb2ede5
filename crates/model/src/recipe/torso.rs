//! The `[torso]` table with its regions, and the built-in torso.

use crate::geometry::rings;
use cardiofield_base::geometry::{Cylinder, Mesh};
use cardiofield_base::{Error, Result};
use cardiofield_formats::toml_in::Key;

use super::meshes::{CONDUCTIVITIES, Convention, Organ, Surface, length};
use super::{anatomy, keys};
use crate::field::{Body, Region, Torso};
use crate::geometry::Probe;
use crate::geometry::mend::in_millimetres;

/// From a mouse to a horse, m.
const SIZES: std::ops::RangeInclusive<f64> = 0.01..=3.5;
const MAX_REGIONS: usize = 200;

/// Refuses a key that has no effect beside another, if it was changed.
pub(super) fn refuse_unused(key: &Key, changed: &[(&str, bool)], because: &str) -> Result<()> {
    match changed.iter().find(|(_, changed)| *changed) {
        Some((name, _)) => Err(key
            .get(name)
            .error(format!("{} has no effect {because}", key.get(name)), "leave it out")),
        None => Ok(()),
    }
}

/// Refuses a surface that is not wholly inside the skin, or is a speck within it.
pub(super) fn check_within(key: &Key, skin: &Surface, part: &Surface) -> Result<()> {
    let probe = Probe::new(&skin.mesh);
    let outside = |mesh: &Mesh| {
        mesh.vertices
            .iter()
            .copied()
            .find(|vertex| !probe.contains(vertex))
            .or_else(|| probe.crossing(mesh))
    };
    let is_speck = |mesh: &Mesh| mesh.size() < 0.004 * skin.mesh.size();
    let message = match outside(&part.mesh) {
        _ if is_speck(&part.mesh) => {
            format!("{} is only {} across", part.name, length(part.mesh.size()))
        }
        Some(point) => format!(
            "{} pokes through {}, or lies outside it, at {}",
            part.name,
            skin.name,
            in_millimetres(&point)
        ),
        None => return Ok(()),
    };
    let advice = part.advice(|mesh| !is_speck(mesh) && outside(mesh).is_none());
    Err(key.error(
        message,
        advice.unwrap_or(
            "check its size and place, and that all meshes share one origin and one set of axes"
                .into(),
        ),
    ))
}

fn skin(
    root: &Key,
    keys: &mut keys::Recipe,
    convention: &Convention,
    warnings: &mut Vec<String>,
) -> Result<(Cylinder, Option<Surface>)> {
    let key = root.get("torso");
    let torso = &mut keys.torso;
    let usual = keys::Torso::default();
    let frame = Cylinder::new(
        key.milli("radius_mm", torso.radius_mm, 5.0..=5000.0)?,
        key.milli("height_mm", torso.height_mm, 5.0..=20_000.0)?,
    );
    let unused =
        [("radius_mm", torso.radius_mm != usual.radius_mm), ("edge_mm", torso.edge_mm.is_some())];
    if let Some(anatomy) = &keys.anatomy {
        refuse_unused(
            &key,
            &[&unused[..], &[("mesh", torso.mesh.is_some())]].concat(),
            "with [anatomy]",
        )?;
        return Ok((frame, Some(anatomy::skin(root, anatomy, frame.height)?)));
    }
    let Some(mesh) = &mut torso.mesh else {
        let edge = torso
            .edge_mm
            .map(|edge| key.milli("edge_mm", edge, 0.01..=1e3 * frame.radius))
            .transpose()?;
        let edge = edge.or((!torso.region.is_empty()).then(|| Torso::usual_edge(&frame)));
        let vertices = edge.map_or(0.0, |edge| {
            7.26 * frame.radius * (frame.radius + frame.height) / (edge * edge)
        });
        Body::check_size(vertices as usize).map_err(|error| key.get("edge_mm").blame(error))?;
        return Ok((
            frame,
            edge.map(|edge| Surface::built_in("the cylinder", rings::cylinder(&frame, edge))),
        ));
    };
    refuse_unused(
        &key,
        &[&unused[..], &[("height_mm", torso.height_mm != usual.height_mm)]].concat(),
        "on a meshed torso",
    )?;
    let skin = convention.surface(&key, mesh, warnings)?;
    if !SIZES.contains(&skin.mesh.size()) {
        let advice = skin.advice(|mesh| (0.1..=2.0).contains(&mesh.size()));
        let message = format!(
            "the torso {} is {} across, and must be from 10 mm to 3.5 m",
            skin.name,
            length(skin.mesh.size())
        );
        return Err(key
            .get(if key.get("unit").is_written() { "unit" } else { "mesh" })
            .error(message, advice.unwrap_or("check the mesh's unit".into())));
    }
    if !skin.mesh.is_one_piece() {
        return Err(key.get("mesh").error(
            format!("the torso {} is in several pieces", skin.name),
            "give the skin alone, and each organ as a [[torso.region]]",
        ));
    }
    Ok((frame, Some(skin)))
}

/// Checks that no two cross, and finds what lies around each.
fn nest(key: &Key, organs: Vec<Organ>, conductivity: f64) -> Result<Vec<Region>> {
    let probes: Vec<Probe> = organs.iter().map(|(organ, _)| Probe::new(&organ.mesh)).collect();
    let region = |(index, (organ, own)): (usize, &Organ)| {
        let mut around = (f64::MAX, conductivity);
        let others = organs.iter().zip(&probes).enumerate();
        for (_, ((other, theirs), probe)) in others.filter(|(at, _)| *at != index) {
            let first = organ.mesh.vertices[0];
            if let Some(point) = probe
                .crossing(&organ.mesh)
                .or(Some(first).filter(|first| probe.nearest(first).point == *first))
            {
                let error = Error::input(format!(
                    "the regions {} and {} cross or touch at {}",
                    organ.name,
                    other.name,
                    in_millimetres(&point)
                ));
                return Err(key
                    .index(index)
                    .blame(error.help("keep regions apart, or one wholly inside another")));
            }
            around = if other.mesh.size() < around.0 && probe.contains(&first) {
                (other.mesh.size(), *theirs)
            } else {
                around
            };
        }
        Ok(Region { mesh: organ.mesh.clone(), jump: (own - around.1) / conductivity })
    };
    let regions: Vec<Region> = organs.iter().enumerate().map(region).collect::<Result<_>>()?;
    Ok(regions.into_iter().filter(|region| region.jump != 0.0).collect())
}

pub(super) fn check(
    root: &Key,
    keys: &mut keys::Recipe,
    convention: &Convention,
    conductivity: f64,
    warnings: &mut Vec<String>,
) -> Result<Torso> {
    let (frame, skin) = skin(root, keys, convention, warnings)?;
    let at_torso = root.get("torso");
    let (Some(skin), key, mut organs) = (skin, at_torso.get("region"), Vec::new()) else {
        return Ok(Torso::cylinder(frame));
    };
    key.each(&keys.torso.region, MAX_REGIONS, |_, _| Ok(()))?;
    for (index, region) in keys.torso.region.iter_mut().enumerate() {
        let own = key.index(index).number(
            "conductivity_s_per_m",
            region.conductivity_s_per_m,
            CONDUCTIVITIES,
        )?;
        organs.push((
            convention.with_unit(region.unit.take()).surface(
                &key.index(index),
                &mut region.mesh,
                warnings,
            )?,
            own,
        ));
    }
    let written = organs.len();
    organs.extend(
        keys.anatomy
            .as_ref()
            .map(|anatomy| anatomy::organs(root, anatomy, &keys.heart, frame.height))
            .transpose()?
            .into_iter()
            .flatten(),
    );
    let vertices = organs
        .iter()
        .map(|(organ, _)| organ)
        .chain([&skin])
        .map(|surface| surface.mesh.vertices.len())
        .sum();
    Body::check_size(vertices).map_err(|error| at_torso.get("mesh").blame(error))?;
    for (index, (organ, _)) in organs.iter().enumerate() {
        check_within(
            &if index < written { key.index(index) } else { root.get("anatomy") },
            &skin,
            organ,
        )?;
    }
    Ok(Torso::meshed(skin.mesh, nest(&key, organs, conductivity)?))
}
