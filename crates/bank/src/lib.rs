//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! Banks: the maps of many cases with their exact truth, in one HDF5 file.
//! bank/README.md gives the layout.

mod body;
mod build;
mod cells;
mod dataset;
pub mod export;
mod labels;
mod members;
mod meshes;
mod misfits;
mod outline;
mod resume;
mod shards;
mod simulation;
mod space;
mod truth;
mod volume;

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use cardiofield_base::lazy::Lazy;
use cardiofield_base::{Clock, Electrodes, Error, Maps, Matrix, Reference, Result, Sampling};
use cardiofield_formats::hdf5::Reader;
use cardiofield_formats::maps_file::{ACQUISITION, FORMAT};
use cardiofield_formats::text::Text;
use cardiofield_model::recipe::Population;
use cardiofield_model::{Beat, Recipe};

pub use body::BodyOutline;
pub use dataset::{Dataset, Selection};
pub use labels::{Labels, SavedLabels};
pub use misfits::Misfits;
pub use outline::{BankOutline, Built};
pub use shards::Shard;
pub use simulation::Simulation;

/// The newest format. Only a `[body]` needs it, so other banks stay readable by older releases.
const BODY_VERSION: u32 = 2;
const SURFACE_POTENTIALS: &str = "truth/surface_potential";

/// Marks a bank of `[anatomy]` that did run the sphere's stimuli. Those of the first release list
/// them in their recipes, but ran the body's own.
const LITERAL_STIMULI: &str = "literal_stimuli";

/// One of a bank's files.
struct Part {
    first_row: usize,
    path: PathBuf,
}

struct OpenPart {
    index: usize,
    file: Arc<Reader>,
}

/// An open bank or measurement. Whatever is read from it is first checked against the file's checksums.
pub struct Bank {
    path: PathBuf,
    bytes: u64,
    /// The first file. Only one other is kept open.
    file: Arc<Reader>,
    parts: Vec<Part>,
    latest: Mutex<OpenPart>,
    /// Which of the recipe's `total` cases it holds.
    span: Range<usize>,
    total: usize,
    cases: Vec<String>,
    conductors: Vec<String>,
    electrodes: Arc<Electrodes>,
    sampling: Sampling,
    reference: Reference,
    recipe: Lazy<Recipe>,
}

