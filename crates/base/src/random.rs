//! Random numbers, by one independent stream for each purpose.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

/// Draws that depend on the seed, the purpose and the index, and on nothing else.
#[derive(Debug, Clone)]
pub struct Stream(ChaCha8Rng);

impl Stream {
    pub fn new(seed: u64, purpose: &str, index: usize) -> Self {
        let mut generator = ChaCha8Rng::seed_from_u64(seed);
        generator.set_stream(u64::from(crc32fast::hash(purpose.as_bytes())) << 32 | index as u64);
        Self(generator)
    }

    /// From 0 up to 1.
    pub fn uniform(&mut self) -> f64 {
        self.0.random()
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.uniform() * count as f64) as usize
    }

    pub fn phase(&mut self) -> f64 {
        std::f64::consts::TAU * self.uniform()
    }

    pub fn normal(&mut self) -> f64 {
        self.0.sample(rand_distr::StandardNormal)
    }

    /// −1 or 1.
    pub fn sign(&mut self) -> f64 {
        self.normal().signum()
    }

    /// A unit vector, as likely to point one way as another.
    pub fn direction(&mut self) -> nalgebra::Vector3<f64> {
        nalgebra::Vector3::from_fn(|_, _| self.normal()).normalize()
    }

    /// The times of a Poisson process before `end`. A later end only adds to them.
    pub fn arrivals(mut self, per_second: f64, end: f64) -> Vec<f64> {
        let next = |time: &f64| Some(time - (1.0 - self.uniform()).ln() / per_second);
        std::iter::successors(Some(0.0), next).skip(1).take_while(|&time| time < end).collect()
    }
}
