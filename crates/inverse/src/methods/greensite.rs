//! Regularisation in space and time (Greensite and Huiskamp 1998).

use std::sync::Arc;

use cardiofield_base::matrix::{position_of_max, product};
use cardiofield_base::svd::Svd;
use cardiofield_base::{Matrix, Result};

use crate::linear::{Filter, Projected, Solution};
use crate::{Finding, Lambda, Model, Prepared, Solver};

/// A beat's weaker courses than these are noise.
const MOST_COURSES: usize = 60;
/// No course's λ is less than this share of the whole beat's. The strongest courses stand far
/// above the noise, but not above the model's errors.
const LEAST_SHARE: f64 = 0.3;

/// Splits the maps into their temporal singular vectors, and regularises each with its own λ.
/// The penalty is on the surface Laplacian if the sources have a surface, and else on their size.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Greensite;

impl Greensite {
    /// It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Solver for Greensite {
    fn name(&self) -> String {
        "greensite".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        let operator = Arc::clone(model.smoothest()?);
        let blank = model.blank();
        Ok(Prepared::new(self, model, move |observation, _| {
            Ok(blank.filled(observation, solve(&operator.project(&observation.potentials))?))
        }))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}

fn solve(maps: &Projected) -> Result<Solution> {
    let values = maps.spectrum.values;
    let whole = maps.spectrum.auto(Filter::Tikhonov);
    let evidence = Evidence {
        values,
        whole: whole.lambda,
        least: whole.lambda * if whole.is_raised { 1.0 } else { LEAST_SHARE },
        variance: maps.spectrum.variance_at(whole.lambda),
    };
    let Svd { values: sizes, columns, rows: courses } = Svd::of(&maps.components)?;
    let count = sizes.len().min(MOST_COURSES);
    let mut filtered = Matrix::from_fn(count, values.len(), |k, at| sizes[k] * columns.row(k)[at]);
    for course in 0..count {
        let lambda = evidence.likeliest(filtered.row(course));
        for (component, &value) in filtered.row_mut(course).iter_mut().zip(values) {
            *component *= Filter::Tikhonov.factor(value, lambda);
        }
    }
    let kept = product(filtered.view().transpose(), courses.view().subrows(0, count));
    let finding = Finding {
        lambda: Some(whole.lambda),
        lambda_rule: Some(Lambda::Auto.name().into()),
        residual_percent: Some(maps.residual_percent(&kept)),
        ..Finding::default()
    };
    Ok(Solution { values: maps.sources(&kept), finding })
}

/// One map is too little for cross-validation. With the noise's variance v known from the whole
/// beat, each of its components is normal with the variance v·(1 + σ²/λ²).
struct Evidence<'a> {
    values: &'a [f64],
    /// The whole beat's λ.
    whole: f64,
    least: f64,
    variance: f64,
}

impl Evidence<'_> {
    fn likeliest(&self, components: &[f64]) -> f64 {
        let variance = self.variance.max(self.own_variance(components)).max(f64::MIN_POSITIVE);
        let likelihood = |lambda: f64| {
            let term = |(value, component): (&f64, &f64)| {
                let spread = 1.0 + (value / lambda).powi(2);
                -spread.ln() - component * component / (variance * spread)
            };
            self.values.iter().zip(components).map(term).sum()
        };
        let lambda = |step: usize| self.least * 10f64.powf(step as f64 / 15.0);
        lambda(position_of_max((0..75).map(lambda).map(likelihood)))
    }

    /// Of the components that the whole beat's λ rejects. A strong course has large model errors.
    fn own_variance(&self, components: &[f64]) -> f64 {
        let rejected = |&value: &f64| (1.0 - Filter::Tikhonov.factor(value, self.whole)).powi(2);
        let weights = self.values.iter().map(rejected);
        let squares = weights.clone().zip(components).map(|(weight, part)| weight * part * part);
        squares.sum::<f64>() / weights.sum::<f64>()
    }
}
