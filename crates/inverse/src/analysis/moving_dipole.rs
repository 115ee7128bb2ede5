//! The moving dipole of Pinsker and Tsukerman: what three orthogonal leads leave unexplained in
//! the chest leads, and the shift of the dipole that would explain it. See docs/analyses.md.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::peak;
use cardiofield_base::{Error, Matrix, Result, Sampling, waves};
use cardiofield_model::field::{Channels, Dipole};
use nalgebra::Matrix3;
use serde::Serialize;

pub const CHEST_LEADS: [&str; 6] = ["V1", "V2", "V3", "V4", "V5", "V6"];
/// The diagonal may be raised until a part's residual has grown by this factor.
const GROWTH: f64 = 1.1;

/// One QRS complex, of at least nine samples.
pub struct Complex {
    /// Frank's X, Y and Z.
    pub orthogonal: Vec<Vec3>,
    /// [time, 6].
    pub chest: Matrix<f64>,
    pub sampling: Sampling,
}

/// One chest lead as a sum of the orthogonal leads.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct LeadFit {
    /// V1 to V6.
    pub lead: &'static str,
    /// Of X, Y and Z.
    pub coefficients: [f64; 3],
    /// RMS over RMS.
    pub residual_percent: f64,
    /// From the first third of QRS to the second, and from the second to the last.
    pub increments: [[f64; 3]; 2],
    /// Each third's own residual over the one that the whole fit left there.
    pub mu: [f64; 3],
}

/// The c that minimises Σ(value − c·terms)² + share·trace·|c|², and the RMS that it leaves.
fn damped_fit(rows: &[(Vec3, f64)], share: f64) -> (Vec3, f64) {
    let normal: Matrix3<f64> = rows.iter().map(|(terms, _)| terms * terms.transpose()).sum();
    let known: Vec3 = rows.iter().map(|(terms, value)| terms * *value).sum();
    let damped = normal + Matrix3::identity() * share * normal.trace();
    let fit = damped.cholesky().map_or(Vec3::zeros(), |factors| factors.solve(&known));
    (fit, rms(rows.iter().map(|(terms, value)| value - fit.dot(terms))))
}

fn rms(values: impl Iterator<Item = f64>) -> f64 {
    cardiofield_base::matrix::mean(values.map(|value| value * value)).sqrt()
}

impl Complex {
    /// The QRS complex of one beat's V1 to V6 and then X, Y and Z, as [time, 9].
    pub fn find(leads: &Matrix, sampling: &Sampling) -> Result<Self> {
        let qrs = waves::brisk(leads, sampling.rate);
        if qrs.len() < 12 || leads.as_slice().iter().any(|volts| volts.is_nan()) {
            return Err(Error::input(
                "there are not 12 samples of QRS in all of V1 to V6, X, Y and Z",
            )
            .help("use a higher rate, and electrodes that cover the whole torso"));
        }
        let leads = Matrix::from_fn(qrs.len(), 9, |sample, lead| {
            f64::from(leads.row(qrs.start + sample)[lead])
        });
        Ok(Self {
            orthogonal: leads.rows().map(|row| Vec3::from_row_slice(&row[6..])).collect(),
            chest: leads.column_range(0..6),
            sampling: Sampling {
                start: sampling.time_s(qrs.start),
                samples: qrs.len(),
                ..*sampling
            },
        })
    }

    pub fn fit(&self, lead: usize) -> LeadFit {
        let rows: Vec<(Vec3, f64)> =
            self.orthogonal.iter().copied().zip(self.chest.column(lead)).collect();
        let (whole, residual) = damped_fit(&rows, 1e-12);
        let left: Vec<(Vec3, f64)> =
            rows.iter().map(|&(terms, value)| (terms, value - whole.dot(&terms))).collect();
        // Each part fits what the whole left, so the damping draws it towards the whole's fit.
        let parts = [0, 1, 2].map(|part| {
            let rows = &left[part * left.len() / 3..(part + 1) * left.len() / 3];
            let mut fits =
                (-96..=0).map(|step| damped_fit(rows, 10f64.powf(f64::from(step) / 8.0)));
            let freest = fits.next().unwrap_or_default();
            let (change, residual) =
                fits.take_while(|fit| fit.1 <= GROWTH * freest.1).last().unwrap_or(freest);
            (change, residual / rms(rows.iter().map(|row| row.1)))
        });
        LeadFit {
            lead: CHEST_LEADS[lead],
            coefficients: whole.into(),
            residual_percent: 100.0 * residual / rms(rows.iter().map(|row| row.1)),
            increments: [0, 1].map(|part| (parts[part + 1].0 - parts[part].0).into()),
            mu: parts.map(|part| part.1),
        }
    }

