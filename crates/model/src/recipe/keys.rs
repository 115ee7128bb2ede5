//! A recipe as it is typed, in people's units. The doc comments become the JSON Schema's.

use cardiofield_formats::toml_in::table;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::body::keys as body;
use crate::heart::volume::Block;

table! {
    /// A cardiofield recipe. Every key is optional, and defaults to the published bank's value.
    #[schemars(title = "cardiofield recipe")]
    Recipe {
        /// Everything random follows from this number.
        seed: i64 = 1,
        /// The conductors in which every case is computed.
        #[schemars(extend("items" = {"enum": ["homogeneous", "bounded"]}))]
        conductors: Vec<String> = vec!["homogeneous".into(), "bounded".into()],
        /// What zero volts means in the maps.
        #[schemars(extend("enum" = ["model", "average", "wilson"]))]
        reference: String = "model".into(),
        /// The relative error aimed at in the maps. It sets where the series are cut.
        tolerance: f64 = 1e-6,
        /// Whether a bank also stores the potentials on a surface around the heart.
        surface_potentials: bool = false,
        #[serde(skip_serializing_if = "Option::is_none")]
        body: Option<body::Body> = None,
        #[serde(skip_serializing_if = "Option::is_none")]
        anatomy: Option<Anatomy> = None,
        torso: Torso = Torso::default(),
        heart: Heart = Heart::default(),
        electrodes: Electrodes = Electrodes::default(),
        time: Time = Time::default(),
        /// The cases. With none there is one, named healthy.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        case: Vec<Case> = Vec::new(),
        #[serde(skip_serializing_if = "Option::is_none")]
        population: Option<super::Population> = None,
    }
}

table! {
    /// An upright cylinder. x points to the front, y to the left and z up, from its bottom's centre.
    Torso {
        radius_mm: f64 = 155.0,
        height_mm: f64 = 500.0,
        conductivity_s_per_m: f64 = 0.22,
        /// Meshes the cylinder with edges this long, for boundary elements in place of the series.
        #[serde(skip_serializing_if = "Option::is_none")]
        edge_mm: Option<f64> = None,
        /// The unit of the mesh files; mm by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        unit: Option<Unit> = None,
        /// Where the files' x, y and z point: Anterior or Posterior, Left or Right, Superior or Inferior. ALS by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        axes: Option<String> = None,
        /// A closed surface in place of the cylinder.
        #[serde(skip_serializing_if = "Option::is_none")]
        mesh: Option<Mesh> = None,
        #[serde(skip_serializing_if = "Vec::is_empty")]
        region: Vec<Region> = Vec::new(),
    }
}

table! {
    /// The built-in body: an elliptical torso, two lungs, and ventricles with their cavities.
    Anatomy {
        /// From side to side, and from front to back.
        width_mm: f64 = 340.0,
        depth_mm: f64 = 250.0,
        lungs_s_per_m: f64 = 0.05,
        blood_s_per_m: f64 = 0.6,
        /// From base to apex.
        heart_length_mm: f64 = 85.0,
        /// The left ventricle's outer diameter at the base.
        left_diameter_mm: f64 = 70.0,
        left_wall_mm: f64 = 10.0,
        right_wall_mm: f64 = 3.5,
        /// From the septum to the right free wall.
        right_cavity_mm: f64 = 20.0,
        /// The length of the triangles' edges.
        heart_edge_mm: f64 = 6.0,
        torso_edge_mm: f64 = 22.0,
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Unit {
    M,
    Cm,
    Mm,
    Um,
}

/// A mesh file, relative to the recipe; or the mesh itself, in our axes, with indices from 0.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "a mesh is the name of a file, or a table of vertices_mm and triangles"
)]
pub enum Mesh {
    File(String),
    Inline {
        vertices_mm: Vec<[f64; 3]>,
        triangles: Vec<[usize; 3]>,
        /// Set once it is mended and checked, so that recipes derived from this one need not do that again.
        #[serde(skip)]
        checked: bool,
    },
}

