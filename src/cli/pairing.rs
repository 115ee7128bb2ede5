//! Which two things `compare` and `plot` hold against each other.

use std::path::{Path, PathBuf};

use cardiofield_bank::Source;
use cardiofield_base::{Error, Maps, Result};
use cardiofield_model::Conductor;
use cardiofield_study::compare::Comparison;
use cardiofield_study::measured as truth;
use cardiofield_study::measured::Errors;

use super::flags::{self, Choice};

#[derive(clap::Args)]
pub(super) struct Pairing {
    /// What differs [default: cases if --case or --against names another one, otherwise conductors]
    #[arg(long)]
    pub between: Option<Between>,
    /// The case to compare with [default: healthy, or else the first]
    #[arg(long, value_name = "NAME")]
    pub against: Option<String>,
    /// For a measurement: the bank or recipe whose --case it should equal, or another measurement
    #[arg(long, value_name = "FILE", conflicts_with_all = ["between", "against"])]
    pub truth: Option<PathBuf>,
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
        if let Some(path) = &self.truth {
            return Ok(self.with_truth(source, path, choice)?.0);
        }
        if source.is_measurement() {
            return Err(Error::input("a measurement holds only one set of maps")
                .help("add --truth BANK.h5 --case NAME to compare it with"));
        }
        let baseline = self.baseline(source)?;
        let case = source.case(choice.case.as_deref().or(Some(source.baseline())))?;
        if self.between.map_or(case == baseline, |between| between == Between::Conductors) {
            self.conductors(source, case)
        } else {
            self.cases(source, [case, baseline], source.conductor(choice.conductor.as_deref())?)
        }
    }

    /// A measurement against the file that --truth names.
    pub fn with_truth(
        &self,
        source: &Source,
        path: &Path,
        choice: &Choice,
    ) -> Result<(Pair, Errors)> {
        if !source.is_measurement() {
            return Err(Error::input("--truth is for a measurement")
                .help("leave it out, or first give a file that `cardiofield acquire` wrote"));
        }
        let only_maps = |source: &Source| source.maps(source.baseline(), source.conductor(None)?);
        let measured = only_maps(source)?;
        let other = Source::open(Some(path))?;
        let other = other.member(choice.case.as_deref())?.unwrap_or(other);
        let case = other.case(choice.case.as_deref())?;
        let (maps, errors) = if other.is_measurement() {
            let maps = only_maps(&other)?;
            if (maps.electrodes.labels(), maps.sampling, maps.reference)
                != (measured.electrodes.labels(), measured.sampling, measured.reference)
            {
                return Err(Error::input(
                    "the two measurements differ in their electrodes, times or reference",
                )
                .in_file(path)
                .help("compare each with the bank instead"));
            }
            let errors = Errors::of(&measured, &maps, &maps);
            (maps, errors)
        } else {
            let recipe = other.recipe()?;
            let conductor =
                choice.conductor.as_deref().map_or(Ok(Conductor::Bounded), str::parse)?;
            truth::at_measurement(
                &recipe,
                (recipe.case(case)?, source.interval()),
                conductor,
                &measured,
            )?
        };
        Ok((
            self.measure(
                Between::Cases,
                ["measured", case],
                &path.to_string_lossy(),
                [measured, maps],
            ),
            errors,
        ))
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
                let a = source.beat(&self.names[0])?;
                let b = source.beat(&self.names[1])?;
                Ok(Comparison::of_beats_by_cell(&a, &b, &source.sampling()))
            }
        }
    }
}
