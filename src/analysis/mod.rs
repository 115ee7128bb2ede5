//! Numbers drawn from maps.

pub(crate) mod compare;
pub(crate) mod waves;
