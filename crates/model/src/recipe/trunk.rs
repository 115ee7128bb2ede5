//! A checked torso, from `[torso]` or `[body]`.

use super::convention::Convention;
use crate::field::Torso;

/// A torso, and what its table says besides.
pub(super) struct Trunk {
    pub torso: Torso,
    pub convention: Convention,
    /// S/m.
    pub conductivity: f64,
}
