//! A closed surface as it is seen from one side, sampled on a grid that can be contoured.

use cardiofield_base::Matrix;
use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::position_of_max;
use cardiofield_figure::page::{Anchor, Figure, Frame, GREY, INK};

use super::bands::{Bands, region};

const SIDE: usize = 221;
pub(super) const SIZE: f64 = 210.0;
/// From one row of views to the next.
pub(super) const PITCH: f64 = SIZE + 42.0;
pub(super) const WIDTH: f64 = 1040.0;

pub(super) struct Viewpoint {
    title: &'static str,
    /// The direction to the viewer.
    towards: [f64; 3],
    /// The page's.
    up: [f64; 3],
    /// What lies to the page's left and right.
    sides: [&'static str; 2],
}

pub(super) const FRONT: Viewpoint = Viewpoint {
    title: "from the front",
    towards: [1.0, 0.0, 0.0],
    up: [0.0, 0.0, 1.0],
    sides: ["right", "left"],
};
pub(super) const LEFT: Viewpoint = Viewpoint {
    title: "from the left",
    towards: [0.0, 1.0, 0.0],
    up: [0.0, 0.0, 1.0],
    sides: ["front", "back"],
};
pub(super) const BACK: Viewpoint = Viewpoint {
    title: "from the back",
    towards: [-1.0, 0.0, 0.0],
    up: [0.0, 0.0, 1.0],
    sides: ["left", "right"],
};
pub(super) const BELOW: Viewpoint = Viewpoint {
    title: "from below, front up",
    towards: [0.0, 0.0, -1.0],
    up: [1.0, 0.0, 0.0],
    sides: ["right", "left"],
};

/// For a mesh whose front is not known.
pub(super) const ALONG_AXES: &[Viewpoint] = &[
    Viewpoint { title: "from +x", sides: ["−y", "+y"], ..FRONT },
    Viewpoint { title: "from +y", sides: ["+x", "−x"], ..LEFT },
    Viewpoint { title: "from −x", sides: ["+y", "−y"], ..BACK },
    Viewpoint { title: "from −y", towards: [0.0, -1.0, 0.0], sides: ["−x", "+x"], ..LEFT },
];

/// The vertices that a point of the grid shows, with their weights.
type Blend = [(usize, f64); 3];

pub(super) struct View {
    pub frame: Frame,
    blends: Matrix<Option<Blend>>,
    /// Path data around the surface.
    outline: String,
}

impl Viewpoint {
    /// The mesh in the grid's columns and rows, with z towards the viewer.
    fn project(&self, mesh: &Mesh) -> Mesh {
        let towards = Vec3::from(self.towards);
        let up = Vec3::from(self.up);
        let axes = [up.cross(&towards), -up, towards];
        let middle = mesh.middle();
        let scale = (SIDE - 9) as f64 / mesh.size();
        mesh.moved(|vertex| {
            axes.map(|axis| scale * axis.dot(&(vertex - middle)) + (SIDE - 1) as f64 / 2.0).into()
        })
    }
}

/// What each point of the grid shows of a projected mesh: its nearest triangle, if any.
fn rasterise(page: &Mesh) -> Matrix<Option<Blend>> {
    let mut blends = Matrix::zeros(SIDE, SIDE);
    let mut heights = Matrix::zeros(SIDE, SIDE);
    for &triangle in &page.triangles {
        let corners @ [a, b, c] = page.corners(triangle);
        let area = page.vector_area(triangle).z;
        let low = a.inf(&b).inf(&c);
        let high = a.sup(&b).sup(&c);
        let span = |axis: usize| low[axis].ceil() as usize..(high[axis] as usize + 1).min(SIDE);
        for row in span(1) {
            for column in span(0) {
                let offset = |k: usize| corners[k % 3] - Vec3::new(column as f64, row as f64, 0.0);
                let weights =
                    [0, 1, 2].map(|k| offset(k + 1).cross(&offset(k + 2)).z / (2.0 * area));
                let height: f64 = (0..3).map(|k| weights[k] * corners[k].z).sum();
                let is_within = weights.iter().all(|&weight| weight >= -1e-9);
                if is_within && height > heights.row(row)[column] {
                    heights.row_mut(row)[column] = height;
                    blends.row_mut(row)[column] =
                        Some([0, 1, 2].map(|k| (triangle[k], weights[k])));
                }
            }
        }
    }
    blends
}

/// What is shown within two points of one.
fn near(shown: &Matrix<Option<Blend>>, row: usize, column: usize) -> impl Iterator<Item = Blend> {
    let span = |at: usize| at.saturating_sub(2)..(at + 3).min(SIDE);
    span(row).flat_map(move |row| &shown.row(row)[span(column)]).flatten().copied()
}

/// A blend of the vertices' values, leaving out NaN.
fn blended(blend: Blend, value: impl Fn(usize) -> f64) -> Option<f64> {
    let mut sum = 0.0;
    let mut total = 0.0;
    for (vertex, weight) in blend {
        let value = value(vertex);
        if !value.is_nan() {
            sum += weight * value;
            total += weight;
        }
    }
    (total > 0.0).then(|| sum / total)
}

impl View {
    fn new(mesh: &Mesh, viewpoint: &Viewpoint, frame: Frame) -> Self {
        let shown = rasterise(&viewpoint.project(mesh));
        let cover = Matrix::from_fn(SIDE, SIDE, |row, column| {
            near(&shown, row, column).count() as f64 / 25.0
        });
        // Values spill past the outline, so that no contour runs along it.
        let blends = Matrix::from_fn(SIDE, SIDE, |row, column| {
            shown.row(row)[column].or_else(|| near(&shown, row, column).next())
        });
        Self { frame, blends, outline: region(frame, &cover, 0.5) }
    }

    /// Each point's blend of the vertices' values, leaving out NaN; or `missing`.
    pub fn grid(&self, value: impl Fn(usize) -> f64, missing: f64) -> Matrix<f64> {
        self.blends.map(|blend| blend.and_then(|blend| blended(blend, &value)).unwrap_or(missing))
    }

    /// Where a vertex is on the page, if it shows.
    pub fn place_of(&self, vertex: usize) -> Option<[f64; 2]> {
        let weights = self.grid(|other| f64::from(other == vertex), 0.0);
        let at = position_of_max(weights.as_slice().iter().copied());
        let share = |place: usize| place as f64 / (SIDE - 1) as f64;
        let Frame { left, top, width, height } = self.frame;
        (weights.as_slice()[at] > 0.5)
            .then(|| [left + width * share(at % SIDE), top + height * share(at / SIDE)])
    }

    /// Path data around the vertices that pass a test.
    pub fn around(&self, test: impl Fn(usize) -> bool) -> String {
        region(self.frame, &self.grid(|vertex| test(vertex).into(), 0.0), 0.5)
    }
}

/// A surface with a value at each vertex.
#[derive(Clone, Copy)]
pub(super) struct Painted<'a> {
    pub mesh: &'a Mesh,
    pub values: &'a [f64],
    /// The values', for the colour bar.
    pub name: &'a str,
    pub bands: &'a Bands,
}

/// Draws a row of square views across the page, and its colour bar. `overlay` adds to each view.
pub(super) fn row(
    figure: &mut Figure,
    top: f64,
    viewpoints: &[Viewpoint],
    painted: Painted,
    overlay: impl Fn(&mut Figure, &View),
) {
    let Painted { mesh, values, name, bands } = painted;
    let pitch = 4.0 * (SIZE + 22.0) / viewpoints.len() as f64;
    for (place, viewpoint @ Viewpoint { title, sides, .. }) in viewpoints.iter().enumerate() {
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
