//! What a recording does not tell, and the rig knows.

use serde::Serialize;

use crate::subject::Origin;

/// What the recording so far does not tell: the beats, the faults and the amplifiers. As JSON it
/// is the `.truth.json` beside a recording.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RigTruth {
    pub(crate) format: &'static str,
    pub(crate) version: u32,
    /// Everything random followed from it.
    pub seed: u64,
    /// How much had been recorded.
    pub duration_s: f64,
    /// The R peaks of lead II.
    pub beats_s: Vec<f64>,
    /// One for each of those.
    pub beat_origins: Vec<Origin>,
    /// Kind after kind, and each kind in order of time.
    pub faults: Vec<Fault>,
    /// Each electrode's amplifier, and last that of lead II. There are none in telemetry.
    pub channels: Vec<TrueChannel>,
    /// The rig's settings as TOML, with the defaults written out.
    pub rig: String,
    /// Only in telemetry.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phases: Option<Vec<TruePhase>>,
    /// Only in telemetry: one for each finished beat.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pressures_mmhg: Option<Vec<TruePressures>>,
}

/// A disturbance that the rig injected.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "lowercase")]
#[non_exhaustive]
pub enum Fault {
    /// The subject was out of position.
    Posture {
        /// When it began.
        time_s: f64,
        /// How long it lasted.
        duration_s: f64,
    },
    /// A burst of noise from the muscles.
    Muscle {
        /// When it began.
        time_s: f64,
        /// How long it lasted.
        duration_s: f64,
    },
    /// A spike of a millisecond in one channel.
    Spike {
        /// When it began.
        time_s: f64,
        /// The channel's label.
        channel: String,
        /// With its sign.
        size_uv: f64,
    },
    /// An electrode had poor contact throughout a plane.
    Loose {
        /// Counted from 0.
        plane: usize,
        /// The channel's label.
        channel: String,
    },
    /// The radio link was lost.
    Dropout {
        /// When it began.
        time_s: f64,
        /// How long it lasted.
        duration_s: f64,
    },
}

impl Fault {
    /// `None` if it struck every channel.
    pub fn channel(&self) -> Option<&str> {
        match self {
            Self::Spike { channel, .. } | Self::Loose { channel, .. } => Some(channel),
            Self::Posture { .. } | Self::Muscle { .. } | Self::Dropout { .. } => None,
        }
    }
}

/// One amplifier as it really is.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TrueChannel {
    /// The channel's.
    pub label: String,
    /// As a multiple of the nominal gain.
    pub gain: f64,
    /// Within the frame.
    pub delay_s: f64,
    /// 0 if there is no such filter.
    pub high_pass_hz: f64,
    /// 0 if there is no such filter.
    pub low_pass_hz: f64,
}

/// A phase of the telemetry study.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TruePhase {
    /// Where its marker begins.
    pub start_s: f64,
    /// `rest` or `load`.
    pub kind: &'static str,
}

/// One beat's pressures before noise and filters, each as systolic, diastolic and mean in mmHg.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct TruePressures {
    /// The beat's R peak.
    pub time_s: f64,
    /// In the aorta.
    #[serde(rename = "ABP")]
    pub arterial: [f64; 3],
    /// In the pulmonary artery.
    #[serde(rename = "PAP")]
    pub pulmonary: [f64; 3],
}
