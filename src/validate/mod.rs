//! Checks of the physics: against closed forms, another library, and other code of our own.
//! docs/validation.md explains each.

mod body;
mod errors;

use std::fmt;

use cardiofield_base::words::table;
use serde::Serialize;

use crate::{Conductor, Error, Monitor, Result};
use Basis::{ClosedForm, OtherLibrary, OurOwn};
use errors::{
    AWKWARD, FEWER_SAMPLES, bessel_values, closed_layer, concentric_spheres, great_circles,
    long_cylinder, meshed_cylinder, reference_values, series_cut, tuned_against_dense,
};

/// What a check holds the simulation against.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Basis {
    /// A formula or a law, which is true whatever this program does.
    ClosedForm,
    /// Code that other people wrote.
    OtherLibrary,
    /// Another computation of our own. It finds a slip, but not a mistake that both share.
    OurOwn,
}

/// One check's result.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// What is compared.
    pub name: &'static str,
    /// What kind of truth that is.
    pub against: Basis,
    /// The relative error, unless the name gives a unit.
    pub error: f64,
    /// The most that is allowed.
    pub limit: f64,
    /// Whether the error is within the limit.
    pub passed: bool,
}

/// The results of all checks.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Validation {
    /// Whether every one passed.
    pub passed: bool,
    /// Each one.
    pub checks: Vec<Check>,
}

struct Plan {
    name: &'static str,
    against: Basis,
    limit: f64,
    measure: fn() -> Result<f64>,
}

const fn plan(
    name: &'static str,
    against: Basis,
    limit: f64,
    measure: fn() -> Result<f64>,
) -> Plan {
    Plan { name, against, limit, measure }
}

const PLANS: [Plan; 18] = [
    plan("homogeneous medium against reference values", OurOwn, 1e-6, || {
        reference_values(Conductor::Homogeneous)
    }),
    plan("bounded cylinder against reference values", OurOwn, 1e-6, || {
        reference_values(Conductor::Bounded)
    }),
    plan("series against its converged sum, in four torsos", OurOwn, 1e-5, series_cut),
    plan("Bessel functions against puruspe", OtherLibrary, 1e-10, || Ok(bessel_values())),
    plan("a closed layer is silent, homogeneous", ClosedForm, 1e-5, || {
        closed_layer(Conductor::Homogeneous)
    }),
    plan("a closed layer is silent, bounded", ClosedForm, 1e-5, || {
        closed_layer(Conductor::Bounded)
    }),
    plan("a long cylinder's ends differ by pz/(σπa²)", ClosedForm, 1e-6, long_cylinder),
    plan("automaton times against great circles", ClosedForm, 0.025, || Ok(great_circles())),
    plan("tuned against dense, published heart", OurOwn, 1e-4, || {
        tuned_against_dense(FEWER_SAMPLES)
    }),
    plan("tuned against dense, large heart near the wall", OurOwn, 1e-4, || {
        tuned_against_dense(AWKWARD)
    }),
    plan("boundary elements against the series, median", OurOwn, 0.01, meshed_cylinder),
    plan("concentric spheres, conductivities 1:5", ClosedForm, 0.02, || concentric_spheres(0.2)),
    plan("concentric spheres, conductivities 5:1", ClosedForm, 0.02, || concentric_spheres(5.0)),
    plan("the eikonal on a slab at 1 mm, RMS in ms", ClosedForm, 2.0, body::slab),
    plan("a uniform transmembrane potential is silent", ClosedForm, 1e-3, body::uniform_potential),
    plan(
        "an isotropic volume source against the double layer",
        OurOwn,
        0.02,
        body::against_double_layer,
    ),
    plan("a body's ECG when its mesh is halved", OurOwn, 0.1, body::halved_mesh),
    plan("a body's ECG when any stimulus moves by 1 µs", OurOwn, 0.01, body::moved_stimulus),
];

/// Checks the physics of this build, in under half a minute. A failed check is a result, and no error.
pub fn validate(monitor: &Monitor) -> Result<Validation> {
    let mut checks = Vec::new();
    for Plan { name, against, limit, measure } in PLANS {
        monitor.heed()?;
        let error = measure()?;
        checks.push(Check { name, against, error, limit, passed: error <= limit });
        monitor.advance(checks.len(), PLANS.len());
    }
    Ok(Validation { passed: checks.iter().all(|check| check.passed), checks })
}

impl Validation {
    /// Fails if any check did.
    pub fn require_passed(&self) -> Result<()> {
        match self.checks.iter().filter(|check| !check.passed).count() {
            0 => Ok(()),
            failed => Err(Error::input(format!("{failed} of the checks failed"))
                .help("do not trust this build; report the table above")),
        }
    }
}

impl Check {
    fn row(&self) -> Vec<String> {
        let against = match self.against {
            ClosedForm => "a closed form",
            OtherLibrary => "another library",
            OurOwn => "our own code",
        };
        let verdict = if self.passed { "ok" } else { "FAILED" };
        vec![
            self.name.into(),
            against.into(),
            format!("{:.1e}", self.error),
            format!("{:.1e}", self.limit),
            verdict.into(),
        ]
    }
}

impl fmt::Display for Validation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rows = vec![["check", "against", "error", "limit"].map(String::from).into()];
        rows.extend(self.checks.iter().map(Check::row));
        let passed = self.checks.iter().filter(|check| check.passed).count();
        write!(f, "{}{passed} of {} checks passed", table(&rows), self.checks.len())
    }
}
