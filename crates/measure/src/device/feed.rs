//! How every analysis reads a device: checked, for a limited time, and until it is asked to stop.

use cardiofield_base::error::check_range;
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_formats::signals::{Block, Channel};

use super::Device;
use crate::checks::{DURATIONS_S, check_block, check_channels};

pub(crate) struct Feed<'a> {
    device: &'a mut dyn Device,
    monitor: &'a Monitor,
    pub channels: Vec<Channel>,
    seconds: f64,
    /// For each channel, how many more samples are wanted.
    left: Vec<usize>,
    /// Why the device ended early, if it did.
    pub failure: Option<Error>,
}

impl<'a> Feed<'a> {
    pub fn new(
        device: &'a mut dyn Device,
        duration_s: Option<f64>,
        monitor: &'a Monitor,
    ) -> Result<Self> {
        check_range("duration_s", duration_s, DURATIONS_S)?;
        let channels = device.channels().to_vec();
        check_channels(&channels)?;
        let seconds = duration_s.unwrap_or(f64::INFINITY);
        let left =
            channels.iter().map(|channel| (seconds * channel.rate_hz).ceil() as usize).collect();
        Ok(Self { device, monitor, channels, seconds, left, failure: None })
    }

    /// The next block. A failure of the device, or a request to stop, is an error.
    pub fn read(&mut self) -> Result<Option<Block>> {
        let block = self.read_until_failure()?;
        self.failure.take().map_or(Ok(block), Err)
    }

    /// The same, but those only end the stream, so that what came before can be kept. A malformed
    /// block is still an error.
    pub fn read_until_failure(&mut self) -> Result<Option<Block>> {
        if self.left.iter().all(|&left| left == 0) {
            return Ok(None);
        }
        let next = match self.monitor.is_stopped() {
            true => Err(Error::input("interrupted").help("let it run to its end")),
            false => self.device.read(),
        };
        let mut block = match next {
            Ok(Some(block)) => block,
            ended => {
                self.failure = ended.err();
                return Ok(None);
            }
        };
        check_block(&block, self.channels.len())?;
        for (counts, left) in block.counts.iter_mut().zip(&mut self.left) {
            counts.truncate(*left);
            *left -= counts.len();
        }
        block.events.retain(|event| event.time_s <= self.seconds);
        Ok(Some(block))
    }

    /// The device's own, and one for its failure.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = self.device.warnings();
        if let Some(failure) = &self.failure {
            warnings.push(format!("the stream ended early: {}", failure.message()));
        }
        warnings
    }
}
