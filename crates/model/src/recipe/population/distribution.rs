//! The distribution of one number.

use std::ops::RangeInclusive;

use cardiofield_base::Result;
use cardiofield_base::random::Stream;
use cardiofield_formats::toml_in::{Key, table};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A normal distribution with no bound of its own is cut this many deviations from its mean.
const CUT: f64 = 3.0;
const TRIES: usize = 1000;

/// A fixed number; { min, max } for a uniform draw; { mean, sd } for a normal one; or { one_of = [...] }.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "a distribution is a number, { min = 1, max = 2 }, \
        { mean = 1, sd = 2 } or { one_of = [1, 2] }"
)]
pub(crate) enum Distribution {
    Fixed(f64),
    Drawn(Law),
}

table! {
    Law {
        /// The recipe's own value by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        mean: Option<f64> = None,
        #[serde(skip_serializing_if = "Option::is_none")]
        sd: Option<f64> = None,
        #[serde(skip_serializing_if = "Option::is_none")]
        min: Option<f64> = None,
        #[serde(skip_serializing_if = "Option::is_none")]
        max: Option<f64> = None,
        #[serde(skip_serializing_if = "Option::is_none")]
        one_of: Option<Vec<f64>> = None,
    }
}

impl Law {
    fn bounds(&self, mean: f64, sd: f64) -> RangeInclusive<f64> {
        self.min.unwrap_or(mean - CUT * sd)..=self.max.unwrap_or(mean + CUT * sd)
    }
}

impl Distribution {
    pub(super) fn between(min: f64, max: f64) -> Self {
        Self::Drawn(Law { min: Some(min), max: Some(max), ..Law::default() })
    }

    pub(super) fn around(mean: impl Into<Option<f64>>, sd: f64) -> Self {
        Self::Drawn(Law { mean: mean.into(), sd: Some(sd), ..Law::default() })
    }

    pub(super) fn one_of(values: &[f64]) -> Self {
        Self::Drawn(Law { one_of: Some(values.to_vec()), ..Law::default() })
    }

    /// Checks its form, and returns the least and greatest draw. `own` stands for a missing mean.
    pub(super) fn check(&self, key: &Key, own: Option<f64>) -> Result<[f64; 2]> {
        let span = match self {
            &Self::Fixed(value) => Some([value, value]),
            Self::Drawn(law) => match (law.mean, law.sd, law.min, law.max, law.one_of.as_deref()) {
                (None, None, None, None, Some(values)) => {
                    let extreme = |pick: fn(f64, f64) -> f64| values.iter().copied().reduce(pick);
                    let finite = values.iter().all(|value| value.is_finite());
                    extreme(f64::min).zip(extreme(f64::max)).filter(|_| finite).map(Into::into)
                }
                (None, None, Some(min), Some(max), None) => Some([min, max]),
                (mean, Some(sd), .., None) if sd >= 0.0 && sd.is_finite() => mean
                    .or(own)
                    .filter(|mean| mean.is_finite())
                    .map(|mean| law.bounds(mean, sd).into_inner().into()),
                _ => None,
            },
        };
        span.filter(|[least, most]| least <= most && (most - least).is_finite()).ok_or_else(|| {
            let help = "give a number; min and a max above it; mean and sd, with any bounds; \
                or one_of with a list. All are finite";
            key.error(format!("{key} is not a whole distribution"), help)
        })
    }

    /// Checks the distribution `name` of a table, and that all its draws are within `range`.
    pub(super) fn check_within(
        &self,
        table: &Key,
        name: &str,
        range: RangeInclusive<f64>,
    ) -> Result<()> {
        for end in self.check(&table.get(name), None)? {
            table.number(name, end, range.clone())?;
        }
        Ok(())
    }

    /// NaN if the bounds leave next to nothing of a normal distribution.
    pub(super) fn draw(&self, own: f64, mut chance: Stream) -> f64 {
        match self {
            &Self::Fixed(value) => value,
            Self::Drawn(Law { one_of: Some(values), .. }) => values[chance.below(values.len())],
            &Self::Drawn(Law { sd: None, min: Some(min), max: Some(max), .. }) => {
                min + (max - min) * chance.uniform()
            }
            Self::Drawn(law) => {
                let mean = law.mean.unwrap_or(own);
                let sd = law.sd.unwrap_or(0.0);
                let mut draws = (0..TRIES).map(|_| mean + sd * chance.normal());
                draws.find(|value| law.bounds(mean, sd).contains(value)).unwrap_or(f64::NAN)
            }
        }
    }
}
