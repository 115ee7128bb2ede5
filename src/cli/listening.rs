//! The detector's flags, which `rhythm` and `telemetry` share.

use super::flags;
use crate::rhythm::{DetectorKind, ListenOptions};

#[derive(clap::Args)]
pub(super) struct Listening {
    /// The ECG; of a list, the column; of annotations, their channel [default: lead II, or else the first that is named as an ECG]
    #[arg(long, value_name = "LABEL|INDEX")]
    channel: Option<String>,
    /// How beats are found
    #[arg(long, value_name = "NAME", default_value = "adaptive", value_parser = flags::one_of::<DetectorKind>())]
    detector: DetectorKind,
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

impl Listening {
    pub fn options(self) -> ListenOptions {
        let mut options = ListenOptions::default();
        options.channel = self.channel;
        options.detector = self.detector;
        options.threshold = self.threshold;
        options.refractory_ms = self.refractory_ms;
        options.duration_s = self.duration_s;
        options
    }
}
