//! The posterior mean under a Gaussian prior that is learnt from other beats (Serinagaoglu, Brooks
//! and MacLeod 2005).

use std::fmt;
use std::sync::Arc;

use cardiofield_base::matrix::{dot, norm, position_of_max};
use cardiofield_base::svd::Svd;
use cardiofield_base::{Error, Matrix, Result};
use rayon::prelude::*;

use crate::linear::{Filter, Operator, Projected, rows_scaled};
use crate::{Estimate, Lambda, Model, Prepared, Solver};

/// The power of the maps of a merely smooth prior, against the examples', so that a beat unlike
/// any of them can still be fitted. Each beat gets the one under which it is likeliest.
const UNFORESEEN: [f64; 3] = [0.01, 0.3, 10.0];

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
        let learnt = at_unit_size(self.prior.on(model)?)?;
        // Factored here, so that the blends share it.
        model.smoothest()?;
        let blend = |share: f64| Blend::new(&learnt, share, model);
        let blends: Vec<Blend> = UNFORESEEN.into_par_iter().map(blend).collect::<Result<_>>()?;
        let blank = model.blank();
        Ok(Prepared::new(self, model, move |observation, monitor| {
            let all: Vec<Projected> = blends
                .iter()
                .map(|blend| blend.operator.project(&observation.potentials))
                .collect();
            let likeliest = position_of_max(all.iter().map(|maps| maps.spectrum.evidence()));
            let maps = &all[likeliest];
            let solution = maps.solve(Filter::Tikhonov, lambda, monitor);
            let used = solution.finding.lambda.filter(|&lambda| lambda > 0.0);
            let uncertainty = used.map(|lambda| blends[likeliest].deviations(maps, lambda));
            Ok(Estimate { uncertainty, ..blank.filled(observation, solution) })
        }))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}

/// Without the uniform layer, which is the largest part of a beat and cannot be seen.
fn at_unit_size(examples: Matrix<f64>) -> Result<Matrix<f64>> {
    let examples = examples.centred();
    let size = norm(examples.as_slice());
    if !size.is_normal() {
        return Err(Error::input("the prior's sources never differ from each other")
            .help("give whole beats"));
    }
    Ok(examples.map(|value| value / size))
}

/// A prior whose covariance is FᵀF, where F holds the examples and smooth patterns.
struct Blend {
    operator: Operator,
    /// Each source's.
    variances: Vec<f64>,
}

impl Blend {
    fn new(learnt: &Matrix<f64>, share: f64, model: &Model) -> Result<Self> {
        let plain = model.centred()?;
        let smooth = &model.smoothest()?.svd;
        let scale = share.sqrt() * norm(plain.seen(learnt).as_slice()) / norm(&smooth.values);
        let sources = learnt.shape()[1];
        let all = [learnt.as_slice(), rows_scaled(&smooth.columns, |_| scale).as_slice()].concat();
        let patterns = Matrix::from_vec(all.len() / sources, sources, all);
        Ok(Self { operator: plain.within(&patterns)?, variances: squares(&patterns) })
    }

    /// Each source's posterior standard deviation, with the prior scaled to the maps.
    fn deviations(&self, maps: &Projected, lambda: f64) -> Vec<f64> {
        let Svd { values, columns, .. } = &self.operator.svd;
        let resolved =
            rows_scaled(columns, |at| Filter::Tikhonov.factor(values[at], lambda).sqrt());
        let scale = maps.whole / (dot(values, values) * maps.spectrum.samples as f64);
        let pairs = self.variances.iter().zip(squares(&resolved));
        pairs.map(|(before, resolved)| (scale * (before - resolved).max(0.0)).sqrt()).collect()
    }
}

/// Each column's sum of squares.
fn squares(table: &Matrix<f64>) -> Vec<f64> {
    table.transposed().rows().map(|column| dot(column, column)).collect()
}