impl Bank {
    /// Opens a bank, or a folder of all its shards, reading little more than tables of contents.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        match path.as_ref() {
            folder if folder.is_dir() => {
                Ok(Self { path: folder.to_owned(), ..Self::join(&shards::list(folder)?, None)? })
            }
            file => Self::open_file(file),
        }
    }

    fn open_file(path: &Path) -> Result<Self> {
        let file = Arc::new(Reader::open(path, FORMAT, BODY_VERSION)?);
        let cases = file.texts("cases/name")?;
        let shards::Marks { span, total } = shards::marks(&file, cases.len());
        let labels = file.texts("electrodes/label")?;
        let positions = file.numbers::<f64>("electrodes/position", 0, 3 * labels.len())?;
        let samples = file.shape("time").map_or(0, |shape| shape[0]);
        let start = file.numbers::<f64>("time", 0, samples)?.first().copied().unwrap_or(0.0);
        Ok(Self {
            path: path.to_owned(),
            bytes: file.bytes(),
            parts: vec![Part { first_row: 0, path: path.to_owned() }],
            latest: Mutex::new(OpenPart { index: 0, file: file.clone() }),
            span,
            total,
            cases,
            conductors: file.texts("conductors")?,
            electrodes: Arc::new(Electrodes::new(labels, positions.as_chunks().0.to_vec())),
            sampling: Sampling { start, rate: file.numbers("rate", 0, 1)?[0], samples },
            reference: file.attribute("reference")?.parse()?,
            recipe: Lazy::default(),
            file,
        })
    }

    /// Reads the whole file, and fails if any value has changed since it was written.
    pub fn verify(&self) -> Result<()> {
        for part in 0..self.parts.len() {
            self.part(part)?.verify()?;
        }
        Ok(())
    }

    fn part(&self, index: usize) -> Result<Arc<Reader>> {
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if latest.index != index {
            let Part { first_row, path } = &self.parts[index];
            let file = Reader::open(path, FORMAT, BODY_VERSION)?;
            let same_recipe = file.attribute("recipe").ok() == self.file.attribute("recipe").ok();
            if !same_recipe || shards::marks(&file, 0).span.start != self.span.start + first_row {
                return Err(Error::damaged(path, "it was replaced while the bank was open"));
            }
            *latest = OpenPart { index, file: Arc::new(file) };
        }
        Ok(latest.file.clone())
    }

    /// The file that holds a row of the bank, and the row in it.
    fn row(&self, row: usize) -> Result<(Arc<Reader>, usize)> {
        let part = self.parts.partition_point(|part| part.first_row <= row) - 1;
        Ok((self.part(part)?, row - self.parts[part].first_row))
    }

    fn locate(&self, case: &str) -> Result<(Arc<Reader>, usize)> {
        let guess = Population::index(case).and_then(|index| index.checked_sub(self.span.start));
        let guess = guess.filter(|&row| self.cases.get(row).is_some_and(|name| name == case));
        self.row(guess.map_or_else(|| self.position("case", case, &self.cases), Ok)?)
    }

    fn texts_by_case(&self, path: &str) -> Result<Vec<String>> {
        let parts: Result<Vec<_>> =
            (0..self.parts.len()).map(|part| self.part(part)?.texts(path)).collect();
        Ok(parts?.concat())
    }

    /// The file, or the folder of shards.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The names of the cases, in order.
    pub fn cases(&self) -> &[String] {
        &self.cases
    }

    /// The names under which each case has maps.
    pub fn conductors(&self) -> &[String] {
        &self.conductors
    }

    /// The electrodes. In a population they are the first case's, and each case's maps have its own.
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
        self.file.attribute(ACQUISITION).ok()
    }

    fn clock(&self) -> Clock {
        let Some(report) = self.acquisition() else { return Clock::Recipe };
        let report: serde_json::Value = serde_json::from_str(report).unwrap_or_default();
        Clock::of_heart_rate(report["heart_rate_bpm"].as_f64())
    }

    fn require_truth(&self) -> Result<()> {
        self.acquisition().map_or(Ok(()), |_| {
            Err(Error::input("a measurement holds maps and leads, but no heart, recipe or truth")
                .in_file(self.file.path())
                .help("take those from the bank or recipe that was recorded"))
        })
    }

    /// The recipe that made the bank. Its body is built once.
    pub fn recipe(&self) -> Result<Recipe> {
        self.recipe.get(|| self.build_recipe()).cloned()
    }

    fn build_recipe(&self) -> Result<Recipe> {
        self.require_truth()?;
        let text = Text::new(self.file.path(), self.file.attribute("recipe")?);
        if self.is_body() {
            let recipe = Recipe::from_text(&text)?;
            volume::check_same_cells(&self.file, &recipe.shape).map(|()| recipe)
        } else if self.has_literal_stimuli() {
            Recipe::from_text(&text)
        } else {
            Recipe::from_first_release(&text)
        }
    }

    /// That recipe as TOML which stands alone. A `[body]` is not built for it.
    pub fn recipe_toml(&self) -> Result<String> {
        if self.is_body() {
            return self.file.attribute("recipe").map(String::from);
        }
        Ok(self.recipe()?.to_toml())
    }

    fn is_body(&self) -> bool {
        volume::is_in(&self.file)
    }

    fn has_literal_stimuli(&self) -> bool {
        self.file.attribute(LITERAL_STIMULI).is_ok()
    }

    fn position(&self, what: &str, name: &str, names: &[String]) -> Result<usize> {
        let position = names.iter().position(|known| known == name);
        position.ok_or_else(|| Error::unknown(what, name, names).in_file(self.file.path()))
    }

    fn over_time(&self, path: &str, case: &str, columns: usize) -> Result<Matrix> {
        let (file, row) = self.locate(case)?;
        let samples = self.sampling.samples;
        Ok(Matrix::from_vec(samples, columns, file.numbers(path, row, samples * columns)?))
    }

    fn electrodes_of(&self, case: &str) -> Result<Arc<Electrodes>> {
        if !self.is_population() {
            return Ok(self.electrodes.clone());
        }
        let (file, row) = self.locate(case)?;
        let labels = self.electrodes.labels().to_vec();
        let positions = file.numbers::<f64>("electrodes/position", row, 3 * labels.len())?;
        Ok(Arc::new(Electrodes::new(labels, positions.as_chunks().0.to_vec())))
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
            electrodes: self.electrodes_of(case)?,
            reference: self.reference,
            clock: self.clock(),
        })
    }

    /// The true sum of all cells' moments in one case: A·m as [time, 3].
    pub fn dipole(&self, case: &str) -> Result<Matrix> {
        self.require_truth()?;
        self.over_time("truth/dipole", case, 3)
    }

    /// One case's potentials around the heart, if they are stored.
    fn surface_potentials(&self, case: &str) -> Option<Result<Matrix>> {
        let vertices = *self.file.shape(SURFACE_POTENTIALS)?.last()?;
        Some(self.over_time(SURFACE_POTENTIALS, case, vertices))
    }

    /// The true beat of one case.
    pub fn beat(&self, case: &str) -> Result<Beat> {
        self.require_truth()?;
        self.locate(case).and_then(|(file, row)| truth::read(&file, row))
    }

    /// Each cell's position in m and outward unit normal, as [cell, 6]; in a population, the first case's.
    /// Within the wall of a `[body]` the normal is zero.
    pub fn cells(&self) -> Result<Matrix<f64>> {
        self.require_truth()?;
        truth::read_cells(&self.file, self.is_population().then_some(0))
    }
}

impl fmt::Debug for Bank {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Bank")
            .field("path", &self.path)
            .field("cases", &self.cases.len())
            .finish_non_exhaustive()
    }
}
