//! Which two sets of maps are held against each other.

use cardiofield_bank::{Dataset, Selection};
use cardiofield_base::error::check_range;
use cardiofield_base::{Error, Maps, Monitor, Result, choices, waves};
use cardiofield_model::Conductor;

use super::{Comparison, MeasurementErrors, TrueMaps};

choices! {
    /// What differs between two sets of maps.
    Between, "pairing" {
        /// The homogeneous medium against the bounded one, in one case
        Conductors = "conductors",
        /// A case against the healthy one, in one conductor
        Cases = "cases",
    }
}

/// What to compare a case with.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Pairing {
    /// By default cases, if two are named, and otherwise conductors.
    pub between: Option<Between>,
    /// The case to compare with; by default `healthy`, or else the first.
    pub against: Option<String>,
    /// For a measurement: the bank or recipe that it should equal, or another measurement.
    pub truth: Option<Dataset>,
    /// Samples are left out while the map is at most this share of the beat's largest.
    pub silence_percent: f64,
}

impl Default for Pairing {
    fn default() -> Self {
        Self { between: None, against: None, truth: None, silence_percent: 1.0 }
    }
}

/// Maps `a`, and maps `b` that they are measured against.
pub struct Pair {
    pub between: Between,
    pub title: String,
    pub names: [String; 2],
    pub maps: [Maps; 2],
    pub over_time: Comparison,
    /// If `a` is a measurement.
    pub errors: Option<MeasurementErrors>,
}

impl Pairing {
    #[doc(hidden)]
    pub fn baseline<'a>(&self, dataset: &'a Dataset) -> Result<&'a str> {
        self.against.as_deref().map_or(Ok(dataset.baseline()), |name| dataset.case(Some(name)))
    }

    fn is_of_conductors(&self, dataset: &Dataset, selection: &Selection) -> bool {
        let [case, against] = [&selection.case, &self.against]
            .map(|name| name.as_deref().unwrap_or(dataset.baseline()));
        self.truth.is_none()
            && self.between.map_or(case == against, |between| between == Between::Conductors)
    }

    /// Warns of what [`Self::pair`] will not use.
    #[doc(hidden)]
    pub fn warn_unused(&self, dataset: &Dataset, selection: &Selection, monitor: &Monitor) {
        if self.is_of_conductors(dataset, selection) {
            let against = self.against.as_ref().map(|_| "--against");
            let conductor = selection.conductor.as_ref().map(|_| "--conductor");
            monitor.warn_unused(&[against, conductor], "when the conductors are compared");
        }
    }

    #[doc(hidden)]
    pub fn pair(&self, dataset: &Dataset, selection: &Selection) -> Result<Pair> {
        if let Some(truth) = &self.truth {
            return self.with_truth(dataset, truth, selection);
        }
        if dataset.is_measurement() {
            return Err(Error::input("a measurement holds only one set of maps")
                .help("add --truth BANK.h5 --case NAME to compare it with"));
        }
        let baseline = self.baseline(dataset)?;
        let case = dataset.case(selection.case.as_deref().or(Some(dataset.baseline())))?;
        if self.is_of_conductors(dataset, selection) {
            self.conductors(dataset, case)
        } else {
            self.cases(
                dataset,
                [case, baseline],
                dataset.conductor(selection.conductor.as_deref())?,
            )
        }
    }

    fn with_truth(
        &self,
        dataset: &Dataset,
        truth: &Dataset,
        selection: &Selection,
    ) -> Result<Pair> {
        if self.between.is_some() || self.against.is_some() {
            return Err(Error::usage(
                "--truth does not go with --between or --against",
                "leave those out",
            ));
        }
        if !dataset.is_measurement() {
            return Err(Error::input("--truth is for a measurement")
                .help("leave it out, or first give a file that `cardiofield acquire` wrote"));
        }
        let measured = dataset.maps(&Selection::default())?;
        let truth = truth.narrowed(selection.case.as_deref())?;
        let case = truth.case(selection.case.as_deref())?;
        let TrueMaps { maps, errors } = if truth.is_measurement() {
            other_measurement(&measured, &truth)?
        } else {
            let recipe = truth.recipe()?;
            let conductor =
                selection.conductor.as_deref().map_or(Ok(Conductor::Bounded), str::parse)?;
            TrueMaps::of(&measured, &recipe, recipe.case(case)?, conductor)?
        };
        let setting = truth.path().map_or("the recipe".into(), |path| path.to_string_lossy());
        let pair = self.measure(Between::Cases, ["measured", case], &setting, [measured, maps])?;
        Ok(Pair { errors: Some(errors), ..pair })
    }

    pub(super) fn conductors(&self, dataset: &Dataset, case: &str) -> Result<Pair> {
        let [a, b] = Conductor::ALL.map(Conductor::name);
        let maps = [dataset.maps_of(case, a)?, dataset.maps_of(case, b)?];
        self.measure(Between::Conductors, [a, b], case, maps)
    }

    pub(super) fn cases(
        &self,
        dataset: &Dataset,
        [a, b]: [&str; 2],
        conductor: &str,
    ) -> Result<Pair> {
        let maps = [dataset.maps_of(a, conductor)?, dataset.maps_of(b, conductor)?];
        self.measure(Between::Cases, [a, b], conductor, maps)
    }

    fn measure(
        &self,
        between: Between,
        [a, b]: [&str; 2],
        setting: &str,
        maps: [Maps; 2],
    ) -> Result<Pair> {
        check_range("silence_percent", self.silence_percent, 0.0..=100.0)?;
        let over_time = Comparison::over_time(&maps[0], &maps[1], self.silence_percent / 100.0);
        let title = format!("{a} against {b} ({setting})");
        Ok(Pair { between, title, names: [a.into(), b.into()], maps, over_time, errors: None })
    }
}

fn other_measurement(measured: &Maps, other: &Dataset) -> Result<TrueMaps> {
    let mut maps = other.maps(&Selection::default())?;
    let place = |label| maps.electrodes.labels().iter().position(|own| own == label);
    let order: Option<Vec<usize>> = measured.electrodes.labels().iter().map(place).collect();
    if let Some(order) = order.filter(|order| order.len() == maps.electrodes.count()) {
        maps.potentials = maps.potentials.only_columns(&order);
        maps.electrodes = maps.electrodes.only(&order).into();
    }
    let is_alike = maps.electrodes.labels() == measured.electrodes.labels()
        && maps.sampling == measured.sampling
        && maps.reference == measured.reference;
    if !is_alike {
        return Err(Error::input(
            "the two measurements differ in their electrodes, times or reference",
        )
        .in_any_file(other.path())
        .help("compare each with the bank instead"));
    }
    Ok(TrueMaps { errors: MeasurementErrors::of(measured, &maps, waves::qrs(&maps)), maps })
}

impl Pair {
    /// Each cell's own map between conductors, or its moment over time between cases.
    pub(super) fn by_cell(&self, dataset: &Dataset) -> Result<Comparison> {
        match self.between {
            Between::Conductors => Comparison::of_conductors_by_cell(&dataset.recipe()?),
            Between::Cases => {
                let [a, b] = &self.names;
                Ok(Comparison::of_beats_by_cell(
                    &dataset.beat(a)?,
                    &dataset.beat(b)?,
                    &dataset.sampling(),
                ))
            }
        }
    }
}
