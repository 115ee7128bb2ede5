//! The moving dipole of Pinsker and Tsukerman, from a bank, a measurement or a recording.

use std::fmt;
use std::path::Path;

use cardiofield_base::geometry::{Cylinder, Vec3};
use cardiofield_base::labels::position;
use cardiofield_base::matrix::median;
use cardiofield_base::words::{fixed, table};
use cardiofield_formats::array::{Rows, Values};
use cardiofield_formats::is_recording;
use cardiofield_inverse::analysis::Characteristics;
use cardiofield_inverse::analysis::moving_dipole::{CHEST_LEADS, Complex, LeadTensors};
use serde::Serialize;

use super::{Written, true_course};
use crate::analysis::LeadFit;
use crate::recording::acquire_with;
use crate::{
    AcquireOptions, Array, Conductor, Dataset, Device, Electrodes, Error, Matrix, Monitor, Recipe,
    Reference, Replay, Result, Sampling, Selection,
};
use cardiofield_intake::assumed_recipe;

/// What Frank's three leads leave unexplained in the chest leads during QRS, and the shift of the
/// dipole that would explain it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct MovingDipole {
    /// The first and last time of QRS.
    pub qrs_s: [f64; 2],
    /// V1 to V6.
    pub leads: [LeadFit; 6],
    /// From the heart's centre; for a recording, from the dipole's mean place.
    pub median_shift_mm: f64,
    /// For simulated maps: the same of the true electrical centre.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub median_true_shift_mm: Option<f64>,
    /// For simulated maps: how far apart the two are.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub median_error_mm: Option<f64>,
    #[serde(skip)]
    shifts: Vec<Vec3>,
    #[serde(skip)]
    sampling: Sampling,
    #[serde(skip)]
    is_of_recording: bool,
}

/// One beat's V1 to V6 and then X, Y and Z.
struct Leads {
    /// [time, 9].
    volts: Matrix,
    sampling: Sampling,
    conductor: Conductor,
}

/// Fits the chest leads to Frank's, in a dataset or in a recording with V1 to V6, vx, vy and vz.
/// The recipe gives the lead tensors; by default it is the bank's own, or else the published one.
pub fn moving_dipole(
    file: impl AsRef<Path>,
    selection: &Selection,
    recipe: Option<&Recipe>,
    monitor: &Monitor,
) -> Result<MovingDipole> {
    let file = file.as_ref();
    let in_file = |error: Error| error.in_file(file);
    let case = selection.case.as_deref();
    let open = || Dataset::open(file, monitor)?.narrowed(case);
    let dataset = (!is_recording(file)).then(open).transpose()?;
    let is_own_recipe = recipe.is_none();
    let recipe = assumed_recipe(recipe, dataset.as_ref(), monitor)?;
    let leads = match &dataset {
        Some(dataset) => Leads::of_case(dataset, selection)?,
        None => {
            monitor.warn_unused(&selection.flags(), "on a recording");
            Leads::averaged(file, monitor).map_err(in_file)?
        }
    };
    let complex = Complex::find(&leads.volts, &leads.sampling).map_err(in_file)?;
    let center = recipe.shape.center;
    let tensors = LeadTensors::at(&recipe.setting.channels(leads.conductor), center)?;
    let shifts = complex.shifts(&tensors, dataset.is_none());
    let mut found = MovingDipole {
        qrs_s: [complex.sampling.start, complex.sampling.end()],
        leads: std::array::from_fn(|lead| complex.fit(lead)),
        median_shift_mm: 1e3 * median(shifts.iter().map(Vec3::norm)),
        median_true_shift_mm: None,
        median_error_mm: None,
        shifts,
        sampling: complex.sampling,
        is_of_recording: dataset.is_none(),
    };
    if let Some(dataset) = dataset.filter(|dataset| !dataset.is_measurement()) {
        let own = is_own_recipe.then_some(&recipe);
        let truth =
            true_course::characteristics(&dataset, own, dataset.case(case)?, &found.sampling)?;
        found.hold_against(&truth, center);
    }
    Ok(found)
}

impl Leads {
    fn of_case(dataset: &Dataset, selection: &Selection) -> Result<Self> {
        let maps = dataset.maps(selection)?;
        let rows = maps.ecg.rows().zip(maps.frank.rows());
        let values = rows.flat_map(|(ecg, frank)| [&ecg[6..], frank].concat()).collect();
        let conductor = dataset.conductor(selection.conductor.as_deref())?;
        Ok(Self {
            volts: Matrix::from_vec(maps.sampling.samples, 9, values),
            sampling: maps.sampling,
            conductor: conductor.parse().unwrap_or(Conductor::Bounded),
        })
    }

