//! What acquisition did, for the user and for the measurement's file.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Report {
    pub duration_s: f64,
    /// The planes in the maps, and those that the instrument announced but that are not.
    pub planes: Vec<usize>,
    pub missing_planes: Vec<usize>,
    pub sweeps_found: usize,
    pub sweeps_used: usize,
    /// The plane, number and start of the first [`Self::MAX_LISTED`]. A file does not keep them.
    #[serde(skip)]
    pub sweeps: Vec<(usize, usize, f64)>,
    pub heart_rate_bpm: Option<f64>,
    /// The frequency that was removed.
    pub mains_hz: Option<f64>,
    /// Each channel's gain as a multiple of the nominal, if it was measured.
    pub gains: Vec<(String, Option<f64>)>,
    /// The first [`Self::MAX_LISTED`] of `rejections` in all.
    pub rejected: Vec<Rejection>,
    pub rejections: usize,
    pub repaired: Vec<Repair>,
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Rejection {
    pub plane: usize,
    pub sweep: usize,
    pub time_s: f64,
    /// `None` for the whole sweep.
    pub channel: Option<String>,
    pub reason: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Repair {
    pub electrode: String,
    pub reason: String,
}

impl Report {
    pub(super) const MAX_LISTED: usize = 2000;

    pub fn reject(&mut self, rejection: Rejection) {
        self.rejections += 1;
        if self.rejected.len() < Self::MAX_LISTED {
            self.rejected.push(rejection);
        }
    }
}

/// Why a sweep, or one channel of it, is left out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fault {
    User,
    Posture,
    Calibration,
    NoBeat,
    OddBeat,
    Missing,
    Clipped,
    Flat,
    Noisy,
    Spike,
    Gain,
}

impl Fault {
    pub fn reason(self) -> &'static str {
        match self {
            Self::User => "rejected by the user",
            Self::Posture => "posture shift",
            Self::Calibration => "overlaps the calibration",
            Self::NoBeat => "no whole beat",
            Self::OddBeat => "unlike the other beats",
            Self::Missing => "missing samples",
            Self::Clipped => "clipped",
            Self::Flat => "flat",
            Self::Noisy => "noisy",
            Self::Spike => "spike",
            Self::Gain => "wrong calibration pulses",
        }
    }

    /// Whether `--keep` can overrule it.
    pub(super) fn is_a_judgement(self) -> bool {
        !matches!(self, Self::User | Self::NoBeat | Self::Missing)
    }
}
