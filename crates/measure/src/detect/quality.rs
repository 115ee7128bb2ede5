//! Whether a stretch's beats are a heart's. Noise has peaks too, but they are not alike.

use cardiofield_base::matrix::{median, quantile};
use serde::Serialize;

use super::shapes::dot;

/// How long a stretch is at a person's pace, s.
pub(super) const STRETCH: f64 = 10.0;
/// How much of the signal around a beat is compared, s.
pub(super) const SURROUNDINGS: f64 = 0.5;
/// Noise seldom has a contrast above this. Beats that do may be unlike each other, as ectopic ones are.
const STRIKING: f64 = 8.0;
/// From this quality on, a stretch is good.
const GOOD: f64 = 0.67;
/// Below the first it is noise; once a good stretch has shown that there is a heart, below the second.
const NOISE: [f64; 2] = [0.55, 0.16];

/// Some seconds of an ECG, and how far its beats can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Stretch {
    /// When it begins.
    pub from_s: f64,
    /// When it ends.
    pub to_s: f64,
    /// From 0 to 1: how alike its beats are, and how far they stand out.
    pub quality: f64,
    /// Whether that is so low that it is taken to hold no beat.
    pub is_noise: bool,
}

/// What a beat tells of its stretch.
pub(super) struct Witness {
    pub time: f64,
    /// Its envelope over that of the noise.
    pub contrast: f64,
    pub slopes: Vec<f32>,
}

/// How like the nearer quarter of the others a usual beat is. So it is high in bigeminy too.
fn likeness(beats: &[Witness]) -> f64 {
    let energies: Vec<f32> = beats.iter().map(|beat| dot(&beat.slopes, &beat.slopes)).collect();
    let between = |a: usize, b: usize| {
        f64::from(2.0 * dot(&beats[a].slopes, &beats[b].slopes) / (energies[a] + energies[b]))
    };
    let to_others = |own: usize| {
        quantile((0..beats.len()).filter(|&at| at != own).map(|at| between(own, at)), 0.75)
    };
    if beats.len() < 2 { 0.0 } else { quantile((0..beats.len()).map(to_others), 0.6) }
}

impl Stretch {
    /// The one that follows the `earlier` ones.
    pub(super) fn after(earlier: &[Self], to_s: f64, beats: &[Witness]) -> Self {
        let contrast = median(beats.iter().map(|beat| beat.contrast));
        // A few peaks of noise can be alike by chance.
        let chance = 0.4 / beats.len() as f64;
        let doubt =
            (1.0 - likeness(beats) + chance) / contrast / (contrast / STRIKING).powi(3).max(1.0);
        let quality = (1.0 / (1.0 + 20.0 * doubt)).max(0.0);
        let has_heart = earlier.iter().rev().any(Self::is_good);
        let is_noise = quality < NOISE[usize::from(has_heart)];
        Self { from_s: earlier.last().map_or(0.0, |last| last.to_s), to_s, quality, is_noise }
    }

    /// The first good stretch shows that the doubtful ones just before it held a heart too.
    pub(super) fn reconsider(stretches: &mut [Self]) {
        let Some(first) = stretches.iter().position(Self::is_good) else { return };
        let doubtful =
            stretches[..first].iter_mut().rev().take_while(|own| own.quality >= NOISE[1]);
        for stretch in doubtful {
            stretch.is_noise = false;
        }
    }

    pub(super) fn is_good(&self) -> bool {
        self.quality >= GOOD
    }

    /// Whether its beats are kept, though some may be false and others missed.
    pub fn is_poor(&self) -> bool {
        !self.is_noise && !self.is_good()
    }
}