    /// A recording's average beat.
    fn averaged(path: &Path, monitor: &Monitor) -> Result<Self> {
        let mut replay = Replay::open(path)?;
        let labels: Vec<String> =
            replay.channels().iter().map(|channel| channel.label.clone()).collect();
        let wanted = CHEST_LEADS.into_iter().chain(["vx", "vy", "vz"]);
        let leads: Vec<String> =
            wanted.map(|lead| find_lead(lead, &labels)).collect::<Result<_>>()?;
        // Leads have no places, and need none unless one has to be repaired.
        let places = Electrodes::belts(&Cylinder::PUBLISHED, 1, leads.len()).positions().to_vec();
        let mut options = AcquireOptions::default();
        options.layout = Some(Electrodes::new(leads, places));
        options.reference = Some(Reference::Wilson);
        let measured = acquire_with(&mut replay, &options, monitor)?;
        if let Some(bad) = measured.report.repaired.first() {
            let message = format!("lead {} has no good beat: {}", bad.electrode, bad.reason);
            return Err(Error::input(message).help("use another recording"));
        }
        Ok(Self {
            volts: measured.maps.potentials,
            sampling: measured.maps.sampling,
            conductor: Conductor::Bounded,
        })
    }
}

/// In any letter case, and Frank's leads with or without their v.
fn find_lead(wanted: &str, labels: &[String]) -> Result<String> {
    let place = |name| position("channel", name, labels);
    let found =
        place(wanted)?.map_or_else(|| place(wanted.trim_start_matches('v')), |at| Ok(Some(at)))?;
    found.map(|at| labels[at].clone()).ok_or_else(|| Error::unknown("channel", wanted, labels))
}

impl MovingDipole {
    fn hold_against(&mut self, truth: &[Characteristics], center: Vec3) {
        let true_shifts = truth.iter().map(|truth| (center - truth.center).norm());
        let errors = self
            .shifts
            .iter()
            .zip(truth)
            .map(|(shift, truth)| (center + shift - truth.center).norm());
        // Both medians are over the samples at which there is a shift.
        let known = true_shifts.zip(&self.shifts).filter(|(_, shift)| !shift.x.is_nan());
        self.median_true_shift_mm = Some(1e3 * median(known.map(|(distance, _)| distance)));
        self.median_error_mm = Some(1e3 * median(errors));
    }

    /// The shift at each sample of QRS in m, as [time, 3]; NaN while the dipole is weak.
    pub fn array(&self) -> Array {
        let values =
            Matrix::from_fn(self.shifts.len(), 3, |sample, axis| self.shifts[sample][axis]);
        let columns = ["shift_x_m", "shift_y_m", "shift_z_m"].map(String::from).into();
        Array::new("shift", Values::Double(values), Rows::Time(self.sampling), columns, None)
    }

    /// Writes that as `.npy`, `.csv` or `.mat`.
    pub fn save(self, path: impl AsRef<Path>) -> Result<Written<Self>> {
        self.array().save(&path)?;
        Ok(Written::new(self, path.as_ref()))
    }
}

impl fmt::Display for MovingDipole {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |values: [f64; 3]| values.map(|value| fixed(value, 2)).join(" ");
        let row = |fit: &LeadFit| {
            vec![
                fit.lead.into(),
                fixed(fit.residual_percent, 1),
                list(fit.coefficients),
                list(fit.increments[0]),
                list(fit.increments[1]),
                list(fit.mu),
            ]
        };
        let header = ["lead", "residual, %", "X Y Z", "first increment", "second increment", "μ"];
        let mut rows = vec![header.map(String::from).into()];
        rows.extend(self.leads.iter().map(row));
        let [first, last] = self.qrs_s.map(|time| 1e3 * time);
        write!(f, "QRS, from {first:.0} to {last:.0} ms\n{}", table(&rows))?;
        let from = if self.is_of_recording { "its mean place" } else { "the heart's centre" };
        writeln!(f, "The dipole's median shift from {from} is {:.1} mm.", self.median_shift_mm)?;
        if let (Some(real), Some(error)) = (self.median_true_shift_mm, self.median_error_mm) {
            writeln!(
                f,
                "The true electrical centre's is {real:.1} mm, and the two are a median {error:.1} mm apart."
            )?;
        }
        Ok(())
    }
}
