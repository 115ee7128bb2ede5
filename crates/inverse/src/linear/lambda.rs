//! The rules for λ, as users name them.

use std::mem::discriminant;
use std::str::FromStr;

use cardiofield_base::error::check_range;
use cardiofield_base::{Error, Result};

/// How strongly a linear method is regularised. docs/inverse.md gives each rule's formula.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Lambda {
    /// Robust cross-validation, unless that lets in a wrong model's errors.
    #[default]
    Auto,
    /// The corner of the curve of the sources' size against the residual.
    LCurve,
    /// Generalised cross-validation.
    Gcv,
    /// The composite residual and smoothing operator.
    Creso,
    /// The largest λ whose residual is within noise of this RMS, V; `None` estimates the noise.
    Discrepancy(Option<f64>),
    /// This value, in the lead field's unit.
    Fixed(f64),
}

const NAMED: [(&str, Lambda); 5] = [
    ("auto", Lambda::Auto),
    ("l-curve", Lambda::LCurve),
    ("gcv", Lambda::Gcv),
    ("creso", Lambda::Creso),
    ("discrepancy", Lambda::Discrepancy(None)),
];
/// Beyond this, λ² overflows.
const MAX_VALUE: f64 = 1e150;

impl Lambda {
    /// The rule's name, or `fixed`.
    pub fn name(self) -> &'static str {
        let same_rule = |rule: &Self| discriminant(rule) == discriminant(&self);
        NAMED.iter().find(|(_, rule)| same_rule(rule)).map_or("fixed", |(name, _)| name)
    }

    pub(crate) fn checked(self) -> Result<Self> {
        match self {
            Self::Fixed(value) => check_range("λ", value, 0.0..=MAX_VALUE)?,
            Self::Discrepancy(Some(noise)) => check_range("the noise in V", noise, 0.0..=1e6)?,
            _ => {}
        }
        Ok(self)
    }
}

impl FromStr for Lambda {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let named = NAMED
            .iter()
            .find(|(name, _)| [*name, &name.replace('-', "")].contains(&&*text.to_lowercase()));
        match (named, text.parse::<f64>()) {
            (Some(&(_, rule)), _) => Ok(rule),
            (_, Ok(value)) if (0.0..MAX_VALUE).contains(&value) => Ok(Self::Fixed(value)),
            _ => Err(Error::unknown(
                "λ",
                text,
                &[&NAMED.map(|(name, _)| name)[..], &["a number from 0"]].concat(),
            )),
        }
    }
}
