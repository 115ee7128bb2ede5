//! Follows one channel of a device, and finds its beats as they come.

use cardiofield_base::error::clipped;
use cardiofield_formats::signals::{Block, Channel, Event};

use super::Beats;
use crate::detect::{Detector, GapFinder, Settings, Stretch, trusted};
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

    pub fn stretches(&self) -> &[Stretch] {
        self.detector.stretches()
    }

    /// How many times faster than a person's the heart was taken to be.
    pub fn pace(&self) -> f64 {
        self.detector.pace()
    }

    /// Those outside the stretches of noise.
    pub fn beats(&self) -> Beats {
        let delay = self.finder.channel.delay_s;
        let times_s = trusted(&*self.detector).map(|time| time + delay).collect();
        let gaps_s = self.finder.gaps();
        let is_gap = |own: &Stretch| {
            gaps_s.iter().any(|gap| gap[0] <= own.from_s + 1.0 && gap[1] >= own.to_s - 1.0)
        };
        let mut noise_s: Vec<[f64; 2]> = Vec::new();
        for own in self.stretches().iter().filter(|own| own.is_noise && !is_gap(own)) {
            match noise_s.last_mut() {
                Some(span) if span[1] == own.from_s => span[1] = own.to_s,
                _ => noise_s.push([own.from_s, own.to_s]),
            }
        }
        Beats { times_s, gaps_s, noise_s, normal: Vec::new() }
    }

    /// What the user should know of the signal so far.
    pub fn warnings(&self) -> Vec<String> {
        let beats = self.beats();
        let noise: f64 = beats.noise_s.iter().map(|[from, to]| to - from).sum();
        let poor = self.stretches().iter().filter(|own| own.is_poor());
        let poor: f64 = poor.map(|own| own.to_s - own.from_s).sum();
        let whole = self.finder.seconds();
        let label = clipped(&self.finder.channel.label);
        let of_noise = format!(
            "{noise:.0} of {whole:.0} s of `{label}` are noise with no heart in them, and give no beats"
        );
        let of_poor = format!(
            "{poor:.0} of {whole:.0} s of `{label}` are of poor quality, so beats there may be false or missed"
        );
        let own = beats.times_s.len();
        let differs = |other: &usize| own.abs_diff(*other) > 3 + other / 10;
        let of_count = self.detector.second_opinion().filter(differs).map(|other| {
            format!("this detector finds {own} beats, where the default one finds {other}")
        });
        let warnings =
            [(noise > 0.0).then_some(of_noise), (poor > 0.0).then_some(of_poor), of_count];
        warnings.into_iter().flatten().collect()
    }
}
