//! One channel's values.

use std::ops::Range;

use cardiofield_base::error::rounded;
use cardiofield_base::{Error, Matrix, Monitor, Result, Sampling, memory};
use cardiofield_formats::array::{Array, Rows, Values};
use cardiofield_formats::signals::{Channel, Event, find_channel};

use crate::Device;
use crate::device::{Feed, labels};

const MAX_SAMPLES: usize = 500_000_000;

/// One channel's values during a span of time, and the events then.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Excerpt {
    /// As the device describes it.
    pub channel: Channel,
    /// When the values were taken, the channel's delay included.
    pub sampling: Sampling,
    /// In the channel's unit. NaN marks a missing sample.
    pub values: Vec<f64>,
    /// Those that begin within the span.
    pub events: Vec<Event>,
}

fn chosen(channels: &[Channel], wanted: Option<&str>) -> Result<usize> {
    match (wanted, channels.len()) {
        (Some(wanted), _) => find_channel(wanted, &labels(channels)),
        (None, 1) => Ok(0),
        (None, count) => {
            Err(Error::input(format!("there are {count} channels, and none is chosen"))
                .help("add --channel with a label or an index; `cardiofield info` lists them"))
        }
    }
}

impl Excerpt {
    /// Reads all of a channel, named by its label or index. A device's only one need not be named.
    pub fn read(device: &mut dyn Device, channel: Option<&str>, monitor: &Monitor) -> Result<Self> {
        Self::read_span(device, channel, 0.0..f64::INFINITY, monitor)
    }

    /// The same for a span of seconds from the first sample. Nothing after it is read.
    pub fn read_span(
        device: &mut dyn Device,
        channel: Option<&str>,
        span_s: Range<f64>,
        monitor: &Monitor,
    ) -> Result<Self> {
        if span_s.is_empty() || span_s.start < 0.0 {
            return Err(Error::input(format!("{span_s:?} s is not a span of the recording"))
                .help("give a start and a later end, from 0 upwards"));
        }
        let mut feed = Feed::new(device, None, monitor)?;
        let index = chosen(&feed.channels, channel)?;
        let channel = feed.channels[index].clone();
        let [first, end] =
            [span_s.start, span_s.end].map(|time| (time * channel.rate_hz).ceil() as usize);
        let mut values = Vec::new();
        let mut events = Vec::new();
        let mut passed = 0;
        while passed < end
            && let Some(block) = feed.read()?
        {
            let counts = &block.counts[index];
            if values.len() + counts.len() > values.capacity() {
                let room = 2 * (values.len() + counts.len());
                memory::check_values(room as f64, "the channel", "split the recording")?;
            }
            let wanted = counts.iter().take(end - passed).skip(first.saturating_sub(passed));
            values.extend(wanted.map(|&count| channel.value(count)));
            events.extend(block.events.into_iter().filter(|event| span_s.contains(&event.time_s)));
            passed += counts.len();
            if values.len() > MAX_SAMPLES {
                let message = format!("the channel has more than {MAX_SAMPLES} samples");
                return Err(Error::input(message).help("split the recording"));
            }
        }
        monitor.warn(feed.warnings());
        if values.is_empty() {
            let end = rounded(passed as f64 / channel.rate_hz);
            let message = format!("there is no sample there; the recording ends at {end} s");
            return Err(Error::input(message).help("choose an earlier time"));
        }
        let sampling = Sampling {
            start: first as f64 / channel.rate_hz + channel.delay_s,
            rate: channel.rate_hz,
            samples: values.len(),
        };
        Ok(Self { channel, sampling, values, events })
    }

    /// The table that `export --what signal` writes: [time, 1].
    pub fn into_array(self) -> Array {
        let Self { channel, sampling, values, .. } = self;
        let values = Values::Double(Matrix::from_vec(values.len(), 1, values));
        let columns = vec![channel.label.clone()];
        let array =
            Array::new("signal", values, Rows::Time(sampling), columns, Some(&channel.unit));
        array.against(channel.property("ref").and_then(|name| name.parse().ok()))
    }
}
