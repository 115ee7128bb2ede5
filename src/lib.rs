//! Simulated body-surface ECG maps with exact truth, for testing methods that reconstruct the
//! heart's activity. For research, not diagnosis.
//!
//! A [`Recipe`] describes a body and its cases. Its [`Heart`] beats, and a [`LeadField`] turns a
//! [`Beat`] into [`Maps`]:
//!
//! ```
//! use cardiofield::{Conductor, Recipe};
//!
//! let recipe = Recipe::published();
//! let heart = recipe.heart();
//! let field = recipe.lead_field(Conductor::Bounded)?;
//!
//! let beat = heart.beat(recipe.case("inferior-30mm")?);
//! let maps = field.apply(&beat, recipe.sampling())?;
//! assert_eq!(maps.potentials().shape(), [1001, 1200]);
//! # Ok::<(), cardiofield::Error>(())
//! ```
//!
//! A [`Bank`] stores all of a recipe's cases, and a [`Dataset`] gives them from a bank or straight
//! from the recipe. A [`Solver`] sees only a [`Model`] and an [`Observation`], and its [`Estimate`]
//! is scored against the [`Truth`]:
//!
//! ```
//! use cardiofield::solvers::Tikhonov;
//! use cardiofield::{Dataset, Model, Observation, Recipe, Score, Selection, Solver, Source, Truth};
//!
//! let recipe = Recipe::parse("heart.cells = 800")?;
//! let solver = Tikhonov::zero_order().prepare(&Model::new(&recipe.anatomy(), Source::DoubleLayer)?)?;
//!
//! let cases = Dataset::from(recipe);
//! let estimate = solver.solve(&Observation::from(cases.maps(&Selection::case("healthy"))?))?;
//! let score = Score::of(&estimate, &Truth::from_dataset(&cases, Some("healthy"))?)?;
//! assert!(score.spatial_correlation > Some(0.9));
//! # Ok::<(), cardiofield::Error>(())
//! ```
//!
//! Implement [`Solver`] to enter a method of your own in a [`Study`], or [`Device`] to give your own
//! signals to [`acquire()`]. [`tasks`] says which function does what each command does.
//!
//! Values are in SI units, unless a name says otherwise. x points to the front, y to the subject's
//! left and z up. The library never prints; a [`Monitor`] hears its warnings and can stop it.
//! What these pages show keeps working in later releases. Hidden items and the `cardiofield-…`
//! crates are internal.

#![warn(missing_docs)]

mod cli;
pub mod plot;
pub mod recording;
pub mod rhythm;
pub mod tasks;
pub mod telemetry;
mod validate;
pub mod view;

pub use cardiofield_bank::{
    Bank, BankOutline, BodyOutline, Built, Dataset, Labels, Selection, Shard,
};
pub use cardiofield_base::choice::Choice;
pub use cardiofield_base::{
    Clock, Electrodes, Error, ErrorKind, Maps, Matrix, Monitor, Progress, Reference, Result,
    Sampling,
};
pub use cardiofield_formats::array::Array;
pub use cardiofield_formats::atomic::abandon_and_exit;
pub use cardiofield_formats::check_output;
pub use cardiofield_formats::signals::{Block, Channel, Event};
pub use cardiofield_formats::table::Table;
pub use cardiofield_inverse::{
    Estimate, EstimateOutline, Finding, Model, Observation, Prepared, Quantity, Solver, Source,
    Sources, Transfer, ZoneCall,
};
pub use cardiofield_measure::acquire::{AcquireOptions, Measurement, acquire};
pub use cardiofield_measure::{Device, FieldTripClient, Replay};
pub use cardiofield_model::{Anatomy, Beat, Case, Conductor, Heart, LeadField, Recipe};
pub use cardiofield_rig::{Rig, RigSettings};
pub use cardiofield_study::{
    Benchmark, BenchmarkOptions, BenchmarkResults, Run, Score, Study, StudyResults, Truth,
    ZoneOutcome,
};
pub use cli::run as run_command_line;

/// The built-in inverse methods, as types and by name.
pub mod solvers {
    pub use cardiofield_inverse::{
        ActivationFit, Bayes, CharacteristicDipole, DipoleFit, FundamentalSolutions, Greensite,
        Lambda, Method, OriginSearch, Prior, Recommended, Tikhonov, TotalVariation, Trivial, Tsvd,
        Tuning, ZoneFit,
    };
    pub use cardiofield_study::{ProgramSolver, prior};
}

/// Numbers drawn from maps: the heart's dipole and centre, and how two sets of maps differ.
pub mod analysis {
    pub use cardiofield_base::matrix::Spread;
    pub use cardiofield_inverse::analysis::moving_dipole::LeadFit;
    pub use cardiofield_inverse::analysis::{Analysis, Integral, Peak};
    pub use cardiofield_study::compare::{
        Between, CaseDifference, Difference, MeasurementErrors, Overview, Pairing, Per, Spreads,
    };
}

/// What [`Dataset::array`], [`Dataset::save_surface`], [`Dataset::save_heart`] and [`Array::save`]
/// take and give.
pub mod export {
    pub use cardiofield_bank::SavedLabels;
    pub use cardiofield_bank::export::{Instants, Part, SavedHeart, SavedSurface};
    pub use cardiofield_formats::array::{SavedArray, Values};
}

/// The command line inside another process, for the Python package's `cardiofield` and `run`.
#[doc(hidden)]
pub mod embedded {
    pub use crate::cli::{run_silently, run_words};
    pub use cardiofield_formats::ledger::kept as guarding_inputs;
}

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
