//! Where QRS and the T wave lie in a table of maps or sources.

use std::ops::Range;

use cardiofield_base::Matrix;
use cardiofield_base::matrix::{mean, median, norm, peak, position_of_max, quantile};

/// More columns than this say nothing new about the times.
const MOST_COLUMNS: usize = 256;
/// The standard deviation over which slopes are taken, s.
pub(crate) const SMOOTHING: f64 = 0.003;
/// QRS lies within this of its steepest change, s.
const REACH: f64 = 0.2;
/// It begins and ends where the maps move at these shares of their greatest speed.
const BEGINS: f64 = 0.05;
const ENDS: f64 = 0.12;
/// A lull of so long ends it. The longer one holds while the maps are still far from rest, s.
const LULL: f64 = 0.012;
const LULL_AWAY_FROM_REST: f64 = 0.03;
/// Where ST is read, after QRS, s.
const EARLY_ST: Range<f64> = 0.015..0.035;

/// The first sample around which the rows change a third as fast as they ever do. In a beat, it
/// is some 10 ms into QRS, even if a zone's late potentials are steeper.
pub(crate) fn onset(values: &Matrix<f64>, rate: f64) -> usize {
    let reach = ((0.005 * rate).round() as usize).max(1);
    let pairs = values.rows().zip(values.rows().skip(2 * reach));
    let squares: Vec<f64> =
        pairs.map(|(a, b)| a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()).collect();
    let noise = median(squares.iter().copied());
    let most = peak(squares.iter().copied());
    squares
        .iter()
        .position(|square| square - noise >= (most - noise) / 9.0)
        .map_or(0, |at| at + reach)
}

/// The slope of each column at these rows, per sample, through a Gaussian of so many samples.
pub(crate) fn slopes(values: &Matrix<f64>, rows: Range<usize>, deviation: f64) -> Matrix<f64> {
    let [samples, columns] = values.shape();
    let deviation = deviation.max(0.5);
    let weight = |by: usize| by as f64 * (-0.5 * (by as f64 / deviation).powi(2)).exp();
    let lags = 1..=(3.0 * deviation).ceil() as usize;
    let total: f64 = lags.clone().map(|by| 2.0 * by as f64 * weight(by)).sum();
    let mut slopes = Matrix::zeros(rows.len(), columns);
    for (at, row) in rows.enumerate() {
        for by in lags.clone() {
            let share = weight(by) / total;
            let after = values.row((row + by).min(samples - 1));
            let before = values.row(row.saturating_sub(by));
            for ((slope, after), before) in slopes.row_mut(at).iter_mut().zip(after).zip(before) {
                *slope += share * (after - before);
            }
        }
    }
    slopes
}

/// Each column's mean over some rows.
pub(crate) fn level(values: &Matrix<f64>, rows: Range<usize>) -> Vec<f64> {
    let of = |column: usize| mean(rows.clone().map(|row| values.row(row)[column]));
    (0..values.shape()[1]).map(of).collect()
}

/// The first beat of a table, in samples.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Phases {
    pub qrs: Range<usize>,
    /// If the table holds its peak.
    pub t_wave: Option<TWave>,
    rate: f64,
    samples: usize,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct TWave {
    /// From early ST to its end.
    pub span: Range<usize>,
    pub peak: usize,
}

/// The table as it is searched.
struct Course {
    values: Matrix<f64>,
    speeds: Vec<f64>,
    rate: f64,
}

impl Phases {
    /// `None` if the table is too short or too still to hold a beat.
    pub fn of(values: &Matrix<f64>, rate: f64) -> Option<Self> {
        let course = Course::of(values, rate);
        let qrs = course.qrs()?;
        let mut phases = Self { qrs, t_wave: None, rate, samples: values.shape()[0] };
        phases.t_wave = course.t_wave(&phases);
        Some(phases)
    }

