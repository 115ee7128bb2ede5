//! Flags and parsers that several commands share.

use std::path::{Path, PathBuf};

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::analysis::{Between, Pairing};
use crate::tasks::Input;
use crate::{Choice, Dataset, Monitor, Recipe, Result, Selection, Table};

/// Which maps of a bank to use.
#[derive(clap::Args)]
pub(super) struct Chosen {
    /// The case's name
    #[arg(long, value_name = "NAME")]
    pub case: Option<String>,
    /// `bounded` or `homogeneous` [default: bounded]
    #[arg(long, value_name = "NAME")]
    pub conductor: Option<String>,
}

impl From<Chosen> for Selection {
    fn from(Chosen { case, conductor }: Chosen) -> Self {
        Self::new(case, conductor)
    }
}

/// Which two things `compare` and `plot` hold against each other.
#[derive(clap::Args)]
pub(super) struct Paired {
    /// What differs [default: cases if --case or --against names another one, otherwise conductors]
    #[arg(long, value_parser = one_of::<Between>())]
    between: Option<Between>,
    /// The case to compare with [default: healthy, or else the first]
    #[arg(long, value_name = "NAME")]
    against: Option<String>,
    /// For a measurement: the bank or recipe whose --case it should equal, or another measurement. To plot an estimate: the same, or its true sources as .npy or .mat
    #[arg(long, value_name = "FILE", conflicts_with_all = ["between", "against"])]
    truth: Option<PathBuf>,
    /// Leave out samples whose map is at most this share of the beat's largest
    #[arg(long, value_name = "PERCENT", default_value = "1", value_parser = within(0.0, 100.0))]
    silence_percent: f64,
}

impl Paired {
    /// Takes `--truth` out, if it is a table.
    pub fn true_sources(&mut self, monitor: &Monitor) -> Result<Option<Table>> {
        let path = self.truth.take_if(|path| Input::is_table(path));
        match path.map(|path| Input::open(path, monitor)).transpose()? {
            Some(Input::Table(table)) => Ok(Some(table)),
            _ => Ok(None),
        }
    }

    pub fn resolve(self, monitor: &Monitor) -> Result<Pairing> {
        let mut pairing = Pairing::default();
        pairing.between = self.between;
        pairing.against = self.against;
        pairing.truth = self.truth.map(|path| Dataset::open(path, monitor)).transpose()?;
        pairing.silence_percent = self.silence_percent;
        Ok(pairing)
    }
}

/// What `--recipe` names: a recipe, or the bank that holds one.
pub(super) fn recipe(path: Option<&Path>, monitor: &Monitor) -> Result<Option<Recipe>> {
    path.map(|path| Dataset::open(path, monitor)?.recipe()).transpose()
}

/// A parser for a flag that names a choice. Its help lists them all.
pub(super) fn one_of<T: Choice>() -> impl TypedValueParser<Value = T> {
    let listed =
        T::ALL.iter().map(|choice| PossibleValue::new(choice.name()).help(choice.summary()));
    PossibleValuesParser::new(listed).try_map(|name| {
        T::ALL.iter().copied().find(|choice| choice.name() == name).ok_or("not listed")
    })
}

/// A parser for a flag whose number must lie in a range.
pub(super) fn within(least: f64, most: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| {
        let number = text.parse().ok().filter(|number| (least..=most).contains(number));
        number.ok_or_else(|| format!("give a number from {least} to {most}"))
    }
}
