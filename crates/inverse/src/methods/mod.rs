//! The built-in methods. A new one is a file here, and a row of [`METHODS`].

mod activation;
mod bayes;
mod characteristic;
mod dipole;
mod greensite;
mod mfs;
mod origin;
mod recommended;
mod tikhonov;
mod trivial;
mod tsvd;
mod tv;
mod zone;

use std::fmt;
use std::str::FromStr;

use cardiofield_base::choice::Choice;
use cardiofield_base::{Error, Monitor, Result};

use crate::{Lambda, Solver};
pub use activation::ActivationFit;
pub use bayes::{Bayes, Prior};
pub use characteristic::CharacteristicDipole;
pub use dipole::DipoleFit;
pub use greensite::Greensite;
pub use mfs::FundamentalSolutions;
pub use origin::OriginSearch;
pub use recommended::Recommended;
pub use tikhonov::Tikhonov;
pub use trivial::Trivial;
pub use tsvd::Tsvd;
pub use tv::TotalVariation;
pub use zone::ZoneFit;

use Setting::{AutoLambda, ChosenLambda, Rereference, Source, Sources, Surface, Transfer};

const LINEAR: &[Setting] = &[AutoLambda, ChosenLambda, Transfer, Rereference, Source, Sources];
/// Methods that use the sources' surface always put the maps against their mean.
const SMOOTH: &[Setting] = &[AutoLambda, ChosenLambda, Transfer, Surface, Source, Sources];
const WAVE: &[Setting] = &[Transfer, Surface, Source, Sources];

/// The one table from which the command line, studies and Python learn the methods.
const METHODS: &[Method] = &[
    Method::new("tikhonov0", "Tikhonov's, which keeps the sources small", |tuning| {
        Box::new(Tikhonov::zero_order().with_lambda(tuning.lambda))
    })
    .taking(LINEAR),
    Method::new("tikhonov2", "Tikhonov's, which keeps their surface Laplacian small", |tuning| {
        Box::new(Tikhonov::second_order().with_lambda(tuning.lambda))
    })
    .taking(SMOOTH),
    Method::new("tsvd", "The truncated singular value decomposition", |tuning| {
        Box::new(Tsvd::new().with_lambda(tuning.lambda))
    })
    .taking(LINEAR),
    Method::new("greensite", "A λ for each of the beat's temporal components", |_| {
        Box::new(Greensite::new())
    })
    .taking(&[AutoLambda, Transfer, Surface, Source, Sources]),
    Method::new("mfs", "Fundamental solutions: surface potentials from monopoles", |tuning| {
        Box::new(FundamentalSolutions::new().with_lambda(tuning.lambda))
    })
    .taking(&[AutoLambda, ChosenLambda, Transfer, Surface, Source])
    .only_for(crate::Source::SurfacePotential),
    Method::new("tv", "Total variation, which keeps fronts sharp", |tuning| {
        Box::new(TotalVariation::new().with_lambda(tuning.lambda))
    })
    .taking(SMOOTH),
    Method::new(
        "bayes",
        "The likeliest sources under a prior that is learnt from other beats",
        |tuning| {
            Box::new(
                Bayes::new(tuning.prior.clone().unwrap_or_default()).with_lambda(tuning.lambda),
            )
        },
    )
    .taking(&[AutoLambda, ChosenLambda, Transfer, Surface, Source, Sources, Setting::Prior]),
    Method::new("activation", "A fit of activation and recovery times in the double layer", |_| {
        Box::new(ActivationFit::new())
    })
    .taking(WAVE)
    .only_for(crate::Source::DoubleLayer),
    Method::new(
        "origin",
        "Where an ectopic or paced beat began",
        |_| Box::new(OriginSearch::new()),
    )
    .taking(WAVE),
    Method::new("dipole", "One moving dipole", |_| Box::new(DipoleFit::new()))
        .tolerating(&[AutoLambda, Source, Sources]),
    Method::new("zone", "Whether there is an ischemic zone, and where", |_| {
        Box::new(ZoneFit::new())
    })
    .taking(&[Transfer, Surface, Sources])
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
    Method::new("trivial", "A guess that knows nothing, to hold other scores against", |_| {
        Box::new(Trivial::new())
    })
    .taking(&[Transfer, Source, Sources]),
    Method::AUTO,
];

/// What a user may set for a method that is chosen by name.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct Tuning {
    /// For the methods that have a λ.
    pub lambda: Lambda,
    /// For `bayes`; by default, waves on the model's own surface.
    pub prior: Option<Prior>,
}

/// Something that a user may give, and that only some methods use.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Setting {
    AutoLambda,
    /// Any other rule, or a value.
    ChosenLambda,
    Transfer,
    Rereference,
    /// The surface on which a transfer matrix's sources lie.
    Surface,
    Source,
    Sources,
    Prior,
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
            Surface => "--recipe",
            Self::Prior => "--prior",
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
    source: Option<crate::Source>,
}

impl Method {
    /// The one that suits the model; see [`Recommended`].
    pub const AUTO: Self = Self::new(
        "auto",
        "activation for a double layer with cavities, tikhonov2 for other sources, tikhonov0 for a bare matrix",
        |tuning| Box::new(Recommended::new().with_lambda(tuning.lambda)),
    )
    .taking(&[AutoLambda, ChosenLambda, Transfer, Rereference, Surface, Source, Sources]);

    const fn new(name: &'static str, summary: &'static str, make: Make) -> Self {
        Self { name, summary, make, takes: &[], tolerates: &[], source: None }
    }

    const fn taking(self, takes: &'static [Setting]) -> Self {
        Self { takes, ..self }
    }

    const fn tolerating(self, tolerates: &'static [Setting]) -> Self {
        Self { tolerates, ..self }
    }

    const fn only_for(self, source: crate::Source) -> Self {
        Self { source: Some(source), ..self }
    }

    /// The one kind of source that it can find, if it cannot find both.
    pub fn source(self) -> Option<crate::Source> {
        self.source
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
