//! A bank's `[body]` in a few lines, told from the text of its recipe so that nothing is built.

use std::fmt;

use cardiofield_formats::hdf5::Reader;
use serde::Serialize;
use toml::{Table, Value};

use crate::cells::{atrial_cells, cell_count};
use crate::volume;

/// The torso, the heart and the cases of a bank of a `[body]`.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BodyOutline {
    /// `male`, `female`, or `own` for a mesh.
    pub torso: String,
    /// `built-in`, or `own` for ventricles from a file.
    pub heart: &'static str,
    /// How many nodes the ventricles have.
    pub nodes: usize,
    /// How many tetrahedra fill them.
    pub tetrahedra: usize,
    /// For each of the bank's cases, its blocks, lesions, origin and pathway as a recipe would
    /// give them. Empty for the normal beat.
    pub causes: Vec<String>,
}

impl BodyOutline {
    /// Of so many cases from the recipe's `first`. `None` if the file holds no `[body]`.
    pub(crate) fn read(file: &Reader, first: usize, cases: usize) -> Option<Self> {
        let tetrahedra = file.shape(volume::TETRAHEDRA)?[0];
        let recipe: Table = file.attribute("recipe").ok()?.parse().ok()?;
        let body = recipe.get("body")?;
        let listed = recipe.get("case")?.as_array()?.iter().filter_map(Value::as_table);
        Some(Self {
            torso: body.get("torso")?.as_str().unwrap_or("own").into(),
            heart: if body.get("heart").is_some() { "own" } else { "built-in" },
            nodes: cell_count(file) - atrial_cells(file).ok()?,
            tetrahedra,
            causes: listed.skip(first).take(cases).map(causes).collect(),
        })
    }
}

fn causes(case: &Table) -> String {
    let mut case = case.clone();
    case.remove("name");
    let lesions = case.get_mut("lesions").and_then(Value::as_array_mut).into_iter().flatten();
    for lesion in lesions.filter_map(Value::as_table_mut) {
        // A depth or a severity of 1 is the default.
        lesion.retain(|_, value| value.as_float() != Some(1.0));
    }
    let keys: Vec<String> = case.iter().map(|(key, value)| format!("{key} = {value}")).collect();
    keys.join(", ")
}

impl fmt::Display for BodyOutline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { torso, heart, nodes, tetrahedra, .. } = self;
        write!(
            f,
            "a body: {torso} torso, {heart} heart of {nodes} nodes and {tetrahedra} tetrahedra"
        )
    }
}
