//! Serves a device to any number of readers, none of whom can change or delay it.

mod clients;

use std::collections::VecDeque;
use std::io;
use std::net::{SocketAddr, TcpListener};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use cardiofield_base::{Error, Result};
use cardiofield_formats::signals::{Channel, Event};

use super::ring::{Mark, Ring};
use super::{sample_in_frame, wire};
use crate::Device;
use crate::device::{END, fastest_rate};

struct Shared {
    channels: Vec<Channel>,
    rate: f64,
    value_type: u32,
    value_bytes: usize,
    ring: Mutex<Ring>,
    news: Condvar,
}

/// Answers clients from the moment it is made until the process ends.
pub struct Server {
    shared: Arc<Shared>,
    pub address: SocketAddr,
}

impl Server {
    pub fn listen(address: &str, channels: &[Channel]) -> Result<Self> {
        let failed = |cause: io::Error| {
            Error::io("listen on", address.as_ref(), &cause)
                .help("give --listen a free HOST:PORT of this computer; port 0 picks one")
        };
        let listener = TcpListener::bind(address).map_err(failed)?;
        // An f32 must give back the exact count.
        let narrow = |channel: &Channel| {
            channel.limits.is_some_and(|limits| {
                limits.iter().all(|&count| {
                    (channel.value(count) / channel.scale).abs() <= f64::from(1 << 20)
                })
            })
        };
        let (value_type, value_bytes) =
            if channels.iter().all(narrow) { (wire::F32, 4) } else { (wire::F64, 8) };
        let ring = Mutex::new(Ring::new(value_bytes * channels.len()));
        let rate = fastest_rate(channels);
        let news = Condvar::new();
        let shared = Arc::new(Shared {
            channels: channels.to_vec(),
            rate,
            value_type,
            value_bytes,
            ring,
            news,
        });
        let server =
            Self { shared: shared.clone(), address: listener.local_addr().map_err(failed)? };
        thread::Builder::new()
            .spawn(move || clients::accept(&listener, &shared))
            .map_err(failed)?;
        Ok(server)
    }

    /// Plays the device to its end at `speed` times real time, and returns the seconds played.
    pub fn play(&self, device: &mut dyn Device, speed: f64) -> Result<f64> {
        let Shared { channels, rate, .. } = &*self.shared;
        // About a hundred pieces a second of the clock.
        let piece = ((0.01 * speed * rate) as u64).clamp(1, 1 + (1 << 18) / channels.len() as u64);
        let started = Instant::now();
        let mut frame = 0;
        let mut waiting = vec![VecDeque::new(); channels.len()];
        let mut dropped = vec![0; channels.len()];
        let mut events = VecDeque::new();
        let mut has_end = false;
        while let Some(block) = device.read()? {
            for (waiting, counts) in waiting.iter_mut().zip(block.counts) {
                waiting.extend(counts);
            }
            has_end |= block.events.iter().any(|event| event.text == END);
            events.extend(block.events);
            loop {
                let first = frame;
                let mut bytes = Vec::new();
                while frame < first + piece
                    && self.shared.append_frame(frame, &mut waiting, &mut dropped, &mut bytes)
                {
                    frame += 1;
                }
                if frame == first {
                    break;
                }
                let due = frame as f64 / rate;
                thread::sleep(
                    Duration::from_secs_f64(due / speed).saturating_sub(started.elapsed()),
                );
                let passed = events.iter().take_while(|event| event.time_s < due).count();
                self.shared.publish(&bytes, events.drain(..passed));
            }
        }
        let seconds = frame as f64 / rate;
        self.shared
            .publish(&[], events.into_iter().chain((!has_end).then(|| Event::new(seconds, END))));
        Ok(seconds)
    }
}

impl Shared {
    fn ring(&self) -> MutexGuard<'_, Ring> {
        self.ring.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a frame to `bytes`, if every channel has its sample. `dropped` counts the samples
    /// that have left the front of `waiting`.
    fn append_frame(
        &self,
        frame: u64,
        waiting: &mut [VecDeque<f64>],
        dropped: &mut [u64],
        bytes: &mut Vec<u8>,
    ) -> bool {
        let length = bytes.len();
        for ((channel, waiting), dropped) in self.channels.iter().zip(waiting).zip(dropped) {
            while *dropped < sample_in_frame(channel, self.rate, frame)
                && waiting.pop_front().is_some()
            {
                *dropped += 1;
            }
            match waiting.front().map(|&count| channel.value(count)) {
                Some(value) if self.value_type == wire::F32 => {
                    bytes.extend((value as f32).to_le_bytes())
                }
                Some(value) => bytes.extend(value.to_le_bytes()),
                None => {
                    bytes.truncate(length);
                    return false;
                }
            }
        }
        true
    }

    /// Frames and their events appear together, so no reader sees one without the other.
    fn publish(&self, bytes: &[u8], events: impl Iterator<Item = Event>) {
        let mark = |event: Event| {
            let (kind, value) = event.text.split_once(' ').unwrap_or((&event.text, ""));
            let [frame, frames] = [event.time_s, event.duration_s]
                .map(|seconds| (seconds * self.rate).round() as i32);
            Mark { kind: kind.to_owned(), value: value.to_owned(), frame, frames }
        };
        self.ring().push(bytes, events.map(mark).collect());
        self.news.notify_all();
    }
}
