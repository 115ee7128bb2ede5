//! The anatomy that a method assumes, with whatever is factored from it kept for the next maps.

use std::sync::OnceLock;

use super::dipole::{Patterns, dipole_table};
use super::{Choice, Estimate, Finding, Kind, Method, Operator, Sources, zone};
use crate::analysis::characteristics::Analyser;
use crate::analysis::observation::Observation;
use crate::field::{Channels, Dipole};
use crate::geometry::Sphere;
use crate::{Conductor, Electrodes, Matrix, Recipe, Reference, Result};

pub(crate) struct Model {
    recipe: Recipe,
    /// As they were measured; those of `channels` are moved onto the recipe's torso.
    electrodes: Electrodes,
    pub channels: Channels,
    /// The heart with one cell for each source.
    grid: Sphere,
    lead_field: OnceLock<Result<Matrix<f64>>>,
    plain: OnceLock<Result<Operator>>,
    smooth: OnceLock<Result<Operator>>,
}

fn kept<T>(cell: &OnceLock<Result<T>>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    // Making it runs parallel work, which must not wait inside the cell's lock.
    let made = cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    });
    made.as_ref().map_err(Clone::clone)
}

impl Model {
    pub const MAX_SOURCES: u32 = 50_000;

    /// The heart's own cells if they are few; otherwise more than the electrodes can resolve.
    pub fn usual_sources(recipe: &Recipe) -> usize {
        Some(recipe.sphere.cells()).filter(|&cells| cells <= 5000).unwrap_or(1000)
    }

    pub fn new(
        recipe: Recipe,
        electrodes: Electrodes,
        conductor: Conductor,
        sources: Option<usize>,
    ) -> Result<Self> {
        let channels = recipe.setting.channels_at(&electrodes, conductor, Reference::Average)?;
        let grid = recipe.sphere.with_cells(sources.unwrap_or(Self::usual_sources(&recipe)));
        let (lead_field, plain, smooth) = Default::default();
        Ok(Self { recipe, electrodes, channels, grid, lead_field, plain, smooth })
    }

    pub fn sources(&self) -> (Kind, Sources) {
        (Kind::Moment, Sources::of(&self.grid))
    }

    /// [source, electrode], against the electrodes' mean.
    pub fn lead_field(&self) -> Result<&Matrix<f64>> {
        kept(&self.lead_field, || Ok(self.channels.maps(&Dipole::at_cells(&self.grid))?.centred()))
    }

    fn operator(&self, method: Method) -> Result<&Operator> {
        let plain = kept(&self.plain, || Operator::new(self.lead_field()?, true))?;
        match method {
            Method::Tikhonov2 => kept(&self.smooth, || plain.smooth(&self.sources().1.mesh)),
            _ => Ok(plain),
        }
    }

    /// `degree` is for the multipole fit.
    pub fn analyser(&self, method: Method, degree: Option<usize>) -> Result<Analyser> {
        let (electrodes, medium) = (&self.electrodes, &self.channels.medium);
        match method {
            Method::Surface => {
                Analyser::surface(electrodes, [0.0, medium.torso.height], medium.conductivity)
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
        let (maps, dipole) = (&observation.potentials, (Kind::Dipole, None));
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
