//! Finds each beat's R peak, onset and pressures as the samples arrive.

use std::collections::VecDeque;

use cardiofield_base::matrix::{mean, peak, position_of_max};
use cardiofield_formats::signals::{Block, Channel};
use cardiofield_formats::units::volts_in;
use serde::Serialize;

use super::markers::{MarkerFinder, Phase};
use crate::detect::{GapFinder, LEARNING_SECONDS, Settings};
use crate::rhythm::{Beats, Listener};

/// Signals are kept this long, which is more than a detector takes to decide.
const KEPT_SECONDS: f64 = 30.0;
const LONGEST_BEAT: f64 = 3.0;

/// A blood pressure over one beat, or the means over several, in mmHg.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Pressure {
    /// The greatest.
    pub systolic: f64,
    /// The least before that.
    pub diastolic: f64,
    /// Over the whole beat.
    pub mean: f64,
}

/// One beat of a telemetry study.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Beat {
    /// Its R peak.
    pub r_s: f64,
    /// Where its QRS complex begins; `None` if no level stretch comes before it.
    pub onset_s: Option<f64>,
    /// For each pressure channel, from this R peak to the next; `None` if there is a gap.
    pub pressures_mmhg: Vec<Option<Pressure>>,
}

/// The latest values of one channel.
struct Recent {
    rate: f64,
    first: usize,
    values: VecDeque<f32>,
}

impl Recent {
    fn new(channel: &Channel) -> Self {
        Self { rate: channel.rate_hz, first: 0, values: VecDeque::new() }
    }

    /// The samples from one time up to another, if they are held and none is missing.
    fn between(&self, from: f64, to: f64) -> Option<Vec<f64>> {
        let [from, to] = [from, to].map(|time| (time * self.rate).ceil() as usize);
        let value = |sample: usize| {
            self.values
                .get(sample.checked_sub(self.first)?)
                .filter(|value| !value.is_nan())
                .map(|&value| f64::from(value))
        };
        (from..to).map(value).collect::<Option<Vec<f64>>>().filter(|values| !values.is_empty())
    }

    fn forget_before(&mut self, time: f64) {
        let old = ((time * self.rate) as usize).saturating_sub(self.first).min(self.values.len());
        self.values.drain(..old);
        self.first += old;
    }

    fn pressure(&self, from: f64, to: f64) -> Option<Pressure> {
        let values = self.between(from, to).filter(|_| to - from <= LONGEST_BEAT)?;
        let top = position_of_max(values.iter().copied());
        Some(Pressure {
            systolic: values[top],
            diastolic: values[..=top].iter().copied().fold(f64::MAX, f64::min),
            mean: mean(values),
        })
    }

    /// The end of the latest stretch of 40 ms, in the 150 ms before R, that stays within `band` of its mean.
    fn onset(&self, r: f64, band: f64) -> Option<f64> {
        let values = self.between(r - 0.15, r)?;
        let width = (0.04 * self.rate).round() as usize + 1;
        let is_level = |stretch: &[f64]| {
            let middle = mean(stretch.iter().copied());
            stretch.iter().all(|value| (value - middle).abs() <= band)
        };
        let end = values.windows(width).rposition(is_level)? + width - 1;
        Some((((r - 0.15) * self.rate).ceil().max(0.0) + end as f64) / self.rate)
    }
}

/// One channel of pressure.
struct Gauge {
    index: usize,
    finder: GapFinder,
    recent: Recent,
}

impl Gauge {
    fn new(index: usize, channel: &Channel) -> Self {
        Self { index, finder: GapFinder::new(channel), recent: Recent::new(channel) }
    }
}

pub(super) struct Analysis {
    ecg_index: usize,
    markers: MarkerFinder,
    listener: Listener,
    ecg: Recent,
    /// The paper's b2, once it is learnt.
    band: Option<f64>,
    pressures: Vec<Gauge>,
    beats: Vec<Beat>,
}