    fn count(&self, seconds: f64) -> usize {
        (seconds * self.rate).round() as usize
    }

    /// Each column's level just before QRS; zero if the table begins with it.
    pub fn rest(&self, values: &Matrix<f64>) -> Vec<f64> {
        let before = |seconds| self.qrs.start.saturating_sub(self.count(seconds));
        let rows = before(0.02)..before(0.002);
        if rows.is_empty() { vec![0.0; values.shape()[1]] } else { level(values, rows) }
    }

    /// The samples at which ST is read, if the table has them.
    pub fn early_st(&self) -> Option<Range<usize>> {
        let start = self.qrs.end + self.count(EARLY_ST.start);
        let end = (self.qrs.end + self.count(EARLY_ST.end)).max(start + 1);
        (end <= self.samples).then_some(start..end)
    }

    /// QRS with a margin on either side.
    pub fn around_qrs(&self, margin: f64) -> Range<usize> {
        let margin = self.count(margin);
        self.qrs.start.saturating_sub(margin)..(self.qrs.end + margin).min(self.samples)
    }
}

impl Course {
    fn of(values: &Matrix<f64>, rate: f64) -> Self {
        let [samples, columns] = values.shape();
        let kept: Vec<usize> =
            (0..columns).step_by(columns.div_ceil(MOST_COLUMNS).max(1)).collect();
        let values = without_spikes(&values.only_columns(&kept).centred(), rate);
        let speeds: Vec<f64> =
            slopes(&values, 0..samples, SMOOTHING * rate).rows().map(norm).collect();
        // A table of QRS alone has no quiet fifth.
        let noise = quantile(speeds.iter().copied(), 0.2).min(0.15 * peak(speeds.iter().copied()));
        let speeds = speeds.iter().map(|speed| (speed * speed - noise * noise).max(0.0).sqrt());
        Self { speeds: speeds.collect(), values, rate }
    }

    fn count(&self, seconds: f64) -> usize {
        (seconds * self.rate).ceil() as usize
    }

    fn distances_from(&self, rest: &[f64]) -> Vec<f64> {
        let squares = |row: &[f64]| row.iter().zip(rest).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        self.values.rows().map(|row| squares(row).sqrt()).collect()
    }

    fn qrs(&self) -> Option<Range<usize>> {
        let speeds = &self.speeds;
        let most = peak(speeds.iter().copied());
        let first = speeds.iter().position(|&speed| speed > 0.7 * most)?;
        let near = &speeds[first..(first + self.count(0.1)).min(speeds.len())];
        let steepest = first + position_of_max(near.iter().copied());
        let reach = self.count(REACH);

        let earlier = (steepest.saturating_sub(reach)..=steepest).rev();
        let start = self.last_brisk(earlier, BEGINS * speeds[steepest], |_| LULL)?;
        let sizes = self.distances_from(self.values.row(start));
        let later = steepest..(steepest + reach).min(speeds.len());
        let away = 0.15 * peak(sizes[start..later.end].iter().copied());
        let lull = |sample: usize| if sizes[sample] > away { LULL_AWAY_FROM_REST } else { LULL };
        let end = self.last_brisk(later, ENDS * speeds[steepest], lull)?;
        Some(start..end + 1).filter(|qrs| qrs.len() >= 3)
    }

    /// The last of some samples that is faster than `least`, before a lull.
    fn last_brisk(
        &self,
        samples: impl Iterator<Item = usize>,
        least: f64,
        lull: impl Fn(usize) -> f64,
    ) -> Option<usize> {
        let mut last = None;
        for sample in samples {
            if self.speeds[sample] > least {
                last = Some(sample);
            } else if sample.abs_diff(last?) > self.count(lull(sample)) {
                break;
            }
        }
        last
    }

