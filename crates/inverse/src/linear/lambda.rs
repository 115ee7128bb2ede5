//! The choice of λ. One serves all samples, so each rule sums its terms over them.

use std::mem::discriminant;
use std::str::FromStr;

use cardiofield_base::error::{check_range, rounded};
use cardiofield_base::matrix::position_of_max;
use cardiofield_base::{Error, Result};

/// How strongly a linear method is regularised. docs/inverse.md gives each rule's formula.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Lambda {
    /// As [`Self::Gcv`], unless that has collapsed.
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
/// A λ has collapsed if its sources are this many times as large as those of [`Lambda::Auto`].
const SWOLLEN: f64 = 1.5;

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

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Filter {
    Tikhonov,
    Truncation,
}

impl Filter {
    /// The share that is kept of the component with singular value `value`.
    pub fn factor(self, value: f64, lambda: f64) -> f64 {
        match self {
            Self::Tikhonov => value * value / (value * value + lambda * lambda),
            Self::Truncation => f64::from(value >= lambda),
        }
    }
}

/// The data along the lead field's singular vectors.
pub(super) struct Spectrum<'a> {
    pub values: &'a [f64],
    /// The sum over the samples of each component's square, and of all that lies outside them.
    pub powers: Vec<f64>,
    pub outside: f64,
    /// The squared norm of the sources that go with each component.
    pub sizes: Vec<f64>,
    /// How many independent values a map has.
    pub dimensions: usize,
    pub samples: usize,
}

