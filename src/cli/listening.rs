//! What `rhythm` and `telemetry` share: the detector's flags, and following a source to its end.

use std::path::Path;
use std::time::{Duration, Instant};

use cardiofield_base::Result;
use cardiofield_formats::signals::Block;
use cardiofield_measure::Device;
use cardiofield_measure::detect::{Kind, Settings};
use cardiofield_measure::device::Limited;
use cardiofield_measure::rhythm::ecg_channel;

use super::interrupt::{self, Response};
use super::{Console, Outcome, flags, recording, usage};

/// How often a live source's figures are renewed.
const UPDATE: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub(super) struct Listening {
    /// The ECG [default: lead II, or else the first channel in volts]
    #[arg(long, value_name = "LABEL|INDEX")]
    channel: Option<String>,
    /// How beats are found
    #[arg(long, value_name = "NAME", default_value = "adaptive")]
    detector: Kind,
    /// For the papers' detectors: the threshold, as a share of the first 5 s's largest value [default: 0.667]
    #[arg(long, value_name = "SHARE", value_parser = flags::within(0.01, 10.0))]
    threshold: Option<f64>,
    /// No beat follows another sooner
    #[arg(long, value_name = "MS", default_value = "200", value_parser = flags::within(50.0, 2000.0))]
    refractory_ms: f64,
    /// Stop after this much of the signal
    #[arg(long, value_name = "S", value_parser = flags::within(0.1, 1e9))]
    duration_s: Option<f64>,
}

/// An open source, its ECG's index, and the detector to use.
pub(super) struct Opened<'a> {
    pub device: Limited<'a>,
    pub ecg: usize,
    pub settings: Settings,
    live: bool,
}

impl Listening {
    pub fn open<'a>(&self, source: &Path, console: &'a Console) -> Outcome<Opened<'a>> {
        if self.threshold.is_some() && self.detector == Kind::Adaptive {
            return usage(
                "the adaptive detector sets its own threshold",
                "add --detector amplitude or --detector slope",
            );
        }
        let settings = Settings {
            kind: self.detector,
            share: self.threshold.unwrap_or(Settings::default().share),
            refractory: self.refractory_ms / 1e3,
        };
        let device =
            Limited::new(recording::device(source)?, self.duration_s, console.monitor.flag());
        let ecg = ecg_channel(device.channels(), self.channel.as_deref())
            .map_err(|error| error.in_file(source))?;
        Ok(Opened { device, ecg, settings, live: source.to_string_lossy().contains("://") })
    }
}

impl Opened<'_> {
    /// Gives `hear` each block and then `None`, and whether a live source's figures are due. If the
    /// source fails part-way, what came is kept. Returns the warnings, which it has also shown.
    pub fn follow(
        &mut self,
        console: &Console,
        mut hear: impl FnMut(Option<&Block>, bool) -> Result<()>,
    ) -> Result<Vec<String>> {
        interrupt::respond_by(Response::WindUp);
        let mut updated = Instant::now();
        let mut heard = false;
        let failure = loop {
            match self.device.read() {
                Ok(Some(block)) => {
                    let is_due = self.live && updated.elapsed() > UPDATE;
                    (updated, heard) = (if is_due { Instant::now() } else { updated }, true);
                    hear(Some(&block), is_due)?;
                }
                Err(error) if !heard => return Err(error),
                ended => break ended.err(),
            }
        };
        hear(None, false)?;
        let warnings: Vec<String> = self
            .device
            .warnings()
            .into_iter()
            .chain(failure.map(|error| format!("the stream ended early: {}", error.message())))
            .collect();
        console.monitor.warn(&warnings);
        Ok(warnings)
    }
}
