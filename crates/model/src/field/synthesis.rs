//! Sums smooth steps over time, without ever forming the cell × time matrix.
//!
//! Each step is a·v·S((t − b)/w), where v is its cell's vector in some basis, b its beginning, w
//! its width and S(u) = 3u² − 2u³ on 0…1. Steps that are under way during the same samples share a
//! bin. As S is a cubic, a bin is wholly described by the four sums Σ a·v·gʲ, where g is each
//! step's u at the bin's first sample. So a step costs four vector additions however wide it is,
//! and a sample costs a few however many steps are under way.

use cardiofield_base::matrix::vectorised;
use cardiofield_base::{Matrix, Sampling};

use crate::Beat;
use crate::heart::{Firing, Waveform};

/// Gives each cell a vector.
pub(super) trait Basis {
    fn rank(&self) -> usize;

    /// The cell's vector, either borrowed or computed into `scratch`.
    fn vector<'a>(&'a self, cell: usize, scratch: &'a mut [f32]) -> &'a [f32];
}

impl Basis for Matrix {
    fn rank(&self) -> usize {
        self.shape()[1]
    }

    #[inline(always)]
    fn vector<'a>(&'a self, cell: usize, _: &'a mut [f32]) -> &'a [f32] {
        self.row(cell)
    }
}

/// A firing that is added to a sum, or taken out of it.
#[derive(Clone, Copy)]
pub(super) struct Signed<'a> {
    sign: f32,
    pub firing: &'a Firing,
}

impl<'a> Signed<'a> {
    pub fn added(firing: &'a Firing) -> Self {
        Self { sign: 1.0, firing }
    }

    pub fn removed(firing: &'a Firing) -> Self {
        Self { sign: -1.0, firing }
    }
}

/// A beat's moments [time, cell] times a table [cell, column].
pub fn weighted_sums(beat: &Beat, table: &Matrix, sampling: &Sampling) -> Matrix {
    let firings: Vec<_> = beat.firings.iter().map(Signed::added).collect();
    let mut sums = synthesise(table, &beat.waveform, &firings, sampling);
    if beat.has_offset() {
        let mut offset = vec![0.0; table.rank()];
        for (&rest, row) in beat.rest.iter().zip(table.rows()).filter(|(rest, _)| **rest != 0.0) {
            for (sum, &value) in offset.iter_mut().zip(row) {
                *sum += f64::from(rest * value);
            }
        }
        for (sum, &offset) in sums.as_mut_slice().iter_mut().zip(offset.iter().cycle()) {
            *sum += offset as f32;
        }
    }
    sums
}

/// Σ sign · moment(t) · vector over the signed firings, as [time, rank].
pub(super) fn synthesise(
    basis: &impl Basis,
    waveform: &Waveform,
    firings: &[Signed],
    sampling: &Sampling,
) -> Matrix {
    vectorised(
        #[inline(always)]
        || sum(&binned(basis, waveform, firings, sampling), sampling.samples, basis.rank()),
    )
}

/// The quick steps, and the slow ones of the ventricles' recovery.
#[inline(always)]
fn binned(
    basis: &impl Basis,
    waveform: &Waveform,
    firings: &[Signed],
    sampling: &Sampling,
) -> [Steps; 2] {
    let rank = basis.rank();
    let mut quick = Steps::new(waveform.upstroke, sampling, rank);
    let mut slow = Steps::new(waveform.downstroke, sampling, rank);
    let mut scratch = vec![0.0; rank];
    for &Signed { sign, firing } in firings {
        let vector = basis.vector(firing.cell as usize, &mut scratch);
        for (face, sign) in [(firing.inner, sign), (firing.outer, -sign)] {
            if face.moment != 0.0 {
                quick.add(face.on, sign * face.moment, vector);
                let falls =
                    if waveform.falls_quickly(firing.cell) { &mut quick } else { &mut slow };
                falls.add(face.off, -sign * face.moment, vector);
            }
        }
    }
    [quick, slow]
}

