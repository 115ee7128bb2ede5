//! Which of a device's channels are electrodes, lead II and radial sensors.

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::geometry::{Cylinder, Vec3, leads};
use cardiofield_base::labels::{listed, position};
use cardiofield_base::matrix::position_of_max;
use cardiofield_base::{Electrodes, Error, Reference, Result};
use cardiofield_formats::signals::{Channel, find_channel};
use cardiofield_formats::units::volts_in;

use super::AcquireOptions;
use crate::device::{ck2, labels};
use crate::ecg::is_lead_ii;

/// One row of a sweep: an electrode, or last, lead II.
#[derive(Debug, Clone)]
pub(super) struct Row {
    pub label: String,
    pub channel: usize,
    /// A channel to subtract, where lead II has to be made from two electrodes.
    pub minus: Option<usize>,
    pub delay: f64,
    /// `None` leaves the scale to the calibration pulses.
    pub volts_per_unit: Option<f64>,
    /// The CK-2's nominal first-order high-pass, Hz.
    pub high_pass: f64,
}

/// One of the electrodes on the CK-2's frame.
#[derive(Debug, Clone, Copy)]
pub(super) struct Probe {
    pub azimuth: f64,
    /// The channel with its distance from the frame's axis.
    pub sensor: usize,
}

#[derive(Debug, Clone)]
pub(super) enum Places {
    Frame(Vec<Probe>),
    Fixed(Vec<Vec3>),
}

/// Each electrode's channel, and its place.
struct Wiring {
    electrodes: Vec<usize>,
    places: Places,
}

/// The channel of a row, and one to subtract from it.
#[derive(Clone, Copy)]
struct Lead {
    channel: usize,
    minus: Option<usize>,
}

/// The torso's axis and ends, and the level of the heart if the recording states it.
struct Landmarks {
    frame: Cylinder,
    chest: Option<f64>,
}

#[derive(Debug, Clone)]
pub(super) struct Montage {
    pub rate: f64,
    pub rows: Vec<Row>,
    pub places: Places,
    /// The torso's axis and ends, and the level of the heart if the recording states it.
    pub frame: Cylinder,
    pub chest: Option<f64>,
    /// `None` if unknown, in which case the maps are put against their own mean.
    pub reference: Option<Reference>,
    pub warnings: Vec<String>,
}

impl Montage {
    pub fn of(channels: &[Channel], options: &AcquireOptions) -> Result<Self> {
        let labels = labels(channels);
        let wiring = find_electrodes(channels, &labels, options)?;
        let Landmarks { frame, chest } = landmarks(channels, &wiring.places, options.torso_height);
        let mut warnings = Vec::new();
        let sync = find_lead_ii(&labels, &wiring, frame, options, &mut warnings)?;
        if let Some(minus) = sync.minus {
            let [leg, arm] = [sync.channel, minus].map(|channel| clipped(&labels[channel]));
            warnings
                .push(format!("there is no channel II, so `{leg}` minus `{arm}` stands for it"));
        }

        let Wiring { electrodes, places } = wiring;
        let is_ck2 = matches!(places, Places::Frame(_));
        let rate = channels[sync.channel].rate_hz;
        // A bare FieldTrip header states no delays, but the CK-2's are known.
        let bare = is_ck2
            && electrodes.iter().all(|&channel| {
                channels[channel].sensor.is_empty() && channels[channel].delay_s == 0.0
            });
        let leads = electrodes.iter().map(|&channel| Lead { channel, minus: None }).chain([sync]);
        let mut rows = Vec::new();
        for (place, lead) in leads.enumerate() {
            let channel = &channels[lead.channel];
            check_rate(channel, rate)?;
            let delay = if bare { place as f64 * ck2::CHANNEL_STEP } else { channel.delay_s };
            let label = if lead.minus.is_some() { ck2::LEAD_II } else { &channel.label };
            rows.push(Row {
                label: label.to_owned(),
                channel: lead.channel,
                minus: lead.minus,
                delay: if options.compensate_delays { delay } else { 0.0 },
                volts_per_unit: volts_per_unit(channel, options)?,
                high_pass: stated_high_pass(channel).filter(|_| is_ck2).unwrap_or(0.0),
            });
        }
        let stated = channels[electrodes[0]].property("ref").and_then(|name| name.parse().ok());
        let reference = options.reference.or(stated).or(is_ck2.then_some(Reference::Wilson));
        let used = rows.iter().map(|row| &channels[row.channel]);
        warnings.extend(options.remarks(used, is_ck2, chest.is_some()));
        Ok(Self { rate, rows, places, frame, chest, reference, warnings })
    }

