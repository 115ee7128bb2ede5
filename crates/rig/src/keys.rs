//! A rig file as it is typed. The defaults are those of `--rig ck2`, which
//! configs/ck2.rig.toml explains.

use cardiofield_formats::toml_in::table;
use cardiofield_model::recipe::ElectrodeKeys;
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Base {
    Ck2,
    Ideal,
    Telemetry,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Ck2,
    Simultaneous,
    Telemetry,
}

table! {
    Keys {
        base: Base = Base::Ck2,
        kind: Kind = Kind::Ck2,
        duration_s: Option<f64> = None,
        frame: Frame = Frame::default(),
        electrodes: Option<ElectrodeKeys> = None,
        converter: Converter = Converter::default(),
        amplifier: Amplifier = Amplifier::default(),
        subject: Subject = Subject::default(),
        disturbances: Disturbances = Disturbances::default(),
        telemetry: Telemetry = Telemetry::default(),
        self_test: SelfTest = SelfTest::default(),
    }
}

table! {
    Frame {
        sweeps: i64 = 4,
        planes: Option<i64> = None,
        step_mm: Option<i64> = None,
        top_mm: Option<f64> = None,
    }
}

table! {
    Converter {
        bits: i64 = 12,
        rate_hz: Option<f64> = None,
    }
}

table! {
    Amplifier {
        gain_db: f64 = 60.0,
        gain_spread_percent: f64 = 5.0,
        high_pass_hz: f64 = 0.05,
        low_pass_hz: f64 = 1000.0,
        band_spread_percent: f64 = 5.0,
    }
}

table! {
    Subject {
        heart_rate_bpm: f64 = 70.0,
        respiratory_variation_percent: f64 = 3.0,
        slow_variation_percent: f64 = 2.0,
        breaths_per_min: f64 = 15.0,
        chest_motion_mm: f64 = 2.0,
        heart_motion_mm: f64 = 4.0,
        premature_percent: f64 = 0.0,
        premature_coupling_ms: f64 = 500.0,
        premature_theta_deg: f64 = 90.0,
        premature_phi_deg: f64 = 110.0,
    }
}

table! {
    Disturbances {
        amplifier_noise_uv: f64 = 5.0,
        mains_uv: f64 = 20.0,
        mains_hz: f64 = 50.0,
        wander_uv: f64 = 100.0,
        muscle_uv: f64 = 8.0,
        muscle_bursts_per_min: f64 = 0.5,
        offset_uv: f64 = 300.0,
        spikes_per_min: f64 = 3.0,
        spike_uv: f64 = 2000.0,
        loose_electrodes: i64 = 1,
        posture_shifts: i64 = 1,
        posture_mm: f64 = 10.0,
    }
}

table! {
    SelfTest {
        bits: i64 = 10,
    }
}

table! {
    Telemetry {
        phases: i64 = 4,
        phase_s: f64 = 45.0,
        load_rate_percent: f64 = 50.0,
        load_pressure_percent: f64 = 20.0,
        stroke_volume_ml: f64 = 70.0,
        arterial_mmhg: f64 = 95.0,
        pulmonary_mmhg: f64 = 15.0,
        pressure_noise_mmhg: f64 = 0.5,
        dropouts_per_min: f64 = 1.0,
        dropout_s: f64 = 0.5,
        damaged_marker: Option<i64> = None,
        damaged_pulses: i64 = 1,
        implant: bool = false,
    }
}

/// How `--rig telemetry` differs. Its electrodes are stuck on, and its filter would smear a spike.
pub(super) const TELEMETRY: &str = "
base = 'telemetry'
kind = 'telemetry'
disturbances = { spikes_per_min = 0, loose_electrodes = 0, posture_shifts = 0 }";

/// How `--rig ideal` differs: only the multiplexer and the converter are left.
pub(super) const IDEAL: &str = "
    base = 'ideal'
    amplifier = { gain_spread_percent = 0, high_pass_hz = 0, low_pass_hz = 0, band_spread_percent = 0 }
    subject = { respiratory_variation_percent = 0, slow_variation_percent = 0, chest_motion_mm = 0, heart_motion_mm = 0 }
    telemetry = { pressure_noise_mmhg = 0, dropouts_per_min = 0 }
[disturbances]
amplifier_noise_uv = 0
    mains_uv = 0
    wander_uv = 0
    muscle_uv = 0
    muscle_bursts_per_min = 0
    offset_uv = 0
    spikes_per_min = 0
    loose_electrodes = 0
    posture_shifts = 0";
