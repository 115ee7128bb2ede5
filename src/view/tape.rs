//! The samples and events that the desk has received, which it can draw and play again.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard};

use cardiofield_base::{Error, Result};
use cardiofield_formats::signals::{Block, Channel, Event};
use cardiofield_measure::Device;

/// Beyond this many samples in all, or events, the oldest are forgotten.
const MAX_SAMPLES: usize = 64_000_000;
const MAX_EVENTS: usize = 100_000;

#[derive(Clone, Default)]
struct Track {
    forgotten: usize,
    counts: VecDeque<f32>,
}

impl Track {
    fn end(&self) -> usize {
        self.forgotten + self.counts.len()
    }

    fn between(&self, from: usize, to: usize) -> impl Iterator<Item = f32> {
        let place = |sample: usize| sample.clamp(self.forgotten, self.end()) - self.forgotten;
        self.counts.range(place(from)..place(to.max(from))).copied()
    }
}

#[derive(Default)]
struct Reel {
    tracks: Vec<Track>,
    events: VecDeque<Event>,
    is_cut: bool,
}

/// Some of one channel's counts.
pub(super) struct Stretch {
    /// The time of the first.
    pub start: f64,
    pub counts: Vec<f64>,
}

pub(super) struct Tape {
    pub channels: Vec<Channel>,
    reel: Mutex<Reel>,
    capacity: usize,
}

impl Tape {
    pub fn new(channels: &[Channel]) -> Self {
        let reel = Reel { tracks: vec![Track::default(); channels.len()], ..Reel::default() };
        Self { channels: channels.to_vec(), reel: Mutex::new(reel), capacity: MAX_SAMPLES }
    }

    fn reel(&self) -> MutexGuard<'_, Reel> {
        super::lock(&self.reel)
    }

    pub fn record(&self, block: &Block) {
        let reel = &mut *self.reel();
        let rates = self.channels.iter().map(|channel| channel.rate_hz);
        let seconds = self.capacity as f64 / rates.clone().sum::<f64>();
        for ((track, counts), rate) in reel.tracks.iter_mut().zip(&block.counts).zip(rates) {
            let most = (seconds * rate) as usize + 1;
            let excess =
                (track.counts.len() + counts.len()).saturating_sub(most).min(track.counts.len());
            track.counts.drain(..excess);
            track.counts.extend(counts.iter().map(|&count| count as f32));
            track.forgotten += excess;
            reel.is_cut |= excess > 0;
        }
        reel.events.extend(block.events.iter().cloned());
        reel.is_cut |= reel.events.drain(..reel.events.len().saturating_sub(MAX_EVENTS)).len() > 0;
    }

    /// From when until when it holds samples.
    pub fn span(&self) -> [f64; 2] {
        let reel = self.reel();
        let rate = self.channels[0].rate_hz;
        [reel.tracks[0].forgotten, reel.tracks[0].end()].map(|sample| sample as f64 / rate)
    }

    /// Whether it still has its beginning.
    pub fn is_whole(&self) -> bool {
        !self.reel().is_cut
    }

    /// The latest events that pass, oldest first.
    pub fn events(&self, most: usize, pass: impl Fn(&Event) -> bool) -> Vec<Event> {
        let mut found: Vec<Event> = self
            .reel()
            .events
            .iter()
            .rev()
            .filter(|event| pass(event))
            .take(most)
            .cloned()
            .collect();
        found.reverse();
        found
    }

    /// A channel's least and greatest count in each of so many equal parts of a span; NaN where it has none.
    pub fn envelope(&self, channel: usize, span: Range<f64>, parts: usize) -> Vec<[f32; 2]> {
        let Range { start: from, end: to } = span;
        let reel = self.reel();
        let rate = self.channels[channel].rate_hz;
        let sample = |part: usize| {
            ((from + (to - from) * part as f64 / parts as f64) * rate).ceil() as usize
        };
        let extremes = |part: usize| {
            let counts =
                reel.tracks[channel].between(sample(part).saturating_sub(1), sample(part + 1));
            counts.fold([f32::NAN; 2], |[least, most], count| [least.min(count), most.max(count)])
        };
        (0..parts).map(extremes).collect()
    }

    /// What it holds of a channel during a span of seconds.
    pub fn stretch(&self, channel: usize, span: Range<f64>) -> Stretch {
        let reel = self.reel();
        let rate = self.channels[channel].rate_hz;
        let track = &reel.tracks[channel];
        let [first, end] =
            [span.start, span.end].map(|time| ((time * rate) as usize).max(track.forgotten));
        let counts = track.between(first, end).map(f64::from).collect();
        Stretch { start: first as f64 / rate, counts }
    }

    /// A device that gives all that is on the tape now.
    pub fn replay(&self) -> Playback<'_> {
        let reel = self.reel();
        let ends = reel.tracks.iter().map(Track::end).collect();
        Playback { tape: self, ends, events: reel.events.iter().cloned().collect(), seconds: 0.0 }
    }
}

pub(super) struct Playback<'a> {
    tape: &'a Tape,
    ends: Vec<usize>,
    events: Vec<Event>,
    seconds: f64,
}

impl Device for Playback<'_> {
    fn channels(&self) -> &[Channel] {
        &self.tape.channels
    }

    fn read(&mut self) -> Result<Option<Block>> {
        let reel = self.tape.reel();
        let from = self.seconds;
        if reel.is_cut {
            return Err(Error::input("the desk no longer holds the start of the recording")
                .help("use `cardiofield acquire`"));
        }
        self.seconds += 1.0;
        let mut counts: Vec<Vec<f64>> = Vec::new();
        for ((track, channel), &end) in reel.tracks.iter().zip(&self.tape.channels).zip(&self.ends)
        {
            let [first, last] =
                [from, self.seconds].map(|time| ((time * channel.rate_hz) as usize).min(end));
            counts.push(track.between(first, last).map(f64::from).collect());
        }
        let ended = counts.iter().all(Vec::is_empty);
        let events: Vec<Event> =
            self.events.extract_if(.., |event| ended || event.time_s < self.seconds).collect();
        Ok((!ended || !events.is_empty()).then(|| Block::new(counts, events)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_full_tape_forgets_its_start_and_will_not_replay() {
        let tape = Tape { capacity: 30, ..Tape::new(&[Channel::new("a", "mV", 10.0)]) };
        let second = |at: u32| {
            Block::new(
                vec![(10 * at..10 * at + 10).map(f64::from).collect()],
                vec![Event::new(at.into(), "tick")],
            )
        };
        for at in 0..2 {
            tape.record(&second(at));
        }
        let mut playback = tape.replay();
        assert_eq!(
            [(); 3].map(|()| playback.read().unwrap()),
            [Some(second(0)), Some(second(1)), None]
        );

        for at in 2..5 {
            tape.record(&second(at));
        }
        assert_eq!(tape.span(), [1.9, 5.0]);
        let parts = tape.envelope(0, 0.0..4.0, 4);
        assert!(parts[0][0].is_nan());
        assert_eq!(parts[2..], [[19.0, 29.0], [29.0, 39.0]]);
        assert!(tape.replay().read().is_err());
    }
}
