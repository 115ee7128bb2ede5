//! The desk's maps. They are acquired anew from the whole tape whenever a plane ends or the operator
//! judges a sweep, so they are what `acquire` gives with the same --keep and --reject.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use cardiofield_base::{Error, Result};
use cardiofield_measure::acquire::{FoundSweep, Rejection, Report, SweepId, Sweeps};
use cardiofield_measure::device::ck2;
use cardiofield_measure::{Measurement, acquire};
use serde::{Deserialize, Serialize};

use super::{Desk, lock};
use crate::view::findings::measured;
use crate::view::scene::{self, Scene};

const MAX_SHOWN: usize = 400;
/// Without planes, the maps are renewed after this much more signal, s.
const STRETCH: f64 = 5.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(in crate::view) struct Verdict {
    plane: usize,
    sweep: usize,
    /// `None` leaves it to the checks.
    keep: Option<bool>,
}

/// Whether the operator keeps or rejects each sweep that they have judged.
type Verdicts = BTreeMap<SweepId, bool>;

#[derive(Default)]
pub(super) struct Averaged {
    verdicts: Verdicts,
    /// Rises whenever what follows changes.
    revision: u64,
    /// The last that succeeded, and why there is no newer one.
    latest: Option<Average>,
    trouble: Option<String>,
}

struct Average {
    measurement: Measurement,
    scene: Arc<Scene>,
}

/// What the maps were made from. They are made again when it changes.
#[derive(Default, PartialEq)]
struct Inputs {
    verdicts: Verdicts,
    ended: bool,
    progress: Option<u64>,
}

/// What the page is told of the maps.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Averaging {
    revision: u64,
    trouble: Option<String>,
    has_maps: bool,
    /// How many sweeps, of how many.
    used: Option<[usize; 2]>,
    sweeps: Vec<ListedSweep>,
    /// The verdicts, as flags of `acquire`.
    flags: String,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct ListedSweep {
    plane: usize,
    sweep: usize,
    time_s: f64,
    /// Why all of it is left out, if it is.
    rejected: Option<String>,
    /// Each channel that is left out, and why.
    without: Vec<String>,
    keep: Option<bool>,
}

impl Desk {
    pub(in crate::view) fn keep_averaging(self: &Arc<Self>, pool: Arc<rayon::ThreadPool>) {
        let desk = self.clone();
        std::thread::spawn(move || desk.average_while_whole(&pool));
    }

    fn average_while_whole(&self, pool: &rayon::ThreadPool) {
        let mut done = Inputs::default();
        let mut rested = Instant::now();
        while self.tape.is_whole() && !self.closing.is_stopped() {
            let ended = lock(&self.heard).ended;
            let verdicts = lock(&self.averaged).verdicts.clone();
            let now = Inputs { verdicts, ended, progress: Some(self.progress()) };
            if done.verdicts != now.verdicts || done != now && Instant::now() >= rested {
                let started = Instant::now();
                pool.install(|| self.renew(&now.verdicts));
                done = now;
                // Reading the device comes first.
                rested = Instant::now() + started.elapsed();
            }
            std::thread::sleep(Duration::from_millis(20));
        }
        let trouble = "The desk no longer holds the start of the recording, so the maps stay as \
                       they are. `cardiofield acquire` takes all of it.";
        let mut averaged = lock(&self.averaged);
        averaged.revision += 1;
        averaged.trouble = Some(trouble.into());
    }

    /// Changes when there is more to average.
    fn progress(&self) -> u64 {
        match self.tape.events(1, |event| [ck2::KM, ck2::START].contains(&event.kind())).pop() {
            Some(event) if self.plane().is_some() => event.time_s.to_bits(),
            _ => (self.tape.span()[1] / STRETCH) as u64,
        }
    }

    fn average(&self, verdicts: &Verdicts) -> Result<Average> {
        let mut options = self.options.clone();
        options.keep = judged(verdicts, true);
        options.reject = judged(verdicts, false);
        let measurement = acquire(&mut self.tape.replay(), &options, |_| {})?;
        scene::check_size(&measurement.maps.sampling, measurement.maps.electrodes.count())?;
        let maps = measurement.maps.clone();
        // A dipole cannot be told from a few planes.
        let scene = match measurement.report.missing_planes.is_empty() {
            true => measured(maps, &self.assumed),
            false => Scene {
                heights: Some([0.0, options.torso_height]),
                ..Scene::of_maps("measured", maps)
            },
        };
        Ok(Average { measurement, scene: Arc::new(scene) })
    }