    /// The dipole's shift from the tensors' centre at each sample, m; NaN while the dipole is under
    /// a quarter of its peak. With `own_fit`, the leads' coefficients are this complex's rather
    /// than the model's, as they must be for a body of unknown shape; the shift is then from the
    /// dipole's mean place, and lacks whatever part of it a fixed dipole can mimic.
    pub fn shifts(&self, tensors: &LeadTensors, own_fit: bool) -> Vec<Vec3> {
        let (chest, frank) = tensors.0.split_at(CHEST_LEADS.len());
        let to_dipole = Matrix3::from_fn(|lead, axis| frank[lead].vector[axis])
            .try_inverse()
            .unwrap_or_default();
        let mut beside_frank = Vec::new();
        for (index, lead) in chest.iter().enumerate() {
            let modelled = to_dipole.transpose() * lead.vector;
            // The orthogonal leads feel the shift too.
            let shared: Matrix3<f64> =
                frank.iter().zip(&modelled).map(|(frank, &share)| share * frank.gradient).sum();
            let vector = if own_fit { self.fit(index).coefficients.into() } else { modelled };
            beside_frank.push(Lead { vector, gradient: lead.gradient - shared });
        }
        let floor = 0.25 * peak(self.orthogonal.iter().map(|leads| (to_dipole * leads).norm()));
        let shift = |(leads, chest): (&Vec3, &[f64])| {
            let dipole = to_dipole * leads;
            let row = |(lead, value): (&Lead, &f64)| {
                (lead.gradient * dipole, value - lead.vector.dot(leads))
            };
            let rows: Vec<_> = beside_frank.iter().zip(chest).map(row).collect();
            if dipole.norm() > floor { damped_fit(&rows, 1e-4).0 } else { Vec3::repeat(f64::NAN) }
        };
        self.orthogonal.iter().zip(self.chest.rows()).map(shift).collect()
    }
}

/// A lead's vector at a point, and its gradient there.
struct Lead {
    vector: Vec3,
    gradient: Matrix3<f64>,
}

/// Those of V1 to V6 and then X, Y and Z.
pub struct LeadTensors(Vec<Lead>);

impl LeadTensors {
    pub fn at(channels: &Channels, center: Vec3) -> Result<Self> {
        const STEP: f64 = 1e-3;
        let unit = |axis: usize| Vec3::ith(axis, 1.0);
        let places = [Vec3::zeros()]
            .into_iter()
            .chain((0..6).map(|at| unit(at / 2) * [STEP, -STEP][at % 2]));
        let dipoles: Vec<Dipole> = places
            .flat_map(|by| {
                (0..3).map(move |axis| Dipole { position: center + by, moment: unit(axis) })
            })
            .collect();
        let leads = channels.uniform().leads(&dipoles)?;
        let lead = |lead: usize| {
            let reading = |place: usize, axis: usize| leads.row(3 * place + axis)[lead];
            let slope = |by: usize, axis| {
                (reading(1 + 2 * by, axis) - reading(2 + 2 * by, axis)) / (2.0 * STEP)
            };
            Lead {
                vector: Vec3::from_fn(|axis, _| reading(0, axis)),
                gradient: Matrix3::from_fn(slope),
            }
        };
        Ok(Self((6..15).map(lead).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cardiofield_model::{Conductor, Recipe};

    /// A dipole that turns through a loop while it moves `reach` metres.
    fn wandering(reach: f64) -> (Complex, LeadTensors, Vec<Vec3>) {
        let recipe = Recipe::parse("electrodes = { belts = 1, per_belt = 1 }").unwrap();
        let channels = recipe.setting.channels(Conductor::Bounded);
        let center = recipe.shape.center;
        let dipole = |sample: usize| {
            let t = sample as f64 / 20.0;
            let position =
                center + reach * Vec3::new((1.7 * t).sin(), (2.3 * t).cos(), t - 1.5).normalize();
            Dipole { position, moment: Vec3::new(t.cos(), t.sin(), (2.0 * t).cos()) }
        };
        let dipoles: Vec<Dipole> = (0..60).map(dipole).collect();
        let leads = channels.leads(&dipoles).unwrap();
        let orthogonal = leads.rows().map(|row| Vec3::from_row_slice(&row[12..])).collect();
        let shifts = dipoles.iter().map(|dipole| dipole.position - center).collect();
        (
            Complex {
                sampling: Sampling { start: 0.0, rate: 1000.0, samples: leads.shape()[0] },
                orthogonal,
                chest: leads.column_range(6..12),
            },
            LeadTensors::at(&channels, center).unwrap(),
            shifts,
        )
    }

    #[test]
    fn a_fixed_dipole_leaves_nothing_and_a_moving_one_gives_its_shift() {
        assert!(wandering(0.0).0.fit(2).residual_percent < 1e-6);
        let (complex, tensors, truth) = wandering(0.005);
        let fit = complex.fit(2);
        assert!(
            (1.0..20.0).contains(&fit.residual_percent) && fit.mu.iter().all(|&mu| mu < 0.9),
            "{fit:?}"
        );
        let errors = complex
            .shifts(&tensors, false)
            .into_iter()
            .zip(truth)
            .map(|(found, truth)| (found - truth).norm());
        let error = cardiofield_base::matrix::median(errors);
        assert!((1e-5..1e-3).contains(&error), "{error}");
    }
}
