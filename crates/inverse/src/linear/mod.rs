//! Regularised least squares. A lead field is factored once, for any maps and any λ.

mod lambda;
mod laplacian;

use cardiofield_base::geometry::Mesh;
use cardiofield_base::matrix::{dot, product};
use cardiofield_base::svd::Svd;
use cardiofield_base::{Matrix, Monitor, Result};

use crate::Finding;
pub(crate) use lambda::Filter;
pub use lambda::Lambda;
use lambda::Spectrum;
use laplacian::Laplacian;

pub(crate) struct Solution {
    /// [time, source].
    pub values: Matrix<f64>,
    pub finding: Finding,
}

#[derive(Debug)]
pub(crate) struct Operator {
    /// With a penalty, `columns` are the sources that go with each component, and not orthonormal.
    svd: Svd,
    centred: bool,
}

impl Operator {
    /// For min ‖xA − b‖² + λ²‖x‖², with A as [source, electrode]. If A is `centred` on each
    /// row's mean, so will the maps be.
    pub fn new(lead_field: &Matrix<f64>, centred: bool) -> Result<Self> {
        Ok(Self { svd: Svd::of(lead_field)?, centred })
    }

    /// For the penalty λ²‖xL‖², with L the mesh's Laplacian. With y = xL, that is the plain
    /// problem for L⁺A. A uniform layer, which L does not see, stays zero.
    pub fn smooth(&self, mesh: &Mesh) -> Result<Self> {
        let laplacian = Laplacian::of(mesh);
        let Svd { values, columns, rows } = &self.svd;
        let mut through = laplacian.solve(columns);
        for (at, value) in values.iter().enumerate() {
            for entry in through.row_mut(at).iter_mut() {
                *entry *= value;
            }
        }
        let inner = Svd::of(&through)?;
        let columns = laplacian.solve(&inner.rows);
        let rows = product(inner.columns.view(), rows.view());
        Ok(Self { svd: Svd { values: inner.values, columns, rows }, centred: self.centred })
    }

    /// `maps` are [time, electrode].
    pub fn solve(
        &self,
        maps: &Matrix<f64>,
        filter: Filter,
        rule: Lambda,
        monitor: &Monitor,
    ) -> Solution {
        let centred = self.centred.then(|| maps.clone().centred());
        let maps = centred.as_ref().unwrap_or(maps);
        let Svd { values, columns, rows } = &self.svd;
        let [samples, electrodes] = maps.shape();
        let whole = dot(maps.as_slice(), maps.as_slice());
        let mut components = product(rows.view(), maps.view().transpose());
        let powers: Vec<f64> = components.rows().map(|row| dot(row, row)).collect();
        let dimensions = (electrodes - usize::from(self.centred)).max(values.len());
        // The difference is lost to rounding below this share of the whole.
        let outside = (whole - powers.iter().sum::<f64>()).max(1e-15 * whole)
            * f64::from(dimensions > values.len());
        let sizes = columns.rows().map(|row| dot(row, row)).collect();
        let spectrum = Spectrum { values, powers, outside, sizes, dimensions, samples };
        let lambda = spectrum.choose(filter, rule);
        monitor.warn(spectrum.doubt(filter, rule, lambda));
        for (at, &value) in values.iter().enumerate() {
            let gain = filter.factor(value, lambda) / value;
            for component in components.row_mut(at).iter_mut() {
                *component *= gain;
            }
        }
        let finding = Finding {
            lambda: Some(lambda),
            lambda_rule: Some(rule.name().into()),
            residual_percent: Some(100.0 * (spectrum.residual(filter, lambda) / whole).sqrt()),
            ..Finding::default()
        };
        Solution { values: product(components.view().transpose(), columns.view()), finding }
    }
}
