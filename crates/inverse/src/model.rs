//! What a method assumes, with whatever is factored from it kept for the next solver.

use std::fmt;
use std::sync::Arc;

use cardiofield_base::error::check_range;
use cardiofield_base::lazy::Lazy;
use cardiofield_base::{Electrodes, Error, Matrix, Result};
use cardiofield_model::Anatomy;
use cardiofield_model::field::Channels;
use cardiofield_model::geometry::Shape;

use crate::estimate::Blank;
use crate::linear::Operator;
use crate::waves::Layer;
use crate::{Quantity, Source, Sources, Transfer};

/// How sources on the heart reach the electrodes, as a solver is to assume it.
///
/// The lead field is computed and factored when it is first needed. Clones share that work.
#[derive(Clone)]
pub struct Model(Arc<Shared>);

struct Shared {
    forward: Forward,
    sources: Lazy<Sources>,
    lead_field: Lazy<Matrix<f64>>,
    plain: Lazy<Arc<Operator>>,
    centred: Lazy<Arc<Operator>>,
    smooth: Lazy<Arc<Operator>>,
    layer: Lazy<Arc<Layer>>,
    shares_of_mean: Option<Vec<f64>>,
}

enum Forward {
    Anatomy(Box<Body>),
    Transfer(Box<Transfer>),
}

pub(crate) struct Body {
    pub anatomy: Anatomy,
    /// The anatomy's electrodes, moved onto its skin.
    pub channels: Channels,
    /// The heart with one cell for each source.
    pub grid: Shape,
    quantity: Quantity,
}

impl Model {
    /// The most sources that a sphere can be given.
    pub const MAX_SOURCES: u32 = 50_000;

    /// A model whose sources are the heart's cells, or 1000 patches of a sphere of over 5000 cells.
    pub fn new(anatomy: &Anatomy, source: Source) -> Result<Self> {
        Self::on_grid(anatomy, source, Self::usual_sources(&anatomy.shape))
    }

    /// The same with so many sources on a spherical heart. A meshed heart keeps its own vertices.
    pub fn with_sources(anatomy: &Anatomy, source: Source, count: usize) -> Result<Self> {
        check_range("the number of sources", count as f64, 12.0..=Self::MAX_SOURCES.into())?;
        Self::on_grid(anatomy, source, count)
    }

    /// A model that is only a matrix, and perhaps the surface of its sources.
    pub fn from_transfer(mut transfer: Transfer) -> Result<Self> {
        let values = transfer.matrix.as_slice();
        if values.is_empty() || !values.iter().all(|value| value.is_finite()) {
            return Err(Error::input("the transfer matrix is empty, or holds NaN or infinity")
                .help("give finite values, as [source, electrode]"));
        }
        transfer.check_mesh()?;
        let shares_of_mean = transfer.shares_of_mean();
        if transfer.rereference {
            transfer.matrix = transfer.matrix.centred();
        }
        Ok(Self::of(Forward::Transfer(Box::new(transfer)), shares_of_mean))
    }

    /// The heart's own cells if they are few; otherwise more than the electrodes can resolve.
    #[doc(hidden)]
    pub fn usual_sources(heart: &Shape) -> usize {
        Some(heart.cells()).filter(|&cells| cells <= 5000).unwrap_or(1000)
    }

    #[doc(hidden)]
    pub fn on_grid(anatomy: &Anatomy, source: Source, count: usize) -> Result<Self> {
        let grid = anatomy.shape.with_cells(count);
        let quantity = match source {
            Source::DoubleLayer => Quantity::of_cells(&grid),
            Source::SurfacePotential => Quantity::SurfacePotential,
        };
        let body = Body { channels: anatomy.channels()?, anatomy: anatomy.clone(), grid, quantity };
        Ok(Self::of(Forward::Anatomy(Box::new(body)), None))
    }

    fn of(forward: Forward, shares_of_mean: Option<Vec<f64>>) -> Self {
        Self(Arc::new(Shared {
            forward,
            sources: Lazy::default(),
            lead_field: Lazy::default(),
            plain: Lazy::default(),
            centred: Lazy::default(),
            smooth: Lazy::default(),
            layer: Lazy::default(),
            shares_of_mean,
        }))
    }

    /// What the sources' values are.
    pub fn quantity(&self) -> Quantity {
        match &self.0.forward {
            Forward::Anatomy(body) => body.quantity,
            Forward::Transfer(transfer) => match transfer.source {
                Some(Source::DoubleLayer) => Quantity::DoubleLayer,
                Some(Source::SurfacePotential) => Quantity::SurfacePotential,
                None => Quantity::Transfer,
            },
        }
    }

    /// The anatomy; `None` for a transfer matrix.
    pub fn anatomy(&self) -> Option<&Anatomy> {
        Some(&self.body().ok()?.anatomy)
    }

    /// The electrodes, on the anatomy's skin; `None` for a transfer matrix.
    pub fn electrodes(&self) -> Option<&Electrodes> {
        Some(&self.body().ok()?.channels.electrodes)
    }

    /// Where the sources are; `None` for a transfer matrix with no mesh.
    pub fn sources(&self) -> Option<&Sources> {
        let Body { channels, grid, quantity, .. } = match &self.0.forward {
            Forward::Anatomy(body) => body.as_ref(),
            Forward::Transfer(transfer) => return transfer.sources.as_ref(),
        };
        let place = || match quantity {
            Quantity::SurfacePotential => Sources::on(channels.medium.torso.envelope(grid)),
            _ => Sources::of(grid),
        };
        self.0.sources.get(|| Ok(place())).ok()
    }

