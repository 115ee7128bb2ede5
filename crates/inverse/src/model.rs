//! The anatomy that a method assumes, with whatever is factored from it kept for the next maps.

use cardiofield_base::lazy::Lazy;
use cardiofield_base::{Electrodes, Matrix, Reference, Result};
use cardiofield_model::field::{Channels, Dipole};
use cardiofield_model::geometry::Shape;
use cardiofield_model::{Conductor, Recipe};

use crate::analysis::characteristics::Analyser;
use crate::dipole::{Patterns, dipole_table};
use crate::observation::Observation;
use crate::{Choice, Estimate, Finding, Kind, Method, Operator, Sources, zone};

pub struct Model {
    recipe: Recipe,
    /// As they were measured; those of `channels` are moved onto the recipe's torso.
    electrodes: Electrodes,
    pub channels: Channels,
    /// The heart with one cell for each source.
    grid: Shape,
    kind: Kind,
    lead_field: Lazy<Matrix<f64>>,
    plain: Lazy<Operator>,
    smooth: Lazy<Operator>,
}

/// What a linear method solves for.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Default,
    serde::Serialize,
    serde::Deserialize,
    schemars::JsonSchema,
    clap::ValueEnum,
)]
#[serde(rename_all = "kebab-case")]
pub enum SourceKind {
    /// The double layer: a sphere's moments, or a meshed heart's transmembrane potentials
    #[default]
    DoubleLayer,
    /// Potentials on a surface around the heart
    SurfacePotential,
}

impl Model {
    pub const MAX_SOURCES: u32 = 50_000;

    /// The heart's own cells if they are few; otherwise more than the electrodes can resolve.
    pub fn usual_sources(recipe: &Recipe) -> usize {
        Some(recipe.shape.cells()).filter(|&cells| cells <= 5000).unwrap_or(1000)
    }

    pub fn new(
        recipe: Recipe,
        electrodes: Electrodes,
        conductor: Conductor,
        (source, sources): (SourceKind, Option<usize>),
    ) -> Result<Self> {
        let channels = recipe.setting.channels_at(&electrodes, conductor, Reference::Average)?;
        let grid = recipe.shape.with_cells(sources.unwrap_or(Self::usual_sources(&recipe)));
        let (lead_field, plain, smooth) = Default::default();
        let kind = if source == SourceKind::DoubleLayer {
            Kind::of_cells(&grid)
        } else {
            Kind::SurfacePotential
        };
        Ok(Self { recipe, electrodes, channels, grid, kind, lead_field, plain, smooth })
    }

    pub fn sources(&self) -> (Kind, Sources) {
        match self.kind {
            Kind::SurfacePotential => {
                (self.kind, Sources::on(self.channels.medium.torso.envelope(&self.grid)))
            }
            kind => (kind, Sources::of(&self.grid)),
        }
    }

    /// [source, electrode], against the electrodes' mean.
    pub fn lead_field(&self) -> Result<&Matrix<f64>> {
        let make = || match self.kind {
            Kind::SurfacePotential => self.channels.surface_potential(&self.grid),
            Kind::DoubleLayer => {
                self.channels.double_layer(&self.grid, self.recipe.physiology.intracellular)
            }
            _ => self.channels.cell_maps(&self.grid),
        };
        self.lead_field.get(|| make().map(Matrix::centred))
    }

    fn operator(&self, method: Method) -> Result<&Operator> {
        let plain = self.plain.get(|| Operator::new(self.lead_field()?.clone(), true))?;
        match method {
            Method::Tikhonov2 => self.smooth.get(|| plain.smooth(&self.sources().1.mesh)),
            _ => Ok(plain),
        }
    }

    /// `degree` is for the multipole fit.
    pub fn analyser(&self, method: Method, degree: Option<usize>) -> Result<Analyser> {
        let electrodes = &self.electrodes;
        let medium = &self.channels.medium;
        match (method, &medium.torso.body) {
            (Method::Surface, Some(body)) => {
                Ok(Analyser::over_skin(&self.channels.electrodes, &body.skin, medium.conductivity))
            }
            (Method::Surface, None) => {
                Analyser::surface(electrodes, medium.torso.frame.ends(), medium.conductivity)
            }
            _ => Analyser::multipole(
                &self.channels,
                self.grid.center,
                degree.unwrap_or(Analyser::usual_degree(electrodes.count())),
            ),
        }
    }

    /// The maps may have any reference: they and the lead field are put against their own mean.
    pub fn invert(
        &self,
        observation: &Observation,
        method: Method,
        choice: Choice,
    ) -> Result<Estimate> {
        let maps = &observation.potentials;
        let dipole = (Kind::Dipole, None);
        let mut estimate = match (method, method.filter()) {
            (_, Some(filter)) => {
                let (kind, sources) = self.sources();
                Estimate::new(
                    observation,
                    (kind, Some(sources)),
                    self.operator(method)?.solve(maps, filter, choice),
                )
            }
            (Method::Dipole, _) => {
                let patterns = Patterns::new(&self.channels, self.grid.center, 12, 80)?;
                Estimate::new(observation, dipole, patterns.moving_dipole(maps))
            }
            (Method::Zone, _) => {
                zone::find(&self.recipe, &self.channels, observation, self.grid.cells())?
            }
            _ => {
                let series = self.analyser(method, None)?.apply(maps);
                let dipoles = series
                    .iter()
                    .map(|sample| Dipole { position: sample.center, moment: sample.dipole });
                Estimate::new(observation, dipole, (dipole_table(dipoles), Finding::default()))
            }
        };
        estimate.finding.method = method.name();
        Ok(estimate)
    }
}
