//! Checks of what a caller hands in. A program, unlike the command line, has no parser in front of it.

use std::ops::RangeInclusive;

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::{Error, Result};
use cardiofield_formats::signals::{Block, Channel};

/// How much of a signal may be asked for, s.
pub(crate) const DURATIONS_S: RangeInclusive<f64> = 0.1..=1e9;
/// How many times faster than real time a device may be played.
pub const SPEEDS: RangeInclusive<f64> = 1e-3..=1e9;

/// Checks that a device has channels, and that each says when its samples are taken.
pub fn check_channels(channels: &[Channel]) -> Result<()> {
    if channels.is_empty() {
        return Err(Error::input("the device has no channels").help("give it at least one"));
    }
    for Channel { label, rate_hz, delay_s, .. } in channels {
        let label = clipped(label);
        if !(rate_hz.is_finite() && *rate_hz > 0.0) {
            let message = format!("channel `{label}` has {} samples a second", rounded(*rate_hz));
            return Err(Error::input(message).help("give every channel a rate above 0"));
        }
        if !delay_s.is_finite() {
            let message = format!("channel `{label}` states a delay of {delay_s} s");
            return Err(Error::input(message).help("give 0 if the delay is not known"));
        }
    }
    Ok(())
}

/// Checks that a block has a list of counts for each of a device's channels.
pub fn check_block(block: &Block, channels: usize) -> Result<()> {
    let found = block.counts.len();
    if found != channels {
        let message = format!("the device has {channels} channels, but gave a block of {found}");
        return Err(Error::input(message)
            .help("give every channel a list in every block, even an empty one"));
    }
    Ok(())
}
