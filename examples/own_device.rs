//! Your own amplifier, averaged into maps: `cargo run --release --example own_device`.

use std::f64::consts::TAU;

use cardiofield::{AcquireOptions, Block, Channel, Device, Result, acquire};

const RATE_HZ: f64 = 500.0;

/// A belt of eight electrodes and lead II. A real one would ask its driver for the samples.
struct Belt {
    channels: Vec<Channel>,
    seconds: std::ops::Range<u32>,
}

/// An R wave every 0.8 s, of 1 mV in front and less around the body, under 0.2 mV of hum.
fn millivolts(channel: usize, time: f64) -> f64 {
    let r_wave = (-((time % 0.8 - 0.4) / 0.015).powi(2)).exp();
    let size = 0.3 + 0.7 * (TAU * channel as f64 / 8.0).cos();
    size * r_wave + 0.2 * (TAU * 50.1 * time).sin()
}

impl Device for Belt {
    fn channels(&self) -> &[Channel] {
        &self.channels
    }

    fn read(&mut self) -> Result<Option<Block>> {
        let Some(second) = self.seconds.next() else { return Ok(None) };
        let times = (0..RATE_HZ as u32).map(|at| f64::from(second) + f64::from(at) / RATE_HZ);
        let samples = |channel| times.clone().map(|time| millivolts(channel, time)).collect();
        Ok(Some(Block::new((0..self.channels.len()).map(samples).collect(), Vec::new())))
    }
}

fn main() -> Result<()> {
    let mut channels = Vec::new();
    for index in 0..8 {
        let (sin, cos) = (TAU * f64::from(index) / 8.0).sin_cos();
        let mut electrode = Channel::new(&format!("e{index}"), "mV", RATE_HZ);
        // A device may state where its electrodes are. Otherwise, give the options a layout.
        electrode.sensor = format!("x_mm={} y_mm={} z_mm=300", 150.0 * cos, 150.0 * sin);
        channels.push(electrode);
    }
    channels.push(Channel::new("II", "mV", RATE_HZ));

    let mut belt = Belt { channels, seconds: 0..20 };
    let measurement = acquire(&mut belt, &AcquireOptions::default(), |_| {})?;
    print!("{}", measurement.acquisition());

    let maps = measurement.maps();
    let r_peak = (-maps.sampling().time_s(0) * RATE_HZ).round() as usize;
    for (label, volts) in maps.electrodes().labels().iter().zip(maps.potentials().row(r_peak)) {
        println!("{label} at the R peak: {:5.2} mV from the belt's mean", 1e3 * volts);
    }
    Ok(())
}
