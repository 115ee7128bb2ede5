//! From a device's stream to averaged maps, by the CK-2's processing. It knows only [`Device`],
//! and never the truth. docs/acquire.md gives the method.

mod average;
mod beats;
mod calibrate;
mod clean;
mod complexes;
mod cycle;
mod finish;
mod history;
mod inspection;
mod job;
mod mains;
mod montage;
mod options;
mod planes;
mod pr_segment;
mod report;
mod self_test;
mod sweep;

pub use inspection::{ChannelSweeps, InspectedSweep, Inspection, Trace};
pub use job::{AcquireJob, Acquired};
pub use options::{AcquireOptions, Interpolation, Mains, Sweeps};
pub use report::{FoundSweep, Gain, Rejection, Repair, Report};
pub use self_test::{ChannelResponse, SelfTest};
pub use sweep::SweepId;

use std::path::Path;

use cardiofield_base::{Maps, Monitor, Progress, Result};
use cardiofield_formats::maps_file::write_measurement;
use cardiofield_formats::signals::Event;

use crate::device::{self, Device};
use average::Averager;
use history::History;
use montage::Montage;

/// Maps averaged from a recording. Time is zero at the R peak of lead II.
#[derive(Debug, Clone)]
pub struct Measurement {
    #[doc(hidden)]
    pub maps: Maps,
    #[doc(hidden)]
    pub report: Report,
}

impl Measurement {
    /// The maps. Standard leads that the electrodes do not cover are NaN.
    pub fn maps(&self) -> &Maps {
        &self.maps
    }

    /// What was used, rejected, repaired and missing.
    pub fn acquisition(&self) -> &Report {
        &self.report
    }

    /// The same as JSON.
    pub fn report(&self) -> String {
        serde_json::to_string(&self.report).expect("a report is numbers, texts and lists")
    }

    /// Writes an HDF5 file that `Bank::open` reads, with one case and one conductor, both named
    /// `measured`. Any earlier file is replaced.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_measurement(path.as_ref(), self.maps(), &self.report())
    }
}

/// Turns a stream into sweeps: plane by plane for the CK-2, and beat by beat for other systems.
trait Collector {
    /// Takes what it can from the history, and discards what it will not need.
    fn advance(
        &mut self,
        history: &mut History,
        events: &mut Vec<Event>,
        ended: bool,
        averager: &mut Averager,
    ) -> Result<()>;

    /// How many of how many parts are done, if that is known.
    fn progress(&self) -> Option<Progress<'static>> {
        None
    }

    /// Where each electrode of each plane was, and anything more for the report.
    fn conclude(self: Box<Self>, report: &mut Report) -> Vec<finish::Plane>;
}

/// Reads a device to its end, and averages its beats into maps.
///
/// If the device fails part-way, whatever was finished is kept, and a warning says what is
/// missing. The result does not depend on how the stream is cut into blocks.
pub fn acquire(
    device: &mut dyn Device,
    options: &AcquireOptions,
    mut report: impl FnMut(Progress),
) -> Result<Measurement> {
    process(device, options, None, &Monitor::silent(), &mut report)
}

/// The same as [`acquire`], for a job that may be stopped. That counts as a failure of the device,
/// so whatever was finished is kept.
pub fn acquire_with(
    device: &mut dyn Device,
    options: &AcquireOptions,
    monitor: &Monitor,
) -> Result<Measurement> {
    process(device, options, None, monitor, &mut |news| monitor.report(news))
}

/// News goes to `report`. The monitor is only asked whether to stop.
fn process(
    device: &mut dyn Device,
    options: &AcquireOptions,
    inspection: Option<&mut Inspection>,
    monitor: &Monitor,
    report: &mut dyn FnMut(Progress),
) -> Result<Measurement> {
    options.check()?;
    let mut feed = device::Feed::new(device, options.duration_s, monitor)?;
    let montage = Montage::of(&feed.channels, options)?;
    let mut history = History::new(&feed.channels, &montage)?;
    let mut averager = Averager::new(&montage, options, inspection);
    let mut collector: Box<dyn Collector> = match montage.is_ck2() {
        true => Box::new(planes::Planes::new(&montage)),
        false => Box::new(beats::Beats::new(&montage)),
    };
    let mut events: Vec<Event> = Vec::new();
    let mut shown = None;
    let mut ended = false;
    while !ended {
        match feed.read_until_failure()? {
            Some(block) => {
                history.extend(&block.counts);
                events.extend(block.events);
                events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
            }
            None => ended = true,
        }
        collector.advance(&mut history, &mut events, ended, &mut averager)?;
        if let Some(now) = collector.progress().filter(|&now| shown != Some(now)) {
            shown = Some(now);
            report(now);
        }
    }

    let mut notes = Report {
        duration_s: history.seconds(),
        warnings: [montage.warnings.clone(), feed.warnings()].concat(),
        ..Report::default()
    };
    let planes = collector.conclude(&mut notes);
    let maps = averager
        .finish(&mut notes)
        .and_then(|average| finish::maps(average, &planes, &montage, options, &mut notes));
    for warning in &notes.warnings {
        report(Progress::Warning(warning));
    }
    let maps = maps.map_err(|error| feed.failure.unwrap_or(error))?;
    Ok(Measurement { maps, report: notes })
}
