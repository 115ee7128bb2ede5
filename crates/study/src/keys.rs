//! A study as it is typed. docs/study.md explains the keys.

use cardiofield_formats::toml_in::table;
use cardiofield_model::recipe::At;

table! {
    Study {
        title: Option<String> = None,
        recipe: Option<String> = None,
        cases: Vec<String> = Vec::new(),
        seeds: Vec<i64> = vec![1],
        conductor: String = "bounded".into(),
        layout: Vec<Layout> = Vec::new(),
        recording: Vec<Recording> = Vec::new(),
        model: Vec<Model> = Vec::new(),
        solver: Vec<Solver> = Vec::new(),
        data: Vec<Data> = Vec::new(),
    }
}

table! {
    Layout {
        name: Option<String> = None,
        belts: Option<i64> = None,
        per_belt: Option<i64> = None,
        file: Option<String> = None,
        at: Option<At> = None,
    }
}

table! {
    Recording {
        name: Option<String> = None,
        snr_db: Option<f64> = None,
        noise_uv: Option<f64> = None,
        rig: Option<String> = None,
    }
}

table! {
    Model {
        name: Option<String> = None,
        exact: bool = false,
        heart_shift_mm: Option<f64> = None,
        heart_turn_deg: Option<f64> = None,
        electrode_shift_mm: Option<f64> = None,
        conductivity_percent: Option<f64> = None,
        torso_percent: f64 = 0.0,
        regions_percent: f64 = 0.0,
        timing_percent: Option<f64> = None,
        source: String = "double-layer".into(),
        sources: Option<i64> = None,
        conductor: Option<String> = None,
    }
}

#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
#[serde(untagged, expecting = "λ must be a number or the name of a rule")]
pub enum Lambda {
    Number(f64),
    Name(String),
}

table! {
    Solver {
        name: Option<String> = None,
        method: Option<String> = None,
        lambda: Option<Lambda> = None,
        prior: Option<String> = None,
        command: Option<Vec<String>> = None,
        timeout_s: f64 = crate::ProgramSolver::USUAL_TIMEOUT_S,
    }
}

table! {
    Data {
        name: Option<String> = None,
        maps: Option<String> = None,
        unit: Option<String> = None,
        rate_hz: Option<f64> = None,
        snr_db: Option<f64> = None,
        recipe: Option<String> = None,
        transfer: Option<String> = None,
        source_mesh: Option<String> = None,
        mesh_unit: Option<String> = None,
        source: Option<String> = None,
        truth: Option<String> = None,
        activation: Option<String> = None,
        recovery: Option<String> = None,
        origin_source: Option<i64> = None,
        origin_mm: Option<[f64; 3]> = None,
        segments: Option<String> = None,
        lesion: Option<String> = None,
        bad_sources: Vec<i64> = Vec::new(),
    }
}
