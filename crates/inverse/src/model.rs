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
use crate::{Quantity, Source, Sources};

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
    smooth: Lazy<Arc<Operator>>,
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

/// A lead field of your own.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Transfer {
    /// [source, electrode].
    pub matrix: Matrix<f64>,
    /// Whether to put it and the maps against their own mean, as their references may differ.
    pub rereference: bool,
    /// The anatomy whose cells the rows are, for a method that needs their surface.
    pub anatomy: Option<Anatomy>,
    /// What its sources are, if it is in volts per volt and that is known.
    pub source: Option<Source>,
}

impl Transfer {
    /// A matrix as [source, electrode], which serves for maps against any reference.
    pub fn new(matrix: Matrix<f64>) -> Self {
        Self { matrix, rereference: true, anatomy: None, source: None }
    }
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

    /// A model that is only a matrix. The linear methods can use it.
    pub fn from_transfer(mut transfer: Transfer) -> Result<Self> {
        let values = transfer.matrix.as_slice();
        if values.is_empty() || !values.iter().all(|value| value.is_finite()) {
            return Err(Error::input("the transfer matrix is empty, or holds NaN or infinity")
                .help("give finite values, as [source, electrode]"));
        }
        if transfer.rereference {
            transfer.matrix = transfer.matrix.centred();
        }
        Ok(Self::of(Forward::Transfer(Box::new(transfer))))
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
        Ok(Self::of(Forward::Anatomy(Box::new(body))))
    }

    fn of(forward: Forward) -> Self {
        Self(Arc::new(Shared {
            forward,
            sources: Lazy::default(),
            lead_field: Lazy::default(),
            plain: Lazy::default(),
            smooth: Lazy::default(),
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

    /// Where the sources are; `None` for a transfer matrix.
    pub fn sources(&self) -> Option<&Sources> {
        let Body { channels, grid, quantity, .. } = self.body().ok()?;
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

    pub(crate) fn blank(&self) -> Blank {
        Blank { quantity: self.quantity(), sources: self.sources().cloned() }
    }

    /// The lead field's singular value decomposition.
    pub(crate) fn factored(&self) -> Result<&Arc<Operator>> {
        let factor = || match &self.0.forward {
            Forward::Transfer(transfer) => Operator::new(&transfer.matrix, transfer.rereference),
            Forward::Anatomy(_) => self.factor_centred(),
        };
        self.0.plain.get(|| factor().map(Arc::new))
    }

    fn factor_centred(&self) -> Result<Operator> {
        Operator::new(&self.lead_field()?.clone().centred(), true)
    }

    /// The same under the penalty of the surface Laplacian. That is blind to a uniform layer, so
    /// the maps are always put against their mean.
    pub(crate) fn smoothed(&self) -> Result<&Arc<Operator>> {
        let smooth = || match &self.0.forward {
            Forward::Transfer(transfer) if !transfer.rereference => {
                self.factor_centred()?.smooth(&self.surface()?.mesh)
            }
            _ => self.factored()?.smooth(&self.surface()?.mesh),
        };
        self.0.smooth.get(|| smooth().map(Arc::new))
    }

    fn surface(&self) -> Result<Sources> {
        let count = self.source_count();
        let surface = match &self.0.forward {
            Forward::Anatomy(_) => self.sources().cloned(),
            Forward::Transfer(transfer) => (transfer.anatomy.as_ref())
                .filter(|anatomy| anatomy.shape.vertices() == count)
                .map(|anatomy| Sources::of(&anatomy.shape)),
        };
        surface.ok_or_else(|| {
            Error::input(format!("tikhonov2 needs the surface on which the {count} sources lie"))
                .help("add --recipe with a heart of that many cells, or use tikhonov0")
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
