//! The 2018 paper's two measures: δ = ‖a − b‖/‖b‖, and k, Pearson's correlation.

use cardiofield_base::matrix::{Spread, norm, peak, relative_error};
use cardiofield_base::{Maps, Matrix, Result, Sampling};
use cardiofield_model::field::Dipole;
use cardiofield_model::heart::Firing;
use cardiofield_model::{Beat, Conductor, Recipe};
use rayon::prelude::*;

/// δ and k for each sample or each cell; NaN where they are undefined.
#[derive(Debug, Clone, Default)]
pub struct Comparison {
    pub delta: Vec<f64>,
    pub k: Vec<f64>,
}

/// Pearson's correlation; NaN if either side is constant.
pub fn correlation<T: Copy + Into<f64>>(a: &[T], b: &[T]) -> f64 {
    let mean =
        |values: &[T]| values.iter().map(|&value| value.into()).sum::<f64>() / values.len() as f64;
    let mean_a = mean(a);
    let mean_b = mean(b);
    let [ab, aa, bb] = a.iter().zip(b).fold([0.0; 3], |[ab, aa, bb], (&a, &b)| {
        let a = a.into() - mean_a;
        let b = b.into() - mean_b;
        [ab + a * b, aa + a * a, bb + b * b]
    });
    (ab / f64::sqrt(aa * bb)).clamp(-1.0, 1.0)
}

fn measures<T: Copy + Into<f64>>(a: &[T], b: &[T]) -> (f64, f64) {
    let delta = relative_error(a, b);
    (if delta.is_finite() { delta } else { f64::NAN }, correlation(a, b))
}

impl Comparison {
    /// Map against map at each sample. A sample is silent, and left out, while `b` is at most the
    /// share `silence` of its largest norm. k also needs `a` to be above that share of its own.
    pub fn over_time(a: &Maps, b: &Maps, silence: f64) -> Self {
        let floor = |maps: &Maps| silence * peak(maps.potentials.rows().map(norm));
        let floor_a = floor(a);
        let floor_b = floor(b);
        let sample = |(a, b): (&[f32], &[f32])| match (norm(a) > floor_a, norm(b) > floor_b) {
            (true, true) => measures(a, b),
            (false, true) => (relative_error(a, b), f64::NAN),
            (_, false) => (f64::NAN, f64::NAN),
        };
        let (delta, k) = a.potentials.rows().zip(b.potentials.rows()).map(sample).unzip();
        Self { delta, k }
    }

    /// Each cell's own map in the homogeneous medium, against that in the bounded one. A volume
    /// heart's cells are those of its closed surface, since a node within the wall has hardly any map.
    pub fn of_conductors_by_cell(recipe: &Recipe) -> Result<Self> {
        let [free, bounded] = Conductor::ALL.map(|conductor| recipe.setting.channels(conductor));
        let shape = &recipe.anatomy().shape;
        let mut all = Self::default();
        if !shape.has_point_sources() {
            all.add_rows(&free.cell_maps(shape)?, &bounded.cell_maps(shape)?);
            return Ok(all);
        }
        // There may be too many to hold all their maps at once.
        for cells in Dipole::at_cells(shape).chunks(bounded.batch()) {
            all.add_rows(&free.maps(cells)?, &bounded.maps(cells)?);
        }
        Ok(all)
    }

    fn add_rows(&mut self, a: &Matrix<f64>, b: &Matrix<f64>) {
        let rows = (0..a.shape()[0]).into_par_iter().map(|row| measures(a.row(row), b.row(row)));
        let (delta, k): (Vec<_>, Vec<_>) = rows.unzip();
        self.delta.extend(delta);
        self.k.extend(k);
    }

    /// Each cell's moment over time in one beat, against that in another.
    pub fn of_beats_by_cell(a: &Beat, b: &Beat, sampling: &Sampling) -> Self {
        let course = |beat: &Beat, cell: usize, firings: Vec<Firing>| -> Vec<f64> {
            let rest = beat.rest.get(cell).map_or(0.0, |&rest| f64::from(rest));
            let above = |time| firings.iter().map(move |firing| beat.waveform.moment(firing, time));
            sampling.times().map(|time| rest + above(time).sum::<f64>()).collect()
        };
        let cells = a.by_cell().into_par_iter().zip(b.by_cell()).enumerate();
        let (delta, k) = cells
            .map(|(cell, (in_a, in_b))| measures(&course(a, cell, in_a), &course(b, cell, in_b)))
            .unzip();
        Self { delta, k }
    }

    pub fn delta_percent(&self) -> Spread {
        Spread::of(self.delta.iter().map(|delta| 100.0 * delta))
    }

    pub fn k(&self) -> Spread {
        Spread::of(self.k.iter().copied())
    }

    pub fn left_out(&self) -> usize {
        self.delta.iter().filter(|delta| delta.is_nan()).count()
    }
}

/// The largest change at any electrode in the 40 ms from the sample `qrs_end`, V.
pub(crate) fn early_st_change(maps: &Maps, baseline: &Maps, qrs_end: usize) -> f64 {
    let samples = (0.04 * baseline.sampling.rate).round() as usize;
    let pairs = maps.potentials.rows().zip(baseline.potentials.rows()).skip(qrs_end).take(samples);
    peak(pairs.flat_map(|(a, b)| a.iter().zip(b).map(|(a, b)| a - b)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn measures_have_their_textbook_values() {
        assert_eq!(measures(&[3.0, 0.0, 6.0], &[1.0, 0.0, 2.0]), (2.0, 1.0));
        // Anscombe's first pair, whose correlation is 0.816.
        let x = [10.0, 8.0, 13.0, 9.0, 11.0, 14.0, 6.0, 4.0, 12.0, 7.0, 5.0];
        let y = [8.04, 6.95, 7.58, 8.81, 8.33, 9.96, 7.24, 4.26, 10.84, 4.82, 5.68];
        assert!((correlation(&x, &y) - 0.816).abs() < 1e-3);
        let (delta, k) = measures(&[1.0, 2.0], &[0.0, 0.0]);
        assert!(delta.is_nan() && k.is_nan());
    }
}