    pub fn is_ck2(&self) -> bool {
        matches!(self.places, Places::Frame(_))
    }

    /// The index of lead II's row, which is also the number of electrodes.
    pub fn sync(&self) -> usize {
        self.rows.len() - 1
    }
}

fn stated_high_pass(channel: &Channel) -> Option<f64> {
    let hz = |word: &str| word.strip_prefix("HP:")?.strip_suffix("Hz")?.parse().ok();
    channel.filter.split_whitespace().find_map(hz).filter(|hz| (0.0..=2.0).contains(hz))
}

fn find_lead_ii(
    labels: &[String],
    wiring: &Wiring,
    frame: Cylinder,
    options: &AcquireOptions,
    warnings: &mut Vec<String>,
) -> Result<Lead> {
    if let Some(name) = &options.sync_channel {
        return Ok(Lead { channel: find_channel(name, labels)?, minus: None });
    }
    let is_lead_ii = |&at: &usize| is_lead_ii(&labels[at]);
    let named: Vec<usize> = (0..labels.len()).filter(is_lead_ii).collect();
    if let [first, _, ..] = named[..] {
        let all = listed(named.iter().map(|&at| &labels[at]));
        warnings.push(format!(
            "of {all}, channel {first} is taken as lead II; --sync-channel picks another"
        ));
    }
    match (named.first().copied(), &wiring.places) {
        (Some(channel), _) => Ok(Lead { channel, minus: None }),
        (None, Places::Fixed(positions)) if positions.len() > 1 => {
            let [leg, arm] = lead_ii_pair(positions, frame).map(|at| wiring.electrodes[at]);
            Ok(Lead { channel: leg, minus: Some(arm) })
        }
        _ => {
            Err(Error::input("there is no channel with lead II")
                .help("name one with --sync-channel"))
        }
    }
}

impl Wiring {
    /// `None` unless all of the CK-2's channels are there.
    fn of_ck2(channels: &[Channel], labels: &[String]) -> Option<Self> {
        let mut electrodes = Vec::new();
        let mut probes = Vec::new();
        for (index, usual) in ck2::AZIMUTHS_DEG.into_iter().enumerate() {
            let named = |label: String| position("channel", &label, labels).ok().flatten();
            let electrode = named(ck2::electrode_label(index))?;
            let sensor = named(ck2::radius_label(index))?;
            let azimuth = channels[electrode].number("azimuth_deg").unwrap_or(usual).to_radians();
            electrodes.push(electrode);
            probes.push(Probe { azimuth, sensor });
        }
        Some(Self { electrodes, places: Places::Frame(probes) })
    }

    fn of_layout(layout: &Electrodes, labels: &[String]) -> Result<Self> {
        let channel = |label: &String| {
            position("channel", label, labels)?
                .ok_or_else(|| Error::unknown("channel in the layout,", label, labels))
        };
        let electrodes = layout.labels().iter().map(channel).collect::<Result<_>>()?;
        Ok(Self { electrodes, places: Places::Fixed(layout.points().collect()) })
    }

    /// The channels that state their own positions.
    fn as_stated(channels: &[Channel]) -> Self {
        let mut electrodes = Vec::new();
        let mut positions = Vec::new();
        for (index, channel) in channels.iter().enumerate() {
            if let [Some(x), Some(y), Some(z)] =
                ["x_mm", "y_mm", "z_mm"].map(|key| channel.number(key))
            {
                electrodes.push(index);
                positions.push(Vec3::new(x, y, z) / 1e3);
            }
        }
        Self { electrodes, places: Places::Fixed(positions) }
    }
}

