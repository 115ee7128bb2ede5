//! Steps 2 and 3: the usual beat in lead II, where its R peak is, and where it is at baseline.

use std::ops::Range;

use cardiofield_base::Sampling;
use cardiofield_base::matrix::{least_squares, mean, median, position_of_max};
use cardiofield_base::waves::{AS_HIGH, crest, vertex};

use super::Interpolation::Cubic;
use super::clean::{level, remove_baseline, span, value_at};
use super::sweep::REACH;

/// The usual beat is held at this rate.
const RATE: f64 = 1000.0;
/// The complex is sought this far to either side of a peak, s.
const HALF_QRS: f64 = 0.09;
const GOOD_FIT: f64 = 0.02;
/// With shorter intervals the ends of the cycle may lie on a wave, and cannot judge PR, s.
pub(super) const SHORTEST_REST: f64 = 0.7;

pub(super) struct Cycle {
    /// Of the sweeps.
    rate: f64,
    /// Whether the main wave of the complex points up (1) or down (−1).
    polarity: f32,
    pub window: Sampling,
    usual: Vec<f32>,
    /// Stretches at baseline, in seconds from the R peak.
    pub level: Vec<Range<f64>>,
    /// How unlike the usual beat another may be.
    pub tolerance: f64,
}

/// Where a sweep's R peak is, in frames, and how unlike the usual beat the sweep is.
#[derive(Debug, Clone, Copy)]
pub(super) struct Match {
    pub r: f64,
    pub misfit: f64,
}

/// The sample near the sweep's middle that is farthest in one direction.
fn extreme(lead: &[f32], rate: f64, polarity: f32) -> usize {
    let near = ((REACH[0] - 0.07) * rate) as usize..((REACH[0] + 0.07) * rate) as usize;
    near.start + position_of_max(lead[near].iter().map(|&volts| f64::from(polarity * volts)))
}

/// Whether the complex reaches at least as far above the sweep's median as below it.
fn is_upright(lead: &[f32], rate: f64) -> bool {
    let middle = median(lead.iter().map(|&volts| volts.into()));
    let reach = |polarity| (f64::from(lead[extreme(lead, rate, polarity)]) - middle).abs();
    reach(1.0) >= reach(-1.0)
}

fn combined(beats: &[Vec<f32>], centre: fn(Vec<f64>) -> f64) -> Vec<f32> {
    let sample = |at: usize| centre(beats.iter().map(|beat| beat[at].into()).collect()) as f32;
    (0..beats[0].len()).map(sample).collect()
}

impl Cycle {
    /// `leads` are lead II of some sweeps, free of spikes; `interval` is the usual one between beats.
    pub fn learn(leads: &[Vec<f32>], rate: f64, interval: f64, pr_baseline: bool) -> Self {
        let upright = leads.iter().filter(|lead| is_upright(lead, rate)).count();
        let before = ((0.4 * interval).clamp(0.1, 0.3) * RATE).round();
        let after = ((0.6 * interval).clamp(0.1, 0.5) * RATE).round();
        let window =
            Sampling { start: -before / RATE, rate: RATE, samples: (before + after) as usize + 1 };
        let polarity = if 2 * upright >= leads.len() { 1.0 } else { -1.0 };
        let mut cycle =
            Self { rate, polarity, window, usual: Vec::new(), level: Vec::new(), tolerance: 0.0 };

        // The median withstands odd beats; the mean of the rest then gives the finer shape.
        let peaks: Vec<f64> = leads.iter().map(|lead| cycle.rough_peak(lead)).collect();
        cycle.usual = combined(&cycle.levelled(leads.iter().zip(peaks)), median);
        let matches: Vec<Match> = leads.iter().map(|lead| cycle.locate(lead)).collect();
        cycle.tolerance =
            (3.0 * median(matches.iter().map(|found| found.misfit))).clamp(0.05, 0.15);
        let alike = || {
            leads
                .iter()
                .zip(&matches)
                .filter(|(_, found)| found.misfit <= cycle.tolerance)
                .map(|(lead, found)| (lead, found.r))
        };
        let mut beats = Vec::new();
        if alike().next().is_some() {
            let usual = combined(&cycle.levelled(alike()), mean);
            let near = cycle.window.between(-HALF_QRS, HALF_QRS);
            let top = near.start + crest(&usual[near], AS_HIGH);
            let shift = (vertex(&usual, top, RATE) - before) * rate / RATE;
            beats = cycle.levelled(alike().map(|(lead, r)| (lead, r + shift)));
            cycle.usual = combined(&beats, mean);
            cycle.polarity = usual[top].signum();
        }
        let is_level =
            |pr: &Range<usize>| interval < SHORTEST_REST || !cycle.is_displaced(pr, &beats);
        cycle.level = cycle.level_stretches(|pr| pr_baseline && is_level(pr));
        cycle
    }

