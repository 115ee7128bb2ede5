//! What can set a volume heart's case apart from its healthy beat.

use cardiofield_base::geometry::Vec3;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A cut in the conduction system.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Block {
    /// The left bundle branch, above its fascicles.
    Lbbb,
    /// The right bundle branch.
    Rbbb,
    /// The left anterior fascicle.
    Lafb,
    /// The left posterior fascicle.
    Lpfb,
    /// The left septal fascicle.
    Lsfb,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Harm {
    /// Living muscle with a higher rest and a lower, shorter action potential.
    Ischemia,
    /// Dead tissue, with a slow border.
    Scar,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Extent {
    /// AHA segments, from 1.
    Segments(Vec<u8>),
    /// The wall within a radius of a point of the torso, m.
    Around { center: Vec3, radius: f64 },
}

#[derive(Debug, Clone, PartialEq)]
pub struct Lesion {
    pub harm: Harm,
    pub extent: Extent,
    /// The share of the wall, from its lining.
    pub depth: f64,
    pub severity: f64,
}

/// An ectopic or paced beat, in place of the sinus beat.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Origin {
    pub position: Vec3,
    /// By default, when the sinus beat would have reached the ventricles, s.
    pub time: Option<f64>,
}

/// Positions are in the torso, m.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Causes {
    pub blocks: Vec<Block>,
    pub lesions: Vec<Lesion>,
    pub origin: Option<Origin>,
    /// Where an accessory pathway enters the ventricles.
    pub pathway: Option<Vec3>,
}
