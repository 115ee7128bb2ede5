//! The posterior mean under a Gaussian prior that is learnt from other beats (Serinagaoglu, Brooks
//! and MacLeod 2005).

use std::fmt;
use std::sync::Arc;

use cardiofield_base::matrix::{dot, norm};
use cardiofield_base::svd::Svd;
use cardiofield_base::{Error, Matrix, Result};

use crate::linear::{Filter, Operator, Projected, rows_scaled};
use crate::phases::level;
use crate::{Estimate, Lambda, Model, Prepared, Solver};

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
        let operator = model.centred()?.within(&patterns)?;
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
    let size = norm(examples.as_slice());
    if !size.is_normal() {
        return Err(Error::input("the prior's sources never differ from each other")
            .help("give whole beats"));
    }
    let learnt = examples.map(|value| value / size);
    let smooth = &model.smoothest()?.svd;
    let scale =
        UNFORESEEN.sqrt() * norm(model.centred()?.seen(&learnt).as_slice()) / norm(&smooth.values);
    let sources = learnt.shape()[1];
    let mut all = learnt.into_vec();
    all.extend(rows_scaled(&smooth.columns, |_| scale).as_slice());
    Ok(Matrix::from_vec(all.len() / sources, sources, all))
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
