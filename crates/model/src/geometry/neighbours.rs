//! Which cells of the Fibonacci lattice touch which.
//!
//! A cell's neighbours sit at nearly the same index offsets as those of the cell before it. So one
//! shortlist of offsets serves a whole run of cells, and no spatial index is needed.

use std::ops::Range;

use cardiofield_base::geometry::Vec3;
use rayon::prelude::*;

use super::Shape;

#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Edge {
    pub to: u32,
    /// Along the surface, m.
    pub length: f32,
}

/// Each cell's nearest neighbours, nearest first.
#[derive(Debug)]
pub(crate) struct Graph {
    per_cell: usize,
    edges: Vec<Edge>,
    pub shortest_edge: f64,
    pub longest_edge: f64,
}

impl Graph {
    /// Paths along 36 neighbours are within about 2 % of great circles; along 18, 5 %; along 6, 21 %.
    pub const NEIGHBOURS: usize = 36;
    pub fn of(shape: &Shape) -> Self {
        let cells = shape.cells();
        let per_cell = Self::NEIGHBOURS.min(cells - 1);
        let mut edges = vec![Edge::default(); cells * per_cell];
        let mut rest = edges.as_mut_slice();
        let mut jobs = Vec::new();
        for run in runs(cells) {
            let (share, tail) = rest.split_at_mut(run.len() * per_cell);
            jobs.push((run, share));
            rest = tail;
        }
        jobs.into_par_iter().for_each(|(run, share)| connect(shape, run, share));
        let lengths = |rank| edges[rank..].iter().step_by(per_cell).map(|e| f64::from(e.length));
        let shortest_edge = lengths(0).fold(f64::INFINITY, f64::min);
        let longest_edge = lengths(per_cell - 1).fold(0.0, f64::max);
        Self { per_cell, edges, shortest_edge, longest_edge }
    }

    /// From each cell's own edges, of which it has at least one and at most [`Self::NEIGHBOURS`].
    pub fn from_lists(lists: &[Vec<Edge>]) -> Self {
        let longest_edge = lists.iter().flatten().map(|edge| edge.length).fold(0.0, f32::max);
        // The automaton's time step is the shortest edge, so a sliver must not set it.
        let padded = lists.iter().flat_map(|edges| edges.iter().cycle().take(Self::NEIGHBOURS));
        let edges: Vec<Edge> = padded
            .map(|edge| Edge { length: edge.length.max(longest_edge / 500.0), ..*edge })
            .collect();
        let shortest_edge = edges.iter().map(|edge| edge.length).fold(f32::MAX, f32::min);
        Self {
            per_cell: Self::NEIGHBOURS,
            edges,
            shortest_edge: shortest_edge.into(),
            longest_edge: longest_edge.into(),
        }
    }

    /// Touches the cells' edges in one tight loop, so that their cache misses overlap.
    pub fn prefetch(&self, cells: &[u32]) {
        let touch = |&cell: &u32| {
            let edges = self.edges(cell as usize);
            edges.iter().step_by(8).chain(edges.last()).fold(0, |all, edge| all ^ edge.to)
        };
        std::hint::black_box(cells.iter().map(touch).fold(0, |all, one| all ^ one));
    }

    pub fn edges(&self, cell: usize) -> &[Edge] {
        &self.edges[cell * self.per_cell..][..self.per_cell]
    }
}

/// Runs of cells over which the lattice's rings change size by a few per cent at most. Near a pole,
/// where a neighbour's offset may not exist for the next cell, each cell stands alone.
fn runs(cells: usize) -> impl Iterator<Item = Range<usize>> {
    let from = move |start: usize| {
        let to_pole = start.min(cells - start);
        start..start + (to_pole.saturating_sub(64) / 16).clamp(1, 1024)
    };
    std::iter::successors(Some(from(0)), move |run| (run.end < cells).then(|| from(run.end)))
}

/// The offsets from `cell` to every cell that could be a neighbour of it or of its run.
fn shortlist(places: &[Vec3], cell: usize) -> Vec<isize> {
    let cells = places.len() as f64;
    // A cap of chord c holds cells·c²/4 cells. A run needs up to 1.15 times the neighbours.
    let chord = (4.0 * 1.35 * Graph::NEIGHBOURS as f64 / cells).sqrt();
    let here = places[cell];
    let reach = (0.5 * cells * chord * (here.xy().norm() + chord)) as usize + 1;
    let others = cell.saturating_sub(reach)..(cell + reach + 1).min(places.len());
    others
        .filter(|&other| other != cell && (places[other] - here).norm_squared() < chord * chord)
        .map(|other| other as isize - cell as isize)
        .collect()
}

fn connect(shape: &Shape, run: Range<usize>, edges: &mut [Edge]) {
    let places = &shape.places;
    let offsets = shortlist(places, run.start + run.len() / 2);
    let mut candidates: Vec<(f64, isize)> = offsets.into_iter().map(|by| (0.0, by)).collect();
    let per_cell = edges.len() / run.len();
    for (cell, edges) in run.zip(edges.chunks_exact_mut(per_cell)) {
        // Insertion sort, because the order seldom changes from one cell to the next.
        for next in 0..candidates.len() {
            let offset = candidates[next].1;
            let other = places.get(cell.wrapping_add_signed(offset));
            let squared = other.map_or(f64::INFINITY, |o| (o - places[cell]).norm_squared());
            let mut place = next;
            while place > 0 && candidates[place - 1].0 > squared {
                candidates[place] = candidates[place - 1];
                place -= 1;
            }
            candidates[place] = (squared, offset);
        }
        for (edge, &(squared, offset)) in edges.iter_mut().zip(&candidates) {
            let length = (shape.radius * arc_of_chord(squared)) as f32;
            *edge = Edge { to: cell.wrapping_add_signed(offset) as u32, length };
        }
    }
}

/// 2·asin(c/2) from c². For short chords its series is as exact as an f32, and far quicker.
fn arc_of_chord(squared: f64) -> f64 {
    if squared < 0.02 {
        squared.sqrt() * (1.0 + squared * (1.0 / 24.0 + squared * (3.0 / 640.0)))
    } else {
        2.0 * (0.5 * squared.sqrt()).min(1.0).asin()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::angle_between;

    #[test]
    fn neighbours_are_those_of_a_full_search() {
        for (cells, stride) in [(12, 1), (37, 1), (100, 1), (987, 1), (5000, 7), (38_186, 151)] {
            let shape = Shape::sphere(0.05, Vec3::zeros(), 0.0, 0.0, cells);
            let graph = Graph::of(&shape);
            let near_poles = (0..cells.min(60)).flat_map(|cell| [cell, cells - 1 - cell]);
            for cell in (0..cells).step_by(stride).chain(near_poles) {
                let here = shape.places[cell];
                let arc = |other: &Vec3| 0.05 * angle_between(&here, other);
                let mut arcs: Vec<f64> = shape.places.iter().map(arc).collect();
                arcs.sort_by(f64::total_cmp);
                for (edge, expected) in graph.edges(cell).iter().zip(&arcs[1..]) {
                    assert!((f64::from(edge.length) / expected - 1.0).abs() < 1e-6);
                    assert!((arc(&shape.places[edge.to as usize]) - expected).abs() < 1e-12);
                }
            }
        }
    }
}
