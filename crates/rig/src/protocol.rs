//! What the instrument does when: the CK-2's cycle of planes, a plain recording, or a self-test.

use std::ops::Range;

use cardiofield_base::error::rounded;
use cardiofield_formats::signals::Event;
use cardiofield_measure::device::ck2;
use cardiofield_measure::device::psg::Staircase;

use crate::subject::Subject;

/// What the amplifiers are connected to.
#[derive(Debug, Clone)]
pub(super) enum Input {
    /// The electrodes, at a plane.
    Body(usize),
    /// Lead II alone, while the frame moves.
    Retracted,
    Generator(Staircase),
}

/// An input, and the frame from which it holds.
#[derive(Debug)]
struct Switch {
    frame: usize,
    input: Input,
}

#[derive(Debug)]
pub(super) struct Protocol {
    rate: f64,
    switches: Vec<Switch>,
    pub events: Vec<Event>,
    /// When there is nothing left to do, s.
    pub end: f64,
}

impl Protocol {
    fn new(rate: f64, first: Input) -> Self {
        let switches = vec![Switch { frame: 0, input: first }];
        Self { rate, switches, events: Vec::new(), end: 0.0 }
    }

    fn switch(&mut self, frame: usize, input: Input) {
        self.switches.push(Switch { frame, input });
    }

    fn frame(&self, time: f64) -> usize {
        (time * self.rate).round() as usize
    }

    /// Events fall on frames, so that every transport can state their times exactly.
    pub fn mark(&mut self, span: Range<f64>, text: impl Into<String>) {
        let [start, end] = [span.start, span.end].map(|time| self.frame(time) as f64 / self.rate);
        self.events.push(Event::new(start, text).lasting(end - start));
    }

    fn instant(&mut self, time: f64, text: impl Into<String>) {
        self.mark(time..time, text);
    }

    /// Five pulses, between six pauses so that a drift cancels. Returns when they end.
    fn calibrate(&mut self, time: f64, plane: usize) -> f64 {
        let first = self.frame(time);
        let frames = self.frame(0.1);
        let levels = (0..11).map(|step| f64::from(step % 2) * ck2::PULSE).collect();
        // The edges fall just before a frame, and so on no channel's sampling instant.
        let pulses = Staircase {
            start: (first as f64 - 0.025) / self.rate,
            step: frames as f64 / self.rate,
            levels,
        };
        let span = first as f64 / self.rate..(first + 11 * frames) as f64 / self.rate;
        self.switch(first, Input::Generator(pulses));
        self.switch(first + 11 * frames, Input::Body(plane));
        self.mark(span.clone(), ck2::KAL);
        span.end
    }

    /// No sweep starts while the posture monitor is on, but one under way goes on.
    pub fn ck2(
        rate: f64,
        heights_mm: &[f64],
        sweeps: usize,
        subject: &mut Subject,
        postures: &[Range<f64>],
    ) -> Self {
        const BEFORE_R: f64 = 0.4;
        const MOVE: f64 = 2.0;
        let mut protocol = Self::new(rate, Input::Retracted);
        let mut now = 0.0;
        // A sweep is timed from the R wave before it, to begin ahead of the next P.
        let trigger_delay = (subject.mean_interval() - BEFORE_R).max(0.0);
        for (plane, &z) in heights_mm.iter().enumerate() {
            protocol.instant(now, if plane == 0 { ck2::START } else { ck2::KPR });
            protocol.instant(
                now,
                format!("{} index={plane} of={} z_mm={}", ck2::PLANE, heights_mm.len(), rounded(z)),
            );
            protocol.switch(protocol.frame(now), Input::Body(plane));
            now = subject.r_after(now);
            now = protocol.calibrate(subject.r_after(now) + 0.5, plane) + 0.3;
            for _ in 0..sweeps {
                now = subject.r_after(now - trigger_delay) + trigger_delay;
                while let Some(posture) = postures.iter().find(|posture| posture.contains(&now)) {
                    now = subject.r_after(posture.end) + trigger_delay;
                }
                let start = protocol.frame(now) as f64 / rate;
                now = start + ck2::SWEEP_SAMPLES as f64 / rate;
                protocol.mark(start..now, ck2::ACP);
            }
            for _ in 0..5 {
                now += subject.breath_seconds() / 5.0;
                protocol.instant(now, ck2::RADII);
            }
            now += 0.2;
            protocol.instant(now, ck2::KM);
            protocol.switch(protocol.frame(now), Input::Retracted);
            protocol.end = now + 0.5;
            now += MOVE;
        }
        protocol
    }

    pub fn simultaneous(rate: f64) -> Self {
        let mut protocol = Self::new(rate, Input::Body(0));
        protocol.calibrate(0.0, 0);
        Self { end: 60.0, ..protocol }
    }

    pub fn uncalibrated(rate: f64, end: f64) -> Self {
        Self { end, ..Self::new(rate, Input::Body(0)) }
    }

    pub fn self_test(rate: f64, bits: u32) -> Self {
        // The golden ratio spreads the edges evenly between the samples, which is how a band
        // far above the sampling rate can be measured.
        let chip = (1e9 * 3.618_034 / rate).round() / 1e9;
        let sequence = Staircase::sequence((0.25 * rate).round() / rate, chip, bits);
        let events = vec![sequence.announcement()];
        let end = sequence.end() + 0.25;
        Self { events, end, ..Self::new(rate, Input::Generator(sequence)) }
    }

    pub fn input_at(&self, frame: usize) -> &Input {
        &self.switches[self.switches.partition_point(|switch| switch.frame <= frame) - 1].input
    }
}
