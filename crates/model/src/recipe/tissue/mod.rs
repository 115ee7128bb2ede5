//! Which kind of heart a recipe describes, and that heart.

mod recorded;
mod shell;
mod surface;

use cardiofield_base::Result;
use cardiofield_formats::toml_in::Key;

use super::{Setting, keys};
use crate::geometry::Shape;
use crate::heart::{Physiology, Stimulus};

pub(super) struct Built {
    pub shape: Shape,
    /// If it brings its own, which take the place of `heart.stimuli`.
    pub stimuli: Option<Vec<Stimulus>>,
}

/// Checks the heart, rewrites its keys so that they need no file, and adds to `physiology` what
/// those files say.
pub(super) fn build(
    root: &Key,
    keys: &mut keys::Recipe,
    setting: &Setting,
    physiology: &mut Physiology,
    warnings: &mut Vec<String>,
) -> Result<Built> {
    let heart = &mut keys.heart;
    match (&keys.anatomy, heart.mesh.clone()) {
        (Some(anatomy), _) => {
            surface::built_in(root, anatomy, heart, setting, physiology, warnings)
        }
        (None, Some(mesh)) => surface::given(root, mesh, heart, setting, physiology, warnings),
        (None, None) => shell::build(root, heart, &setting.torso),
    }
}
