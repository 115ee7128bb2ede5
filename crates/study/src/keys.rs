//! A study as it is typed. docs/study.md explains the keys.

use cardiofield_formats::toml_in::table;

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
    }
}

table! {
    Layout {
        name: Option<String> = None,
        belts: Option<i64> = None,
        per_belt: Option<i64> = None,
        file: Option<String> = None,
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
        command: Option<Vec<String>> = None,
        timeout_s: f64 = 600.0,
    }
}