impl Spectrum<'_> {
    /// Σ term(filter factor, σ, power).
    fn sum(&self, filter: Filter, lambda: f64, term: impl Fn(f64, f64, f64) -> f64) -> f64 {
        self.values
            .iter()
            .zip(&self.powers)
            .map(|(&value, &power)| term(filter.factor(value, lambda), value, power))
            .sum()
    }

    /// ‖Ax − b‖².
    pub fn residual(&self, filter: Filter, lambda: f64) -> f64 {
        self.outside + self.sum(filter, lambda, |f, _, power| (1.0 - f).powi(2) * power)
    }

    /// Forty to a decade, upwards from well below the least singular value to the greatest.
    fn grid(&self) -> Vec<f64> {
        let steps =
            (40.0 * (100.0 * self.values[0] / self.values[self.values.len() - 1]).log10()) as i32;
        (-steps..=0).map(|step| self.values[0] * 10f64.powf(f64::from(step) / 40.0)).collect()
    }

    /// ‖x‖.
    fn size(&self, filter: Filter, lambda: f64) -> f64 {
        let square = |at: usize| {
            self.sizes[at]
                * self.powers[at]
                * (filter.factor(self.values[at], lambda) / self.values[at]).powi(2)
        };
        (0..self.values.len()).map(square).sum::<f64>().sqrt()
    }

    fn auto(&self, filter: Filter, grid: &[f64]) -> f64 {
        self.guarded(&grid[self.gcv(filter, grid)..])
    }

    /// Its place in the grid.
    fn gcv(&self, filter: Filter, grid: &[f64]) -> usize {
        position_of_max(grid.iter().map(|&lambda| {
            let free = self.dimensions as f64 - self.sum(filter, lambda, |f, _, _| f);
            -self.residual(filter, lambda) / (free * free)
        }))
    }

    /// A warning, if a rule's λ has collapsed.
    pub fn doubt(&self, filter: Filter, rule: Lambda, lambda: f64) -> Option<String> {
        if matches!(rule, Lambda::Auto | Lambda::Fixed(_)) {
            return None;
        }
        let auto = self.auto(filter, &self.grid());
        let swelling = self.size(filter, lambda) / self.size(filter, auto);
        (swelling > SWOLLEN).then(|| {
            format!(
                "the λ of {} has collapsed: it amplifies errors to {} times the sources of --lambda auto",
                rule.name(),
                rounded(swelling)
            )
        })
    }

    pub fn choose(&self, filter: Filter, rule: Lambda) -> f64 {
        let grid = self.grid();
        // These curves have false corners and peaks among the least singular values.
        let sound = || {
            let most = SWOLLEN * self.size(filter, self.auto(filter, &grid));
            &grid[grid.partition_point(|&lambda| self.size(filter, lambda) > most)..]
        };
        match rule {
            Lambda::Fixed(lambda) => lambda,
            Lambda::Gcv => grid[self.gcv(filter, &grid)],
            Lambda::Auto => self.auto(filter, &grid),
            Lambda::LCurve => {
                let grid = sound();
                grid[position_of_max(grid.iter().map(|&lambda| self.curvature(lambda)))]
            }
            Lambda::Creso => {
                // Σσ²α²(σ² − 3λ²)/(σ² + λ²)³ is greatest as λ → 0, so its first local maximum is meant.
                let creso = |lambda| {
                    self.sum(Filter::Tikhonov, lambda, |f, value, power| {
                        power / (value * value) * f * f * (4.0 * f - 3.0)
                    })
                };
                let peaks = sound()
                    .windows(3)
                    .find(|near| creso(near[1]) > creso(near[0]).max(creso(near[2])));
                peaks.map_or(grid[0], |near| near[1])
            }
            Lambda::Discrepancy(noise) => {
                let variance = noise.map_or_else(|| self.noise_variance(), |noise| noise * noise);
                let expected = variance * (self.dimensions * self.samples) as f64;
                *grid
                    .iter()
                    .rev()
                    .find(|&&lambda| self.residual(filter, lambda) <= expected)
                    .unwrap_or(&grid[0])
            }
        }
    }

    /// From the quarter of the directions that the sources reach least, or all that they do not reach.
    fn noise_variance(&self) -> f64 {
        let first = (3 * self.dimensions / 4).min(self.values.len());
        (self.outside + self.powers[first..].iter().sum::<f64>())
            / ((self.dimensions - first) * self.samples) as f64
    }

    /// Of log ‖x‖ against log ‖Ax − b‖, up to a factor. With t = ln λ, df/dt = −2f(1 − f).
    fn curvature(&self, lambda: f64) -> f64 {
        let sum = |term: &dyn Fn(f64) -> f64| {
            self.sum(Filter::Tikhonov, lambda, |f, value, power| term(f) * power / (value * value))
        };
        let rho = self.residual(Filter::Tikhonov, lambda);
        let eta = sum(&|f| f * f);
        let squared = lambda * lambda;
        let eta1 = sum(&|f| -4.0 * f * f * (1.0 - f));
        let eta2 = sum(&|f| 8.0 * f * f * (1.0 - f) * (2.0 - 3.0 * f));
        let x1 = -squared * eta1 / rho;
        let y1 = eta1 / eta;
        let x2 = -squared * (2.0 * eta1 + eta2) / rho - x1 * x1;
        let y2 = eta2 / eta - y1 * y1;
        (x1 * y2 - x2 * y1) / (x1 * x1 + y1 * y1).powf(1.5)
    }

    /// GCV's λ, which is the first of `grid`, unless it lets in what cannot be signal.
    ///
    /// The sources' components do not grow as the singular values fall (Picard's condition), but
    /// those of an error do. So where their mean square at GCV's λ is far above its least, λ is
    /// raised to where it is twice the least: there, error and signal are equal.
    fn guarded(&self, grid: &[f64]) -> f64 {
        const COLLAPSED: f64 = 8.0;
        let squares: Vec<f64> = (0..self.values.len())
            .map(|at| self.sizes[at] * self.powers[at] / self.values[at].powi(2))
            .collect();
        let level = |&lambda: &f64| {
            let weights = self
                .values
                .iter()
                .map(|&value| Filter::Tikhonov.factor(value, lambda))
                .map(|f| (f * (1.0 - f)).powi(2));
            weights.clone().zip(&squares).map(|(weight, square)| weight * square).sum::<f64>()
                / weights.sum::<f64>()
        };
        let levels: Vec<f64> = grid.iter().map(level).collect();
        let least = position_of_max(levels.iter().map(|level| -level));
        if levels[0] <= COLLAPSED * levels[least] {
            return grid[0];
        }
        grid[(0..=least)
            .rev()
            .take_while(|&at| levels[at] <= 2.0 * levels[least])
            .last()
            .unwrap_or(least)]
    }
}