    /// Whether a stretch lies off the baseline in beat after beat, as PR does while the atria recover.
    fn is_displaced(&self, stretch: &Range<usize>, beats: &[Vec<f32>]) -> bool {
        let usual = level(&self.usual[stretch.clone()]);
        let variance =
            mean(beats.iter().map(|beat| (level(&beat[stretch.clone()]) - usual).powi(2)));
        let error = (variance / (beats.len() as f64 - 1.0)).sqrt();
        usual.abs() > 4.0 * error && usual.abs() > 0.015 * f64::from(span(&self.usual))
    }

    /// The stretches at baseline in a row of `frames` whose R peak is at the frame `r`.
    pub fn level_frames(&self, r: f64, frames: usize) -> Vec<Range<usize>> {
        let frame = |time: f64| ((r + time * self.rate).round() as usize).min(frames - 1);
        let stretch =
            |span: &Range<f64>| frame(span.start)..frame(span.end).max(frame(span.start) + 1);
        self.level.iter().map(stretch).collect()
    }

    /// How far from the R peak another is, if a little noise could have made that the crest, s.
    pub fn rival_peak(&self) -> Option<f64> {
        let near = self.window.between(-HALF_QRS, HALF_QRS);
        let time = |share| self.window.time_s(near.start + crest(&self.usual[near.clone()], share));
        [AS_HIGH - 0.03, AS_HIGH + 0.03].into_iter().map(time).find(|time| time.abs() > 0.01)
    }

    fn rough_peak(&self, lead: &[f32]) -> f64 {
        vertex(lead, extreme(lead, self.rate, self.polarity), self.rate)
    }

    fn resampled(&self, lead: &[f32], r: f64) -> Vec<f32> {
        self.window.times().map(|time| value_at(lead, r + time * self.rate, Cubic)).collect()
    }

