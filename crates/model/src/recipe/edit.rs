//! Changes to one case and to the heart's place, as the viewer makes them. None can name a file.

use cardiofield_base::Result;
use cardiofield_base::geometry::{Vec3, azimuth};
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::Key;
use serde::{Deserialize, Serialize};

use super::{Recipe, cases, keys};
use crate::geometry::Shape;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Pose {
    center_mm: [f64; 3],
    tilt_right_deg: f64,
    tilt_back_deg: f64,
}

/// Its positions are on the heart as it was, and move with it.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Edit {
    /// `None` for a heart from a mesh file, which stays where it is.
    pub pose: Option<Pose>,
    pub case: keys::Case,
}

fn to_places(value: f64) -> f64 {
    (1e4 * value).round() / 1e4
}

impl Pose {
    fn carry(&self, to: &Self, position_mm: [f64; 3]) -> [f64; 3] {
        let turn = |pose: &Self| {
            Shape::tilt(pose.tilt_right_deg.to_radians(), pose.tilt_back_deg.to_radians())
        };
        let local = turn(self).inverse() * (Vec3::from(position_mm) - Vec3::from(self.center_mm));
        (Vec3::from(to.center_mm) + turn(to) * local).map(to_places).into()
    }
}

impl Recipe {
    fn pose(&self) -> Option<Pose> {
        let heart = &self.resolved.heart;
        let center_mm = heart
            .center_mm
            .as_slice()
            .try_into()
            .ok()
            .filter(|_| heart.mesh.is_none() && self.resolved.body.is_none())?;
        Some(Pose {
            center_mm,
            tilt_right_deg: heart.tilt_right_deg,
            tilt_back_deg: heart.tilt_back_deg,
        })
    }

    /// The edit that leaves a case as it is.
    #[doc(hidden)]
    pub fn unedited(&self, name: &str) -> Result<Edit> {
        let wanted = self.case(name)?;
        let place = self.cases.iter().take_while(|case| case.name != wanted.name).count();
        Ok(Edit { pose: self.pose(), case: self.resolved.case[place].clone() })
    }

    /// The heart's own stimuli, as a case would list them; `None` if its times come from a file.
    #[doc(hidden)]
    pub fn usual_stimuli(&self) -> Option<Vec<keys::Stimulus>> {
        let listed = |stimulus: &crate::heart::Stimulus| keys::Stimulus {
            site: None,
            theta_deg: None,
            phi_deg: None,
            position_mm: Some((1e3 * self.shape.position(&stimulus.place)).map(to_places).into()),
            time_ms: to_places(1e3 * stimulus.time),
        };
        self.resolved.heart.activation.is_none().then(|| self.stimuli.iter().map(listed).collect())
    }

    /// The same body with the healthy case alone, and the heart in that pose.
    #[doc(hidden)]
    pub fn posed(&self, pose: Option<Pose>) -> Result<Self> {
        let mut keys = keys::Recipe { case: Vec::new(), population: None, ..self.resolved.clone() };
        let Some((from, to)) = self.pose().zip(pose).filter(|(from, to)| from != to) else {
            return Ok(Self { resolved: keys, cases: Vec::new(), member: None, ..self.clone() });
        };
        let heart = &mut keys.heart;
        heart.center_mm = to.center_mm.into();
        heart.tilt_right_deg = to.tilt_right_deg;
        heart.tilt_back_deg = to.tilt_back_deg;
        for position in
            heart.stimuli.iter_mut().filter_map(|stimulus| stimulus.position_mm.as_mut())
        {
            *position = from.carry(&to, *position);
        }
        self.varied(keys)
    }

    /// This posed recipe with one case, whose positions are on the heart of `original`.
    #[doc(hidden)]
    pub fn with_case(&self, original: &Self, mut case: keys::Case) -> Result<Self> {
        for at in &mut case.zones {
            self.follow(original, &mut at.position_mm, &mut at.theta_deg, &mut at.phi_deg);
        }
        for at in case.stimuli.iter_mut().flatten() {
            self.follow(original, &mut at.position_mm, &mut at.theta_deg, &mut at.phi_deg);
        }
        let nowhere = Text::new("".as_ref(), "");
        let mut edited = Self { warnings: Vec::new(), ..self.clone() };
        let places =
            cases::Places { shape: &self.shape, atrial_extent: self.physiology.atria.extent };
        edited.resolved.case = vec![case];
        edited.cases = cases::check(
            &Key::root(&nowhere).get("case"),
            &mut edited.resolved.case,
            &places,
            &mut edited.warnings,
        )?;
        Ok(edited)
    }

    /// Rewrites a position on the heart of `original` as the same place on this one.
    fn follow(
        &self,
        original: &Self,
        position_mm: &mut Option<[f64; 3]>,
        theta_deg: &mut Option<f64>,
        phi_deg: &mut Option<f64>,
    ) {
        let Some(given) = *position_mm else { return };
        let place = original.shape.local(&(Vec3::from(given) / 1e3));
        // Angles stay right if the saved recipe's heart is moved by hand. A position that is off
        // the heart is left for the recipe's own check.
        if let Some(direction) = self.shape.direction_of(&place) {
            let degrees = |radians: f64| (100.0 * radians.to_degrees()).round() / 100.0;
            *position_mm = None;
            *theta_deg = Some(degrees(direction.z.clamp(-1.0, 1.0).acos()));
            *phi_deg = Some(degrees(azimuth(&direction)));
        } else if let Some((from, to)) = original.pose().zip(self.pose()) {
            *position_mm = Some(from.carry(&to, given));
        }
    }
}
