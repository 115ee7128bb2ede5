//! Recorded signals: sweeps channel by channel, one long signal, and spectra.

use cardiofield_base::error::clipped;
use cardiofield_base::matrix::{Spread, peak, position_of_max, quantile};
use cardiofield_figure::axes::{Axes, Scale};
use cardiofield_figure::page::{Anchor, BLUE, Figure, Frame, GREY, INK, ORANGE};
use cardiofield_measure::device::ck2;

use crate::recording::{
    ChannelSpectrum, ChannelSweeps, Excerpt, InspectedSweep, Inspection, Spectra,
};
use crate::{Error, Maps, Result, Sampling};

/// How far sweeps have been processed.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// As recorded, at the nominal gain.
    Raw,
    /// After calibration, removal of mains and baseline, and alignment.
    Processed,
}

struct Curve {
    sampling: Sampling,
    volts: Vec<f32>,
    /// Why it was left out, if it was.
    rejected: Option<&'static str>,
}

impl Curve {
    fn of_sweep(sweep: &InspectedSweep, stage: Stage) -> Self {
        let trace = match stage {
            Stage::Raw => &sweep.raw,
            Stage::Processed => &sweep.processed,
        };
        Self { sampling: trace.sampling, volts: trace.volts.clone(), rejected: sweep.rejected }
    }

    /// In ms and mV.
    fn points(&self) -> Vec<[f64; 2]> {
        let samples = self.sampling.times().zip(&self.volts);
        thinned(samples.map(|(time, &volts)| [1e3 * time, 1e3 * f64::from(volts)]))
    }
}

struct Panel<'a> {
    label: &'a str,
    curves: Vec<Curve>,
}

impl<'a> Panel<'a> {
    fn of_sweeps(channel: &'a ChannelSweeps, stage: Stage) -> Self {
        let curves = channel.sweeps.iter().map(|sweep| Curve::of_sweep(sweep, stage)).collect();
        Self { label: &channel.label, curves }
    }

    fn of_electrode(maps: &'a Maps, electrode: usize) -> Self {
        let volts = maps.potentials.column(electrode);
        let curves = vec![Curve { sampling: maps.sampling, volts, rejected: None }];
        Self { label: &maps.electrodes.labels()[electrode], curves }
    }

    fn draw(&self, figure: &mut Figure, axes: &Axes) {
        let width = if self.curves.len() > 1 { 0.6 } else { 1.2 };
        axes.grid(figure);
        for curve in self.curves.iter().filter(|curve| curve.rejected.is_some()) {
            axes.curve(figure, curve.points(), ORANGE, width);
        }
        for curve in self.curves.iter().filter(|curve| curve.rejected.is_none()) {
            axes.curve(figure, curve.points(), INK, width);
        }
        let line = axes.frame.top + 11.0;
        figure.label([axes.frame.left + 5.0, line], Anchor::Start, &clipped(self.label));
        if let Some(reason) = self.curves.iter().find_map(|curve| curve.rejected) {
            figure.text([axes.frame.right() - 4.0, line], Anchor::End, 9.0, ORANGE, reason);
        }
    }
}

pub(super) fn no_such_plane(plane: usize) -> Error {
    Error::input(format!("there is no plane {plane} with a beat in it"))
        .help("give a lower --plane; they count from 0")
}

/// One plane's sweeps, channel by channel.
pub fn sweeps(inspection: &Inspection, stage: Stage, title: &str) -> Figure {
    let all: Vec<Panel> =
        inspection.channels.iter().map(|channel| Panel::of_sweeps(channel, stage)).collect();
    let how = match stage {
        Stage::Raw => "as recorded, at the nominal gain",
        Stage::Processed => "after calibration, removal of mains and baseline, and alignment",
    };
    let subtitle = format!("Sweeps {how}. Rejected ones are orange");
    panels(&all, &format!("{title}, plane {}", inspection.plane), &subtitle)
}

/// One of the CK-2's planes of maps that are already averaged, electrode by electrode. Of other
/// maps, a "plane" is a page of 19 electrodes.
pub fn averages(maps: &Maps, plane: usize, title: &str) -> Result<Figure> {
    const PAGE: usize = ck2::AZIMUTHS_DEG.len();
    let labels = maps.electrodes.labels();
    let e1 = ck2::electrode_label(0);
    let first = match labels.first() {
        Some(label) if label.starts_with('p') && label.ends_with(&e1) => {
            labels.iter().position(|label| *label == format!("p{plane}{e1}"))
        }
        _ => plane.checked_mul(PAGE).filter(|&first| first < labels.len()),
    };
    let shown = (first.ok_or_else(|| no_such_plane(plane))?..labels.len()).take(PAGE);
    let all: Vec<Panel> = shown.map(|electrode| Panel::of_electrode(maps, electrode)).collect();
    let subtitle = format!("Each electrode against the {} reference", maps.reference);
    Ok(panels(&all, &format!("{title}, plane {plane}"), &subtitle))
}

/// At most about 4000 points: of more, the least and greatest in each short run.
pub(super) fn thinned(points: impl Iterator<Item = [f64; 2]>) -> Vec<[f64; 2]> {
    let points: Vec<[f64; 2]> = points.collect();
    if points.len() <= 4000 {
        return points;
    }
    let extremes = |run: &[[f64; 2]]| {
        let Spread { min, max, .. } = Spread::of(run.iter().map(|point| point[1]));
        [min, max].map(|value| [run[0][0], value])
    };
    points.chunks(points.len() / 2000).flat_map(extremes).collect()
}

