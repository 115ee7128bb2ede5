//! `[body]` and its cases as they are typed. The doc comments become the JSON Schema's.

use cardiofield_formats::toml_in::table;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::heart::volume::{Branch, Harm};
use crate::recipe::keys::{Mesh, Region, Unit};

table! {
    /// A torso with lungs and blood, and a heart with fibres and a conduction system.
    Body {
        /// "male", "female", or a closed surface of your own.
        torso: Mesh = Mesh::File("male".into()),
        /// The length of the edges with which a heart's surface is filled; 2 by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        resolution_mm: Option<f64> = None,
        /// The unit of the mesh files; mm by default, and um for openCARP's.
        #[serde(skip_serializing_if = "Option::is_none")]
        unit: Option<Unit> = None,
        /// The unit of the heart's file, if it differs.
        #[serde(skip_serializing_if = "Option::is_none")]
        heart_unit: Option<Unit> = None,
        /// Where the files' x, y and z point, as in [torso]. ALS by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        axes: Option<String> = None,
        /// Whether your heart is laid where the built-in one lies. It is, unless the torso is yours too.
        #[serde(skip_serializing_if = "Option::is_none")]
        place_heart: Option<bool> = None,
        /// Moves the heart to the front, to the left and up.
        heart_shift_mm: [f64; 3] = [0.0; 3],
        /// Turns it about those three axes in that order, through the middle of its base.
        heart_turn_deg: [f64; 3] = [0.0; 3],
        /// Ventricles of your own: tetrahedra, or a closed surface.
        #[serde(skip_serializing_if = "Option::is_none")]
        heart: Option<HeartMesh> = None,
        conductivity: Conductivity = Conductivity::default(),
        conduction: Conduction = Conduction::default(),
        recovery: Recovery = Recovery::default(),
        /// Further organs, such as the lungs of your own torso.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        region: Vec<Region> = Vec::new(),
    }
}

/// A file, relative to the recipe; or the text of a VTU file, in millimetres and our axes.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "a heart is the name of a file, or a table with the text `vtu`")]
pub enum HeartMesh {
    File(String),
    Inline { vtu: String },
}

table! {
    /// Of the torso's tissues, and within the heart's cells.
    Conductivity {
        torso_s_per_m: f64 = 0.2,
        lungs_s_per_m: f64 = 0.05,
        blood_s_per_m: f64 = 0.6,
        /// Within the ventricles' cells. These two set the size of the ECG.
        along_fibres_s_per_m: f64 = 0.4,
        across_fibres_s_per_m: f64 = 0.05,
        /// Within the atria's cells, whose wall is 2 mm thick.
        atria_s_per_m: f64 = 0.06,
    }
}

table! {
    /// How the wave travels.
    Conduction {
        /// When the sinus node fires.
        sinus_ms: f64 = 20.0,
        atria_m_per_s: f64 = 1.2,
        /// From the atria through the AV node to the bundle of His.
        av_delay_ms: f64 = 72.0,
        /// From the atria through an accessory pathway.
        pathway_delay_ms: f64 = 18.7,
        along_fibres_m_per_s: f64 = 0.6,
        across_fibres_m_per_s: f64 = 0.37,
        /// In the cavities' lining, in any direction.
        lining_m_per_s: f64 = 0.71,
        purkinje_m_per_s: f64 = 1.3,
        /// The apex_to_base up to which the lining is fast and has junctions.
        purkinje_height: f64 = 0.87,
        /// At a junction, from a Purkinje fibre into muscle and back.
        into_muscle_ms: f64 = 3.0,
        out_of_muscle_ms: f64 = 14.4,
        /// Where the branches reach the lining.
        roots: Vec<Root> = usual_roots(),
    }
}

/// Where a branch of the conduction system reaches the lining, and fans out.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Root {
    pub branch: Branch,
    pub apex_to_base: f64,
    pub around: f64,
    /// After the bundle of His.
    pub delay_ms: f64,
}

