//! The 2018 paper's Table 1, for any pair of maps.

use std::fmt;

use cardiofield_bank::{Dataset, Selection};
use cardiofield_base::matrix::Spread;
use cardiofield_base::words::{fixed, table};
use cardiofield_base::{Error, Matrix, Reference, Result, Sampling, choices};
use cardiofield_formats::array::{Array, Rows, Values};
use serde::Serialize;

use super::{Between, Comparison, MeasurementErrors, Pair, Pairing};

/// The paper's own figures, as max / min / mean.
const PAPER: [&str; 4] =
    ["83 / 77 / 80", "0.82 / 0.67 / 0.76", "93 / 36 / 57", "0.97 / 0.49 / 0.85"];

choices! {
    /// What a table of δ and k has a row for.
    Per, "kind of row" {
        /// Each sample: map against map
        Time = "time",
        /// Each cell of the heart
        Cell = "cell",
    }
}

/// The ranges of δ = ‖a − b‖/‖b‖ and of the correlation k.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Spreads {
    /// δ.
    pub delta_percent: Spread,
    /// k.
    pub k: Spread,
    /// How many samples or cells were silent, and left out.
    pub left_out: usize,
    #[serde(skip)]
    each: Comparison,
}

impl From<Comparison> for Spreads {
    fn from(each: Comparison) -> Self {
        Self { delta_percent: each.delta_percent(), k: each.k(), left_out: each.left_out(), each }
    }
}

/// How one set of maps differs from another.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The case or conductor that is measured.
    pub a: String,
    /// The one that it is measured against.
    pub b: String,
    /// Over the samples.
    pub maps: Spreads,
    /// Over the heart's cells; NaN for a measurement, which has none.
    pub cells: Spreads,
    /// For a measurement.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub errors: Option<MeasurementErrors>,
    #[serde(skip)]
    context: Context,
}

#[derive(Debug, Clone)]
struct Context {
    between: Between,
    title: String,
    sampling: Sampling,
    reference: Reference,
    silence_percent: f64,
}

impl Difference {
    /// Compares the selected case as the pairing says.
    pub fn of(dataset: &Dataset, selection: &Selection, pairing: &Pairing) -> Result<Self> {
        let own = dataset.narrowed(selection.case.as_deref())?;
        Self::of_pair(pairing.pair(&own, selection)?, &own, pairing)
    }

    pub(super) fn of_pair(pair: Pair, dataset: &Dataset, pairing: &Pairing) -> Result<Self> {
        let cells =
            if pair.errors.is_none() { pair.by_cell(dataset)? } else { Comparison::default() };
        let Pair { between, title, names: [a, b], maps, over_time, errors } = pair;
        let context = Context {
            between,
            title,
            sampling: dataset.sampling(),
            reference: maps[1].reference,
            silence_percent: pairing.silence_percent,
        };
        Ok(Self { a, b, maps: over_time.into(), cells: cells.into(), errors, context })
    }

    /// δ in percent and k, for each sample or cell.
    pub fn array(&self, per: Per) -> Result<Array> {
        let (Comparison { delta, k }, rows) = match per {
            Per::Time => (&self.maps.each, Rows::Time(self.context.sampling)),
            Per::Cell if self.errors.is_none() => (&self.cells.each, Rows::Numbered("cell")),
            Per::Cell => {
                return Err(Error::input("a measurement holds maps and leads, but no heart")
                    .help("leave out --per cell"));
            }
        };
        let values =
            Matrix::from_fn(k.len(), 2, |row, column| [100.0 * delta[row], k[row]][column]);
        let columns = vec!["delta_percent".into(), "k".into()];
        Ok(Array::new("comparison", Values::Double(values), rows, columns, None)
            .note("of", &self.context.title)
            .note("reference", self.context.reference.name()))
    }

    fn rows(&self) -> Vec<Vec<String>> {
        let row = |name: &str, Spread { max, min, mean }, decimals| {
            vec![name.into(), fixed(max, decimals), fixed(min, decimals), fixed(mean, decimals)]
        };
        let mut rows = vec![
            ["", "max", "min", "mean"].map(String::from).into(),
            row("δ of maps, %", self.maps.delta_percent, 1),
            row("k of maps", self.maps.k, 3),
        ];
        if self.errors.is_none() {
            rows.push(row("δ of single cells, %", self.cells.delta_percent, 1));
            rows.push(row("k of single cells", self.cells.k, 3));
        }
        if self.context.between == Between::Conductors {
            let published = ["2018 paper's Table 1"].into_iter().chain(PAPER);
            for (row, figures) in rows.iter_mut().zip(published) {
                row.push(figures.into());
            }
        }
        rows
    }
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Context { title, reference, silence_percent, .. } = &self.context;
        write!(f, "{title}, {reference} reference\n{}", table(&self.rows()))?;
        writeln!(
            f,
            "{} of {} samples are silent (at most {silence_percent} % of the largest map) and left out.",
            self.maps.left_out,
            self.maps.each.k.len()
        )?;
        if let Some(errors) = &self.errors {
            writeln!(
                f,
                "QRS maps are within {:.2} %. Early ST is within {:.1} µV RMS, and {:.0} µV at worst.",
                errors.qrs_error_percent, errors.early_st_rms_uv, errors.early_st_max_uv
            )?;
        }
        Ok(())
    }
}
