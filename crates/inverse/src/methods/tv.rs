//! Total variation (Ghosh and Rudy 2009), by Chambolle and Pock's primal-dual steps.

use std::sync::Arc;

use cardiofield_base::matrix::{multiply_into, norm, vectorised};
use cardiofield_base::svd::Svd;
use cardiofield_base::{Matrix, Monitor, Result};
use rayon::prelude::*;

use crate::linear::{Filter, Operator, Solution, rows_scaled};
use crate::{Finding, Lambda, Model, Prepared, Solver, Sources};

const STEPS: usize = 200;
/// The samples that are solved together, one in each lane of the processor's vectors.
const BLOCK: usize = 32;

type Lanes = [f32; BLOCK];

/// The sources x that minimise ‖xA − b‖² + μ·Σ|xᵢ − xⱼ|·w over the edges, with w the border between
/// two sources' patches. That penalty does not mind a sharp front. μ makes it pull as hard as the
/// penalty of [`Tikhonov::second_order`](crate::Tikhonov::second_order) at the same λ.
#[derive(Debug, Clone, Copy, Default)]
pub struct TotalVariation {
    lambda: Lambda,
}

impl TotalVariation {
    /// One that chooses λ itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same with another choice of λ than [`Lambda::Auto`].
    pub fn with_lambda(self, lambda: Lambda) -> Self {
        Self { lambda }
    }
}

impl Solver for TotalVariation {
    fn name(&self) -> String {
        "tv".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        let lambda = self.lambda.checked()?;
        let problem = Problem {
            edges: edges(&model.surface("tv")?),
            smooth: Arc::clone(model.smoothed("tv")?),
            plain: Arc::clone(model.centred()?),
        };
        let blank = model.blank();
        Ok(Prepared::new(self, model, move |observation, monitor| {
            Ok(blank.filled(observation, problem.solve(&observation.potentials, lambda, monitor)?))
        }))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}

struct Edge {
    ends: [usize; 2],
    /// The length of the border that it crosses, over the mean of all.
    border: f64,
}

fn edges(sources: &Sources) -> Vec<Edge> {
    let vertices = &sources.mesh.vertices;
    let border = |[a, b]: [usize; 2]| {
        let area = sources.areas[a] + sources.areas[b];
        area / (vertices[a] - vertices[b]).norm().max(0.1 * area.sqrt())
    };
    let all = sources.mesh.edges();
    let mean = all.iter().copied().map(border).sum::<f64>() / all.len() as f64;
    all.into_iter().map(|ends| Edge { ends, border: border(ends) / mean }).collect()
}

struct Problem {
    edges: Vec<Edge>,
    smooth: Arc<Operator>,
    plain: Arc<Operator>,
}

/// The iteration, with the sources in units of their RMS and each edge's force in units of μ.
struct Descent<'a> {
    edges: &'a [Edge],
    /// [component, source].
    patterns: Matrix,
    /// The share of its way to the data that each component goes in a step.
    shares: Vec<f32>,
    primal_step: f32,
    dual_step: f32,
}

impl Problem {
    fn variation(&self, values: &Matrix<f64>) -> f64 {
        let of_map = |map: &[f64]| -> f64 {
            self.edges
                .iter()
                .map(|&Edge { ends: [a, b], border }| border * (map[a] - map[b]).abs())
                .sum()
        };
        values.rows().map(of_map).sum()
    }

    fn solve(&self, maps: &Matrix<f64>, rule: Lambda, monitor: &Monitor) -> Result<Solution> {
        let smooth = self.smooth.project(maps);
        let start = smooth.solve(Filter::Tikhonov, rule, monitor);
        let penalty = smooth.spectrum.penalty(start.finding.lambda.unwrap_or_default());
        let unit = norm(start.values.as_slice()) / (start.values.as_slice().len() as f64).sqrt();
        // μ/2, for sources in that unit.
        let strength = penalty / (self.variation(&start.values) * unit);
        if !strength.is_normal() {
            return Ok(start);
        }
        let plain = self.plain.project(maps);
        let values = &self.plain.svd.values;
        let descent = Descent::new(&self.edges, &self.plain.svd, strength);
        let targets = rows_scaled(&plain.components, |at| (unit * values[at]).recip());

        let mut found = start.values;
        let sources = found.shape()[1];
        let blocks = found.as_mut_slice().par_chunks_mut(BLOCK * sources).enumerate();
        blocks.try_for_each(|(block, rows)| {
            let target =
                |at: usize, lane: usize| targets.row(at).get(BLOCK * block + lane).copied();
            let wanted = Matrix::from_fn(descent.shares.len(), BLOCK, |at, lane| {
                target(at, lane).unwrap_or(0.0) as f32
            });
            descent.improve(rows, &wanted, unit);
            monitor.heed()
        })?;
        let kept = self.plain.seen(&found).transposed();
        let finding =
            Finding { residual_percent: Some(plain.residual_percent(&kept)), ..start.finding };
        Ok(Solution { values: found, finding })
    }
}

