//! Electrodes that do not show the body under them. docs/acquire.md gives the rules.

mod clipping;
mod signatures;

use rayon::prelude::*;

pub use clipping::is_clipped;
use signatures::{Signatures, distance};

use crate::Matrix;
use crate::geometry::Vec3;
use crate::geometry::interpolate::multiquadric;
use crate::matrix::{median, norm, quantile};

/// With fewer, only a flat electrode can be told.
const LEAST_SAMPLES: usize = 20;
const LEAST_ELECTRODES: usize = 6;
/// With fewer, the electrodes are too far apart to say what one of them should show.
const LEAST_PLACED: usize = 24;
/// An electrode's neighbours, and how many sound ones give what it should show.
const NEIGHBOURS: usize = 8;
const WITNESSES: usize = 24;
/// Flat or bridged, it shows this many times less than it should.
const SHORTFALL: f64 = 5.0;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flaw {
    Flat,
    NearlyFlat,
    Bridged,
    Clipped,
}

impl Flaw {
    pub const ALL: [Self; 4] = [Self::Flat, Self::NearlyFlat, Self::Bridged, Self::Clipped];

    pub fn reason(self) -> &'static str {
        match self {
            Self::Flat => "flat",
            Self::NearlyFlat => "nearly flat",
            Self::Bridged => "bridged",
            Self::Clipped => "clipped",
        }
    }
}

/// The electrodes whose potential never changes. If none does, none can be told dead.
pub fn flat(maps: &Matrix<f64>) -> Vec<Option<Flaw>> {
    let first = maps.row(0);
    let is_flat = |at: usize| maps.rows().all(|row| row[at] == first[at]);
    let flaws: Vec<_> = (0..first.len()).map(|at| is_flat(at).then_some(Flaw::Flat)).collect();
    if flaws.contains(&None) { flaws } else { vec![None; first.len()] }
}

/// Each electrode's flaw, if it has one, in finite maps of [time, electrode].
pub fn find(maps: &Matrix<f64>, positions: Option<&[Vec3]>) -> Vec<Option<Flaw>> {
    let mut flaws = flat(maps);
    let live: Vec<usize> = (0..flaws.len()).filter(|&at| flaws[at].is_none()).collect();
    if maps.shape()[0] < LEAST_SAMPLES || live.len() < LEAST_ELECTRODES {
        return flaws;
    }
    let rows =
        Matrix::from_fn(live.len(), maps.shape()[0], |row, at| maps.row(at)[live[row]]).centred();
    let others = || rows.rows().step_by(live.len().div_ceil(16)).map(Vec::from).collect();
    let clipped = |at| is_clipped(rows.row(at), others).then_some(Flaw::Clipped);
    let mut jury =
        Jury { signatures: Signatures::of(&rows), flaws: (0..live.len()).map(clipped).collect() };
    match positions.filter(|_| live.len() >= LEAST_PLACED) {
        Some(all) => jury.judge_in_place(&live.iter().map(|&at| all[at]).collect::<Vec<_>>()),
        None => jury.judge_alone(),
    }
    for (at, flaw) in live.into_iter().zip(jury.flaws) {
        flaws[at] = flaw;
    }
    flaws
}

struct Jury {
    signatures: Signatures,
    flaws: Vec<Option<Flaw>>,
}

/// The nearest `count` of some points, besides the one at `own`.
fn nearest(
    points: &[Vec3],
    own: usize,
    among: impl Iterator<Item = usize>,
    count: usize,
) -> Vec<usize> {
    let others = among.filter(|&at| at != own);
    let mut near: Vec<(f64, usize)> =
        others.map(|at| ((points[at] - points[own]).norm_squared(), at)).collect();
    if near.len() > count {
        near.select_nth_unstable_by(count, |a, b| a.0.total_cmp(&b.0));
    }
    near.into_iter().take(count).map(|(_, at)| at).collect()
}

impl Jury {
    fn sound(&self) -> Vec<usize> {
        (0..self.flaws.len()).filter(|&at| self.flaws[at].is_none()).collect()
    }

