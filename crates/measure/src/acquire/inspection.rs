//! Single sweeps, kept so that they can be looked at.

use cardiofield_base::{Monitor, Result, Sampling};

use super::montage::Montage;
use super::{AcquireOptions, process};
use crate::Device;
use crate::device::ck2;

/// Of each channel, this many sweeps are kept.
const MAX_SWEEPS: usize = 24;

/// The sweeps of one plane, before they are averaged.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Inspection {
    /// Counted from 0.
    pub plane: usize,
    /// Its electrodes, and last lead II.
    pub channels: Vec<ChannelSweeps>,
}

/// One channel's first sweeps.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ChannelSweeps {
    /// The channel's.
    pub label: String,
    /// In order of time.
    pub sweeps: Vec<InspectedSweep>,
}

/// One beat of one channel.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct InspectedSweep {
    /// As recorded, at the nominal gain.
    pub raw: Trace,
    /// After calibration, removal of mains and baseline, and alignment.
    pub processed: Trace,
    /// Why it is left out of the average, if it is.
    pub rejected: Option<&'static str>,
}

/// Volts over time.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Trace {
    /// Time is zero at the R peak.
    pub sampling: Sampling,
    /// One for each sample.
    pub volts: Vec<f32>,
}

impl Inspection {
    /// Processes a device as [`acquire`](super::acquire) does, and keeps one plane's sweeps. A
    /// "plane" of a simultaneous recording is a page of as many electrodes as the CK-2 has.
    /// `None` if there is no such plane with a beat in it.
    pub fn read(
        device: &mut dyn Device,
        options: &AcquireOptions,
        plane: usize,
        monitor: &Monitor,
    ) -> Result<Option<Self>> {
        let mut inspection = Self { plane, channels: Vec::new() };
        process(device, options, Some(&mut inspection), monitor, &mut |_| {})?;
        monitor.heed()?;
        Ok((!inspection.channels.is_empty()).then_some(inspection))
    }

    /// Keeps the rows of a sweep at `plane` that are wanted, if any are.
    pub(super) fn offer(
        &mut self,
        montage: &Montage,
        plane: usize,
        sweep_of_row: impl Fn(usize) -> InspectedSweep,
    ) {
        const PAGE: usize = ck2::AZIMUTHS_DEG.len();
        let sync = montage.sync();
        let first = if montage.is_ck2() { 0 } else { self.plane.saturating_mul(PAGE) };
        let is_full = self.channels.first().is_some_and(|first| first.sweeps.len() >= MAX_SWEEPS);
        if first >= sync || is_full || montage.is_ck2() && plane != self.plane {
            return;
        }
        for (place, row) in (first..sync).take(PAGE).chain([sync]).enumerate() {
            if place == self.channels.len() {
                let label = montage.rows[row].label.clone();
                self.channels.push(ChannelSweeps { label, sweeps: Vec::new() });
            }
            self.channels[place].sweeps.push(sweep_of_row(row));
        }
    }
}
