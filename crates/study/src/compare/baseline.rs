//! Potentials against the TQ segment, which an amplifier takes for zero.

use cardiofield_base::Matrix;

/// Levels simulated volts as [time, channel]. A recipe's clock begins before its beat does, so the
/// first sample holds only the steady field of any ischemic muscle.
pub fn level_on_tq(volts: &mut Matrix) {
    let at_rest = volts.row(0).to_vec();
    for (value, rest) in volts.as_mut_slice().iter_mut().zip(at_rest.iter().cycle()) {
        *value -= rest;
    }
}
