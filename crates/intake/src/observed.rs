//! The maps that analyses and solvers are given, and the anatomy that they assume.

use cardiofield_bank::Selection;
use cardiofield_base::flaws::{self, Flaw};
use cardiofield_base::geometry::Vec3;
use cardiofield_base::geometry::leads::STANDARD;
use cardiofield_base::labels::listed;
use cardiofield_base::words::counted;
use cardiofield_base::{Electrodes, Error, Monitor, Reference, Result};
use cardiofield_formats::table::Table;
use cardiofield_inverse::Observation;
use cardiofield_model::{Anatomy, Conductor, Recipe};

use crate::Input;
use crate::columns::{Columns, Counterpart};
use crate::leads::Leads;
use crate::own_maps::{self, Told};

/// White noise to add to maps.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Noise {
    /// How far below the maps' RMS it is.
    pub snr_db: f64,
    /// What it is drawn from, together with the case's name.
    pub seed: u64,
}

/// Which maps a method gets, and what it assumes about the body.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Observing {
    /// The case and conductor.
    pub selection: Selection,
    /// The anatomy to assume; by default the bank's own, or else the published one.
    pub recipe: Option<Recipe>,
    /// The conductor to assume; by default that of the maps.
    pub assume_conductor: Option<String>,
    /// Noise to add.
    pub noise: Option<Noise>,
    /// For a population: whether to take the case's noisy maps.
    pub noisy: bool,
    /// Whether to use the 12 standard leads alone. A table of them is recognised without it.
    pub ecg: bool,
    /// For a table: the unit of its potentials, such as `mV`, in place of what it states.
    pub unit: Option<String>,
    /// For a table: its rate, in place of what it states.
    pub rate_hz: Option<f64>,
}

/// One case's maps, without their faulty electrodes.
pub struct Loaded {
    pub observation: Observation,
    /// Each column's place in the counterpart.
    pub places: Vec<usize>,
    /// Whether no column was left out.
    pub is_whole: bool,
    pub reference: Option<Reference>,
    /// If the maps were the standard leads, the electrodes that take the counterpart's place.
    standard: Option<Electrodes>,
}

/// One case's maps as they came.
struct Given {
    observation: Observation,
    columns: Columns,
    reference: Option<Reference>,
}

impl Given {
    /// Turns standard leads into their electrodes' potentials, and says whether it did.
    fn read_leads(
        &mut self,
        counterpart: Counterpart,
        is_ecg: bool,
        monitor: &Monitor,
    ) -> Result<bool> {
        let Some(leads) = Leads::among(&self.columns, counterpart, is_ecg, monitor)? else {
            return Ok(false);
        };
        let potentials = &mut self.observation.potentials;
        if self.columns.labels.is_none() {
            Leads::check_order(potentials)?;
        }
        *potentials = leads.potentials(potentials)?;
        self.columns.shape = potentials.shape();
        self.columns.labels = Some(Leads::labels());
        self.reference = Some(Reference::Wilson);
        Ok(true)
    }
}

impl Observing {
    #[doc(hidden)]
    pub fn load(
        &self,
        input: &Input,
        case: Option<&str>,
        recipe: Option<&Recipe>,
        counterpart: Counterpart,
        monitor: &Monitor,
    ) -> Result<Loaded> {
        let case = input.dataset().map(|dataset| dataset.case(case)).transpose()?;
        let mut given = self.given(input, case, recipe, counterpart, monitor)?;
        let is_ecg = given
            .read_leads(counterpart, self.ecg, monitor)
            .map_err(|error| error.in_any_file(input.name()))?;
        let Given { mut observation, columns, reference } = given;
        let standard = match (counterpart, recipe) {
            (Counterpart::Electrodes(_), Some(recipe)) if is_ecg => {
                Some(recipe.setting.torso.standard_electrodes())
            }
            _ => None,
        };
        let counterpart = standard.as_ref().map_or(counterpart, Counterpart::Electrodes);
        let mut places = columns.places_in(counterpart, monitor)?;
        let flaws = match input {
            Input::Table(_) if observation.potentials.shape()[1] > STANDARD.len() => {
                flaws::find(&observation.potentials, positions(&places, counterpart).as_deref())
            }
            // A model's maps are exact, and a measurement's were mended as it was made. A few
            // leads cannot be judged by each other.
            _ => flaws::flat(&observation.potentials),
        };
        warn_of_flaws(&flaws, &columns, monitor);
        let kept: Vec<usize> =
            (0..places.len()).filter(|&at| places[at].is_some() && flaws[at].is_none()).collect();
        if kept.is_empty() {
            return Err(Error::input("no electrode is left")
                .in_any_file(input.name())
                .help("give other maps"));
        }
        let is_whole = kept.len() == places.len();
        if !is_whole {
            observation.potentials = observation.potentials.only_columns(&kept);
        }
        if let Some(Noise { snr_db, seed }) = self.noise {
            observation.add_noise_below(snr_db, seed, case.unwrap_or(""))?;
        }
        let places = kept.into_iter().filter_map(|at| places[at].take()).collect();
        Ok(Loaded { observation, places, is_whole, reference, standard })
    }

