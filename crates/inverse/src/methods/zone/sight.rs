//! How each cell shows in the few patterns that the electrodes can tell apart, wherever the heart is.

use cardiofield_base::matrix::product;
use cardiofield_base::svd::Svd;
use cardiofield_base::{Matrix, Result};
use cardiofield_model::field::{Channels, Dipole};
use cardiofield_model::geometry::Shape;

use crate::patterns::Patterns;

const PATTERNS: usize = 35;
/// The step of the derivatives, in standard deviations of the pose.
pub(super) const POSE_STEP: f64 = 0.2;

pub(super) enum Sight {
    /// For a sphere in a uniform torso: exact for any pose.
    Multipoles(Box<Patterns>),
    /// Otherwise, the lead field and its change with each unknown of the pose. The changes are
    /// taken in the uniform torso, where moving the heart moves no boundary.
    Linear { shapes: Matrix<f64>, at_rest: Matrix<f64>, slopes: Vec<Matrix<f64>> },
}

impl Sight {
    /// `stepped` is the heart with each unknown of its pose in turn moved by [`POSE_STEP`].
    pub fn new(
        channels: &Channels,
        shape: &Shape,
        stepped: impl Iterator<Item = Shape>,
    ) -> Result<Self> {
        if shape.has_point_sources() && channels.medium.torso.is_uniform() {
            return Ok(Self::Multipoles(Box::new(Patterns::new(
                channels,
                shape.center,
                8,
                PATTERNS,
            )?)));
        }
        let field = channels.cell_maps(shape)?.centred();
        let uniform = channels.uniform();
        let rows = Svd::of(&field)?.rows;
        let shapes = Matrix::from_view(rows.view().subrows(0, rows.shape()[0].min(PATTERNS)));
        let seen = |field: Matrix<f64>| product(field.view(), shapes.view().transpose());
        let before = seen(uniform.cell_maps(shape)?);
        let slope = |moved: Shape| {
            Ok(Matrix::from_view(
                ((seen(uniform.cell_maps(&moved)?).view() - before.view()) / POSE_STEP).as_ref(),
            ))
        };
        Ok(Self::Linear {
            at_rest: seen(field),
            slopes: stepped.map(slope).collect::<Result<_>>()?,
            shapes,
        })
    }

    /// Maps [time, electrode] as [time, pattern].
    pub fn of_maps(&self, maps: &Matrix<f64>) -> Matrix<f64> {
        match self {
            Self::Multipoles(patterns) => patterns.of_maps(maps),
            Self::Linear { shapes, .. } => product(maps.view(), shapes.view().transpose()),
        }
    }

    /// [cell, pattern], for a heart that is `placed` by these unknowns.
    pub fn of_cells(&self, placed: &Shape, pose: &[f64]) -> Matrix {
        match self {
            Self::Multipoles(patterns) => {
                patterns.of_dipoles(&Dipole::at_cells(placed)).map(|value| value as f32)
            }
            Self::Linear { at_rest, slopes, .. } => {
                let [cells, patterns] = at_rest.shape();
                Matrix::from_fn(cells, patterns, |cell, pattern| {
                    let changes =
                        slopes.iter().zip(pose).map(|(slope, by)| by * slope.row(cell)[pattern]);
                    (at_rest.row(cell)[pattern] + changes.sum::<f64>()) as f32
                })
            }
        }
    }
}
