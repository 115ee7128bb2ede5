//! Takes every beat of a simultaneous recording, a few seconds at a time.

use cardiofield_base::Result;
use cardiofield_formats::signals::Event;

use super::average::Averager;
use super::finish::Plane;
use super::history::History;
use super::montage::{Montage, Places};
use super::report::{Fault, Report};
use super::sweep::{self, Spoilt, Sweep};
use super::{Collector, calibrate};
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
    spoilt: Spoilt,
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
        for event in
            events.drain(..events.partition_point(|event| history.frame(event.time_s) < view.end))
        {
            let fault = [(ck2::KAL, Fault::Calibration), (ck2::POSTURE, Fault::Posture)]
                .into_iter()
                .find(|(kind, _)| *kind == event.kind());
            self.spoilt.extend(fault.map(|(_, fault)| {
                (history.frame(event.time_s)..history.frame(event.time_s + event.duration_s), fault)
            }));
        }
        self.spoilt.retain(|(span, _)| span.end >= view.start);
        for (span, _) in self
            .spoilt
            .iter()
            .filter(|(span, fault)| *fault == Fault::Calibration && stretch.contains(&span.end))
        {
            let start = span.start.max(span.end.saturating_sub(history.frame(MAX_CALIBRATION)));
            averager.note_calibration(calibrate::gains(history, montage, start..span.end));
        }

        let complexes = sweep::r_peaks(history, montage, view.clone(), &self.spoilt);
        averager.note_intervals(&complexes);
        let mut sweeps = Vec::new();
        // A complex on the border may be found from both sides, a sample or two apart.
        let apart = history.frame(0.1);
        for complex in complexes
            .into_iter()
            .map(|at| view.start + at)
            .filter(|at| (stretch.start.saturating_sub(apart)..stretch.end).contains(at))
        {
            let frames =
                Sweep::frames(complex, montage.rate).filter(|frames| frames.end <= view.end);
            if let Some(frames) =
                frames.filter(|_| self.last_complex.is_none_or(|last| complex > last + apart))
            {
                sweeps.push(Sweep::cut(history, montage, (0, self.count), frames, &self.spoilt));
                (self.last_complex, self.count) = (Some(complex), self.count + 1);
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
