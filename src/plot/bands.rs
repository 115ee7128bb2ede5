//! Filled contours and their colour bar.

use cardiofield_base::Matrix;
use cardiofield_figure::axes::{Scale, tick_label};
use cardiofield_figure::page::{Anchor, Figure, Frame, INK, polyline};
use contour::ContourBuilder;

/// A colour for each step of a scale.
pub(super) struct Bands {
    pub scale: Scale,
    colors: Vec<String>,
}

impl Bands {
    /// `color` maps 0…1 to a colour.
    pub fn new(scale: Scale, color: impl Fn(f64) -> colorous::Color) -> Self {
        let middles = scale.ticks().skip(1).map(|top| scale.share(top - scale.step / 2.0));
        Self { scale, colors: middles.map(|share| format!("#{:x}", color(share))).collect() }
    }

    /// Blue below zero and red above.
    pub fn diverging(peak: f64) -> Self {
        Self::new(Scale::around([-peak, peak], 30), |share| {
            colorous::RED_BLUE.eval_continuous(1.0 - share)
        })
    }

    pub fn paint(&self, figure: &mut Figure, frame: Frame, grid: &Matrix<f64>) {
        figure.fill(&frame.outline(), &self.colors[0]);
        for (level, color) in self.scale.ticks().zip(&self.colors).skip(1) {
            let path = region(frame, grid, level);
            figure.fill(&path, color);
            figure.stroke(&path, INK, if level == 0.0 { 1.0 } else { 0.25 });
        }
    }

    pub fn bar(&self, figure: &mut Figure, frame: Frame, name: &str) {
        let y = |level: f64| frame.bottom() - frame.height * self.scale.share(level);
        for (level, color) in self.scale.ticks().zip(&self.colors) {
            figure.fill(&Frame { height: y(level) - frame.top, ..frame }.outline(), color);
        }
        figure.stroke(&frame.outline(), INK, 0.8);
        let every = if self.colors.len() as f64 * 24.0 > frame.height { 2.0 } else { 1.0 };
        for level in (Scale { step: every * self.scale.step, ..self.scale }).ticks() {
            figure.line([frame.right(), y(level)], [frame.right() + 4.0, y(level)], INK, 0.8);
            figure.label([frame.right() + 7.0, y(level)], Anchor::Start, &tick_label(level));
        }
        figure.label([frame.right() + 60.0, frame.center()[1]], Anchor::Upright, name);
    }
}

/// Path data for where the grid is at least `level`. The grid's first row is the frame's top and
/// its last the bottom; the path runs a little outside the frame, to be clipped.
pub(super) fn region(frame: Frame, grid: &Matrix<f64>, level: f64) -> String {
    let [rows, columns] = grid.shape();
    let contours = ContourBuilder::new(columns, rows, true)
        .contours(grid.as_slice(), &[level])
        .unwrap_or_default();
    let polygons = contours.iter().flat_map(|contour| &contour.geometry().0);
    let rings =
        polygons.flat_map(|polygon| std::iter::once(polygon.exterior()).chain(polygon.interiors()));
    // The library puts value i at coordinate i + ½.
    let place = |x: f64, y: f64| {
        [
            frame.left + frame.width * (x - 0.5) / (columns - 1) as f64,
            frame.top + frame.height * (y - 0.5) / (rows - 1) as f64,
        ]
    };
    rings.map(|ring| polyline(ring.coords().map(|point| place(point.x, point.y))) + "Z").collect()
}
