//! Maps in the few patterns that the electrodes can tell apart, in which a fit is cheap.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::product;
use cardiofield_base::svd::Svd;
use cardiofield_base::{Error, Matrix, Result};
use cardiofield_model::field::{Channels, Dipole, Multipoles};

pub(crate) struct Patterns {
    pub multipoles: Multipoles,
    /// Orthonormal, as [pattern, electrode].
    shapes: Matrix<f64>,
    /// [term, pattern].
    weights: Matrix<f64>,
}

impl Patterns {
    pub fn new(channels: &Channels, center: Vec3, degree: usize, most: usize) -> Result<Self> {
        if channels.electrodes.count() < 8 {
            return Err(Error::input(format!(
                "this method needs 8 electrodes, and there are {}",
                channels.electrodes.count()
            ))
            .help("use more electrodes, or a linear method"));
        }
        let multipoles = Multipoles::new(channels, center, degree)?;
        let Svd { values, columns, rows } = Svd::of(&multipoles.maps.clone().centred())?;
        let count = values.len().min(most);
        let weights = Matrix::from_fn(columns.shape()[1], count, |term, at| {
            columns.row(at)[term] * values[at]
        });
        Ok(Self { multipoles, shapes: Matrix::from_view(rows.view().subrows(0, count)), weights })
    }

    /// Maps [time, electrode] as [time, pattern].
    pub fn of_maps(&self, maps: &Matrix<f64>) -> Matrix<f64> {
        product(maps.clone().centred().view(), self.shapes.view().transpose())
    }

    /// [dipole, pattern].
    pub fn of_dipoles(&self, dipoles: &[Dipole]) -> Matrix<f64> {
        product(self.multipoles.terms(dipoles).view(), self.weights.view())
    }
}
