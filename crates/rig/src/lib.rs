//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! Virtual instruments that record a living model. docs/rig.md describes them.

mod amplifier;
mod block;
mod circulation;
mod faults;
mod front_end;
mod keys;
mod load;
mod options;
mod protocol;
mod record;
mod sampler;
mod settings;
mod setup;
mod subject;
mod transmitter;
mod truth;
mod waveforms;

use std::fmt;

use cardiofield_base::Result;
use cardiofield_formats::signals::{Agenda, Block, Channel};
use cardiofield_measure::Device;
use cardiofield_model::{Case, Recipe};

pub use options::RigOptions;
pub use record::{FORMATS, Purpose, Recorded};
pub use settings::{MAX_DURATION, RigSettings};
pub use subject::Origin;
pub use truth::{Fault, RigTruth, TrueChannel, TruePhase, TruePressures};

use amplifier::{Amplifier, Tolerances};
use sampler::Scene;
use transmitter::Transmitter;

/// A virtual instrument with a subject attached: a [`Device`] whose true signal is known.
pub struct Rig {
    scene: Scene,
    amplifiers: Vec<Amplifier>,
    transmitter: Option<Transmitter>,
    /// Which channels clipped in the block before.
    clipping: Vec<bool>,
    events: Agenda,
    records: std::ops::Range<usize>,
    seed: u64,
    keys: keys::Keys,
    warnings: Vec<String>,
}

impl Rig {
    /// Records one case in the recipe's bounded torso. Everything random follows from `seed`.
    pub fn new(recipe: &Recipe, case: &Case, settings: &RigSettings, seed: u64) -> Result<Self> {
        Self::build(recipe, Some(case), settings, seed, None)
    }

    /// How long the whole run lasts.
    pub fn duration_s(&self) -> f64 {
        self.records.end as f64 * self.record_seconds()
    }

    /// Every block lasts this long.
    fn record_seconds(&self) -> f64 {
        self.scene.front.record.seconds
    }

    fn seconds_read(&self) -> f64 {
        self.records.start as f64 * self.record_seconds()
    }

    fn beats(&self, end: f64) -> impl Iterator<Item = &subject::Beat> {
        let beats = self.scene.subject.beats.iter().filter(|_| self.scene.waveforms.is_some());
        beats.filter(move |beat| beat.origin != Origin::Blocked && beat.r_s < end)
    }

    /// The true times of the R peaks in lead II, over the whole run.
    pub fn beats_s(&self) -> Vec<f64> {
        self.beats(self.duration_s()).map(|beat| beat.r_s).collect()
    }

    /// What the recording so far does not tell: the beats, the faults and the amplifiers.
    pub fn truth(&self) -> RigTruth {
        let end = self.seconds_read();
        let described = &self.scene.front.channels;
        let mut channels = Vec::new();
        for (amplifier, Channel { label, delay_s, .. }) in self.amplifiers.iter().zip(described) {
            let Tolerances { gain, high_pass_hz, low_pass_hz } = amplifier.tolerances;
            channels.push(TrueChannel {
                label: label.clone(),
                gain,
                delay_s: *delay_s,
                high_pass_hz,
                low_pass_hz,
            });
        }
        let mut truth = RigTruth {
            format: "cardiofield-rig-truth",
            version: 1,
            seed: self.seed,
            duration_s: end,
            beats_s: self.beats(end).map(|beat| beat.r_s).collect(),
            beat_origins: self.beats(end).map(|beat| beat.origin).collect(),
            faults: self.scene.faults.describe(described, end),
            channels,
            rig: toml::to_string(&self.keys).expect("every key is a number, text or table"),
            phases: None,
            pressures_mmhg: None,
        };
        if let Some(transmitter) = &self.transmitter {
            transmitter.describe(&mut truth, &self.scene.subject, end);
        }
        truth
    }
}

impl Device for Rig {
    fn channels(&self) -> &[Channel] {
        self.transmitter
            .as_ref()
            .map_or(&self.scene.front.channels, |transmitter| &transmitter.channels)
    }

    fn read(&mut self) -> Result<Option<Block>> {
        let Some(record) = self.records.next() else { return Ok(None) };
        let per_record = self.scene.front.record.frames;
        let rate = self.scene.front.rate();
        let frames = record * per_record..(record + 1) * per_record;
        let mut counts = self.scene.sample(frames.clone(), &mut self.amplifiers);
        let mut events = self.events.take_before((frames.end as f64 - 0.5) / rate);
        events.extend(self.scene.over_range(frames.start, &counts, &mut self.clipping));
        events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        if let Some(transmitter) = &mut self.transmitter {
            let ecg = counts[1].iter().map(|&count| self.scene.front.channels[1].value(count));
            counts = transmitter.send(frames.start, ecg, &self.scene.subject);
        }
        Ok(Some(Block::new(counts, events)))
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings.clone()
    }
}

impl fmt::Debug for Rig {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Rig")
            .field("seed", &self.seed)
            .field("duration_s", &self.duration_s())
            .finish_non_exhaustive()
    }
}
