//! Which of a device's channels are electrodes, lead II and radial sensors.

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::geometry::{Cylinder, Vec3, leads};
use cardiofield_base::matrix::position_of_max;
use cardiofield_base::{Error, Reference, Result};
use cardiofield_formats::signals::{Channel, find_channel, volts_in};

use super::AcquireOptions;
use crate::device::ck2;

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

#[derive(Debug, Clone)]
pub(super) enum Places {
    /// Each electrode's azimuth and radial channel.
    Frame(Vec<(f64, usize)>),
    Fixed(Vec<Vec3>),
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
        let labels: Vec<String> = channels.iter().map(|channel| channel.label.clone()).collect();
        let (electrodes, places) = find_electrodes(channels, &labels, options)?;
        let is_ck2 = matches!(places, Places::Frame(_));
        let (frame, chest) = landmarks(channels, &places, options.torso_height);
        let mut warnings = Vec::new();
        let named = |name: &str| {
            labels
                .iter()
                .position(|label| label.trim_start_matches("ECG").trim().eq_ignore_ascii_case(name))
        };
        let sync =
            match (&options.sync_channel, named(ck2::LEAD_II).or_else(|| named("MLII")), &places) {
                (Some(name), ..) => (find_channel(name, &labels)?, None),
                (None, Some(channel), _) => (channel, None),
                (None, None, Places::Fixed(positions)) if positions.len() > 1 => {
                    let [leg, arm] =
                        lead_ii_pair(positions, frame).map(|electrode| electrodes[electrode]);
                    warnings.push(format!(
                        "there is no channel II, so `{}` minus `{}` stands for it",
                        clipped(&labels[leg]),
                        clipped(&labels[arm])
                    ));
                    (leg, Some(arm))
                }
                _ => {
                    return Err(Error::input("there is no channel with lead II")
                        .help("name one with --sync-channel"));
                }
            };

        let rate = channels[sync.0].rate_hz;
        // A bare FieldTrip header states no delays, but the CK-2's are known.
        let bare = is_ck2
            && electrodes.iter().all(|&channel| {
                channels[channel].sensor.is_empty() && channels[channel].delay_s == 0.0
            });
        let row = |(place, (index, minus)): (usize, (usize, Option<usize>))| {
            let channel: &Channel = &channels[index];
            check_rate(channel, rate)?;
            let delay = if bare { place as f64 * ck2::CHANNEL_STEP } else { channel.delay_s };
            let high_pass = channel
                .filter
                .split_whitespace()
                .find_map(|word| word.strip_prefix("HP:")?.strip_suffix("Hz")?.parse().ok());
            Ok(Row {
                label: if minus.is_some() { ck2::LEAD_II.into() } else { channel.label.clone() },
                channel: index,
                minus,
                delay: if options.compensate_delays { delay } else { 0.0 },
                volts_per_unit: volts_per_unit(channel, options)?,
                high_pass: high_pass.filter(|hz| is_ck2 && (0.0..=2.0).contains(hz)).unwrap_or(0.0),
            })
        };
        let rows = electrodes
            .iter()
            .map(|&channel| (channel, None))
            .chain([sync])
            .enumerate()
            .map(row)
            .collect::<Result<_>>()?;
        let stated = channels[electrodes[0]].property("ref").and_then(|name| name.parse().ok());
        let reference = options.reference.or(stated).or(is_ck2.then_some(Reference::Wilson));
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

fn find_electrodes(
    channels: &[Channel],
    labels: &[String],
    options: &AcquireOptions,
) -> Result<(Vec<usize>, Places)> {
    let named = |name: &str| {
        labels
            .iter()
            .position(|label| label == name)
            .or_else(|| labels.iter().position(|label| label.eq_ignore_ascii_case(name)))
    };
    let frame = ck2::AZIMUTHS_DEG.into_iter().enumerate().map(|(index, usual)| {
        let electrode = named(&ck2::electrode_label(index))?;
        let sensor = named(&ck2::radius_label(index))?;
        Some((
            electrode,
            (channels[electrode].number("azimuth_deg").unwrap_or(usual).to_radians(), sensor),
        ))
    });
    let (electrodes, places) = match (frame.collect::<Option<(Vec<_>, Vec<_>)>>(), &options.layout)
    {
        (Some(_), Some(_)) => {
            return Err(Error::input("a CK-2 measures its electrodes' positions itself")
                .help("leave --layout out"));
        }
        (Some((electrodes, places)), None) => (electrodes, Places::Frame(places)),
        (None, Some(layout)) => {
            let channel = |label: &String| {
                named(label).ok_or_else(|| Error::unknown("channel in the layout,", label, labels))
            };
            (
                layout.labels().iter().map(channel).collect::<Result<_>>()?,
                Places::Fixed(layout.points().collect()),
            )
        }
        (None, None) => {
            let position = |channel: &Channel| {
                Some(
                    Vec3::new(
                        channel.number("x_mm")?,
                        channel.number("y_mm")?,
                        channel.number("z_mm")?,
                    ) / 1e3,
                )
            };
            let (electrodes, positions) = channels
                .iter()
                .enumerate()
                .filter_map(|(index, channel)| Some((index, position(channel)?)))
                .unzip();
            (electrodes, Places::Fixed(positions))
        }
    };
    if electrodes.is_empty() {
        return Err(Error::input(
            "this is not a CK-2's recording, and it does not say where its electrodes are",
        )
        .help(
            "give --layout FILE.csv, with the header label,x_mm,y_mm,z_mm and the channels' labels",
        ));
    }
    Ok((electrodes, places))
}

fn landmarks(channels: &[Channel], places: &Places, height: f64) -> (Cylinder, Option<f64>) {
    let stated = |channel: &Channel| {
        let [x, y, z, height, chest] = ["x0_mm", "y0_mm", "z0_mm", "height_mm", "chest_mm"]
            .map(|key| channel.number(key).map(|mm| mm / 1e3));
        Some((
            Cylinder {
                radius: 0.0,
                height: height.filter(|&height| height > 0.0)?,
                foot: Vec3::new(x?, y?, z?),
            },
            chest,
        ))
    };
    channels.iter().find_map(stated).unwrap_or_else(|| match places {
        Places::Fixed(positions) => (Cylinder::fitted(positions, height), None),
        Places::Frame(_) => (Cylinder::new(0.0, height), None),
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
