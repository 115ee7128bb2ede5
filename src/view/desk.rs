//! The operator's desk: follows a device, finds its beats, and keeps its maps up to date.

mod averaging;
mod sight;

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use cardiofield_measure::checks::check_block;
use cardiofield_measure::detect::Settings;
use cardiofield_measure::rhythm::{Beats, Listener};
use serde::{Deserialize, Serialize};

use super::lock;
use super::paced::Paced;
use super::tape::Tape;
use crate::{AcquireOptions, Block, Device, Monitor, Recipe, Result};
use averaging::Averaged;
pub(super) use averaging::Verdict;
pub(super) use sight::{Glance, Sight};

/// How often what was heard is passed on to the page.
const TELL_EVERY: Duration = Duration::from_millis(50);

/// How many times real time a recording is played; 0 holds it.
#[derive(Deserialize)]
pub(super) struct Pace(f64);

#[derive(Serialize)]
pub(super) struct Outline<'a> {
    channels: Vec<ChannelName<'a>>,
    ecg: Option<usize>,
    speed: Option<f64>,
}

#[derive(Serialize)]
struct ChannelName<'a> {
    label: &'a str,
    unit: &'a str,
}

#[derive(Default)]
struct Heard {
    beats: Beats,
    ended: bool,
    warnings: Vec<String>,
}

pub(super) struct Setup {
    /// `None` for a live stream, which sets its own.
    pub speed: Option<f64>,
    pub options: AcquireOptions,
    /// The anatomy in which the dipole is fitted.
    pub assumed: Recipe,
}

pub(super) struct Desk {
    tape: Tape,
    /// The channel in which beats are found, if there is one.
    ecg: Option<usize>,
    speed: Option<Arc<Mutex<f64>>>,
    options: AcquireOptions,
    assumed: Recipe,
    heard: Mutex<Heard>,
    averaged: Mutex<Averaged>,
    /// Stopped to end the desk's threads.
    closing: Monitor,
}

/// A desk whose threads end when this is dropped.
pub(super) struct RunningDesk(Arc<Desk>);

impl std::ops::Deref for RunningDesk {
    type Target = Arc<Desk>;

    fn deref(&self) -> &Arc<Desk> {
        &self.0
    }
}

impl Drop for RunningDesk {
    fn drop(&mut self) {
        self.0.closing.stop();
    }
}

impl Desk {
    /// Starts to read the device, whose channels have been checked.
    pub fn start(
        mut device: Box<dyn Device + Send>,
        ecg: Option<usize>,
        setup: Setup,
    ) -> RunningDesk {
        let speed = setup.speed.map(|speed| Arc::new(Mutex::new(speed)));
        if let Some(speed) = &speed {
            device = Box::new(Paced::new(device, speed.clone()));
        }
        let desk = Arc::new(Self {
            tape: Tape::new(device.channels()),
            ecg,
            speed,
            options: setup.options,
            assumed: setup.assumed,
            heard: Mutex::default(),
            averaged: Mutex::default(),
            closing: Monitor::silent(),
        });
        let reader = desk.clone();
        std::thread::spawn(move || reader.follow(&mut *device));
        RunningDesk(desk)
    }

    fn follow(&self, device: &mut dyn Device) {
        let mut listener =
            self.ecg.map(|ecg| Listener::new(&self.tape.channels, ecg, Settings::default()));
        let mut told = Instant::now();
        let mut ended = false;
        while !ended && !self.closing.is_stopped() {
            let read = self.record(device);
            let block = read.as_ref().ok().and_then(Option::as_ref);
            ended = block.is_none();
            if let Some(listener) = &mut listener {
                listener.hear(block);
            }
            if ended || told.elapsed() > TELL_EVERY {
                let beats = listener.as_ref().map(Listener::beats).unwrap_or_default();
                let mut warnings = device.warnings();
                if let Err(failure) = read {
                    warnings.push(format!("the stream ended early: {}", failure.message()));
                }
                *lock(&self.heard) = Heard { beats, ended, warnings };
                told = Instant::now();
            }
        }
    }

    /// Reads the next block onto the tape.
    fn record(&self, device: &mut dyn Device) -> Result<Option<Block>> {
        let Some(block) = device.read()? else { return Ok(None) };
        check_block(&block, self.tape.channels.len())?;
        self.tape.record(&block);
        Ok(Some(block))
    }

    pub fn set_pace(&self, Pace(speed): Pace) {
        if let Some(own) = &self.speed {
            *lock(own) = speed.clamp(0.0, 1e6);
        }
    }

    pub fn outline(&self) -> Outline<'_> {
        let channels = self.tape.channels.iter();
        Outline {
            channels: channels
                .map(|channel| ChannelName { label: &channel.label, unit: &channel.unit })
                .collect(),
            ecg: self.ecg,
            speed: self.speed.as_ref().map(|speed| *lock(speed)),
        }
    }
}
