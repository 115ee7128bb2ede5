//! Recorded signals: sweeps channel by channel, one long signal, and spectra.

use cardiofield_base::Sampling;
use cardiofield_base::error::clipped;
use cardiofield_base::matrix::{Spread, peak, quantile};
use cardiofield_figure::axes::{Axes, Scale};
use cardiofield_figure::page::{Anchor, BLUE, Figure, Frame, GREY, INK, ORANGE};
use cardiofield_formats::signals::{Channel, Event};

pub(crate) struct Curve {
    pub sampling: Sampling,
    pub volts: Vec<f32>,
    /// Why it was left out, if it was.
    pub rejected: Option<&'static str>,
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
pub(crate) fn panels(panels: &[(String, Vec<Curve>)], title: &str, subtitle: &str) -> Figure {
    const ACROSS: usize = 5;
    let rows = panels.len().div_ceil(ACROSS);
    let curves = || panels.iter().flat_map(|(_, curves)| curves);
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
    for (place, (label, curves)) in panels.iter().enumerate() {
        let column = place % ACROSS;
        let row = place / ACROSS;
        let axes = Axes {
            frame: Frame::new(
                72.0 + column as f64 * 195.0,
                Figure::TOP + 4.0 + row as f64 * 152.0,
                183.0,
                136.0,
            ),
            x,
            y,
        };
        axes.grid(&mut figure);
        for (rejected, color) in [(true, ORANGE), (false, INK)] {
            for curve in curves.iter().filter(|curve| curve.rejected.is_some() == rejected) {
                let points = curve
                    .sampling
                    .times()
                    .zip(&curve.volts)
                    .map(|(time, &volts)| [1e3 * time, 1e3 * f64::from(volts)]);
                axes.curve(
                    &mut figure,
                    thinned(points),
                    color,
                    if curves.len() > 1 { 0.6 } else { 1.2 },
                );
            }
        }
        figure.label(
            [axes.frame.left + 5.0, axes.frame.top + 11.0],
            Anchor::Start,
            &clipped(label),
        );
        if let Some(reason) = curves.iter().find_map(|curve| curve.rejected) {
            figure.text(
                [axes.frame.right() - 4.0, axes.frame.top + 11.0],
                Anchor::End,
                9.0,
                ORANGE,
                reason,
            );
        }
        axes.finish(
            &mut figure,
            if place + ACROSS >= panels.len() { "time (ms)" } else { "" },
            if column == 0 { "mV" } else { "" },
        );
    }
    figure
}

pub(crate) fn signal(
    sampling: &Sampling,
    values: &[f64],
    events: &[Event],
    title: &str,
    name: &str,
) -> Figure {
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

/// Of several channels, the noisiest is named.
pub(crate) fn spectra(spectra: &[(Channel, Vec<[f64; 2]>)], title: &str) -> Figure {
    let mut figure = Figure::new(
        900.0,
        470.0,
        title,
        "Power spectra through the autocorrelation, averaged over stretches of 12 s",
    );
    let decibels = |&[hz, density]: &[f64; 2]| [hz, 10.0 * density.log10()];
    let levels = || {
        spectra
            .iter()
            .flat_map(|(_, spectrum)| spectrum)
            .map(|point| decibels(point)[1])
            .filter(|level| level.is_finite())
    };
    let x = Scale::exact(spectra[0].1.iter().map(|point| point[0]), 10);
    let axes = Axes {
        frame: Frame::new(76.0, Figure::TOP + 24.0, 800.0, 330.0),
        x,
        y: Scale::around([0.002, 1.0].map(|share| quantile(levels(), share)), 8),
    };
    axes.grid(&mut figure);
    let noise =
        |spectrum: &[[f64; 2]]| peak(spectrum[spectrum.len() / 2..].iter().map(|point| point[1]));
    let noisiest = cardiofield_base::matrix::position_of_max(
        spectra.iter().map(|(_, spectrum)| noise(spectrum)),
    );
    for (index, color, width) in
        (0..spectra.len().min(64)).map(|index| (index, GREY, 0.4)).chain([(noisiest, BLUE, 1.2)])
    {
        axes.curve(&mut figure, thinned(spectra[index].1.iter().map(decibels)), color, width);
    }
    let channel = &spectra[noisiest].0;
    let several = spectra.len() > 1;
    let named = format!("{}{}", channel.label, if several { ", the noisiest" } else { "" });
    figure.legend(
        [76.0, Figure::TOP + 8.0],
        [(named.as_str(), BLUE)].into_iter().chain(several.then_some(("other channels", GREY))),
    );
    axes.finish(&mut figure, "frequency (Hz)", &format!("dB from 1 {}²/Hz", channel.unit));
    figure
}
