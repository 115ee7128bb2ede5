//! The posterior mean under a Gaussian prior that is learnt from other beats (Serinagaoglu, Brooks
//! and MacLeod 2005).

use std::fmt;
use std::sync::Arc;

use cardiofield_base::matrix::{dot, norm, product};
use cardiofield_base::svd::Svd;
use cardiofield_base::{Error, Matrix, Result};

use crate::linear::{Filter, Operator, Projected, rows_scaled};
use crate::phases::level;
use crate::{Estimate, Lambda, Model, Prepared, Solver};

/// The principal components of the examples that are kept.
const MOST_PATTERNS: usize = 200;
/// The share of the prior's maps that is merely smooth, so that a beat unlike any example can
/// still be fitted.
const UNFORESEEN: f64 = 0.02;

type Examples = dyn Fn(&Model) -> Result<Matrix<f64>> + Send + Sync;

/// The beats from which [`Bayes`] learns.
#[derive(Clone)]
pub struct Prior {
    examples: Arc<Examples>,
    version: String,
}

impl Prior {
    /// More examples than this are thinned evenly.
    pub const MOST_EXAMPLES: usize = 1500;

    /// `examples` gives true values on a model's sources, as [example, source]. `version` changes
    /// whenever they do, as for [`Solver::version`].
    pub fn new(
        version: impl Into<String>,
        examples: impl Fn(&Model) -> Result<Matrix<f64>> + Send + Sync + 'static,
    ) -> Self {
        Self { examples: Arc::new(examples), version: version.into() }
    }

    fn on(&self, model: &Model) -> Result<Matrix<f64>> {
        let all = (self.examples)(model)?;
        let [count, columns] = all.shape();
        let sources = model.source_count();
        if columns != sources {
            let message =
                format!("the prior is {count} × {columns}, and the model has {sources} sources");
            return Err(Error::input(message).help("give it as [time, source]"));
        }
        let kept = count.min(Self::MOST_EXAMPLES);
        Ok(Matrix::from_fn(kept, sources, |row, source| all.row(row * count / kept)[source]))
    }
}

impl Default for Prior {
    /// Waves that spread from places all over the model's own surface.
    fn default() -> Self {
        Self::new("waves", |model| Ok(model.layer("bayes without a prior")?.examples()))
    }
}

impl fmt::Debug for Prior {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Prior").field(&self.version).finish()
    }
}

/// The sources that are likeliest, if they vary together as those of a [`Prior`] do. The estimate
/// has an [uncertainty](Estimate::uncertainty).
#[derive(Debug, Clone, Default)]
pub struct Bayes {
    prior: Prior,
    lambda: Lambda,
}

impl Bayes {
    /// One that chooses λ itself. λ is the noise's size over the prior's.
    pub fn new(prior: Prior) -> Self {
        Self { prior, lambda: Lambda::Auto }
    }

    /// The same with another choice of λ than [`Lambda::Auto`].
    pub fn with_lambda(self, lambda: Lambda) -> Self {
        Self { lambda, ..self }
    }
}

impl Solver for Bayes {
    fn name(&self) -> String {
        "bayes".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        let lambda = self.lambda.checked()?;
        let patterns = patterns(self.prior.on(model)?, model)?;
        let operator = Operator::of_patterns(&patterns, patterns.times(model.lead_field()?)?)?;
        let count = patterns.shape()[0];
        let means = level(&patterns.map(|value| value * value), 0..count);
        let variances: Vec<f64> = means.iter().map(|mean| mean * count as f64).collect();
        let blank = model.blank();
        Ok(Prepared::new(self, model, move |observation, monitor| {
            let maps = operator.project(&observation.potentials);
            let solution = maps.solve(Filter::Tikhonov, lambda, monitor);
            let used = solution.finding.lambda.filter(|&lambda| lambda > 0.0);
            let uncertainty = used.map(|lambda| deviations(&operator, &maps, &variances, lambda));
            Ok(Estimate { uncertainty, ..blank.filled(observation, solution) })
        }))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}

/// F, where FᵀF is the prior's covariance, at unit size.
fn patterns(examples: Matrix<f64>, model: &Model) -> Result<Matrix<f64>> {
    // The uniform layer is the largest part of a beat, and cannot be seen.
    let examples = examples.centred();
    let Svd { values, rows, .. } = Svd::of(&examples).map_err(|_| {
        Error::input("the prior's sources never differ from each other").help("give whole beats")
    })?;
    let count = values.len().min(MOST_PATTERNS);
    let size = norm(&values[..count]);
    let learnt = Matrix::from_fn(count, rows.shape()[1], |at, source| {
        values[at] / size * rows.row(at)[source]
    });
    let maps = product(learnt.view(), model.lead_field()?.view()).centred();
    let smooth = &model.smoothest()?.svd;
    let share =
        UNFORESEEN * dot(maps.as_slice(), maps.as_slice()) / dot(&smooth.values, &smooth.values);
    let mut all = learnt.into_vec();
    all.extend(rows_scaled(&smooth.columns, |_| share.sqrt()).as_slice());
    Ok(Matrix::from_vec(count + smooth.values.len(), rows.shape()[1], all))
}

/// Each source's posterior standard deviation. The prior's `variances` are scaled to the maps.
fn deviations(operator: &Operator, maps: &Projected, variances: &[f64], lambda: f64) -> Vec<f64> {
    let Svd { values, columns, .. } = &operator.svd;
    let mut left = variances.to_vec();
    for (&value, pattern) in values.iter().zip(columns.rows()) {
        let resolved = Filter::Tikhonov.factor(value, lambda);
        for (variance, share) in left.iter_mut().zip(pattern) {
            *variance -= resolved * share * share;
        }
    }
    let scale = maps.whole / (dot(values, values) * maps.spectrum.samples as f64);
    left.into_iter().map(|variance| (scale * variance.max(0.0)).sqrt()).collect()
}
