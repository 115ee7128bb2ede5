//! The papers' two detectors, whose thresholds are set once, from the first seconds.

use cardiofield_base::filter::{Cascade, Section};
use cardiofield_base::matrix::{peak, position_of_max};
use cardiofield_base::waves::vertex;

use super::{Detector, DetectorKind, Paced, Settings, Stretch, trusted};

pub(crate) const LEARNING_SECONDS: f64 = 5.0;
/// The R peak is the extreme within this long of the threshold's crossing, s.
const REACH: f64 = 0.08;

#[derive(Clone, Copy)]
struct Learnt {
    threshold: f64,
    /// Whether the R wave points up (1) or down (−1).
    polarity: f64,
}

pub(super) struct Threshold {
    rate: f64,
    settings: Settings,
    /// It stands for the coupling of the papers' amplifiers, which had no baseline to speak of.
    coupling: Cascade<1>,
    /// The signal as it came and as it is coupled, from sample `first`.
    first: usize,
    signal: Vec<f32>,
    coupled: Vec<f32>,
    learnt: Option<Learnt>,
    next: usize,
    beats: Vec<f64>,
    /// The papers cannot tell noise from a heart, so the default detector judges the stretches.
    judge: Paced,
}

impl Threshold {
    pub fn new(rate: f64, settings: Settings) -> Self {
        Self {
            rate,
            settings,
            coupling: Cascade::new([Section::first_order(0.5, rate, true)]),
            first: 0,
            signal: Vec::new(),
            coupled: Vec::new(),
            learnt: None,
            next: 1,
            beats: Vec::new(),
            judge: Paced::new(rate, settings.refractory),
        }
    }

    fn measure(&self, at: usize, polarity: f64) -> f64 {
        match self.settings.kind {
            DetectorKind::Slope => f64::from(self.signal[at + 1] - self.signal[at - 1]).abs(),
            _ => polarity * f64::from(self.coupled[at]),
        }
    }

    /// From the first samples that are not missing.
    fn learn(&self, ended: bool) -> Option<Learnt> {
        let wanted = (LEARNING_SECONDS * self.rate) as usize;
        if self.signal.len() <= wanted + 1 && !ended {
            return None;
        }
        let lesson = 1..self.signal.len().saturating_sub(1).min(wanted);
        let farthest = self.coupled.get(position_of_max(
            self.coupled.iter().take(wanted).map(|value| value.abs().into()),
        ))?;
        let polarity = f64::from(farthest.signum());
        let largest = peak(lesson.map(|at| self.measure(at, polarity).max(0.0)));
        Some(Learnt { threshold: self.settings.share * largest, polarity })
    }

    fn advance(&mut self, ended: bool) {
        self.learnt = self.learnt.or_else(|| self.learn(ended));
        let Some(Learnt { threshold, polarity }) = self.learnt else { return };
        let reach = (REACH * self.rate) as usize;
        while self.next + if ended { 1 } else { 2 * reach } < self.signal.len() {
            if self.measure(self.next, polarity) > threshold {
                let near =
                    self.next.saturating_sub(reach / 2)..(self.next + reach).min(self.signal.len());
                let top = near.start
                    + position_of_max(
                        self.signal[near.clone()].iter().map(|&value| polarity * f64::from(value)),
                    );
                if self.signal[near].iter().all(|value| !value.is_nan()) {
                    let sample = self.first as f64 + vertex(&self.signal, top, self.rate);
                    self.beats.push(sample / self.rate);
                }
                self.next = self.next.max(top) + (self.settings.refractory * self.rate) as usize;
            }
            self.next += 1;
        }
        self.discard(self.next.saturating_sub(2 * reach).min(self.signal.len()));
    }

    fn discard(&mut self, count: usize) {
        self.signal.drain(..count);
        self.coupled.drain(..count);
        self.first += count;
        self.next = self.next.saturating_sub(count).max(1);
    }
}

impl Detector for Threshold {
    fn push(&mut self, samples: &[f32]) {
        self.judge.push(samples);
        self.signal.extend(samples);
        self.coupled.extend(samples.iter().map(|&value| self.coupling.next(value.into()) as f32));
        if self.learnt.is_none() {
            self.discard(self.signal.iter().take_while(|value| value.is_nan()).count());
        }
        self.advance(false);
    }

    fn finish(&mut self) {
        self.judge.finish();
        self.advance(true);
    }

    fn beats(&self) -> &[f64] {
        &self.beats
    }

    fn stretches(&self) -> &[Stretch] {
        self.judge.stretches()
    }

    fn pace(&self) -> f64 {
        self.judge.pace()
    }

    fn second_opinion(&self) -> Option<usize> {
        Some(trusted(&self.judge).count())
    }
}
