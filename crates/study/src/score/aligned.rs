//! The true beat on an estimate's clock and sources.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::{dot, mean, peak, relative_error};
use cardiofield_base::{Clock, Error, Matrix, Result, Sampling};
use cardiofield_inverse::analysis::Characteristics;
use cardiofield_inverse::{Estimate, Quantity, Sources};
use cardiofield_model::geometry::nearest_groups;
use cardiofield_model::{Beat, Case};

use super::{Facts, Score, Subject, defined, median, simulated, zones};
use crate::compare::from_r_peak;

/// What an estimate on some sources should be.
pub struct Ideal {
    /// [time, source], in the estimate's unit.
    pub values: Matrix<f64>,
    pub facts: Facts,
}

/// What really happened, at an estimate's samples.
pub struct Aligned<'a> {
    subject: &'a Subject<'a>,
    case: &'a Case,
    pub beat: Beat,
    /// The estimate's samples on the beat's clock.
    pub sampling: Sampling,
}

impl<'a> Aligned<'a> {
    /// `beat` is the case's own. On a measurement's clock, it is replaced by one of a train,
    /// without the steady field that a measurement loses with its baseline.
    pub fn new(
        subject: &'a Subject<'a>,
        case: &'a Case,
        beat: Beat,
        clock: Clock,
        sampling: &Sampling,
    ) -> Result<Self> {
        let Clock::RPeak { interval } = clock else {
            return Ok(Self { subject, case, beat, sampling: *sampling });
        };
        let beat = subject.heart()?.beat_in_train(case, interval).without_offset();
        let sampling = from_r_peak(subject.leads()?, &beat, sampling)?;
        Ok(Self { subject, case, beat, sampling })
    }

    pub fn characteristics(&self) -> Vec<Characteristics> {
        Characteristics::of_heart(&self.subject.recipe.shape, &self.beat, &self.sampling)
    }

    fn qrs(&self) -> std::ops::Range<usize> {
        self.beat.qrs(&self.sampling)
    }

    pub fn score(&self, estimate: &Estimate) -> Result<Score> {
        let shape = &self.subject.recipe.shape;
        let mut score = match (estimate.quantity, &estimate.sources) {
            (Quantity::Dipole, _) => self.score_dipole(&estimate.values),
            (quantity, Some(sources)) => self.score_sources(estimate, quantity, sources)?,
            (quantity @ Quantity::SurfacePotential, None) => {
                let envelope = Sources::on(self.subject.recipe.setting.torso.envelope(shape));
                self.score_sources(estimate, quantity, &Self::fitting(envelope, estimate)?)?
            }
            (quantity, None) => {
                let sources = Self::fitting(
                    Sources::of_columns(shape, estimate.values.shape()[1]),
                    estimate,
                )?;
                let is_known = quantity != Quantity::Transfer;
                self.score_sources(
                    estimate,
                    if is_known { quantity } else { Quantity::of_cells(shape) },
                    &sources,
                )?
            }
        };
        if let Some(call) = &estimate.finding.zone {
            zones::judge(call, self.case, shape, self.beat.zones(), &mut score);
        }
        Ok(score)
    }

    /// For an estimate that has no positions.
    fn fitting(sources: Sources, estimate: &Estimate) -> Result<Sources> {
        let count = estimate.values.shape()[1];
        let cells = sources.count();
        if cells != count {
            let message = format!(
                "the estimate has {count} sources with no positions, and the heart has {cells} cells"
            );
            let help = "write the estimate as .h5 with a recipe's lead field, or give one column for each cell";
            return Err(Error::input(message).help(help));
        }
        Ok(sources)
    }

    /// The true moment per area of each group of cells, as [group, time].
    fn densities(&self, groups: &[Vec<usize>]) -> Matrix<f64> {
        let recipe = self.subject.recipe;
        if recipe.shape.volume().is_none() {
            return self.beat.densities(&recipe.shape, groups, &self.sampling);
        }
        // Each group is one node, and a layer's moment per area is −σi·Vm.
        let volts = self.beat.at_cells(&groups.concat()).moments(&self.sampling);
        Matrix::from_fn(groups.len(), self.sampling.samples, |group, sample| {
            -recipe.physiology.intracellular * f64::from(volts.row(sample)[group])
        })
    }

