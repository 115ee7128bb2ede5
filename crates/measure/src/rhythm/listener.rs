//! Follows one channel of a device, and finds its beats as they come.

use cardiofield_formats::signals::{Block, Channel, Event};

use super::Beats;
use crate::detect::{Detector, GapFinder, Settings};
use crate::device::{ck2, radio};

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
