//! Cholesky's factor of a sparse, symmetric, positive matrix. With the unknowns in Cuthill and
//! McKee's order, each row of it is one short run of numbers.

use cardiofield_base::matrix::{dot, vectorised};
use cardiofield_base::{Result, memory};

use crate::gradients::add_scaled;

/// The systems that are solved together, one in each lane of the processor's vectors.
pub(crate) const LANES: usize = 16;

/// A matrix's entries off the diagonal, for each row, as columns with their values.
pub(crate) type Entries = [Vec<(usize, f64)>];

pub(crate) struct Envelope {
    /// The unknown at each place.
    order: Vec<usize>,
    /// Each ends on the diagonal.
    rows: Vec<Vec<f64>>,
}

/// Breadth first from each of `starts` that has not been reached yet.
fn breadth_first(entries: &Entries, starts: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut is_seen = vec![false; entries.len()];
    let mut order = Vec::new();
    for start in starts {
        let mut next = order.len();
        order.extend((!std::mem::replace(&mut is_seen[start], true)).then_some(start));
        while let Some(&here) = order.get(next) {
            let around = entries[here].iter().map(|entry| entry.0);
            order.extend(around.filter(|&other| !std::mem::replace(&mut is_seen[other], true)));
            next += 1;
        }
    }
    order
}

impl Envelope {
    pub fn of(diagonal: &[f64], entries: &Entries) -> Result<Self> {
        let from_anywhere = breadth_first(entries, 0..entries.len());
        let mut order = breadth_first(entries, from_anywhere.into_iter().rev());
        order.reverse();
        let mut places = vec![0; order.len()];
        for (place, &unknown) in order.iter().enumerate() {
            places[unknown] = place;
        }
        let first = |place: usize| {
            entries[order[place]].iter().map(|entry| places[entry.0]).fold(place, usize::min)
        };
        let size: usize = (0..order.len()).map(|place| place + 1 - first(place)).sum();
        memory::check_values(size as f64, "factoring the surface Laplacian", "use fewer sources")?;

        let mut rows: Vec<Vec<f64>> = Vec::with_capacity(order.len());
        for (place, &unknown) in order.iter().enumerate() {
            let first = first(place);
            let mut row = vec![0.0; place - first];
            for &(other, value) in entries[unknown].iter().filter(|entry| places[entry.0] < place) {
                row[places[other] - first] = value;
            }
            vectorised(
                #[inline(always)]
                || eliminate(&mut row, &rows[first..]),
            );
            // The floor keeps a sliver's rounding errors from making it negative.
            row.push((diagonal[unknown] - dot(&row, &row)).max(1e-12 * diagonal[unknown]).sqrt());
            rows.push(row);
        }
        Ok(Self { order, rows })
    }

    /// Replaces each of up to [`LANES`] right-hand sides, one after another, by its solution.
    pub fn solve(&self, sides: &mut [f64]) {
        let count = self.order.len();
        let lanes = |&unknown: &usize| {
            std::array::from_fn(|lane| sides.get(lane * count + unknown).copied().unwrap_or(0.0))
        };
        let mut values: Vec<[f64; LANES]> = self.order.iter().map(lanes).collect();
        vectorised(
            #[inline(always)]
            || self.substitute(&mut values),
        );
        for (lane, side) in sides.chunks_mut(count).enumerate() {
            for (values, &unknown) in values.iter().zip(&self.order) {
                side[unknown] = values[lane];
            }
        }
    }

    #[inline(always)]
    fn substitute(&self, values: &mut [[f64; LANES]]) {
        for (place, row) in self.rows.iter().enumerate() {
            let reach = row.len() - 1;
            let mut own = values[place];
            for (factor, other) in row.iter().zip(&values[place - reach..place]) {
                add_scaled(&mut own, -factor, other);
            }
            values[place] = own.map(|value| value / row[reach]);
        }
        for (place, row) in self.rows.iter().enumerate().rev() {
            let reach = row.len() - 1;
            let own = values[place].map(|value| value / row[reach]);
            values[place] = own;
            for (factor, other) in row.iter().zip(&mut values[place - reach..place]) {
                add_scaled(other, -factor, &own);
            }
        }
    }
}

/// Turns a row of the matrix into that of the factor, given the factor's rows at its columns.
#[inline(always)]
fn eliminate(row: &mut [f64], above: &[Vec<f64>]) {
    for (column, other) in above.iter().enumerate() {
        let reach = other.len() - 1;
        let shared = reach.min(column);
        let known = dot(&row[column - shared..column], &other[reach - shared..reach]);
        row[column] = (row[column] - known) / other[reach];
    }
}
