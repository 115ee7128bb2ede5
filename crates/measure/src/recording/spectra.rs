//! The power spectra of a recording's channels.

use std::ops::Range;

use cardiofield_base::spectrum::Spectrum;
use cardiofield_base::words::counted;
use cardiofield_base::{Matrix, Monitor, Result};
use cardiofield_formats::array::{Array, Rows, Values};
use cardiofield_formats::signals::{Channel, find_channel};

use crate::Device;
use crate::device::{Feed, ck2, labels};

/// One channel's power spectrum.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ChannelSpectrum {
    /// As the device describes it.
    pub channel: Channel,
    /// At each frequency, one-sided, in the channel's unit squared per Hz.
    pub densities: Vec<f64>,
}

/// Power spectra through the autocorrelation, averaged over stretches of 12 s.
#[derive(Debug, Clone)]
pub struct Spectra {
    frequencies_hz: Vec<f64>,
    channels: Vec<ChannelSpectrum>,
}

/// A channel's spectrum while its samples arrive.
struct Growing {
    index: usize,
    channel: Channel,
    passed: usize,
    spectrum: Spectrum,
}

impl Growing {
    fn new(index: usize, channel: &Channel) -> Self {
        Self {
            index,
            channel: channel.clone(),
            passed: 0,
            spectrum: Spectrum::new(channel.rate_hz),
        }
    }

    /// Calibrations are left out, as the harmonics of their pulses would hide everything else.
    fn extend(&mut self, counts: &[f64], calibrations: &[Range<f64>]) {
        let channel = &self.channel;
        let on_body = |sample: usize| {
            let time = sample as f64 / channel.rate_hz;
            let begun = &calibrations[..calibrations.partition_point(|span| span.start <= time)];
            begun.last().is_none_or(|span| span.end <= time)
        };
        let samples = (self.passed..).zip(counts).filter(|&(sample, _)| on_body(sample));
        self.spectrum.extend(samples.map(|(_, &count)| channel.value(count)));
        self.passed += counts.len();
    }
}

fn chosen(channels: &[Channel], wanted: Option<&str>) -> Result<Vec<usize>> {
    let first = &channels[0];
    let is_alike =
        |channel: &Channel| channel.rate_hz == first.rate_hz && channel.unit == first.unit;
    Ok(match wanted {
        Some(wanted) => vec![find_channel(wanted, &labels(channels))?],
        None => (0..channels.len()).filter(|&index| is_alike(&channels[index])).collect(),
    })
}

impl Spectra {
    /// Reads the device to its end. With no channel named, it takes all that share the first one's
    /// rate and unit.
    pub fn read(device: &mut dyn Device, channel: Option<&str>, monitor: &Monitor) -> Result<Self> {
        let mut feed = Feed::new(device, None, monitor)?;
        let mut growing: Vec<Growing> = chosen(&feed.channels, channel)?
            .into_iter()
            .map(|index| Growing::new(index, &feed.channels[index]))
            .collect();
        let left_out = feed.channels.len() - growing.len();
        if channel.is_none() && left_out > 0 {
            let channels = counted(left_out, "channel");
            monitor.note(format_args!(
                "{channels} with another rate or unit left out; --channel picks one"
            ));
        }
        let mut calibrations = Vec::new();
        while let Some(block) = feed.read()? {
            let begun = block.events.iter().filter(|event| event.kind() == ck2::KAL);
            calibrations.extend(begun.map(|event| event.time_s..event.time_s + event.duration_s));
            for one in &mut growing {
                one.extend(&block.counts[one.index], &calibrations);
            }
        }
        monitor.warn(feed.warnings());

        let mut frequencies_hz = Vec::new();
        let mut channels = Vec::new();
        for Growing { channel, spectrum, .. } in growing {
            let lines = spectrum.finish();
            frequencies_hz = lines.iter().map(|&[hz, _]| hz).collect();
            let densities = lines.iter().map(|&[_, density]| density).collect();
            channels.push(ChannelSpectrum { channel, densities });
        }
        Ok(Self { frequencies_hz, channels })
    }

    /// From 0 to half the sampling rate.
    pub fn frequencies_hz(&self) -> &[f64] {
        &self.frequencies_hz
    }

    /// There is at least one.
    pub fn channels(&self) -> &[ChannelSpectrum] {
        &self.channels
    }

    /// The table that `export --what spectrum` writes: the frequency, then each channel's density.
    pub fn into_array(self) -> Array {
        let mut names = vec!["frequency_hz".to_owned()];
        let mut columns = vec![self.frequencies_hz];
        for ChannelSpectrum { channel, densities } in self.channels {
            names.push(format!("{} ({}²/Hz)", channel.label, channel.unit));
            columns.push(densities);
        }
        let values =
            Matrix::from_fn(columns[0].len(), columns.len(), |row, column| columns[column][row]);
        Array::new("spectrum", Values::Double(values), Rows::Numbered("line"), names, None)
    }
}
