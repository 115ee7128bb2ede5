//! Plays a recording as if it were arriving now.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use cardiofield_base::Result;
use cardiofield_formats::signals::{Block, Channel, Event};
use cardiofield_measure::Device;

use super::lock;

const TICK: Duration = Duration::from_millis(10);
/// A block's greatest length, s.
const MOST: f64 = 10.0;

pub(super) struct Paced {
    device: Box<dyn Device + Send>,
    /// How many times real time; 0 holds it.
    speed: Arc<Mutex<f64>>,
    /// For each channel: how many samples are given, and those that are read but not yet due.
    queues: Vec<(usize, VecDeque<f64>)>,
    events: Vec<Event>,
    played: f64,
    clock: Instant,
    drained: bool,
}

impl Paced {
    pub fn new(device: Box<dyn Device + Send>, speed: Arc<Mutex<f64>>) -> Self {
        let queues = vec![Default::default(); device.channels().len()];
        Self {
            device,
            speed,
            queues,
            events: Vec::new(),
            played: 0.0,
            clock: Instant::now(),
            drained: false,
        }
    }
}

impl Device for Paced {
    fn channels(&self) -> &[Channel] {
        self.device.channels()
    }

    fn read(&mut self) -> Result<Option<Block>> {
        let speed = *lock(&self.speed);
        let is_empty =
            |queues: &[(usize, VecDeque<f64>)]| queues.iter().all(|(_, queue)| queue.is_empty());
        if self.drained && is_empty(&self.queues) && self.events.is_empty() {
            return Ok(None);
        }
        if speed * TICK.as_secs_f64() < MOST {
            std::thread::sleep(TICK);
        }
        self.played += MOST.min(
            speed * std::mem::replace(&mut self.clock, Instant::now()).elapsed().as_secs_f64(),
        );
        let due: Vec<usize> = self
            .channels()
            .iter()
            .map(|channel| (self.played * channel.rate_hz) as usize)
            .collect();
        while !self.drained && self.queues[0].0 + self.queues[0].1.len() <= due[0] {
            let block = self.device.read()?;
            self.drained = block.is_none();
            let Block { counts, events, .. } = block.unwrap_or_default();
            for ((_, queue), counts) in self.queues.iter_mut().zip(counts) {
                queue.extend(counts);
            }
            self.events.extend(events);
        }
        let take = |((given, queue), due): (&mut (usize, VecDeque<f64>), usize)| {
            let count = due.saturating_sub(*given).min(queue.len());
            *given += count;
            queue.drain(..count).collect()
        };
        let counts = self.queues.iter_mut().zip(due).map(take).collect();
        let last = self.drained && is_empty(&self.queues);
        Ok(Some(Block::new(
            counts,
            self.events.extract_if(.., |event| last || event.time_s < self.played).collect(),
        )))
    }

    fn warnings(&self) -> Vec<String> {
        self.device.warnings()
    }
}
