//! The method that suits a model.

use cardiofield_base::Result;

use crate::{ActivationFit, Lambda, Model, Prepared, Quantity, Solver, Tikhonov};

/// [`ActivationFit`] for a double layer on a heart with cavities, second-order [`Tikhonov`] for any
/// other sources that have a surface, and zero order for a bare matrix. Its estimates name the one that was used.
#[derive(Debug, Clone, Copy, Default)]
pub struct Recommended {
    lambda: Lambda,
}

impl Recommended {
    /// One that chooses λ itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// With another choice of λ than [`Lambda::Auto`], it is always Tikhonov's.
    pub fn with_lambda(self, lambda: Lambda) -> Self {
        Self { lambda }
    }
}

impl Solver for Recommended {
    fn name(&self) -> String {
        "auto".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        if !model.has_surface() {
            return Tikhonov::zero_order().with_lambda(self.lambda).prepare(model);
        }
        let is_layer = model.quantity() == Quantity::DoubleLayer && self.lambda == Lambda::Auto;
        if is_layer && model.layer("auto").is_ok_and(|layer| layer.routes.has_cavities()) {
            return ActivationFit::new().prepare(model);
        }
        Tikhonov::second_order().with_lambda(self.lambda).prepare(model)
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}
