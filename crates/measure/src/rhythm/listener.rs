//! Follows one channel of a device, and finds its beats as they come.

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::{Error, Result};
use cardiofield_formats::signals::{Block, Channel, Event, find_channel, volts_in};

use super::Beats;
use crate::checks::check_channels;
use crate::detect::{Detector, GapFinder, Settings};
use crate::device::{ck2, labels, radio};

/// The wanted channel; by default lead II, else one named ECG, else the first in volts.
pub fn ecg_channel(channels: &[Channel], wanted: Option<&str>) -> Result<usize> {
    check_channels(channels)?;
    let labels = labels(channels);
    let named = |names: &[&str]| {
        labels.iter().position(|label| {
            names.contains(&label.to_uppercase().trim_start_matches("ECG").trim())
        })
    };
    let usual = named(&[ck2::LEAD_II, "MLII"])
        .or(named(&[""]))
        .or(channels.iter().position(|channel| volts_in(&channel.unit).is_some()));
    let index = wanted.map_or(Ok(usual.unwrap_or(0)), |wanted| find_channel(wanted, &labels))?;
    if !(75.0..=1e6).contains(&channels[index].rate_hz) {
        let message = format!(
            "channel `{}` has {} samples a second",
            clipped(&labels[index]),
            rounded(channels[index].rate_hz)
        );
        return Err(Error::input(message).help("choose an ECG of 75 Hz or more with --channel"));
    }
    Ok(index)
}

pub struct Listener {
    index: usize,
    pub finder: GapFinder,
    detector: Box<dyn Detector>,
}

impl GapFinder {
    /// Masks what the events say is not the subject's signal, with a margin for the switching.
    pub fn heed(&mut self, events: &[Event]) {
        let is_foreign = |kind: &str| [ck2::KAL, radio::DROPOUT, radio::MARKER].contains(&kind);
        for event in events.iter().filter(|event| is_foreign(event.kind())) {
            let early = if event.kind() == radio::MARKER { 0.03 } else { 0.0 };
            self.mask(event.time_s - early..event.time_s + event.duration_s + 0.03);
        }
    }
}

impl Listener {
    pub fn new(channels: &[Channel], index: usize, settings: Settings) -> Self {
        Self {
            index,
            finder: GapFinder::new(&channels[index]),
            detector: settings.detector(channels[index].rate_hz),
        }
    }

    /// Takes the next block, or `None` at the end. Returns the values that were passed on.
    pub fn hear(&mut self, block: Option<&Block>) -> Vec<f32> {
        self.finder.heed(block.map_or(&[], |block| &block.events));
        self.hear_counts(
            block.map(|block| block.counts.get(self.index).map_or(&[][..], Vec::as_slice)),
        )
    }

    pub fn hear_counts(&mut self, counts: Option<&[f64]>) -> Vec<f32> {
        let values = self.finder.push(counts.unwrap_or_default(), counts.is_none());
        self.detector.push(&values);
        if counts.is_none() {
            self.detector.finish();
        }
        values
    }

    /// From the channel's first sample, which is taken after its delay.
    pub fn times(&self) -> &[f64] {
        self.detector.beats()
    }

    pub fn beats(&self) -> Beats {
        let delay = self.finder.channel.delay_s;
        let times_s = self.times().iter().map(|time| time + delay).collect();
        Beats { times_s, gaps_s: self.finder.gaps(), normal: Vec::new() }
    }
}
