//! From an input and its options to what a solver is given.

use std::path::PathBuf;

use cardiofield_base::matrix::dot;
use cardiofield_base::{Error, Matrix, Monitor, Result};
use cardiofield_formats::stated::Stated;
use cardiofield_formats::table::Table;
use cardiofield_inverse::{Model, Setting, Source, Transfer, Tuning};
use cardiofield_model::Recipe;

use crate::columns::{Columns, Counterpart, TRANSFER_AXES};
use crate::{Input, InvertOptions, Loaded, assumed_recipe};

const HAS_RECIPE: &str = "without a transfer matrix there is a recipe";

/// One input, for as many of its cases as are asked for.
pub struct Posing {
    pub input: Input,
    pub options: InvertOptions,
    /// The method's settings, without its prior.
    pub tuning: Tuning,
    /// `None` for a plain matrix of maps with a transfer matrix.
    recipe: Option<Recipe>,
    /// The transfer matrix's, which outlive its values.
    columns: Option<Columns>,
}

impl Posing {
    pub fn new(input: Input, options: InvertOptions, monitor: &Monitor) -> Result<Self> {
        let tuning = options.resolve(monitor)?;
        let input = input.narrowed(&options.observing.selection)?;
        let given = options.observing.recipe.as_ref();
        let is_simulated = input.dataset().is_some_and(|dataset| !dataset.is_measurement());
        let has_anatomy = options.transfer.is_none() || given.is_some() || is_simulated;
        let recipe =
            has_anatomy.then(|| assumed_recipe(given, input.dataset(), monitor)).transpose()?;
        options.observing.warn_unused(&input, options.transfer.is_some(), monitor);
        if let Some(transfer) = &options.transfer {
            options.tell_of_transfer(transfer, &input, monitor);
        }
        let columns = options.transfer.as_ref().map(Columns::of);
        Ok(Self { input, options, tuning, recipe, columns })
    }

    /// One case's maps, matched with the model's electrodes.
    pub fn load(&self, case: Option<&str>, monitor: &Monitor) -> Result<Loaded> {
        let counterpart = match (&self.columns, &self.recipe) {
            (Some(columns), _) => Counterpart::Transfer(columns),
            (None, recipe) => {
                Counterpart::Electrodes(self.input.electrodes(recipe.as_ref().expect(HAS_RECIPE)))
            }
        };
        self.options.observing.load(&self.input, case, self.recipe.as_ref(), counterpart, monitor)
    }

    /// The model for those maps.
    pub fn model(&mut self, loaded: &Loaded, monitor: &Monitor) -> Result<Model> {
        // The matrix may be large, so it is copied only if a later case could need it again.
        let has_more_cases = self.input.dataset().is_some_and(|dataset| dataset.case_count() > 1);
        let transfer = if has_more_cases {
            self.options.transfer.clone()
        } else {
            self.options.transfer.take()
        };
        if let Some(table) = transfer {
            return self
                .transfer_model(table, loaded, monitor)
                .map_err(|error| self.blame_model(error));
        }
        let recipe = self.recipe.as_ref().expect(HAS_RECIPE);
        let anatomy = self.options.observing.anatomy(&self.input, recipe, loaded)?;
        self.options.model(&anatomy, monitor)
    }

    /// Names the file that a model came from.
    pub fn blame_model(&self, error: Error) -> Error {
        let of_matrix: Option<&PathBuf> =
            self.columns.as_ref().and_then(|columns| columns.file.as_ref());
        error.in_any_file(of_matrix.map(AsRef::as_ref).or(self.input.name()))
    }

    fn transfer_model(&self, table: Table, loaded: &Loaded, monitor: &Monitor) -> Result<Model> {
        let source = self.source_of(&table, monitor);
        let is_same_reference =
            loaded.reference.is_some() && loaded.reference == table.stated.reference;
        let matrix = table.into_finite(TRANSFER_AXES)?;
        let count = matrix.shape()[1];
        let has_dead = !loaded.is_whole || loaded.places.len() < count;
        let is_in_order = loaded.places.iter().copied().eq(0..count);
        let mut transfer =
            Transfer::new(if is_in_order { matrix } else { matrix.only_columns(&loaded.places) });
        transfer.source = source;
        transfer.sources = self.options.source_mesh.clone();
        let uses_surface = self.options.method.takes(Setting::Surface)
            && (transfer.sources.is_some() || self.recipe.is_some());
        // The mean is a reference that any other can be turned into.
        transfer.rereference = self.options.rereference
            || uses_surface
            || !self.options.method.takes(Setting::Rereference)
            || has_dead
            || loaded.reference.is_some() && !is_same_reference
            || has_zero_mean(&transfer.matrix)
            || has_zero_mean(&loaded.observation.potentials);
        if !transfer.rereference && !is_same_reference {
            monitor.note("the maps and --transfer are taken to have one reference; if they do not, add --rereference");
        }
        transfer.anatomy = self.recipe.as_ref().map(Recipe::anatomy);
        Model::from_transfer(transfer)
    }

    /// As the user says, or else as the matrix does. The first release named no kind, but a sphere's
    /// own cells are never in volts per volt.
    fn source_of(&self, transfer: &Table, monitor: &Monitor) -> Option<Source> {
        let Stated { kind, units, .. } = &*transfer.stated;
        let stated: Option<Source> = kind.as_ref().and_then(|kind| kind.parse().ok());
        if let Some((stated, given)) = stated.zip(self.options.source).filter(|(a, b)| a != b) {
            monitor.warn([format!("--transfer states {stated}, but --source makes it {given}")]);
        }
        let shape = self.recipe.as_ref().map(|recipe| &recipe.shape);
        let is_sphere =
            shape.is_some_and(|own| own.has_point_sources() && own.cells() == transfer.shape()[0]);
        let is_layer = is_sphere && units == &["V/V"];
        self.options
            .source
            .or(stated)
            .or(self.options.method.source())
            .or(is_layer.then_some(Source::DoubleLayer))
    }
}

fn has_zero_mean(table: &Matrix<f64>) -> bool {
    let ones = vec![1.0; table.shape()[1]];
    let of_means: f64 = table.rows().map(|row| dot(row, &ones).powi(2) / row.len() as f64).sum();
    of_means < 1e-4 * dot(table.as_slice(), table.as_slice())
}
