//! What the user may decide.

use std::path::Path;
use std::str::FromStr;

use cardiofield_base::geometry::Cylinder;
use cardiofield_base::{Electrodes, Error, Reference, Result};
use cardiofield_formats::text::Text;

/// How to process a stream. The defaults suit the CK-2 and our own simultaneous rigs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct AcquireOptions {
    /// Whether to take each channel's gain from the calibration pulses.
    pub calibrate: bool,
    /// Whether to allow for each channel's delay within the frame.
    pub compensate_delays: bool,
    /// Whether to smooth by a parabola through 11 samples.
    pub smooth: bool,
    /// The electrodes' unit, such as `uV`, for a device that does not state it.
    pub unit: Option<String>,
    /// The channel with lead II, if it is not named `II` or `MLII`.
    pub sync_channel: Option<String>,
    /// What the electrodes were recorded against, for a device that does not state it.
    pub reference: Option<Reference>,
    /// Electrodes to replace from their neighbours, whatever they show.
    pub bad_electrodes: Vec<String>,
    #[doc(hidden)]
    pub layout: Option<Electrodes>,
    #[doc(hidden)]
    pub rate: Option<f64>,
    #[doc(hidden)]
    pub interpolation: Interpolation,
    #[doc(hidden)]
    pub mains: Mains,
    #[doc(hidden)]
    pub keep: Vec<Sweeps>,
    #[doc(hidden)]
    pub reject: Vec<Sweeps>,
    /// Sets the heights of the standard leads' sites.
    #[doc(hidden)]
    pub torso_height: f64,
    /// The plane whose sweeps are kept for drawing.
    #[doc(hidden)]
    pub inspect: Option<usize>,
}

impl Default for AcquireOptions {
    fn default() -> Self {
        Self {
            calibrate: true,
            compensate_delays: true,
            smooth: false,
            unit: None,
            sync_channel: None,
            reference: None,
            bad_electrodes: Vec::new(),
            layout: None,
            rate: None,
            interpolation: Interpolation::Cubic,
            mains: Mains::Auto,
            keep: Vec::new(),
            reject: Vec::new(),
            torso_height: Cylinder::PUBLISHED.height,
            inspect: None,
        }
    }
}

impl AcquireOptions {
    /// Takes the electrodes of a simultaneous recording from a CSV layout, whose labels are the
    /// channels'. Returns a warning if the file's encoding had to be guessed.
    pub fn load_layout(&mut self, path: impl AsRef<Path>) -> Result<Option<String>> {
        let text = Text::read(path.as_ref())?;
        self.layout = Some(cardiofield_formats::layout::read(&text)?);
        Ok(text.warning)
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Interpolation {
    Linear,
    Cubic,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Mains {
    /// Look near 50 and 60 Hz.
    Auto,
    Near(f64),
    Off,
}

/// `PLANE:SWEEP`, a whole `PLANE`, or `all`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Sweeps {
    plane: Option<usize>,
    sweep: Option<usize>,
}

impl Sweeps {
    pub fn one(plane: usize, sweep: usize) -> Self {
        Self { plane: Some(plane), sweep: Some(sweep) }
    }

    pub fn contains(&self, plane: usize, sweep: usize) -> bool {
        self.plane.is_none_or(|own| own == plane) && self.sweep.is_none_or(|own| own == sweep)
    }
}

impl FromStr for Sweeps {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers: Result<Vec<usize>, _> = text.split(':').map(str::parse).collect();
        match numbers.as_deref() {
            _ if text == "all" => Ok(Self { plane: None, sweep: None }),
            Ok([plane, sweep @ ..]) if sweep.len() < 2 => {
                Ok(Self { plane: Some(*plane), sweep: sweep.first().copied() })
            }
            _ => Err(Error::input("write PLANE:SWEEP, PLANE or all, counting from 0")),
        }
    }
}

impl std::fmt::Display for Sweeps {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match (self.plane, self.sweep) {
            (Some(plane), Some(sweep)) => write!(f, "{plane}:{sweep}"),
            (Some(plane), None) => write!(f, "{plane}"),
            _ => write!(f, "all"),
        }
    }
}