#[inline(always)]
fn sum(steps: &[Steps; 2], samples: usize, rank: usize) -> Matrix {
    let mut sums = Matrix::zeros(samples, rank);
    let mut sweeps = [Sweep::new(&steps[0]), Sweep::new(&steps[1])];
    let mut row = vec![0.0; rank];
    for sample in 0..samples {
        row.fill(0.0);
        for sweep in &mut sweeps {
            sweep.add_sample(sample as i64, &mut row);
        }
        for (sum, &value) in sums.row_mut(sample).iter_mut().zip(&row) {
            *sum = value as f32;
        }
    }
    sums
}

/// The steps of one width, in bins.
struct Steps {
    sampling: Sampling,
    /// In samples.
    width: f64,
    rank: usize,
    /// Two bins begin at each sample: steps under way for ⌊width⌋ samples, and for one more.
    /// Each holds its four sums, as [j, rank], or nothing.
    bins: Vec<[Vec<f32>; 2]>,
    /// How many of `bins` begin before sample 0. The first also takes all that ended by then.
    early: i64,
}

impl Steps {
    fn new(seconds: f64, sampling: &Sampling, rank: usize) -> Self {
        let width = seconds * sampling.rate;
        let early = width as usize + 2;
        let bins = vec![Default::default(); early + sampling.samples];
        Self { sampling: *sampling, width, rank, bins, early: early as i64 }
    }

    #[inline(always)]
    fn add(&mut self, middle: f32, amount: f32, vector: &[f32]) {
        let begin = self.sampling.position(f64::from(middle)) - self.width / 2.0;
        let first = begin.ceil();
        let index = (first as i64).saturating_add(self.early).max(0);
        let Some(pair) = self.bins.get_mut(index as usize) else { return };
        let bin = &mut pair[usize::from(first - begin < self.width.fract())];
        if bin.is_empty() {
            bin.resize(4 * self.rank, 0.0);
        }
        let g = ((first - begin) / self.width) as f32;
        let mut weight = amount;
        for sums in bin.chunks_exact_mut(self.rank) {
            for (sum, value) in sums.iter_mut().zip(vector) {
                *sum += weight * value;
            }
            weight *= g;
        }
    }

    /// The sums of the bin that begins at sample `first` and lasts `extra` samples more than ⌊width⌋.
    #[inline(always)]
    fn bin(&self, first: i64, extra: usize) -> Option<&[f32]> {
        let bin = &self.bins.get(usize::try_from(first + self.early).ok()?)?[extra];
        (!bin.is_empty()).then_some(bin)
    }
}

/// Walks through the samples, keeping the sum of the steps under way as one cubic.
struct Sweep<'a> {
    steps: &'a Steps,
    /// The total of the steps that have ended.
    ended: Vec<f64>,
    /// Σ a·v·uʲ over the steps under way, with u taken at the sample `origin`, as [j, rank].
    powers: Vec<f64>,
    origin: i64,
    under_way: usize,
}

impl<'a> Sweep<'a> {
    #[inline(always)]
    fn new(steps: &'a Steps) -> Self {
        let ended = vec![0.0; steps.rank];
        let powers = vec![0.0; 4 * steps.rank];
        let mut sweep = Self { steps, ended, powers, origin: -steps.early, under_way: 0 };
        for sample in -steps.early..0 {
            sweep.advance(sample);
        }
        sweep
    }

    /// Adds a bin that begins at `first` to the cubic, or with `sign` −1 takes it out.
    #[inline(always)]
    fn include(&mut self, first: i64, bin: &[f32], sign: f64) {
        let rank = self.steps.rank;
        let d = (self.origin - first) as f64 / self.steps.width;
        let [m0, m1, m2, m3] = std::array::from_fn(|j| &bin[j * rank..][..rank]);
        let (low, high) = self.powers.split_at_mut(2 * rank);
        let (p0, p1) = low.split_at_mut(rank);
        let (p2, p3) = high.split_at_mut(rank);
        for k in 0..rank {
            let [m0, m1, m2, m3] = [m0[k], m1[k], m2[k], m3[k]].map(|m| sign * f64::from(m));
            p0[k] += m0;
            p1[k] += m1 + d * m0;
            p2[k] += m2 + d * (2.0 * m1 + d * m0);
            p3[k] += m3 + d * (3.0 * m2 + d * (3.0 * m1 + d * m0));
        }
    }

