//! The built-in methods. A new one is a file here, and a row of [`METHODS`].

mod characteristic;
mod dipole;
mod tikhonov;
mod tsvd;
mod zone;

use std::fmt;
use std::str::FromStr;

use cardiofield_base::choice::Choice;
use cardiofield_base::{Error, Monitor, Result};

use crate::{Lambda, Solver};
pub use characteristic::CharacteristicDipole;
pub use dipole::DipoleFit;
pub use tikhonov::Tikhonov;
pub use tsvd::Tsvd;
pub use zone::ZoneFit;

use Setting::{AutoLambda, ChosenLambda, Rereference, Source, Sources, Transfer};

const LINEAR: &[Setting] = &[AutoLambda, ChosenLambda, Transfer, Rereference, Source, Sources];

/// The one table from which the command line, studies and Python learn the methods.
const METHODS: &[Method] = &[
    Method::new("tikhonov0", "Tikhonov's, which keeps the sources small", |tuning| {
        Box::new(Tikhonov::zero_order().with_lambda(tuning.lambda))
    })
    .taking(LINEAR),
    Method::new("tikhonov2", "Tikhonov's, which keeps their surface Laplacian small", |tuning| {
        Box::new(Tikhonov::second_order().with_lambda(tuning.lambda))
    })
    .taking(&[AutoLambda, ChosenLambda, Transfer, Source, Sources])
    .tolerating(&[Rereference]),
    Method::new("tsvd", "The truncated singular value decomposition", |tuning| {
        Box::new(Tsvd::new().with_lambda(tuning.lambda))
    })
    .taking(LINEAR),
    Method::new("dipole", "One moving dipole", |_| Box::new(DipoleFit::new()))
        .tolerating(&[AutoLambda, Source, Sources]),
    Method::new("zone", "The heart model, fitted with and without an ischemic zone", |_| {
        Box::new(ZoneFit::new())
    })
    .taking(&[Sources])
    .tolerating(&[AutoLambda, Source]),
    Method::new(
        "surface",
        "The dipole and electrical centre by the surface integral, as in `analyze`",
        |_| Box::new(CharacteristicDipole::surface()),
    )
    .tolerating(&[AutoLambda, Source, Sources]),
    Method::new(
        "multipole",
        "The dipole and electrical centre by the multipole fit, as in `analyze`",
        |_| Box::new(CharacteristicDipole::multipole()),
    )
    .tolerating(&[AutoLambda, Source, Sources]),
];

/// What a user may set for a method that is chosen by name.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Tuning {
    /// For the methods that have a λ.
    pub lambda: Lambda,
}

/// Something that a user may give, and that only some methods use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    AutoLambda,
    /// Any other rule, or a value.
    ChosenLambda,
    Transfer,
    Rereference,
    Source,
    Sources,
}

impl Setting {
    pub fn of_lambda(lambda: Lambda) -> Self {
        if lambda == Lambda::Auto { AutoLambda } else { ChosenLambda }
    }

    fn flag(self) -> &'static str {
        match self {
            AutoLambda | ChosenLambda => "--lambda",
            Transfer => "--transfer",
            Rereference => "--rereference",
            Source => "--source",
            Sources => "--sources",
        }
    }
}

type Make = fn(&Tuning) -> Box<dyn Solver>;

/// A built-in method, as it is chosen by name: `"tsvd".parse::<Method>()`.
#[derive(Clone, Copy)]
pub struct Method {
    name: &'static str,
    summary: &'static str,
    make: Make,
    takes: &'static [Setting],
    /// Settings without effect that a release has accepted, and so only get a warning.
    tolerates: &'static [Setting],
}

impl Method {
    const fn new(name: &'static str, summary: &'static str, make: Make) -> Self {
        Self { name, summary, make, takes: &[], tolerates: &[] }
    }

    const fn taking(self, takes: &'static [Setting]) -> Self {
        Self { takes, ..self }
    }

    const fn tolerating(self, tolerates: &'static [Setting]) -> Self {
        Self { tolerates, ..self }
    }

    /// Every built-in method.
    pub fn all() -> &'static [Self] {
        METHODS
    }

    /// Its name in flags, studies and estimates.
    pub fn name(self) -> &'static str {
        self.name
    }

    /// Its solver.
    pub fn solver(self, tuning: &Tuning) -> Box<dyn Solver> {
        (self.make)(tuning)
    }

    #[doc(hidden)]
    pub fn takes(self, setting: Setting) -> bool {
        self.takes.contains(&setting)
    }

    /// The methods that take a setting, as "a, b or c" with this conjunction.
    #[doc(hidden)]
    pub fn list_taking(setting: Setting, conjunction: &str) -> String {
        let takers = METHODS.iter().filter(|method| method.takes(setting));
        match takers.map(|method| method.name).collect::<Vec<_>>().as_slice() {
            [most @ .., last] if !most.is_empty() => {
                format!("{} {conjunction} {last}", most.join(", "))
            }
            few => few.concat(),
        }
    }

    /// Refuses a setting that this method does not take, or warns of it if a release accepted it.
    #[doc(hidden)]
    pub fn check(self, given: Setting, monitor: &Monitor) -> Result<()> {
        if self.takes(given) {
            return Ok(());
        }
        if self.tolerates.contains(&given) {
            monitor.warn([format!("{} has no effect with the method {self}", given.flag())]);
            return Ok(());
        }
        let help = format!("leave it out, or use {}", Self::list_taking(given, "or"));
        Err(Error::usage(format!("{self} takes no {}", given.flag()), help))
    }
}

impl Default for Method {
    fn default() -> Self {
        METHODS[0]
    }
}

impl Choice for Method {
    const ALL: &[Self] = METHODS;

    fn name(self) -> &'static str {
        self.name
    }

    fn summary(self) -> &'static str {
        self.summary
    }
}

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let names: Vec<&str> = METHODS.iter().map(|method| method.name).collect();
        let found = METHODS.iter().find(|method| method.name == name);
        found.copied().ok_or_else(|| Error::unknown("method", name, &names))
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

impl fmt::Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Method").field(&self.name).finish()
    }
}
