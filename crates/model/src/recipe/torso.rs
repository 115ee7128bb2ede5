//! The `[torso]` table with its regions, and the built-in torso.

use cardiofield_base::geometry::{Cylinder, Mesh};
use cardiofield_base::{Error, Result};
use cardiofield_formats::toml_in::Key;

use super::convention::Convention;
use super::meshes::{CONDUCTIVITIES, Organ, Surface, length};
use super::{anatomy, keys};
use crate::field::{Body, Region, Torso};
use crate::geometry::mend::in_millimetres;
use crate::geometry::{Probe, rings};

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
    let usual =
        "check its size and place, and that all meshes share one origin and one set of axes";
    Err(key.error(message, advice.unwrap_or(usual.into())))
}

/// `None` for a plain cylinder, which needs no mesh.
fn skin(
    root: &Key,
    keys: &mut keys::Recipe,
    frame: &Cylinder,
    convention: &Convention,
    warnings: &mut Vec<String>,
) -> Result<Option<Surface>> {
    let key = root.get("torso");
    let torso = &mut keys.torso;
    let usual = keys::Torso::default();
    let mut unused = vec![
        ("radius_mm", torso.radius_mm != usual.radius_mm),
        ("edge_mm", torso.edge_mm.is_some()),
    ];
    if let Some(anatomy) = &keys.anatomy {
        unused.push(("mesh", torso.mesh.is_some()));
        refuse_unused(&key, &unused, "with [anatomy]")?;
        return anatomy::skin(root, anatomy, frame.height).map(Some);
    }
    let Some(mesh) = &mut torso.mesh else { return meshed_cylinder(&key, torso, frame) };
    unused.push(("height_mm", torso.height_mm != usual.height_mm));
    refuse_unused(&key, &unused, "on a meshed torso")?;
    let skin = convention.surface(&key, mesh, warnings)?;
    check_skin(&key, "mesh", &skin)?;
    Ok(Some(skin))
}

/// The cylinder is meshed if the recipe gives an edge, or regions.
fn meshed_cylinder(key: &Key, torso: &keys::Torso, frame: &Cylinder) -> Result<Option<Surface>> {
    let edge = match torso.edge_mm {
        Some(edge) => key.milli("edge_mm", edge, 0.01..=1e3 * frame.radius)?,
        None if torso.region.is_empty() => return Ok(None),
        None => Torso::usual_edge(frame),
    };
    let vertices = 7.26 * frame.radius * (frame.radius + frame.height) / (edge * edge);
    Body::check_size(vertices as usize).map_err(|error| key.get("edge_mm").blame(error))?;
    Ok(Some(Surface::built_in("the cylinder", rings::cylinder(frame, edge))))
}

/// `name` is the key of the table that gives the mesh.
pub(super) fn check_skin(key: &Key, name: &str, skin: &Surface) -> Result<()> {
    if !SIZES.contains(&skin.mesh.size()) {
        let advice = skin.advice(|mesh| (0.1..=2.0).contains(&mesh.size()));
        let message = format!(
            "the torso {} is {} across, and must be from 10 mm to 3.5 m",
            skin.name,
            length(skin.mesh.size())
        );
        let suspect = key.get(if key.get("unit").is_written() { "unit" } else { name });
        return Err(suspect.error(message, advice.unwrap_or("check the mesh's unit".into())));
    }
    if !skin.mesh.is_one_piece() {
        return Err(key.get(name).error(
            format!("the torso {} is in several pieces", skin.name),
            format!("give the skin alone, and each organ as a [[{key}.region]]"),
        ));
    }
    Ok(())
}

/// The smallest other organ that holds the one at `index`. It fails if any crosses that one.
fn holder<'a>(organs: &'a [Organ], probes: &[Probe], index: usize) -> Result<Option<&'a Organ>> {
    let own = &organs[index].surface;
    let first = own.mesh.vertices[0];
    let mut holder: Option<&Organ> = None;
    for at in (0..organs.len()).filter(|&at| at != index) {
        let other = &organs[at].surface;
        let probe = &probes[at];
        let touch = (probe.nearest(&first).point == first).then_some(first);
        if let Some(point) = probe.crossing(&own.mesh).or(touch) {
            let point = in_millimetres(&point);
            let message =
                format!("the regions {} and {} cross or touch at {point}", own.name, other.name);
            return Err(
                Error::input(message).help("keep regions apart, or one wholly inside another")
            );
        }
        let is_smaller = holder.is_none_or(|known| other.mesh.size() < known.surface.mesh.size());
        if is_smaller && probe.contains(&first) {
            holder = Some(&organs[at]);
        }
    }
    Ok(holder)
}

/// The organs whose conductivity differs from that around them.
pub(super) fn nest(key: &Key, organs: &[Organ], conductivity: f64) -> Result<Vec<Region>> {
    let probes: Vec<Probe> = organs.iter().map(|organ| Probe::new(&organ.surface.mesh)).collect();
    let mut regions = Vec::new();
    for (index, organ) in organs.iter().enumerate() {
        let holder =
            holder(organs, &probes, index).map_err(|error| key.index(index).blame(error))?;
        let around = holder.map_or(conductivity, |holder| holder.conductivity);
        let jump = (organ.conductivity - around) / conductivity;
        if jump != 0.0 {
            regions.push(Region { mesh: organ.surface.mesh.clone(), jump });
        }
    }
    Ok(regions)
}

pub(super) fn written_organs(
    key: &Key,
    regions: &mut [keys::Region],
    convention: &Convention,
    warnings: &mut Vec<String>,
) -> Result<Vec<Organ>> {
    key.each(regions, MAX_REGIONS, |_, _| Ok(()))?;
    let mut organs = Vec::new();
    for (index, region) in regions.iter_mut().enumerate() {
        let key = key.index(index);
        let conductivity =
            key.number("conductivity_s_per_m", region.conductivity_s_per_m, CONDUCTIVITIES)?;
        let convention = convention.with_unit(region.unit.take());
        let surface = convention.surface(&key, &mut region.mesh, warnings)?;
        organs.push(Organ { surface, conductivity });
    }
    Ok(organs)
}

pub(super) fn check(
    root: &Key,
    keys: &mut keys::Recipe,
    convention: &mut Convention,
    conductivity: f64,
    warnings: &mut Vec<String>,
) -> Result<Torso> {
    let at_torso = root.get("torso");
    let frame = Cylinder::new(
        at_torso.milli("radius_mm", keys.torso.radius_mm, 5.0..=5000.0)?,
        at_torso.milli("height_mm", keys.torso.height_mm, 5.0..=20_000.0)?,
    );
    let Some(skin) = skin(root, keys, &frame, convention, warnings)? else {
        return Ok(Torso::cylinder(frame));
    };
    skin.share_convention(convention, warnings);
    let key = at_torso.get("region");
    let mut organs = written_organs(&key, &mut keys.torso.region, convention, warnings)?;
    let written = organs.len();
    if let Some(anatomy) = &keys.anatomy {
        organs.extend(anatomy::organs(root, anatomy, &keys.heart, frame.height)?);
    }
    let inside: usize = organs.iter().map(|organ| organ.surface.mesh.vertices.len()).sum();
    Body::check_size(inside + skin.mesh.vertices.len())
        .map_err(|error| at_torso.get("mesh").blame(error))?;
    for (index, organ) in organs.iter().enumerate() {
        let source = if index < written { key.index(index) } else { root.get("anatomy") };
        check_within(&source, &skin, &organ.surface)?;
    }
    Ok(Torso::meshed(skin.mesh, nest(&key, &organs, conductivity)?))
}
