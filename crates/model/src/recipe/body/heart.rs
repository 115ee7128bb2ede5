//! The checked heart of a `[body]`, and how it enters a recipe.

use cardiofield_base::{Error, Result};
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::{self, Key};

use super::properties;
use crate::geometry::Shape;
use crate::heart::Physiology;
use crate::heart::volume::{self, Properties};
use crate::recipe::cases::{self, Places};
use crate::recipe::tissue::Built;
use crate::recipe::{Recipe, keys};

pub(in crate::recipe) struct Heart {
    pub(super) shape: Shape,
    pub(super) properties: Properties,
}

impl Heart {
    /// Gives `physiology` its properties, and the nearest values that a closed surface can take.
    pub fn built(self, physiology: &mut Physiology) -> Built {
        let Self { shape, properties } = self;
        let stimuli = shape.volume().map(|volume| {
            physiology.intracellular = volume.intracellular.across;
            volume::roots(&shape, volume, &properties.conduction)
        });
        physiology.ventricles.duration = properties.recovery.duration;
        physiology.ventricles.downstroke = properties.recovery.downstroke;
        physiology.volume = Some(properties.into());
        Built { shape, stimuli }
    }
}

impl Recipe {
    /// The same `[body]` with the conduction, recovery and cases of another recipe, whose other keys
    /// are not read. Its lead fields are this one's.
    #[doc(hidden)]
    pub fn retuned(&self, toml: &str) -> Result<Self> {
        let text = Text::new("recipe".as_ref(), toml);
        let root = Key::root(&text);
        let other: keys::Recipe = toml_in::parse(&text)?;
        let mut recipe = self.clone();
        let (Some(own), Some(tuned)) = (&mut recipe.resolved.body, other.body) else {
            return Err(Error::input("only a [body] can be retuned").help("add the table"));
        };
        let heart = Heart {
            shape: Shape::clone(&self.shape),
            properties: properties::check(&root.get("body"), &tuned)?,
        };
        own.conduction = tuned.conduction;
        own.recovery = tuned.recovery;
        recipe.stimuli = heart.built(&mut recipe.physiology).stimuli.unwrap_or_default();
        recipe.resolved.case = other.case;
        let places = Places { shape: &self.shape, atrial_extent: self.physiology.atria.extent };
        recipe.cases = cases::check(
            &root.get("case"),
            &mut recipe.resolved.case,
            &places,
            &mut recipe.warnings,
        )?;
        Ok(recipe)
    }
}
