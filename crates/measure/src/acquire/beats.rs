//! Takes every beat of a simultaneous recording, a few seconds at a time.

use cardiofield_base::Result;
use cardiofield_formats::signals::Event;

use super::average::Averager;
use super::finish::Plane;
use super::history::History;
use super::montage::{Montage, Places};
use super::report::{Fault, Report};
use super::sweep::{self, Spoilt, Sweep, SweepId};
use super::{Collector, calibrate, complexes};
use crate::device::ck2;

/// Beats are taken from stretches this long, with this much more on each side in view, s.
const STRETCH: f64 = 3.0;
const MARGIN: f64 = 1.0;
/// Of a longer calibration, only the end is used, s.
const MAX_CALIBRATION: f64 = 2.0;

pub(super) struct Beats<'a> {
    montage: &'a Montage,
    /// The first frame of the next stretch.
    next: usize,
    last_complex: Option<usize>,
    count: usize,
    spoilt: Vec<Spoilt>,
}

impl<'a> Beats<'a> {
    pub fn new(montage: &'a Montage) -> Self {
        Self { montage, next: 0, last_complex: None, count: 0, spoilt: Vec::new() }
    }

    fn take_stretch(
        &mut self,
        history: &History,
        events: &mut Vec<Event>,
        averager: &mut Averager,
    ) -> Result<()> {
        let montage = self.montage;
        let margin = history.frame(MARGIN);
        let stretch = self.next..self.next + history.frame(STRETCH);
        let view =
            stretch.start.saturating_sub(margin)..(stretch.end + margin).min(history.frames());
        let due = events.partition_point(|event| history.frame(event.time_s) < view.end);
        for event in events.drain(..due) {
            let fault = match event.kind() {
                ck2::KAL => Fault::Calibration,
                ck2::POSTURE => Fault::Posture,
                _ => continue,
            };
            self.spoilt.push(Spoilt { frames: history.frames_of(&event), fault });
        }
        self.spoilt.retain(|spoilt| spoilt.frames.end >= view.start);
        for span in sweep::calibrations(&self.spoilt).filter(|span| stretch.contains(&span.end)) {
            let start = span.start.max(span.end.saturating_sub(history.frame(MAX_CALIBRATION)));
            averager.note_calibration(calibrate::gains(history, montage, start..span.end));
        }

        let complexes = complexes::find(history, montage, view.clone(), &self.spoilt);
        averager.note_intervals(&complexes);
        let mut sweeps = Vec::new();
        // A complex on the border may be found from both sides, a sample or two apart.
        let apart = history.frame(0.1);
        let own = stretch.start.saturating_sub(apart)..stretch.end;
        for complex in complexes.into_iter().map(|at| view.start + at) {
            if own.contains(&complex)
                && self.last_complex.is_none_or(|last| complex > last + apart)
                && let Some(frames) = Sweep::frames(complex, montage.rate)
                && frames.end <= view.end
            {
                let id = SweepId { plane: 0, sweep: self.count };
                sweeps.push(Sweep::cut(history, montage, id, frames, &self.spoilt));
                self.last_complex = Some(complex);
                self.count += 1;
            }
        }
        self.next = stretch.end;
        averager.take(sweeps, false)
    }
}

impl Collector for Beats<'_> {
    fn advance(
        &mut self,
        history: &mut History,
        events: &mut Vec<Event>,
        ended: bool,
        averager: &mut Averager,
    ) -> Result<()> {
        let needed = if ended { 1 } else { history.frame(STRETCH) + history.frame(MARGIN) };
        while self.next + needed <= history.frames() {
            self.take_stretch(history, events, averager)?;
            history.discard_before(self.next.saturating_sub(history.frame(MAX_CALIBRATION) + 1));
        }
        if ended { averager.take(Vec::new(), true) } else { Ok(()) }
    }

    fn conclude(self: Box<Self>, _: &mut Report) -> Vec<Plane> {
        let Places::Fixed(positions) = &self.montage.places else { return Vec::new() };
        vec![Plane { index: 0, prefix: String::new(), positions: positions.clone() }]
    }
}
