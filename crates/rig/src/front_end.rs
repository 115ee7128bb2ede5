//! An instrument's electrodes and channels, as it describes them to the outside.

use cardiofield_base::error::rounded;
use cardiofield_base::{Electrodes, Result};
use cardiofield_formats::edf;
use cardiofield_formats::signals::Channel;
use cardiofield_formats::toml_in::Key;
use cardiofield_measure::device::ck2;
use cardiofield_model::Recipe;
use cardiofield_model::field::Torso;
use cardiofield_model::recipe::resolve_layout;

use crate::block::Record;
use crate::keys::{Converter, Keys, Kind};
use crate::{RigSettings, transmitter};

/// The converter spans ±5 V.
const FULL_SCALE_MV: f64 = 5000.0;
/// The radial sensors are read once in this many frames.
pub(super) const RADIUS_EVERY: usize = 25;

pub(super) struct FrontEnd {
    /// Every place that an electrode visits, plane after plane.
    pub electrodes: Electrodes,
    /// The electrodes, lead II, and then any radial sensors.
    pub channels: Vec<Channel>,
    /// How many electrodes have a channel at one time.
    pub per_plane: usize,
    /// Empty for a simultaneous system.
    pub heights_mm: Vec<f64>,
    pub record: Record,
}

/// It states only the nominal gain and band.
fn potential(keys: &Keys, label: &str, rate: f64, sensor: &str) -> Channel {
    let most = f64::from(1 << (keys.converter.bits - 1));
    let full_scale = -edf::storable(-FULL_SCALE_MV / 10f64.powf(keys.amplifier.gain_db / 20.0));
    let band = [("HP", keys.amplifier.high_pass_hz), ("LP", keys.amplifier.low_pass_hz)];
    let filter: Vec<String> = band
        .iter()
        .filter(|(_, hz)| *hz > 0.0)
        .map(|(name, hz)| format!("{name}:{}Hz", rounded(*hz)))
        .collect();
    let mut channel = Channel::new(label, "mV", rate).with_sensor(sensor);
    channel.filter = filter.join(" ");
    channel.spanning(
        [-most, most - 1.0],
        [-full_scale, edf::storable(full_scale * (most - 1.0) / most)],
    )
}

/// What an operator notes of a body that is not the cylinder: the foot of the frame's axis, the
/// torso's height, and the level of the heart, by which the chest leads are placed.
fn landmarks(torso: &Torso) -> String {
    let [x, y, z] = <[f64; 3]>::from(1e3 * torso.frame.foot);
    let words = |level: f64| {
        format!(
            " x0_mm={x:.0} y0_mm={y:.0} z0_mm={z:.0} height_mm={:.0} chest_mm={:.0}",
            1e3 * torso.frame.height,
            1e3 * level
        )
    };
    torso.heart_level.map_or_else(String::new, words)
}

impl FrontEnd {
    pub fn new(
        recipe: &Recipe,
        settings: &RigSettings,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let keys = &settings.keys;
        let torso = &recipe.setting.torso;
        if keys.kind == Kind::Ck2 {
            return Ok(Self::ck2(recipe, keys, settings.planes(&torso.frame)?));
        }
        if keys.kind == Kind::Telemetry {
            return Ok(Self::for_transmitter(recipe, keys));
        }
        let electrodes = match keys.electrodes.clone() {
            Some(mut layout) => resolve_layout(
                &Key::root(&settings.text).get("electrodes"),
                &mut layout,
                &recipe.setting,
                warnings,
            )?,
            None => recipe.electrodes().clone(),
        };
        Ok(Self::simultaneous(keys, electrodes, torso, warnings))
    }

    /// Frames a second.
    pub fn rate(&self) -> f64 {
        self.channels[0].rate_hz
    }

