//! Checked rig files.

use std::path::Path;

use cardiofield_base::error::rounded;
use cardiofield_base::geometry::Cylinder;
use cardiofield_base::{Error, Result};
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::{self, Key};
use cardiofield_measure::device::{ck2, psg, radio};

use crate::keys::{self, Base, Keys, Kind};

/// The longest run, s.
pub const MAX_DURATION: f64 = 86_400.0;

/// An instrument, its subject and its disturbances.
#[derive(Debug, Clone)]
pub struct RigSettings {
    pub(super) keys: Keys,
    pub(super) text: Text,
}

impl RigSettings {
    /// The CK-2 with a breathing subject and realistic amounts of every disturbance.
    pub fn ck2() -> Self {
        Self::parse("").expect("tests check the defaults")
    }

    /// The CK-2's multiplexer and converter, with perfect amplifiers and a steady subject.
    pub fn ideal() -> Self {
        Self::parse("base = 'ideal'").expect("tests check the defaults")
    }

    /// ECG and two blood pressures by radio, through phases of rest and load.
    pub fn telemetry() -> Self {
        Self::parse("base = 'telemetry'").expect("tests check the defaults")
    }

    /// Reads a rig file. Paths in it are relative to the file.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        Self::from_text(Text::read(path.as_ref())?)
    }

    /// Reads a rig from TOML.
    pub fn parse(toml: &str) -> Result<Self> {
        Self::from_text(Text::new("rig".as_ref(), toml))
    }

    fn from_text(text: Text) -> Result<Self> {
        let mut keys: Keys = toml_in::parse(&text)?;
        if keys.base != Base::Ck2 {
            let base = if keys.base == Base::Ideal { keys::IDEAL } else { keys::TELEMETRY };
            let mut table: toml::Table = toml_in::parse(&Text::new(&text.path, base))?;
            for (name, value) in toml_in::parse::<toml::Table>(&text)? {
                match (table.get_mut(&name), value) {
                    (Some(toml::Value::Table(base)), toml::Value::Table(own)) => base.extend(own),
                    (_, value) => drop(table.insert(name, value)),
                }
            }
            keys = table
                .try_into()
                .map_err(|cause| Error::input(cause.to_string()).in_file(&text.path))?;
        }
        check_instrument(&Key::root(&text), &keys)?;
        check_amounts(&Key::root(&text), &keys)?;
        Ok(Self { keys, text })
    }

    /// Whether it places its own electrodes, rather than taking the recipe's.
    #[doc(hidden)]
    pub fn has_electrodes(&self) -> bool {
        self.keys.kind != Kind::Simultaneous || self.keys.electrodes.is_some()
    }

    /// Every key, with the defaults written out.
    #[doc(hidden)]
    pub fn to_toml(&self) -> String {
        toml::to_string(&self.keys).expect("every key is a number, text or table")
    }

    /// A built-in rig by its name, or a rig file by its path from `folder`.
    #[doc(hidden)]
    pub fn find(name: &Path, folder: &Path) -> Result<Self> {
        match &*name.to_string_lossy() {
            "ck2" => Ok(Self::ck2()),
            "ideal" => Ok(Self::ideal()),
            "telemetry" => Ok(Self::telemetry()),
            word if name.extension().is_none() && !folder.join(name).exists() => {
                Err(Error::unknown("rig", word, &["ck2", "ideal", "telemetry", "FILE.toml"]))
            }
            _ => Self::load(folder.join(name)),
        }
    }

    /// The heights of the CK-2's planes in mm, from the top.
    pub(super) fn planes(&self, torso: &Cylinder) -> Result<Vec<f64>> {
        let frame = &self.keys.frame;
        let height = 1e3 * torso.height;
        let widest = 10.0
            * (frame.top_mm.unwrap_or(height) / frame.planes.unwrap_or(25) as f64 / 10.0 + 1e-9)
                .floor()
                .max(1.0);
        let step = frame.step_mm.map_or(widest, |step| step as f64);
        let top = frame.top_mm.unwrap_or(height - step / 2.0);
        let planes = frame.planes.unwrap_or((1 + (top / step) as i64).min(25));
        let bottom = top - (planes - 1) as f64 * step;
        if top > height || bottom < 0.0 {
            let [top, bottom, height] = [top, bottom, height].map(rounded);
            let message = format!(
                "the planes run from {top} to {bottom} mm, but the torso from {height} to 0"
            );
            return Err(Key::root(&self.text)
                .get("frame")
                .error(message, "change planes, step_mm or top_mm"));
        }
        let top = top + (1e3 * torso.foot.z).round();
        Ok((0..planes).map(|plane| top - plane as f64 * step).collect())
    }
}

