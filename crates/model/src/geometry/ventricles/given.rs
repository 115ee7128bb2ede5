//! What a user's file says about its nodes.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::{Error, Result};

use super::Side;

/// Values for each node, which replace those found from the shape.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Given {
    pub fibres: Option<Vec<Vec3>>,
    pub apex_to_base: Option<Vec<f32>>,
    pub around: Option<Vec<f32>>,
    pub depth: Option<Vec<f32>>,
    pub sides: Option<Vec<Side>>,
}

/// How far rounding or interpolation may have taken a coordinate beyond its range.
const SLACK: f32 = 0.01;

fn check_count<T>(name: &str, values: &Option<Vec<T>>, nodes: usize) -> Result<()> {
    match values.as_ref().map(Vec::len) {
        Some(count) if count != nodes => {
            Err(Error::input(format!("{name} has {count} values, but the mesh has {nodes} nodes"))
                .help("give one value for each node"))
        }
        _ => Ok(()),
    }
}

impl Given {
    /// With unit fibres, and coordinates from 0 to 1.
    pub(super) fn checked(mut self, nodes: usize) -> Result<Self> {
        check_count("fibres", &self.fibres, nodes)?;
        check_count("sides", &self.sides, nodes)?;
        for fibre in self.fibres.iter_mut().flatten() {
            if !fibre.normalize_mut().is_normal() {
                return Err(Error::input("a fibre has no direction: it is zero or not finite")
                    .help("give every node a fibre, or give none"));
            }
        }
        for (name, values) in [
            ("apex_to_base", &mut self.apex_to_base),
            ("around", &mut self.around),
            ("depth", &mut self.depth),
        ] {
            check_count(name, values, nodes)?;
            for value in values.iter_mut().flatten() {
                if !(-SLACK..=1.0 + SLACK).contains(value) {
                    return Err(Error::input(format!("{name} has the value {value}"))
                        .help("scale it to run from 0 to 1"));
                }
                *value = value.clamp(0.0, 1.0);
            }
        }
        Ok(self)
    }
}
