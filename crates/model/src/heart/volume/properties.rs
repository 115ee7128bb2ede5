//! How a volume heart conducts and recovers. docs/body.md gives the formulas. All values are SI.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::eikonal::Speeds;
use crate::geometry::Bearing;
use crate::geometry::ventricles::Side;

#[derive(Debug, Clone, PartialEq)]
pub struct Properties {
    pub conduction: Conduction,
    pub recovery: Recovery,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Conduction {
    /// When the sinus node fires.
    pub sinus: f64,
    pub atrial_speed: f64,
    /// From the atria into the bundle of His.
    pub nodal_delay: f64,
    pub pathway_delay: f64,
    /// Of the ventricles' muscle, whose lining is the sheet.
    pub speeds: Speeds,
    pub purkinje_speed: f64,
    pub into_muscle: f64,
    pub out_of_muscle: f64,
    /// The `apex_to_base` up to which the lining is fast and has junctions.
    pub purkinje_height: f64,
    pub roots: Vec<Root>,
}

impl Conduction {
    pub(super) fn earliest_root(&self) -> f64 {
        self.roots.iter().map(|root| root.delay).fold(f64::INFINITY, f64::min)
    }
}

/// A last common branch of the conduction system.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Branch {
    LeftAnterior,
    LeftSeptal,
    LeftPosterior,
    Right,
}

impl Branch {
    pub fn side(self) -> Side {
        if self == Self::Right { Side::Right } else { Side::Left }
    }
}

/// Where a branch reaches the lining and fans out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Root {
    pub branch: Branch,
    pub bearing: Bearing,
    /// After the bundle of His.
    pub delay: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Recovery {
    /// Of the first muscle to fire, before the terms below.
    pub duration: f64,
    /// Seconds lost for each second that the healthy wave arrives later.
    pub slope: f64,
    /// Added at the epicardium, from apex to base, in the right free wall, and from back to front.
    pub outward: f64,
    pub basal: f64,
    pub right: f64,
    pub anterior: f64,
    /// The plateau sags: this share of the action potential falls `sag_lead` before the rest.
    pub sag_share: f64,
    pub sag_lead: f64,
    /// How long each of those two falls takes.
    pub downstroke: f64,
}
