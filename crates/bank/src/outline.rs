//! A bank in a few lines.

use std::fmt;
use std::path::PathBuf;

use cardiofield_base::error::rounded;
use cardiofield_base::words::{counted, fixed, lossy};
use serde::Serialize;

use crate::{Bank, BodyOutline};

/// What a bank holds, without its values.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct BankOutline {
    /// Whether each case has a body of its own.
    pub population: bool,
    /// Which of the recipe's cases is this file's first; above 0 only in a shard.
    pub first_case: usize,
    /// How many cases the recipe has.
    pub total_cases: usize,
    /// The file, or the folder of shards.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// The format's name.
    pub format: Option<String>,
    /// The format's version.
    pub version: u32,
    /// The release that wrote it.
    pub program_version: Option<String>,
    /// Its size.
    pub bytes: u64,
    /// The names of the cases.
    pub cases: Vec<String>,
    /// The names under which each has maps.
    pub conductors: Vec<String>,
    /// How many electrodes a map has.
    pub electrodes: usize,
    /// How many cells the heart has; `None` in a measurement.
    pub cells: Option<usize>,
    /// The torso, heart and causes of a `[body]`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub body: Option<BodyOutline>,
    /// How many maps a case has.
    pub samples: usize,
    /// Maps per second.
    pub rate_hz: f64,
    /// The time of the first.
    pub start_s: f64,
    /// Of the maps.
    pub unit: &'static str,
    /// What zero means in them.
    pub reference: &'static str,
}

impl Bank {
    /// All but the values.
    pub fn outline(&self) -> BankOutline {
        let attribute = |name| self.file.attribute(name).ok().map(String::from);
        BankOutline {
            population: self.is_population(),
            first_case: self.span.start,
            total_cases: self.total,
            path: self.path.clone(),
            format: attribute("format"),
            version: self.file.version(),
            program_version: attribute("program_version"),
            bytes: self.bytes,
            cases: self.cases.clone(),
            conductors: self.conductors.clone(),
            electrodes: self.electrodes.count(),
            cells: Some(crate::cells::cell_count(&self.file)).filter(|&cells| cells > 0),
            body: BodyOutline::read(&self.file, self.span.start, self.cases.len()),
            samples: self.sampling.samples,
            rate_hz: self.sampling.rate,
            start_s: self.sampling.start,
            unit: "V",
            reference: self.reference.name(),
        }
    }
}

impl fmt::Display for BankOutline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cases = self.cases.len();
        let megabytes = fixed(self.bytes as f64 / 1e6, if self.bytes < 1 << 20 { 3 } else { 1 });
        writeln!(
            f,
            "  {} ({}), {megabytes} MB",
            counted(cases, "case"),
            self.conductors.join(" and ")
        )?;
        writeln!(
            f,
            "  {}, {} at {} Hz from {} ms{}",
            counted(self.electrodes, "electrode"),
            counted(self.samples, "sample"),
            rounded(self.rate_hz),
            rounded(1e3 * self.start_s),
            self.cells.map_or_else(String::new, |cells| format!(", {cells} cells"))
        )?;
        writeln!(f, "  maps in {} against the {} reference", self.unit, self.reference)?;
        if let Some(body) = &self.body {
            writeln!(f, "  {body}")?;
        }
        if cases < self.total_cases {
            let last = self.first_case + cases - 1;
            writeln!(f, "  a shard: cases {} to {last} of {}", self.first_case, self.total_cases)?;
        }
        if self.population {
            writeln!(
                f,
                "  a population: `export --what labels` gives what was drawn for each case"
            )?;
        }
        Ok(())
    }
}

/// What [`Bank::build_with`] did.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Built {
    /// The bank.
    #[serde(flatten)]
    pub outline: BankOutline,
    /// How long it took; `None` for a shard that was already done.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub seconds: Option<f64>,
    /// What is allowed in the recipe, or came of it, but was probably not meant.
    pub warnings: Vec<String>,
}

impl fmt::Display for Built {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let path = self.outline.path.display();
        match self.seconds {
            Some(seconds) => write!(f, "Wrote {path} in {seconds:.2} s\n{}", self.outline),
            None => write!(f, "{path} is already done\n{}", self.outline),
        }
    }
}
