//! The part of a recipe that lies outside the heart: torso, conductors and electrodes.

use std::sync::Arc;

use super::{keys, layout};
use crate::error::{clipped, rounded};
use crate::field::{Channels, Medium};
use crate::formats::text::Text;
use crate::formats::toml_in::{self, Key};
use crate::geometry::{Cylinder, Vec3};
use crate::{Conductor, Electrodes, Error, Reference, Result};

#[derive(Debug, Clone)]
pub(crate) struct Setting {
    pub torso: Cylinder,
    pub conductivity: f64,
    pub tolerance: f64,
    pub conductors: Vec<Conductor>,
    pub electrodes: Arc<Electrodes>,
    pub reference: Reference,
}

impl Setting {
    /// Reads a recipe without checking that its heart fits, for sources of the user's own.
    pub fn from_text(text: &Text, warnings: &mut Vec<String>) -> Result<Self> {
        Self::check(text, &mut toml_in::parse(text)?, warnings)
    }

    pub(super) fn check(
        text: &Text,
        keys: &mut keys::Recipe,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        warnings.extend(text.warning.clone());
        let root = Key::root(text);
        root.number("seed", keys.seed as f64, 0.0..=i64::MAX as f64)?;
        let at_torso = root.get("torso");
        let torso = Cylinder {
            radius: at_torso.milli("radius_mm", keys.torso.radius_mm, 5.0..=5000.0)?,
            height: at_torso.milli("height_mm", keys.torso.height_mm, 5.0..=20_000.0)?,
        };
        Ok(Self {
            torso,
            conductivity: at_torso.number(
                "conductivity_s_per_m",
                keys.torso.conductivity_s_per_m,
                1e-4..=100.0,
            )?,
            tolerance: root.number("tolerance", keys.tolerance, 1e-12..=1e-2)?,
            conductors: conductors(&root.get("conductors"), &keys.conductors)?,
            reference: keys
                .reference
                .parse()
                .map_err(|error| root.get("reference").blame(error))?,
            electrodes: Arc::new(layout::resolve(
                &root.get("electrodes"),
                &mut keys.electrodes,
                &torso,
                warnings,
            )?),
        })
    }

    /// The same with electrodes from elsewhere, each moved to the nearest point of the wall.
    pub fn channels_at(
        &self,
        electrodes: &Electrodes,
        conductor: Conductor,
        reference: Reference,
    ) -> Result<Channels> {
        const MAX_GAP: f64 = 0.05;
        let onto_wall = |(point, label): (Vec3, &String)| {
            let nearest = self.torso.onto_wall(&point);
            if (nearest - point).norm() > MAX_GAP {
                let gap = rounded(1e3 * (nearest - point).norm());
                let message = format!(
                    "electrode `{}` is {gap} mm off the wall of the recipe's torso",
                    clipped(label)
                );
                return Err(
                    Error::input(message).help("use the recipe of the body that was measured")
                );
            }
            Ok(nearest.into())
        };
        let positions =
            electrodes.points().zip(electrodes.labels()).map(onto_wall).collect::<Result<_>>()?;
        let electrodes = Arc::new(Electrodes::new(electrodes.labels().to_vec(), positions));
        Ok(Channels { electrodes, reference, ..self.channels(conductor) })
    }

    pub fn channels(&self, conductor: Conductor) -> Channels {
        let Self { torso, conductivity, tolerance, reference, .. } = *self;
        let medium = Medium { conductor, torso, conductivity, tolerance };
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
