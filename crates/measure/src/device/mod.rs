//! The one interface through which signals arrive, whatever their source.

pub mod ck2;
pub mod fieldtrip;
pub mod psg;
pub mod radio;
mod replay;

use std::sync::atomic::{AtomicBool, Ordering};

pub use fieldtrip::FieldTripClient;
pub use replay::Replay;

use cardiofield_base::{Error, Result};
use cardiofield_formats::signals::{Block, Channel};

/// The event that follows a stream's last sample, where the transport has no end of its own.
pub const END: &str = "END";

/// A source of sampled signals: an amplifier, a recording, or the virtual rig.
pub trait Device {
    /// The channels. They do not change.
    fn channels(&self) -> &[Channel];

    /// The next samples and events, or `None` at the end.
    ///
    /// Each sample comes once and in order; a device that cannot keep to that fails. Blocks may be
    /// of any size. A live device returns an empty one now and then while it waits.
    fn read(&mut self) -> Result<Option<Block>>;

    /// What was found amiss so far, without being a failure.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

/// The highest rate among the channels.
pub fn fastest_rate(channels: &[Channel]) -> f64 {
    channels.iter().map(|channel| channel.rate_hz).fold(0.0, f64::max)
}

/// Ends a device early: after a time, or with an error once a flag is raised.
pub struct Limited<'a> {
    device: Box<dyn Device + Send>,
    seconds: f64,
    interrupted: &'a AtomicBool,
    given: Vec<usize>,
}

impl<'a> Limited<'a> {
    pub fn new(
        device: Box<dyn Device + Send>,
        seconds: Option<f64>,
        interrupted: &'a AtomicBool,
    ) -> Self {
        Self {
            given: vec![0; device.channels().len()],
            seconds: seconds.unwrap_or(f64::INFINITY),
            device,
            interrupted,
        }
    }
}

impl Device for Limited<'_> {
    fn channels(&self) -> &[Channel] {
        self.device.channels()
    }

    fn read(&mut self) -> Result<Option<Block>> {
        let left = |(channel, &given): (&Channel, &usize)| {
            (self.seconds * channel.rate_hz).ceil() as usize - given
        };
        let left: Vec<usize> = self.device.channels().iter().zip(&self.given).map(left).collect();
        if left.iter().all(|&left| left == 0) {
            return Ok(None);
        }
        if self.interrupted.load(Ordering::Relaxed) {
            return Err(Error::input("interrupted").help("let it run to its end"));
        }
        let Some(mut block) = self.device.read()? else { return Ok(None) };
        for ((counts, left), given) in block.counts.iter_mut().zip(left).zip(&mut self.given) {
            counts.truncate(left);
            *given += counts.len();
        }
        block.events.retain(|event| event.time_s <= self.seconds);
        Ok(Some(block))
    }

    fn warnings(&self) -> Vec<String> {
        self.device.warnings()
    }
}
