//! Tikhonov's regularisation.

use std::sync::Arc;

use cardiofield_base::Result;

use crate::linear::Filter;
use crate::{Lambda, Model, Prepared, Solver};

/// The sources x that minimise ‖xA − b‖² + λ²‖xL‖², for the lead field A and the maps b.
#[derive(Debug, Clone, Copy)]
pub struct Tikhonov {
    smooth: bool,
    lambda: Lambda,
}

impl Tikhonov {
    /// L is the identity, which keeps the sources small.
    pub fn zero_order() -> Self {
        Self { smooth: false, lambda: Lambda::Auto }
    }

    /// L is the surface Laplacian, which keeps them smooth.
    pub fn second_order() -> Self {
        Self { smooth: true, lambda: Lambda::Auto }
    }

    /// The same with another choice of λ than [`Lambda::Auto`].
    pub fn with_lambda(self, lambda: Lambda) -> Self {
        Self { lambda, ..self }
    }
}

impl Solver for Tikhonov {
    fn name(&self) -> String {
        if self.smooth { "tikhonov2" } else { "tikhonov0" }.into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        let lambda = self.lambda.checked()?;
        let operator = Arc::clone(if self.smooth {
            model.smoothed("tikhonov2")?
        } else {
            model.factored()?
        });
        let blank = model.blank();
        Ok(Prepared::new(self, model, move |observation, monitor| {
            let solution =
                operator.solve(&observation.potentials, Filter::Tikhonov, lambda, monitor);
            Ok(blank.filled(observation, solution))
        }))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}