/// A file with a time in ms for each vertex of the heart's mesh, or those times.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "times are the name of a file, or a list of milliseconds")]
pub(crate) enum Times {
    File(String),
    Inline(Vec<f64>),
}

/// A part of the torso with its own conductivity.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Region {
    pub conductivity_s_per_m: f64,
    /// The torso's by default.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unit: Option<Unit>,
    pub mesh: Mesh,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum At {
    Vertices,
    Standard,
}

table! {
    /// A sphere of cells. Theta is measured from its base, and phi from its +x towards its +y.
    Heart {
        radius_mm: f64 = 50.0,
        /// x, y and z in the torso.
        #[schemars(length(equal = 3))]
        center_mm: Vec<f64> = vec![36.0, 32.0, 333.0],
        /// How far the base leans to the subject's right.
        tilt_right_deg: f64 = 45.0,
        /// How far the base leans back.
        tilt_back_deg: f64 = 10.0,
        cells: i64 = 38_186,
        /// How long an action potential takes to rise.
        upstroke_ms: f64 = 8.0,
        /// The healthy beat: by default, the sinus node and the ends of the bundle branches.
        #[serde(skip_serializing_if = "Vec::is_empty")]
        stimuli: Vec<Stimulus> = published_stimuli(),
        /// For a meshed heart: the conductivity that scales its double layer.
        intracellular_s_per_m: f64 = 0.088,
        /// The mesh file's unit; the torso's by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        unit: Option<Unit> = None,
        /// A closed surface around the ventricles' muscle, in place of the sphere.
        #[serde(skip_serializing_if = "Option::is_none")]
        mesh: Option<Mesh> = None,
        #[serde(skip_serializing_if = "Option::is_none")]
        activation: Option<Times> = None,
        #[serde(skip_serializing_if = "Option::is_none")]
        recovery: Option<Times> = None,
        atria: Atria = Atria::default(),
        ventricles: Ventricles = Ventricles::default(),
    }
}

fn published_stimuli() -> Vec<Stimulus> {
    vec![
        Stimulus::at_angles(30.0, 270.0, 12.0),
        Stimulus::at_angles(140.0, 330.0, 135.0),
        Stimulus::at_angles(150.0, 40.0, 141.0),
        Stimulus::at_angles(150.0, 200.0, 145.0),
    ]
}

table! {
    /// The cap of the sphere around its base.
    Atria {
        /// The theta at which the ventricles begin.
        extent_deg: f64 = 65.0,
        speed_m_per_s: f64 = 1.2,
        /// The strength of the wavefront.
        amplitude_mv: f64 = 4.5,
        /// How long a cell has a moment.
        duration_ms: f64 = 25.0,
        refractory_ms: f64 = 200.0,
    }
}

table! {
    /// The rest of the sphere. Each cell stands for the whole wall, with an inner and an outer face.
    Ventricles {
        speed_m_per_s: f64 = 1.9,
        /// The strength of the left ventricle's wall. The right one has 35 % of it.
        amplitude_mv: f64 = 26.0,
        /// The action potential of the first cell to fire.
        duration_ms: f64 = 253.0,
        /// Duration lost for each ms by which the healthy wave reaches a cell later.
        duration_slope: f64 = 0.6,
        /// How long recovery takes.
        downstroke_ms: f64 = 110.0,
        /// The time to cross the left ventricle's wall from inside.
        transit_ms: f64 = 28.0,
        /// How long before the inner face the outer one recovers. Positive values make T upright.
        outer_lead_ms: f64 = 28.0,
    }
}

