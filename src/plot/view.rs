//! A closed surface as it is seen from one side, sampled on a grid that can be contoured.

use cardiofield_base::Matrix;
use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_figure::page::{Anchor, Figure, Frame, GREY, INK};

use super::bands::{Bands, region};

const SIDE: usize = 221;
pub(super) const SIZE: f64 = 210.0;
pub(super) const WIDTH: f64 = 1040.0;

/// A view's name, the direction towards the viewer, the page's up, and what lies to its left and right.
pub(super) type Viewpoint = (&'static str, [f64; 3], [f64; 3], [&'static str; 2]);
pub(super) const FRONT: Viewpoint =
    ("from the front", [1.0, 0.0, 0.0], [0.0, 0.0, 1.0], ["right", "left"]);
pub(super) const LEFT: Viewpoint =
    ("from the left", [0.0, 1.0, 0.0], [0.0, 0.0, 1.0], ["front", "back"]);
pub(super) const BACK: Viewpoint =
    ("from the back", [-1.0, 0.0, 0.0], [0.0, 0.0, 1.0], ["left", "right"]);
pub(super) const BELOW: Viewpoint =
    ("from below, front up", [0.0, 0.0, -1.0], [1.0, 0.0, 0.0], ["right", "left"]);

/// The vertices that a point of the grid shows, with their weights.
type Blend = [(usize, f64); 3];

pub(super) struct View {
    pub frame: Frame,
    blends: Matrix<Option<Blend>>,
    /// Path data around the surface.
    outline: String,
}

fn near(row: usize, column: usize) -> impl Iterator<Item = (usize, usize)> {
    let span = |at: usize| at.saturating_sub(2)..(at + 3).min(SIDE);
    span(row).flat_map(move |row| span(column).map(move |column| (row, column)))
}

impl View {
    pub fn new(mesh: &Mesh, (_, towards, up, _): Viewpoint, frame: Frame) -> Self {
        let towards = Vec3::from(towards);
        let up = Vec3::from(up);
        let middle = mesh.middle();
        let scale = (SIDE - 9) as f64 / mesh.size();
        let project = |vertex: &Vec3| {
            Vec3::from(
                [up.cross(&towards), -up, towards]
                    .map(|axis| scale * axis.dot(&(vertex - middle)) + (SIDE - 1) as f64 / 2.0),
            )
        };
        let page = mesh.moved(project);
        let mut blends = Matrix::zeros(SIDE, SIDE);
        let mut heights = Matrix::zeros(SIDE, SIDE);
        for &triangle in &page.triangles {
            let corners @ [a, b, c] = page.corners(triangle);
            let area = page.vector_area(triangle).z;
            let span = |axis: usize| {
                a.inf(&b).inf(&c)[axis].ceil() as usize
                    ..(a.sup(&b).sup(&c)[axis] as usize + 1).min(SIDE)
            };
            for (row, column) in span(1).flat_map(|row| span(0).map(move |column| (row, column))) {
                let offset = |k: usize| corners[k % 3] - Vec3::new(column as f64, row as f64, 0.0);
                let weights =
                    [0, 1, 2].map(|k| offset(k + 1).cross(&offset(k + 2)).z / (2.0 * area));
                let height: f64 = (0..3).map(|k| weights[k] * corners[k].z).sum();
                if weights.iter().all(|&weight| weight >= -1e-9)
                    && height > heights.row(row)[column]
                {
                    (heights.row_mut(row)[column], blends.row_mut(row)[column]) =
                        (height, Some([0, 1, 2].map(|k| (triangle[k], weights[k]))));
                }
            }
        }
        let shown = |(row, column): (usize, usize)| blends.row(row)[column];
        let cover = Matrix::from_fn(SIDE, SIDE, |row, column| {
            near(row, column).filter_map(shown).count() as f64 / 25.0
        });
        // Values spill past the outline, so that no contour runs along it.
        let blends = Matrix::from_fn(SIDE, SIDE, |row, column| {
            shown((row, column)).or_else(|| near(row, column).find_map(shown))
        });
        Self { frame, blends, outline: region(frame, &cover, 0.5) }
    }

    /// Each point's blend of the vertices' values, leaving out NaN; or `missing`.
    pub fn grid(&self, value: impl Fn(usize) -> f64, missing: f64) -> Matrix<f64> {
        self.blends.map(|blend| {
            let known = blend
                .into_iter()
                .flatten()
                .map(|(vertex, weight)| (value(vertex), weight))
                .filter(|(value, _)| !value.is_nan());
            let [sum, total] = known.fold([0.0; 2], |[sum, total], (value, weight)| {
                [sum + weight * value, total + weight]
            });
            if total > 0.0 { sum / total } else { missing }
        })
    }

    /// Path data around the vertices that pass a test.
    pub fn around(&self, test: impl Fn(usize) -> bool) -> String {
        region(self.frame, &self.grid(|vertex| test(vertex).into(), 0.0), 0.5)
    }
}

/// Draws a row of square views across the page, and its colour bar. `overlay` adds to each view.
pub(super) fn row(
    figure: &mut Figure,
    (top, mesh, viewpoints): (f64, &Mesh, &[Viewpoint]),
    (values, name, bands): (&[f64], &str, &Bands),
    overlay: impl Fn(&mut Figure, &View),
) {
    let pitch = 4.0 * (SIZE + 22.0) / viewpoints.len() as f64;
    for (place, &viewpoint @ (title, _, _, sides)) in viewpoints.iter().enumerate() {
        let frame = Frame::new(20.0 + place as f64 * pitch, top + 22.0, pitch - 22.0, pitch - 22.0);
        let view = View::new(mesh, viewpoint, frame);
        figure.clipped(&view.outline, |figure| {
            bands.paint(figure, frame, &view.grid(|vertex| values[vertex], bands.scale.high));
            overlay(figure, &view);
        });
        figure.stroke(&view.outline, INK, 1.0);
        figure.label([frame.center()[0], top + 8.0], Anchor::Middle, title);
        figure.text([frame.left + 6.0, frame.bottom() + 2.0], Anchor::Start, 10.0, GREY, sides[0]);
        figure.text([frame.right() - 6.0, frame.bottom() + 2.0], Anchor::End, 10.0, GREY, sides[1]);
    }
    bands.bar(figure, Frame::new(WIDTH - 94.0, top + 22.0, 14.0, pitch - 22.0), name);
}