fn usual_roots() -> Vec<Root> {
    let root =
        |branch, apex_to_base, around, delay_ms| Root { branch, apex_to_base, around, delay_ms };
    vec![
        root(Branch::LeftAnterior, 0.9, 0.73, 33.2),
        root(Branch::LeftAnterior, 0.9, 0.53, 37.6),
        root(Branch::LeftSeptal, 0.5, 0.72, 44.6),
        root(Branch::LeftPosterior, 0.42, 0.1, 47.9),
        root(Branch::LeftPosterior, 0.6, 0.22, 47.8),
        root(Branch::Right, 0.21, 0.8, 46.7),
        root(Branch::Right, 0.3, 0.37, 37.9),
        root(Branch::Right, 0.34, 0.15, 49.3),
    ]
}

table! {
    /// How long the ventricles' action potentials last, and how they end.
    Recovery {
        /// Of the first muscle to fire, before the terms below.
        duration_ms: f64 = 275.1,
        /// Duration lost for each ms by which the healthy wave reaches a node later.
        duration_slope: f64 = 0.47,
        /// Added at the epicardium.
        epicardium_ms: f64 = -23.0,
        /// How much longer the base lasts than the apex.
        base_ms: f64 = 24.2,
        /// Added in the right free wall.
        right_ms: f64 = -10.8,
        /// How much longer the anterior wall lasts than the inferior.
        anterior_ms: f64 = -5.8,
        /// The share of the action potential that falls early, and how early.
        sag: f64 = 0.27,
        sag_lead_ms: f64 = 58.7,
        /// How long each of the two falls takes.
        downstroke_ms: f64 = 113.3,
    }
}

/// Ischemic or dead muscle. It needs an artery, segments, or a place with a diameter.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Lesion {
    pub kind: Harm,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub artery: Option<Artery>,
    /// AHA segments, from 1 to 17.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub segments: Option<Vec<i64>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub at: Option<Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub diameter_mm: Option<f64>,
    /// The share of the wall, from the endocardium.
    #[serde(default = "whole")]
    pub depth: f64,
    /// From 0 to 1. Of a scar, the share of its muscle that is dead.
    #[serde(default = "whole")]
    pub severity: f64,
}

fn whole() -> f64 {
    1.0
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Artery {
    Lad,
    Rca,
    Lcx,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Ventricle {
    Left,
    Right,
}

/// A place in the ventricles: a name such as "rvot", or a table.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[serde(untagged)]
pub enum Place {
    Name(String),
    Table(Whereabouts),
}

// By hand, as `untagged` would hide what is wrong within a table.
impl<'de> Deserialize<'de> for Place {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> serde::de::Visitor<'de> for Either {
            type Value = Place;

            fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
                f.write_str("a name such as \"rvot\", or a table such as { segment = 11 }")
            }

            fn visit_str<E>(self, name: &str) -> Result<Place, E> {
                Ok(Place::Name(name.into()))
            }

            fn visit_map<M: serde::de::MapAccess<'de>>(self, map: M) -> Result<Place, M::Error> {
                Whereabouts::deserialize(serde::de::value::MapAccessDeserializer::new(map))
                    .map(Place::Table)
            }
        }
        deserializer.deserialize_any(Either)
    }
}

table! {
    /// A segment; or a ventricle with apex_to_base and around; or a position.
    Whereabouts {
        /// The middle of this AHA segment, from 1 to 17.
        #[serde(skip_serializing_if = "Option::is_none")]
        segment: Option<i64> = None,
        #[serde(skip_serializing_if = "Option::is_none")]
        ventricle: Option<Ventricle> = None,
        /// From 0 at the apex to 1 at the base.
        #[serde(skip_serializing_if = "Option::is_none")]
        apex_to_base: Option<f64> = None,
        /// From 0 at the inferior junction through the free wall to 0.7, and through the septum to 1.
        #[serde(skip_serializing_if = "Option::is_none")]
        around: Option<f64> = None,
        /// From 0 at the endocardium, the default, to 1 at the far side of the wall.
        #[serde(skip_serializing_if = "Option::is_none")]
        depth: Option<f64> = None,
        /// In the torso.
        #[serde(skip_serializing_if = "Option::is_none")]
        position_mm: Option<[f64; 3]> = None,
    }
}
