//! Where on a complex its beat is timed. Like beats must be timed at like points, or the choice
//! between two near peaks would pass for variability of the heart's rate.

use cardiofield_base::matrix::position_of_max;

/// A hump this high, as a share of the highest, may be taken in its place: if beats of the shape
/// were timed there, or if it comes first.
const HABITUAL: f64 = 0.7;
const FIRST: f64 = 0.85;

/// How beats of one shape are timed.
#[derive(Debug, Clone, Copy)]
pub(super) struct Mark {
    /// By their highest point (1) or their lowest (−1).
    pub side: f64,
    /// Where that has been, in samples after the candidate.
    pub place: Option<f64>,
}

/// The smoothed signal around a candidate, less its baseline.
pub(super) struct Complex {
    smooth: Vec<f64>,
    /// The candidate's place in it.
    middle: f64,
    /// From −1, all downward, to 1.
    pub lean: f64,
}

impl Complex {
    /// `None` if samples are missing there.
    pub fn new(signal: &[f32], middle: usize, reach: usize, window: &[f64]) -> Option<Self> {
        let half = window.len() / 2;
        let start = middle.saturating_sub(reach + half);
        let around = signal.get(start..(middle + reach + half + 1).min(signal.len()))?;
        let mut smooth = vec![0.0; around.len().checked_sub(2 * half).filter(|&count| count > 2)?];
        for (by, weight) in window.iter().enumerate() {
            for (sum, &value) in smooth.iter_mut().zip(&around[by..]) {
                *sum += f64::from(value) * weight;
            }
        }
        smooth.iter().sum::<f64>().is_finite().then_some(())?;
        let base = smooth[0].midpoint(smooth[smooth.len() - 1]);
        for value in &mut smooth {
            *value -= base;
        }
        let [up, down] = [f64::max, f64::min].map(|pick| smooth.iter().copied().fold(0.0, pick));
        let lean = (up + down) / (up - down).max(f64::MIN_POSITIVE);
        Some(Self { smooth, middle: middle as f64 - (start + half) as f64, lean })
    }

    /// The peak that the mark asks for, in samples after the candidate; but on the other side if that
    /// is far larger.
    pub fn place(&self, mark: Mark) -> f64 {
        let side = (self.lean + 0.75 * mark.side).signum();
        let height = |at: usize| side * self.smooth[at];
        let highest = position_of_max((0..self.smooth.len()).map(height));
        let humps = |share: f64| {
            let is_hump = move |&at: &usize| {
                height(at) >= (share * height(highest)).max(height(at - 1)).max(height(at + 1))
            };
            (1..self.smooth.len() - 1).filter(is_hump)
        };
        let top = match mark.place.filter(|_| side == mark.side) {
            Some(place) => {
                humps(HABITUAL).min_by_key(|&at| (at as f64 - self.middle - place).abs() as usize)
            }
            None => humps(FIRST).next(),
        };
        let top = top.unwrap_or(highest).clamp(1, self.smooth.len() - 2);
        let [before, own, after] = [top - 1, top, top + 1].map(height);
        let shift = (before - after) / (2.0 * (before - 2.0 * own + after));
        top as f64 + if shift.abs() <= 1.0 { shift } else { 0.0 } - self.middle
    }
}
