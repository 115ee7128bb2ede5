//! Means and quantiles. All but the plain mean leave NaN out.

/// The value that the share `share` of the others lie below; NaN if there are none.
pub fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let all = values.into_iter();
    let mut values = Vec::with_capacity(all.size_hint().0.max(64));
    all.filter(|value| !value.is_nan()).for_each(|value| values.push(value));
    let Some(last) = values.len().checked_sub(1) else { return f64::NAN };
    *values.select_nth_unstable_by((share * last as f64).round() as usize, f64::total_cmp).1
}

/// The same between the two nearest values, as statistics are reported.
pub fn percentile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    values.sort_by(f64::total_cmp);
    let Some(place) = values.len().checked_sub(1).map(|last| share * last as f64) else {
        return f64::NAN;
    };
    values[place as usize]
        + place.fract() * (values[place.ceil() as usize] - values[place as usize])
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The range and mean of the values that are defined; NaN if there are none.
#[derive(Debug, Clone, Copy, serde::Serialize)]
pub struct Spread {
    /// The greatest.
    pub max: f64,
    /// The least.
    pub min: f64,
    /// The arithmetic mean.
    pub mean: f64,
}

impl Spread {
    #[doc(hidden)]
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
        let fold = |pick: fn(f64, f64) -> f64| values.iter().copied().fold(f64::NAN, pick);
        Self {
            max: fold(f64::max),
            min: fold(f64::min),
            mean: values.iter().sum::<f64>() / values.len() as f64,
        }
    }
}
