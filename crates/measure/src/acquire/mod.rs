//! From a device's stream to averaged maps, by the CK-2's processing. It knows only [`Device`],
//! and never the truth. docs/acquire.md gives the method.

mod average;
mod beats;
mod calibrate;
mod clean;
mod cycle;
mod finish;
mod history;
mod mains;
mod montage;
mod options;
mod planes;
mod report;
pub mod self_test;
mod sweep;

pub use average::{Inspection, Trace};
pub use options::AcquireOptions;
pub use options::{Interpolation, Mains, Sweeps};
pub use report::{Rejection, Report};

use std::path::Path;

use cardiofield_base::{Error, Maps, Progress, Result};
use cardiofield_formats::maps_file::write_measurement;
use cardiofield_formats::signals::Event;

use crate::Device;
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
    #[doc(hidden)]
    pub inspection: Option<Inspection>,
}

impl Measurement {
    /// The maps. Standard leads that the electrodes do not cover are NaN.
    pub fn maps(&self) -> &Maps {
        &self.maps
    }

    /// What was used, rejected, repaired and missing, as JSON.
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
    fn progress(&self) -> Option<(usize, usize)> {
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
    let montage = Montage::of(device.channels(), options)?;
    let mut history = History::new(device.channels(), &montage)?;
    let mut averager = Averager::new(&montage, options);
    let mut collector: Box<dyn Collector> = match montage.is_ck2() {
        true => Box::new(planes::Planes::new(&montage)),
        false => Box::new(beats::Beats::new(&montage)),
    };
    let mut events = Vec::new();
    let mut shown = None;
    let failure = loop {
        let (block, failure) =
            device.read().map_or_else(|error| (None, Some(error)), |block| (block, None));
        let ended = block.is_none();
        if let Some(block) = block {
            history.extend(&block.counts)?;
            events.extend(block.events);
            events.sort_by(|a: &Event, b| a.time_s.total_cmp(&b.time_s));
        }
        collector.advance(&mut history, &mut events, ended, &mut averager)?;
        if let Some((done, total)) =
            collector.progress().filter(|&now| shown.replace(now) != Some(now))
        {
            report(Progress::advanced(done, total));
        }
        if ended {
            break failure;
        }
    };

    let mut notes = Report {
        duration_s: history.seconds(),
        warnings: montage.warnings.clone(),
        ..Report::default()
    };
    notes.warnings.extend(device.warnings());
    notes.warnings.extend(
        failure.as_ref().map(|failure| format!("the stream ended early: {}", failure.message())),
    );
    let planes = collector.conclude(&mut notes);
    let finished = averager.finish(&mut notes).and_then(|(average, inspection)| {
        Ok((finish::maps(average, &planes, &montage, options, &mut notes)?, inspection))
    });
    for warning in &notes.warnings {
        report(Progress::Warning(warning));
    }
    let (maps, inspection) = finished.map_err(|error: Error| failure.unwrap_or(error))?;
    Ok(Measurement { maps, report: notes, inspection })
}
