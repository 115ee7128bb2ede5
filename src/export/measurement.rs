//! A measurement as a file. It is kept out of `acquire`, which must not depend on banks.

use std::path::Path;

use crate::bank::write_measurement;
use crate::{Measurement, Result};

impl Measurement {
    /// Writes an HDF5 file that [`Bank::open`](crate::Bank::open) reads, with one case and one
    /// conductor, both named `measured`. Any earlier file is replaced.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        write_measurement(path.as_ref(), self.maps(), &self.report())
    }
}
