//! The names that users give to cases, electrodes and the parts of a study.

use std::collections::HashSet;

use crate::error::clipped;
use crate::{Error, Result};

/// Checks that a name can be typed and printed, and is not among `taken`, which it joins.
pub fn check_name(what: &str, name: &str, taken: &mut HashSet<String>) -> Result<()> {
    if name.trim().is_empty() || name.chars().count() > 200 || name.contains(char::is_control) {
        return Err(Error::input(format!("`{}` cannot name this {what}", clipped(name)))
            .help("use 1 to 200 printable characters on one line"));
    }
    if !taken.insert(name.to_owned()) {
        return Err(Error::input(format!("two {what}s are named `{}`", clipped(name)))
            .help("rename one of them"));
    }
    Ok(())
}