    /// The lead field's number of rows.
    pub fn source_count(&self) -> usize {
        match &self.0.forward {
            Forward::Anatomy(_) => self.sources().map_or(0, Sources::count),
            Forward::Transfer(transfer) => transfer.matrix.shape()[0],
        }
    }

    /// The lead field's number of columns.
    pub fn electrode_count(&self) -> usize {
        match &self.0.forward {
            Forward::Anatomy(body) => body.channels.electrodes.count(),
            Forward::Transfer(transfer) => transfer.matrix.shape()[1],
        }
    }

    /// [source, electrode]. It is against the electrodes' mean, unless it is a transfer matrix that
    /// was not to be rereferenced.
    pub fn lead_field(&self) -> Result<&Matrix<f64>> {
        let Body { anatomy, channels, grid, quantity } = match &self.0.forward {
            Forward::Anatomy(body) => body.as_ref(),
            Forward::Transfer(transfer) => return Ok(&transfer.matrix),
        };
        let compute = || match quantity {
            Quantity::SurfacePotential => channels.surface_potential(grid),
            Quantity::DoubleLayer => channels.double_layer(grid, anatomy.physiology.intracellular),
            _ => channels.cell_maps(grid),
        };
        self.0.lead_field.get(|| compute().map(Matrix::centred))
    }

    pub(crate) fn body(&self) -> Result<&Body> {
        match &self.0.forward {
            Forward::Anatomy(body) => Ok(body),
            Forward::Transfer(_) => {
                Err(Error::input("this method needs an anatomy, and the model is only a matrix")
                    .help("use a linear method, or a model of an anatomy"))
            }
        }
    }

    /// The same body with these sources. A transfer matrix must have them already.
    pub(crate) fn of_source(&self, source: Source, method: &str) -> Result<Self> {
        let is_potential = self.quantity() == Quantity::SurfacePotential;
        match &self.0.forward {
            Forward::Anatomy(_) if is_potential == (source == Source::SurfacePotential) => {
                Ok(self.clone())
            }
            Forward::Anatomy(body) => Self::on_grid(&body.anatomy, source, body.grid.cells()),
            Forward::Transfer(transfer) if transfer.source == Some(source) => Ok(self.clone()),
            Forward::Transfer(_) => {
                let help = format!(
                    "if the matrix is of that kind, add --source {source}; otherwise leave --method out"
                );
                Err(Error::input(format!("{method} needs sources of the kind {source}")).help(help))
            }
        }
    }

    /// How long a wave takes through a sphere's wall, s.
    pub(crate) fn transit(&self) -> f64 {
        self.anatomy().map_or(0.0, |anatomy| anatomy.physiology.ventricles.transit)
    }

    /// How many of a sphere's sources, from the first, stand for the atria.
    pub(crate) fn atrial_sources(&self) -> usize {
        let sphere = self.body().ok().filter(|body| body.quantity == Quantity::Moment);
        sphere.map_or(0, |body| body.grid.atrial_cells(body.anatomy.physiology.atria.extent))
    }

    pub(crate) fn blank(&self) -> Blank {
        Blank {
            quantity: self.quantity(),
            sources: self.sources().cloned(),
            shares_of_mean: self.0.shares_of_mean.clone(),
        }
    }

    /// The lead field's singular value decomposition.
    pub(crate) fn factored(&self) -> Result<&Arc<Operator>> {
        match &self.0.forward {
            Forward::Transfer(transfer) if !transfer.rereference => {
                self.0.plain.get(|| Operator::new(&transfer.matrix, false).map(Arc::new))
            }
            _ => self.centred(),
        }
    }

    /// The same against the electrodes' mean.
    pub(crate) fn centred(&self) -> Result<&Arc<Operator>> {
        self.0.centred.get(|| {
            match &self.0.forward {
                Forward::Transfer(transfer) if transfer.rereference => {
                    Operator::new(&transfer.matrix, true)
                }
                _ => Operator::new(&self.lead_field()?.clone().centred(), true),
            }
            .map(Arc::new)
        })
    }

    /// That under the penalty of the surface Laplacian, which is blind to a uniform layer.
    pub(crate) fn smoothed(&self, method: &str) -> Result<&Arc<Operator>> {
        let surface = self.surface(method)?;
        self.0.smooth.get(|| self.centred()?.smooth(&surface.mesh).map(Arc::new))
    }

    /// [`Self::smoothed`] if the sources have a surface, and else [`Self::factored`].
    pub(crate) fn smoothest(&self) -> Result<&Arc<Operator>> {
        if self.has_surface() { self.smoothed("") } else { self.factored() }
    }

    pub(crate) fn layer(&self, method: &str) -> Result<&Arc<Layer>> {
        self.0.layer.get(|| Layer::new(self, method).map(Arc::new))
    }

    pub(crate) fn has_surface(&self) -> bool {
        self.surface("").is_ok()
    }

    /// The sources, or for a transfer matrix with no mesh, the vertices of its anatomy's heart.
    pub(crate) fn surface(&self, method: &str) -> Result<Sources> {
        let count = self.source_count();
        let of_anatomy = || match &self.0.forward {
            Forward::Anatomy(_) => None,
            Forward::Transfer(transfer) => (transfer.anatomy.as_ref())
                .filter(|anatomy| anatomy.shape.vertices() == count)
                .map(|anatomy| Sources::of(&anatomy.shape)),
        };
        self.sources().cloned().or_else(of_anatomy).ok_or_else(|| {
            Error::input(format!("{method} needs the surface on which the {count} sources lie"))
                .help("add --source-mesh, or --recipe with a heart of that many cells; or use tikhonov0")
        })
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Model")
            .field("quantity", &self.quantity())
            .field("sources", &self.source_count())
            .field("electrodes", &self.electrode_count())
            .finish_non_exhaustive()
    }
}
