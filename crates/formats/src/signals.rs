//! What every recording and stream consists of: channels, blocks of samples, and events.

use cardiofield_base::error::rounded;
use cardiofield_base::{Error, Result};
use serde::Serialize;

/// One signal of a device. A count is worth `count · scale + offset` of its unit.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Channel {
    /// Its name.
    pub label: String,
    /// Such as `mV`; empty if unknown.
    pub unit: String,
    /// Samples per second.
    pub rate_hz: f64,
    /// Sample i is taken at `i / rate_hz + delay_s`.
    pub delay_s: f64,
    /// The nominal worth of one count.
    pub scale: f64,
    /// The nominal value at count 0.
    pub offset: f64,
    /// The least and greatest count, if known. A sample at either is clipped.
    pub limits: Option<[f64; 2]>,
    /// About the sensor. Words of the form `key=value` give an electrode's place and reference.
    pub sensor: String,
    /// The nominal band, in words.
    pub filter: String,
}

impl Channel {
    /// A channel whose counts are already in its unit, with no delay.
    pub fn new(label: &str, unit: &str, rate_hz: f64) -> Self {
        Self {
            label: label.into(),
            unit: unit.into(),
            rate_hz,
            delay_s: 0.0,
            scale: 1.0,
            offset: 0.0,
            limits: None,
            sensor: String::new(),
            filter: String::new(),
        }
    }

    /// Maps the two counts onto the two values.
    #[doc(hidden)]
    pub fn spanning(self, counts: [f64; 2], values: [f64; 2]) -> Self {
        let scale = (values[1] - values[0]) / (counts[1] - counts[0]);
        Self { scale, offset: values[0] - counts[0] * scale, limits: Some(counts), ..self }
    }

    /// Sets the sensor's text, and the delay if that states one.
    #[doc(hidden)]
    pub fn with_sensor(mut self, sensor: &str) -> Self {
        self.sensor = sensor.to_owned();
        self.delay_s = self.number("delay_ms").map_or(0.0, |delay| delay / 1e3);
        self
    }

    /// What a count is worth.
    pub fn value(&self, count: f64) -> f64 {
        count * self.scale + self.offset
    }

    #[doc(hidden)]
    pub fn count(&self, value: f64) -> f64 {
        ((value - self.offset) / self.scale).round() + 0.0
    }

    /// The same channel in mmHg, if it is a pressure.
    #[doc(hidden)]
    pub fn as_pressure(&self) -> Option<Self> {
        let mmhg = crate::units::mmhg_in(&self.unit)?;
        let unit = "mmHg".into();
        Some(Self { unit, scale: mmhg * self.scale, offset: mmhg * self.offset, ..self.clone() })
    }

    #[doc(hidden)]
    pub fn clips(&self, count: f64) -> bool {
        self.limits.is_some_and(|[least, most]| count <= least || count >= most)
    }

    #[doc(hidden)]
    pub fn property(&self, key: &str) -> Option<&str> {
        property(&self.sensor, key)
    }

    #[doc(hidden)]
    pub fn number(&self, key: &str) -> Option<f64> {
        number(&self.sensor, key)
    }
}

/// The next samples of every channel, and the events among them.
#[derive(Debug, Clone, PartialEq, Default)]
#[non_exhaustive]
pub struct Block {
    /// Counts for each channel, following on from the block before. NaN marks a missing sample.
    pub counts: Vec<Vec<f64>>,
    /// In order of time.
    pub events: Vec<Event>,
}

impl Block {
    /// A block of these counts and events.
    pub fn new(counts: Vec<Vec<f64>>, events: Vec<Event>) -> Self {
        Self { counts, events }
    }
}

/// Something that happened during a recording.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Event {
    /// From the first sample.
    pub time_s: f64,
    /// 0 for an instant.
    pub duration_s: f64,
    /// Its first word is its kind.
    pub text: String,
}

impl Event {
    /// An instant.
    pub fn new(time_s: f64, text: impl Into<String>) -> Self {
        Self { time_s, duration_s: 0.0, text: text.into() }
    }

    /// The same, but lasting this long.
    pub fn lasting(self, duration_s: f64) -> Self {
        Self { duration_s, ..self }
    }

    #[doc(hidden)]
    pub fn kind(&self) -> &str {
        self.text.split(' ').next().unwrap_or_default()
    }

    #[doc(hidden)]
    pub fn number(&self, key: &str) -> Option<f64> {
        number(&self.text, key)
    }
}

fn property<'a>(text: &'a str, key: &str) -> Option<&'a str> {
    text.split_whitespace().find_map(|word| word.strip_prefix(key)?.strip_prefix('='))
}

fn number(text: &str, key: &str) -> Option<f64> {
    property(text, key)?.parse().ok().filter(|number: &f64| number.is_finite())
}

/// Hands out a file's events as its samples are read.
#[derive(Debug, Default)]
pub struct Agenda(std::collections::VecDeque<Event>);

impl Agenda {
    pub fn new(mut events: Vec<Event>) -> Self {
        events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        Self(events.into())
    }

    pub fn take_before(&mut self, time: f64) -> Vec<Event> {
        self.0.drain(..self.0.partition_point(|event| event.time_s < time)).collect()
    }
}

/// A label as it is, then in any letter case, then an index from 0. It fails if several have it.
pub fn find_channel(wanted: &str, labels: &[String]) -> Result<usize> {
    cardiofield_base::labels::find("channel", wanted, labels)
}

/// Refuses pauses so long that handing them out as missing samples would take minutes.
pub(crate) fn check_missing(seconds: f64, channels: &[Channel]) -> Result<()> {
    const MAX_SAMPLES: f64 = 1e9;
    if seconds * channels.iter().map(|channel| channel.rate_hz).sum::<f64>() <= MAX_SAMPLES {
        return Ok(());
    }
    let message = format!(
        "its pauses last {} s, over the limit of {MAX_SAMPLES:e} samples",
        rounded(seconds)
    );
    Err(Error::input(message).help("split it into continuous recordings"))
}