    /// Each lead's window around its R peak, with its ends at zero.
    fn levelled<'a>(&self, leads: impl Iterator<Item = (&'a Vec<f32>, f64)>) -> Vec<Vec<f32>> {
        let levelled = |(lead, r): (&Vec<f32>, f64)| {
            let mut beat = self.resampled(lead, r);
            remove_baseline(&mut beat, &[0..20, self.window.samples - 20..self.window.samples]);
            beat
        };
        leads.map(levelled).collect()
    }

    /// Starts from the parabola through the peak. A small or notched complex can have its highest
    /// point anywhere, so if that fits badly, it starts again where the two are most alike.
    pub fn locate(&self, lead: &[f32]) -> Match {
        let by_peak = self.slid(lead, self.rough_peak(lead));
        if by_peak.misfit < GOOD_FIT {
            return by_peak;
        }
        let by_shape = self.slid(lead, self.likest(lead));
        if by_shape.misfit < by_peak.misfit { by_shape } else { by_peak }
    }

    /// The frame, to 2 ms, around which a sweep has the largest covariance with the usual complex.
    fn likest(&self, lead: &[f32]) -> f64 {
        let complex = self.window.between(-HALF_QRS, HALF_QRS);
        let middle = level(&self.usual[complex.clone()]);
        let covariance = |r: f64| {
            let own = |at| f64::from(value_at(lead, r + self.window.time_s(at) * self.rate, Cubic));
            complex.clone().map(|at| (f64::from(self.usual[at]) - middle) * own(at)).sum()
        };
        let frame = |step: usize| (REACH[0] - 0.12 + 0.002 * step as f64) * self.rate;
        frame(position_of_max((0..=120).map(frame).map(covariance)))
    }

    /// Slides the whole complex onto the usual one, which noise disturbs far less than a peak.
    fn slid(&self, lead: &[f32], rough: f64) -> Match {
        let usual = |at: usize| f64::from(self.usual[at]);
        let mut r = rough;
        for _ in 0..4 {
            let row = |at: usize| {
                let time = self.window.time_s(at);
                let slope = (usual(at + 1) - usual(at - 1)) * RATE / 2.0;
                (
                    [usual(at), slope, 1.0, time],
                    f64::from(value_at(lead, r + time * self.rate, Cubic)),
                )
            };
            if let Some(([size, lead_by, ..], _)) =
                least_squares(self.window.between(-0.06, 0.06).map(row))
                    .filter(|(factors, _)| factors[0] > 0.0)
            {
                r -= (lead_by / size).clamp(-0.005, 0.005) * self.rate;
            }
        }
        let beat = self.resampled(lead, r);
        let rows = self
            .window
            .times()
            .enumerate()
            .map(|(at, time)| ([1.0, time, time * time], f64::from(beat[at]) - usual(at)));
        let (drift, squares) = least_squares(rows.clone()).unwrap_or(([0.0; 3], f64::INFINITY));
        let left = |([_, time, squared], volts): ([f64; 3], f64)| {
            volts - drift[0] - drift[1] * time - drift[2] * squared
        };
        // An early next beat spoils only the end, which the whole cycle's RMS would hide.
        let at_end = mean(rows.skip(beat.len() - 10).map(left)).abs();
        let misfit =
            (squares / beat.len() as f64).sqrt().max(at_end) / f64::from(span(&self.usual));
        Match { r, misfit: if misfit.is_nan() { f64::INFINITY } else { misfit } }
    }

    /// At each end of the cycle, the stretch nearest to the commonest level there; and the PR
    /// segment, if there is a level one that is wanted.
    fn level_stretches(&self, wants_pr: impl Fn(&Range<usize>) -> bool) -> Vec<Range<f64>> {
        let size = span(&self.usual);
        let count = self.usual.len();
        let search = count.min(800) / 10;
        let length = count.min(800) / 20;
        let at_end = |part: Range<usize>, inwards: f32| {
            let values = &self.usual[part.clone()];
            let company = |level: &f32| {
                values.iter().filter(|value| (*value - level).abs() < 0.005 * size).count() as f64
            };
            let mode = values[position_of_max(values.iter().map(company))];
            // Between equals, the outer one is the less likely to hold a wave that lead II hides.
            let cost = |(at, stretch): (usize, &[f32])| {
                stretch.iter().map(|value| (value - mode).abs()).sum::<f32>()
                    + inwards * 0.002 * size * at as f32
            };
            let start = part.start
                + position_of_max(
                    values.windows(length).enumerate().map(|stretch| -f64::from(cost(stretch))),
                );
            start..start + length
        };
        let first = at_end(0..search, 1.0);
        let last = at_end(count - search..count, -1.0);
        let is_level = |&end: &usize| {
            span(&self.usual[end - 32..end]) < 0.03 * size && self.usual[end].abs() < 0.08 * size
        };
        let pr = self
            .window
            .between(-0.15, -0.015)
            .rev()
            .filter(|&end| end >= first.end + 60)
            .find(is_level)
            .map(|onset| onset - 32..onset - 12)
            .filter(wants_pr);
        let stretches = [Some(first), pr, Some(last)];
        stretches
            .into_iter()
            .flatten()
            .map(|stretch| self.window.time_s(stretch.start)..self.window.time_s(stretch.end))
            .collect()
    }
}
