//! The `[[case]]` tables, with their zones and stimuli.

use std::collections::HashSet;

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::geometry::Vec3;
use cardiofield_base::names::check_name;
use cardiofield_base::{Error, Result};
use cardiofield_formats::toml_in::Key;

use super::body::{self, Finder};
use super::heart::{ANGLES, SPEEDS};
use super::keys;
use crate::Case;
use crate::geometry::mend::in_millimetres;
use crate::geometry::{Shape, direction};
use crate::heart::{Layer, SITES, Stimulus, Zone};

const MAX_CASES: usize = 100_000;
const MAX_IN_A_CASE: usize = 1000;
const MAX_WARNINGS: usize = 10;

pub(super) fn check(
    key: &Key,
    cases: &mut [keys::Case],
    places: &Places,
    warnings: &mut Vec<String>,
) -> Result<Vec<Case>> {
    let mut names = HashSet::new();
    let mut doubts = Doubts { warnings, count: 0 };
    key.each(cases, MAX_CASES, |key, keys| {
        check_name("case", &keys.name, &mut names).map_err(|error| key.get("name").blame(error))
    })?;
    let finder = places.shape.volume().map(|volume| Finder::new(&volume.ventricles));
    let checked = |(index, keys): (usize, &mut keys::Case)| match &finder {
        Some(finder) => {
            let causes = body::cases::check(&key.index(index), keys, finder, doubts.warnings)?;
            Ok(Case { name: keys.name.clone(), causes, ..Case::default() })
        }
        None => case(&key.index(index), keys, places, &mut doubts),
    };
    let cases = cases.iter_mut().enumerate().map(checked).collect::<Result<_>>()?;
    if doubts.count > MAX_WARNINGS {
        doubts.warnings.push(format!("{} more zones are too small", doubts.count - MAX_WARNINGS));
    }
    Ok(cases)
}

/// The zones that seem too small. Only the first few get a warning of their own.
struct Doubts<'a> {
    warnings: &'a mut Vec<String>,
    count: usize,
}

impl Doubts<'_> {
    fn note(&mut self, key: &Key, doubt: Error) {
        self.count += 1;
        if self.count <= MAX_WARNINGS {
            self.warnings.push(key.blame(doubt).to_string());
        }
    }
}

fn case(key: &Key, case: &keys::Case, places: &Places, doubts: &mut Doubts) -> Result<Case> {
    body::cases::refuse_without_body(key, case)?;
    let zones = key.get("zones").each(&case.zones, MAX_IN_A_CASE, |key, keys| {
        let zone = zone(key, keys, places)?;
        if let Some(doubt) = doubt(&zone, &case.name, places.shape) {
            doubts.note(&key.get("diameter_mm"), doubt);
        }
        Ok(zone)
    })?;
    let stimuli = |list| places.stimuli(&key.get("stimuli"), list);
    let speed = |speed| key.number("ventricular_speed_m_per_s", speed, SPEEDS);
    Ok(Case {
        name: case.name.clone(),
        zones,
        stimuli: case.stimuli.as_deref().map(stimuli).transpose()?,
        ventricular_speed: case.ventricular_speed_m_per_s.map(speed).transpose()?,
        ..Case::default()
    })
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

    /// Those that aim at atria which the heart lacks are left out.
    pub fn stimuli(&self, key: &Key, stimuli: &[keys::Stimulus]) -> Result<Vec<Stimulus>> {
        let stimuli = key.each(stimuli, MAX_IN_A_CASE, |key, keys| self.stimulus(key, keys))?;
        let stimuli: Vec<Stimulus> = stimuli.into_iter().flatten().collect();
        if stimuli.is_empty() {
            return Err(key
                .error("with no stimulus the heart never beats", "add one, or leave the key out"));
        }
        Ok(stimuli)
    }

    fn stimulus(&self, key: &Key, stimulus: &keys::Stimulus) -> Result<Option<Stimulus>> {
        let keys::Stimulus { ref site, theta_deg, phi_deg, position_mm, time_ms } = *stimulus;
        let time = key.milli("time_ms", time_ms, 0.0..=100_000.0)?;
        if let Some(place) = self.landmark(key, stimulus)? {
            return Ok(Some(Stimulus { place, time }));
        }
        let place = match Aim::check(key, site.as_deref(), theta_deg, phi_deg, position_mm)? {
            Aim::Position(position_mm) => Some(self.at(key, position_mm)?),
            Aim::Direction(direction) => self.shape.stimulus_place(&direction, self.atrial_extent),
        };
        Ok(place.map(|place| Stimulus { place, time }))
    }
}

/// How a zone or a stimulus names its place.
enum Aim {
    /// In the torso, mm.
    Position([f64; 3]),
    /// From the heart's centre, in its frame.
    Direction(Vec3),
}

impl Aim {
    fn check(
        key: &Key,
        site: Option<&str>,
        theta_deg: Option<f64>,
        phi_deg: Option<f64>,
        position_mm: Option<[f64; 3]>,
    ) -> Result<Self> {
        match (site, theta_deg, phi_deg, position_mm) {
            (None, None, None, Some(position)) => Ok(Self::Position(position)),
            (None, Some(theta), Some(phi), None) => Ok(Self::at_degrees(
                key.number("theta_deg", theta, 0.0..=180.0)?,
                key.number("phi_deg", phi, ANGLES)?,
            )),
            (Some(name), None, None, None) => {
                let unknown = || Error::unknown("site", name, &SITES.map(|site| site.name));
                let site = SITES.iter().find(|site| site.name == name);
                let site = site.ok_or_else(|| key.get("site").blame(unknown()))?;
                Ok(Self::at_degrees(site.theta_deg, site.phi_deg))
            }
            _ => Err(key.error(
                format!("{key} does not have exactly one place"),
                "give either site, or both theta_deg and phi_deg, or position_mm",
            )),
        }
    }

    fn at_degrees(theta: f64, phi: f64) -> Self {
        Self::Direction(direction(theta.to_radians(), phi.to_radians()))
    }
}

fn zone(key: &Key, zone: &keys::Zone, places: &Places) -> Result<Zone> {
    let aim = Aim::check(key, zone.site.as_deref(), zone.theta_deg, zone.phi_deg, zone.position_mm);
    let center = match aim? {
        Aim::Position(position_mm) => places.at(key, position_mm)?,
        Aim::Direction(direction) => places.shape.facing(&direction, false),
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