/// A panel for each channel, all on one scale.
fn panels(panels: &[Panel], title: &str, subtitle: &str) -> Figure {
    const ACROSS: usize = 5;
    let rows = panels.len().div_ceil(ACROSS);
    let curves = || panels.iter().flat_map(|panel| &panel.curves);
    let mut figure = Figure::new(1060.0, Figure::TOP + rows as f64 * 152.0 + 44.0, title, subtitle);
    let x = Scale::exact(
        curves()
            .flat_map(|curve| [curve.sampling.start, curve.sampling.end()])
            .map(|time| 1e3 * time),
        5,
    );
    let sound = curves()
        .filter(|curve| curve.rejected.is_none() || curves().all(|curve| curve.rejected.is_some()));
    let y =
        Scale::around(sound.flat_map(|curve| &curve.volts).map(|&volts| 1e3 * f64::from(volts)), 5);
    for (place, panel) in panels.iter().enumerate() {
        let column = place % ACROSS;
        let row = place / ACROSS;
        let left = 72.0 + column as f64 * 195.0;
        let top = Figure::TOP + 4.0 + row as f64 * 152.0;
        let axes = Axes { frame: Frame::new(left, top, 183.0, 136.0), x, y };
        panel.draw(&mut figure, &axes);
        axes.finish(
            &mut figure,
            if place + ACROSS >= panels.len() { "time (ms)" } else { "" },
            if column == 0 { "mV" } else { "" },
        );
    }
    figure
}

/// One channel over time, with the recording's events.
pub fn signal(excerpt: &Excerpt, title: &str) -> Figure {
    let Excerpt { channel, sampling, values, events, .. } = excerpt;
    let name = &format!("{} ({})", clipped(&channel.label), channel.unit);
    let mut figure =
        Figure::new(1060.0, 370.0, title, &format!("{name}, with the recording's events"));
    let points = thinned(sampling.times().zip(values).map(|(time, &value)| [time, value]));
    let x = Scale::exact([sampling.start, sampling.time_s(values.len())], 12);
    let y = Scale::around(points.iter().map(|point| point[1]), 6);
    let axes = Axes { frame: Frame::new(76.0, Figure::TOP + 14.0, 960.0, 240.0), x, y };
    axes.grid(&mut figure);
    let mut free_from = f64::MIN;
    for event in events.iter().filter(|event| event.time_s <= x.high).take(2000) {
        let [left, top] = axes.at([event.time_s.max(x.low), y.high]);
        let kind = clipped(event.kind());
        figure.line([left, top], [left, axes.frame.bottom()], BLUE, 0.6);
        if left >= free_from {
            figure.text([left, top - 8.0], Anchor::Start, 10.0, BLUE, &kind);
            free_from = left + 7.0 * (kind.chars().count() + 1) as f64;
        }
    }
    axes.curve(&mut figure, points, INK, 0.9);
    axes.finish(&mut figure, "time (s)", name);
    figure
}

/// Power spectra in decibels. Of several channels, the noisiest is named.
pub fn spectra(spectra: &Spectra, title: &str) -> Figure {
    let frequencies = spectra.frequencies_hz();
    let spectra = spectra.channels();
    let mut figure = Figure::new(
        900.0,
        470.0,
        title,
        "Power spectra through the autocorrelation, averaged over stretches of 12 s",
    );
    let decibels = |density: &f64| 10.0 * density.log10();
    let levels = || {
        let densities = spectra.iter().flat_map(|spectrum| &spectrum.densities);
        densities.map(decibels).filter(|level| level.is_finite())
    };
    let axes = Axes {
        frame: Frame::new(76.0, Figure::TOP + 24.0, 800.0, 330.0),
        x: Scale::exact(frequencies.iter().copied(), 10),
        y: Scale::around([0.002, 1.0].map(|share| quantile(levels(), share)), 8),
    };
    axes.grid(&mut figure);
    let points = |spectrum: &ChannelSpectrum| {
        let lines = frequencies.iter().zip(&spectrum.densities);
        thinned(lines.map(|(&hz, density)| [hz, decibels(density)]))
    };
    let noise = |spectrum: &ChannelSpectrum| {
        peak(spectrum.densities[frequencies.len() / 2..].iter().copied())
    };
    let noisiest = &spectra[position_of_max(spectra.iter().map(noise))];
    for spectrum in spectra.iter().take(64) {
        axes.curve(&mut figure, points(spectrum), GREY, 0.4);
    }
    axes.curve(&mut figure, points(noisiest), BLUE, 1.2);
    let channel = &noisiest.channel;
    let several = spectra.len() > 1;
    let named = format!("{}{}", channel.label, if several { ", the noisiest" } else { "" });
    figure.legend(
        [76.0, Figure::TOP + 8.0],
        [(named.as_str(), BLUE)].into_iter().chain(several.then_some(("other channels", GREY))),
    );
    axes.finish(&mut figure, "frequency (Hz)", &format!("dB from 1 {}²/Hz", channel.unit));
    figure
}
