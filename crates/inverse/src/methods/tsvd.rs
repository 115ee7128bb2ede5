//! The truncated singular value decomposition.

use std::sync::Arc;

use cardiofield_base::Result;

use crate::linear::Filter;
use crate::{Lambda, Model, Prepared, Solver};

/// Least squares in the lead field's singular values from λ up.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tsvd {
    lambda: Lambda,
}

impl Tsvd {
    /// One that chooses λ itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same with another choice of λ than [`Lambda::Auto`].
    pub fn with_lambda(self, lambda: Lambda) -> Self {
        Self { lambda }
    }
}

impl Solver for Tsvd {
    fn name(&self) -> String {
        "tsvd".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        let lambda = self.lambda.checked()?;
        let operator = Arc::clone(model.factored()?);
        let blank = model.blank();
        Ok(Prepared::new(self, model, move |observation, monitor| {
            let solution =
                operator.solve(&observation.potentials, Filter::Truncation, lambda, monitor);
            Ok(blank.filled(observation, solution))
        }))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}