    /// It is measured from the level at rest, and ends before the next QRS.
    fn t_wave(&self, phases: &Phases) -> Option<TWave> {
        let start = phases.early_st()?.start;
        let fastest = peak(self.speeds[phases.qrs.clone()].iter().copied());
        let latest = (phases.qrs.start + self.count(0.6)).min(self.speeds.len());
        let next = (start + self.count(0.1)..latest).find(|&at| self.speeds[at] > 0.7 * fastest);
        let latest = next.map_or(latest, |next| next.saturating_sub(self.count(0.05)));
        let sizes = self.distances_from(&phases.rest(&self.values));
        let top = start + position_of_max(sizes.get(start..latest)?.iter().copied());
        let is_wave = top + self.count(0.01) < latest
            && sizes[top] > 0.03 * peak(sizes[phases.qrs.clone()].iter().copied());
        let least = sizes.get(top..latest)?.iter().copied().fold(f64::MAX, f64::min);
        let end = (top..latest).find(|&at| sizes[at] - least <= 0.1 * (sizes[top] - least))?;
        // Over a falling ST segment, the peak is where the fall begins in earnest.
        let top = (top..end).rev().find(|&at| sizes[at] > 0.9 * sizes[top]).filter(|_| is_wave)?;
        Some(TWave { span: start..(end + self.count(0.02)).min(latest), peak: top })
    }
}

/// The running median over 5 ms, which takes out a pacemaker's spike.
fn without_spikes(values: &Matrix<f64>, rate: f64) -> Matrix<f64> {
    let [samples, columns] = values.shape();
    let reach = (0.002 * rate).round() as isize;
    let half = (reach + 1) / 2;
    Matrix::from_fn(samples, columns, |sample, column| {
        // Five of them are enough at any rate.
        let mut near = [-reach, -half, 0, half, reach].map(|by| {
            let at = sample.saturating_add_signed(by).min(samples - 1);
            values.row(at)[column]
        });
        near.sort_unstable_by(f64::total_cmp);
        near[2]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A P wave, QRS from 200 to 290 ms, T around 480 ms, and so again after 700 ms.
    fn beats(rate: f64, spike: f64) -> Matrix<f64> {
        let hump = |time: f64, from: f64, to: f64| {
            (std::f64::consts::PI * ((time - from) / (to - from)).clamp(0.0, 1.0)).sin().powi(2)
        };
        Matrix::from_fn((1.4 * rate) as usize, 8, |sample, column| {
            let time = (sample as f64 / rate) % 0.7;
            let [a, b] = [1.0, 2.3].map(|turn: f64| (turn * column as f64).sin());
            let qrs = a * hump(time, 0.2, 0.26) + b * hump(time, 0.23, 0.29);
            let is_spike = sample == (0.17 * rate) as usize;
            qrs + 0.1 * b * hump(time, 0.04, 0.14)
                + 0.3 * a * hump(time, 0.38, 0.58)
                + spike * b * f64::from(is_spike)
        })
    }

    #[test]
    fn the_first_beat_is_found_at_any_rate_and_despite_a_spike() {
        for (rate, spike) in [(250.0, 0.0), (500.0, 20.0), (1000.0, 20.0), (2000.0, 20.0)] {
            let Phases { qrs, t_wave, .. } = Phases::of(&beats(rate, spike), rate).unwrap();
            let found = [qrs.start, qrs.end, t_wave.unwrap().peak].map(|at| at as f64 / rate);
            for (found, (truth, within)) in
                found.iter().zip([(0.2, 0.007), (0.29, 0.007), (0.49, 0.02)])
            {
                assert!((found - truth).abs() < within, "{rate} Hz: {found} for {truth}");
            }
        }
    }

    #[test]
    fn a_still_or_tiny_table_has_no_beat() {
        assert_eq!(Phases::of(&Matrix::from_fn(50, 4, |_, at| at as f64), 1000.0), None);
        assert_eq!(Phases::of(&Matrix::from_fn(1, 4, |_, at| at as f64), 1000.0), None);
    }
}
