//! Waves from several places of the lining, as a sinus beat has, found by simulated annealing.
//!
//! Many such waves fit equally well. Their mean is nearer to the truth than any one of them, and
//! their spread says how little the maps decide.

use cardiofield_base::geometry::paths::Start;
use cardiofield_base::matrix::{mean, median};
use cardiofield_base::random::Stream;
use cardiofield_base::{Monitor, Result};
use rayon::prelude::*;

use super::Wave;
use super::trial::{Match, Span, Strength, Target};

const ROOTS: usize = 6;
/// No root is later than this, in the time that a wave takes to cross the heart's radius.
const LATEST: f32 = 1.0;
/// At first, a change that raises the misfit by this share is taken one time in e.
const HEAT: f64 = 0.2;

#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub chains: usize,
    pub steps: usize,
}

/// The better half of the chains.
pub(crate) struct Ensemble {
    /// Their mean.
    pub wave: Wave,
    /// Their median.
    pub misfit: f64,
    /// The RMS of their times about the mean, in frames.
    pub spread: f64,
}

/// Its starts are sites, not vertices.
#[derive(Clone, Copy)]
struct Guess {
    roots: [Start; ROOTS],
    span: Span,
}

struct Chain<'a> {
    target: &'a Target<'a>,
    pace: usize,
    chance: Stream,
}

struct Outcome {
    wave: Wave,
    misfit: f64,
}

impl Ensemble {
    pub(super) fn search(target: &Target, effort: Effort, monitor: &Monitor) -> Result<Self> {
        let run = |index: usize| {
            monitor.heed()?;
            let pace = index % target.layer.routes.paces.len();
            Ok(Chain { target, pace, chance: Stream::new(0, "roots", index) }.anneal(effort.steps))
        };
        let mut found: Vec<Outcome> =
            (0..effort.chains).into_par_iter().map(run).collect::<Result<_>>()?;
        found.sort_by(|a, b| a.misfit.total_cmp(&b.misfit));
        found.truncate(effort.chains.div_ceil(2));

        let at = |vertex: usize| found.iter().map(move |one| one.wave.times[vertex]);
        let times: Vec<f64> =
            (0..target.layer.vertices.len()).map(|vertex| mean(at(vertex))).collect();
        let variance =
            |(vertex, centre): (usize, &f64)| mean(at(vertex).map(|time| (time - centre).powi(2)));
        let middle = |read: fn(&Outcome) -> f64| median(found.iter().map(read));
        let ratio = middle(|one| one.wave.strength.ratio);
        let gain = middle(|one| one.wave.strength.upstroke()) / ratio.sqrt();
        Ok(Self {
            spread: mean(times.iter().enumerate().map(variance)).sqrt(),
            misfit: middle(|one| one.misfit),
            wave: Wave { times, strength: Strength { gain, ratio } },
        })
    }
}

impl Chain<'_> {
    fn anneal(mut self, steps: usize) -> Outcome {
        let mut guess = Guess { roots: std::array::from_fn(|_| self.anywhere()), span: Span::QRS };
        let mut matched = self.matched(&guess);
        for step in 0..steps {
            let heat = HEAT * (1.0 - step as f64 / steps as f64).powi(2);
            let next = self.changed(guess);
            let tried = self.matched(&next);
            if (tried.misfit / matched.misfit).ln() < -heat * self.chance.uniform().ln() {
                guess = next;
                matched = tried;
            }
        }
        let routes = &self.target.layer.routes;
        let starts = guess.roots.map(|root| Start { vertex: routes.sites[root.vertex], ..root });
        let times = routes.paces[self.pace].paths.lengths(starts);
        Outcome { wave: Wave::over(&times, guess.span, matched.strength), misfit: matched.misfit }
    }

    fn matched(&self, guess: &Guess) -> Match {
        let between = &self.target.layer.routes.paces[self.pace].between;
        let mut times = vec![f32::MAX; between.shape()[1]];
        for root in guess.roots {
            for (time, way) in times.iter_mut().zip(between.row(root.vertex)) {
                let arrival = root.length + way;
                *time = if arrival < *time { arrival } else { *time };
            }
        }
        self.target.matched(&times, guess.span)
    }

    fn any_site(&mut self) -> usize {
        let roots = &self.target.layer.routes.roots;
        roots[self.chance.below(roots.len())]
    }

    fn anywhere(&mut self) -> Start {
        Start { vertex: self.any_site(), length: LATEST * self.chance.uniform() as f32 }
    }

    /// The nearest of some sites drawn at random.
    fn near(&mut self, site: usize) -> usize {
        const DRAWS: usize = 30;
        let ways = self.target.layer.routes.paces[0].between.row(site);
        let others = (0..DRAWS).map(|_| self.any_site()).filter(|&other| other != site);
        others.min_by(|&a, &b| ways[a].total_cmp(&ways[b])).unwrap_or(site)
    }

    fn changed(&mut self, mut guess: Guess) -> Guess {
        let Span { first, last } = Span::QRS;
        let root = &mut guess.roots[self.chance.below(ROOTS)];
        let nudge = self.chance.normal() as f32;
        match self.chance.uniform() {
            ..0.25 => *root = self.anywhere(),
            ..0.6 => root.vertex = self.near(root.vertex),
            ..0.86 => root.length = (root.length + 0.15 * LATEST * nudge).clamp(0.0, LATEST),
            ..0.93 => guess.span.first = (guess.span.first + nudge).clamp(first - 3.0, first + 5.0),
            _ => guess.span.last = (guess.span.last + nudge).clamp(last - 6.0, last + 6.0),
        }
        guess
    }
}
