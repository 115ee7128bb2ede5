//! The default detector. Peaks of the QRS band's envelope are candidates; each is weighed against
//! the beats' level, their shapes and the local noise, and `path` chooses among them.

use std::f64::consts::{PI, SQRT_2};

use cardiofield_base::filter::{Cascade, Section};
use cardiofield_base::matrix::{mean, median, quantile, vectorised};

use super::evidence::{self, CERTAIN, T_WAVE, is_stimulus, is_t_wave};
use super::marks::{Complex, Mark};
use super::path::{Candidate, HOPELESS, best_path, usual_interval};
use super::quality::{STRETCH, SURROUNDINGS, Witness};
use super::shapes::{Glimpse, Lens, Shapes};
use super::spikes::narrowness;
use super::{Detector, Stretch};

const BAND_HZ: [f64; 2] = [13.0, 26.0];
/// Beats are decided this many seconds at a time, with so many more in view, and so many behind.
const STRIDE: usize = 2;
const AHEAD: usize = 3;
const BEHIND: usize = 8;
/// The band-pass delays a complex by about this much, s.
const DELAY: f64 = 0.012;

/// The envelope during one block.
struct Envelope {
    top: f64,
    noise: f64,
}

pub(super) struct Adaptive {
    /// Samples are averaged this many at a time, down to `rate`, which is from 150 to 300 Hz.
    run: usize,
    rate: f64,
    waiting: Vec<f32>,
    /// Samples to a block, which is about a second.
    block: usize,
    refractory: f64,
    filter: Cascade<2>,
    /// A window of 40 ms, which hides the mains before a beat is timed.
    hann: Vec<f64>,
    /// The averaged signal and its band's square, from sample `first`.
    first: usize,
    signal: Vec<f32>,
    power: Vec<f32>,
    /// For each block that is held.
    blocks: Vec<Envelope>,
    candidates: Vec<Candidate>,
    /// The first block whose beats are undecided.
    undecided: usize,
    /// The latest beats, and the sum of their fading polarities.
    recent: Vec<Candidate>,
    polarity: f64,
    /// Whether most point up (1) or down (−1).
    side: f64,
    lens: Lens,
    shapes: Shapes,
    beats: Vec<f64>,
    /// The beats of the stretch that is yet to be judged.
    witnesses: Vec<Witness>,
    stretches: Vec<Stretch>,
}

/// The mean over `width` samples around each, for those that have them all.
#[inline(always)]
fn moving_mean(values: &[f32], width: usize) -> Vec<f32> {
    let mut means = values[..values.len() + 1 - width].to_vec();
    for by in 1..width {
        for (sum, value) in means.iter_mut().zip(&values[by..]) {
            *sum += value;
        }
    }
    for sum in &mut means {
        *sum /= width as f32;
    }
    means
}

/// Appends the mean of each whole run of samples. The usual lengths get loops of their own, which vectorise.
fn decimate(samples: &[f32], run: usize, means: &mut Vec<f32>) {
    fn by<const RUN: usize>(samples: &[f32], means: &mut Vec<f32>) {
        means.extend(
            samples.as_chunks::<RUN>().0.iter().map(|run| run.iter().sum::<f32>() / RUN as f32),
        );
    }
    match run {
        1 => means.extend(samples),
        2 => by::<2>(samples, means),
        3 => by::<3>(samples, means),
        _ => {
            means.extend(samples.chunks_exact(run).map(|own| own.iter().sum::<f32>() / run as f32))
        }
    }
}

impl Adaptive {
    pub fn new(rate: f64, refractory: f64) -> Self {
        let run = ((rate / 150.0) as usize).max(1);
        let rate = rate / run as f64;
        let filter = Cascade::new([
            Section::second_order(BAND_HZ[0], rate, SQRT_2, true),
            Section::second_order(BAND_HZ[1], rate, SQRT_2, false),
        ]);
        let half = (0.02 * rate).round() as i32;
        Self {
            run,
            rate,
            waiting: Vec::new(),
            block: rate.round() as usize,
            refractory,
            filter,
            hann: (-half..=half)
                .map(|at| 1.0 + (PI * (f64::from(at) / (0.02 * rate)).clamp(-1.0, 1.0)).cos())
                .collect(),
            first: 0,
            signal: Vec::new(),
            power: Vec::new(),
            blocks: Vec::new(),
            candidates: Vec::new(),
            undecided: 0,
            recent: Vec::new(),
            polarity: 0.0,
            side: 1.0,
            lens: Lens::new(rate),
            shapes: Shapes::default(),
            beats: Vec::new(),
            witnesses: Vec::new(),
            stretches: Vec::new(),
        }
    }

    fn samples(&self, seconds: f64) -> usize {
        (seconds * self.rate).round() as usize
    }