    /// The true surface potentials as [source, time].
    fn on_envelope(&self, sources: &Sources) -> Result<Matrix<f64>> {
        let recipe = self.subject.recipe;
        let envelope = recipe.setting.torso.envelope(&recipe.shape);
        let volts = self.subject.envelope()?.apply(&self.beat, &self.sampling);
        let groups = match envelope.triangles == sources.mesh.triangles
            && recipe.shape.own_triangles().is_some()
        {
            true => (0..envelope.vertices.len()).map(|vertex| vec![vertex]).collect(),
            false => nearest_groups(&sources.mesh.vertices, &envelope.vertices),
        };
        Ok(Matrix::from_fn(groups.len(), self.sampling.samples, |source, sample| {
            mean(groups[source].iter().map(|&vertex| volts.row(sample)[vertex].into()))
        }))
    }

    /// [time, source], in the unit of `quantity`.
    pub fn values_on(&self, quantity: Quantity, sources: &Sources) -> Result<Matrix<f64>> {
        let truth = match quantity {
            Quantity::SurfacePotential => self.on_envelope(sources)?,
            _ => self.densities(&sources.cells(&self.subject.recipe.shape)),
        };
        Ok(Matrix::from_fn(self.sampling.samples, sources.count(), |sample, source| {
            truth.row(source)[sample] / self.density_per_unit(quantity, sources, source)
        }))
    }

    pub fn on_sources(
        &self,
        estimate: &Estimate,
        quantity: Quantity,
        sources: &Sources,
    ) -> Result<Ideal> {
        let lead = self.sampling.start - estimate.sampling.start;
        let facts =
            simulated::facts(&self.subject.recipe.shape, self.case, &self.beat, sources, lead);
        Ok(Ideal { values: self.values_on(quantity, sources)?, facts })
    }

    /// Moments and transmembrane potentials are both compared as moments per unit area.
    fn density_per_unit(&self, quantity: Quantity, sources: &Sources, source: usize) -> f64 {
        match quantity {
            Quantity::Moment => 1.0 / sources.areas[source],
            Quantity::DoubleLayer => -self.subject.recipe.physiology.intracellular,
            _ => 1.0,
        }
    }

    /// A volume heart's scar has no membranes, and so no potential for a layer to be held against.
    fn scored_sources(&self, quantity: Quantity, sources: &Sources) -> Vec<usize> {
        let cells = self.subject.recipe.shape.cells_under(&sources.mesh);
        let cells = cells.filter(|_| quantity != Quantity::SurfacePotential);
        let is_dead = |source: usize| {
            cells.as_ref().is_some_and(|cells| self.beat.living.get(cells[source]) == Some(&0.0))
        };
        (0..sources.count()).filter(|&source| !is_dead(source)).collect()
    }

    fn score_sources(
        &self,
        estimate: &Estimate,
        quantity: Quantity,
        sources: &Sources,
    ) -> Result<Score> {
        let ideal = self.on_sources(estimate, quantity, sources)?;
        let scored = self.scored_sources(quantity, sources);
        let [found, truth] = [&estimate.values, &ideal.values].map(|table| {
            Matrix::from_fn(self.sampling.samples, scored.len(), |sample, column| {
                let source = scored[column];
                self.density_per_unit(quantity, sources, source) * table.row(sample)[source]
            })
        });
        let mut score = Score::of_tables(found, truth);
        ideal.facts.judge(estimate, &mut score);
        Ok(score)
    }

    fn score_dipole(&self, values: &Matrix<f64>) -> Score {
        let truth = self.characteristics();
        let pairs = || self.qrs().map(|sample| (values.row(sample), truth[sample]));
        let (found, real): (Vec<f64>, Vec<f64>) = pairs()
            .flat_map(|(row, truth)| (0..3).map(move |axis| (row[3 + axis], truth.dipole[axis])))
            .unzip();
        let floor = 0.25 * peak(real.chunks(3).map(|dipole| dot(dipole, dipole).sqrt()));
        let strong = pairs().filter(|(_, truth)| truth.dipole.norm() > floor);
        Score {
            dipole_error_percent: defined(100.0 * relative_error(&found, &real)),
            electrical_center_error_mm: defined(
                1e3 * median(
                    strong.map(|(row, truth)| {
                        (Vec3::from_row_slice(&row[..3]) - truth.center).norm()
                    }),
                ),
            ),
            ..Score::default()
        }
    }
}
