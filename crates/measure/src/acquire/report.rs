//! What acquisition did, for the user and for the measurement's file.

use std::fmt;

use cardiofield_base::error::clipped;
use cardiofield_base::flaws::Flaw;
use cardiofield_base::matrix::Spread;
use cardiofield_base::words::counted;
use serde::{Deserialize, Serialize};

use super::SweepId;

/// What acquisition used, rejected, repaired and missed.
///
/// Its `Display` form leaves out the warnings, which a monitor has heard. `{:#}` adds them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Report {
    /// How much of the signal was read.
    pub duration_s: f64,
    /// The planes in the maps.
    pub planes: Vec<usize>,
    /// Those that the instrument announced, but that are not in the maps.
    pub missing_planes: Vec<usize>,
    /// Rejected ones included.
    pub sweeps_found: usize,
    /// Those in the average.
    pub sweeps_used: usize,
    /// The first 2000. A file does not keep them.
    #[serde(skip)]
    #[doc(hidden)]
    pub sweeps: Vec<FoundSweep>,
    /// From the median interval, if there was one.
    pub heart_rate_bpm: Option<f64>,
    /// The frequency that was removed.
    pub mains_hz: Option<f64>,
    /// For each electrode's channel, and last for lead II.
    pub gains: Vec<Gain>,
    /// The first 2000 rejections.
    pub rejected: Vec<Rejection>,
    /// How many there were in all.
    pub rejections: usize,
    /// The electrodes that were replaced from their neighbours.
    pub repaired: Vec<Repair>,
    /// Why the maps may not be what was meant.
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct FoundSweep {
    pub id: SweepId,
    pub start_s: f64,
}

/// A channel's gain. In JSON it is a list of the two fields.
#[derive(Debug, Clone, PartialEq, Deserialize)]
#[non_exhaustive]
pub struct Gain {
    /// The channel's label.
    pub channel: String,
    /// As a multiple of the nominal gain, if it was measured.
    pub measured: Option<f64>,
}

impl Serialize for Gain {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        (&self.channel, self.measured).serialize(to)
    }
}

/// A sweep, or one channel of it, that is left out of the average.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Rejection {
    /// Counted from 0.
    pub plane: usize,
    /// Counted from 0 within its plane.
    pub sweep: usize,
    /// When the sweep begins.
    pub time_s: f64,
    /// `None` for the whole sweep.
    pub channel: Option<String>,
    /// In a few words.
    pub reason: String,
}

/// An electrode that was replaced from its neighbours.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Repair {
    /// Its label in the maps.
    pub electrode: String,
    /// In a few words.
    pub reason: String,
}

impl Report {
    pub(super) const MAX_LISTED: usize = 2000;

    pub(super) fn reject(&mut self, rejection: Rejection) {
        self.rejections += 1;
        if self.rejected.len() < Self::MAX_LISTED {
            self.rejected.push(rejection);
        }
    }
}

/// One line for the rejections of one sweep for one reason.
fn rejection_line(group: &[Rejection]) -> String {
    let Rejection { plane, sweep, time_s, channel, reason } = &group[0];
    let which = match channel {
        Some(channel) if group.len() == 1 => format!(", channel {}", clipped(channel)),
        Some(_) => format!(", {} channels", group.len()),
        None => String::new(),
    };
    format!("sweep {plane}:{sweep} at {time_s:.1} s{which}: {reason}")
}

fn write_list(f: &mut fmt::Formatter<'_>, title: &str, lines: Vec<String>) -> fmt::Result {
    const SHOWN: usize = 12;
    if !lines.is_empty() {
        writeln!(f, "{title}:")?;
    }
    for line in lines.iter().take(SHOWN) {
        writeln!(f, "  {line}")?;
    }
    if lines.len() > SHOWN {
        writeln!(f, "  and more, which --json lists")?;
    }
    Ok(())
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let found = counted(self.sweeps_found, "sweep");
        let planes = counted(self.planes.len(), "plane");
        write!(f, "  {} of {found} used, in {planes}", self.sweeps_used)?;
        if let Some(rate) = self.heart_rate_bpm {
            write!(f, "; {rate:.0} beats a minute")?;
        }
        if let Some(hz) = self.mains_hz {
            write!(f, "; mains at {hz:.2} Hz removed")?;
        }
        let Spread { min, max, .. } =
            Spread::of(self.gains.iter().filter_map(|gain| gain.measured));
        match min.is_nan() {
            true => writeln!(f, "\n  nominal gains")?,
            false => writeln!(f, "\n  gains from {min:.3} to {max:.3} of the nominal")?,
        }

        let alike = |a: &Rejection, b: &Rejection| {
            a.plane == b.plane && a.sweep == b.sweep && a.reason == b.reason
        };
        write_list(f, "Rejected", self.rejected.chunk_by(alike).map(rejection_line).collect())?;
        let repair = |repair: &Repair| format!("{}: {}", clipped(&repair.electrode), repair.reason);
        write_list(f, "Replaced from neighbours", self.repaired.iter().map(repair).collect())?;
        if f.alternate() {
            for warning in &self.warnings {
                writeln!(f, "Warning: {warning}")?;
            }
        }
        Ok(())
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
    NearlyFlat,
    Bridged,
    Noisy,
    Spike,
    Gain,
}

impl From<Flaw> for Fault {
    fn from(flaw: Flaw) -> Self {
        match flaw {
            Flaw::Flat => Self::Flat,
            Flaw::NearlyFlat => Self::NearlyFlat,
            Flaw::Bridged => Self::Bridged,
            Flaw::Clipped => Self::Clipped,
        }
    }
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
            Self::NearlyFlat => Flaw::NearlyFlat.reason(),
            Self::Bridged => Flaw::Bridged.reason(),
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
