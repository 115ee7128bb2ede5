//! The `[heart]` table.

use std::ops::RangeInclusive;

use cardiofield_base::Result;
use cardiofield_base::geometry::Vec3;
use cardiofield_formats::toml_in::Key;

use super::keys;
use crate::geometry::{Placement, Shape};
use crate::heart::{Atria, Physiology, Ventricles};

pub(super) const SPEEDS: RangeInclusive<f64> = 0.01..=100.0;
pub(super) const ANGLES: RangeInclusive<f64> = -360.0..=360.0;
const AMPLITUDES: RangeInclusive<f64> = 0.0..=1000.0;
const DURATIONS: RangeInclusive<f64> = 1.0..=2000.0;

pub(super) fn placement(root: &Key, heart: &keys::Heart) -> Result<Placement> {
    let key = root.get("heart");
    let tilt_right = key.number("tilt_right_deg", heart.tilt_right_deg, ANGLES)?.to_radians();
    let tilt_back = key.number("tilt_back_deg", heart.tilt_back_deg, ANGLES)?.to_radians();
    match heart.center_mm[..] {
        [x, y, z] if (x + y + z).is_finite() => Ok(Placement {
            center: Vec3::new(x, y, z) / 1e3,
            rotation: Shape::tilt(tilt_right, tilt_back),
        }),
        _ => Err(key
            .get("center_mm")
            .error("heart.center_mm must be three finite numbers", "write [x, y, z]")),
    }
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
        volume: None,
    })
}
