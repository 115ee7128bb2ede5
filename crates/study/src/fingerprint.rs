//! Tells whether a run that is done had the same settings.

use std::hash::{DefaultHasher, Hash, Hasher};

pub(super) fn fingerprint(of: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    of.hash(&mut hasher);
    hasher.finish()
}
