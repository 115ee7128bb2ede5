//! An estimate against the truth. docs/inverse.md defines each score.

mod zones;

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::{dot, mean, norm, peak, percentile, relative_error};
use cardiofield_base::{Clock, Error, Matrix, Reference, Result, Sampling};
use cardiofield_inverse::analysis::characteristics::Characteristics;
use cardiofield_inverse::{Estimate, Kind, Sources};
use cardiofield_model::field::{Dipole, weighted_sums};
use cardiofield_model::geometry::nearest_groups;
use cardiofield_model::{Beat, Case, Conductor, LeadField, Recipe};
use serde::{Deserialize, Serialize};

use crate::compare::correlation;
use crate::measured::aligned;
pub use zones::Outcome;

/// Samples count while the truth is above this share of its peak.
const ACTIVE: f64 = 0.1;

/// A score is absent where it does not apply or is undefined.
#[derive(Debug, Clone, PartialEq, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Score {
    pub spatial_correlation: Option<f64>,
    pub temporal_correlation: Option<f64>,
    pub relative_error: Option<f64>,
    pub rdm: Option<f64>,
    pub mag: Option<f64>,
    pub activation_error_ms: Option<f64>,
    pub activation_correlation: Option<f64>,
    pub dipole_error_percent: Option<f64>,
    pub electrical_center_error_mm: Option<f64>,
    pub zone_outcome: Option<Outcome>,
    pub zone_center_error_mm: Option<f64>,
    pub zone_diameter_error_mm: Option<f64>,
    pub zone_overlap: Option<f64>,
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    percentile(values, 0.5)
}

fn defined(value: f64) -> Option<f64> {
    Some(value).filter(|value| value.is_finite())
}

impl Score {
    /// Two tables as [time, source]. Each row's mean is removed first.
    pub fn of_tables(estimate: Matrix<f64>, truth: Matrix<f64>) -> Self {
        let estimate = estimate.centred();
        let truth = truth.centred();
        let floor = ACTIVE * peak(truth.rows().map(norm));
        let active = || estimate.rows().zip(truth.rows()).filter(|(_, truth)| norm(truth) > floor);
        // An estimate that does not vary where the truth does has found nothing.
        let likeness =
            |estimate: &[f64], truth: &[f64]| defined(correlation(estimate, truth)).unwrap_or(0.0);
        let spatial = median(active().map(|(estimate, truth)| likeness(estimate, truth)));
        let courses = [&estimate, &truth].map(|table| Matrix::from_view(table.view().transpose()));
        let varying = courses[0]
            .rows()
            .zip(courses[1].rows())
            .filter(|(_, truth)| truth.iter().any(|value| *value != truth[0]));
        Self {
            spatial_correlation: defined(spatial),
            temporal_correlation: defined(median(
                varying.map(|(estimate, truth)| likeness(estimate, truth)),
            )),
            relative_error: defined(relative_error(estimate.as_slice(), truth.as_slice())),
            rdm: defined((2.0 * (1.0 - spatial)).sqrt()),
            mag: defined(median(active().map(|(estimate, truth)| norm(estimate) / norm(truth)))),
            ..Self::default()
        }
    }
}

/// What really happened, at an estimate's samples.
pub struct Truth<'a> {
    recipe: &'a Recipe,
    case: &'a Case,
    pub beat: Beat,
    /// The estimate's samples on the beat's clock.
    pub sampling: Sampling,
}

