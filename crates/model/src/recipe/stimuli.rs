//! The stimuli of a healthy beat, so that those in a printed recipe are those that ran.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::{Error, Result};
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::{self, Key};

use super::cases::Places;
use super::{Recipe, keys};
use crate::heart::SITES;

/// The default of `[anatomy]`, whose heart has a landmark for each.
fn sinus_beat() -> Vec<keys::Stimulus> {
    let at = |site: &str, time_ms| keys::Stimulus {
        site: Some(site.to_owned()),
        theta_deg: None,
        phi_deg: None,
        position_mm: None,
        time_ms,
    };
    vec![
        at("sinus-node", 12.0),
        at("left-septum", 135.0),
        at("anterior-fascicle", 139.6),
        at("posterior-fascicle", 140.4),
        at("right-bundle", 144.6),
    ]
}

/// Whether the heart of `[anatomy]` is left with the stimuli that were published for the sphere.
fn has_spheres_stimuli(keys: &keys::Recipe) -> bool {
    keys.anatomy.is_some()
        && keys.heart.activation.is_none()
        && keys.heart.stimuli == keys::Heart::default().stimuli
}

/// Gives `[anatomy]` its own stimuli if the recipe writes none. Written ones run as they are, with
/// a warning if they may have been copied from a recipe that the first release printed.
pub(super) fn settle(root: &Key, keys: &mut keys::Recipe) -> Option<String> {
    if !has_spheres_stimuli(keys) {
        return None;
    }
    let heart = root.get("heart");
    let key = heart.get("stimuli");
    if !key.is_written() {
        keys.heart.stimuli = sinus_beat();
        return None;
    }
    let doubt = key.error(
        "these stimuli are the sphere's, and give [anatomy] no normal beat",
        "leave heart.stimuli out for its own",
    );
    Some(doubt.to_string())
}

impl Recipe {
    /// Reads a recipe as the first release stored it in a bank. For `[anatomy]`, that wrote the
    /// sphere's stimuli where it had run the body's own.
    #[doc(hidden)]
    pub fn from_first_release(text: &Text) -> Result<Self> {
        let mut keys = toml_in::parse::<keys::Recipe>(text)?;
        if has_spheres_stimuli(&keys) {
            keys.heart.stimuli = sinus_beat();
        }
        Self::from_parsed(text, keys)
    }

    /// Whether [`Self::from_first_release`] would take its printed form for another heart.
    #[doc(hidden)]
    pub fn differs_in_first_release(&self) -> bool {
        has_spheres_stimuli(&self.resolved)
    }
}

impl Places<'_> {
    /// The place of the landmark that a stimulus names, if it does.
    pub(super) fn landmark(&self, key: &Key, stimulus: &keys::Stimulus) -> Result<Option<Vec3>> {
        let keys::Stimulus {
            site: Some(name),
            theta_deg: None,
            phi_deg: None,
            position_mm: None,
            ..
        } = stimulus
        else {
            return Ok(None);
        };
        if SITES.iter().any(|site| site.name == name) {
            return Ok(None);
        }
        let landmarks = self.shape.landmarks();
        let Some(landmark) = landmarks.iter().find(|landmark| landmark.name == name) else {
            let mut known = SITES.map(|site| site.name).to_vec();
            known.extend(landmarks.iter().map(|landmark| landmark.name));
            return Err(key.get("site").blame(Error::unknown("site", name, &known)));
        };
        Ok(Some(landmark.place))
    }

    /// Checks the stimuli, and drops those that aim at atria which the heart lacks.
    pub(super) fn keep_landing(&self, key: &Key, stimuli: &mut Vec<keys::Stimulus>) -> Result<()> {
        self.stimuli(key, stimuli)?;
        stimuli.retain(|stimulus| self.stimuli(key, std::slice::from_ref(stimulus)).is_ok());
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const BODY: &str = "anatomy = { heart_edge_mm = 12, torso_edge_mm = 50 }\n";

    fn is_replaced(toml: &str) -> bool {
        let text = Text::new("".as_ref(), toml);
        let mut keys = toml_in::parse::<keys::Recipe>(&text).unwrap();
        settle(&Key::root(&text), &mut keys);
        keys.heart.stimuli == sinus_beat()
    }

    #[test]
    fn only_stimuli_that_are_not_written_become_the_bodys_own() {
        for heart in ["", "[heart]", "heart.upstroke_ms = 7", "[heart.atria]\nextent_deg = 60"] {
            assert!(is_replaced(&format!("{BODY}{heart}")), "{heart}");
        }
        let published = keys::Heart::default().stimuli;
        let list = toml::Value::try_from(&published).unwrap();
        let table = |stimulus| format!("[[heart.stimuli]]\n{}", toml::to_string(stimulus).unwrap());
        for heart in [
            format!("heart.stimuli = {list}"),
            format!("heart = {{ stimuli = {list} }}"),
            format!("[heart]\nstimuli = {list}"),
            published.iter().map(table).collect(),
        ] {
            assert!(!is_replaced(&format!("{BODY}{heart}")), "{heart}");
        }
    }

    #[test]
    fn the_bodys_stimuli_follow_its_heart_through_poses_and_populations() {
        let recipe = Recipe::parse(BODY).unwrap();
        let pose = "center_mm = [30, 25, 320]\ntilt_right_deg = 30\ntilt_back_deg = 0";
        let posed = recipe.posed(Some(toml::from_str(pose).unwrap())).unwrap();
        let population = Recipe::parse(&format!("{BODY}population.count = 2")).unwrap();
        for moved in [posed, population.member(1).unwrap()] {
            assert_ne!(moved.shape.center, recipe.shape.center);
            assert_eq!(moved.stimuli, recipe.stimuli);
            assert_eq!(Recipe::parse(&moved.to_toml()).unwrap().stimuli, recipe.stimuli);
        }
    }

    #[test]
    fn only_the_body_has_landmarks() {
        let stimuli = |site| format!("heart.stimuli = [{{ site = '{site}', time_ms = 9 }}]");
        assert!(Recipe::parse(&stimuli("left-septum")).is_err());
        let misspelt = Recipe::parse(&format!("{BODY}{}", stimuli("left-septun"))).unwrap_err();
        assert!(format!("{misspelt:?}").contains("left-septum"), "{misspelt:?}");
    }
}
