//! What the commands do, as functions: they take files or values as users have them, and return
//! reports. A report's `Display` form is the command's summary, and it serialises to its `--json`.
//!
//! | Command | Is |
//! |---|---|
//! | `bank`, `merge` | [`Bank::build_with`](crate::Bank::build_with), [`Bank::merge`](crate::Bank::merge) |
//! | `info`, `export` | [`info()`], [`export()`] |
//! | `field` | [`lead_field`], [`dipole_maps`] |
//! | `compare` | [`compare()`] |
//! | `plot` | [`plot::file`](crate::plot::file) |
//! | `analyze`, `moving-dipole` | [`analyze()`], [`moving_dipole()`] |
//! | `invert`, `score` | [`invert()`] or [`invert_to_files`], [`score()`] |
//! | `study` | [`Study::run`](crate::Study::run) |
//! | `rig`, `acquire`, `self-test` | In [`recording`](crate::recording) |
//! | `rhythm`, `telemetry`, `implant` | In [`rhythm`](crate::rhythm) and [`telemetry`](crate::telemetry) |
//! | `view` | [`Viewer`](crate::view::Viewer) |
//! | `validate`, `recipe` | [`validate()`], [`Template`] |

mod analyze;
mod compare;
mod export;
mod field;
mod info;
mod invert;
mod moving_dipole;
mod score;
mod template;
mod true_course;
mod written;

pub use crate::validate::{Basis, Check, Validation, validate};
pub use analyze::{AnalysisReport, Analyzed, analyze};
pub use cardiofield_intake::{Input, InvertOptions, Noise, Observing};
pub use compare::{CompareOptions, Compared, compare, compare_with};
pub use export::{ExportOptions, Exported, export};
pub use field::{dipole_maps, lead_field};
pub use info::{BankInfo, EstimateFile, Info, info};
pub use invert::{Inverted, invert, invert_to_files};
pub use moving_dipole::{MovingDipole, moving_dipole};
pub use score::{Scored, score, score_with};
pub use template::Template;
pub use written::Written;
