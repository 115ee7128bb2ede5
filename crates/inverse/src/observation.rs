//! Potentials as a method gets them: with their times, and nothing about their source.

use cardiofield_base::matrix::{median, norm, peak};
use cardiofield_base::random::Stream;
use cardiofield_base::{Clock, Maps, Matrix, Sampling};

#[derive(Debug, Clone)]
pub struct Observation {
    /// [time, electrode].
    pub potentials: Matrix<f64>,
    pub sampling: Sampling,
    pub clock: Clock,
}

impl Observation {
    pub fn of(maps: &Maps, clock: Clock) -> Self {
        Self { potentials: maps.potentials.map(f64::from), sampling: maps.sampling, clock }
    }

    /// Times that begin before zero are taken to count from the R peak.
    pub fn plain(potentials: Matrix<f64>, start: f64, rate: f64) -> Self {
        let clock = if start < 0.0 { Clock::RPeak { interval: 1.0 } } else { Clock::Recipe };
        Self {
            sampling: Sampling { start, rate, samples: potentials.shape()[0] },
            potentials,
            clock,
        }
    }

    /// Over all samples and electrodes.
    pub fn rms(&self) -> f64 {
        norm(self.potentials.as_slice()) / (self.potentials.as_slice().len() as f64).sqrt()
    }

    /// White noise of this standard deviation.
    pub fn add_noise(&mut self, size: f64, mut chance: Stream) {
        for value in self.potentials.as_mut_slice().iter_mut() {
            *value += size * chance.normal();
        }
    }

    /// The electrodes whose potential ever changes. If none does, none can be told dead.
    pub fn live_electrodes(&self) -> Vec<usize> {
        let first = self.potentials.row(0);
        let all = 0..self.potentials.shape()[1];
        let changes = |&at: &usize| self.potentials.rows().any(|row| row[at] != first[at]);
        let live: Vec<usize> = all.clone().filter(changes).collect();
        if live.is_empty() { all.collect() } else { live }
    }
}

/// The first sample around which the rows change a third as fast as they ever do. In a beat, it
/// is some 10 ms into QRS, even if a zone's late potentials are steeper.
pub fn onset(values: &Matrix<f64>, rate: f64) -> usize {
    let reach = ((0.005 * rate).round() as usize).max(1);
    let pairs = values.rows().zip(values.rows().skip(2 * reach));
    let squares: Vec<f64> =
        pairs.map(|(a, b)| a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()).collect();
    let noise = median(squares.iter().copied());
    let most = peak(squares.iter().copied());
    squares
        .iter()
        .position(|square| square - noise >= (most - noise) / 9.0)
        .map_or(0, |at| at + reach)
}
