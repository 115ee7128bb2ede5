//! Sources on the heart: its cells, the double layer, and potentials on a surface around it.

use cardiofield_base::geometry::Mesh;
use cardiofield_base::{Error, Matrix, Result, Sampling, lu};

use super::boundary::Targets;
use super::channels::check_table_size;
use super::sources::Emitter;
use super::tissue::sources;
use super::volume::Weights;
use super::{Channels, Medium, Torso, weighted_sums};
use crate::Beat;
use crate::geometry::{Shape, Tissue};

impl Torso {
    /// The closed surface on which potentials stand for the heart.
    pub fn envelope(&self, shape: &Shape) -> Mesh {
        sources(shape).envelope(shape, self)
    }
}

impl Medium {
    /// Volts per A·m of each cell, as [cell, point].
    pub(super) fn of_cells(&self, shape: &Shape, targets: Targets) -> Result<Matrix<f64>> {
        check_table_size(shape.cells(), targets.points().len(), size_of::<f64>())?;
        sources(shape).potentials(shape, self, targets)
    }

    /// The same at the vertices of the heart's envelope, from outside.
    pub fn on_envelope(&self, shape: &Shape) -> Result<EnvelopeField> {
        let envelope = self.torso.envelope(shape);
        let targets = Targets::Inside(&envelope.vertices);
        Ok(EnvelopeField(match &shape.tissue {
            Tissue::Volume(volume) => Table::Volume(Weights::at(volume, shape, self, targets)?),
            _ => Table::Fixed(self.of_cells(shape, targets)?.map(|value| value as f32)),
        }))
    }
}

/// How each cell shows on the heart's envelope.
#[derive(Debug)]
pub struct EnvelopeField(Table);

#[derive(Debug)]
enum Table {
    Fixed(Matrix),
    Volume(Weights),
}

impl EnvelopeField {
    /// Volts as [time, vertex], against the skin's mean.
    pub fn apply(&self, beat: &Beat, sampling: &Sampling) -> Matrix {
        match &self.0 {
            Table::Fixed(table) => weighted_sums(beat, table, sampling),
            Table::Volume(weights) => weighted_sums(beat, &weights.in_beat(beat), sampling),
        }
    }
}

impl Channels {
    /// Volts per volt of transmembrane potential, as [vertex, electrode], for an intracellular
    /// conductivity σi. The layer's moment is −σi·Vm per unit area.
    pub fn double_layer(&self, shape: &Shape, intracellular: f64) -> Result<Matrix<f64>> {
        let cells = self.cell_maps(shape)?;
        let first = shape.first_vertex();
        let factors: Vec<f64> =
            (first..shape.cells()).map(|cell| -intracellular * shape.area(cell)).collect();
        Ok(Matrix::from_fn(factors.len(), self.electrodes.count(), |vertex, electrode| {
            factors[vertex] * cells.row(first + vertex)[electrode]
        }))
    }

    /// Volts per A/m of outward moment at each vertex of a closed surface, as [vertex, electrode].
    pub fn layer_maps(&self, surface: &Mesh) -> Result<Matrix<f64>> {
        let points = self.points();
        Ok(self.referred(&self.medium.field(Emitter::Layer(surface), Targets::Skin(&points))?))
    }

    /// Volts per volt on the heart's envelope, as [vertex, electrode].
    ///
    /// Outside the envelope, any such field is that of some layer on it, plus a constant. With H
    /// the layer's potentials on the envelope and T those at the electrodes, it is H⁻¹·T; the
    /// constant takes the place of the uniform layer, which has no field.
    pub fn surface_potential(&self, shape: &Shape) -> Result<Matrix<f64>> {
        let medium = Medium {
            torso: Torso { body: Some(self.medium.torso.as_body()), ..self.medium.torso },
            ..self.medium
        };
        let envelope = self.medium.torso.envelope(shape);
        if !envelope.is_one_piece() {
            return Err(Error::input("surface potentials need a heart mesh in one piece")
                .help("give only the surface around the heart"));
        }
        check_table_size(envelope.vertices.len(), envelope.vertices.len(), size_of::<f64>())?;
        let constant = 1.0 / (medium.conductivity * envelope.vertices.len() as f64);
        let of_layer = |targets| -> Result<Matrix<f64>> {
            Ok(medium.field(Emitter::Layer(&envelope), targets)?.map(|value| value + constant))
        };
        let points = self.points();
        let own = of_layer(Targets::Inside(&envelope.vertices))?;
        let far = of_layer(Targets::Skin(&points))?;
        let transfer = lu::solve(own.view(), far.view());
        Ok(self.referred(&Matrix::from_view(transfer.as_ref())))
    }
}
