//! Groups of scores, one above another: every value, the quartiles and the median.

use cardiofield_base::matrix::percentile;

use crate::axes::{Axes, Scale};
use crate::page::{Anchor, BLUE, Figure, Frame, INK, circle};

pub fn spreads(groups: &[(String, Vec<f64>)], name: &str) -> Figure {
    const ROW: f64 = 26.0;
    const MAX_DOTS: usize = 300;
    let frame = Frame::new(190.0, Figure::TOP, 540.0, ROW * groups.len() as f64);
    let mut figure = Figure::new(
        760.0,
        frame.bottom() + 28.0,
        name,
        "Each dot is one run. The box spans the quartiles, and its line is the median",
    );
    let x = Scale::around(groups.iter().flat_map(|(_, values)| values).copied(), 8);
    let axes = Axes { frame, x, y: Scale { low: 0.0, high: groups.len() as f64, step: 1.0 } };
    axes.grid(&mut figure);
    for (row, (label, values)) in groups.iter().enumerate() {
        let middle = frame.top + (row as f64 + 0.5) * ROW;
        let place = |value: f64| axes.at([value, 0.0])[0];
        let size = (170.0 / (0.6 * label.chars().count() as f64)).min(12.0);
        figure.text([frame.left - 8.0, middle], Anchor::End, size, INK, label);
        let [low, median, high] =
            [0.25, 0.5, 0.75].map(|share| place(percentile(values.iter().copied(), share)));
        figure.fill(&Frame::new(low, middle - 9.0, high - low, 18.0).outline(), "#cfe2f3");
        for (index, &value) in values.iter().step_by(values.len().div_ceil(MAX_DOTS)).enumerate() {
            // Steps of the golden ratio scatter the dots evenly, and the same way every time.
            let scatter = (0.618 * index as f64 + 0.5).fract() - 0.5;
            figure.fill(&circle([place(value), middle + 14.0 * scatter], 1.6), BLUE);
        }
        figure.line([median, middle - 11.0], [median, middle + 11.0], INK, 2.0);
    }
    axes.finish(&mut figure, " ", "");
    figure
}
