//! Banks: the maps of many cases with their exact truth, in one HDF5 file.
//! bank/README.md gives the layout.

mod build;
mod maps;
mod simulation;
mod source;
mod truth;

use std::fmt;
use std::path::Path;
use std::sync::Arc;

pub(crate) use maps::write_measurement;
pub(crate) use simulation::Simulation;
pub(crate) use source::Source;
pub(crate) use truth::write_mesh;

use crate::formats::hdf5::Reader;
use crate::formats::text::Text;
use crate::{Beat, Electrodes, Error, Maps, Matrix, Recipe, Reference, Result, Sampling};

pub(crate) const FORMAT: &str = "cardiofield-bank";
const VERSION: u32 = 1;

/// An open bank or measurement. Whatever is read from it is first checked against the file's checksums.
pub struct Bank {
    file: Reader,
    cases: Vec<String>,
    conductors: Vec<String>,
    electrodes: Arc<Electrodes>,
    sampling: Sampling,
    reference: Reference,
}

impl Bank {
    /// Opens a bank, reading little more than its table of contents.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let file = Reader::open(path.as_ref(), FORMAT, VERSION)?;
        let labels = file.texts("electrodes/label")?;
        let positions = file.numbers::<f64>("electrodes/position", 0, 3 * labels.len())?;
        let samples = file.shape("time").map_or(0, |shape| shape[0]);
        let start = file.numbers::<f64>("time", 0, samples)?.first().copied().unwrap_or(0.0);
        Ok(Self {
            cases: file.texts("cases/name")?,
            conductors: file.texts("conductors")?,
            electrodes: Arc::new(Electrodes::new(labels, positions.as_chunks().0.to_vec())),
            sampling: Sampling { start, rate: file.numbers("rate", 0, 1)?[0], samples },
            reference: file.attribute("reference")?.parse()?,
            file,
        })
    }

    /// Reads the whole file, and fails if any value has changed since it was written.
    pub fn verify(&self) -> Result<()> {
        self.file.verify()
    }

    pub(crate) fn file(&self) -> &Reader {
        &self.file
    }

    /// The names of the cases, in order.
    pub fn cases(&self) -> &[String] {
        &self.cases
    }

    /// The names under which each case has maps.
    pub fn conductors(&self) -> &[String] {
        &self.conductors
    }

    /// The electrodes.
    pub fn electrodes(&self) -> &Electrodes {
        &self.electrodes
    }

    /// The times of the maps.
    pub fn sampling(&self) -> &Sampling {
        &self.sampling
    }

    /// What zero volts means in the maps.
    pub fn reference(&self) -> Reference {
        self.reference
    }

    /// For a measurement, the report of its acquisition as JSON.
    pub fn acquisition(&self) -> Option<&str> {
        self.file.attribute(maps::ACQUISITION).ok()
    }

    fn require_truth(&self) -> Result<()> {
        self.acquisition().map_or(Ok(()), |_| {
            Err(Error::input("a measurement holds maps and leads, but no heart, recipe or truth")
                .in_file(self.file.path())
                .help("take those from the bank or recipe that was recorded"))
        })
    }

    /// The recipe that made the bank.
    pub fn recipe(&self) -> Result<Recipe> {
        self.require_truth()?;
        Recipe::from_text(&Text::new(self.file.path(), self.file.attribute("recipe")?))
    }

    fn position(&self, what: &str, name: &str, names: &[String]) -> Result<usize> {
        let position = names.iter().position(|known| known == name);
        position.ok_or_else(|| Error::unknown(what, name, names).in_file(self.file.path()))
    }

    fn over_time(&self, path: &str, case: &str, columns: usize) -> Result<Matrix> {
        let (case, samples) = (self.position("case", case, &self.cases)?, self.sampling.samples);
        Ok(Matrix::from_vec(samples, columns, self.file.numbers(path, case, samples * columns)?))
    }

    /// The maps and leads of one case in one conductor.
    pub fn maps(&self, case: &str, conductor: &str) -> Result<Maps> {
        self.position("conductor", conductor, &self.conductors)?;
        Ok(Maps {
            potentials: self.over_time(
                &format!("maps/{conductor}"),
                case,
                self.electrodes.count(),
            )?,
            ecg: self.over_time(&format!("ecg/{conductor}"), case, 12)?,
            frank: self.over_time(&format!("frank/{conductor}"), case, 3)?,
            sampling: self.sampling,
            electrodes: self.electrodes.clone(),
            reference: self.reference,
        })
    }

    /// The true sum of all cells' moments in one case: A·m as [time, 3].
    pub fn dipole(&self, case: &str) -> Result<Matrix> {
        self.require_truth()?;
        self.over_time("truth/dipole", case, 3)
    }

    /// The true beat of one case.
    pub fn beat(&self, case: &str) -> Result<Beat> {
        self.require_truth()?;
        truth::read(&self.file, self.position("case", case, &self.cases)?)
    }

    /// Each cell's position in m and outward unit normal, as [cell, 6].
    pub fn cells(&self) -> Result<Matrix<f64>> {
        self.require_truth()?;
        truth::read_cells(&self.file)
    }
}

impl fmt::Debug for Bank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bank")
            .field("path", &self.file.path())
            .field("cases", &self.cases.len())
            .finish_non_exhaustive()
    }
}
