//! Settles all that a run needs before it begins: instrument, subject, protocol and faults.

use std::ops::Range;

use cardiofield_base::random::Stream;
use cardiofield_base::{Error, Result};
use cardiofield_formats::signals::Agenda;
use cardiofield_measure::device::ck2;
use cardiofield_model::{Case, Recipe};

use crate::amplifier::{Amplifier, Surroundings, Tolerances};
use crate::faults::{self, Faults};
use crate::front_end::FrontEnd;
use crate::keys::{Keys, Kind};
use crate::load::Load;
use crate::protocol::Protocol;
use crate::sampler::Scene;
use crate::subject::Subject;
use crate::transmitter::Transmitter;
use crate::waveforms::Waveforms;
use crate::{Rig, RigSettings};

/// What the instrument does with a subject who is out of position at these times.
fn plan(keys: &Keys, front: &FrontEnd, subject: &mut Subject, postures: &[Range<f64>]) -> Protocol {
    let rate = front.rate();
    match keys.kind {
        Kind::Ck2 => {
            Protocol::ck2(rate, &front.heights_mm, keys.frame.sweeps as usize, subject, postures)
        }
        Kind::Simultaneous => Protocol::simultaneous(rate),
        Kind::Telemetry if subject.load.starts.is_empty() => Protocol::uncalibrated(rate, 300.0),
        Kind::Telemetry => Protocol::uncalibrated(rate, subject.load.end),
    }
}

impl Rig {
    /// With no case, the instrument runs its self-test. `seconds` replaces the run's own length.
    pub(crate) fn build(
        recipe: &Recipe,
        case: Option<&Case>,
        settings: &RigSettings,
        seed: u64,
        seconds: Option<f64>,
    ) -> Result<Self> {
        let keys = &settings.keys;
        let mut warnings = Vec::from_iter(settings.text.warning.clone());
        if case.is_none() && keys.kind == Kind::Telemetry {
            return Err(Error::input("the telemetry rig has no self-test")
                .help("use --rig ck2, or a simultaneous rig"));
        }
        let front = FrontEnd::new(recipe, settings, &mut warnings)?;
        let per_plane = front.per_plane;
        let planes = front.heights_mm.len().max(1);
        let stream = |purpose: &str, index| {
            Stream::new(seed, &format!("{purpose} of {}", case.map_or("", Case::name)), index)
        };
        let only_stream = |purpose: &str| stream(purpose, 0);
        let tolerances: Vec<Tolerances> = (0..=per_plane)
            .map(|channel| Tolerances::draw(keys, Stream::new(seed, "amplifier", channel)))
            .collect();

        let lag = |column: usize| {
            let channel = if column < planes * per_plane { column % per_plane } else { per_plane };
            tolerances[channel].lag()
        };
        let heart = case.map(|_| recipe.heart());
        let waveforms = (case.zip(heart.as_ref()))
            .map(|(case, heart)| Waveforms::new(recipe, heart, case, &front.electrodes, keys, lag))
            .transpose()?;
        let premature_after = waveforms.as_ref().and_then(|waveforms| waveforms.premature_after);
        if case.is_some() && keys.subject.premature_percent > 0.0 && premature_after.is_none() {
            let warning = "the premature stimulus meets refractory tissue or scar, and fires \
                           nothing; raise subject.premature_coupling_ms";
            warnings.push(warning.into());
        }
        let mut subject = Subject::new(
            &keys.subject,
            heart,
            Load::of(keys),
            premature_after,
            only_stream("subject"),
        );

        let seconds = seconds.or(keys.duration_s.filter(|_| case.is_some()));
        let mut postures = Vec::new();
        let mut protocol = if case.is_some() {
            // Shifts of posture are spread over the run, and then lengthen it.
            let undisturbed = seconds.unwrap_or_else(|| plan(keys, &front, &mut subject, &[]).end);
            postures = faults::postures(&keys.disturbances, undisturbed, only_stream("postures"));
            plan(keys, &front, &mut subject, &postures)
        } else {
            Protocol::self_test(front.rate(), keys.self_test.bits as u32)
        };
        for posture in &postures {
            protocol.mark(posture.clone(), ck2::POSTURE);
        }
        let records =
            (seconds.unwrap_or(protocol.end) / front.record.seconds - 1e-9).ceil() as usize;
        let end = records as f64 * front.record.seconds;
        subject.live_until(end + 2.0);

        let drawn =
            case.map(|_| Faults::draw(&keys.disturbances, end, planes, per_plane, only_stream));
        let faults = Faults { postures, ..drawn.unwrap_or_default() };
        let mains_hz = keys.disturbances.mains_hz + 0.2 * (only_stream("mains").uniform() - 0.5);
        let surroundings = Surroundings { rate: front.rate(), mains_hz, planes };
        let amplifier = |channel: usize| {
            Amplifier::new(keys, tolerances[channel], surroundings, stream("noise", channel))
        };
        let transmitter = (keys.kind == Kind::Telemetry)
            .then(|| Transmitter::new(keys, &front.channels[1], &subject, end, only_stream));
        protocol.events.extend(transmitter.iter().flat_map(Transmitter::events));
        Ok(Self {
            transmitter,
            amplifiers: (0..=per_plane).map(amplifier).collect(),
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
}