    fn blocks_done(&self) -> usize {
        self.first / self.block + self.blocks.len()
    }

    /// Finds the next block's candidates. The envelope is the RMS over a triangle 90 ms wide.
    fn scan_block(&mut self) {
        let half = self.samples(0.045) / 2;
        let apart = self.samples(0.1);
        let start = self.blocks.len() * self.block;
        let margin = apart + 2 * half;
        let mut power = vec![0.0; margin.saturating_sub(start)];
        power.extend(
            &self.power
                [start.saturating_sub(margin)..(start + self.block + margin).min(self.power.len())],
        );
        power.resize(self.block + 2 * margin, 0.0);
        let envelope = vectorised(
            #[inline(always)]
            || {
                let mut envelope = moving_mean(&moving_mean(&power, 2 * half + 1), 2 * half + 1);
                for value in &mut envelope {
                    *value = value.sqrt();
                }
                envelope
            },
        );
        for (at, near) in envelope.windows(2 * apart + 1).enumerate() {
            let height = near[apart];
            if height > near[apart - 1]
                && height >= near[apart + 1]
                && near.iter().fold(true, |all, &other| all & (other <= height))
            {
                let time = (self.first + start + at) as f64 / self.rate;
                self.candidates.push(Candidate::new(time, height.into()));
            }
        }
        let own = &envelope[apart..][..self.block];
        let known =
            own.iter().zip(&self.signal[start..]).step_by(4).filter(|(_, sample)| !sample.is_nan());
        self.blocks.push(Envelope {
            top: own.iter().copied().fold(0.0, f32::max).into(),
            noise: quantile(known.map(|(&value, _)| value.into()), 0.35),
        });
    }

    /// The usual height of a beat. Two seconds nearly always hold one; and noise must not raise it,
    /// nor a pause lower it, far from that of the latest beats.
    fn level(&self) -> f64 {
        let tops = self
            .blocks
            .windows(2)
            .map(|pair| pair[0].top.max(pair[1].top))
            .filter(|&top| top > 0.0);
        let seen = quantile(tops, 0.35);
        let latest = median(self.recent.iter().map(|beat| beat.height));
        let silence = self.recent.last().map_or(0.0, |last| self.undecided as f64 - last.time);
        match self.recent.len() < 8 {
            true if seen.is_nan() => self.blocks[0].top,
            true => seen,
            false => seen.min(1.3 * latest).max(latest * (-silence.max(0.0) / 5.0).exp()),
        }
    }

    /// The place in `signal` of the complex that gave a peak of the envelope.
    fn middle(&self, time: f64) -> Option<usize> {
        self.samples(time - DELAY).checked_sub(self.first)
    }

    fn glimpse(&self, time: f64) -> Option<Glimpse> {
        self.lens.glimpse(&self.signal, self.middle(time)?)
    }

    fn narrowness(&self, time: f64) -> f64 {
        let half = self.samples(0.05);
        let around = || self.signal.get(self.middle(time)?.checked_sub(half)?..)?.get(..=2 * half);
        around().map_or(0.0, |around| narrowness(around, ((0.0125 * self.rate) as usize).max(1)))
    }

    /// Whether nearly all of the latest beats have one shape.
    pub fn is_uniform(&self) -> bool {
        self.shapes.uniformity() > 0.65
    }

    fn weighed(&self, candidate: Candidate, level: f64) -> Candidate {
        let block = (self.samples(candidate.time) - self.first) / self.block;
        let near = self.blocks.iter().take(block + 2).skip(block.saturating_sub(1));
        let noise = mean(near.map(|block| block.noise).filter(|noise| !noise.is_nan()));
        let mut gain = evidence::of_height(candidate.height, level, noise);
        let glimpse = (gain > HOPELESS).then(|| self.glimpse(candidate.time)).flatten();
        let likeness = glimpse.as_ref().and_then(|glimpse| self.shapes.likeness(glimpse));
        gain += likeness.map_or(0.0, |likeness| evidence::of_shape(likeness, level, noise));
        let narrowness = if gain > 0.0 { self.narrowness(candidate.time) } else { 0.0 };
        let sharpness = glimpse.map_or(f64::NAN, |glimpse| self.rate * glimpse.sharpness());
        Candidate { noise, sharpness, narrowness, gain: gain.clamp(-100.0, CERTAIN), ..candidate }
    }

