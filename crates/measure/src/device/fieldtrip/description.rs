//! What a header's chunks say about the channels.
//!
//! The header itself has one f32 rate and no units. The key/value chunk adds the rest, with keys
//! such as `rate_hz.3` for channel 3, each key and each value ending in a zero byte.

use std::collections::HashMap;

use cardiofield_formats::signals::Channel;

use super::wire::{self, KEYS_AND_VALUES, NAMES, Order, RESOLUTIONS};

fn terminated(texts: impl Iterator<Item = String>) -> Vec<u8> {
    texts.flat_map(|text| text.replace('\0', " ").into_bytes().into_iter().chain([0])).collect()
}

/// Each key, followed by its value.
fn keys_and_values(index: usize, channel: &Channel) -> Vec<String> {
    let mut words = Vec::new();
    let mut add = |key: &str, value: String| {
        if !value.is_empty() {
            words.extend([format!("{key}.{index}"), value]);
        }
    };
    add("rate_hz", channel.rate_hz.to_string());
    add("delay_s", channel.delay_s.to_string());
    // A stated scale makes the client round to whole counts, and plain values have none.
    let is_plain = channel.scale == 1.0 && channel.offset == 0.0 && channel.limits.is_none();
    if !is_plain {
        add("scale", channel.scale.to_string());
    }
    add("offset", channel.offset.to_string());
    if let Some([least, most]) = channel.limits {
        add("least", least.to_string());
        add("most", most.to_string());
    }
    add("unit", channel.unit.clone());
    add("sensor", channel.sensor.clone());
    add("filter", channel.filter.clone());
    words
}

/// The stream carries values in each channel's unit, so that a client needs no chunk to use them.
pub(super) fn encode(channels: &[Channel], order: Order) -> Vec<u8> {
    let pairs =
        channels.iter().enumerate().flat_map(|(index, channel)| keys_and_values(index, channel));
    let chunks = [
        (NAMES, terminated(channels.iter().map(|channel| channel.label.clone()))),
        (RESOLUTIONS, order.arrange(1f64.to_le_bytes()).repeat(channels.len())),
        // An empty key ends the list.
        (KEYS_AND_VALUES, terminated(pairs.chain([String::new()]))),
    ];
    chunks
        .into_iter()
        .flat_map(|(kind, body)| [order.bytes(&[kind, body.len() as u32]), body].concat())
        .collect()
}

pub(super) struct Described {
    pub channel: Channel,
    /// Whether the stream carries values, which are whole counts of the channel, rather than counts.
    pub carries_values: bool,
}

/// `None` if a chunk does not fit.
pub(super) fn decode(count: usize, rate: f64, mut chunks: &[u8]) -> Option<Vec<Described>> {
    let mut channels: Vec<Channel> =
        (0..count).map(|index| Channel::new(&index.to_string(), "", rate)).collect();
    let mut pairs = HashMap::new();
    while !chunks.is_empty() {
        let [kind, size] = Order::Little.words(&mut chunks)?;
        let body = chunks.split_off(..size as usize)?;
        let mut texts = body
            .split(|&byte| byte == 0)
            .map(|text| String::from_utf8_lossy(text).replace(char::is_control, " "));
        match kind {
            NAMES => {
                for (channel, label) in channels.iter_mut().zip(texts) {
                    channel.label = label;
                }
            }
            RESOLUTIONS => {
                let scales = body.chunks_exact(8).map(|bytes| wire::number(wire::F64, bytes));
                for (channel, scale) in
                    channels.iter_mut().zip(scales).filter(|(_, scale)| scale.is_normal())
                {
                    channel.scale = scale;
                }
            }
            KEYS_AND_VALUES => pairs.extend(std::iter::from_fn(|| texts.next().zip(texts.next()))),
            _ => {}
        }
    }
    let mut described = Vec::new();
    for (index, mut channel) in channels.into_iter().enumerate() {
        let text = |key: &str| pairs.get(&format!("{key}.{index}")).cloned().unwrap_or_default();
        let number = |key: &str| text(key).parse().ok().filter(|number: &f64| number.is_finite());
        let scale = number("scale").filter(|scale| scale.is_normal());
        channel.unit = text("unit");
        channel.sensor = text("sensor");
        channel.filter = text("filter");
        channel.rate_hz =
            number("rate_hz").filter(|&own| own > 0.0 && own < 1.001 * rate).unwrap_or(rate);
        channel.delay_s = number("delay_s").unwrap_or(0.0);
        channel.scale = scale.unwrap_or(channel.scale);
        channel.offset = number("offset").unwrap_or(0.0);
        channel.limits = number("least").zip(number("most")).map(Into::into);
        described.push(Described { channel, carries_values: scale.is_some() });
    }
    Some(described)
}
