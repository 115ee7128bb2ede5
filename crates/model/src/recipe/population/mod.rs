//! Populations. Each case is a recipe of its own, drawn from the seed and its index alone.
//! docs/population.md describes them.

mod body;
mod distribution;
mod keys;
mod member;

pub use keys::Population;
pub use member::Member;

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
        let [electrodes, zones, ectopic] =
            ["electrodes", "zones", "ectopic"].map(|name| key.get(name));
        // The rest are checked as each case is drawn, and an impossible one is drawn again.
        let any = f64::MIN..=f64::MAX;
        for (table, name, distribution, range) in [
            (key, "noise_uv", &self.noise_uv, -1e6..=1e6),
            (&electrodes, "turn_deg", &self.electrodes.turn_deg, -360.0..=360.0),
            (&electrodes, "shift_mm", &self.electrodes.shift_mm, -1000.0..=1000.0),
            (&electrodes, "scatter_mm", &self.electrodes.scatter_mm, -100.0..=100.0),
            (&zones, "count", &self.zones.count, 0.0..=MAX_ZONES),
        ]
        .into_iter()
        .chain(
            self.zones
                .sizes()
                .map(|(name, distribution)| (&zones, name, distribution, any.clone())),
        )
        .chain(
            self.ectopic
                .values()
                .map(|(name, distribution)| (&ectopic, name, distribution, any.clone())),
        ) {
            for end in distribution.check(&table.get(name), None)? {
                table.number(name, end, range.clone())?;
            }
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
        (self.resolved.population, self.resolved.case) = (Some(population), Vec::new());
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
            Error::input(format!("unknown case `{}`", cardiofield_base::error::clipped(name))).help(
                format!(
                    "this population has case-0 to {}",
                    Population::name(self.case_count() - 1)
                ),
            )
        })
    }
}