    fn weigh_all(&mut self) {
        let level = self.level();
        let usual = usual_interval(&self.recent);
        for at in 0..self.candidates.len() {
            let mut own = self.weighed(self.candidates[at], level);
            if let Some(before) = self.candidates[..at]
                .iter_mut()
                .rev()
                .take(2)
                .find(|before| is_stimulus(before, &own))
            {
                before.gain = f64::NEG_INFINITY;
            }
            let mut earlier =
                self.recent.last().into_iter().chain(&self.candidates[at.saturating_sub(4)..at]);
            if earlier.any(|before| is_t_wave(before, &own, usual)) {
                own.gain -= T_WAVE;
            }
            self.candidates[at] = own;
        }
    }

    fn accept(&mut self, beat: Candidate) {
        self.recent.push(beat);
        let Some(middle) = self.middle(beat.time) else { return };
        let Some(complex) = Complex::new(&self.signal, middle, self.samples(0.07), &self.hann)
        else {
            return;
        };
        self.polarity = 0.95 * self.polarity + complex.lean;
        // Where R and S are alike, the sum stays near 0, and the side must not follow its sign.
        if self.side * self.polarity <= -2.0 || self.beats.is_empty() {
            self.side = self.polarity.signum();
        }
        let bias = 0.4 * self.side;
        let place = match self.glimpse(beat.time).filter(|_| beat.gain > 0.5) {
            Some(glimpse) => self.shapes.learn(&glimpse, &complex, bias),
            None => complex.place(Mark { side: (complex.lean + bias).signum(), place: None }),
        };
        // A mean of a run of samples stands at the run's middle.
        let lag = (self.run - 1) as f64 / (2 * self.run) as f64;
        let time = ((self.first + middle) as f64 + place + lag) / self.rate;
        if !self.beats.last().is_none_or(|last| time > last + self.refractory / 2.0) {
            return;
        }
        self.beats.push(time);
        let middle = self.samples(time + 0.2 * SURROUNDINGS).saturating_sub(self.first);
        let slopes = self.lens.slopes(&self.signal, middle, self.samples(SURROUNDINGS));
        self.witnesses.extend(slopes.map(|slopes| Witness {
            time,
            contrast: beat.height / beat.noise,
            slopes,
        }));
    }

    /// Closes a stretch at this time.
    fn judge(&mut self, to_s: f64) {
        let from_s = self.stretches.last().map_or(0.0, |last| last.to_s);
        let own = self.witnesses.partition_point(|beat| beat.time < to_s);
        if to_s > from_s {
            self.stretches.push(Stretch::after(&self.stretches, to_s, &self.witnesses[..own]));
        }
        self.witnesses.drain(..own);
    }

    /// Settles the beats of the next [`STRIDE`] blocks.
    fn decide(&mut self) {
        self.weigh_all();
        let held = self.first / self.block;
        self.undecided += STRIDE;
        let end = (self.undecided * self.block) as f64 / self.rate;
        let path = best_path(&self.recent, &self.candidates, self.refractory);
        for beat in path.into_iter().filter(|beat| beat.time < end) {
            self.accept(beat);
        }
        // The last stretch is never a short one.
        let due = self.stretches.last().map_or(0.0, |last| last.to_s) + STRETCH;
        if end >= due + 0.5 * STRETCH {
            self.judge(due);
        }
        self.recent.drain(..self.recent.len().saturating_sub(24));
        self.candidates.retain(|candidate| candidate.time >= end);
        let old = self
            .undecided
            .saturating_sub(BEHIND)
            .saturating_sub(held)
            .min(self.blocks.len().saturating_sub(1));
        self.blocks.drain(..old);
        self.signal.drain(..old * self.block);
        self.power.drain(..old * self.block);
        self.first += old * self.block;
    }

    fn advance(&mut self, margin: usize) {
        while self.blocks.len() * self.block + margin < self.signal.len() {
            self.scan_block();
            if self.blocks_done() >= self.undecided + STRIDE + AHEAD {
                self.decide();
            }
        }
    }
}

impl Detector for Adaptive {
    fn push(&mut self, samples: &[f32]) {
        for samples in samples.chunks(self.run * self.block) {
            self.waiting.extend(samples);
            let first = self.signal.len();
            let mut filter = self.filter;
            decimate(&self.waiting, self.run, &mut self.signal);
            self.power.extend_from_slice(&self.signal[first..]);
            for value in &mut self.power[first..] {
                *value = (filter.next(f64::from(*value)).powi(2) as f32).max(0.0);
            }
            self.filter = filter;
            self.waiting.drain(..self.waiting.len() / self.run * self.run);
            self.advance(self.block + self.block / 4);
        }
    }

    fn finish(&mut self) {
        self.advance(0);
        while self.undecided < self.blocks_done() {
            self.decide();
        }
        self.judge((self.first + self.signal.len()) as f64 / self.rate);
    }

    fn beats(&self) -> &[f64] {
        &self.beats
    }

    fn stretches(&self) -> &[Stretch] {
        &self.stretches
    }
}
