//! Which two things `compare` and `plot` hold against each other.

use super::flags::{self, Choice};
use crate::analysis::compare::Comparison;
use crate::bank::Source;
use crate::{Conductor, Maps, Result};

#[derive(clap::Args)]
pub(super) struct Pairing {
    /// What differs [default: cases if --case or --against names another one, otherwise conductors]
    #[arg(long)]
    pub between: Option<Between>,
    /// The case to compare with [default: healthy, or else the first]
    #[arg(long, value_name = "NAME")]
    pub against: Option<String>,
    /// Leave out samples whose map is at most this share of the beat's largest
    #[arg(long, value_name = "PERCENT", default_value = "1", value_parser = flags::within(0.0, 100.0))]
    pub silence_percent: f64,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum Between {
    /// The homogeneous medium against the bounded one, in one case
    Conductors,
    /// A case against the healthy one, in one conductor
    Cases,
}

/// Maps `a`, and maps `b` that they are measured against.
pub(super) struct Pair {
    pub between: Between,
    pub title: String,
    pub names: [String; 2],
    pub maps: [Maps; 2],
    pub over_time: Comparison,
}

impl Pairing {
    pub fn baseline<'a>(&self, source: &'a Source) -> Result<&'a str> {
        self.against.as_deref().map_or(Ok(source.baseline()), |name| source.case(Some(name)))
    }

    pub fn pair(&self, source: &Source, choice: &Choice) -> Result<Pair> {
        let (baseline, case) = (
            self.baseline(source)?,
            source.case(choice.case.as_deref().or(Some(source.baseline())))?,
        );
        match self.between.unwrap_or(if case == baseline {
            Between::Conductors
        } else {
            Between::Cases
        }) {
            Between::Conductors => self.conductors(source, case),
            Between::Cases => self.cases(
                source,
                [
                    source.case(choice.case.as_deref().or((case != baseline).then_some(case)))?,
                    baseline,
                ],
                source.conductor(choice.conductor.as_deref())?,
            ),
        }
    }

    pub fn conductors(&self, source: &Source, case: &str) -> Result<Pair> {
        let [a, b] = Conductor::ALL.map(Conductor::name);
        Ok(self.measure(
            Between::Conductors,
            [a, b],
            case,
            [source.maps(case, a)?, source.maps(case, b)?],
        ))
    }

    pub fn cases(&self, source: &Source, [a, b]: [&str; 2], conductor: &str) -> Result<Pair> {
        Ok(self.measure(
            Between::Cases,
            [a, b],
            conductor,
            [source.maps(a, conductor)?, source.maps(b, conductor)?],
        ))
    }

    fn measure(&self, between: Between, [a, b]: [&str; 2], setting: &str, maps: [Maps; 2]) -> Pair {
        let over_time = Comparison::over_time(&maps[0], &maps[1], self.silence_percent / 100.0);
        Pair {
            between,
            title: format!("{a} against {b} ({setting})"),
            names: [a.into(), b.into()],
            maps,
            over_time,
        }
    }
}

impl Pair {
    /// Each cell's own map between conductors, or its moment over time between cases.
    pub fn by_cell(&self, source: &Source) -> Result<Comparison> {
        match self.between {
            Between::Conductors => Comparison::of_conductors_by_cell(&source.recipe()?),
            Between::Cases => {
                let (a, b) = (source.beat(&self.names[0])?, source.beat(&self.names[1])?);
                Ok(Comparison::of_beats_by_cell(&a, &b, &source.sampling()))
            }
        }
    }
}
