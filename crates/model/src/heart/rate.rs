//! How durations follow the interval between beats, in seconds.

/// What the published beat's QT of 313 ms needs to follow Fridericia's rule, QT = 395 ms · ∛RR.
pub fn prolongation(interval: f64) -> f64 {
    0.395 * interval.cbrt() - 0.313
}

/// The same for its PR of 113 ms, which becomes 160 ms at 60 beats a minute.
pub fn atrial_lead(interval: f64) -> f64 {
    0.160 * interval.cbrt() - 0.113
}
