//! A run, chosen by names as on the command line.

use std::path::PathBuf;

use cardiofield_base::error::check_range;
use cardiofield_base::{Error, Monitor, Result};
use cardiofield_measure::Device;
use cardiofield_model::{Case, Recipe};

use crate::{MAX_DURATION, Rig, RigSettings};

/// What to record, and with which instrument.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct RigOptions {
    /// The case's name. A recipe's only case need not be named.
    pub case: Option<String>,
    /// `ck2`, `ideal`, `telemetry`, or the path of a rig file. The CK-2 by default.
    pub rig: Option<PathBuf>,
    /// Sets the amplifiers, the subject and every disturbance. The recipe's by default.
    pub seed: Option<u64>,
    /// From 0.1 to 86,400. By default the run lasts until its last plane or phase, or 60 s for a
    /// simultaneous rig.
    pub duration_s: Option<f64>,
    /// Whether the amplifiers get the PSG-3 test signal in place of a subject.
    pub self_test: bool,
}

impl RigOptions {
    #[doc(hidden)]
    pub fn check(&self) -> Result<()> {
        if self.self_test && self.case.is_some() {
            return Err(Error::usage("a self-test has no subject", "leave the case out"));
        }
        check_range("duration_s", self.duration_s, 0.1..=MAX_DURATION)
    }

    /// `None` for a self-test.
    fn case<'a>(&self, recipe: &'a Recipe) -> Result<Option<&'a Case>> {
        match (&self.case, recipe.cases()) {
            _ if self.self_test => Ok(None),
            (Some(name), _) => recipe.case(name).map(Some),
            (None, [only]) => Ok(Some(only)),
            (None, all) => {
                let message = format!("there are {} cases, and none is chosen", all.len());
                Err(Error::input(message).help("give the name of one"))
            }
        }
    }
}

impl Rig {
    /// Sets up a run in the recipe's bounded torso. The monitor hears its warnings.
    pub fn with_options(recipe: &Recipe, options: &RigOptions, monitor: &Monitor) -> Result<Self> {
        options.check()?;
        let name = options.rig.as_deref().unwrap_or("ck2".as_ref());
        let settings = RigSettings::find(name, "".as_ref())?;
        let seed = options.seed.unwrap_or(recipe.seed());
        let rig = Self::build(recipe, options.case(recipe)?, &settings, seed, options.duration_s)?;
        monitor.warn(rig.warnings());
        Ok(rig)
    }
}
