//! A recipe's heart and lead fields, built once and used for every case.

use cardiofield_base::{Maps, Matrix, Result, Sampling};
use cardiofield_model::field::{Baseline, Coefficients, EnvelopeField};
use cardiofield_model::{Beat, Case, Conductor, Heart, LeadField, Recipe};
use rayon::prelude::*;

pub struct Simulation {
    heart: Heart,
    fields: Vec<LeadField>,
    /// Each cell's potentials on the heart's envelope, if a bank is to store those.
    envelope: Option<EnvelopeField>,
    sampling: Sampling,
    /// Every case is computed as a change from the healthy beat, whichever other cases there are.
    /// It has coefficients for each field, or one set if they share a basis. A member of a
    /// population has only one case, and does without. So does a `[body]`, whose cases share little.
    healthy: Option<(Beat, Vec<Coefficients>)>,
}

/// One case's truth and maps.
pub struct Outcome {
    pub beat: Beat,
    /// A·m as [time, 3].
    pub dipole: Matrix,
    /// One for each conductor.
    pub maps: Vec<Maps>,
    /// Volts on the envelope, as [time, vertex].
    pub surface: Option<Matrix>,
}

/// The fields that need coefficients of their own.
fn bases(fields: &[LeadField]) -> &[LeadField] {
    if fields.iter().all(LeadField::shares_basis) { &fields[..1] } else { fields }
}

impl Simulation {
    /// `conductors` is not empty.
    pub fn new(recipe: &Recipe, conductors: &[Conductor]) -> Result<Self> {
        let ((heart, healthy), fields) = rayon::join(
            || {
                let heart = recipe.heart();
                let has_baseline = recipe.member.is_none() && recipe.shape.volume().is_none();
                let healthy = has_baseline.then(|| heart.beat(&Case::default()));
                (heart, healthy)
            },
            || {
                conductors
                    .par_iter()
                    .map(|&conductor| recipe.lead_field(conductor))
                    .collect::<Result<Vec<_>>>()
            },
        );
        let fields = fields?;
        let sampling = *recipe.sampling();
        let healthy = healthy.map(|beat| {
            let coefficients = bases(&fields)
                .par_iter()
                .map(|field| field.coefficients(&beat, &sampling, None))
                .collect();
            (beat, coefficients)
        });
        Ok(Self { heart, fields, envelope: None, sampling, healthy })
    }

    /// With all that the recipe asks a bank to store.
    pub(crate) fn for_bank(recipe: &Recipe) -> Result<Self> {
        let simulation = Self::new(recipe, recipe.conductors())?;
        let envelope =
            recipe.stores_surface_potentials().then(|| recipe.on_envelope()).transpose()?;
        Ok(Self { envelope, ..simulation })
    }

    pub(crate) fn field(&self, conductor: Conductor) -> Option<&LeadField> {
        self.fields.iter().find(|field| field.conductor() == conductor)
    }

    pub fn run(&self, case: &Case) -> Outcome {
        self.outcome(self.beat(case))
    }

    pub fn beat(&self, case: &Case) -> Beat {
        self.heart.beat(case)
    }

    pub fn outcome(&self, beat: Beat) -> Outcome {
        let synthesise = |(index, field): (usize, &LeadField)| {
            let baseline = self
                .healthy
                .as_ref()
                .map(|(beat, coefficients)| Baseline { beat, coefficients: &coefficients[index] });
            field.coefficients(&beat, &self.sampling, baseline)
        };
        let coefficients: Vec<_> =
            bases(&self.fields).par_iter().enumerate().map(synthesise).collect();
        let expand = |(index, field): (usize, &LeadField)| {
            field.expand(&coefficients[index % coefficients.len()])
        };
        let (maps, mut dipoles): (Vec<_>, Vec<_>) =
            self.fields.par_iter().enumerate().map(expand).unzip();
        let surface = self.envelope.as_ref().map(|field| field.apply(&beat, &self.sampling));
        Outcome { beat, surface, dipole: dipoles.swap_remove(0), maps }
    }
}