    #[inline(always)]
    fn advance(&mut self, sample: i64) {
        let steps = self.steps;
        let whole = steps.width as i64;
        // The cubic starts afresh every few widths, before its rounding errors can grow.
        let idle = self.under_way == 0;
        let afresh = !idle && (sample - self.origin) as f64 > 16.0 * steps.width;
        if idle || afresh {
            self.origin = sample;
            self.under_way = 0;
            self.powers.fill(0.0);
        }
        for extra in 0..2 {
            let lasts = whole + extra as i64;
            if let Some(bin) = steps.bin(sample - lasts, extra) {
                for (sum, &total) in self.ended.iter_mut().zip(bin) {
                    *sum += f64::from(total);
                }
                if !afresh && lasts > 0 {
                    self.include(sample - lasts, bin, -1.0);
                    self.under_way -= 1;
                }
            }
            let entering = if afresh { lasts } else { lasts.min(1) };
            for first in sample - entering + 1..=sample {
                if let Some(bin) = steps.bin(first, extra) {
                    self.include(first, bin, 1.0);
                    self.under_way += 1;
                }
            }
        }
    }

    #[inline(always)]
    fn add_sample(&mut self, sample: i64, row: &mut [f64]) {
        self.advance(sample);
        for (value, ended) in row.iter_mut().zip(&self.ended) {
            *value += ended;
        }
        if self.under_way > 0 {
            // S(x + u), expanded in powers of u.
            let x = (sample - self.origin) as f64 / self.steps.width;
            let factors = [x * x * (3.0 - 2.0 * x), 6.0 * x * (1.0 - x), 3.0 - 6.0 * x, -2.0];
            for (powers, factor) in self.powers.chunks_exact(row.len()).zip(factors) {
                for (value, power) in row.iter_mut().zip(powers) {
                    *value += factor * power;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use cardiofield_base::matrix::peak;
    use proptest::prelude::*;

    use super::*;
    use crate::heart::Face;

    struct Identity;

    impl Basis for Identity {
        fn rank(&self) -> usize {
            2
        }

        fn vector<'a>(&'a self, cell: usize, _: &'a mut [f32]) -> &'a [f32] {
            &[[1.0, 0.0], [0.0, 1.0]][cell]
        }
    }

    fn face() -> impl Strategy<Value = Face> {
        (-0.2f32..0.9, 0.0f32..0.4, -1.0f32..1.0).prop_map(|(on, lasts, moment)| Face {
            on,
            off: on + lasts,
            moment,
        })
    }

    proptest! {
        #![proptest_config(cardiofield_base::seeded!(200))]
        #[test]
        fn binned_steps_equal_the_plain_sum_at_any_rate(
            faces in prop::collection::vec((0u32..2, face(), face()), 1..300),
            rate in prop_oneof![1.0..200.0, 200.0..4000.0, Just(2000.0), Just(125.0)],
            upstroke in prop_oneof![0.0001..0.05, Just(0.008)],
            downstroke in 0.001..0.3,
        ) {
            let waveform = Waveform { atrial_cells: 1, slow_atria: false, upstroke, downstroke };
            let firing = |(cell, inner, outer)| Firing { cell, inner, outer };
            let firings = faces.into_iter().map(firing).collect();
            let beat = Beat { waveform, firings, passive: Vec::new(), zone: vec![0; 2], severity: vec![0.0; 2], rest: Vec::new(), living: Vec::new() };
            let sampling = Sampling { start: 0.0, rate, samples: rate as usize + 1 };
            let signed: Vec<_> = beat.firings.iter().map(Signed::added).collect();
            let got = synthesise(&Identity, &waveform, &signed, &sampling);
            let plain = beat.moments(&sampling);
            let errors = got.as_slice().iter().zip(plain.as_slice()).map(|(a, b)| a - b);
            prop_assert!(peak(errors) < 2e-5);
        }
    }
}
