//! Pictures, drawn as SVG and rendered to PNG with a built-in font.

mod bands;
mod course;
mod heart;
mod leads;
mod loops;
mod rhythm;
mod torso;
mod traces;
mod trend;
mod view;

pub(crate) use course::comparison;
pub(crate) use heart::{Activation, activation, boundary};
pub(crate) use leads::ecg;
pub(crate) use loops::characteristics;
pub(crate) use rhythm::{RhythmPage, rhythm};
pub(crate) use torso::{body, map, strip, telling_samples};
pub(crate) use trend::trend;

pub(crate) use traces::{Curve, panels, signal, spectra};

use cardiofield_base::Maps;

/// Maps with the words that name them in a legend.
pub(crate) type Named<'a> = (&'a str, &'a Maps);
