//! The analysis of telemetered ECG and blood pressure, after Witzke, Wolter, König and Schmidt.
//! It knows only a device's channels and blocks. docs/telemetry.md gives the method.

mod analysis;
pub mod implant;
mod markers;
mod tables;
mod windows;

use cardiofield_base::error::check_range;
use cardiofield_base::words::counted;
use cardiofield_base::{Monitor, Progress, Result};
use serde::Serialize;

pub use analysis::{Beat, Pressure};
pub use markers::{Marker, Phase};
pub use windows::Window;

use crate::Device;
use crate::rhythm::{Beats, Following, ListenOptions};
use analysis::Analysis;

/// How to analyse a telemetry study.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct TelemetryOptions {
    /// How to find the beats.
    pub listen: ListenOptions,
    /// Report at most this many windows of 20 s for each phase; by default, all.
    pub windows: Option<u32>,
    /// A marker pulse stays beyond this for 60 ms. 3 by default.
    pub marker_mv: f64,
}

impl Default for TelemetryOptions {
    fn default() -> Self {
        Self { listen: ListenOptions::default(), windows: None, marker_mv: 3.0 }
    }
}

impl TelemetryOptions {
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        check_range("windows", self.windows.map(f64::from), 1.0..=u32::MAX.into())?;
        check_range("marker_mv", self.marker_mv, 1e-3..=1e6)
    }
}

/// Heart rate and blood pressure through the phases of a study.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Telemetry {
    /// How much of the signal was read.
    pub duration_s: f64,
    /// The labels of the channels in mmHg. Every list of pressures is in this order.
    pub pressure_channels: Vec<String>,
    /// As the marker pulses in the ECG divide the record.
    pub phases: Vec<Phase>,
    /// Each 20 s of each phase.
    pub windows: Vec<Window>,
    /// The start and end of each stretch without an ECG.
    pub gaps_s: Vec<[f64; 2]>,
    /// In order of time.
    pub beats: Vec<Beat>,
    /// What was amiss with the device, the markers or the channels.
    pub warnings: Vec<String>,
    #[serde(skip)]
    rhythm: Beats,
}

type Update<'a> = &'a mut dyn FnMut(&Telemetry) -> Result<()>;

impl Telemetry {
    /// Reads a device to its end. Its channels in mmHg are the pressures. If the device fails
    /// part-way, or the monitor is stopped, what came before is kept, with a warning.
    pub fn of_device(
        device: &mut dyn Device,
        options: &TelemetryOptions,
        monitor: &Monitor,
    ) -> Result<Self> {
        Self::listen(device, options, monitor, None)
    }

    /// The same for a live device. Every 2 s the monitor gets a [`Progress::Status`], and `update`
    /// the study so far.
    pub fn follow(
        device: &mut dyn Device,
        options: &TelemetryOptions,
        monitor: &Monitor,
        mut update: impl FnMut(&Self) -> Result<()>,
    ) -> Result<Self> {
        Self::listen(device, options, monitor, Some(&mut update))
    }

    /// The R peaks and the gaps, from which the rhythm can be measured.
    pub fn r_peaks(&self) -> &Beats {
        &self.rhythm
    }

    fn listen(
        device: &mut dyn Device,
        options: &TelemetryOptions,
        monitor: &Monitor,
        mut update: Option<Update>,
    ) -> Result<Self> {
        options.check()?;
        let mut following = Following::new(device, &options.listen, monitor)?;
        let Following { feed, ecg, settings, .. } = &following;
        let mut analysis = Analysis::new(&feed.channels, *ecg, *settings, options.marker_mv / 1e3);
        while let Some(block) = following.read()? {
            analysis.hear(Some(&block));
            if let Some(update) = &mut update
                && following.is_due()
            {
                let so_far = Self::new(&analysis, options, Vec::new());
                let status = format!("{:.0} s: {}", so_far.duration_s, so_far.counts());
                monitor.report(Progress::Status(&status));
                update(&so_far)?;
            }
        }
        analysis.hear(None);
        let telemetry = Self::new(&analysis, options, following.feed.warnings());
        monitor.warn(&telemetry.warnings);
        Ok(telemetry)
    }

    fn new(analysis: &Analysis, options: &TelemetryOptions, mut warnings: Vec<String>) -> Self {
        let phases = analysis.phases();
        let rhythm = analysis.rhythm();
        let beats = analysis.beats(&rhythm);
        warnings.extend(analysis.warnings());
        let pressure_channels = analysis.pressure_labels();
        warnings.extend(phases.iter().filter_map(Phase::warning));
        if pressure_channels.is_empty() {
            warnings.push("no channel is in mmHg, so there are no pressures".into());
        }
        let most = options.windows.map_or(usize::MAX, |most| most as usize);
        let windows = phases
            .iter()
            .flat_map(|phase| Window::of_phase(phase, &beats, &rhythm, most))
            .collect();
        Self {
            duration_s: analysis.seconds(),
            pressure_channels,
            phases,
            windows,
            gaps_s: rhythm.gaps_s.clone(),
            beats,
            warnings,
            rhythm,
        }
    }

    fn counts(&self) -> String {
        format!("{}, {}", counted(self.phases.len(), "phase"), counted(self.beats.len(), "beat"))
    }
}