impl Analysis {
    /// Every channel in mmHg or kPa is taken as a pressure. A marker reaches `marker_volts`.
    pub fn new(
        channels: &[Channel],
        ecg_index: usize,
        settings: Settings,
        marker_volts: f64,
    ) -> Self {
        let ecg = &channels[ecg_index];
        let pressures = channels
            .iter()
            .enumerate()
            .filter_map(|(index, channel)| Some(Gauge::new(index, &channel.as_pressure()?)));
        Self {
            ecg_index,
            markers: MarkerFinder::new(ecg, marker_volts / volts_in(&ecg.unit).unwrap_or(1e-3)),
            listener: Listener::new(channels, ecg_index, settings),
            ecg: Recent::new(ecg),
            band: None,
            pressures: pressures.collect(),
            beats: Vec::new(),
        }
    }

    /// Takes the next block, or `None` at the end.
    pub fn hear(&mut self, block: Option<&Block>) {
        let events = block.map_or(&[][..], |block| &block.events);
        let counts = |index: usize| {
            block.and_then(|block| block.counts.get(index)).map_or(&[][..], Vec::as_slice)
        };
        let ended = block.is_none();
        self.listener.finder.heed(events);
        let unmarked = self.markers.without_markers(counts(self.ecg_index), ended);
        self.ecg.values.extend(self.listener.hear_counts(Some(&unmarked)));
        if ended {
            self.ecg.values.extend(self.listener.hear_counts(None));
        }
        for Gauge { index, finder, recent } in &mut self.pressures {
            finder.heed(events);
            recent.values.extend(finder.push(counts(*index), ended));
        }
        self.band = self.band.or_else(|| self.learn_band(ended));
        let Some(band) = self.band else { return };
        let heard =
            self.pressures.iter().map(|gauge| gauge.finder.seconds()).fold(f64::MAX, f64::min);
        while let Some(&r_s) = self.listener.times().get(self.beats.len())
            && (r_s < heard || ended)
        {
            self.add_beat(r_s, band);
        }
        let old = self.seconds().min(heard) - KEPT_SECONDS;
        self.ecg.forget_before(old);
        for gauge in &mut self.pressures {
            gauge.recent.forget_before(old);
        }
    }

    /// A beat ends the one before, whose pressures are then known.
    fn add_beat(&mut self, r_s: f64, band: f64) {
        if let Some(last) = self.beats.last_mut()
            && self.ecg.between(last.r_s, r_s).is_some()
        {
            last.pressures_mmhg =
                self.pressures.iter().map(|gauge| gauge.recent.pressure(last.r_s, r_s)).collect();
        }
        let pressures_mmhg = vec![None; self.pressures.len()];
        self.beats.push(Beat { r_s, onset_s: self.ecg.onset(r_s, band), pressures_mmhg });
    }

    /// b1 is two thirds of the largest |V[i+1] − V[i−1]| in the first 5 s of signal, and b2 = 2·b1/Δt in ms.
    fn learn_band(&mut self, ended: bool) -> Option<f64> {
        let missing = self.ecg.values.iter().take_while(|value| value.is_nan()).count();
        self.ecg.forget_before((self.ecg.first + missing) as f64 / self.ecg.rate);
        let wanted = (LEARNING_SECONDS * self.ecg.rate) as usize;
        let values = self.ecg.values.make_contiguous();
        let slopes = values.windows(3).take(wanted).map(|near| (near[2] - near[0]).abs().max(0.0));
        (values.len() > wanted + 2 || ended)
            .then(|| 2.0 * (2.0 / 3.0 * peak(slopes)) * self.ecg.rate / 1e3)
    }

    pub fn seconds(&self) -> f64 {
        self.listener.finder.seconds()
    }

    pub fn pressure_labels(&self) -> Vec<String> {
        self.pressures.iter().map(|gauge| gauge.finder.channel.label.clone()).collect()
    }

    pub fn phases(&self) -> Vec<Phase> {
        self.markers.phases(self.seconds())
    }

    /// Those outside the stretches of noise.
    pub fn beats(&self, rhythm: &Beats) -> Vec<Beat> {
        self.beats.iter().filter(|beat| !rhythm.has_noise(beat.r_s, beat.r_s)).cloned().collect()
    }

    pub fn warnings(&self) -> Vec<String> {
        self.listener.warnings()
    }

    pub fn rhythm(&self) -> Beats {
        self.listener.beats()
    }
}
