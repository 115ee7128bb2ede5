//! Labelled random draws, made again until they are possible.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::random::Stream;
use cardiofield_base::{Error, Result};

use super::distribution::Distribution;

const ATTEMPTS: usize = 200;

/// One attempt's draws. Each label has its own stream, so changing one distribution moves no other.
pub(super) struct Draws {
    seed: u64,
    pub index: usize,
    attempt: usize,
    labels: Vec<(String, f64)>,
}

impl Draws {
    pub fn stream(&self, label: &str) -> Stream {
        Stream::new(self.seed, &format!("{label}, attempt {}", self.attempt), self.index)
    }

    pub fn note(&mut self, label: String, value: f64) -> f64 {
        self.labels.push((label, value));
        value
    }

    pub fn draw(&mut self, label: String, distribution: &Distribution, own: f64) -> f64 {
        let value = distribution.draw(own, self.stream(&label));
        self.note(label, value)
    }

    pub fn size(&mut self, label: &str, distribution: &Distribution) -> Result<f64> {
        let value = self.draw(label.into(), distribution, 0.0);
        Some(value)
            .filter(|&value| value >= 0.0)
            .ok_or_else(|| Error::input(format!("{label} is {value}")))
    }

    /// What a case has is drawn once for all attempts, so that redrawing does not make it rarer.
    pub fn lot(&self, label: &str) -> Stream {
        Stream::new(self.seed, label, self.index)
    }

    pub fn each<const N: usize>(
        &mut self,
        prefix: &str,
        present: bool,
        all: [(&str, &Distribution); N],
    ) -> [f64; N] {
        all.map(|(name, distribution)| match present {
            true => self.draw(format!("{prefix}_{name}"), distribution, 0.0),
            false => self.note(format!("{prefix}_{name}"), f64::NAN),
        })
    }

    pub fn position(&mut self, prefix: &str, position: Option<Vec3>) {
        for (axis, name) in ["x", "y", "z"].into_iter().enumerate() {
            self.note(
                format!("{prefix}_{name}_mm"),
                position.map_or(f64::NAN, |position| 1e3 * position[axis]),
            );
        }
    }
}

pub(super) struct Drawn<T> {
    pub value: T,
    pub labels: Vec<(String, f64)>,
}

/// The first attempt that is possible.
pub(super) fn redrawn<T>(
    seed: u64,
    index: usize,
    what: &str,
    mut attempt: impl FnMut(&mut Draws) -> Result<T>,
) -> Result<Drawn<T>> {
    let mut cause = String::new();
    for number in 0..ATTEMPTS {
        let mut draws = Draws { seed, index, attempt: number, labels: Vec::new() };
        match attempt(&mut draws) {
            Ok(value) => return Ok(Drawn { value, labels: draws.labels }),
            Err(error) => cause = error.message().to_owned(),
        }
    }
    Err(Error::input(format!(
        "{ATTEMPTS} draws of {what} {index} were all impossible; in the last, {cause}"
    ))
    .help("narrow or move that distribution in [population]"))
}
