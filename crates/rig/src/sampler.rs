//! Samples every channel at its own instants.

use std::ops::Range;

use cardiofield_base::geometry::Cylinder;
use cardiofield_formats::signals::{Channel, Event};
use cardiofield_measure::device::ck2;
use rayon::prelude::*;

use crate::amplifier::{Amplifier, Contact};
use crate::faults::{Faults, Loose};
use crate::front_end::{FrontEnd, RADIUS_EVERY};
use crate::protocol::{Input, Protocol};
use crate::subject::{Beat, Subject};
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

/// Where on the body an amplifier listens.
#[derive(Clone, Copy)]
struct Site {
    /// Among the waveforms.
    column: usize,
    plane: usize,
}

fn convert(channel: &Channel, value: f64) -> f64 {
    let [least, most] = channel.limits.unwrap_or([f64::MIN, f64::MAX]);
    channel.count(value).clamp(least, most)
}

impl Scene {
    /// Each channel's counts during these frames.
    pub fn sample(&self, frames: Range<usize>, amplifiers: &mut [Amplifier]) -> Vec<Vec<f64>> {
        let frame = |frame: usize| {
            let time = frame as f64 / self.front.rate();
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
        let sensors = &self.front.channels[self.front.per_plane + 1..];
        for (index, channel) in sensors.iter().enumerate() {
            let read = |frame| convert(channel, 1e3 * self.radius(index, frame));
            counts.push(frames.iter().step_by(RADIUS_EVERY).map(read).collect());
        }
        counts
    }

    /// An electrode's distance from the frame's axis, m.
    fn radius(&self, index: usize, frame: &Frame) -> f64 {
        let plane = if let Input::Body(plane) = frame.input { *plane } else { 0 };
        let position = self.front.electrodes.positions()[plane * self.front.per_plane + index];
        let at_rest = self.frame.radius - self.frame.depth(&position.into());
        match frame.input {
            Input::Retracted => at_rest + 0.03,
            _ => at_rest * (1.0 + self.chest_motion / self.frame.radius * f64::from(frame.mix[1])),
        }
    }

    /// `None` while the amplifier is not on the body.
    fn site(&self, index: usize, input: &Input) -> Option<Site> {
        let per_plane = self.front.per_plane;
        match *input {
            Input::Generator(_) => None,
            // The limb electrodes of lead II stay where they are.
            _ if index == per_plane => {
                Some(Site { column: self.front.electrodes.count(), plane: 0 })
            }
            Input::Body(plane) => Some(Site { column: plane * per_plane + index, plane }),
            Input::Retracted => None,
        }
    }

    #[inline]
    fn volts(&self, beats: &[Beat], site: Site, time: f64, mix: [f32; 3]) -> f32 {
        let Some(waveforms) = &self.waveforms else { return 0.0 };
        let beating = beats.iter().map(|beat| waveforms.volts(beat, site.column, time, mix));
        waveforms.at_rest(site.column, mix) + beating.sum::<f32>()
    }

    fn potential(&self, index: usize, amplifier: &mut Amplifier, frames: &[Frame]) -> Vec<f64> {
        let channel = &self.front.channels[index];
        let start = frames[0].time;
        let end = frames[frames.len() - 1].time + 1.0 / channel.rate_hz;
        let [before, after] = self.waveforms.as_ref().map_or([0.0; 2], Waveforms::reach);
        let beats = during(&self.subject.beats, start - after..end - before, |beat| beat.r_s);
        // A spike lasts a millisecond, and at least long enough to be sampled.
        let spike_seconds = f64::max(1e-3, 1.0 / channel.rate_hz);
        let spikes = during(&self.faults.spikes, start - spike_seconds..end, |spike| spike.time);

        let mut counts = Vec::with_capacity(frames.len());
        for frame in frames {
            let time = frame.time + channel.delay_s;
            let site = self.site(index, frame.input);
            let signal = match (site, frame.input) {
                (Some(site), _) => self.volts(beats, site, time, frame.mix).into(),
                (None, Input::Generator(steps)) => steps.through(amplifier.tolerances.lag(), time),
                (None, _) => 0.0,
            };
            let contact = site.map(|Site { plane, .. }| Contact {
                plane,
                loose: self.faults.loose.contains(&Loose { plane, channel: index }),
                tension: frame.tension,
            });
            let striking = spikes.iter().filter(|spike| {
                spike.channel == index && (0.0..spike_seconds).contains(&(time - spike.time))
            });
            let struck = signal + striking.map(|spike| spike.volts).sum::<f64>();
            counts.push(convert(channel, 1e3 * amplifier.sample(struck, contact)));
        }
        counts
    }

    /// The over-range monitor's event, if any channel has begun to clip in the block at `frame`.
    pub fn over_range(
        &self,
        frame: usize,
        counts: &[Vec<f64>],
        clipping: &mut [bool],
    ) -> Option<Event> {
        const NAMED: usize = 20;
        let mut labels = Vec::new();
        let mut firsts = Vec::new();
        for ((channel, counts), clipping) in self.front.channels.iter().zip(counts).zip(clipping) {
            let first = counts.iter().position(|&count| channel.clips(count));
            if let Some(first) = first.filter(|_| !*clipping) {
                labels.push(channel.label.as_str());
                firsts.push(first);
            }
            *clipping = first.is_some();
        }
        let time = (frame + firsts.into_iter().min()?) as f64 / self.front.rate();
        if labels.len() > NAMED {
            labels.truncate(NAMED);
            labels.push("...");
        }
        Some(Event::new(time, format!("{} {}", ck2::OVERRANGE, labels.join(" "))))
    }
}

/// The items of a sorted list whose times are in a span.
fn during<T>(items: &[T], span: Range<f64>, time: impl Fn(&T) -> f64) -> &[T] {
    &items[items.partition_point(|item| time(item) < span.start)
        ..items.partition_point(|item| time(item) < span.end)]
}
