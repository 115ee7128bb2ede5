//! Parts of a bank, in the files that other programs read.

mod array;
mod estimate;
mod measurement;
mod surface;
mod tables;

pub(crate) use array::{Array, Rows, Values};
pub(crate) use surface::{Instants, heart_to_vtk, maps_to_vtk};
