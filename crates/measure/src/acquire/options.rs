//! What the user may decide.

use std::path::Path;
use std::str::FromStr;

use cardiofield_base::error::{check_range, clipped};
use cardiofield_base::geometry::Cylinder;
use cardiofield_base::{Electrodes, Error, Reference, Result, choices};
use cardiofield_formats::layout;
use cardiofield_formats::signals::Channel;
use cardiofield_formats::text::Text;
use cardiofield_formats::units::volts_in;

use super::SweepId;
use crate::checks::DURATIONS_S;

/// How to process a stream. The defaults suit the CK-2 and our own simultaneous rigs.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct AcquireOptions {
    /// Whether to take each channel's gain from the calibration pulses.
    pub calibrate: bool,
    /// Whether to allow for each channel's delay within the frame.
    pub compensate_delays: bool,
    /// Whether a level PR segment counts as baseline. It follows wander more closely, but takes the
    /// atria's recovery, which lies there, for wander too.
    pub pr_baseline: bool,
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
    /// Where the electrodes of a simultaneous recording are, for a device that does not state it.
    /// Their labels are the channels'.
    pub layout: Option<Electrodes>,
    /// The rate of the maps in Hz, from 50 to 20,000. By default it is 2000 for the CK-2, and
    /// otherwise the device's.
    pub rate: Option<f64>,
    /// How channels are brought to common instants.
    pub interpolation: Interpolation,
    /// The mains frequency to remove, if it is found.
    pub mains: Mains,
    /// Sweeps to use, whatever the checks say.
    pub keep: Vec<Sweeps>,
    /// Sweeps to leave out.
    pub reject: Vec<Sweeps>,
    /// In metres, from 0.005 to 20. It sets the heights at which the 12 leads are read from the maps.
    pub torso_height: f64,
    /// Stop after this much of the signal.
    pub duration_s: Option<f64>,
}

impl Default for AcquireOptions {
    fn default() -> Self {
        Self {
            calibrate: true,
            compensate_delays: true,
            pr_baseline: true,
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
            duration_s: None,
        }
    }
}

impl AcquireOptions {
    /// Takes the electrodes of a simultaneous recording from a CSV layout, whose labels are the
    /// channels'. Returns a warning if the file's encoding had to be guessed, or rows are commented out.
    pub fn load_layout(&mut self, path: impl AsRef<Path>) -> Result<Option<String>> {
        let text = Text::read(path.as_ref())?;
        let table = layout::table(&text)?;
        self.layout = Some(layout::read(&table)?);
        let warnings: Vec<&str> =
            text.warning.iter().chain(&table.notice).map(AsRef::as_ref).collect();
        Ok((!warnings.is_empty()).then(|| warnings.join("; ")))
    }

    /// Warnings of options that overrule the channels in use, or that these give nothing to do.
    pub(super) fn remarks<'a>(
        &self,
        mut channels: impl Iterator<Item = &'a Channel> + Clone,
        is_ck2: bool,
        states_height: bool,
    ) -> Vec<String> {
        let mut remarks = Vec::new();
        let differs = |unit: &&String| {
            !unit.is_empty()
                && self.unit.as_deref().is_some_and(|own| volts_in(own) != volts_in(unit))
        };
        let stated = channels.clone().map(|channel| &channel.unit).find(differs);
        remarks.extend(stated.map(|unit| {
            format!("the recording states {}, but --unit overrules that", clipped(unit))
        }));
        if !self.compensate_delays && !is_ck2 && channels.all(|channel| channel.delay_s == 0.0) {
            remarks
                .push("--no-delay-compensation has no effect, as no channel states a delay".into());
        }
        if states_height && self.torso_height != Self::default().torso_height {
            remarks
                .push("--torso-height-mm has no effect, as the recording states the height".into());
        }
        remarks
    }

    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        check_range("the maps' rate in Hz", self.rate, 50.0..=20_000.0)?;
        check_range("the torso's height in m", self.torso_height, 0.005..=20.0)?;
        check_range("duration_s", self.duration_s, DURATIONS_S)?;
        if self.reference == Some(Reference::Model) {
            return Err(Error::input("nothing can be recorded against the model's own zero")
                .help("give the reference as wilson or average"));
        }
        if let Some(layout) = &self.layout {
            let positions = layout.positions();
            let is_finite = positions.as_flattened().iter().all(|metres| metres.is_finite());
            if !is_finite || positions.len() != layout.labels().len() {
                return Err(Error::input("an electrode of the layout has no place or no label")
                    .help("give each a label and three finite numbers"));
            }
        }
        Ok(())
    }
}

choices! {
    /// How a value between two samples is found.
    Interpolation, "interpolation" {
        /// Through the four nearest samples
        Cubic = "cubic",
        /// Through the two nearest, as in the CK-2's paper
        Linear = "linear",
    }
}

choices! {
    /// Where to look for hum from the mains.
    Mains, "mains frequency" {
        /// Near both 50 and 60 Hz
        Auto = "auto",
        /// Near 50 Hz
        Hz50 = "50",
        /// Near 60 Hz
        Hz60 = "60",
        /// Nowhere: any hum is left in
        Off = "off",
    }
}

/// Some sweeps, counted from 0. As text it is `PLANE:SWEEP`, a whole `PLANE`, or `all`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Sweeps {
    plane: Option<usize>,
    sweep: Option<usize>,
}

impl Sweeps {
    /// Every sweep of every plane.
    pub const ALL: Self = Self { plane: None, sweep: None };

    /// Every sweep of one plane.
    pub fn plane(plane: usize) -> Self {
        Self { plane: Some(plane), sweep: None }
    }

    /// One sweep. The beats of a simultaneous recording are all in plane 0.
    pub fn one(plane: usize, sweep: usize) -> Self {
        Self { plane: Some(plane), sweep: Some(sweep) }
    }

    pub(super) fn contains(&self, SweepId { plane, sweep }: SweepId) -> bool {
        self.plane.is_none_or(|own| own == plane) && self.sweep.is_none_or(|own| own == sweep)
    }
}

impl FromStr for Sweeps {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let numbers: Result<Vec<usize>, _> = text.split(':').map(str::parse).collect();
        match numbers.as_deref() {
            _ if text == "all" => Ok(Self::ALL),
            Ok(&[plane]) => Ok(Self::plane(plane)),
            Ok(&[plane, sweep]) => Ok(Self::one(plane, sweep)),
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
