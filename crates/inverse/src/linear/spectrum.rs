//! The choice of λ. One serves all samples, so each rule sums its terms over them.

use cardiofield_base::matrix::position_of_max;

use super::Lambda;

/// A rule has gone astray if its sources differ by this share from those of [`Lambda::Auto`].
const ASTRAY: f64 = 0.4;
/// Robust GCV's γ (Lukas 2006). At 1 it is plain GCV.
const ROBUSTNESS: f64 = 0.12;
/// The components' mean square may be this many times its least before errors are blamed.
const GROWTH: f64 = 1.05;
/// The same for those near λ alone. At twice their least, they are half error.
const LOCAL_GROWTH: f64 = 2.0;
/// A mean of fewer components than this is too uncertain to be held against another.
const FEWEST_COMPONENTS: f64 = 8.0;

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

/// What [`Lambda::Auto`] chooses.
pub(crate) struct Automatic {
    pub lambda: f64,
    /// Whether the model's errors, and not the noise, have set it.
    pub is_raised: bool,
}

/// The data along the lead field's singular vectors.
pub(crate) struct Spectrum<'a> {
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

    /// ‖x‖, with these filter factors.
    fn size(&self, factor: impl Fn(f64) -> f64) -> f64 {
        let square = |at: usize| {
            self.sizes[at] * self.powers[at] * (factor(self.values[at]) / self.values[at]).powi(2)
        };
        (0..self.values.len()).map(square).sum::<f64>().sqrt()
    }

    /// Robust GCV's λ, unless it lets in what cannot be signal.
    ///
    /// The sources' components do not grow as the singular values fall (Picard's condition), but
    /// those of a wrong model's errors do, and cross-validation takes them for signal. So if the mean
    /// square of the components that are kept is clearly less at a larger λ, that one is taken.
    pub fn auto(&self, filter: Filter) -> Automatic {
        let grid = self.grid();
        let grid = &grid[self.gcv(filter, &grid, ROBUSTNESS)..];
        let kept = |lambda: f64| self.sum(filter, lambda, |f, _, _| f * f);
        let fewest = FEWEST_COMPONENTS.min(kept(grid[0]));
        let enough = grid.iter().take_while(|&&lambda| kept(lambda) >= fewest);
        let levels: Vec<f64> = enough
            .map(|&lambda| self.size(|value| filter.factor(value, lambda)).powi(2) / kept(lambda))
            .collect();
        let least = position_of_max(levels.iter().map(|level| -level));
        let is_raised = least > 0 && levels[0] > GROWTH * levels[least];
        let sound = &grid[if is_raised { least } else { 0 }..levels.len().max(1)];
        Automatic { lambda: self.first_level(sound), is_raised }
    }

    /// The first λ near which the components have not grown. A few large ones at the start can
    /// hide that growth from the mean of all.
    fn first_level(&self, grid: &[f64]) -> f64 {
        let level = |&lambda: &f64| {
            let nearness = |value: f64| {
                let f = Filter::Tikhonov.factor(value, lambda);
                f * (1.0 - f)
            };
            self.size(nearness).powi(2)
                / self.values.iter().map(|&value| nearness(value).powi(2)).sum::<f64>()
        };
        let levels: Vec<f64> = grid.iter().map(level).collect();
        let least = levels.iter().copied().fold(f64::MAX, f64::min);
        grid[levels.iter().position(|&level| level <= LOCAL_GROWTH * least).unwrap_or(0)]
    }

    /// Its place in the grid.
    fn gcv(&self, filter: Filter, grid: &[f64], gamma: f64) -> usize {
        let dimensions = self.dimensions as f64;
        position_of_max(grid.iter().map(|&lambda| {
            let free = dimensions - self.sum(filter, lambda, |f, _, _| f);
            let influence = self.sum(filter, lambda, |f, _, _| f * f) / dimensions;
            -self.residual(filter, lambda) / (free * free) * (gamma + (1.0 - gamma) * influence)
        }))
    }

    /// The variance of the noise in one value, if `lambda` is right.
    pub fn variance_at(&self, lambda: f64) -> f64 {
        let left =
            self.outside + self.sum(Filter::Tikhonov, lambda, |f, _, power| (1.0 - f) * power);
        left / (self.dimensions * self.samples) as f64
    }

    /// The log likelihood of a map, up to a constant, if the penalty is a Gaussian prior whose size
    /// and noise are at their likeliest.
    pub fn evidence(&self) -> f64 {
        let at = |lambda: f64| {
            let spreads =
                self.sum(Filter::Tikhonov, lambda, |_, value, _| (value / lambda).powi(2).ln_1p());
            -(spreads + self.dimensions as f64 * self.variance_at(lambda).ln()) / 2.0
        };
        self.grid().into_iter().step_by(4).map(at).fold(f64::MIN, f64::max)
    }

    /// λ² times the penalty of Tikhonov's solution.
    pub fn penalty(&self, lambda: f64) -> f64 {
        self.sum(Filter::Tikhonov, lambda, |f, _, power| f * (1.0 - f) * power)
    }

    /// A warning, if a rule has gone astray.
    pub fn doubt(&self, filter: Filter, rule: Lambda, lambda: f64) -> Option<String> {
        if matches!(rule, Lambda::Auto | Lambda::Fixed(_)) {
            return None;
        }
        let auto = self.auto(filter).lambda;
        let name = rule.name();
        let distance = self.distance(filter, lambda, auto);
        let fault = if lambda < auto { "has collapsed" } else { "is too large" };
        (distance > ASTRAY).then(|| {
            let percent = 100.0 * distance;
            format!("the λ of {name} {fault}: its sources differ by {percent:.0} % from those of --lambda auto")
        })
    }

    /// Between the sources of two λ, as a share of those of the second.
    fn distance(&self, filter: Filter, lambda: f64, other: f64) -> f64 {
        self.size(|value| filter.factor(value, lambda) - filter.factor(value, other))
            / self.size(|value| filter.factor(value, other))
    }

    pub fn choose(&self, filter: Filter, rule: Lambda) -> f64 {
        let grid = self.grid();
        // These curves have false corners and peaks among the least singular values.
        let sound = || {
            let auto = self.auto(filter).lambda;
            let has_collapsed =
                |&lambda: &f64| lambda < auto && self.distance(filter, lambda, auto) > ASTRAY;
            &grid[grid.partition_point(has_collapsed)..]
        };
        match rule {
            Lambda::Fixed(lambda) => lambda,
            Lambda::Gcv => grid[self.gcv(filter, &grid, 1.0)],
            Lambda::Auto => self.auto(filter).lambda,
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
                let grid = sound();
                let peaks = grid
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
}