impl<'a> Descent<'a> {
    fn new(edges: &'a [Edge], svd: &Svd, strength: f64) -> Self {
        const PRIMAL_STEP: f64 = 0.03;
        let mut degrees = vec![0.0; svd.columns.shape()[1]];
        for end in edges.iter().flat_map(|edge| edge.ends) {
            degrees[end] += 1.0;
        }
        // This bounds the squared norm of the edges' differences, on which the steps' product depends.
        let sum = |edge: &Edge| degrees[edge.ends[0]] + degrees[edge.ends[1]];
        let bound = edges.iter().map(sum).fold(1.0, f64::max);
        let pull = |value: f64| PRIMAL_STEP * value * value / strength;
        let shares = svd.values.iter().map(|&value| (pull(value) / (1.0 + pull(value))) as f32);
        let shares: Vec<f32> = shares.take_while(|&share| share > 1e-5).collect();
        Self {
            edges,
            patterns: Matrix::from_view(svd.columns.view().subrows(0, shares.len()))
                .map(|x| x as f32),
            shares,
            primal_step: PRIMAL_STEP as f32,
            dual_step: (PRIMAL_STEP * bound).recip() as f32,
        }
    }

    /// `rows` are up to [`BLOCK`] maps of the sources, and `wanted` the components that would give
    /// their data exactly.
    fn improve(&self, rows: &mut [f64], wanted: &Matrix, unit: f64) {
        let sources = self.patterns.shape()[1];
        let value = |source, lane| rows.get(lane * sources + source).map_or(0.0, |x| x / unit);
        let mut now = Matrix::from_fn(sources, BLOCK, |source, lane| value(source, lane) as f32);
        let mut ahead = now.clone();
        let mut forces = vec![[0.0; BLOCK]; self.edges.len()];
        for _ in 0..STEPS {
            let mut next = now.clone();
            vectorised(
                #[inline(always)]
                || self.pull_along_edges(ahead.as_slice().as_chunks().0, &mut forces, &mut next),
            );
            self.pull_towards(wanted, &mut next);
            let pairs = next.as_slice().iter().zip(now.as_slice());
            for (ahead, (next, now)) in ahead.as_mut_slice().iter_mut().zip(pairs) {
                *ahead = 2.0 * next - now;
            }
            now = next;
        }
        for (at, value) in rows.iter_mut().enumerate() {
            *value = unit * f64::from(now.row(at % sources)[at / sources]);
        }
    }

    #[inline(always)]
    fn pull_along_edges(&self, ahead: &[Lanes], forces: &mut [Lanes], next: &mut Matrix) {
        let next: &mut [Lanes] = next.as_mut_slice().as_chunks_mut().0;
        for (&Edge { ends: [a, b], border }, force) in self.edges.iter().zip(forces) {
            let limit = border as f32;
            let mut new = *force;
            for ((force, from), to) in new.iter_mut().zip(ahead[a]).zip(ahead[b]) {
                *force = (*force + self.dual_step * (from - to)).max(-limit).min(limit);
            }
            *force = new;
            for (end, step) in [(a, -self.primal_step), (b, self.primal_step)] {
                for (value, force) in next[end].iter_mut().zip(new) {
                    *value += step * force;
                }
            }
        }
    }

    fn pull_towards(&self, wanted: &Matrix, next: &mut Matrix) {
        let mut changes = Matrix::zeros(self.shares.len(), BLOCK);
        multiply_into(changes.view_mut(), self.patterns.view(), next.view());
        for (at, share) in self.shares.iter().enumerate() {
            for (change, wanted) in changes.row_mut(at).iter_mut().zip(wanted.row(at)) {
                *change = share * (wanted - *change);
            }
        }
        let mut moves = Matrix::zeros(next.shape()[0], BLOCK);
        multiply_into(moves.view_mut(), self.patterns.view().transpose(), changes.view());
        for (value, change) in next.as_mut_slice().iter_mut().zip(moves.as_slice()) {
            *value += change;
        }
    }
}