fn check_instrument(root: &Key, keys: &Keys) -> Result<()> {
    let frame = root.get("frame");
    let converter = root.get("converter");
    let amplifier = root.get("amplifier");
    let usual = keys::Telemetry::default();
    // The ideal base sets these two for whatever kind it is given.
    let telemetry = keys::Telemetry {
        pressure_noise_mmhg: usual.pressure_noise_mmhg,
        dropouts_per_min: usual.dropouts_per_min,
        ..keys.telemetry.clone()
    };
    let only_for = |kind: Kind, name: &str, key: &Key, is_given: bool| {
        if is_given && kind != keys.kind {
            let help = format!("leave it out, or set kind = \"{name}\"");
            return Err(key.error(format!("{key} is not for this kind of rig"), help));
        }
        Ok(())
    };
    let has_rate = keys.converter.rate_hz.is_some();
    only_for(
        Kind::Simultaneous,
        "simultaneous",
        &root.get("electrodes"),
        keys.electrodes.is_some(),
    )?;
    only_for(Kind::Simultaneous, "simultaneous", &converter.get("rate_hz"), has_rate)?;
    only_for(Kind::Ck2, "ck2", &frame, keys.frame != keys::Frame::default())?;
    only_for(Kind::Telemetry, "telemetry", &root.get("telemetry"), telemetry != usual)?;
    if keys.kind == Kind::Ck2 {
        amplifier.number("gain_db", keys.amplifier.gain_db, 60.0..=80.0)?;
        if ![8, 10, 12].contains(&keys.converter.bits) {
            return Err(converter
                .get("bits")
                .error("the CK-2's converter has 8, 10 or 12 bits", "write one of those"));
        }
    }
    amplifier.number("gain_db", keys.amplifier.gain_db, 0.0..=80.0)?;
    converter.count("bits", keys.converter.bits, 8..=24)?;
    if let Some(rate) = keys.converter.rate_hz {
        converter.number("rate_hz", rate, 100.0..=50_000.0)?;
    }
    if let Some(seconds) = keys.duration_s {
        root.number("duration_s", seconds, 0.1..=MAX_DURATION)?;
    }
    frame.count("sweeps", keys.frame.sweeps, 1..=100)?;
    if let Some(planes) = keys.frame.planes {
        frame.count("planes", planes, 1..=ck2::MAX_PLANES as u32)?;
    }
    if let Some(top) = keys.frame.top_mm {
        frame.number("top_mm", top, 1.0..=20_000.0)?;
    }
    if keys.frame.step_mm.is_some_and(|step| step <= 0 || step % 10 != 0) {
        return Err(frame
            .get("step_mm")
            .error("the frame steps by multiples of 10 mm", "write 10, 20, 30 or the like"));
    }
    if keys.amplifier.low_pass_hz != 0.0 {
        amplifier.number("low_pass_hz", keys.amplifier.low_pass_hz, 20.0..=100_000.0)?;
    }
    root.get("self_test").count("bits", keys.self_test.bits, psg::BITS).map(drop)
}

fn check_amounts(
    root: &Key,
    Keys { kind, amplifier, subject, disturbances, telemetry, .. }: &Keys,
) -> Result<()> {
    macro_rules! ranges {
        ($table:ident: $($key:ident $range:expr),*) => {
            let table = root.get(stringify!($table));
            $(table.number(stringify!($key), $table.$key as f64, $range)?;)*
        };
    }
    ranges!(amplifier:
        gain_spread_percent 0.0..=20.0,
        band_spread_percent 0.0..=20.0,
        high_pass_hz 0.0..=2.0
    );
    ranges!(subject:
        heart_rate_bpm 30.0..=180.0,
        respiratory_variation_percent 0.0..=20.0,
        slow_variation_percent 0.0..=20.0,
        breaths_per_min 4.0..=60.0,
        chest_motion_mm 0.0..=20.0,
        heart_motion_mm 0.0..=20.0,
        premature_percent 0.0..=100.0,
        premature_coupling_ms 100.0..=2000.0,
        premature_theta_deg 0.0..=180.0,
        premature_phi_deg -360.0..=360.0
    );
    ranges!(telemetry:
        phases 0.0..=radio::MAX_PHASES as f64,
        phase_s 5.0..=3000.0,
        load_rate_percent 0.0..=150.0,
        load_pressure_percent -30.0..=80.0,
        stroke_volume_ml 10.0..=200.0,
        arterial_mmhg 30.0..=200.0,
        pulmonary_mmhg 8.0..=80.0,
        pressure_noise_mmhg 0.0..=20.0,
        dropouts_per_min 0.0..=60.0,
        dropout_s 0.01..=60.0,
        damaged_pulses 1.0..=2.0
    );
    if telemetry.phases > 1
        && *kind == Kind::Telemetry
        && subject.heart_rate_bpm * (1.0 + telemetry.load_rate_percent / 100.0) > 180.0
    {
        return Err(root.get("telemetry").error(
            "under load the heart would beat over 180 times a minute",
            "lower load_rate_percent or subject.heart_rate_bpm",
        ));
    }
    if let Some(phase) = telemetry.damaged_marker {
        let last = (telemetry.phases - 1) as f64;
        root.get("telemetry").number("damaged_marker", phase as f64, 0.0..=last)?;
    }
    ranges!(disturbances:
        amplifier_noise_uv 0.0..=1e5,
        mains_uv 0.0..=1e5,
        mains_hz 45.0..=65.0,
        wander_uv 0.0..=1e5,
        muscle_uv 0.0..=1e5,
        muscle_bursts_per_min 0.0..=60.0,
        offset_uv 0.0..=1e6,
        spikes_per_min 0.0..=600.0,
        spike_uv 0.0..=1e6,
        loose_electrodes 0.0..=1000.0,
        posture_shifts 0.0..=1000.0,
        posture_mm 0.0..=30.0
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_example_shows_the_true_defaults() {
        assert_eq!(
            RigSettings::parse(include_str!("../../../configs/ck2.rig.toml")).unwrap().keys,
            RigSettings::ck2().keys
        );
    }

    #[test]
    fn the_telemetry_example_shows_its_true_defaults() {
        assert_eq!(
            RigSettings::parse(include_str!("../../../configs/telemetry.rig.toml")).unwrap().keys,
            RigSettings::telemetry().keys
        );
    }

    #[test]
    fn a_file_changes_only_the_keys_that_it_names() {
        let mut expected = RigSettings::ideal().keys;
        expected.disturbances.mains_uv = 7.0;
        assert_eq!(
            RigSettings::parse("base = 'ideal'\ndisturbances.mains_uv = 7").unwrap().keys,
            expected
        );
    }
}
