//! Numbers drawn from maps.

pub(crate) mod compare;
pub(crate) mod spectrum;
pub(crate) mod truth;
pub(crate) mod waves;
