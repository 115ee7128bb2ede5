//! The part of a recipe that lies outside the heart: torso, conductors and electrodes.

use std::sync::Arc;

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::{Electrodes, Error, Reference, Result};
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::{self, Key};

use super::convention::Convention;
use super::order::Unordered;
use super::trunk::Trunk;
use super::{body, keys, layout, torso};
use crate::Conductor;
use crate::field::{Channels, Medium, Torso};

#[derive(Debug, Clone)]
pub struct Setting {
    pub torso: Torso,
    pub(super) convention: Convention,
    pub conductivity: f64,
    pub tolerance: f64,
    pub conductors: Vec<Conductor>,
    pub electrodes: Arc<Electrodes>,
    pub reference: Reference,
    pub unordered: Unordered,
}

pub(super) struct Checked {
    pub setting: Setting,
    pub heart: Option<body::Heart>,
}

fn plain_trunk(root: &Key, keys: &mut keys::Recipe, warnings: &mut Vec<String>) -> Result<Trunk> {
    let key = root.get("torso");
    let conductivity = key.number(
        "conductivity_s_per_m",
        keys.torso.conductivity_s_per_m,
        super::meshes::CONDUCTIVITIES,
    )?;
    let mut convention = Convention::new(&key, keys.torso.axes.as_deref(), keys.torso.unit)?;
    let torso = torso::check(root, keys, &mut convention, conductivity, warnings)?;
    Ok(Trunk { torso, convention, conductivity })
}

impl Setting {
    /// Reads a recipe without checking that its heart fits, for sources of the user's own.
    pub fn from_text(text: &Text, warnings: &mut Vec<String>) -> Result<Self> {
        let mut keys = toml_in::parse(text)?;
        body::settle(&Key::root(text), &mut keys)?;
        Ok(Self::check(text, &mut keys, warnings)?.setting)
    }

    pub(super) fn check(
        text: &Text,
        keys: &mut keys::Recipe,
        warnings: &mut Vec<String>,
    ) -> Result<Checked> {
        warnings.extend(text.warning.clone());
        let root = Key::root(text);
        root.number("seed", keys.seed as f64, 0.0..=i64::MAX as f64)?;
        let unordered = Unordered::of(&root, keys)?;
        warnings.extend(unordered.warning());
        let (Trunk { torso, convention, conductivity }, heart) = match &mut keys.body {
            Some(body) => {
                let body::Parts { trunk, heart } = body::build(&root.get("body"), body, warnings)?;
                (trunk, Some(heart))
            }
            None => (plain_trunk(&root, keys, warnings)?, None),
        };
        let mut setting = Self {
            conductivity,
            convention,
            tolerance: root.number("tolerance", keys.tolerance, 1e-12..=1e-2)?,
            conductors: conductors(&root.get("conductors"), &keys.conductors)?,
            reference: keys
                .reference
                .parse()
                .map_err(|error| root.get("reference").blame(error))?,
            electrodes: Arc::new(Electrodes::new(Vec::new(), Vec::new())),
            torso,
            unordered,
        };
        setting.electrodes = Arc::new(layout::resolve(
            &root.get("electrodes"),
            &mut keys.electrodes,
            &setting,
            warnings,
        )?);
        Ok(Checked { setting, heart })
    }

    /// The same with electrodes from elsewhere, each moved to the nearest point of the wall.
    pub fn channels_at(
        &self,
        electrodes: &Electrodes,
        conductor: Conductor,
        reference: Reference,
    ) -> Result<Channels> {
        const MAX_GAP: f64 = 0.05;
        let nearest = self.torso.onto_skin(electrodes.points());
        let mut gaps = electrodes
            .points()
            .zip(&nearest)
            .map(|(point, nearest)| (point - nearest).norm())
            .zip(electrodes.labels());
        if let Some((gap, label)) = gaps.find(|(gap, _)| *gap > MAX_GAP) {
            let message = format!(
                "electrode `{}` is {} mm off the wall of the recipe's torso",
                clipped(label),
                rounded(1e3 * gap)
            );
            return Err(Error::input(message).help("use the recipe of the body that was measured"));
        }
        let electrodes = Arc::new(Electrodes::new(
            electrodes.labels().to_vec(),
            nearest.into_iter().map(Into::into).collect(),
        ));
        Ok(Channels { electrodes, reference, ..self.channels(conductor) })
    }

    pub fn channels(&self, conductor: Conductor) -> Channels {
        let Self { ref torso, conductivity, tolerance, reference, .. } = *self;
        let medium = Medium { conductor, torso: torso.clone(), conductivity, tolerance };
        Channels { medium, electrodes: self.electrodes.clone(), reference }
    }
}

fn conductors(key: &Key, names: &[String]) -> Result<Vec<Conductor>> {
    if names.is_empty() {
        return Err(key.error(
            "there is no conductor",
            "write conductors = [\"bounded\"], or leave the key out",
        ));
    }
    let mut conductors = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let conductor = name.parse().map_err(|error| key.index(index).blame(error))?;
        if conductors.contains(&conductor) {
            return Err(key
                .index(index)
                .error(format!("the conductor `{name}` is named twice"), "remove one"));
        }
        conductors.push(conductor);
    }
    Ok(conductors)
}