    /// Without positions, only by how far an electrode stands out from all others.
    fn judge_alone(&mut self) {
        let Signatures { sizes, usual_size, noise, .. } = &self.signatures;
        if !self.signatures.are_varied() {
            return;
        }
        let least = (2.0 * noise).clamp(0.02 * usual_size, 0.05 * usual_size);
        for at in (0..sizes.len()).filter(|&at| sizes[at] < least) {
            self.flaws[at] = Some(Flaw::NearlyFlat);
        }
        let sound = self.sound();
        let likeness = |&own: &usize| {
            let others = sound.iter().filter(|&&at| at != own);
            others.map(|&at| self.signatures.distance(own, at)).fold(f64::MAX, f64::min)
                / sizes[own]
        };
        let gaps: Vec<f64> = sound.par_iter().map(likeness).collect();
        let usual = quantile(gaps.iter().copied(), 0.25);
        for (at, _) in sound.into_iter().zip(gaps).filter(|(_, gap)| *gap < 0.03 * usual) {
            self.flaws[at] = Some(Flaw::Bridged);
        }
    }

    /// What the sound electrodes around the first of `group` say that each should show.
    fn expected(&self, points: &[Vec3], group: &[usize], suspect: &[bool]) -> Matrix<f64> {
        let trusted = (0..points.len()).filter(|&at| self.flaws[at].is_none() && !suspect[at]);
        let witnesses = nearest(points, group[0], trusted, WITNESSES);
        let shares = &self.signatures.shares;
        if witnesses.len() < WITNESSES / 2 {
            return Matrix::zeros(group.len(), shares.shape()[1]);
        }
        let known = Matrix::from_fn(shares.shape()[1], witnesses.len(), |course, at| {
            shares.row(witnesses[at])[course]
        });
        let [from, to] =
            [&witnesses[..], group].map(|some| Vec::from_iter(some.iter().map(|&at| points[at])));
        multiquadric(&from, &known, &to).transposed()
    }

    fn judge_in_place(&mut self, points: &[Vec3]) {
        let all = 0..points.len();
        let around = |own| nearest(points, own, all.clone(), NEIGHBOURS);
        let neighbours: Vec<Vec<usize>> = all.clone().into_par_iter().map(around).collect();
        for at in self.nearly_flat(points, &neighbours) {
            self.flaws[at] = Some(Flaw::NearlyFlat);
        }
        for at in self.bridged(points, &neighbours) {
            self.flaws[at] = Some(Flaw::Bridged);
        }
    }

    fn nearly_flat(&self, points: &[Vec3], neighbours: &[Vec<usize>]) -> Vec<usize> {
        let Signatures { sizes, usual_size, .. } = &self.signatures;
        let is_small = |own: usize| {
            let around = median(neighbours[own].iter().map(|&at| sizes[at]));
            sizes[own] < 0.25 * around || sizes[own] < 0.05 * usual_size
        };
        let suspect: Vec<bool> = (0..points.len()).map(is_small).collect();
        let falls_short = |&own: &usize| {
            let expected = norm(self.expected(points, &[own], &suspect).row(0));
            expected > SHORTFALL * sizes[own] && expected > 0.15 * usual_size
        };
        (0..points.len()).filter(|&at| suspect[at]).filter(falls_short).collect()
    }

    /// Neighbours that read alike, where the field around them is far from level.
    fn bridged(&self, points: &[Vec3], neighbours: &[Vec<usize>]) -> Vec<usize> {
        let Signatures { sizes, noise, .. } = &self.signatures;
        let mut pairs = Vec::new();
        let mut suspect = vec![false; points.len()];
        for own in self.sound() {
            let gap = |at: usize| self.signatures.distance(own, at);
            let usual = quantile(neighbours[own].iter().map(|&at| gap(at)), 0.75);
            let most = (0.02 * sizes[own] + 2.5 * noise).min(0.1 * usual);
            for &other in
                neighbours[own].iter().filter(|&&at| self.flaws[at].is_none() && gap(at) < most)
            {
                pairs.push([own, other]);
                suspect[own] = true;
                suspect[other] = true;
            }
        }
        pairs.retain(|pair @ &[a, b]| {
            let expected = self.expected(points, pair, &suspect);
            let apart = distance(expected.row(0), expected.row(1));
            let gap = self.signatures.distance(a, b);
            apart > 2.0 * SHORTFALL * gap && apart > 0.06 * sizes[a] && apart > SHORTFALL * noise
        });
        pairs.into_flattened()
    }
}
