//! The desk's maps. They are acquired anew from the whole tape whenever a plane ends or the operator
//! judges a sweep, so they are what `acquire` gives with the same --keep and --reject.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use cardiofield_base::{Error, Result};
use cardiofield_measure::Measurement;
use cardiofield_measure::acquire;
use cardiofield_measure::acquire::{Report, Sweeps};
use cardiofield_measure::device::ck2;
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Desk, lock};
use crate::view::findings::measured;
use crate::view::scene::{self, Scene};

const MAX_SHOWN: usize = 400;
/// Without planes, the maps are renewed after this much more signal, s.
const STRETCH: f64 = 5.0;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Verdict {
    plane: usize,
    sweep: usize,
    /// `None` leaves it to the checks.
    keep: Option<bool>,
}

#[derive(Default)]
pub(super) struct Averaged {
    verdicts: BTreeMap<(usize, usize), bool>,
    /// Rises whenever what follows changes.
    revision: u64,
    /// The last that succeeded, and why there is no newer one.
    latest: Option<(Measurement, Arc<Scene>)>,
    trouble: Option<String>,
}

impl Desk {
    pub(in crate::view) fn keep_averaging(self: &Arc<Self>, pool: Arc<rayon::ThreadPool>) {
        let desk = self.clone();
        std::thread::spawn(move || {
            let mut done = (BTreeMap::new(), false, None);
            let mut rested = Instant::now();
            while desk.tape.is_whole() {
                let ended = lock(&desk.heard).ended;
                let verdicts = lock(&desk.averaged).verdicts.clone();
                let state = (verdicts, ended, Some(desk.progress()));
                if done.0 != state.0 || done != state && Instant::now() >= rested {
                    let started = Instant::now();
                    pool.install(|| desk.average(&state.0));
                    // Reading the device comes first.
                    (done, rested) = (state, Instant::now() + started.elapsed());
                }
                std::thread::sleep(Duration::from_millis(20));
            }
            let mut averaged = lock(&desk.averaged);
            averaged.revision += 1;
            averaged.trouble = Some("The desk no longer holds the start of the recording, so the maps stay as they are. `cardiofield acquire` takes all of it.".into());
        });
    }

    /// Changes when there is more to average.
    fn progress(&self) -> u64 {
        match self.tape.events(1, |event| [ck2::KM, ck2::START].contains(&event.kind())).pop() {
            Some(event) if self.plane().is_some() => event.time_s.to_bits(),
            _ => (self.tape.span()[1] / STRETCH) as u64,
        }
    }

    fn average(&self, verdicts: &BTreeMap<(usize, usize), bool>) {
        let mut options = self.options.clone();
        options.keep = judged(verdicts, true);
        options.reject = judged(verdicts, false);
        let outcome = acquire(&mut self.tape.replay(), &options, |_| {}).and_then(|measurement| {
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
            Ok((measurement, Arc::new(scene)))
        });
        if self.tape.is_whole() {
            let mut averaged = lock(&self.averaged);
            averaged.revision += 1;
            averaged.trouble = outcome.as_ref().err().map(Error::in_words);
            averaged.latest = outcome.ok().or(averaged.latest.take());
        }
    }

    pub(in crate::view) fn judge(&self, Verdict { plane, sweep, keep }: Verdict) -> Result<()> {
        let averaged = &mut *lock(&self.averaged);
        let is_known = averaged
            .latest
            .iter()
            .flat_map(|(latest, _)| &latest.report.sweeps)
            .any(|known| (known.0, known.1) == (plane, sweep));
        if !is_known || !self.tape.is_whole() {
            return Err(Error::input(format!("the desk holds no sweep {plane}:{sweep}"))
                .help("give --keep or --reject to `cardiofield acquire`"));
        }
        match keep {
            Some(keep) => averaged.verdicts.insert((plane, sweep), keep),
            None => averaged.verdicts.remove(&(plane, sweep)),
        };
        Ok(())
    }

    fn latest<T>(&self, take: impl FnOnce(&(Measurement, Arc<Scene>)) -> T) -> Result<T> {
        let latest = lock(&self.averaged).latest.as_ref().map(take);
        latest.ok_or_else(|| {
            Error::input("there are no maps yet").help("wait for the first plane to end")
        })
    }

    pub(in crate::view) fn scene(&self) -> Result<Arc<Scene>> {
        self.latest(|(_, scene)| scene.clone())
    }

    pub(in crate::view) fn measurement_file(&self) -> Result<Vec<u8>> {
        let folder = tempfile::tempdir()
            .map_err(|cause| Error::io("write", &std::env::temp_dir(), &cause))?;
        let path = folder.path().join("measurement.h5");
        self.latest(|(measurement, _)| measurement.clone())?.save(&path)?;
        std::fs::read(&path).map_err(|cause| Error::io("read", &path, &cause))
    }

    /// `None` if the page has this revision.
    pub(super) fn averaging(&self, known: u64) -> Option<Value> {
        let Averaged { verdicts, revision, latest, trouble } = &*lock(&self.averaged);
        let report = Some(latest.as_ref().map(|(measurement, _)| &measurement.report))
            .filter(|_| *revision != known)?;
        let flags =
            [("--keep", true), ("--reject", false)].into_iter().filter_map(|(flag, keep)| {
                let chosen: Vec<String> =
                    judged(verdicts, keep).iter().map(Sweeps::to_string).collect();
                (!chosen.is_empty()).then(|| format!("{flag} {}", chosen.join(",")))
            });
        Some(json!({
            "revision": revision,
            "trouble": trouble,
            "hasMaps": report.is_some(),
            "used": report.map(|report| [report.sweeps_used, report.sweeps_found]),
            "sweeps": report.map_or(Vec::new(), |report| sweeps(report, verdicts)),
            "flags": flags.collect::<Vec<_>>().join(" "),
        }))
    }
}

fn judged(verdicts: &BTreeMap<(usize, usize), bool>, keep: bool) -> Vec<Sweeps> {
    verdicts
        .iter()
        .filter(|(_, verdict)| **verdict == keep)
        .map(|(&(plane, sweep), _)| Sweeps::one(plane, sweep))
        .collect()
}

fn sweeps(report: &Report, verdicts: &BTreeMap<(usize, usize), bool>) -> Vec<Value> {
    let mut all = report.sweeps.clone();
    all.sort_by_key(|&(plane, sweep, _)| (plane, sweep));
    let described = |&(plane, sweep, time): &(usize, usize, f64)| {
        let faults =
            || report.rejected.iter().filter(|fault| (fault.plane, fault.sweep) == (plane, sweep));
        let channels = faults()
            .filter_map(|fault| Some(format!("{} {}", fault.channel.as_ref()?, fault.reason)));
        json!({
            "plane": plane, "sweep": sweep, "timeS": time,
            "rejected": faults().find(|fault| fault.channel.is_none()).map(|fault| &fault.reason),
            "without": channels.collect::<Vec<_>>(),
            "keep": verdicts.get(&(plane, sweep)),
        })
    };
    all[all.len().saturating_sub(MAX_SHOWN)..].iter().map(described).collect()
}
