//! Finds out whether a heart is a small animal's, and runs the detector on a clock to suit it.

use cardiofield_base::matrix::median;

use super::adaptive::Adaptive;
use super::spikes::Spikes;
use super::{Detector, Settings, Stretch};

/// While the pace is unsure, each piece of this length is tried for a fast heart, s.
const LESSON: f64 = 2.0;
/// The paces at which it is tried, the interval that a pace brings about, and the fastest pace.
const TRIAL_PACES: [f64; 2] = [6.0, 3.0];
const PACED_INTERVAL: f64 = 0.65;
const MAX_PACE: f64 = 8.0;
/// A fast heart's intervals are shorter than the first; or the second, if the dead time is lowered.
const FAST: [f64; 2] = [0.29, 0.45];
/// The detector needs this rate on its own clock.
const LEAST_RATE: f64 = 75.0;

/// The detector from some time on, with a clock that runs `pace` times as fast.
struct Run {
    start_s: f64,
    pace: f64,
    spikes: Spikes,
    detector: Adaptive,
    /// How many of its beats and stretches have been passed on.
    beats: usize,
    stretches: usize,
}

pub(super) struct Paced {
    rate: f64,
    refractory: f64,
    run: Run,
    lesson: Vec<f32>,
    /// How many samples the runs have had.
    heard: usize,
    fastest: f64,
    beats: Vec<f64>,
    stretches: Vec<Stretch>,
}

impl Run {
    /// A dead time that was left as it is shrinks with the pace.
    fn new(start_s: f64, pace: f64, rate: f64, refractory: f64) -> Self {
        let is_usual = refractory == Settings::default().refractory;
        let detector =
            Adaptive::new(rate / pace, if is_usual { refractory } else { refractory * pace });
        // At a fast pace, complexes are as narrow as spikes.
        let spikes = Spikes::new(if pace == 1.0 { rate } else { LEAST_RATE });
        Self { start_s, pace, spikes, detector, beats: 0, stretches: 0 }
    }

    fn hear(&mut self, samples: &[f32], ended: bool) {
        self.detector.push(&self.spikes.without(samples, ended));
        if ended {
            self.detector.finish();
        }
    }

    /// Whether its last intervals are too long for a fast heart, as when a tachycardia ends.
    fn has_slowed(&self) -> bool {
        let last = self.detector.beats().last_chunk::<4>();
        last.is_some_and(|last| last.windows(2).all(|pair| pair[1] - pair[0] > FAST[1] * self.pace))
    }

    /// Whether its last two stretches held a heart.
    fn is_sure(&self) -> bool {
        let last = self.detector.stretches().last_chunk::<2>();
        last.is_some_and(|last| last.iter().all(|stretch| !stretch.is_noise))
    }
}

impl Paced {
    pub fn new(rate: f64, refractory: f64) -> Self {
        Self {
            rate,
            refractory,
            run: Run::new(0.0, 1.0, rate, refractory),
            lesson: Vec::new(),
            heard: 0,
            fastest: 1.0,
            beats: Vec::new(),
            stretches: Vec::new(),
        }
    }

    /// The pace that suits the lesson, if that is all of regular, like and fast beats.
    fn fast_pace(&self) -> Option<f64> {
        TRIAL_PACES.into_iter().find_map(|pace| self.trial(pace))
    }

    fn trial(&self, pace: f64) -> Option<f64> {
        let usual = Settings::default().refractory;
        let limit = MAX_PACE.min(self.rate / LEAST_RATE);
        let mut trial = Run::new(0.0, pace.min(limit), self.rate, usual);
        trial.hear(&self.lesson, true);
        let intervals: Vec<f64> = trial
            .detector
            .beats()
            .windows(2)
            .map(|pair| (pair[1] - pair[0]) / trial.pace)
            .collect();
        let interval = median(intervals.iter().copied());
        let regular = intervals.iter().filter(|&own| (own / interval - 1.0).abs() < 0.25).count();
        let is_fast = interval < FAST[usize::from(self.refractory < usual)];
        let is_heart = trial.detector.is_uniform()
            && trial.detector.stretches().iter().all(|stretch| !stretch.is_noise);
        let fills = regular as f64 * interval > 0.6 * LESSON;
        (is_fast && is_heart && fills).then(|| (PACED_INTERVAL / interval).min(limit))
    }

    fn hear(&mut self, samples: &[f32], ended: bool) {
        let run = &mut self.run;
        run.hear(samples, ended);
        self.heard += samples.len();
        let time = |own: f64| run.start_s + own / run.pace;
        let stretch =
            |own: &Stretch| Stretch { from_s: time(own.from_s), to_s: time(own.to_s), ..*own };
        self.beats.extend(run.detector.beats()[run.beats..].iter().map(|&own| time(own)));
        self.stretches.extend(run.detector.stretches()[run.stretches..].iter().map(stretch));
        run.beats = run.detector.beats().len();
        let judged = run.detector.stretches().len();
        if judged > run.stretches {
            let first = self.stretches.len() - judged;
            Stretch::reconsider(&mut self.stretches[first..]);
        }
        run.stretches = judged;
    }

    fn take_lesson(&mut self) {
        let has_lost_it = self.run.detector.stretches().last().is_some_and(|last| last.is_noise);
        let pace = match (self.run.is_sure(), self.run.pace > 1.0) {
            (false, false) => self.fast_pace(),
            (_, true) if has_lost_it || self.run.has_slowed() => {
                self.fast_pace().is_none().then_some(1.0)
            }
            _ => None,
        };
        if let Some(pace) = pace.filter(|&pace| pace != self.run.pace) {
            self.hear(&[], true);
            self.run = Run::new(self.heard as f64 / self.rate, pace, self.rate, self.refractory);
            self.fastest = self.fastest.max(pace);
        }
        let lesson = std::mem::take(&mut self.lesson);
        self.hear(&lesson, false);
    }
}

impl Detector for Paced {
    fn push(&mut self, mut samples: &[f32]) {
        let length = (LESSON * self.rate) as usize;
        while !samples.is_empty() {
            let (own, rest) = samples.split_at(samples.len().min(length - self.lesson.len()));
            self.lesson.extend(own);
            samples = rest;
            if self.lesson.len() == length {
                self.take_lesson();
            }
        }
    }

    fn finish(&mut self) {
        let rest = std::mem::take(&mut self.lesson);
        self.hear(&rest, true);
    }

    fn beats(&self) -> &[f64] {
        &self.beats
    }

    fn stretches(&self) -> &[Stretch] {
        &self.stretches
    }

    fn pace(&self) -> f64 {
        self.fastest
    }
}
