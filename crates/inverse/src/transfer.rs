//! A user's own lead field.

use cardiofield_base::matrix::mean;
use cardiofield_base::{Error, Matrix, Result};
use cardiofield_model::Anatomy;

use crate::{Source, Sources};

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
    /// Where they are, with a vertex for each row. It needs `source`.
    pub sources: Option<Sources>,
}

impl Transfer {
    /// A matrix as [source, electrode], which serves for maps against any reference.
    pub fn new(matrix: Matrix<f64>) -> Self {
        Self { matrix, rereference: true, anatomy: None, source: None, sources: None }
    }

    pub(crate) fn check_mesh(&self) -> Result<()> {
        let Some(sources) = &self.sources else { return Ok(()) };
        let [rows, columns] = self.matrix.shape();
        let count = sources.count();
        if count != rows {
            let message = format!(
                "the transfer matrix is {rows} × {columns}, but the source mesh has {count} vertices"
            );
            let help = match count == columns {
                true => "it looks transposed: save it as [source, electrode]",
                false => "give the mesh with a vertex for each row, in that order",
            };
            return Err(Error::input(message).help(help));
        }
        if self.source.is_none() {
            return Err(Error::usage(
                "the transfer matrix does not say what its sources are",
                "add --source surface-potential or --source double-layer",
            ));
        }
        Ok(())
    }

    /// Of surface potentials on a mesh, if a uniform one arrives unchanged, as it does before any
    /// reference is taken off. The estimate can then be put against the maps' own reference.
    pub(crate) fn shares_of_mean(&self) -> Option<Vec<f64>> {
        if self.source != Some(Source::SurfacePotential) || self.sources.is_none() {
            return None;
        }
        let shares: Vec<f64> = self.matrix.rows().map(|row| mean(row.iter().copied())).collect();
        let total: f64 = shares.iter().sum();
        ((total - 1.0).abs() < 0.05).then(|| shares.iter().map(|share| share / total).collect())
    }
}
