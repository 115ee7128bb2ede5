//! Pictures, drawn as SVG and rendered to PNG with a built-in font.
//!
//! [`save`] does all that `cardiofield plot` does. The other functions draw values in memory.

mod bands;
mod choice;
mod course;
mod dataset;
mod estimate;
mod heart;
mod leads;
mod loops;
mod recording;
mod rhythm;
mod torso;
mod traces;
mod trend;
mod view;
mod walls;

pub use choice::{Picture, PlotOptions, SavedPicture, USUAL_DPI, file, save};
pub(crate) use course::comparison;
pub use dataset::dataset;
pub use estimate::{estimate, estimate_map, estimate_times};
pub(crate) use heart::{Activation, activation, boundary};
pub(crate) use leads::{Speed, ecg};
pub(crate) use loops::characteristics;
pub(crate) use recording::title_of;
pub use recording::{RecordingPicture, TraceOptions, recording};
pub use rhythm::rhythm;
pub(crate) use torso::{body, map, strip, telling_samples};
pub use traces::{Stage, averages, signal, spectra, sweeps};
pub use trend::trend;

pub use cardiofield_figure::Figure;

use cardiofield_base::Maps;

/// Maps with the words that name them in a legend.
pub(crate) type Named<'a> = (&'a str, &'a Maps);
