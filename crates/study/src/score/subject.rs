//! A recipe with the costly things that all of its cases' truths share.

use cardiofield_base::lazy::Lazy;
use cardiofield_base::{Reference, Result};
use cardiofield_model::field::EnvelopeField;
use cardiofield_model::{Conductor, Heart, LeadField, Recipe};

/// The body that made the maps. Each part is built when it is first needed, and then kept.
pub struct Subject<'a> {
    pub(crate) recipe: &'a Recipe,
    heart: Lazy<Heart>,
    leads: Lazy<LeadField>,
    envelope: Lazy<EnvelopeField>,
}

impl<'a> Subject<'a> {
    pub fn new(recipe: &'a Recipe) -> Self {
        Self { recipe, heart: Lazy::default(), leads: Lazy::default(), envelope: Lazy::default() }
    }

    pub(crate) fn heart(&self) -> Result<&Heart> {
        self.heart.get(|| Ok(self.recipe.heart()))
    }

    /// The lead field of the standard leads, with hardly any other electrode.
    pub(super) fn leads(&self) -> Result<&LeadField> {
        self.leads.get(|| {
            let Recipe { setting, shape, .. } = self.recipe;
            let one = setting.electrodes.only(&[0]);
            let channels = setting.channels_at(&one, Conductor::Bounded, Reference::Wilson)?;
            LeadField::new(shape.clone(), channels)
        })
    }

    pub(super) fn envelope(&self) -> Result<&EnvelopeField> {
        self.envelope.get(|| self.recipe.on_envelope())
    }
}
