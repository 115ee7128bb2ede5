//! The `[heart]` table.

use std::ops::RangeInclusive;

use cardiofield_base::Result;
use cardiofield_base::error::rounded;
use cardiofield_base::geometry::{Cylinder, Vec3};
use cardiofield_formats::toml_in::Key;
use nalgebra::Rotation3;

use super::keys;
use crate::field::{MAX_RADIUS_SHARE, Torso};
use crate::geometry::Shape;
use crate::geometry::mend::in_millimetres;
use crate::heart::{Atria, Physiology, Ventricles};

pub(super) const SPEEDS: RangeInclusive<f64> = 0.01..=100.0;
pub(super) const ANGLES: RangeInclusive<f64> = -360.0..=360.0;
const AMPLITUDES: RangeInclusive<f64> = 0.0..=1000.0;
const DURATIONS: RangeInclusive<f64> = 1.0..=2000.0;

/// The centre, and the turn from the heart's frame into the torso's.
pub(super) fn pose(root: &Key, heart: &keys::Heart) -> Result<(Vec3, Rotation3<f64>)> {
    let key = root.get("heart");
    let tilt_right = key.number("tilt_right_deg", heart.tilt_right_deg, ANGLES)?.to_radians();
    let tilt_back = key.number("tilt_back_deg", heart.tilt_back_deg, ANGLES)?.to_radians();
    match heart.center_mm[..] {
        [x, y, z] if (x + y + z).is_finite() => {
            Ok((Vec3::new(x, y, z) / 1e3, Shape::tilt(tilt_right, tilt_back)))
        }
        _ => Err(key
            .get("center_mm")
            .error("heart.center_mm must be three finite numbers", "write [x, y, z]")),
    }
}

pub(super) fn sphere(root: &Key, heart: &keys::Heart, torso: &Torso) -> Result<Shape> {
    let key = root.get("heart");
    let cells = key.count("cells", heart.cells, 12..=2_000_000)?;
    let radius = key.milli("radius_mm", heart.radius_mm, 1.0..=1000.0)?;
    let (center, rotation) = pose(root, heart)?;
    if torso.body.is_none() {
        check_fit(root, radius, center, &torso.frame)?;
    } else if torso.depths(&[center])[0] <= radius {
        let [at, skin, middle] = [
            center,
            torso.onto_skin([center].into_iter())[0],
            torso.frame.foot + Vec3::z() * torso.frame.height / 2.0,
        ]
        .map(|point| in_millimetres(&point));
        let message = format!(
            "the heart, a sphere at {at}, pokes through the torso or lies outside it; the nearest skin is at {skin}"
        );
        return Err(key.get("center_mm").error(message, format!("give heart.mesh, or change heart.center_mm or radius_mm; the torso's middle is at {middle}")));
    }
    Ok(Shape { rotation, ..Shape::sphere(radius, center, 0.0, 0.0, cells) })
}

fn check_fit(root: &Key, radius: f64, center: Vec3, torso: &Cylinder) -> Result<()> {
    let least_gap = (1.0 - MAX_RADIUS_SHARE) * torso.radius;
    let side_gap = torso.depth(&center) - radius;
    let cap_gap = torso.cap_distance(&center) - radius;
    let (part, gap) = match (side_gap >= least_gap, cap_gap > 0.0) {
        (true, true) => return Ok(()),
        (false, _) => ("side wall", side_gap),
        (true, false) => {
            (if center.z < torso.height / 2.0 { "bottom wall" } else { "top wall" }, cap_gap)
        }
    };
    let millimetres = |metres: f64| rounded((1e5 * metres).round() / 100.0);
    let message = if gap > 1e-9 {
        format!(
            "the heart all but touches the torso's {part}: it is {} mm from it",
            millimetres(gap)
        )
    } else {
        format!(
            "the heart touches the torso's {part}, and reaches {} mm past it",
            millimetres(-gap)
        )
    };
    let help = if center.z > 0.0
        && center.amax() < 2e-3
        && torso.cap_distance(&(1e3 * center)) > radius
    {
        "heart.center_mm looks like metres, but the unit is millimetres: multiply it by 1000"
            .to_owned()
    } else {
        format!(
            "change heart.center_mm (now [{}]) or heart.radius_mm (now {}), or enlarge the torso, until the heart is inside and {} mm clear of the side wall",
            center.iter().map(|&x| millimetres(x)).collect::<Vec<_>>().join(", "),
            millimetres(radius),
            millimetres(least_gap),
        )
    };
    let heart = root.get("heart");
    let torso = root.get("torso");
    let size = torso.get(if part == "side wall" { "radius_mm" } else { "height_mm" });
    let suspects = [heart.get("center_mm"), heart.get("radius_mm"), size];
    Err(suspects.into_iter().find(Key::is_written).unwrap_or(heart).error(message, help))
}

pub(super) fn physiology(key: &Key, heart: &keys::Heart) -> Result<Physiology> {
    let upstroke = key.milli("upstroke_ms", heart.upstroke_ms, 0.1..=100.0)?;
    let at = key.get("atria");
    let keys = &heart.atria;
    let atria = Atria {
        extent: at.number("extent_deg", keys.extent_deg, 0.0..=180.0)?.to_radians(),
        speed: at.number("speed_m_per_s", keys.speed_m_per_s, SPEEDS)?,
        amplitude: at.milli("amplitude_mv", keys.amplitude_mv, AMPLITUDES)?,
        duration: at.milli("duration_ms", keys.duration_ms, DURATIONS)?,
        refractory: at.milli("refractory_ms", keys.refractory_ms, DURATIONS)?,
    };
    let at = key.get("ventricles");
    let keys = &heart.ventricles;
    let ventricles = Ventricles {
        speed: at.number("speed_m_per_s", keys.speed_m_per_s, SPEEDS)?,
        amplitude: at.milli("amplitude_mv", keys.amplitude_mv, AMPLITUDES)?,
        duration: at.milli("duration_ms", keys.duration_ms, DURATIONS)?,
        duration_slope: at.number("duration_slope", keys.duration_slope, -2.0..=2.0)?,
        downstroke: at.milli("downstroke_ms", keys.downstroke_ms, DURATIONS)?,
        transit: at.milli("transit_ms", keys.transit_ms, 0.1..=500.0)?,
        outer_lead: at.milli("outer_lead_ms", keys.outer_lead_ms, -500.0..=500.0)?,
    };
    if 2.0 * ventricles.duration < upstroke + ventricles.downstroke {
        return Err(at.get("duration_ms").error(
            "the ventricles' action potential would begin to fall before it has risen",
            "make duration_ms at least half of upstroke_ms + downstroke_ms",
        ));
    }
    let intracellular =
        key.number("intracellular_s_per_m", heart.intracellular_s_per_m, 1e-4..=10.0)?;
    Ok(Physiology {
        upstroke,
        atria,
        ventricles,
        intracellular,
        activation: [].into(),
        recovery: [].into(),
    })
}
