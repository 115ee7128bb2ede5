//! How to invert, and which of those options go together.

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_formats::table::Table;
use cardiofield_formats::units::to_si;
use cardiofield_inverse::{Lambda, Method, Model, Setting, Source, Sources, Tuning};
use cardiofield_model::Anatomy;

use crate::{Input, Observing};

/// How to invert. What is left as `None` was not asked for; what the method does not use is
/// refused or warned of.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct InvertOptions {
    /// Which maps, and the anatomy to assume.
    pub observing: Observing,
    /// The solver; by default `tikhonov0`. [`Method::AUTO`] takes the best for the input.
    pub method: Method,
    /// For a linear method.
    pub lambda: Option<Lambda>,
    /// For the discrepancy principle: the noise's RMS; by default estimated from the maps.
    pub noise_uv: Option<f64>,
    /// Your own lead field as [source, electrode], in place of the recipe's.
    pub transfer: Option<Table>,
    /// The surface on which its sources lie, with a vertex for each row.
    pub source_mesh: Option<Sources>,
    /// For `bayes`: a bank or recipe of other beats, or true sources as [time, source].
    pub prior: Option<Input>,
    /// Whether to put the matrix and the maps against their own mean, as their references differ.
    pub rereference: bool,
    /// What a linear method solves for, or what the rows of `transfer` are; by default the double layer.
    pub source: Option<Source>,
    /// How many sources cover a spherical heart.
    pub sources: Option<usize>,
}

impl InvertOptions {
    /// Refuses what does not go together, and gives the method's settings.
    pub(crate) fn resolve(&self, monitor: &Monitor) -> Result<Tuning> {
        let has_transfer = self.transfer.is_some();
        let is_of_anatomy = self.sources.is_some() || self.observing.assume_conductor.is_some();
        if has_transfer && is_of_anatomy {
            return Err(Error::usage(
                "--transfer does not go with --sources or --assume-conductor",
                "leave those out; the matrix settles them",
            ));
        }
        let for_transfer = [
            self.rereference.then_some("--rereference"),
            self.source_mesh.as_ref().map(|_| "--source-mesh"),
        ];
        if let Some(flag) = for_transfer.into_iter().flatten().next().filter(|_| !has_transfer) {
            return Err(Error::usage(format!("{flag} is only for --transfer"), "leave it out"));
        }
        if let Some((own, given)) = self.method.source().zip(self.source).filter(|(a, b)| a != b) {
            let message =
                format!("{} finds sources of the kind {own}, and not {given}", self.method);
            return Err(Error::usage(message, "leave --method out, or choose another"));
        }
        let given = [
            self.lambda.map(Setting::of_lambda),
            has_transfer.then_some(Setting::Transfer),
            // The methods that use the surface do so anyway.
            (self.rereference && !self.method.takes(Setting::Surface))
                .then_some(Setting::Rereference),
            self.prior.as_ref().map(|_| Setting::Prior),
            self.source.filter(|_| !has_transfer).map(|_| Setting::Source),
            self.sources.map(|_| Setting::Sources),
        ];
        for setting in given.into_iter().flatten() {
            self.method.check(setting, monitor)?;
        }
        let mut tuning = Tuning::default();
        tuning.lambda = match (self.lambda, self.noise_uv) {
            (lambda, None) => lambda.unwrap_or_default(),
            (Some(Lambda::Discrepancy(_)), Some(noise)) => Lambda::Discrepancy(Some(noise / 1e6)),
            (_, Some(_)) => {
                return Err(Error::usage(
                    "--noise-uv is only for the discrepancy principle",
                    "add --lambda discrepancy; to add noise, use --snr-db",
                ));
            }
        };
        Ok(tuning)
    }

    pub(crate) fn tell_of_transfer(&self, transfer: &Table, input: &Input, monitor: &Monitor) {
        monitor.tell(&transfer.notices);
        let unknown = transfer.stated.units.iter().find(|unit| to_si(unit).is_none());
        monitor.warn(unknown.map(|unit| {
            format!("the unit of --transfer, `{}`, is not known, and is taken as SI", clipped(unit))
        }));
        let Some(recipe) = &self.observing.recipe else { return };
        let gives_rate = matches!(input, Input::Table(maps) if maps.stated.rate_hz.or(self.observing.rate_hz).is_none());
        if self.method.takes(Setting::Surface) && self.source_mesh.is_none() {
            monitor.warn(recipe.setting.unordered.doubt_of_sources("--transfer"));
        } else if !gives_rate {
            monitor.warn([format!("--recipe has no effect with --transfer and {}", self.method)]);
        }
    }

    pub(crate) fn model(&self, anatomy: &Anatomy, monitor: &Monitor) -> Result<Model> {
        let source = self.source.filter(|_| self.method.takes(Setting::Source));
        let source = source.or(self.method.source()).unwrap_or(Source::DoubleLayer);
        let Some(count) = self.sources.filter(|_| self.method.takes(Setting::Sources)) else {
            return Model::new(anatomy, source);
        };
        if anatomy.shape.own_triangles().is_some() {
            monitor.warn(["--sources has no effect on a meshed heart, which keeps its vertices"]);
        } else if source == Source::SurfacePotential {
            monitor.warn(["--sources has no effect with --source surface-potential"]);
        }
        Model::with_sources(anatomy, source, count)
    }
}
