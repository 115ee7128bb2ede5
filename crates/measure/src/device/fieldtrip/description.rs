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

/// The stream carries values in each channel's unit, so that a client needs no chunk to use them.
pub(super) fn encode(channels: &[Channel], order: Order) -> Vec<u8> {
    let pairs = channels.iter().enumerate().flat_map(|(index, channel)| {
        let Channel { unit, rate_hz, delay_s, scale, offset, limits, sensor, filter, .. } =
            channel.clone();
        let numbers =
            [("rate_hz", rate_hz), ("delay_s", delay_s), ("scale", scale), ("offset", offset)];
        let limits =
            limits.into_iter().flat_map(|[least, most]| [("least", least), ("most", most)]);
        let numbers =
            numbers.into_iter().chain(limits).map(|(key, number)| (key, number.to_string()));
        let texts = [("unit", unit), ("sensor", sensor), ("filter", filter)]
            .into_iter()
            .filter(|(_, text)| !text.is_empty());
        numbers.chain(texts).flat_map(move |(key, value)| [format!("{key}.{index}"), value])
    });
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

/// The channels, and whether the stream carries values that are whole counts of them.
/// `None` if a chunk does not fit.
pub(super) fn decode(count: usize, rate: f64, mut chunks: &[u8]) -> Option<Vec<(Channel, bool)>> {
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
    let complete = |(index, mut channel): (usize, Channel)| {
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
        (channel, scale.is_some())
    };
    Some(channels.into_iter().enumerate().map(complete).collect())
}
