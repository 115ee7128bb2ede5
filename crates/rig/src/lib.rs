//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! Virtual instruments that record a living model. docs/rig.md describes them.

mod amplifier;
mod circulation;
mod faults;
mod front_end;
mod keys;
mod load;
mod protocol;
mod sampler;
mod settings;
mod subject;
mod transmitter;
mod waveforms;

use std::fmt;

use cardiofield_base::random::Stream;
use cardiofield_base::{Error, Result};
use cardiofield_formats::signals::{Agenda, Block, Channel};
use cardiofield_measure::Device;
use cardiofield_measure::device::ck2;
use cardiofield_model::{Case, Recipe};
use serde_json::{Value, json};
pub use settings::MAX_DURATION;
pub use settings::RigSettings;

use amplifier::{Amplifier, Tolerances};
use faults::Faults;
use front_end::FrontEnd;
use load::Load;
use protocol::Protocol;
use sampler::Scene;
use subject::{Origin, Subject};
use transmitter::Transmitter;
use waveforms::Waveforms;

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

    /// With no case, the instrument runs its self-test. `seconds` replaces the run's own length.
    #[doc(hidden)]
    pub fn build(
        recipe: &Recipe,
        case: Option<&Case>,
        settings: &RigSettings,
        seed: u64,
        seconds: Option<f64>,
    ) -> Result<Self> {
        let keys = &settings.keys;
        let mut warnings = Vec::from_iter(settings.text.warning.clone());
        if case.is_none() && keys.kind == keys::Kind::Telemetry {
            return Err(Error::input("the telemetry rig has no self-test")
                .help("use --rig ck2, or a simultaneous rig"));
        }
        let front = FrontEnd::new(recipe, settings, &mut warnings)?;
        let rate = front.channels[0].rate_hz;
        let per_plane = front.per_plane;
        let planes = front.heights_mm.len().max(1);
        let stream = |purpose: &str, index| {
            Stream::new(seed, &format!("{purpose} of {}", case.map_or("", Case::name)), index)
        };
        let tolerances: Vec<Tolerances> = (0..=per_plane)
            .map(|channel| Tolerances::draw(keys, Stream::new(seed, "amplifier", channel)))
            .collect();

        let lag = |column: usize| {
            tolerances[if column < planes * per_plane { column % per_plane } else { per_plane }]
                .lag()
        };
        let waveforms = case
            .map(|case| Waveforms::new(recipe, case, &front.electrodes, keys, lag))
            .transpose()?;
        let premature_after = waveforms.as_ref().and_then(|waveforms| waveforms.premature_after);
        if case.is_some() && keys.subject.premature_percent > 0.0 && premature_after.is_none() {
            warnings.push("the premature stimulus meets refractory tissue or scar, and fires nothing; raise subject.premature_coupling_ms".into());
        }
        let mut subject =
            Subject::new(&keys.subject, Load::of(keys), premature_after, stream("subject", 0));
        let mut plan = |postures: &[_]| match (case, keys.kind) {
            (None, _) => Protocol::self_test(rate, keys.self_test.bits as u32),
            (_, keys::Kind::Ck2) => Protocol::ck2(
                rate,
                &front.heights_mm,
                keys.frame.sweeps as usize,
                &mut subject,
                postures,
            ),
            (_, keys::Kind::Simultaneous) => Protocol::simultaneous(rate),
            (_, keys::Kind::Telemetry) => Protocol::uncalibrated(
                rate,
                if subject.load.starts.is_empty() { 300.0 } else { subject.load.end },
            ),
        };
        // Shifts of posture are spread over the run, and then lengthen it.
        let seconds = seconds.or(keys.duration_s.filter(|_| case.is_some()));
        let postures = case.map(|_| {
            faults::postures(
                &keys.disturbances,
                seconds.unwrap_or_else(|| plan(&[]).end),
                stream("postures", 0),
            )
        });
        let mut protocol = plan(postures.as_deref().unwrap_or_default());
        let records = (seconds.unwrap_or(protocol.end) / front.record.1 - 1e-9).ceil() as usize;
        let end = records as f64 * front.record.1;
        subject.live_until(end + 2.0);

        let faults = postures.map_or_else(Faults::default, |postures| {
            for posture in &postures {
                protocol.mark(posture.clone(), ck2::POSTURE);
            }
            Faults {
                postures,
                ..Faults::draw(&keys.disturbances, end, [planes, per_plane], |purpose| {
                    stream(purpose, 0)
                })
            }
        });
        let mains_hz = keys.disturbances.mains_hz + 0.2 * (stream("mains", 0).uniform() - 0.5);
        let amplifier = |(channel, &tolerances)| {
            Amplifier::new(keys, tolerances, (rate, mains_hz, planes), stream("noise", channel))
        };
        let transmitter = (keys.kind == keys::Kind::Telemetry).then(|| {
            Transmitter::new(keys, &front.channels[1], &subject, end, |purpose| stream(purpose, 0))
        });
        protocol.events.extend(transmitter.iter().flat_map(Transmitter::events));
        Ok(Self {
            transmitter,
            amplifiers: tolerances.iter().enumerate().map(amplifier).collect(),
            clipping: vec![false; per_plane + 1],
            events: Agenda::new(std::mem::take(&mut protocol.events)),
            records: 0..records,
            scene: Scene {
                front,
                protocol,
                subject,
                waveforms,
                faults,
                frame: recipe.setting.torso.frame,
                chest_motion: keys.subject.chest_motion_mm / 1e3,
            },
            seed,
            keys: keys.clone(),
            warnings,
        })
    }

    /// How long the whole run lasts.
    pub fn duration_s(&self) -> f64 {
        self.records.end as f64 * self.record_seconds()
    }

    /// Every block lasts this long.
    #[doc(hidden)]
    pub fn record_seconds(&self) -> f64 {
        self.scene.front.record.1
    }

    #[doc(hidden)]
    pub fn is_telemetry(&self) -> bool {
        self.transmitter.is_some()
    }

    #[doc(hidden)]
    pub fn bits(&self) -> i64 {
        self.keys.converter.bits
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
    #[doc(hidden)]
    pub fn truth(&self) -> Value {
        let end = self.records.start as f64 * self.record_seconds();
        let channels = &self.scene.front.channels;
        let amplifier = |(amplifier, channel): (&Amplifier, &Channel)| {
            let Tolerances { gain, high_pass_hz, low_pass_hz } = amplifier.tolerances;
            json!({ "label": channel.label, "gain": gain, "delay_s": channel.delay_s, "high_pass_hz": high_pass_hz, "low_pass_hz": low_pass_hz })
        };
        let mut truth = json!({
            "format": "cardiofield-rig-truth",
            "version": 1,
            "seed": self.seed,
            "duration_s": end,
            "beats_s": self.beats(end).map(|beat| beat.r_s).collect::<Vec<_>>(),
            "beat_origins": self.beats(end).map(|beat| beat.origin).collect::<Vec<_>>(),
            "faults": self.scene.faults.describe(channels, end),
            "channels": self.amplifiers.iter().zip(channels).map(amplifier).collect::<Vec<_>>(),
            "rig": toml::to_string(&self.keys).ok(),
        });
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
        let per_record = self.scene.front.record.0;
        let rate = self.scene.front.channels[0].rate_hz;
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
