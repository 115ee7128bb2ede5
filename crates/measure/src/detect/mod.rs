//! Beat detectors. Each takes samples as they arrive, keeps a few seconds of them, and gives the
//! same beats however they are cut into blocks. docs/rhythm.md describes them.

mod adaptive;
mod evidence;
mod gaps;
mod marks;
mod pace;
mod path;
mod quality;
mod shapes;
mod spikes;
mod threshold;

use cardiofield_base::choices;

use adaptive::Adaptive;
pub use gaps::GapFinder;
use pace::Paced;
pub use quality::Stretch;
pub(crate) use threshold::LEARNING_SECONDS;
use threshold::Threshold;

pub trait Detector {
    /// NaN marks a missing sample.
    fn push(&mut self, samples: &[f32]);

    /// Decides on whatever is left.
    fn finish(&mut self);

    /// The R peaks decided so far, in seconds from the first sample.
    fn beats(&self) -> &[f64];

    /// The stretches judged so far. What was decided in one of noise is no beat.
    fn stretches(&self) -> &[Stretch];

    /// How many times faster than a person's the heart has been taken to be, at most.
    fn pace(&self) -> f64 {
        1.0
    }

    /// How many beats the default detector has found, if this is another.
    fn second_opinion(&self) -> Option<usize> {
        None
    }
}

choices! {
    /// How beats are found.
    #[derive(serde::Serialize)]
    #[serde(rename_all = "lowercase")]
    DetectorKind, "detector" {
        /// The QRS band's energy against the local noise, with the rhythm as a guide
        Adaptive = "adaptive",
        /// Vlasov and Shulman's: amplitude and time selection, at the sign change of the slope
        Amplitude = "amplitude",
        /// Witzke's: the slope over two samples
        Slope = "slope",
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Settings {
    pub kind: DetectorKind,
    /// For the papers' detectors: the threshold, as a share of the largest value in the first 5 s.
    pub share: f64,
    /// The shortest interval, s.
    pub refractory: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { kind: DetectorKind::Adaptive, share: 2.0 / 3.0, refractory: 0.2 }
    }
}

impl Settings {
    /// `rate` is at least 75 Hz.
    pub fn detector(self, rate: f64) -> Box<dyn Detector> {
        match self.kind {
            DetectorKind::Adaptive => Box::new(Paced::new(rate, self.refractory)),
            _ => Box::new(Threshold::new(rate, self)),
        }
    }
}

/// The sample at each R peak in some seconds of a person's ECG, leaving out any stretch of noise.
pub fn peaks(samples: &[f32], rate: f64) -> Vec<usize> {
    let mut detector = Adaptive::new(rate, Settings::default().refractory);
    detector.push(samples);
    detector.finish();
    trusted(&detector).map(|time| (time * rate).round() as usize).collect()
}

/// A detector's beats outside its stretches of noise.
pub fn trusted(detector: &dyn Detector) -> impl Iterator<Item = f64> {
    let stretches = detector.stretches();
    detector.beats().iter().copied().filter(move |&time| {
        let own = stretches.get(stretches.partition_point(|stretch| stretch.to_s <= time));
        own.is_none_or(|stretch| !stretch.is_noise)
    })
}

#[cfg(test)]
mod tests {
    use cardiofield_base::random::Stream;
    use proptest::prelude::*;

    use super::*;

    /// Gaussian R and T waves at known times, on a wandering baseline, in noise.
    fn train(rate: f64, bpm: f64, seed: u64) -> (Vec<f32>, Vec<f64>) {
        let mut chance = Stream::new(seed, "test", 0);
        let next = |time: &f64| Some(time + 60.0 / bpm * (0.9 + 0.2 * chance.uniform()));
        let beats: Vec<f64> =
            std::iter::successors(Some(0.3), next).take_while(|&time| time < 19.7).collect();
        let bump = |offset: f64, width: f64| (-(offset / width).powi(2) / 2.0).exp();
        let sample = |at: usize| {
            let time = at as f64 / rate;
            let waves: f64 = beats
                .iter()
                .map(|beat| bump(time - beat, 0.012) + 0.3 * bump(time - beat - 0.22, 0.04))
                .sum();
            (5.0 + 0.1 * time.sin() + waves + 0.005 * chance.normal()) as f32
        };
        ((0..(20.0 * rate) as usize).map(sample).collect(), beats)
    }

    proptest! {
        #![proptest_config(cardiofield_base::seeded!(60))]
        #[test]
        fn known_beats_are_found_at_any_rate_size_sign_and_block(
            rate in 125.0..2000.0, bpm in 35.0..170.0, seed: u64, block in 1usize..5000,
            scale in prop::sample::select(&[1e-3f32, -1.0, 1024.0][..]),
            kind in prop::sample::select(<DetectorKind as cardiofield_base::choice::Choice>::ALL),
        ) {
            let (samples, truth) = train(rate, bpm, seed);
            let settings = Settings { kind, share: 0.55, ..Settings::default() };
            let scaled: Vec<f32> = samples.iter().map(|sample| scale * sample).collect();
            let mut detector = settings.detector(rate);
            for block in scaled.chunks(block) {
                detector.push(block);
            }
            detector.finish();
            prop_assert_eq!(detector.beats().len(), truth.len());
            let within = if kind == DetectorKind::Adaptive { 1e-3 } else { 3e-3 };
            for (found, truth) in detector.beats().iter().zip(&truth) {
                prop_assert!((found - truth).abs() < within);
            }
            let mut plain = settings.detector(rate);
            plain.push(&samples);
            plain.finish();
            prop_assert!(detector.stretches().iter().all(|stretch| !stretch.is_noise));
            for (found, plain) in detector.beats().iter().zip(plain.beats()) {
                prop_assert!((found - plain).abs() * rate < 0.01);
            }
        }
    }
}
