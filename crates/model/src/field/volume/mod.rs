//! The field of a volume heart: a weight for each cell in each of a few modes.
//!
//! Seen from the skin, all fields of the heart are sums of about a hundred maps. So reciprocity is
//! worked out for those modes, and not for every electrode.

mod moments;
mod reciprocity;
mod stiffness;

use std::borrow::Cow;
use std::sync::Arc;

use cardiofield_base::geometry::Vec3;
use cardiofield_base::svd::Svd;
use cardiofield_base::{Matrix, Result};

use super::boundary::Targets;
use super::channels::check_table_size;
use super::sources::Emitter;
use super::{Channels, Dipole, Medium};
use crate::Beat;
use crate::geometry::{Shape, Volume};

/// With no more points than this, each is its own mode.
const FEW_POINTS: usize = 100;
/// Modes are kept down to this many times the tolerance. They are found from single dipoles outside
/// the heart, whose maps are far rougher than a beat's.
const ROUGHNESS: f64 = 300.0;
/// The last columns of the weights give the total dipole.
const AXES: usize = 3;

/// What some mixes of readings take from each cell, in the heart's healthy state or with a scar.
#[derive(Debug)]
pub(super) struct Weights {
    volume: Arc<Volume>,
    /// Z as [cell, column].
    potentials: Matrix,
    healthy: Matrix,
}

impl Weights {
    fn new(volume: &Arc<Volume>, potentials: Matrix) -> Self {
        Self {
            volume: volume.clone(),
            healthy: stiffness::weights(volume, &potentials),
            potentials,
        }
    }

    /// Volts per volt at each target.
    pub fn at(
        volume: &Arc<Volume>,
        shape: &Shape,
        medium: &Medium,
        targets: Targets,
    ) -> Result<Self> {
        let count = targets.points().len();
        check_table_size(shape.cells(), count, 2 * size_of::<f32>())?;
        let potentials =
            reciprocity::potentials(medium, targets, &identity(count), &shape.positions(), 0)?;
        Ok(Self::new(volume, potentials))
    }

    /// The total dipole −∫σi∇Vm dV, in A·m per volt, which is the reading with Z = x, y or z.
    pub fn of_dipole(volume: &Arc<Volume>, shape: &Shape) -> Self {
        let mut potentials = Matrix::zeros(shape.cells(), AXES);
        put_offsets(shape, &mut potentials);
        Self::new(volume, potentials)
    }

    /// [cell, column].
    pub fn healthy(&self) -> &Matrix {
        &self.healthy
    }

    /// The same without the beat's scar.
    pub fn in_beat(&self, beat: &Beat) -> Cow<'_, Matrix> {
        if beat.living.iter().all(|&share| share == 1.0) {
            return Cow::Borrowed(&self.healthy);
        }
        let mut weights = self.healthy.clone();
        stiffness::remove_scar(&self.volume, &beat.living, &self.potentials, &mut weights);
        Cow::Owned(weights)
    }
}

/// The two factors of a lead field.
#[derive(Debug)]
pub(super) struct Modes {
    pub weights: Weights,
    /// [column of the weights, channel].
    pub readings: Matrix,
}

impl Modes {
    pub fn new(volume: &Arc<Volume>, shape: &Shape, channels: &Channels) -> Result<Self> {
        let medium = &channels.medium;
        let points = channels.points();
        let maps = usual_maps(volume, shape, medium, &points)?;
        let count = maps.shape()[0];
        check_table_size(shape.cells(), count + AXES, 2 * size_of::<f32>())?;
        let mut potentials = reciprocity::potentials(
            medium,
            Targets::Skin(&points),
            &maps,
            &shape.positions(),
            AXES,
        )?;
        put_offsets(shape, &mut potentials);

        let mut all = maps.into_vec();
        all.resize((count + AXES) * points.len(), 0.0);
        let dipole = |column: usize| Dipole {
            position: shape.center,
            moment: column.checked_sub(count).map_or(Vec3::zeros(), |axis| Vec3::ith(axis, 1.0)),
        };
        let dipoles: Vec<Dipole> = (0..count + AXES).map(dipole).collect();
        let readings =
            channels.derive(&Matrix::from_vec(count + AXES, points.len(), all), &dipoles);
        Ok(Self {
            weights: Weights::new(volume, potentials),
            readings: readings.map(|value| value as f32),
        })
    }
}

fn identity(count: usize) -> Matrix<f64> {
    Matrix::from_fn(count, count, |row, column| f64::from(row == column))
}

/// Writes each cell's offset from the heart's centre into the last columns.
fn put_offsets(shape: &Shape, table: &mut Matrix) {
    for (cell, place) in shape.places.iter().enumerate() {
        let offset = shape.position(place) - shape.center;
        if let Some(last) = table.row_mut(cell).last_chunk_mut::<AXES>() {
            *last = offset.cast::<f32>().into();
        }
    }
}

/// Orthonormal maps as [mode, point] that hold any field of this heart. A layer of dipoles around
/// its sources can give every such field.
fn usual_maps(
    volume: &Volume,
    shape: &Shape,
    medium: &Medium,
    points: &[Vec3],
) -> Result<Matrix<f64>> {
    const ATRIAL_DIPOLES: usize = 60;
    if points.len() <= FEW_POINTS {
        return Ok(identity(points.len()));
    }
    let mut dipoles = Dipole::at_vertices(&medium.torso.envelope(shape));
    let atria = (0..volume.atrial_cells()).step_by(volume.atrial_cells().div_ceil(ATRIAL_DIPOLES));
    dipoles.extend(atria.map(|cell| Dipole::at_cell(shape, cell)));
    let Svd { values, rows, .. } =
        Svd::of(&medium.field(Emitter::Dipoles(&dipoles), Targets::Skin(points))?)?;
    let least = (ROUGHNESS * medium.tolerance).min(0.01) * values[0];
    let kept = values.partition_point(|&value| value >= least);
    Ok(Matrix::from_view(rows.view().subrows(0, kept)))
}
