//! Follows the CK-2's cycle of events, and takes each plane once it is done.

use std::collections::BTreeMap;
use std::ops::Range;

use cardiofield_base::Result;
use cardiofield_base::geometry::Cylinder;
use cardiofield_base::matrix::mean;
use cardiofield_formats::signals::Event;

use super::average::Averager;
use super::finish::Plane;
use super::history::History;
use super::montage::{Montage, Places};
use super::report::{Fault, Report};
use super::sweep::{self, Spoilt, Sweep};
use super::{Collector, calibrate};
use crate::device::ck2;

/// A plane that takes longer is given up, so that a lost KM cannot fill the memory.
const MAX_PLANE_SECONDS: f64 = 900.0;
const MAX_SWEEPS: usize = 100;

/// The events of the plane under way, as frames.
#[derive(Default)]
struct Open {
    start: usize,
    /// Its index and height.
    place: Option<(usize, f64)>,
    sweeps: Vec<usize>,
    readings: Vec<usize>,
}

pub(super) struct Planes<'a> {
    montage: &'a Montage,
    open: Option<Open>,
    spoilt: Spoilt,
    /// A plane that is measured again replaces the earlier one.
    done: BTreeMap<usize, (Plane, Vec<Sweep>)>,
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
        let span = frame..history.frame(event.time_s + event.duration_s);
        match (event.kind(), &mut self.open) {
            (ck2::START | ck2::KPR | ck2::PLANE, open) => {
                // The plane's description may come just before its start or just after.
                let place =
                    open.take().filter(|open| open.start == frame).and_then(|open| open.place);
                let open = open.insert(Open { place, start: frame, ..Open::default() });
                let index = event
                    .number("index")
                    .filter(|index| (0.0..ck2::MAX_PLANES as f64).contains(index));
                open.place = index
                    .zip(event.number("z_mm"))
                    .map(|(index, z)| (index as usize, z / 1e3))
                    .or(open.place);
                self.announced = self
                    .announced
                    .max(event.number("of").unwrap_or(0.0) as usize)
                    .min(ck2::MAX_PLANES);
            }
            (ck2::POSTURE, _) => self.spoilt.push((span, Fault::Posture)),
            (ck2::KAL, _) => self.spoilt.push((span, Fault::Calibration)),
            (ck2::ACP, Some(open)) if open.sweeps.len() < MAX_SWEEPS => open.sweeps.push(frame),
            (ck2::RADII, Some(open)) => open.readings.push(frame),
            (ck2::KM, open) => {
                match open.take() {
                    Some(open @ Open { place: Some(place), .. }) => {
                        self.close(&open, place, frame, history, averager)
                    }
                    _ => self.unplaced += 1,
                }
                self.spoilt.retain(|(span, _)| span.end > frame);
            }
            _ => {}
        }
    }

    fn close(
        &mut self,
        open: &Open,
        (index, z): (usize, f64),
        end: usize,
        history: &History,
        averager: &mut Averager,
    ) {
        let montage = self.montage;
        let rate = self.montage.rate;
        let within = |span: &Range<usize>| open.start <= span.start && span.end <= end;
        for (span, _) in
            self.spoilt.iter().filter(|(span, fault)| *fault == Fault::Calibration && within(span))
        {
            averager.note_calibration(calibrate::gains(history, montage, span.clone()));
        }
        let complexes = sweep::r_peaks(history, montage, open.start..end, &self.spoilt);
        averager.note_intervals(&complexes);
        let sweep = |(number, &start): (usize, &usize)| {
            // The first complex that leaves room for its P wave within the sweep.
            let room = start + (0.15 * rate) as usize..start + ck2::SWEEP_SAMPLES;
            let complex = complexes.iter().map(|at| open.start + at).find(|at| room.contains(at));
            match complex.and_then(|at| Sweep::frames(at, rate)).filter(within) {
                Some(frames) => Sweep::cut(history, montage, (index, number), frames, &self.spoilt),
                None => Sweep::without_beat((index, number), start as f64 / rate),
            }
        };
        let sweeps = open.sweeps.iter().enumerate().map(sweep).collect();

        // Five readings over one breath average the breathing out. With none, the whole plane does.
        let readings = if open.readings.is_empty() {
            (open.start..end).step_by(25).collect()
        } else {
            open.readings.clone()
        };
        let Places::Frame(frame) = &self.montage.places else { return };
        let position = |&(azimuth, sensor): &(f64, usize)| {
            let radius = mean(
                readings
                    .iter()
                    .map(|&frame| history.radius(sensor, frame))
                    .filter(|radius| radius.is_finite()),
            );
            Cylinder { radius, ..self.montage.frame }.wall_point(azimuth, z)
        };
        let plane = Plane {
            index,
            prefix: format!("p{index}"),
            positions: frame.iter().map(position).collect(),
        };
        self.done.insert(index, (plane, sweeps));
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
        for event in
            events.drain(..events.partition_point(|event| history.frame(event.time_s) <= now))
        {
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
        self.spoilt.retain(|(span, _)| span.end >= needed);
        if ended {
            // Gains and the beat's shape are learnt from all planes together.
            averager.take(
                self.done.values_mut().flat_map(|(_, sweeps)| std::mem::take(sweeps)).collect(),
                true,
            )?;
        }
        Ok(())
    }

    fn progress(&self) -> Option<(usize, usize)> {
        (self.announced > 0).then_some((self.done.len(), self.announced))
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
        self.done.into_values().map(|(plane, _)| plane).collect()
    }
}
