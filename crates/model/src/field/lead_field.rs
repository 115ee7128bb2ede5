//! The lead field as two thin factors, and its product with a beat.
//!
//! Seen from outside, the field of a cell varies smoothly over the heart, so a few hundred
//! spherical harmonics hold it: lead field = basis [cell, rank] · weights [rank, channel]. The
//! basis is never stored, and the conductor is evaluated at quadrature points, not at every cell.

use std::fmt;
use std::sync::Arc;

use cardiofield_base::matrix::{multiply_into, product};
use cardiofield_base::{Clock, Electrodes, Error, Maps, Matrix, Reference, Result, Sampling};
use rayon::prelude::*;

use super::channels::check_table_size;
use super::harmonics::{Harmonics, quadrature};
use super::synthesis::{Basis, Signed, synthesise};
use super::tissue::sources;
use super::volume::Modes;
use super::{Channels, Dipole, weighted_sums};
use crate::geometry::{Shape, Tissue};
use crate::{Beat, Conductor};

/// How each cell of a heart shows at each electrode, in one conductor.
#[derive(Debug)]
pub struct LeadField {
    shape: Arc<Shape>,
    channels: Channels,
    factors: Factors,
}

#[derive(Debug)]
enum Factors {
    Harmonic {
        harmonics: Harmonics<f32>,
        weights: Matrix,
    },
    /// [cell, channel], for a meshed heart, one of few cells, or one very near a boundary.
    Table(Matrix),
    /// For a volume heart.
    Modes(Modes),
}

/// A beat in a lead field's basis.
#[derive(Debug, Clone)]
pub struct Coefficients {
    /// [time, rank].
    values: Matrix,
    /// For each sample, whether any cell has a moment.
    active: Vec<bool>,
    sampling: Sampling,
}

/// A beat that is already synthesised. Beats that share most of its firings start from it.
#[derive(Clone, Copy)]
pub struct Baseline<'a> {
    pub beat: &'a Beat,
    pub coefficients: &'a Coefficients,
}

impl Basis for LeadField {
    fn rank(&self) -> usize {
        match &self.factors {
            Factors::Harmonic { harmonics, .. } => harmonics.count(),
            Factors::Table(table) => table.shape()[1],
            Factors::Modes(modes) => modes.weights.healthy().rank(),
        }
    }

    #[inline(always)]
    fn vector<'a>(&'a self, cell: usize, scratch: &'a mut [f32]) -> &'a [f32] {
        match &self.factors {
            Factors::Harmonic { harmonics, .. } => {
                harmonics.evaluate(self.shape.places[cell].cast().into(), scratch);
                scratch
            }
            Factors::Table(table) => table.row(cell),
            Factors::Modes(modes) => modes.weights.healthy().row(cell),
        }
    }
}

impl LeadField {
    #[doc(hidden)]
    pub fn new(shape: Arc<Shape>, channels: Channels) -> Result<Self> {
        let factors =
            match (&shape.tissue, sources(&shape).harmonic_degree(&shape, &channels.medium)) {
                (Tissue::Volume(volume), _) => {
                    Factors::Modes(Modes::new(volume, &shape, &channels)?)
                }
                (_, Some(degree)) => Self::project(&shape, &channels, degree)?,
                (_, None) => Self::tabulate(&shape, &channels)?,
            };
        Ok(Self { shape, channels, factors })
    }

    fn tabulate(shape: &Shape, channels: &Channels) -> Result<Factors> {
        let help = "a heart this near the wall needs all of it: \
            move the heart inward, or use fewer cells or electrodes";
        check_table_size(shape.cells(), channels.count(), size_of::<f32>())
            .map_err(|error| error.help(help))?;
        let mut values = Vec::with_capacity(shape.cells() * channels.count());
        channels.read_cells(shape, &mut |row| values.extend(row.iter().map(|&v| v as f32)))?;
        Ok(Factors::Table(Matrix::from_vec(shape.cells(), channels.count(), values)))
    }

    fn project(shape: &Shape, channels: &Channels, degree: usize) -> Result<Factors> {
        let nodes = quadrature(degree);
        let dipoles: Vec<Dipole> = nodes
            .iter()
            .map(|node| node.direction)
            .map(|at| Dipole { position: shape.position(&at), moment: shape.rotation * at })
            .collect();
        let projector = Harmonics::new(degree, |value| value).projector(&nodes);
        // A conductor holds even its small values to the tolerance, which a projection has no use for.
        let mut channels = channels.clone();
        channels.medium.tolerance *= 100.0;
        let weights = product(projector.view().transpose(), channels.read(&dipoles)?.view());
        Ok(Factors::Harmonic {
            harmonics: Harmonics::new(degree, |value| value as f32),
            weights: weights.map(|weight| weight as f32),
        })
    }

    /// The conductor.
    pub fn conductor(&self) -> Conductor {
        self.channels.medium.conductor
    }

    /// The electrodes.
    pub fn electrodes(&self) -> &Electrodes {
        &self.channels.electrodes
    }

    /// What zero volts means.
    pub fn reference(&self) -> Reference {
        self.channels.reference
    }

    /// The whole lead field, from the conductor's own formula: V per A·m as [cell, electrode].
    /// For a `[body]` it is V per volt of transmembrane potential, and holds for beats with no scar.
    pub fn to_matrix(&self) -> Result<Matrix<f64>> {
        self.channels.cell_maps(&self.shape)
    }

