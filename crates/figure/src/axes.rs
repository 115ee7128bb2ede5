//! Scales with round ticks, and a pair of them around a chart.

use cardiofield_base::error::rounded;
use cardiofield_base::matrix::Spread;

use crate::page::{Anchor, Figure, Frame, INK, Point, polyline};

#[derive(Debug, Clone, Copy)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    pub step: f64,
}

/// The least of 1, 2 and 5 times a power of ten that is at least `size`.
pub fn round_step(size: f64) -> f64 {
    let decade = 10f64.powf(size.log10().floor());
    [1.0, 2.0, 5.0]
        .into_iter()
        .map(|digit| digit * decade)
        .find(|step| *step >= size * (1.0 - 1e-9))
        .unwrap_or(10.0 * decade)
}

/// A number with a true minus sign.
pub fn tick_label(value: f64) -> String {
    rounded(value).replace('-', "−")
}

impl Scale {
    /// From the least value to the greatest, in at most about `steps` steps. NaN is ignored.
    pub fn exact(values: impl IntoIterator<Item = f64>, steps: usize) -> Self {
        let Spread { min, max, .. } =
            Spread::of(values.into_iter().filter(|value| value.is_finite()));
        let between =
            |low: f64, high: f64| Self { low, high, step: round_step((high - low) / steps as f64) };
        if min.is_nan() {
            between(0.0, 1.0)
        } else if max - min <= 1e-4 * max.abs() {
            let margin = if max == 0.0 { 1.0 } else { 0.01 * max.abs() };
            between(min - margin, max + margin)
        } else {
            between(min, max)
        }
    }

    /// The same, widened to whole steps.
    pub fn around(values: impl IntoIterator<Item = f64>, steps: usize) -> Self {
        let Self { low, high, step } = Self::exact(values, steps);
        Self {
            low: (low / step + 1e-9).floor() * step,
            high: (high / step - 1e-9).ceil() * step,
            step,
        }
    }

    pub fn ticks(&self) -> impl Iterator<Item = f64> + use<> {
        let step = self.step;
        ((self.low / step - 1e-6).ceil() as i64..=(self.high / step + 1e-6).floor() as i64)
            .map(move |tick| tick as f64 * step)
    }

    /// 0 at the low end and 1 at the high.
    pub fn share(&self, value: f64) -> f64 {
        (value - self.low) / (self.high - self.low)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Axes {
    pub frame: Frame,
    pub x: Scale,
    pub y: Scale,
}

impl Axes {
    pub fn at(&self, [x, y]: Point) -> Point {
        [
            self.frame.left + self.frame.width * self.x.share(x),
            self.frame.bottom() - self.frame.height * self.y.share(y),
        ]
    }

    pub fn grid(&self, figure: &mut Figure) {
        const PALE: &str = "#e2e2e2";
        for x in self.x.ticks() {
            figure.line(self.at([x, self.y.low]), self.at([x, self.y.high]), PALE, 0.6);
        }
        for y in self.y.ticks() {
            figure.line(self.at([self.x.low, y]), self.at([self.x.high, y]), PALE, 0.6);
        }
    }

    pub fn curve(
        &self,
        figure: &mut Figure,
        points: impl IntoIterator<Item = Point>,
        color: &str,
        width: f64,
    ) {
        let path = polyline(points.into_iter().map(|point| self.at(point)));
        figure.clipped(&self.frame.outline(), |figure| figure.stroke(&path, color, width));
    }

    /// Draws the frame. An axis with no name gets no numbers.
    pub fn finish(&self, figure: &mut Figure, x_name: &str, y_name: &str) {
        let frame = self.frame;
        figure.stroke(&frame.outline(), INK, 0.8);
        for tick in self.x.ticks().filter(|_| !x_name.is_empty()) {
            let [x, y] = self.at([tick, self.y.low]);
            figure.line([x, y], [x, y + 4.0], INK, 0.8);
            figure.label([x, y + 14.0], Anchor::Middle, &tick_label(tick));
        }
        for tick in self.y.ticks().filter(|_| !y_name.is_empty()) {
            let [x, y] = self.at([self.x.low, tick]);
            figure.line([x - 4.0, y], [x, y], INK, 0.8);
            figure.label([x - 7.0, y], Anchor::End, &tick_label(tick));
        }
        figure.label([frame.center()[0], frame.bottom() + 33.0], Anchor::Middle, x_name);
        figure.label([frame.left - 52.0, frame.center()[1]], Anchor::Upright, y_name);
    }
}
