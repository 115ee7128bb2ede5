//! Takes scar out of a closed double layer.
//!
//! Scar is no source, so the layer should close over the cut face of the living muscle, for which
//! the mesh has no triangles. But a uniform closed layer is silent. So if the whole of a scar, on
//! both faces of the wall, has the potential of that cut face, its own triangles stand for it.
//! Each scar therefore carries the mean potential of its rim. Held at rest, it would drive an
//! injury current all through the plateau.

use std::collections::{BTreeMap, BTreeSet};

use crate::geometry::{Muscle, Shape};
use crate::heart::{Face, Firing};

/// The rim's firings within each such stretch of time become one, s. It is half the usual upstroke.
const MERGED_WITHIN: f64 = 0.004;

/// The firings of every vertex that `firings` leave out, in order of cell and then of time. Muscle
/// that scar cuts off from every stimulus counts as part of it.
pub(super) fn closing_firings(shape: &Shape, muscle: &Muscle, firings: &[Firing]) -> Vec<Firing> {
    let mut is_silent: Vec<bool> =
        (0..shape.cells()).map(|cell| cell >= muscle.atrial_cells).collect();
    for firing in firings {
        is_silent[firing.cell as usize] = false;
    }
    if !is_silent.contains(&true) {
        return Vec::new();
    }
    let mut closing = Vec::new();
    for scar in scars(shape, muscle, &is_silent) {
        let course = scar.mean_of_rim(shape, firings);
        for &cell in &scar.cells {
            let area = shape.area(cell);
            closing.extend(course.iter().map(|merged| Firing {
                cell: cell as u32,
                inner: merged.inner.face(area),
                outer: merged.outer.face(area),
            }));
        }
    }
    closing.sort_by_key(|firing| firing.cell);
    closing
}

#[derive(Default)]
struct Scar {
    cells: Vec<usize>,
    /// The living vertices that share a triangle with it.
    rim: BTreeSet<usize>,
}

/// The silent cells, grouped as they are joined along the surface or through the wall.
fn scars(shape: &Shape, muscle: &Muscle, is_silent: &[bool]) -> Vec<Scar> {
    let silent = || (0..is_silent.len()).filter(|&cell| is_silent[cell]);
    let mut groups = Groups::of(is_silent.len());
    for cell in silent() {
        for link in muscle.links[cell].iter().filter(|link| is_silent[link.to]) {
            groups.join(cell, link.to);
        }
    }
    let mut scars: BTreeMap<usize, Scar> = BTreeMap::new();
    for cell in silent() {
        scars.entry(groups.leader(cell)).or_default().cells.push(cell);
    }
    for triangle in shape.own_triangles().unwrap_or_default() {
        let corners = triangle.map(|vertex| muscle.atrial_cells + vertex);
        for cell in corners.into_iter().filter(|&cell| is_silent[cell]) {
            let living = corners.into_iter().filter(|&cell| !is_silent[cell]);
            scars.entry(groups.leader(cell)).or_default().rim.extend(living);
        }
    }
    scars.into_values().collect()
}

impl Scar {
    /// In order of time. Each vertex counts by its width, which is its share of the rim's length.
    fn mean_of_rim(&self, shape: &Shape, firings: &[Firing]) -> Vec<MergedFiring> {
        let width = |cell: usize| shape.area(cell).sqrt();
        let length: f64 = self.rim.iter().map(|&cell| width(cell)).sum();
        let mut stretches: BTreeMap<i64, MergedFiring> = BTreeMap::new();
        for firing in firings.iter().filter(|firing| self.rim.contains(&(firing.cell as usize))) {
            let cell = firing.cell as usize;
            let share = width(cell) / length;
            let stretch = (f64::from(firing.inner.on) / MERGED_WITHIN).floor() as i64;
            let merged = stretches.entry(stretch).or_default();
            merged.inner.add(&firing.inner, share / shape.area(cell));
            merged.outer.add(&firing.outer, share / shape.area(cell));
        }
        // A rim with no amplitude has no times to take the mean of.
        stretches.into_values().filter(|merged| merged.inner.density != 0.0).collect()
    }
}

#[derive(Default)]
struct MergedFiring {
    inner: MergedFace,
    outer: MergedFace,
}

/// Several faces as one, with their summed height and their mean times.
#[derive(Default)]
struct MergedFace {
    /// Moment per area.
    density: f64,
    weighted_on: f64,
    weighted_off: f64,
}

impl MergedFace {
    fn add(&mut self, face: &Face, per_area: f64) {
        let density = per_area * f64::from(face.moment);
        self.density += density;
        self.weighted_on += density * f64::from(face.on);
        self.weighted_off += density * f64::from(face.off);
    }

    fn face(&self, area: f64) -> Face {
        let Self { density, weighted_on, weighted_off } = self;
        Face::new(weighted_on / density, weighted_off / density, density * area)
    }
}

/// Disjoint sets of cells, in which each cell points towards its set's leader.
struct Groups(Vec<usize>);

impl Groups {
    fn of(cells: usize) -> Self {
        Self((0..cells).collect())
    }

    fn leader(&mut self, mut cell: usize) -> usize {
        while self.0[cell] != cell {
            self.0[cell] = self.0[self.0[cell]];
            cell = self.0[cell];
        }
        cell
    }

    fn join(&mut self, a: usize, b: usize) {
        let leader = self.leader(a);
        let other = self.leader(b);
        self.0[other] = leader;
    }
}
