//! Which column of the maps goes with which electrode of a recipe, or column of a transfer matrix.

use std::path::{Path, PathBuf};

use cardiofield_base::labels::{Side, pair};
use cardiofield_base::{Electrodes, Error, Monitor, Result};
use cardiofield_formats::npy;
use cardiofield_formats::table::{Origin, Table};

pub(crate) const MAP_AXES: [&str; 2] = ["time", "electrode"];
pub(crate) const TRANSFER_AXES: [&str; 2] = ["source", "electrode"];

/// A matrix whose columns are electrodes, without its values.
pub struct Columns {
    pub shape: [usize; 2],
    pub labels: Option<Vec<String>>,
    pub file: Option<PathBuf>,
    /// Whether its file has the electrodes as rows.
    pub is_stored_transposed: bool,
}

/// What the maps are to be held against.
#[derive(Clone, Copy)]
pub enum Counterpart<'a> {
    Electrodes(&'a Electrodes),
    Transfer(&'a Columns),
}

impl Columns {
    pub fn of(table: &Table) -> Self {
        Self {
            shape: table.shape(),
            labels: table.stated.labels.clone(),
            file: Some(table.name().into()),
            is_stored_transposed: table.origin == Origin::Mat,
        }
    }

    fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// `why` says what has so many electrodes.
    fn check_count(&self, count: usize, why: &str) -> Result<()> {
        let [samples, electrodes] = self.shape;
        if self.is_stored_transposed && electrodes != count {
            let message = format!(
                "its matrix is {electrodes} × {samples}, read as channels × time, but {why} {count} electrodes"
            );
            let help =
                if samples == count { "it looks transposed" } else { "give it a row for each" };
            return Err(Error::input(message).help(help).in_any_file(self.file()));
        }
        npy::check_columns(self.shape, MAP_AXES, count, why).map_err(|x| x.in_any_file(self.file()))
    }

    /// Blames whichever of the two looks transposed.
    fn check_against(&self, transfer: &Self) -> Result<()> {
        let [samples, electrodes] = self.shape;
        let [rows, columns] = transfer.shape;
        if columns == samples && samples != electrodes && rows != electrodes {
            self.check_count(samples, "--transfer has")?;
        }
        let why = format!("the maps are {samples} × {electrodes}, with");
        npy::check_columns(transfer.shape, TRANSFER_AXES, electrodes, &why)
            .map_err(|error| error.in_any_file(transfer.file()))
    }

    /// Each column's place in the counterpart: by label if both have labels, and else by position.
    pub fn places_in(
        &self,
        counterpart: Counterpart,
        monitor: &Monitor,
    ) -> Result<Vec<Option<usize>>> {
        let (name, labels) = match counterpart {
            Counterpart::Electrodes(electrodes) => ("the recipe", Some(electrodes.labels())),
            Counterpart::Transfer(transfer) => ("--transfer", transfer.labels.as_deref()),
        };
        if let (Some(own), Some(labels)) = (&self.labels, labels) {
            let pairs = pair(Side { name: "the input", labels: own }, Side { name, labels });
            let pairs = pairs.map_err(|error| error.in_any_file(self.file()))?;
            monitor.warn(pairs.warning);
            return Ok(pairs.places);
        }
        match counterpart {
            Counterpart::Electrodes(electrodes) => {
                self.check_count(electrodes.count(), "the recipe has")
            }
            Counterpart::Transfer(transfer) => self.check_against(transfer),
        }?;
        Ok((0..self.shape[1]).map(Some).collect())
    }
}
