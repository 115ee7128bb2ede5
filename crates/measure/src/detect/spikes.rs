//! Takes a pacemaker's spikes out of a signal. They are far narrower than any QRS complex.

/// A spike stands out from the samples this far to each side, s.
const REACH: f64 = 0.004;
/// Below this rate, a sharp R wave is as narrow.
const LEAST_RATE: f64 = 240.0;
/// It does so by this many times the mean of that measure, and by this share of the range around it.
const RARITY: f32 = 8.0;
const NARROWNESS: f32 = 0.5;

pub(super) struct Spikes {
    /// In samples; 0 if none is sought.
    reach: usize,
    /// Samples are judged this many at a time, so that the blocks in which they come do not matter.
    piece: usize,
    waiting: Vec<f32>,
}

impl Spikes {
    pub fn new(rate: f64) -> Self {
        let reach = if rate < LEAST_RATE { 0 } else { (REACH * rate).round() as usize };
        Self { reach, piece: rate as usize, waiting: Vec::new() }
    }

    /// The samples that are settled so far; with `ended`, all.
    pub fn without(&mut self, samples: &[f32], ended: bool) -> Vec<f32> {
        let margin = 6 * self.reach;
        self.waiting.extend(samples);
        let mut settled = 0;
        while settled + self.piece + margin <= self.waiting.len() {
            remove(&mut self.waiting[settled..][..self.piece + margin], self.reach);
            settled += self.piece;
        }
        if ended {
            remove(&mut self.waiting[settled..], self.reach);
            settled = self.waiting.len();
        }
        let rest = self.waiting.split_off(settled);
        std::mem::replace(&mut self.waiting, rest)
    }
}

/// Puts a straight line in the place of each spike that is at least three reaches from the ends.
fn remove(values: &mut [f32], reach: usize) {
    if reach == 0 || values.len() <= 6 * reach {
        return;
    }
    let sides = values[2 * reach..].iter().zip(&values[4 * reach..values.len() - 2 * reach]);
    let bend = |((before, after), own): ((&f32, &f32), &f32)| {
        (own - 0.5 * (before + after)).abs().max(0.0)
    };
    let bends: Vec<f32> = sides.zip(&values[3 * reach..]).map(bend).collect();
    let lanes = bends
        .as_chunks::<8>()
        .0
        .iter()
        .fold([0.0; 8], |sums: [f32; 8], eight| std::array::from_fn(|at| sums[at] + eight[at]));
    let least = RARITY * lanes.iter().sum::<f32>() / bends.len() as f32;
    for (start, &bend) in bends.iter().enumerate().filter(|(_, bend)| **bend > least) {
        let around = &mut values[start..=start + 6 * reach];
        let still = (around[3 * reach] - 0.5 * (around[2 * reach] + around[4 * reach])).abs();
        if bend.min(still) > NARROWNESS * range(around) {
            let [first, last] = [around[0], around[6 * reach]];
            for (at, value) in around.iter_mut().enumerate() {
                *value = first + (last - first) * at as f32 / (6 * reach) as f32;
            }
        }
    }
}

/// The share of the range of some values by which one stands out from those `reach` samples to each side.
pub(super) fn narrowness(values: &[f32], reach: usize) -> f64 {
    let bends = values
        .windows(2 * reach + 1)
        .map(|near| (near[reach] - 0.5 * (near[0] + near[2 * reach])).abs());
    (bends.fold(0.0, f32::max) / range(values)).into()
}

/// Of those that are not missing.
fn range(values: &[f32]) -> f32 {
    let [low, high] = [f32::min, f32::max].map(|pick| values.iter().copied().fold(f32::NAN, pick));
    high - low
}
