//! What a file's variables may still take, since compression hides their size.

use cardiofield_base::{Error, Result, memory};

use crate::npy::{MAX_VALUES, WORKING_COPIES};

const MAX_DEPTH: usize = 32;
const MAX_ARRAYS: usize = 1_000_000;

#[derive(Default)]
pub(super) struct Budget {
    arrays: usize,
    values: usize,
}

impl Budget {
    /// Before an array is read, within so many others.
    pub fn enter(&mut self, depth: usize) -> Result<()> {
        self.arrays += 1;
        if depth > MAX_DEPTH || self.arrays > MAX_ARRAYS {
            let message =
                format!("it is beyond the limit of {MAX_ARRAYS} arrays, {MAX_DEPTH} levels deep");
            return Err(Error::input(message).help("save only the variable that is needed"));
        }
        Ok(())
    }

    /// Before an array's values are made.
    pub fn take(&mut self, values: usize) -> Result<()> {
        const HELP: &str = "save a part of it, or only the variable that is needed";
        self.values = self.values.saturating_add(values);
        if self.values > MAX_VALUES {
            let message = format!("it holds more than the limit of {MAX_VALUES} values");
            return Err(Error::input(message).help(HELP));
        }
        let what = format_args!("working on an array of {values} values");
        memory::check_values(WORKING_COPIES * values as f64, what, HELP)
    }
}
