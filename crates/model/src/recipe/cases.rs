//! The `[[case]]` tables, with their zones and stimuli.

use std::collections::HashSet;

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::geometry::Vec3;
use cardiofield_base::{Error, Result};
use cardiofield_formats::names::check_name;
use cardiofield_formats::toml_in::Key;

use super::heart::{ANGLES, SPEEDS};
use super::keys;
use super::meshed_heart::atrial_place;
use crate::Case;
use crate::geometry::mend::in_millimetres;
use crate::geometry::{Shape, direction};
use crate::heart::{Layer, SITES, Stimulus, Zone};

const MAX_CASES: usize = 100_000;
const MAX_IN_A_CASE: usize = 1000;
const MAX_WARNINGS: usize = 10;

pub(super) fn check(
    key: &Key,
    cases: &[keys::Case],
    places: &Places,
    warnings: &mut Vec<String>,
) -> Result<Vec<Case>> {
    let mut names = HashSet::new();
    let mut empty_zones = 0;
    let cases = key.each(cases, MAX_CASES, |key, case| {
        check_name("case", &case.name, &mut names).map_err(|error| key.get("name").blame(error))?;
        let zones = key.get("zones").each(&case.zones, MAX_IN_A_CASE, |key, keys| {
            let zone = zone(key, keys, places)?;
            if let Some(doubt) = doubt(&zone, &case.name, places.shape) {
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
                .map(|list| places.stimuli(&key.get("stimuli"), list))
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

/// Finds places on the heart.
pub(super) struct Places<'a> {
    pub shape: &'a Shape,
    pub atrial_extent: f64,
}

impl Places<'_> {
    fn at(&self, key: &Key, position_mm: [f64; 3]) -> Result<Vec3> {
        let position = Vec3::from(position_mm) / 1e3;
        let place = self.shape.place_near(&position);
        let nearest = self.shape.position(&place);
        let reach = self.shape.radius / 2.0;
        if (nearest - position).norm() <= reach {
            return Ok(place);
        }
        let message = format!(
            "this position is {} mm from the heart, whose nearest point is at {}",
            rounded(1e3 * (nearest - position).norm()),
            in_millimetres(&nearest)
        );
        Err(key
            .get("position_mm")
            .error(message, "give it in millimetres and in our axes: x front, y left, z up"))
    }

    /// On a mesh, angles aim at the cavities' lining; those of atria that it lacks are left out.
    pub fn stimuli(&self, key: &Key, stimuli: &[keys::Stimulus]) -> Result<Vec<Stimulus>> {
        let stimuli = key.each(
            stimuli,
            MAX_IN_A_CASE,
            |key, keys::Stimulus { site, theta_deg, phi_deg, position_mm, time_ms }| {
                let time = key.milli("time_ms", *time_ms, 0.0..=100_000.0)?;
                if let (None, None, Some(position)) = (site, theta_deg.or(*phi_deg), position_mm) {
                    return Ok(Some(Stimulus { place: self.at(key, *position)?, time }));
                }
                let direction = aim(key, site.as_deref(), [*theta_deg, *phi_deg], *position_mm)?;
                let place =
                    match self.shape.muscle.is_some() && direction.z > self.atrial_extent.cos() {
                        true => (self.shape.first_vertex() > 0)
                            .then(|| atrial_place(self.shape, &direction)),
                        false => Some(self.shape.facing(&direction, true)),
                    };
                Ok(place.map(|place| Stimulus { place, time }))
            },
        )?;
        Some(stimuli.into_iter().flatten().collect::<Vec<_>>())
            .filter(|stimuli| !stimuli.is_empty())
            .ok_or_else(|| {
                key.error("with no stimulus the heart never beats", "add one, or leave the key out")
            })
    }
}

/// The direction that a site or two angles give.
fn aim(
    key: &Key,
    site: Option<&str>,
    [theta, phi]: [Option<f64>; 2],
    position: Option<[f64; 3]>,
) -> Result<Vec3> {
    let (theta, phi) = match (site, theta, phi, position) {
        (None, Some(theta), Some(phi), None) => {
            (key.number("theta_deg", theta, 0.0..=180.0)?, key.number("phi_deg", phi, ANGLES)?)
        }
        (Some(site), None, None, None) => match SITES.iter().find(|(name, ..)| *name == site) {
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
            return Err(key.error(
                message,
                "give either site, or both theta_deg and phi_deg, or position_mm",
            ));
        }
    };
    Ok(direction(theta.to_radians(), phi.to_radians()))
}

fn zone(key: &Key, zone: &keys::Zone, places: &Places) -> Result<Zone> {
    let center = match zone
        .position_mm
        .filter(|_| zone.site.is_none() && zone.theta_deg.or(zone.phi_deg).is_none())
    {
        Some(position) => places.at(key, position)?,
        None => places.shape.facing(
            &aim(key, zone.site.as_deref(), [zone.theta_deg, zone.phi_deg], zone.position_mm)?,
            false,
        ),
    };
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
fn doubt(zone: &Zone, case: &str, shape: &Shape) -> Option<Error> {
    let like_metres = zone.diameter < 2e-4;
    let spacing = shape.spacing();
    let fault = if zone.diameter < 2.0 * spacing && zone.cells(shape).next().is_none() {
        "covers no cell"
    } else if like_metres {
        "is tiny"
    } else {
        return None;
    };
    let help = if like_metres {
        format!("if that is metres, write millimetres instead: {}", rounded(1e6 * zone.diameter))
    } else {
        format!("the cells are {:.1} mm apart: enlarge the zone, or use more cells", 1e3 * spacing)
    };
    Some(Error::input(format!("a zone of case `{}` {fault}", clipped(case))).help(help))
}