table! {
    /// Belts on the side wall, or any layout on it.
    Electrodes {
        /// 25 by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        belts: Option<i64> = None,
        /// 48 by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        per_belt: Option<i64> = None,
        /// A CSV file with the header label,x_mm,y_mm,z_mm, or points in a mesh format and the torso's axes.
        #[serde(skip_serializing_if = "Option::is_none")]
        file: Option<String> = None,
        /// The unit of such points; the torso's by default.
        #[serde(skip_serializing_if = "Option::is_none")]
        unit: Option<Unit> = None,
        /// One electrode at each of the torso's `vertices`, or the nine of the `standard` leads.
        #[serde(skip_serializing_if = "Option::is_none")]
        at: Option<At> = None,
        /// The same rows, written in the recipe.
        #[serde(skip_serializing_if = "Option::is_none")]
        layout: Option<Vec<Electrode>> = None,
    }
}

table! {
    /// The samples, from time zero.
    Time {
        rate_hz: f64 = 2000.0,
        samples: i64 = 1001,
    }
}

table! {
    /// An ischemic zone. It needs a diameter, and a site, both angles or a position.
    Zone {
        #[schemars(extend("enum" = ["anteroseptal", "anterolateral", "inferior", "posterobasal"]))]
        #[serde(skip_serializing_if = "Option::is_none")]
        site: Option<String> = None,
        #[serde(skip_serializing_if = "Option::is_none")]
        theta_deg: Option<f64> = None,
        #[serde(skip_serializing_if = "Option::is_none")]
        phi_deg: Option<f64> = None,
        #[serde(skip_serializing_if = "Option::is_none")]
        position_mm: Option<[f64; 3]> = None,
        /// Measured along the surface.
        #[serde(skip_serializing_if = "Option::is_none")]
        diameter_mm: Option<f64> = None,
        /// How many times slower the wave travels, along the wall and through it.
        slowdown: f64 = 3.0,
        /// The width of a ring outside the diameter, over which the effects fade.
        border_mm: f64 = 0.0,
        /// The action potential's height as a share of the healthy one.
        amplitude: f64 = 1.0,
        /// How much earlier the action potential ends.
        shortening_ms: f64 = 0.0,
        /// The face of the wall that amplitude and shortening_ms change.
        layer: Layer = Layer::Outer,
        /// Whether the cells within the diameter never fire.
        scar: bool = false,
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Layer {
    Outer,
    Inner,
    Both,
}

/// An impulse to the nearest cell. It needs a site, both angles or a position.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Stimulus {
    /// The last five are places on the heart of `[anatomy]`.
    #[schemars(extend("enum" = [
        "anteroseptal", "anterolateral", "inferior", "posterobasal",
        "sinus-node", "left-septum", "anterior-fascicle", "posterior-fascicle", "right-bundle",
    ]))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub site: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub theta_deg: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub phi_deg: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position_mm: Option<[f64; 3]>,
    pub time_ms: f64,
}

impl Stimulus {
    pub(super) fn at_angles(theta_deg: f64, phi_deg: f64, time_ms: f64) -> Self {
        Self {
            site: None,
            theta_deg: Some(theta_deg),
            phi_deg: Some(phi_deg),
            position_mm: None,
            time_ms,
        }
    }
}

/// One electrode on the side wall.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub(crate) struct Electrode {
    pub label: String,
    pub x_mm: f64,
    pub y_mm: f64,
    pub z_mm: f64,
}

/// One condition of the heart.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields, expecting = "a table")]
pub struct Case {
    pub name: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub zones: Vec<Zone>,
    /// Replaces the heart's stimuli in this case.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stimuli: Option<Vec<Stimulus>>,
    /// Replaces the ventricles' speed in this case.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ventricular_speed_m_per_s: Option<f64>,
    /// For a [body], as are the keys below: a name that is short for some of them.
    #[schemars(extend("enum" = super::body::cases::conditions()))]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<String>,
    /// The cuts in the conduction system.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub block: Vec<Block>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub lesions: Vec<body::Lesion>,
    /// One ectopic or paced beat, in place of the sinus beat.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin: Option<body::Place>,
    /// When it fires; by default, when the sinus beat would have reached the ventricles.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub origin_ms: Option<f64>,
    /// Where an accessory pathway from the atria enters the ventricles.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pathway: Option<body::Place>,
}
