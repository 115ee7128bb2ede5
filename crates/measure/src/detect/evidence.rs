//! What speaks for and against a candidate being a beat, in the units of [`Candidate::gain`].
//! docs/rhythm.md says to which records the weights were fitted.

use super::path::Candidate;

/// No candidate gains more.
pub(super) const CERTAIN: f64 = 9.0;
/// What being a T wave loses, which is more than any gains.
pub(super) const T_WAVE: f64 = 12.0;
/// A candidate that gains this much is no mere blip.
const LIKELY: f64 = 2.0;

/// From its height, against the `level` of the beats and the `noise`.
pub(super) fn of_height(height: f64, level: f64, noise: f64) -> f64 {
    let threshold = f64::min(0.08 * level + 0.075 * noise, f64::max(0.7 * level, 1.6 * noise));
    let excess = (height.min(level) - threshold) / (noise + 0.11 * level);
    // However quiet the signal, the P wave of a dropped beat must not fill its pause.
    let smallness = if height < 0.25 * level { (0.25 * level / height).ln() } else { 0.0 };
    2.0 * excess - 4.0 * smallness
}

/// From its likeness to a known shape. In a clean signal, a new shape is an ectopic beat and loses nothing.
pub(super) fn of_shape(likeness: f64, level: f64, noise: f64) -> f64 {
    let doubt = (100.0 * noise / level).min(4.5);
    3.2 * (likeness - 0.9).max(0.0) - doubt * (0.92 - likeness).clamp(0.0, 0.6)
}

/// Whether a candidate is the T wave of another, however tall: it is far blunter, and within QT,
/// which goes with the root of the `usual` interval (Bazett).
pub(super) fn is_t_wave(before: &Candidate, wave: &Candidate, usual: f64) -> bool {
    let latest = if usual.is_nan() { 0.44 } else { (0.4 * usual.sqrt()).clamp(0.33, 0.48) };
    (0.13..latest).contains(&(wave.time - before.time))
        && before.gain > LIKELY
        && wave.sharpness < 0.66 * before.sharpness
}

/// Whether a candidate is a pacemaker's spike that a filter has widened, and brings about a later
/// one. The narrowest R waves come near that, but only a T wave or their like follows them.
pub(super) fn is_stimulus(spike: &Candidate, beat: &Candidate) -> bool {
    let is_no_t_wave = beat.sharpness > 75.0
        && beat.height > spike.height
        && spike.sharpness > 1.4 * beat.sharpness;
    let is_near = |a: f64, b: f64| (a / b - 1.0).abs() < 0.25;
    let is_its_like = beat.time - spike.time > 0.25
        && is_near(beat.height, spike.height)
        && is_near(beat.sharpness, spike.sharpness);
    spike.narrowness > if is_no_t_wave { 0.7 } else { 0.75 }
        && spike.height > 8.0 * spike.noise
        && beat.time - spike.time < 0.35
        && beat.gain > LIKELY
        && beat.height > 0.12 * spike.height
        && !is_its_like
}
