//! Serves a device to any number of readers, none of whom can change or delay it.

mod clients;

use std::collections::VecDeque;
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{fmt, io, thread};

use cardiofield_base::error::{check_range, rounded};
use cardiofield_base::words::counted;
use cardiofield_base::{Error, Monitor, Progress, Result};
use cardiofield_formats::signals::{Channel, Event};
use serde::Serialize;

use super::ring::{Mark, Ring};
use super::{SCHEME, sample_in_frame, wire};
use crate::checks::{DURATIONS_S, SPEEDS, check_channels};
use crate::device::{Device, END, Feed, fastest_rate};

/// While it waits, the server looks this often whether it is asked to stop.
const GLANCE: Duration = Duration::from_millis(50);

struct Shared {
    channels: Vec<Channel>,
    rate: f64,
    value_type: u32,
    value_bytes: usize,
    ring: Mutex<Ring>,
    news: Condvar,
    closed: AtomicBool,
}

/// Plays a device as a FieldTrip buffer, which other programs read as they would an amplifier.
/// It accepts clients from the moment it is made until it is dropped.
///
/// The counts of a channel that has a scale, an offset or limits are taken to be whole numbers.
pub struct FieldTripServer {
    shared: Arc<Shared>,
    device: Box<dyn Device + Send>,
    duration_s: Option<f64>,
    serving: Serving,
}

/// Where a stream is served, and what it carries.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Serving {
    /// With the port that was picked, if 0 was asked for.
    pub address: SocketAddr,
    /// What a client opens.
    pub url: String,
    /// How many there are.
    pub channels: usize,
    /// That of the fastest channel. Slower ones repeat their samples.
    pub rate_hz: f64,
    /// How many times faster than real time.
    #[serde(skip)]
    pub speed: f64,
}

impl fmt::Display for Serving {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { url, speed, .. } = self;
        let channels = counted(self.channels, "channel");
        let rate = rounded(self.rate_hz);
        write!(f, "Serving {url}\n  {channels} at {rate} Hz, {speed} times real time.")
    }
}

/// One channel's samples that are read but not yet sent.
#[derive(Clone, Default)]
struct Queue {
    counts: VecDeque<f64>,
    /// How many have left its front.
    dropped: u64,
}

fn wait_until(due: impl Fn() -> Duration, monitor: &Monitor) {
    while !due().is_zero() && !monitor.is_stopped() {
        thread::sleep(due().min(GLANCE));
    }
}

impl FieldTripServer {
    /// Listens on `HOST:PORT`, where port 0 picks a free one. The device will be played at `speed`
    /// times real time, to its end or for `duration_s`.
    pub fn listen(
        address: &str,
        device: Box<dyn Device + Send>,
        speed: f64,
        duration_s: Option<f64>,
        monitor: &Monitor,
    ) -> Result<Self> {
        check_range("speed", speed, SPEEDS)?;
        check_range("duration_s", duration_s, DURATIONS_S)?;
        let channels = device.channels();
        check_channels(channels)?;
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
        let is_narrow = channels.iter().all(narrow);
        let value_bytes = if is_narrow { 4 } else { 8 };
        let shared = Arc::new(Shared {
            channels: channels.to_vec(),
            rate: fastest_rate(channels),
            value_type: if is_narrow { wire::F32 } else { wire::F64 },
            value_bytes,
            ring: Mutex::new(Ring::new(value_bytes * channels.len())),
            news: Condvar::new(),
            closed: AtomicBool::new(false),
        });
        let address = listener.local_addr().map_err(failed)?;
        if !address.ip().is_loopback() {
            monitor.warn(["the protocol has no password, so anyone who can reach this address \
                           can read the signals"]);
        }
        let url = format!("{SCHEME}{address}");
        let serving =
            Serving { address, url, channels: channels.len(), rate_hz: shared.rate, speed };
        let accepting = shared.clone();
        thread::Builder::new()
            .spawn(move || clients::accept(&listener, &accepting))
            .map_err(failed)?;
        Ok(Self { shared, device, duration_s, serving })
    }

    /// Where it listens, and what it plays.
    pub fn serving(&self) -> &Serving {
        &self.serving
    }

    /// Plays the device, and then keeps its newest samples for late readers until the monitor is stopped.
    pub fn serve(mut self, monitor: &Monitor) -> Result<()> {
        let seconds = rounded(self.play(monitor)?);
        if !monitor.is_stopped() {
            let status =
                format!("The run ended after {seconds} s. Its newest samples are still served.");
            monitor.report(Progress::Status(&status));
        }
        wait_until(|| GLANCE, monitor);
        Ok(())
    }

    /// Returns the seconds played.
    fn play(&mut self, monitor: &Monitor) -> Result<f64> {
        let shared = &*self.shared;
        let Shared { channels, rate, .. } = shared;
        let speed = self.serving.speed;
        let mut feed = Feed::new(&mut *self.device, self.duration_s, monitor)?;
        // About a hundred pieces a second of the clock.
        let piece = ((0.01 * speed * rate) as u64).clamp(1, 1 + (1 << 18) / channels.len() as u64);
        let started = Instant::now();
        let mut frame = 0;
        let mut queues = vec![Queue::default(); channels.len()];
        let mut events = VecDeque::new();
        let mut has_end = false;
        while let Some(block) = feed.read_until_failure()? {
            for (queue, counts) in queues.iter_mut().zip(block.counts) {
                queue.counts.extend(counts);
            }
            has_end |= block.events.iter().any(|event| event.text == END);
            events.extend(block.events);
            loop {
                let first = frame;
                let mut bytes = Vec::new();
                while frame < first + piece && shared.append_frame(frame, &mut queues, &mut bytes) {
                    frame += 1;
                }
                if frame == first {
                    break;
                }
                let due = frame as f64 / rate;
                let on_clock = Duration::try_from_secs_f64(due / speed).unwrap_or(Duration::MAX);
                wait_until(|| on_clock.saturating_sub(started.elapsed()), monitor);
                let passed = events.iter().take_while(|event| event.time_s < due).count();
                shared.publish(&bytes, events.drain(..passed));
            }
        }
        let seconds = frame as f64 / rate;
        match feed.failure {
            // A stream that was cut short has no END, so that its readers can tell.
            Some(_) if monitor.is_stopped() => {}
            Some(failure) => return Err(failure),
            None => {
                events.extend((!has_end).then(|| Event::new(seconds, END)));
                shared.publish(&[], events.into_iter());
            }
        }
        Ok(seconds)
    }
}

impl Drop for FieldTripServer {
    fn drop(&mut self) {
        self.shared.closed.store(true, Ordering::Relaxed);
        // Only a connection wakes the thread that waits for one, which then frees the port.
        drop(TcpStream::connect_timeout(&self.serving.address, Duration::from_secs(1)));
    }
}

impl Shared {
    fn ring(&self) -> MutexGuard<'_, Ring> {
        self.ring.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Adds a frame to `bytes`, if every channel has its sample.
    fn append_frame(&self, frame: u64, queues: &mut [Queue], bytes: &mut Vec<u8>) -> bool {
        let length = bytes.len();
        for (channel, queue) in self.channels.iter().zip(queues) {
            while queue.dropped < sample_in_frame(channel, self.rate, frame)
                && queue.counts.pop_front().is_some()
            {
                queue.dropped += 1;
            }
            match queue.counts.front().map(|&count| channel.value(count)) {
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