    /// The same for the heart of one beat, which in a `[body]` has lost its scar.
    #[doc(hidden)]
    pub fn matrix_in(&self, beat: &Beat) -> Result<Matrix<f64>> {
        let Factors::Modes(modes) = &self.factors else { return self.to_matrix() };
        let electrodes = self.electrodes().count();
        check_table_size(self.shape.cells(), electrodes, size_of::<f64>())?;
        let readings = modes.readings.view().subcols(0, electrodes);
        Ok(product(modes.weights.in_beat(beat).view(), readings).map(f64::from))
    }

    /// The maps of a beat. It fails if the beat is of a heart with another number of cells.
    pub fn apply(&self, beat: &Beat, sampling: &Sampling) -> Result<Maps> {
        if beat.cells() != self.shape.cells() {
            let beat = beat.cells();
            let field = self.shape.cells();
            return Err(Error::input(format!(
                "the beat has {beat} cells, but the lead field has {field}"
            ))
            .help("make both from the same recipe"));
        }
        Ok(self.expand(&self.coefficients(beat, sampling, None)).0)
    }

    /// Whether coefficients from the other field of one recipe serve this one too.
    #[doc(hidden)]
    pub fn shares_basis(&self) -> bool {
        matches!(self.factors, Factors::Harmonic { .. })
    }

    #[doc(hidden)]
    pub fn coefficients(
        &self,
        beat: &Beat,
        sampling: &Sampling,
        baseline: Option<Baseline>,
    ) -> Coefficients {
        if let Factors::Modes(modes) = &self.factors {
            // A scar changes the weights, so no beat can start from another.
            let values = weighted_sums(beat, &modes.weights.in_beat(beat), sampling);
            return Coefficients { values, active: beat.activity(sampling), sampling: *sampling };
        }
        let changes = baseline.and_then(|baseline| changes(beat, baseline.beat));
        let start = baseline.filter(|_| changes.is_some()).map(|baseline| baseline.coefficients);
        let mut firings =
            changes.unwrap_or_else(|| beat.firings.iter().map(Signed::added).collect());
        // In order of time, the bins being filled stay in the cache.
        firings.sort_by(|a, b| a.firing.inner.on.total_cmp(&b.firing.inner.on));
        let mut values = synthesise(self, &beat.waveform, &firings, sampling);
        if let Some(start) = start {
            let pairs = values.as_mut_slice().iter_mut().zip(start.values.as_slice());
            for (value, start) in pairs {
                *value += start;
            }
        }
        Coefficients { values, active: beat.activity(sampling), sampling: *sampling }
    }

    /// The maps, and the total dipole in A·m as [time, 3]. Silent samples are exactly zero.
    #[doc(hidden)]
    pub fn expand(&self, coefficients: &Coefficients) -> (Maps, Matrix) {
        let electrodes = self.electrodes().count();
        let derived = self.expand_columns(coefficients, electrodes, Channels::DERIVED);
        let maps = Maps {
            potentials: self.expand_columns(coefficients, 0, electrodes),
            ecg: derived.column_range(Channels::ECG),
            frank: derived.column_range(Channels::FRANK),
            sampling: coefficients.sampling,
            electrodes: self.channels.electrodes.clone(),
            reference: self.reference(),
            clock: Clock::Recipe,
        };
        (maps, derived.column_range(Channels::DIPOLE))
    }

    fn expand_columns(&self, coefficients: &Coefficients, first: usize, width: usize) -> Matrix {
        // Fixed blocks, so that the number of threads changes no bit.
        const BLOCK: usize = 512;
        let mut out = Matrix::zeros(coefficients.active.len(), width);
        let blocks = out.view_mut().par_row_chunks_mut(BLOCK);
        let blocks = blocks.zip(coefficients.active.par_chunks(BLOCK));
        blocks.enumerate().for_each(|(block, (mut values, active))| {
            let mut done = 0;
            for run in active.chunk_by(|a, b| a == b) {
                let left = coefficients.values.view().subrows(block * BLOCK + done, run.len());
                let mut rows = values.as_mut().subrows_mut(done, run.len());
                match &self.factors {
                    _ if !run[0] => {}
                    Factors::Harmonic { weights, .. }
                    | Factors::Modes(Modes { readings: weights, .. }) => {
                        multiply_into(rows, left, weights.view().subcols(first, width))
                    }
                    Factors::Table(_) => rows.copy_from(left.subcols(first, width)),
                }
                done += run.len();
            }
        });
        out
    }
}

/// What turns `other` into `beat`, if that is fewer firings than the beat has.
fn changes<'a>(beat: &'a Beat, other: &'a Beat) -> Option<Vec<Signed<'a>>> {
    let [added, removed] = beat.difference(other);
    let pays = added.len() + removed.len() < beat.firings.len();
    let removed = removed.into_iter().map(Signed::removed);
    pays.then(|| added.into_iter().map(Signed::added).chain(removed).collect())
}

impl fmt::Display for LeadField {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cells = self.shape.cells();
        let electrodes = self.electrodes().count();
        write!(
            f,
            "{cells} cells × {electrodes} electrodes, {} conductor, {} reference, ",
            self.conductor(),
            self.reference()
        )?;
        match self.factors {
            Factors::Harmonic { .. } | Factors::Modes(_) => write!(f, "rank {}", self.rank()),
            Factors::Table(_) => write!(f, "full rank"),
        }
    }
}
