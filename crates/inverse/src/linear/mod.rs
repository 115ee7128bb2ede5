//! Regularised least squares. A lead field is factored once, for any maps and any λ.

mod lambda;
mod spectrum;

use cardiofield_base::geometry::Mesh;
use cardiofield_base::matrix::{dot, product};
use cardiofield_base::svd::Svd;
use cardiofield_base::{Matrix, Monitor, Result};

use crate::Finding;
use crate::laplacian::Laplacian;
pub use lambda::Lambda;
pub(crate) use spectrum::{Filter, Spectrum};

pub(crate) struct Solution {
    /// [time, source].
    pub values: Matrix<f64>,
    pub finding: Finding,
}

#[derive(Debug)]
pub(crate) struct Operator {
    /// With a penalty, `columns` are the sources that go with each component, and not orthonormal.
    pub svd: Svd,
    centred: bool,
}

/// Maps along an operator's singular vectors.
pub(crate) struct Projected<'a> {
    operator: &'a Operator,
    /// [component, time].
    pub components: Matrix<f64>,
    pub spectrum: Spectrum<'a>,
    /// The maps' sum of squares.
    pub whole: f64,
}

/// Each row times its own factor.
pub(crate) fn rows_scaled(table: &Matrix<f64>, factor: impl Fn(usize) -> f64) -> Matrix<f64> {
    let mut scaled = table.clone();
    for at in 0..table.shape()[0] {
        let factor = factor(at);
        for entry in scaled.row_mut(at) {
            *entry *= factor;
        }
    }
    scaled
}

impl Operator {
    /// For min ‖xA − b‖² + λ²‖x‖², with A as [source, electrode]. If A is `centred` on each
    /// row's mean, so will the maps be.
    pub fn new(lead_field: &Matrix<f64>, centred: bool) -> Result<Self> {
        Ok(Self { svd: Svd::of(lead_field)?, centred })
    }

    /// For sources that are sums of `patterns`, with the penalty on the patterns' weights. `maps`
    /// are the patterns' own, against any reference.
    pub fn of_patterns(patterns: &Matrix<f64>, maps: Matrix<f64>) -> Result<Self> {
        let svd = Svd::of(&maps.centred())?;
        let columns = product(svd.columns.view(), patterns.view());
        Ok(Self { svd: Svd { columns, ..svd }, centred: true })
    }

    /// The same with the maps from this operator, which has no penalty.
    pub fn within(&self, patterns: &Matrix<f64>) -> Result<Self> {
        let inner = Svd::of(&self.seen(patterns))?;
        let columns = product(inner.columns.view(), patterns.view());
        let rows = product(inner.rows.view(), self.svd.rows.view());
        Ok(Self { svd: Svd { values: inner.values, columns, rows }, centred: self.centred })
    }

    /// The components of the maps of some sources, as [row of them, component].
    pub fn seen(&self, sources: &Matrix<f64>) -> Matrix<f64> {
        let Svd { values, columns, .. } = &self.svd;
        product(sources.view(), rows_scaled(columns, |at| values[at]).view().transpose())
    }

    /// For the penalty λ²‖xL‖², with L the mesh's Laplacian. With y = xL, that is the plain
    /// problem for L⁺A. A uniform layer, which L does not see, stays zero.
    pub fn smooth(&self, mesh: &Mesh) -> Result<Self> {
        let laplacian = Laplacian::of(mesh);
        let inverse = laplacian.inverse()?;
        let Svd { values, columns, rows } = &self.svd;
        let inner = Svd::of(&rows_scaled(&inverse.solve(columns), |at| values[at]))?;
        let columns = inverse.solve(&inner.rows);
        let rows = product(inner.columns.view(), rows.view());
        Ok(Self { svd: Svd { values: inner.values, columns, rows }, centred: self.centred })
    }

    /// `maps` are [time, electrode].
    pub fn project(&self, maps: &Matrix<f64>) -> Projected<'_> {
        let centred = self.centred.then(|| maps.clone().centred());
        let maps = centred.as_ref().unwrap_or(maps);
        let Svd { values, columns, rows } = &self.svd;
        let [samples, electrodes] = maps.shape();
        let whole = dot(maps.as_slice(), maps.as_slice());
        let components = product(rows.view(), maps.view().transpose());
        let powers: Vec<f64> = components.rows().map(|row| dot(row, row)).collect();
        let dimensions = (electrodes - usize::from(self.centred)).max(values.len());
        // The difference is lost to rounding below this share of the whole.
        let outside = (whole - powers.iter().sum::<f64>()).max(1e-15 * whole)
            * f64::from(dimensions > values.len());
        let sizes = columns.rows().map(|row| dot(row, row)).collect();
        let spectrum = Spectrum { values, powers, outside, sizes, dimensions, samples };
        Projected { operator: self, components, spectrum, whole }
    }

    pub fn solve(
        &self,
        maps: &Matrix<f64>,
        filter: Filter,
        rule: Lambda,
        monitor: &Monitor,
    ) -> Solution {
        self.project(maps).solve(filter, rule, monitor)
    }
}

impl Projected<'_> {
    pub fn solve(&self, filter: Filter, rule: Lambda, monitor: &Monitor) -> Solution {
        let spectrum = &self.spectrum;
        let lambda = spectrum.choose(filter, rule);
        monitor.warn(spectrum.doubt(filter, rule, lambda));
        let kept = rows_scaled(&self.components, |at| filter.factor(spectrum.values[at], lambda));
        let finding = Finding {
            lambda: Some(lambda),
            lambda_rule: Some(rule.name().into()),
            residual_percent: Some(self.residual_percent(&kept)),
            ..Finding::default()
        };
        Solution { values: self.sources(&kept), finding }
    }

    /// The sources as [time, source] whose maps have these components.
    pub fn sources(&self, kept: &Matrix<f64>) -> Matrix<f64> {
        let Svd { values, columns, .. } = &self.operator.svd;
        product(rows_scaled(kept, |at| values[at].recip()).view().transpose(), columns.view())
    }

    /// What maps with these components leave of the given ones.
    pub fn residual_percent(&self, kept: &Matrix<f64>) -> f64 {
        let pairs = kept.as_slice().iter().zip(self.components.as_slice());
        let squares: f64 = pairs.map(|(kept, given)| (kept - given).powi(2)).sum();
        100.0 * ((self.spectrum.outside + squares) / self.whole).sqrt()
    }
}
