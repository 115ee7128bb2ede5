//! Where a map is measured, and against what.

use std::collections::HashSet;
use std::f64::consts::TAU;
use std::fmt;

use super::leads::{SitePotentials, wilson_terminal};
use super::{Cylinder, Vec3};
use crate::error::clipped;
use crate::names::check_name;
use crate::{Error, Result};

/// The electrodes of a map.
#[derive(Debug, Clone, PartialEq)]
pub struct Electrodes {
    labels: Vec<String>,
    positions: Vec<[f64; 3]>,
}

impl Electrodes {
    /// Electrodes with these names, at these positions in metres.
    pub fn at(labels: Vec<String>, positions: Vec<[f64; 3]>) -> Result<Self> {
        if labels.is_empty() || labels.len() != positions.len() {
            let message =
                format!("there are {} labels and {} positions", labels.len(), positions.len());
            return Err(Error::input(message).help("give one of each for every electrode"));
        }
        let mut taken = HashSet::new();
        for (label, position) in labels.iter().zip(&positions) {
            check_name("electrode", label, &mut taken)?;
            if !position.iter().all(|metres| metres.is_finite()) {
                let message = format!("electrode `{}` has no finite position", clipped(label));
                return Err(Error::input(message).help("give three numbers"));
            }
        }
        Ok(Self { labels, positions })
    }

    #[doc(hidden)]
    pub fn new(labels: Vec<String>, positions: Vec<[f64; 3]>) -> Self {
        assert_eq!(labels.len(), positions.len());
        Self { labels, positions }
    }

    /// Belts from the bottom up, each from the front towards the left.
    #[doc(hidden)]
    pub fn belts(torso: &Cylinder, belts: usize, per_belt: usize) -> Self {
        let electrode = |index: usize| {
            let belt = index / per_belt;
            let place = index % per_belt;
            let z = torso.foot.z + (belt as f64 + 0.5) * torso.height / belts as f64;
            let position = torso.wall_point(TAU * place as f64 / per_belt as f64, z);
            (format!("b{belt}e{place}"), <[f64; 3]>::from(position))
        };
        let (labels, positions) = (0..belts * per_belt).map(electrode).unzip();
        Self { labels, positions }
    }

    /// Each electrode's name.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// Each electrode's position, m.
    pub fn positions(&self) -> &[[f64; 3]] {
        &self.positions
    }

    #[doc(hidden)]
    pub fn moved(&self, mut place: impl FnMut(Vec3) -> Vec3) -> Self {
        Self {
            labels: self.labels.clone(),
            positions: self.points().map(|point| place(point).into()).collect(),
        }
    }

    #[doc(hidden)]
    pub fn only(&self, kept: &[usize]) -> Self {
        let (labels, positions) =
            kept.iter().map(|&at| (self.labels[at].clone(), self.positions[at])).unzip();
        Self { labels, positions }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.positions.len()
    }

    #[doc(hidden)]
    pub fn points(&self) -> impl Iterator<Item = Vec3> {
        self.positions.iter().map(|&position| position.into())
    }
}

/// What zero volts means in a map.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reference {
    /// The conductor's own zero: infinity if it is unbounded, otherwise the mean over its volume.
    Model,
    /// The mean of the map's electrodes.
    Average,
    /// Wilson's central terminal, the mean of the three limb electrodes.
    Wilson,
}

impl Reference {
    #[doc(hidden)]
    pub const ALL: [Self; 3] = [Self::Model, Self::Average, Self::Wilson];

    /// The potential that counts as zero, given those at the electrodes and the leads' sites.
    #[doc(hidden)]
    #[inline]
    pub fn zero(self, map: &[f64], sites: &SitePotentials) -> f64 {
        match self {
            Self::Model => 0.0,
            Self::Average => map.iter().sum::<f64>() / map.len() as f64,
            Self::Wilson => wilson_terminal(sites),
        }
    }

    /// The name used in recipes and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Model => "model",
            Self::Average => "average",
            Self::Wilson => "wilson",
        }
    }
}

impl std::str::FromStr for Reference {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found = Self::ALL.into_iter().find(|reference| reference.name() == name);
        found.ok_or_else(|| Error::unknown("reference", name, &Self::ALL.map(Self::name)))
    }
}

impl fmt::Display for Reference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
