//! Plays a recording as if it were arriving now.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use cardiofield_base::Result;
use cardiofield_formats::signals::{Block, Channel, Event};
use cardiofield_measure::Device;
use cardiofield_measure::checks::check_block;

use super::lock;

const TICK: Duration = Duration::from_millis(10);
/// A block's greatest length, s.
const MOST: f64 = 10.0;

/// One channel's samples that are read but not yet due.
#[derive(Clone, Default)]
struct Queue {
    /// How many came before them.
    given: usize,
    counts: VecDeque<f64>,
}

impl Queue {
    fn take_until(&mut self, sample: usize) -> Vec<f64> {
        let count = sample.saturating_sub(self.given).min(self.counts.len());
        self.given += count;
        self.counts.drain(..count).collect()
    }
}

pub(super) struct Paced {
    device: Box<dyn Device + Send>,
    /// How many times real time; 0 holds it.
    speed: Arc<Mutex<f64>>,
    queues: Vec<Queue>,
    events: Vec<Event>,
    played: f64,
    clock: Instant,
    drained: bool,
}

impl Paced {
    pub fn new(device: Box<dyn Device + Send>, speed: Arc<Mutex<f64>>) -> Self {
        let queues = vec![Queue::default(); device.channels().len()];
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

    fn has_given_all_samples(&self) -> bool {
        self.drained && self.queues.iter().all(|queue| queue.counts.is_empty())
    }

    /// Reads until the first channel has this sample, or the device has nothing more for now.
    fn read_past(&mut self, sample: usize) -> Result<()> {
        while !self.drained && self.queues[0].given + self.queues[0].counts.len() <= sample {
            let Some(block) = self.device.read()? else {
                self.drained = true;
                break;
            };
            check_block(&block, self.queues.len())?;
            let is_waiting = block.counts.iter().all(Vec::is_empty);
            for (queue, counts) in self.queues.iter_mut().zip(block.counts) {
                queue.counts.extend(counts);
            }
            self.events.extend(block.events);
            if is_waiting {
                break;
            }
        }
        Ok(())
    }
}

impl Device for Paced {
    fn channels(&self) -> &[Channel] {
        self.device.channels()
    }

    fn read(&mut self) -> Result<Option<Block>> {
        let speed = *lock(&self.speed);
        if self.has_given_all_samples() && self.events.is_empty() {
            return Ok(None);
        }
        if speed * TICK.as_secs_f64() < MOST {
            std::thread::sleep(TICK);
        }
        let elapsed = std::mem::replace(&mut self.clock, Instant::now()).elapsed();
        self.played += MOST.min(speed * elapsed.as_secs_f64());
        let due: Vec<usize> = self
            .channels()
            .iter()
            .map(|channel| (self.played * channel.rate_hz) as usize)
            .collect();
        self.read_past(due[0])?;
        let queues = self.queues.iter_mut().zip(due);
        let counts = queues.map(|(queue, due)| queue.take_until(due)).collect();
        let is_last = self.has_given_all_samples();
        let events = self.events.extract_if(.., |event| is_last || event.time_s < self.played);
        Ok(Some(Block::new(counts, events.collect())))
    }

    fn warnings(&self) -> Vec<String> {
        self.device.warnings()
    }
}
