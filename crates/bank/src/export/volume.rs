//! What only a `[body]` has: its nodes, their transmembrane potentials, and its tetrahedra.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::geometry::AXES;
use cardiofield_base::words::lossy;
use cardiofield_base::{Error, Matrix, Result, Sampling};
use cardiofield_formats::array::{Array, Rows, Values};
use cardiofield_formats::volume::{Attribute, Kind, VolumeFile};
use cardiofield_formats::{atomic, check_output};
use cardiofield_model::Beat;
use cardiofield_model::heart::volume::RESTING_POTENTIAL;
use rayon::prelude::*;
use serde::Serialize;

use super::{Part, check_dense_size, names, volts};
use crate::Dataset;
use crate::volume::VolumeCells;

/// What [`Dataset::save_heart`] wrote.
#[derive(Debug, Clone, Serialize)]
pub struct SavedHeart {
    #[serde(serialize_with = "lossy")]
    path: PathBuf,
    case: String,
    nodes: usize,
    tetrahedra: usize,
    unit: &'static str,
    point_data: Vec<String>,
}

impl fmt::Display for SavedHeart {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { path, case, nodes, tetrahedra, unit, .. } = self;
        let path = path.display();
        write!(f, "Wrote {path}: {case}, {nodes} nodes and {tetrahedra} tetrahedra, in {unit}")
    }
}

impl Dataset {
    /// Writes the ventricles of a `[body]` as a `.vtu` file, in millimetres: tetrahedra with their
    /// fibres and coordinates, and one case's lesions and times. A recipe can name it as its `heart`.
    pub fn save_heart(&self, case: Option<&str>, path: impl AsRef<Path>) -> Result<SavedHeart> {
        let path = path.as_ref();
        check_output(path, &["vtu"], self.path())?;
        let cells = self.volume_for(Part::Heart)?;
        let case = self.case(case)?;
        let file = heart_file(&cells, &self.beat(case)?);
        atomic::write(path, |out| out.write_all(file.to_vtu().as_bytes()))?;
        Ok(SavedHeart {
            path: path.into(),
            case: case.into(),
            nodes: file.points.len(),
            tetrahedra: file.tetrahedra.len(),
            unit: "mm",
            point_data: file.point_data.into_iter().map(|attribute| attribute.name).collect(),
        })
    }

    /// The cells of a `[body]`, for a part that other hearts do not have.
    pub(super) fn volume_for(&self, part: Part) -> Result<VolumeCells> {
        let instead = match part {
            Part::Transmembrane => "--what moments",
            Part::Heart => "--what activation -o NAME.vtk",
            _ => "--what cells",
        };
        self.volume()?.ok_or_else(|| {
            Error::input(format!("`{part}` needs a [body], whose heart is a volume"))
                .in_any_file(self.path())
                .help(format!("for this heart, use {instead}; or see `cardiofield recipe body`"))
        })
    }
}

pub(super) fn nodes(cells: &VolumeCells) -> Array {
    let positions = cells.node_positions();
    let values = Matrix::from_vec(positions.len(), 3, positions.as_flattened().to_vec());
    let columns = names(&["x_m", "y_m", "z_m"]);
    Array::new("nodes", Values::Double(values), Rows::Numbered("node"), columns, None)
        .note("axes", AXES)
}

/// Every cell's transmembrane potential at one instant, V.
pub(super) fn potentials_at(beat: &Beat, time: f64) -> Vec<f32> {
    let mut potentials = vec![RESTING_POTENTIAL as f32; beat.cells()];
    beat.add_moments(time, &mut potentials);
    potentials
}

pub(super) fn transmembrane(beat: &Beat, first_node: usize, sampling: Sampling) -> Result<Array> {
    let nodes = beat.cells() - first_node;
    check_dense_size("transmembrane potentials", nodes, &sampling)?;
    let mut values = Matrix::zeros(sampling.samples, nodes);
    values.as_mut_slice().par_chunks_mut(nodes).enumerate().for_each(|(sample, row)| {
        row.copy_from_slice(&potentials_at(beat, sampling.time_s(sample))[first_node..]);
    });
    let columns = (0..nodes).map(|node| format!("node{node}")).collect();
    Ok(volts("transmembrane", values, sampling, columns).note("reference", "the cell's outside"))
}

/// The middle of the last fall of each cell's first action potential, s; NaN if it never fired.
fn recovery_s(beat: &Beat) -> Vec<f32> {
    let mut times = vec![f32::NAN; beat.cells()];
    for firing in beat.firings.iter().rev() {
        times[firing.cell as usize] = firing.inner.off;
    }
    times
}

fn attribute<T: Copy + Into<f64>>(name: &str, kind: Kind, values: &[T]) -> Attribute {
    let values = values.iter().map(|&value| value.into()).collect();
    Attribute { name: name.into(), components: 1, values, kind }
}

fn heart_file(cells: &VolumeCells, beat: &Beat) -> VolumeFile {
    let first = cells.first_node;
    let nodes = &cells.nodes;
    let milliseconds =
        |times: Vec<f32>| times[first..].iter().map(|time| 1e3 * time).collect::<Vec<_>>();
    let fibres = attribute("fibre", Kind::Single, nodes.fibres.as_flattened());
    VolumeFile {
        points: cells.node_positions().iter().map(|point| point.map(|x| 1e3 * x)).collect(),
        tetrahedra: cells.tetrahedra.iter().map(|corners| corners.map(|c| c - first)).collect(),
        point_data: vec![
            Attribute { components: 3, ..fibres },
            attribute("apex_to_base", Kind::Single, &nodes.apex_to_base),
            attribute("around", Kind::Single, &nodes.around),
            attribute("depth", Kind::Single, &nodes.depth),
            attribute("ventricle", Kind::Integer, &nodes.ventricle),
            attribute("segment", Kind::Integer, &nodes.segment),
            attribute("lesion", Kind::Integer, &beat.zone[first..]),
            attribute("severity", Kind::Single, &beat.severity[first..]),
            attribute("living", Kind::Single, &beat.living[first..]),
            attribute("activation_ms", Kind::Single, &milliseconds(beat.activation_s())),
            attribute("recovery_ms", Kind::Single, &milliseconds(recovery_s(beat))),
        ],
        ..VolumeFile::default()
    }
}