    fn renew(&self, verdicts: &Verdicts) {
        let outcome = self.average(verdicts);
        if self.tape.is_whole() {
            let mut averaged = lock(&self.averaged);
            averaged.revision += 1;
            averaged.trouble = outcome.as_ref().err().map(Error::in_words);
            averaged.latest = outcome.ok().or(averaged.latest.take());
        }
    }

    pub(in crate::view) fn judge(&self, Verdict { plane, sweep, keep }: Verdict) -> Result<()> {
        let averaged = &mut *lock(&self.averaged);
        let id = SweepId { plane, sweep };
        let mut held = averaged.latest.iter().flat_map(|latest| &latest.measurement.report.sweeps);
        let is_known = held.any(|known| known.id == id);
        if !is_known || !self.tape.is_whole() {
            return Err(Error::input(format!("the desk holds no sweep {plane}:{sweep}"))
                .help("give --keep or --reject to `cardiofield acquire`"));
        }
        match keep {
            Some(keep) => averaged.verdicts.insert(id, keep),
            None => averaged.verdicts.remove(&id),
        };
        Ok(())
    }

    fn latest<T>(&self, take: impl FnOnce(&Average) -> T) -> Result<T> {
        let latest = lock(&self.averaged).latest.as_ref().map(take);
        latest.ok_or_else(|| {
            Error::input("there are no maps yet").help("wait for the first plane to end")
        })
    }

    pub(in crate::view) fn scene(&self) -> Result<Arc<Scene>> {
        self.latest(|latest| latest.scene.clone())
    }

    pub(in crate::view) fn measurement_file(&self) -> Result<Vec<u8>> {
        let folder = tempfile::tempdir()
            .map_err(|cause| Error::io("write", &std::env::temp_dir(), &cause))?;
        let path = folder.path().join("measurement.h5");
        self.latest(|latest| latest.measurement.clone())?.save(&path)?;
        std::fs::read(&path).map_err(|cause| Error::io("read", &path, &cause))
    }

    /// `None` if the page has this revision.
    pub(super) fn averaging(&self, known: u64) -> Option<Averaging> {
        let Averaged { verdicts, revision, latest, trouble } = &*lock(&self.averaged);
        let report = latest.as_ref().map(|latest| &latest.measurement.report);
        (*revision != known).then(|| Averaging {
            revision: *revision,
            trouble: trouble.clone(),
            has_maps: report.is_some(),
            used: report.map(|report| [report.sweeps_used, report.sweeps_found]),
            sweeps: report.map_or(Vec::new(), |report| listed(report, verdicts)),
            flags: flags(verdicts),
        })
    }
}

fn judged(verdicts: &Verdicts, keep: bool) -> Vec<Sweeps> {
    let chosen = verdicts.iter().filter(|(_, verdict)| **verdict == keep);
    chosen.map(|(id, _)| Sweeps::one(id.plane, id.sweep)).collect()
}

fn flags(verdicts: &Verdicts) -> String {
    let flag = |name: &str, keep: bool| {
        let chosen: Vec<String> = judged(verdicts, keep).iter().map(Sweeps::to_string).collect();
        (!chosen.is_empty()).then(|| format!("{name} {}", chosen.join(",")))
    };
    let flags = [flag("--keep", true), flag("--reject", false)];
    flags.into_iter().flatten().collect::<Vec<_>>().join(" ")
}

impl ListedSweep {
    fn new(found: &FoundSweep, rejections: &[Rejection], verdicts: &Verdicts) -> Self {
        let SweepId { plane, sweep } = found.id;
        let faults =
            || rejections.iter().filter(|fault| fault.plane == plane && fault.sweep == sweep);
        let of_channel =
            |fault: &Rejection| Some(format!("{} {}", fault.channel.as_ref()?, fault.reason));
        Self {
            plane,
            sweep,
            time_s: found.start_s,
            rejected: faults()
                .find(|fault| fault.channel.is_none())
                .map(|fault| fault.reason.clone()),
            without: faults().filter_map(of_channel).collect(),
            keep: verdicts.get(&found.id).copied(),
        }
    }
}

/// The latest sweeps, in order.
fn listed(report: &Report, verdicts: &Verdicts) -> Vec<ListedSweep> {
    let mut all = report.sweeps.clone();
    all.sort_by_key(|found| found.id);
    let shown = &all[all.len().saturating_sub(MAX_SHOWN)..];
    shown.iter().map(|found| ListedSweep::new(found, &report.rejected, verdicts)).collect()
}
