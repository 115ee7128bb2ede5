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
    turn: (f64, f64),
}

impl Tone {
    fn new(amplitude: f64, phase: f64, turns_per_sample: f64) -> Self {
        Self {
            phasor: [amplitude * phase.cos(), amplitude * phase.sin()],
            turn: (TAU * turns_per_sample).sin_cos(),
        }
    }

    fn next(&mut self) -> f64 {
        let [x, y] = self.phasor;
        let (sin, cos) = self.turn;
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
    /// What the coupling capacitor holds, and the input before.
    state: Option<(f64, f64)>,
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
        (rate, mains_hz, planes): (f64, f64, usize),
        mut chance: Stream,
    ) -> Self {
        let amounts = &keys.disturbances;
        let mains = amounts.mains_uv / 1e6;
        let wander = amounts.wander_uv / 1e6;
        let tones = [
            (mains, mains_hz),
            (0.1 * mains, 3.0 * mains_hz),
            (0.5 * wander, keys.subject.breaths_per_min / 60.0),
            (0.5 * wander, 0.07),
        ];
        Self {
            tolerances,
            tones: tones.map(|(size, hz)| {
                Tone::new(size * (0.5 + chance.uniform()), chance.phase(), hz / rate)
            }),
            offsets: (0..planes).map(|_| amounts.offset_uv / 1e6 * chance.normal()).collect(),
            noise: amounts.amplifier_noise_uv / 1e6,
            muscle: amounts.muscle_uv / 1e6,
            leak: 1.0 - (-TAU * tolerances.high_pass_hz / rate).exp(),
            state: None,
            chance,
        }
    }

    /// The next sample, in volts at the nominal gain. `signal` has been through the low-pass;
    /// `contact` is `None` while the input is not on the body.
    #[inline]
    pub fn sample(&mut self, signal: f64, contact: Option<Contact>) -> f64 {
        let pickup: f64 = self.tones.iter_mut().map(Tone::next).sum();
        let (input, skin_noise) = match contact {
            None => (signal, 0.0),
            Some(Contact { plane, loose: false, tension }) => {
                (signal + pickup + self.offsets[plane], self.muscle * tension)
            }
            // A poor contact loses most of the signal, and is an aerial for everything else.
            Some(Contact { plane, loose: true, .. }) => {
                (0.3 * signal + 10.0 * pickup + self.offsets[plane], 200e-6)
            }
        };
        let (held, before) =
            self.state.get_or_insert((if self.leak > 0.0 { input } else { 0.0 }, input));
        *held += self.leak * ((input + *before) / 2.0 - *held);
        *before = input;
        let noise = (self.noise * self.noise + skin_noise * skin_noise).sqrt();
        self.tolerances.gain
            * (input - *held + if noise > 0.0 { noise * self.chance.normal() } else { 0.0 })
    }
}