    fn given(
        &self,
        input: &Input,
        case: Option<&str>,
        recipe: Option<&Recipe>,
        counterpart: Counterpart,
        monitor: &Monitor,
    ) -> Result<Given> {
        let mut reference = input.reference();
        let observation = match input {
            Input::Dataset(dataset) => {
                let selection =
                    Selection::new(case.map(String::from), self.selection.conductor.clone());
                let maps = if self.noisy {
                    dataset.noisy_maps(&selection)?
                } else {
                    dataset.maps(&selection)?
                };
                reference = Some(maps.reference);
                let mut observation = Observation::from(&maps);
                if self.ecg {
                    observation.potentials = maps.ecg.map(f64::from);
                }
                observation
            }
            Input::Table(table) => self.of_table(table, recipe, counterpart, monitor)?,
        };
        if observation.rms() == 0.0 {
            return Err(Error::input("the maps are zero throughout")
                .in_any_file(input.name())
                .help("give maps that hold a beat"));
        }
        let mut columns = input.columns(observation.potentials.shape());
        if self.ecg && input.dataset().is_some() {
            columns.labels = Some(STANDARD.map(String::from).into());
        }
        Ok(Given { observation, columns, reference })
    }

    fn of_table(
        &self,
        table: &Table,
        recipe: Option<&Recipe>,
        counterpart: Counterpart,
        monitor: &Monitor,
    ) -> Result<Observation> {
        if self.noisy {
            return Err(Error::input("--noisy is for a population").help("add noise with --snr-db"));
        }
        if let (Counterpart::Electrodes(_), Some(recipe), None) =
            (counterpart, recipe, &table.stated.labels)
        {
            recipe
                .setting
                .unordered
                .check_electrodes()
                .map_err(|error| error.in_file(table.name()))?;
        }
        let told = Told { unit: self.unit.as_deref(), rate_hz: self.rate_hz };
        own_maps::observation(table.clone(), told, recipe, monitor)
    }

    /// Warns of the options that the input has no use for.
    #[doc(hidden)]
    pub fn warn_unused(&self, input: &Input, has_transfer: bool, monitor: &Monitor) {
        let [case, conductor] = self.selection.flags();
        let Input::Table(table) = input else {
            let given = [self.unit.as_ref().map(|_| "--unit"), self.rate_hz.map(|_| "--rate-hz")];
            return monitor.warn_unused(&given, "on a bank, a measurement or a recipe");
        };
        let is_idle = has_transfer || self.assume_conductor.is_some();
        monitor.warn_unused(&[case, conductor.filter(|_| is_idle)], "on a matrix of maps");
        if let (Some(stated), Some(given)) = (&table.stated.conductor, &self.selection.conductor)
            && stated != given
            && !is_idle
        {
            let name = table.name().display();
            monitor.warn([format!(
                "{name} states the conductor {}, but --conductor makes it {given}",
                listed([stated])
            )]);
        }
    }

    #[doc(hidden)]
    pub fn anatomy(&self, input: &Input, recipe: &Recipe, loaded: &Loaded) -> Result<Anatomy> {
        let selected = self.selection.conductor.as_deref();
        let of_maps = match input {
            Input::Dataset(dataset) => Some(dataset.conductor(selected)?),
            Input::Table(table) => selected.or(table.stated.conductor.as_deref()),
        };
        let conductor = match self.assume_conductor.as_deref().or(of_maps) {
            None | Some("" | "measured") => Conductor::Bounded,
            Some(name) => name.parse()?,
        };
        Ok(recipe
            .anatomy()
            .with_electrodes(
                loaded.standard.as_ref().unwrap_or(input.electrodes(recipe)).only(&loaded.places),
            )
            .with_conductor(conductor))
    }
}

/// Of every column, if all are known.
fn positions(places: &[Option<usize>], counterpart: Counterpart) -> Option<Vec<Vec3>> {
    let Counterpart::Electrodes(electrodes) = counterpart else { return None };
    places.iter().map(|place| Some(electrodes.positions()[(*place)?].into())).collect()
}

fn warn_of_flaws(flaws: &[Option<Flaw>], columns: &Columns, monitor: &Monitor) {
    let name =
        |at: usize| columns.labels.as_ref().map_or(format!("column {at}"), |all| all[at].clone());
    for flaw in Flaw::ALL {
        let names: Vec<String> =
            (0..flaws.len()).filter(|&at| flaws[at] == Some(flaw)).map(name).collect();
        let (kind, why) = match flaw {
            Flaw::Flat => ("dead", ", whose potential never changes"),
            _ => (flaw.reason(), ""),
        };
        let count = counted(names.len(), &format!("{kind} electrode"));
        monitor.warn(
            (!names.is_empty()).then(|| format!("{count} left out{why}: {}", listed(&names))),
        );
    }
}
