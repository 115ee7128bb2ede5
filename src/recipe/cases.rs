//! The `[[case]]` tables, with their zones and stimuli.

use std::collections::HashSet;

use super::heart::{ANGLES, SPEEDS};
use super::keys;
use crate::error::{clipped, rounded};
use crate::formats::toml_in::Key;
use crate::geometry::{Sphere, Vec3, direction};
use crate::heart::{Layer, SITES, Stimulus, Zone};
use crate::{Case, Error, Result};

const MAX_CASES: usize = 100_000;
const MAX_IN_A_CASE: usize = 1000;
const MAX_WARNINGS: usize = 10;

pub(super) fn check(
    key: &Key,
    cases: &[keys::Case],
    sphere: &Sphere,
    warnings: &mut Vec<String>,
) -> Result<Vec<Case>> {
    let (mut names, mut empty_zones) = (HashSet::new(), 0);
    let cases = key.each(cases, MAX_CASES, |key, case| {
        check_name("case", &case.name, &mut names).map_err(|error| key.get("name").blame(error))?;
        let zones = key.get("zones").each(&case.zones, MAX_IN_A_CASE, |key, keys| {
            let zone = zone(key, keys)?;
            if let Some(doubt) = doubt(&zone, &case.name, sphere) {
                empty_zones += 1;
                if empty_zones <= MAX_WARNINGS {
                    warnings.push(key.get("diameter_mm").blame(doubt).to_string());
                }
            }
            Ok(zone)
        })?;
        let speed = |speed| key.number("ventricular_speed_m_per_s", speed, SPEEDS);
        Ok(Case {
            name: case.name.clone(),
            zones,
            stimuli: case
                .stimuli
                .as_ref()
                .map(|list| stimuli(&key.get("stimuli"), list))
                .transpose()?,
            ventricular_speed: case.ventricular_speed_m_per_s.map(speed).transpose()?,
            prolongation: 0.0,
        })
    })?;
    if empty_zones > MAX_WARNINGS {
        warnings.push(format!("{} more zones are too small", empty_zones - MAX_WARNINGS));
    }
    Ok(cases)
}

/// Checks that a name can be typed and printed, and is not among `taken`, which it joins.
pub(crate) fn check_name(what: &str, name: &str, taken: &mut HashSet<String>) -> Result<()> {
    if name.trim().is_empty() || name.chars().count() > 200 || name.contains(char::is_control) {
        return Err(Error::input(format!("`{}` cannot name this {what}", clipped(name)))
            .help("use 1 to 200 printable characters on one line"));
    }
    if !taken.insert(name.to_owned()) {
        return Err(Error::input(format!("two {what}s are named `{}`", clipped(name)))
            .help("rename one of them"));
    }
    Ok(())
}

pub(super) fn stimuli(key: &Key, stimuli: &[keys::Stimulus]) -> Result<Vec<Stimulus>> {
    if stimuli.is_empty() {
        return Err(
            key.error("with no stimulus the heart never beats", "add one, or leave the key out")
        );
    }
    key.each(stimuli, MAX_IN_A_CASE, |key, stimulus| {
        Ok(Stimulus {
            direction: place(key, stimulus.site.as_deref(), stimulus.theta_deg, stimulus.phi_deg)?,
            time: key.milli("time_ms", stimulus.time_ms, 0.0..=100_000.0)?,
        })
    })
}

fn place(key: &Key, site: Option<&str>, theta: Option<f64>, phi: Option<f64>) -> Result<Vec3> {
    let (theta, phi) = match (site, theta, phi) {
        (None, Some(theta), Some(phi)) => {
            (key.number("theta_deg", theta, 0.0..=180.0)?, key.number("phi_deg", phi, ANGLES)?)
        }
        (Some(site), None, None) => match SITES.iter().find(|(name, ..)| *name == site) {
            Some(&(_, theta, phi)) => (theta, phi),
            None => {
                return Err(key.get("site").blame(Error::unknown(
                    "site",
                    site,
                    &SITES.map(|site| site.0),
                )));
            }
        },
        _ => {
            let message = format!("{key} does not have exactly one place");
            return Err(key.error(message, "give either site, or both theta_deg and phi_deg"));
        }
    };
    Ok(direction(theta.to_radians(), phi.to_radians()))
}

fn zone(key: &Key, zone: &keys::Zone) -> Result<Zone> {
    let center = place(key, zone.site.as_deref(), zone.theta_deg, zone.phi_deg)?;
    let Some(diameter_mm) = zone.diameter_mm else {
        return Err(key.error(format!("{key} has no size"), "add diameter_mm"));
    };
    Ok(Zone {
        center,
        diameter: key.milli("diameter_mm", diameter_mm, 1e-6..=10_000.0)?,
        border: key.milli("border_mm", zone.border_mm, 0.0..=10_000.0)?,
        slowdown: key.number("slowdown", zone.slowdown, 1.0..=100.0)?,
        amplitude: key.number("amplitude", zone.amplitude, 0.0..=1.0)?,
        shortening: key.milli("shortening_ms", zone.shortening_ms, 0.0..=2000.0)?,
        layer: match zone.layer {
            keys::Layer::Outer => Layer::Outer,
            keys::Layer::Inner => Layer::Inner,
            keys::Layer::Both => Layer::Both,
        },
        scar: zone.scar,
    })
}

/// Why a zone is too small to be what was meant, if it is.
fn doubt(zone: &Zone, case: &str, sphere: &Sphere) -> Option<Error> {
    let (like_metres, spacing) = (zone.diameter < 2e-4, sphere.cell_area().sqrt());
    let fault = if zone.diameter < 2.0 * spacing && zone.cells(sphere).next().is_none() {
        "covers no cell"
    } else if like_metres {
        "is tiny"
    } else {
        return None;
    };
    let help = if like_metres {
        format!("if that is metres, write millimetres instead: {}", rounded(1e6 * zone.diameter))
    } else {
        format!(
            "the cells are {:.1} mm apart: enlarge the zone, or raise heart.cells",
            1e3 * spacing
        )
    };
    Some(Error::input(format!("a zone of case `{}` {fault}", clipped(case))).help(help))
}
