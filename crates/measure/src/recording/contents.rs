//! What a recording holds.

use std::collections::BTreeMap;
use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::words::{counted, lossy, table};
use cardiofield_base::{Monitor, Result};
use cardiofield_formats::signals::{Channel, Event};
use serde::Serialize;

use crate::device::Feed;
use crate::{Device, Replay};

/// A summary lists this many channels, and this many kinds of event.
const LISTED: usize = 48;

/// A channel, and a count of its samples.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct ChannelContents {
    /// As the device describes it.
    #[serde(flatten)]
    pub channel: Channel,
    /// All of them, the clipped and the missing included.
    pub samples: usize,
    /// Those at the converter's limits.
    pub clipped: usize,
    /// Those that are NaN.
    pub missing: usize,
}

/// The channels and events of a device that was read to its end.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Contents {
    /// Of the first channel.
    pub duration_s: f64,
    /// In the device's order.
    pub channels: Vec<ChannelContents>,
    /// In order of time.
    pub events: Vec<Event>,
    /// What the device found amiss.
    pub warnings: Vec<String>,
}

/// What `cardiofield info` says of a recording.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct RecordingInfo {
    /// The file.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// Such as `EDF+` or `WFDB`.
    pub format: &'static str,
    /// What it holds.
    #[serde(flatten)]
    pub contents: Contents,
}

impl ChannelContents {
    fn new(channel: &Channel) -> Self {
        Self { channel: channel.clone(), samples: 0, clipped: 0, missing: 0 }
    }

    fn add(&mut self, counts: &[f64]) {
        self.samples += counts.len();
        self.clipped += counts.iter().filter(|&&count| self.channel.clips(count)).count();
        self.missing += counts.iter().filter(|count| count.is_nan()).count();
    }

    fn row(&self, index: usize) -> Vec<String> {
        let channel = &self.channel;
        let names = [format!("{index:<3} {}", clipped(&channel.label)), clipped(&channel.unit)];
        let numbers = [channel.rate_hz, 1e3 * channel.delay_s, channel.scale].map(rounded);
        let counts = [self.samples, self.clipped, self.missing].map(|count| count.to_string());
        [&names[..], &numbers, &counts].concat()
    }
}

impl Contents {
    /// Reads the device to its end.
    pub fn read(device: &mut dyn Device, monitor: &Monitor) -> Result<Self> {
        let mut feed = Feed::new(device, None, monitor)?;
        let mut channels: Vec<_> = feed.channels.iter().map(ChannelContents::new).collect();
        let mut events = Vec::new();
        while let Some(block) = feed.read()? {
            for (channel, counts) in channels.iter_mut().zip(&block.counts) {
                channel.add(counts);
            }
            events.extend(block.events);
        }
        let warnings = feed.warnings();
        monitor.warn(&warnings);
        let duration_s = channels[0].samples as f64 / channels[0].channel.rate_hz;
        Ok(Self { duration_s, channels, events, warnings })
    }
}

impl RecordingInfo {
    /// Reads the whole of an EDF, BDF or WFDB recording, and so checks it.
    pub fn read(path: impl AsRef<Path>, monitor: &Monitor) -> Result<Self> {
        let mut replay = Replay::open(&path)?;
        let contents = Contents::read(&mut replay, monitor)?;
        Ok(Self { path: path.as_ref().into(), format: replay.format(), contents })
    }
}

impl fmt::Display for Contents {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let header =
            ["channel", "unit", "Hz", "delay, ms", "step", "samples", "clipped", "missing"];
        let mut rows = vec![header.map(String::from).to_vec()];
        for (index, channel) in self.channels.iter().take(LISTED).enumerate() {
            rows.push(channel.row(index));
        }
        writeln!(f, "{}, {} s", counted(self.channels.len(), "channel"), rounded(self.duration_s))?;
        write!(f, "{}", table(&rows))?;
        if self.channels.len() > LISTED {
            writeln!(f, "  --json lists the rest")?;
        }
        let mut kinds: BTreeMap<String, usize> = BTreeMap::new();
        for event in &self.events {
            *kinds.entry(clipped(event.kind())).or_default() += 1;
        }
        write!(f, "{}", counted(self.events.len(), "event"))?;
        for (kind, count) in kinds.iter().take(LISTED) {
            write!(f, "  {kind} ×{count}")?;
        }
        Ok(())
    }
}

impl fmt::Display for RecordingInfo {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}, {}", self.path.display(), self.format, self.contents)
    }
}
