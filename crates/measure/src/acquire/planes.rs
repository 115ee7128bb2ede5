//! Follows the CK-2's cycle of events, and takes each plane once it is done.

use std::collections::BTreeMap;
use std::ops::Range;

use cardiofield_base::geometry::Cylinder;
use cardiofield_base::matrix::mean;
use cardiofield_base::{Progress, Result};
use cardiofield_formats::signals::Event;

use super::average::Averager;
use super::finish::Plane;
use super::history::History;
use super::montage::{Montage, Places, Probe};
use super::report::{Fault, Report};
use super::sweep::{self, Spoilt, Sweep, SweepId};
use super::{Collector, calibrate, complexes};
use crate::device::ck2;

/// A plane that takes longer is given up, so that a lost KM cannot fill the memory.
const MAX_PLANE_SECONDS: f64 = 900.0;
const MAX_SWEEPS: usize = 100;

/// Which plane the frame is at.
#[derive(Clone, Copy)]
struct Place {
    index: usize,
    height: f64,
}

impl Place {
    fn announced(event: &Event) -> Option<Self> {
        let index =
            event.number("index").filter(|index| (0.0..ck2::MAX_PLANES as f64).contains(index))?;
        Some(Self { index: index as usize, height: event.number("z_mm")? / 1e3 })
    }
}

struct Done {
    plane: Plane,
    sweeps: Vec<Sweep>,
}

/// The events of the plane under way, as frames.
#[derive(Default)]
struct Open {
    start: usize,
    place: Option<Place>,
    sweeps: Vec<usize>,
    readings: Vec<usize>,
}

pub(super) struct Planes<'a> {
    montage: &'a Montage,
    open: Option<Open>,
    spoilt: Vec<Spoilt>,
    /// A plane that is measured again replaces the earlier one.
    done: BTreeMap<usize, Done>,
    announced: usize,
    unplaced: usize,
}

impl<'a> Planes<'a> {
    pub fn new(montage: &'a Montage) -> Self {
        Self {
            montage,
            open: None,
            spoilt: Vec::new(),
            done: BTreeMap::new(),
            announced: 0,
            unplaced: 0,
        }
    }

    fn follow(&mut self, event: &Event, history: &History, averager: &mut Averager) {
        let frame = history.frame(event.time_s);
        let spoilt = |fault| Spoilt { frames: history.frames_of(event), fault };
        match (event.kind(), &mut self.open) {
            (ck2::START | ck2::KPR | ck2::PLANE, open) => {
                // The plane's description may come just before its start or just after.
                let place =
                    open.take().filter(|open| open.start == frame).and_then(|open| open.place);
                let place = Place::announced(event).or(place);
                *open = Some(Open { place, start: frame, ..Open::default() });
                self.announced = self
                    .announced
                    .max(event.number("of").unwrap_or(0.0) as usize)
                    .min(ck2::MAX_PLANES);
            }
            (ck2::POSTURE, _) => self.spoilt.push(spoilt(Fault::Posture)),
            (ck2::KAL, _) => self.spoilt.push(spoilt(Fault::Calibration)),
            (ck2::ACP, Some(open)) if open.sweeps.len() < MAX_SWEEPS => open.sweeps.push(frame),
            (ck2::RADII, Some(open)) => open.readings.push(frame),
            (ck2::KM, open) => {
                match open.take() {
                    Some(open @ Open { place: Some(place), .. }) => {
                        self.close(&open, place, frame, history, averager)
                    }
                    _ => self.unplaced += 1,
                }
                self.spoilt.retain(|spoilt| spoilt.frames.end > frame);
            }
            _ => {}
        }
    }

    fn close(
        &mut self,
        open: &Open,
        Place { index, height }: Place,
        end: usize,
        history: &History,
        averager: &mut Averager,
    ) {
        let montage = self.montage;
        let rate = self.montage.rate;
        let within = |span: &Range<usize>| open.start <= span.start && span.end <= end;
        for span in sweep::calibrations(&self.spoilt).filter(|span| within(span)) {
            averager.note_calibration(calibrate::gains(history, montage, span.clone()));
        }
        let complexes = complexes::find(history, montage, open.start..end, &self.spoilt);
        averager.note_intervals(&complexes);
        let mut sweeps = Vec::new();
        for (number, &start) in open.sweeps.iter().enumerate() {
            let id = SweepId { plane: index, sweep: number };
            // The first complex that leaves room for its P wave within the sweep.
            let room = start + (0.15 * rate) as usize..start + ck2::SWEEP_SAMPLES;
            let complex = complexes.iter().map(|at| open.start + at).find(|at| room.contains(at));
            sweeps.push(match complex.and_then(|at| Sweep::frames(at, rate)).filter(within) {
                Some(frames) => Sweep::cut(history, montage, id, frames, &self.spoilt),
                None => Sweep::without_beat(id, start as f64 / rate),
            });
        }

        // Five readings over one breath average the breathing out. With none, the whole plane does.
        let readings = if open.readings.is_empty() {
            (open.start..end).step_by(25).collect()
        } else {
            open.readings.clone()
        };
        let Places::Frame(frame) = &self.montage.places else { return };
        let position = |&Probe { azimuth, sensor }: &Probe| {
            let radii = readings.iter().map(|&frame| history.radius(sensor, frame));
            let radius = mean(radii.filter(|radius| radius.is_finite()));
            Cylinder { radius, ..self.montage.frame }.wall_point(azimuth, height)
        };
        let plane = Plane {
            index,
            prefix: format!("p{index}"),
            positions: frame.iter().map(position).collect(),
        };
        self.done.insert(index, Done { plane, sweeps });
    }
}

impl Collector for Planes<'_> {
    fn advance(
        &mut self,
        history: &mut History,
        events: &mut Vec<Event>,
        ended: bool,
        averager: &mut Averager,
    ) -> Result<()> {
        let now = history.frames();
        let due = events.partition_point(|event| history.frame(event.time_s) <= now);
        for event in events.drain(..due) {
            self.follow(&event, history, averager);
        }
        self.open.take_if(|open| now.saturating_sub(open.start) > history.frame(MAX_PLANE_SECONDS));
        // A live server may send an event some time after its samples.
        let needed = self
            .open
            .as_ref()
            .map_or(now, |open| open.start)
            .min(now.saturating_sub(history.frame(60.0)));
        history.discard_before(needed);
        self.spoilt.retain(|spoilt| spoilt.frames.end >= needed);
        if ended {
            // Gains and the beat's shape are learnt from all planes together.
            let sweeps = self.done.values_mut().flat_map(|done| std::mem::take(&mut done.sweeps));
            averager.take(sweeps.collect(), true)?;
        }
        Ok(())
    }

    fn progress(&self) -> Option<Progress<'static>> {
        (self.announced > 0).then(|| Progress::advanced(self.done.len(), self.announced))
    }

    fn conclude(self: Box<Self>, report: &mut Report) -> Vec<Plane> {
        report.missing_planes =
            (0..self.announced).filter(|plane| !self.done.contains_key(plane)).collect();
        if self.unplaced > 0 {
            report.warnings.push(format!(
                "{} planes are left out, as no {} event gives their index and z_mm",
                self.unplaced,
                ck2::PLANE
            ));
        }
        self.done.into_values().map(|done| done.plane).collect()
    }
}
