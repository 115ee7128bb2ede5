//! Tells whether a run that is done had the same settings.

use std::hash::{BuildHasher, DefaultHasher, Hash, Hasher, RandomState};

pub(super) fn fingerprint(of: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    of.hash(&mut hasher);
    hasher.finish()
}

/// One that no earlier run had.
pub(super) fn unique() -> u64 {
    RandomState::new().hash_one(())
}

/// One entry of an axis. Its fingerprint changes with anything that could change a result.
pub(super) struct Named<T> {
    pub name: String,
    pub value: T,
    pub fingerprint: u64,
}
