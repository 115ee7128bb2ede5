//! Samples every channel at its own instants.

use std::ops::Range;

use cardiofield_base::geometry::Cylinder;
use cardiofield_formats::signals::{Channel, Event};
use cardiofield_measure::device::ck2;
use rayon::prelude::*;

use crate::amplifier::{Amplifier, Contact};
use crate::faults::Faults;
use crate::front_end::{FrontEnd, RADIUS_EVERY};
use crate::protocol::{Input, Protocol};
use crate::subject::Subject;
use crate::waveforms::Waveforms;

/// All that is settled before a run begins.
pub(super) struct Scene {
    pub front: FrontEnd,
    pub protocol: Protocol,
    pub subject: Subject,
    pub waveforms: Option<Waveforms>,
    pub faults: Faults,
    pub frame: Cylinder,
    /// How far a breath moves the chest at the frame's radius, m.
    pub chest_motion: f64,
}

/// What all channels share during one frame.
struct Frame<'a> {
    time: f64,
    input: &'a Input,
    /// The weights of rest, breath and posture.
    mix: [f32; 3],
    tension: f64,
}

fn convert(channel: &Channel, value: f64) -> f64 {
    let [least, most] = channel.limits.unwrap_or([f64::MIN, f64::MAX]);
    channel.count(value).clamp(least, most)
}

impl Scene {
    /// Each channel's counts during these frames.
    pub fn sample(&self, frames: Range<usize>, amplifiers: &mut [Amplifier]) -> Vec<Vec<f64>> {
        let frame = |frame: usize| {
            let time = frame as f64 / self.front.channels[0].rate_hz;
            let mix = [1.0, self.subject.breath(time) as f32, self.faults.posture(time) as f32];
            Frame {
                time,
                input: self.protocol.input_at(frame),
                mix,
                tension: self.faults.tension(time),
            }
        };
        let frames: Vec<Frame> = frames.map(frame).collect();
        let amplifiers = amplifiers.par_iter_mut().enumerate().with_min_len(32);
        let mut counts: Vec<Vec<f64>> = amplifiers
            .map(|(index, amplifier)| self.potential(index, amplifier, &frames))
            .collect();
        let per_plane = self.front.per_plane;
        let positions = self.front.electrodes.positions();
        let radius = |index: usize, frame: &Frame| {
            let plane = if let Input::Body(plane) = frame.input { *plane } else { 0 };
            let at_rest =
                self.frame.radius - self.frame.depth(&positions[plane * per_plane + index].into());
            match frame.input {
                Input::Retracted => at_rest + 0.03,
                _ => {
                    at_rest
                        * (1.0 + self.chest_motion / self.frame.radius * f64::from(frame.mix[1]))
                }
            }
        };
        let sensor = |(index, channel)| {
            frames
                .iter()
                .step_by(RADIUS_EVERY)
                .map(|frame| convert(channel, 1e3 * radius(index, frame)))
                .collect()
        };
        counts.extend(self.front.channels[per_plane + 1..].iter().enumerate().map(sensor));
        counts
    }

    fn potential(&self, index: usize, amplifier: &mut Amplifier, frames: &[Frame]) -> Vec<f64> {
        let channel = &self.front.channels[index];
        let per_plane = self.front.per_plane;
        let start = frames[0].time;
        let end = frames[frames.len() - 1].time + 1.0 / channel.rate_hz;
        let [before, after] = self.waveforms.as_ref().map_or([0.0; 2], Waveforms::reach);
        let beats = during(&self.subject.beats, start - after..end - before, |beat| beat.r_s);
        // A spike lasts a millisecond, and at least long enough to be sampled.
        let spike_seconds = f64::max(1e-3, 1.0 / channel.rate_hz);
        let spikes = during(&self.faults.spikes, start - spike_seconds..end, |spike| spike.time);

        let sample = |frame: &Frame| {
            let time = frame.time + channel.delay_s;
            let on_body = |column: usize, plane: usize| {
                let volts = |waveforms: &Waveforms| {
                    beats.iter().map(|beat| waveforms.volts(beat, column, time, frame.mix)).sum()
                };
                let contact = Contact {
                    plane,
                    loose: self.faults.loose.contains(&(plane, index)),
                    tension: frame.tension,
                };
                (f64::from(self.waveforms.as_ref().map_or(0f32, volts)), Some(contact))
            };
            let (signal, contact) = match frame.input {
                Input::Generator(steps) => (steps.through(amplifier.tolerances.lag(), time), None),
                // The limb electrodes of lead II stay where they are.
                _ if index == per_plane => on_body(self.front.electrodes.count(), 0),
                Input::Body(plane) => on_body(plane * per_plane + index, *plane),
                Input::Retracted => (0.0, None),
            };
            let striking = spikes.iter().filter(|spike| {
                spike.channel == index && (0.0..spike_seconds).contains(&(time - spike.time))
            });
            convert(
                channel,
                1e3 * amplifier
                    .sample(signal + striking.map(|spike| spike.volts).sum::<f64>(), contact),
            )
        };
        frames.iter().map(sample).collect()
    }

    /// The over-range monitor's event, if any channel has begun to clip in the block at `frame`.
    pub fn over_range(
        &self,
        frame: usize,
        counts: &[Vec<f64>],
        clipping: &mut [bool],
    ) -> Option<Event> {
        const NAMED: usize = 20;
        let mut begun = Vec::new();
        for ((channel, counts), clipping) in self.front.channels.iter().zip(counts).zip(clipping) {
            let first = counts.iter().position(|&count| channel.clips(count));
            let was_clipping = std::mem::replace(clipping, first.is_some());
            begun.extend(
                first.filter(|_| !was_clipping).map(|first| (first, channel.label.as_str())),
            );
        }
        let time = (frame + begun.iter().map(|(first, _)| first).min()?) as f64
            / self.front.channels[0].rate_hz;
        let labels: Vec<&str> = begun
            .iter()
            .map(|(_, label)| *label)
            .take(NAMED)
            .chain((begun.len() > NAMED).then_some("..."))
            .collect();
        Some(Event::new(time, format!("{} {}", ck2::OVERRANGE, labels.join(" "))))
    }
}

/// The items of a sorted list whose times are in a span.
fn during<T>(items: &[T], span: Range<f64>, time: impl Fn(&T) -> f64) -> &[T] {
    &items[items.partition_point(|item| time(item) < span.start)
        ..items.partition_point(|item| time(item) < span.end)]
}
