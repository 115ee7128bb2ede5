//! The pictures of `cardiofield plot` that show traces.

use std::path::{Path, PathBuf};

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Maps, Result};
use cardiofield_figure::Figure;
use cardiofield_measure::acquire;
use cardiofield_measure::acquire::Inspection;
use cardiofield_measure::device::ck2;
use cardiofield_measure::{AcquireOptions, Device, Replay};

use super::Console;
use super::recording::{self, Excerpt};
use crate::plot::{self, Curve};

#[derive(clap::Args)]
pub(super) struct Traces {
    /// For raw and processed: the CK-2's plane, or otherwise a page of 19 electrodes, from 0
    #[arg(long, value_name = "N", default_value = "0")]
    plane: usize,
    /// For signal and spectrum: the channel [default: lead II or the first; for spectrum, all]
    #[arg(long, value_name = "LABEL|INDEX")]
    channel: Option<String>,
    /// For raw and processed: the electrodes of a simultaneous recording, as in `acquire`
    #[arg(long, value_name = "FILE.csv")]
    layout: Option<PathBuf>,
}

fn name(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

impl Traces {
    fn no_such_plane(&self) -> Error {
        Error::input(format!("there is no plane {} with a beat in it", self.plane))
            .help("give a lower --plane; they count from 0")
    }

    pub fn sweeps(&self, path: &Path, raw: bool, console: &Console) -> Result<Figure> {
        let mut options = AcquireOptions::default();
        options.inspect = Some(self.plane);
        console.monitor.warn(
            self.layout.as_ref().map(|layout| options.load_layout(layout)).transpose()?.flatten(),
        );
        let run = |options: &AcquireOptions| acquire(&mut Replay::open(path)?, options, |_| {});
        // When nothing passes, seeing the sweeps matters most.
        let measurement = run(&options).or_else(|error| {
            options.keep = vec!["all".parse()?];
            let everything = run(&options).map_err(|_| error.clone())?;
            console.monitor.warn([error.message()]);
            Ok::<_, Error>(everything)
        })?;
        let Inspection { labels, traces } =
            measurement.inspection.ok_or_else(|| self.no_such_plane().in_file(path))?;
        let curve = |trace: cardiofield_measure::acquire::Trace| {
            let (sampling, volts) = if raw { trace.raw } else { trace.processed };
            Curve { sampling, volts, rejected: trace.fault.map(|fault| fault.reason()) }
        };
        let panels: Vec<_> = labels
            .into_iter()
            .zip(traces)
            .map(|(label, traces)| (label, traces.into_iter().map(curve).collect()))
            .collect();
        let subtitle = if raw {
            "Sweeps as recorded, at the nominal gain. Rejected ones are orange"
        } else {
            "Sweeps after calibration, removal of mains and baseline, and alignment. Rejected ones are orange"
        };
        Ok(plot::panels(&panels, &format!("{}, plane {}", name(path), self.plane), subtitle))
    }

    /// One plane of maps that are already averaged.
    pub fn averages(&self, maps: &Maps, title: &str) -> Result<Figure> {
        let labels = maps.electrodes.labels();
        let page = ck2::AZIMUTHS_DEG.len();
        let first =
            match labels[0].starts_with('p') && labels[0].ends_with(&ck2::electrode_label(0)) {
                true => labels.iter().position(|label| {
                    *label == format!("p{}{}", self.plane, ck2::electrode_label(0))
                }),
                false => self.plane.checked_mul(page).filter(|&first| first < labels.len()),
            };
        let panel = |at: usize| {
            (
                labels[at].clone(),
                vec![Curve {
                    sampling: maps.sampling,
                    volts: maps.potentials.column(at),
                    rejected: None,
                }],
            )
        };
        let panels: Vec<_> = (first.ok_or_else(|| self.no_such_plane())?..labels.len())
            .take(page)
            .map(panel)
            .collect();
        Ok(plot::panels(
            &panels,
            &format!("{title}, plane {}", self.plane),
            &format!("Each electrode against the {} reference", maps.reference),
        ))
    }

    pub fn signal(&self, path: &Path, times_ms: &[f64], console: &Console) -> Result<Figure> {
        let from = times_ms.first().map_or(0.0, |time| time / 1e3);
        let span = from..times_ms.get(1).map_or(from + 10.0, |time| time / 1e3);
        if span.is_empty() || from < 0.0 {
            return Err(Error::input("--time-ms is not a span of the recording")
                .help("give FROM,TO, from 0 upwards"));
        }
        let replay = Replay::open(path)?;
        let usual = if replay.channels().iter().any(|channel| channel.label == ck2::LEAD_II) {
            ck2::LEAD_II
        } else {
            &replay.channels()[0].label.clone()
        };
        let Excerpt { channel, sampling, values, events } =
            Excerpt::read(replay, self.channel.as_deref().or(Some(usual)), span, console)?;
        Ok(plot::signal(
            &sampling,
            &values,
            &events,
            &name(path),
            &format!("{} ({})", clipped(&channel.label), channel.unit),
        ))
    }

    pub fn spectra(&self, path: &Path, console: &Console) -> Result<Figure> {
        Ok(plot::spectra(
            &recording::read_spectra(Replay::open(path)?, self.channel.as_deref(), console)?,
            &name(path),
        ))
    }
}