fn find_electrodes(
    channels: &[Channel],
    labels: &[String],
    options: &AcquireOptions,
) -> Result<Wiring> {
    let wiring = match (Wiring::of_ck2(channels, labels), &options.layout) {
        (Some(_), Some(_)) => {
            return Err(Error::input("a CK-2 measures its electrodes' positions itself")
                .help("leave --layout out"));
        }
        (Some(wiring), None) => wiring,
        (None, Some(layout)) => Wiring::of_layout(layout, labels)?,
        (None, None) => Wiring::as_stated(channels),
    };
    if wiring.electrodes.is_empty() {
        return Err(Error::input(
            "this is not a CK-2's recording, and it does not say where its electrodes are",
        )
        .help(
            "give --layout FILE.csv, with the header label,x_mm,y_mm,z_mm and the channels' labels",
        ));
    }
    Ok(wiring)
}

fn stated_landmarks(channel: &Channel) -> Option<Landmarks> {
    let [x, y, z, height, chest] = ["x0_mm", "y0_mm", "z0_mm", "height_mm", "chest_mm"]
        .map(|key| channel.number(key).map(|mm| mm / 1e3));
    let height = height.filter(|&height| height > 0.0)?;
    Some(Landmarks { frame: Cylinder { radius: 0.0, height, foot: Vec3::new(x?, y?, z?) }, chest })
}

fn landmarks(channels: &[Channel], places: &Places, height: f64) -> Landmarks {
    channels.iter().find_map(stated_landmarks).unwrap_or_else(|| {
        let frame = match places {
            Places::Fixed(positions) => Cylinder::fitted(positions, height),
            Places::Frame(_) => Cylinder::new(0.0, height),
        };
        Landmarks { frame, chest: None }
    })
}

/// The two different electrodes nearest to the left leg and the right arm.
fn lead_ii_pair(positions: &[Vec3], frame: Cylinder) -> [usize; 2] {
    let (wall, points) = frame.around(positions.iter().copied());
    let [arm, _, leg, ..] = leads::site_positions(&wall, None);
    let nearest = |site: Vec3, taken| {
        position_of_max(points.iter().enumerate().map(|(index, point)| {
            if Some(index) == taken { f64::MIN } else { -(point - site).norm() }
        }))
    };
    let leg = nearest(leg, None);
    [leg, nearest(arm, Some(leg))]
}

fn check_rate(channel: &Channel, rate: f64) -> Result<()> {
    let label = clipped(&channel.label);
    let own = rounded(channel.rate_hz);
    if channel.rate_hz != rate {
        let message = format!(
            "channel `{label}` has {own} samples a second, but lead II has {}",
            rounded(rate)
        );
        return Err(Error::input(message).help("leave it out of the layout"));
    }
    if !(100.0..=50_000.0).contains(&rate) {
        return Err(Error::input(format!("channel `{label}` has {own} samples a second"))
            .help("record at 100 to 50,000"));
    }
    if !(-0.01..=0.01).contains(&channel.delay_s) {
        return Err(Error::input(format!(
            "channel `{label}` states a delay of {} s",
            rounded(channel.delay_s)
        ))
        .help("delays of up to 10 ms are allowed for"));
    }
    Ok(())
}

fn volts_per_unit(channel: &Channel, options: &AcquireOptions) -> Result<Option<f64>> {
    match options.unit.as_deref().unwrap_or(&channel.unit) {
        "" => Ok(None),
        unit => volts_in(unit).map(Some).ok_or_else(|| {
            Error::input(format!(
                "channel `{}` is in `{}`, which is not a voltage",
                clipped(&channel.label),
                clipped(unit)
            ))
            .help("leave it out of the layout, or give --unit V, mV or uV")
        }),
    }
}
