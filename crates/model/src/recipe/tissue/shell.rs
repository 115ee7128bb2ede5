//! A heart that is a sphere, and whether it fits its torso.

use cardiofield_base::error::rounded;
use cardiofield_base::geometry::{Cylinder, Vec3};
use cardiofield_base::{Result, memory};
use cardiofield_formats::toml_in::Key;

use super::Built;
use crate::field::{MAX_RADIUS_SHARE, Torso};
use crate::geometry::mend::in_millimetres;
use crate::geometry::{Placement, Shape};
use crate::recipe::heart::placement;
use crate::recipe::keys;
use crate::recipe::torso::refuse_unused;

/// As measured while a bank is built.
const BYTES_PER_CELL: f64 = 600.0;

pub(super) fn build(root: &Key, heart: &keys::Heart, torso: &Torso) -> Result<Built> {
    let key = root.get("heart");
    let unused = [
        ("activation", heart.activation.is_some()),
        ("recovery", heart.recovery.is_some()),
        ("unit", heart.unit.is_some()),
    ];
    refuse_unused(&key, &unused, "without heart.mesh")?;
    let cells = key.count("cells", heart.cells, 12..=2_000_000)?;
    let what = format_args!("a heart of {cells} cells");
    memory::check(BYTES_PER_CELL * cells as f64, what, "use fewer cells")
        .map_err(|error| key.get("cells").blame(error))?;
    let radius = key.milli("radius_mm", heart.radius_mm, 1.0..=1000.0)?;
    let Placement { center, rotation } = placement(root, heart)?;
    match torso.body {
        Some(_) => check_fit_in_mesh(&key, radius, center, torso)?,
        None => check_fit_in_cylinder(root, radius, center, &torso.frame)?,
    }
    Ok(Built { shape: Shape::shell(radius, center, rotation, cells), stimuli: None })
}

fn check_fit_in_mesh(key: &Key, radius: f64, center: Vec3, torso: &Torso) -> Result<()> {
    if torso.depths(&[center])[0] <= radius {
        let at = in_millimetres(&center);
        let skin = in_millimetres(&torso.onto_skin([center].into_iter())[0]);
        let middle = in_millimetres(&(torso.frame.foot + Vec3::z() * torso.frame.height / 2.0));
        let message = format!(
            "the heart, a sphere at {at}, pokes through the torso or lies outside it; \
             the nearest skin is at {skin}"
        );
        let help = format!(
            "give heart.mesh, or change heart.center_mm or radius_mm; \
             the torso's middle is at {middle}"
        );
        return Err(key.get("center_mm").error(message, help));
    }
    Ok(())
}

fn check_fit_in_cylinder(root: &Key, radius: f64, center: Vec3, torso: &Cylinder) -> Result<()> {
    let least_gap = (1.0 - MAX_RADIUS_SHARE) * torso.radius;
    let side_gap = torso.depth(&center) - radius;
    let cap_gap = torso.cap_distance(&center) - radius;
    let clears_side = side_gap >= least_gap;
    if clears_side && cap_gap > 0.0 {
        return Ok(());
    }
    let message = if !clears_side {
        touching("side wall", side_gap)
    } else if center.z < torso.height / 2.0 {
        touching("bottom wall", cap_gap)
    } else {
        touching("top wall", cap_gap)
    };
    let like_metres =
        center.z > 0.0 && center.amax() < 2e-3 && torso.cap_distance(&(1e3 * center)) > radius;
    let help = if like_metres {
        "heart.center_mm looks like metres, but the unit is millimetres: multiply it by 1000"
            .to_owned()
    } else {
        format!(
            "change heart.center_mm (now [{}]) or heart.radius_mm (now {}), or enlarge the torso, \
             until the heart is inside and {} mm clear of the side wall",
            center.iter().map(|&x| millimetres(x)).collect::<Vec<_>>().join(", "),
            millimetres(radius),
            millimetres(least_gap),
        )
    };
    let heart = root.get("heart");
    let torso = root.get("torso");
    let size = torso.get(if clears_side { "height_mm" } else { "radius_mm" });
    let suspects = [heart.get("center_mm"), heart.get("radius_mm"), size];
    Err(suspects.into_iter().find(Key::is_written).unwrap_or(heart).error(message, help))
}

fn touching(wall: &str, gap: f64) -> String {
    if gap > 1e-9 {
        format!(
            "the heart all but touches the torso's {wall}: it is {} mm from it",
            millimetres(gap)
        )
    } else {
        format!(
            "the heart touches the torso's {wall}, and reaches {} mm past it",
            millimetres(-gap)
        )
    }
}

fn millimetres(metres: f64) -> String {
    rounded((1e5 * metres).round() / 100.0)
}
