//! A costly result that is made when it is first needed, and then kept.

use std::sync::OnceLock;

use crate::Result;

#[derive(Debug)]
pub struct Lazy<T>(OnceLock<Result<T>>);

impl<T> Default for Lazy<T> {
    fn default() -> Self {
        Self::new()
    }
}

impl<T> Lazy<T> {
    pub const fn new() -> Self {
        Self(OnceLock::new())
    }

    /// The result, if it has been made.
    pub fn made(&self) -> Option<&T> {
        self.0.get()?.as_ref().ok()
    }

    pub fn get(&self, make: impl FnOnce() -> Result<T>) -> Result<&T> {
        // It is made outside the lock, in which parallel work could wait for itself.
        let made = self.0.get().unwrap_or_else(|| {
            let made = make();
            self.0.get_or_init(|| made)
        });
        made.as_ref().map_err(Clone::clone)
    }
}
