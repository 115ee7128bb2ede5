//! What was drawn for each case of a population.

use std::fmt;
use std::ops::Range;
use std::path::{Path, PathBuf};

use cardiofield_base::words::lossy;
use cardiofield_base::{Matrix, Result};
use cardiofield_formats::{atomic, check_output, csv_out};
use cardiofield_model::Recipe;
use cardiofield_model::recipe::{Population, SPLITS};
use rayon::prelude::*;
use serde::Serialize;

use crate::Bank;

pub(crate) const NAMES: &str = "labels/name";
pub(crate) const VALUES: &str = "labels/value";

/// What was drawn for some cases.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Labels {
    /// Their names.
    pub cases: Vec<String>,
    /// `train`, `validation` or `test` for each.
    pub splits: Vec<String>,
    /// What each column is; its unit ends its name.
    pub names: Vec<String>,
    /// [case, name].
    pub values: Matrix<f64>,
}

pub(crate) fn splits(recipe: &Recipe, cases: Range<usize>) -> Vec<String> {
    let split = |index| {
        recipe
            .population()
            .map(|population| SPLITS[population.split(recipe.seed(), index)].to_owned())
    };
    cases.filter_map(split).collect()
}

impl Labels {
    /// Writes a `.csv` file with a row for each case.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<SavedLabels> {
        let path = path.as_ref();
        check_output(path, &["csv"], [])?;
        let columns = [&["case".to_owned(), "split".to_owned()], &self.names[..]].concat();
        atomic::write(path, |out| {
            let mut csv = csv_out::Writer::new(out, &columns)?;
            for ((case, split), row) in self.cases.iter().zip(&self.splits).zip(self.values.rows())
            {
                csv.text(case)?;
                csv.text(split)?;
                for &value in row {
                    csv.number(value)?;
                }
                csv.end_row()?;
            }
            csv.finish()
        })?;
        Ok(SavedLabels { path: path.into(), cases: self.cases.len(), columns })
    }

    /// Draws them without computing any map. `cases` is not empty.
    pub(crate) fn draw(recipe: &Recipe, cases: Range<usize>) -> Result<Self> {
        let drawn =
            |index| recipe.member(index).map(|own| own.member.expect("a member has its draws"));
        let names = drawn(cases.start)?.names();
        let rows: Vec<Vec<f64>> = cases
            .clone()
            .into_par_iter()
            .map(|index| Ok(drawn(index)?.values()))
            .collect::<Result<_>>()?;
        Ok(Self {
            values: Matrix::from_vec(rows.len(), names.len(), rows.concat()),
            cases: cases.clone().map(Population::name).collect(),
            splits: splits(recipe, cases),
            names,
        })
    }
}

impl Bank {
    pub(crate) fn is_population(&self) -> bool {
        self.file.shape(VALUES).is_some()
    }

    /// The stored labels of these rows of a population's bank.
    pub(crate) fn labels(&self, rows: Range<usize>) -> Result<Labels> {
        let names = self.file.texts(NAMES)?;
        let mut values = Vec::new();
        for row in rows.clone() {
            let (part, row) = self.row(row)?;
            values.extend(part.numbers::<f64>(VALUES, row, names.len())?);
        }
        Ok(Labels {
            values: Matrix::from_vec(rows.len(), names.len(), values),
            cases: self.cases[rows.clone()].to_vec(),
            splits: splits(
                &self.recipe()?,
                self.span.start + rows.start..self.span.start + rows.end,
            ),
            names,
        })
    }
}

/// What [`Labels::save`] wrote.
#[derive(Debug, Clone, Serialize)]
pub struct SavedLabels {
    #[serde(serialize_with = "lossy")]
    path: PathBuf,
    cases: usize,
    columns: Vec<String>,
}

impl fmt::Display for SavedLabels {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Wrote {}: {} columns for {} cases",
            self.path.display(),
            self.columns.len(),
            self.cases
        )
    }
}