    /// Lead II, finely sampled, beside one electrode that is not sent.
    fn for_transmitter(recipe: &Recipe, keys: &Keys) -> Self {
        let fine = Keys { converter: Converter { bits: 24, rate_hz: None }, ..keys.clone() };
        let channel = |label| {
            let mut channel = potential(&fine, label, transmitter::RATE, "");
            channel.delay_s = transmitter::LEAD;
            channel
        };
        let channels = vec![channel("unsent"), channel(ck2::LEAD_II)];
        Self {
            electrodes: recipe.electrodes().only(&[0]),
            channels,
            per_plane: 1,
            heights_mm: Vec::new(),
            record: transmitter::RECORD,
        }
    }

    fn ck2(recipe: &Recipe, keys: &Keys, heights_mm: Vec<f64>) -> Self {
        let torso = &recipe.setting.torso;
        let per_plane = ck2::AZIMUTHS_DEG.len();
        let frames = 5 * RADIUS_EVERY;
        let seconds = edf::storable((frames * (per_plane + 1)) as f64 * ck2::CHANNEL_STEP);
        let record = Record { frames, seconds };
        let rate = record.rate();
        let delay =
            |index: usize| format!("delay_ms={:.3}", 1e3 * ck2::CHANNEL_STEP * index as f64);
        let mut channels = Vec::new();
        for (index, azimuth) in ck2::AZIMUTHS_DEG.into_iter().enumerate() {
            let sensor = format!("ref=wilson azimuth_deg={azimuth} {}", delay(index));
            channels.push(potential(keys, &ck2::electrode_label(index), rate, &sensor));
        }
        channels.push(potential(keys, ck2::LEAD_II, rate, &(delay(per_plane) + &landmarks(torso))));
        let travel_mm = 50.0 * (1e3 * torso.frame.radius / 25.0).ceil();
        let most = f64::from((1 << keys.converter.bits) - 1);
        let sensor_rate = (frames / RADIUS_EVERY) as f64 / seconds;
        for index in 0..per_plane {
            let sensor = Channel::new(&ck2::radius_label(index), "mm", sensor_rate);
            channels.push(sensor.spanning([0.0, most], [0.0, travel_mm]));
        }

        let place = |z: &f64| {
            ck2::AZIMUTHS_DEG.map(|azimuth| torso.frame.wall_point(azimuth.to_radians(), z / 1e3))
        };
        let positions: Vec<[f64; 3]> =
            torso.radially(heights_mm.iter().flat_map(place)).into_iter().map(Into::into).collect();
        Self {
            electrodes: Electrodes::new(vec![String::new(); positions.len()], positions),
            channels,
            per_plane,
            heights_mm,
            record,
        }
    }

    fn simultaneous(
        keys: &Keys,
        electrodes: Electrodes,
        torso: &Torso,
        warnings: &mut Vec<String>,
    ) -> Self {
        let (frames, seconds) = edf::record_for(keys.converter.rate_hz.unwrap_or(2000.0));
        let record = Record { frames, seconds };
        let fits = |label: &String| {
            let reserved =
                label.eq_ignore_ascii_case(ck2::LEAD_II) || label.ends_with("DF Annotations");
            label.is_ascii()
                && label.len() <= edf::LABEL_BYTES
                && label.trim() == label
                && !reserved
        };
        let labels = if electrodes.labels().iter().all(fits) {
            electrodes.labels().to_vec()
        } else {
            let warning = "a channel's label has up to 16 ASCII characters and is not II, so the \
                           electrodes are named e0, e1 and so on";
            warnings.push(warning.into());
            (0..electrodes.count()).map(|index| format!("e{index}")).collect()
        };
        let mut channels = Vec::new();
        for (label, position) in labels.iter().zip(electrodes.positions()) {
            let [x, y, z] = position.map(|metres| 1e3 * metres);
            let sensor = format!("ref=wilson x_mm={x:.3} y_mm={y:.3} z_mm={z:.3}");
            channels.push(potential(keys, label, record.rate(), &sensor));
        }
        channels.push(potential(keys, ck2::LEAD_II, record.rate(), landmarks(torso).trim_start()));
        Self { per_plane: electrodes.count(), electrodes, channels, heights_mm: Vec::new(), record }
    }
}
