//! The heart as other people's solvers take it: its surfaces, their potentials, and lead fields.

use cardiofield_base::geometry::Mesh;
use cardiofield_base::{Matrix, Result};
use cardiofield_formats::array::{Array, Rows, Values};
use cardiofield_model::field::Channels;

use super::{Part, volts};
use crate::{Dataset, Selection};

impl Dataset {
    /// The surface of [`Part::HeartSurface`], or else that of [`Part::Surface`].
    pub(super) fn closed_surface(&self, part: Part) -> Result<Mesh> {
        if part == Part::HeartSurface {
            return Ok(self.recipe()?.anatomy().shape.mesh());
        }
        if let Some(stored) = self.stored_mesh("surface")? {
            return Ok(stored);
        }
        let recipe = self.recipe()?;
        Ok(recipe.setting.torso.envelope(&recipe.shape))
    }

    pub(super) fn surface_potentials(&self, case: &str) -> Result<Array> {
        let sampling = self.sampling();
        let values = match self.bank().and_then(|bank| bank.surface_potentials(case)) {
            Some(stored) => stored?,
            None => self.recipe()?.on_envelope()?.apply(&self.beat(case)?, &sampling),
        };
        let columns = (0..values.shape()[1]).map(|vertex| format!("vertex{vertex}")).collect();
        Ok(volts("surface-potentials", values, sampling, columns)
            .note("reference", "the mean over the torso's skin"))
    }

    /// A scar changes the lead field of a `[body]`, which is therefore that of the chosen case.
    pub(super) fn lead_field_of_cells(&self, selection: &Selection) -> Result<Array> {
        let recipe = self.recipe()?;
        // It is computed, so it need not be a conductor that the bank holds.
        let conductor = selection.conductor.as_deref().map_or(self.conductor(None), Ok)?.parse()?;
        let channels = recipe.setting.channels(conductor);
        if !self.is_body() {
            return Ok(lead_field(&channels, channels.cell_maps(&recipe.shape)?, "V/(A m)"));
        }
        if selection.case.is_none() && self.case_count() > 1 {
            let maps = channels.cell_maps(&recipe.shape)?;
            return Ok(lead_field(&channels, maps, "V/V").note("valid_for", "cases with no scar"));
        }
        let case = self.case(selection.case.as_deref())?;
        let beat = self.beat(case)?;
        let maps = match self.ready_field(conductor) {
            Some(field) => field.matrix_in(&beat)?,
            None => recipe.lead_field(conductor)?.matrix_in(&beat)?,
        };
        Ok(lead_field(&channels, maps, "V/V").note("case", case))
    }
}

/// The map of each source, in `unit`.
pub fn lead_field(channels: &Channels, maps: Matrix<f64>, unit: &str) -> Array {
    let columns = channels.electrodes.labels().to_vec();
    Array::new("lead-field", Values::Double(maps), Rows::Numbered("source"), columns, Some(unit))
        .against(Some(channels.reference))
        .note("conductor", channels.medium.conductor.name())
}
