//! One channel from electrode to converter: what it picks up, and what it does to the signal.

use std::f64::consts::TAU;

use cardiofield_base::random::Stream;

use crate::keys::Keys;

/// What sets one amplifier apart. It depends on the seed alone, so a self-test measures the same
/// instrument that records.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tolerances {
    /// As a multiple of the nominal gain.
    pub gain: f64,
    /// 0 where there is no such filter.
    pub high_pass_hz: f64,
    pub low_pass_hz: f64,
}

impl Tolerances {
    pub fn draw(keys: &Keys, mut chance: Stream) -> Self {
        let keys = &keys.amplifier;
        let mut spread = |percent: f64| 1.0 + percent / 100.0 * chance.normal().clamp(-2.5, 2.5);
        Self {
            gain: spread(keys.gain_spread_percent),
            high_pass_hz: keys.high_pass_hz * spread(keys.band_spread_percent),
            low_pass_hz: keys.low_pass_hz * spread(keys.band_spread_percent),
        }
    }

    /// The low-pass's time constant.
    pub fn lag(&self) -> f64 {
        if self.low_pass_hz > 0.0 { 1.0 / (TAU * self.low_pass_hz) } else { 0.0 }
    }
}

/// A sinusoid at successive samples, by turning a phasor.
#[derive(Debug, Clone, Copy)]
struct Tone {
    phasor: [f64; 2],
    /// Of the angle from one sample to the next.
    sin: f64,
    cos: f64,
}

impl Tone {
    fn new(amplitude: f64, phase: f64, turns_per_sample: f64) -> Self {
        let (sin, cos) = (TAU * turns_per_sample).sin_cos();
        Self { phasor: [amplitude * phase.cos(), amplitude * phase.sin()], sin, cos }
    }

    fn next(&mut self) -> f64 {
        let Self { phasor: [x, y], sin, cos } = *self;
        self.phasor = [x * cos - y * sin, x * sin + y * cos];
        y
    }
}

#[derive(Debug)]
pub(super) struct Amplifier {
    pub tolerances: Tolerances,
    chance: Stream,
    /// The mains, its third harmonic, and wander with the breath and more slowly.
    tones: [Tone; 4],
    /// Of the electrode at each plane, V.
    offsets: Vec<f64>,
    noise: f64,
    muscle: f64,
    /// The share of its lag that the high-pass makes up in one sample.
    leak: f64,
    coupling: Option<Coupling>,
}

/// The high-pass's memory.
#[derive(Debug)]
struct Coupling {
    /// By its capacitor.
    held: f64,
    /// The input one sample ago.
    before: f64,
}

/// What all of a run's amplifiers share.
#[derive(Debug, Clone, Copy)]
pub(super) struct Surroundings {
    pub rate: f64,
    pub mains_hz: f64,
    pub planes: usize,
}

/// How an electrode touches the skin at one instant.
#[derive(Debug, Clone, Copy)]
pub(super) struct Contact {
    pub plane: usize,
    pub loose: bool,
    pub tension: f64,
}

impl Amplifier {
    pub fn new(
        keys: &Keys,
        tolerances: Tolerances,
        Surroundings { rate, mains_hz, planes }: Surroundings,
        mut chance: Stream,
    ) -> Self {
        let amounts = &keys.disturbances;
        let mains = amounts.mains_uv / 1e6;
        let wander = amounts.wander_uv / 1e6;
        let mut tone = |size: f64, hz: f64| {
            Tone::new(size * (0.5 + chance.uniform()), chance.phase(), hz / rate)
        };
        let tones = [
            tone(mains, mains_hz),
            tone(0.1 * mains, 3.0 * mains_hz),
            tone(0.5 * wander, keys.subject.breaths_per_min / 60.0),
            tone(0.5 * wander, 0.07),
        ];
        Self {
            tolerances,
            tones,
            offsets: (0..planes).map(|_| amounts.offset_uv / 1e6 * chance.normal()).collect(),
            noise: amounts.amplifier_noise_uv / 1e6,
            muscle: amounts.muscle_uv / 1e6,
            leak: 1.0 - (-TAU * tolerances.high_pass_hz / rate).exp(),
            coupling: None,
            chance,
        }
    }

    /// The next sample, in volts at the nominal gain. `signal` has been through the low-pass;
    /// `contact` is `None` while the input is not on the body.
    #[inline]
    pub fn sample(&mut self, signal: f64, contact: Option<Contact>) -> f64 {
        let pickup: f64 = self.tones.iter_mut().map(Tone::next).sum();
        let input = match contact {
            None => signal,
            Some(Contact { plane, loose: false, .. }) => signal + pickup + self.offsets[plane],
            // A poor contact loses most of the signal, and is an aerial for everything else.
            Some(Contact { plane, .. }) => 0.3 * signal + 10.0 * pickup + self.offsets[plane],
        };
        let skin_noise = match contact {
            None => 0.0,
            Some(Contact { loose: false, tension, .. }) => self.muscle * tension,
            Some(_) => 200e-6,
        };
        let settled = Coupling { held: if self.leak > 0.0 { input } else { 0.0 }, before: input };
        let Coupling { held, before } = self.coupling.get_or_insert(settled);
        *held += self.leak * ((input + *before) / 2.0 - *held);
        *before = input;
        let noise = (self.noise * self.noise + skin_noise * skin_noise).sqrt();
        self.tolerances.gain
            * (input - *held + if noise > 0.0 { noise * self.chance.normal() } else { 0.0 })
    }
}
