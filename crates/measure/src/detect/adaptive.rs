//! The default detector. Peaks of the QRS band's envelope are candidates; each is weighed against
//! the beats' level and the local noise, and `path` chooses among them.

use std::f64::consts::{PI, SQRT_2};

use cardiofield_base::filter::{Cascade, Section};
use cardiofield_base::matrix::{mean, median, position_of_max, quantile, vectorised};

use super::Detector;
use super::path::{Candidate, best_path};

const BAND_HZ: [f64; 2] = [9.0, 26.0];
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
    beats: Vec<f64>,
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
            beats: Vec::new(),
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
                self.candidates.push(Candidate {
                    time: (self.first + start + at) as f64 / self.rate,
                    height: height.into(),
                    gain: 0.0,
                });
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

    /// Settles the beats of the next [`STRIDE`] blocks.
    fn decide(&mut self) {
        let level = self.level();
        let held = self.first / self.block;
        let seconds = self.block as f64 / self.rate;
        for candidate in &mut self.candidates {
            let block = (candidate.time / seconds) as usize - held;
            let near = self.blocks.iter().take(block + 2).skip(block.saturating_sub(1));
            let noise = mean(near.map(|block| block.noise).filter(|noise| !noise.is_nan()));
            let threshold =
                f64::min(0.16 * level + 1.35 * noise, f64::max(0.7 * level, 1.6 * noise));
            candidate.gain = (1.5 * (candidate.height.min(1.2 * level) - threshold)
                / (noise + 0.03 * level))
                .clamp(-100.0, 9.0);
        }
        self.undecided += STRIDE;
        let end = self.undecided as f64 * seconds;
        let path = best_path(&self.recent, &self.candidates, self.refractory);
        for beat in path.into_iter().filter(|beat| beat.time < end) {
            let time = self.r_peak(beat.time).filter(|&time| {
                self.beats.last().is_none_or(|last| time > last + self.refractory / 2.0)
            });
            self.beats.extend(time);
            self.recent.push(beat);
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

    /// The extreme near a candidate, on the side that the latest beats point to unless the other is
    /// far larger. A Hann window of 40 ms first hides the mains. `None` if samples are missing there.
    fn r_peak(&mut self, near: f64) -> Option<f64> {
        let half = self.hann.len() / 2;
        let reach = self.samples(0.07);
        let middle = self.samples(near - DELAY).checked_sub(self.first)?;
        let start = middle.saturating_sub(reach + half);
        let around = self
            .signal
            .get(start..(middle + reach + half + 1).min(self.signal.len()))
            .filter(|around| around.len() > 2 * half + 2)?;
        let mut smooth = vec![0.0; around.len() - 2 * half];
        for (by, weight) in self.hann.iter().enumerate() {
            for (sum, &value) in smooth.iter_mut().zip(&around[by..]) {
                *sum += f64::from(value) * weight;
            }
        }
        smooth.iter().sum::<f64>().is_finite().then_some(())?;
        let [up, down] =
            [1.0, -1.0].map(|sign| position_of_max(smooth.iter().map(|value| sign * value)));
        let base = smooth[0].midpoint(smooth[smooth.len() - 1]);
        // From −1, all downward, to 1.
        let lean = (smooth[up] + smooth[down] - 2.0 * base)
            / (smooth[up] - smooth[down]).max(f64::MIN_POSITIVE);
        self.polarity = 0.95 * self.polarity + lean;
        let top = if lean + 0.4 * self.polarity.signum() > 0.0 { up } else { down }
            .clamp(1, smooth.len() - 2);
        let shift = (smooth[top - 1] - smooth[top + 1])
            / (2.0 * (smooth[top - 1] - 2.0 * smooth[top] + smooth[top + 1]));
        let sample =
            (self.first + start + half + top) as f64 + if shift.abs() <= 1.0 { shift } else { 0.0 };
        Some((sample + (self.run - 1) as f64 / (2 * self.run) as f64) / self.rate)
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
    }

    fn beats(&self) -> &[f64] {
        &self.beats
    }
}