impl<'a> Truth<'a> {
    /// `beat` is the case's own. On a measurement's clock, it is replaced by one of a train.
    pub fn new(
        recipe: &'a Recipe,
        (case, beat): (&'a Case, Beat),
        clock: Clock,
        sampling: &Sampling,
    ) -> Result<Self> {
        let Clock::RPeak { interval } = clock else {
            return Ok(Self { recipe, case, beat, sampling: *sampling });
        };
        let beat = recipe.heart().beat_in_train(case, interval);
        let leads = recipe.setting.channels_at(
            &recipe.electrodes().only(&[0]),
            Conductor::Bounded,
            Reference::Wilson,
        )?;
        let sampling = aligned(&LeadField::new(recipe.shape.clone(), leads)?, &beat, sampling)?;
        Ok(Self { recipe, case, beat, sampling })
    }

    pub fn characteristics(&self) -> Vec<Characteristics> {
        Characteristics::of_beat(&self.beat, &Dipole::at_cells(&self.recipe.shape), &self.sampling)
    }

    pub fn qrs(&self) -> std::ops::Range<usize> {
        self.beat.qrs(&self.sampling)
    }

    pub fn score(&self, estimate: &Estimate) -> Result<Score> {
        let shape = &self.recipe.shape;
        let mut score = match (estimate.kind, &estimate.sources) {
            (Kind::Dipole, _) => self.score_dipole(&estimate.values),
            (kind, Some(sources)) => self.score_sources(estimate, kind, sources)?,
            (_, None) if estimate.values.shape()[1] == shape.vertices() => {
                self.score_sources(estimate, Kind::of_cells(shape), &Sources::of(shape))?
            }
            (_, None) => {
                let sources = estimate.values.shape()[1];
                let cells = shape.vertices();
                return Err(Error::input(format!("the estimate has {sources} sources with no positions, and the heart has {cells} cells"))
                    .help("write the estimate as .h5 with a recipe's lead field, or give one column for each cell"));
            }
        };
        if let Some(call) = &estimate.finding.zone {
            zones::judge(call, self.case, shape, &mut score);
        }
        Ok(score)
    }

    /// The true surface potentials as [source, time].
    fn on_envelope(&self, sources: &Sources) -> Result<Matrix<f64>> {
        let envelope = self.recipe.setting.torso.envelope(&self.recipe.shape);
        let volts = weighted_sums(&self.beat, &self.recipe.on_envelope()?, &self.sampling);
        let groups = match envelope.triangles == sources.mesh.triangles
            && self.recipe.shape.own_triangles().is_some()
        {
            true => (0..envelope.vertices.len()).map(|vertex| vec![vertex]).collect(),
            false => nearest_groups(&sources.mesh.vertices, &envelope.vertices),
        };
        Ok(Matrix::from_fn(groups.len(), self.sampling.samples, |source, sample| {
            mean(groups[source].iter().map(|&vertex| volts.row(sample)[vertex].into()))
        }))
    }

    /// What an estimate on these sources should be, as [time, source] in its kind's unit; and when
    /// each is activated on the estimate's clock, or NaN in the atria.
    pub fn on_sources(
        &self,
        estimate: &Estimate,
        kind: Kind,
        sources: &Sources,
    ) -> Result<(Matrix<f64>, Vec<f64>)> {
        let groups = sources.cells(&self.recipe.shape);
        let truth = match kind {
            Kind::SurfacePotential => self.on_envelope(sources)?,
            _ => self.beat.densities(&self.recipe.shape, &groups, &self.sampling),
        };
        let value = |sample: usize, source: usize| {
            truth.row(source)[sample] / self.density_per_unit(kind, sources, source)
        };
        let times = self.beat.activation_s();
        let shift = self.sampling.start - estimate.sampling.start;
        let time = |&cell: &usize| {
            if self.beat.waveform.is_atrial(cell as u32) {
                f64::NAN
            } else {
                f64::from(times[cell]) - shift
            }
        };
        let activation = groups.iter().map(|cells| mean(cells.iter().map(time))).collect();
        Ok((Matrix::from_fn(self.sampling.samples, groups.len(), value), activation))
    }

    /// Moments and transmembrane potentials are both compared as moments per unit area.
    fn density_per_unit(&self, kind: Kind, sources: &Sources, source: usize) -> f64 {
        match kind {
            Kind::Moment => 1.0 / sources.areas[source],
            Kind::DoubleLayer => -self.recipe.physiology.intracellular,
            _ => 1.0,
        }
    }

    fn score_sources(&self, estimate: &Estimate, kind: Kind, sources: &Sources) -> Result<Score> {
        let (truth, times) = self.on_sources(estimate, kind, sources)?;
        let [samples, count] = estimate.values.shape();
        let [found, truth] = [&estimate.values, &truth].map(|table| {
            Matrix::from_fn(samples, count, |sample, source| {
                self.density_per_unit(kind, sources, source) * table.row(sample)[source]
            })
        });
        let pairs = estimate.activation().into_iter().flatten().zip(times);
        let (found_times, true_times): (Vec<f64>, Vec<f64>) =
            pairs.filter(|(_, time)| !time.is_nan()).unzip();
        let squares =
            found_times.iter().zip(&true_times).map(|(found, truth)| (found - truth).powi(2));
        Ok(Score {
            activation_error_ms: defined(1e3 * mean(squares).sqrt()),
            activation_correlation: defined(correlation(&found_times, &true_times)),
            ..Score::of_tables(found, truth)
        })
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_uniform_layer_costs_nothing_and_size_is_apart_from_shape() {
        let truth = Matrix::from_fn(9, 40, |sample, source| {
            ((sample + 1) as f64 * 0.7 * source as f64).sin()
        });
        let of = |change: fn(f64, f64) -> f64| {
            let estimate = Matrix::from_fn(9, 40, |sample, source| {
                change(truth.row(sample)[source], sample as f64)
            });
            let score = Score::of_tables(estimate, truth.clone());
            [score.spatial_correlation, score.relative_error, score.rdm, score.mag]
                .map(|value| (1e4 * value.unwrap()).round() / 1e4)
        };
        assert_eq!(of(|value, sample| value + sample), [1.0, 0.0, 0.0, 1.0]);
        assert_eq!(of(|value, _| 3.0 * value), [1.0, 2.0, 0.0, 3.0]);
        assert_eq!(of(|value, _| -value), [-1.0, 2.0, 2.0, 1.0]);
        assert_eq!(of(|_, _| 0.0)[..2], [0.0, 1.0]);
    }
}
