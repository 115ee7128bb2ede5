//! Which of a device's channels is its ECG.

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_formats::signals::{Channel, find_channel};
use cardiofield_formats::units::{plain, volts_in};

use crate::checks::check_channels;
use crate::device::labels;

const ECG: [&str; 3] = ["ecg", "ekg", "экг"];
const LEADS: [&str; 18] = [
    "i", "iii", "avr", "avl", "avf", "v", "v1", "v2", "v3", "v4", "v5", "v6", "mli", "mliii",
    "mcl", "mcl1", "cm5", "vx",
];
const OTHER_ORGANS: [&str; 6] = ["eeg", "eog", "emg", "resp", "ээг", "эмг"];
const RATES_HZ: std::ops::RangeInclusive<f64> = 75.0..=1e6;

/// How surely a channel is the ECG to take, the surest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Claim {
    LeadII,
    Ecg,
    Lead,
    Volts,
    Nothing,
}

/// `II` of `ECG Lead II`, in lower case.
fn lead(label: &str) -> String {
    ECG.iter().chain(&["lead"]).fold(plain(label), |label, word| label.replace(word, ""))
}

pub(crate) fn is_lead_ii(label: &str) -> bool {
    ["ii", "mlii"].contains(&&*lead(label))
}

fn claim(channel: &Channel) -> Claim {
    let label = plain(&channel.label);
    let is_in_volts = volts_in(&channel.unit).is_some();
    if is_lead_ii(&channel.label) {
        Claim::LeadII
    } else if ECG.iter().any(|word| label.contains(word)) && RATES_HZ.contains(&channel.rate_hz) {
        Claim::Ecg
    } else if LEADS.contains(&&*lead(&channel.label)) {
        Claim::Lead
    } else if is_in_volts && !OTHER_ORGANS.iter().any(|word| label.contains(word)) {
        Claim::Volts
    } else {
        Claim::Nothing
    }
}

/// The first of the channels with the best claim. The monitor hears of a choice that is not plain.
pub fn usual_ecg(channels: &[Channel], monitor: &Monitor) -> usize {
    let claims: Vec<Claim> = channels.iter().map(claim).collect();
    let rank = |&at: &usize| (claims[at], volts_in(&channels[at].unit).is_none());
    let index = (0..channels.len()).min_by_key(rank).unwrap_or(0);
    let rivals = claims.iter().filter(|&&claim| claim == claims[index]).count() - 1;
    let taken = format!(
        "channel {index}, `{}`, is taken; --channel picks another",
        clipped(&channels[index].label)
    );
    match claims[index] {
        _ if channels.len() == 1 => {}
        Claim::LeadII if rivals == 0 => {}
        Claim::Volts | Claim::Nothing => {
            monitor.note(format_args!("none is named as an ECG, so {taken}"))
        }
        _ => monitor.note(taken),
    }
    index
}

/// The wanted channel, or else [`usual_ecg`].
pub fn ecg_channel(channels: &[Channel], wanted: Option<&str>, monitor: &Monitor) -> Result<usize> {
    check_channels(channels)?;
    let index = match wanted {
        Some(wanted) => find_channel(wanted, &labels(channels))?,
        None => usual_ecg(channels, monitor),
    };
    let Channel { label, rate_hz, .. } = &channels[index];
    if !RATES_HZ.contains(rate_hz) {
        let message =
            format!("channel `{}` has {} samples a second", clipped(label), rounded(*rate_hz));
        return Err(Error::input(message).help("choose an ECG of 75 Hz or more with --channel"));
    }
    Ok(index)
}
