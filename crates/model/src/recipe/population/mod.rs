//! Populations. Each case is a recipe of its own, drawn from the seed and its index alone.
//! docs/population.md describes them.

mod body;
mod distribution;
mod draws;
mod keys;
mod member;

pub use keys::Population;
pub use member::Member;

use cardiofield_base::error::clipped;
use cardiofield_base::random::Stream;
use cardiofield_base::{Error, Result};
use cardiofield_formats::toml_in::Key;

use super::Recipe;

const MAX_CASES: u32 = 100_000_000;
const MAX_ZONES: f64 = 8.0;
pub const SPLITS: [&str; 3] = ["train", "validation", "test"];

impl Population {
    pub fn name(index: usize) -> String {
        format!("case-{index}")
    }

    /// The index that a case's name stands for, whatever the count.
    pub fn index(name: &str) -> Option<usize> {
        name.strip_prefix("case-")?.parse().ok().filter(|&index| Self::name(index) == name)
    }

    pub fn subject(&self, index: usize) -> usize {
        index / self.cases_per_subject as usize
    }

    /// A case's place in [`SPLITS`].
    pub fn split(&self, seed: u64, index: usize) -> usize {
        match 100.0 * Stream::new(seed, "split", self.subject(index)).uniform() {
            lot if lot < self.test_percent => 2,
            lot if lot < self.test_percent + self.validation_percent => 1,
            _ => 0,
        }
    }

    fn check(&mut self, key: &Key, body: &mut super::keys::Recipe) -> Result<()> {
        key.count("count", self.count, 1..=MAX_CASES)?;
        key.count("cases_per_subject", self.cases_per_subject, 1..=MAX_CASES)?;
        key.number("test_percent", self.test_percent, 0.0..=100.0)?;
        key.number("validation_percent", self.validation_percent, 0.0..=100.0 - self.test_percent)?;
        key.number("ectopic_percent", self.ectopic_percent, 0.0..=100.0)?;
        key.number("scar_percent", self.scar_percent, 0.0..=100.0)?;
        self.noise_uv.check_within(key, "noise_uv", -1e6..=1e6)?;
        let electrodes = key.get("electrodes");
        self.electrodes.turn_deg.check_within(&electrodes, "turn_deg", -360.0..=360.0)?;
        self.electrodes.shift_mm.check_within(&electrodes, "shift_mm", -1000.0..=1000.0)?;
        self.electrodes.scatter_mm.check_within(&electrodes, "scatter_mm", -100.0..=100.0)?;
        let zones = key.get("zones");
        self.zones.count.check_within(&zones, "count", 0.0..=MAX_ZONES)?;
        // The rest are checked as each case is drawn, and an impossible one is drawn again.
        for (name, distribution) in self.zones.sizes() {
            distribution.check(&zones.get(name), None)?;
        }
        for (name, distribution) in self.ectopic.values() {
            distribution.check(&key.get("ectopic").get(name), None)?;
        }
        self.resolve_body(key, body)
    }
}

impl Recipe {
    /// Checks a `[population]` table, and that its first case can be drawn.
    pub(super) fn populate(
        mut self,
        root: &Key,
        mut population: Population,
        has_cases: bool,
    ) -> Result<Self> {
        if has_cases {
            return Err(root.get("case").error(
                "a population draws its own cases",
                "leave out [[case]], and see [population.zones]",
            ));
        }
        if self.resolved.surface_potentials {
            return Err(root.get("surface_potentials").error(
                "a population's bank does not store surface potentials",
                "leave this out; `export --what surface-potentials` gives them for any case",
            ));
        }
        let key = root.get("population");
        population.check(&key, &mut self.resolved)?;
        self.resolved.population = Some(population);
        self.resolved.case.clear();
        self.member(0).map_err(|error| key.blame(error))?;
        Ok(self)
    }

    #[doc(hidden)]
    pub fn population(&self) -> Option<&Population> {
        self.resolved.population.as_ref()
    }

    /// How many cases a bank of this recipe has.
    #[doc(hidden)]
    pub fn case_count(&self) -> usize {
        self.population().map_or(self.cases.len(), |population| population.count as usize)
    }

    #[doc(hidden)]
    pub fn case_name(&self, index: usize) -> String {
        self.population()
            .map_or_else(|| self.cases[index].name.clone(), |_| Population::name(index))
    }

    /// The index of a population's case.
    #[doc(hidden)]
    pub fn member_index(&self, name: &str) -> Result<usize> {
        Population::index(name).filter(|&index| index < self.case_count()).ok_or_else(|| {
            let last = Population::name(self.case_count() - 1);
            Error::input(format!("unknown case `{}`", clipped(name)))
                .help(format!("this population has case-0 to {last}"))
        })
    }
}
