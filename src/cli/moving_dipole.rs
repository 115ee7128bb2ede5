//! `cardiofield moving-dipole`

use std::ops::Range;
use std::path::{Path, PathBuf};

use cardiofield_base::geometry::{Cylinder, Vec3};
use cardiofield_base::matrix::median;
use cardiofield_base::words::{fixed, table};
use cardiofield_base::{Electrodes, Error, Matrix, Reference, Result, Sampling, waves};
use cardiofield_formats::array::{Array, Rows, Values};
use cardiofield_inverse::analysis::characteristics::Characteristics;
use cardiofield_inverse::analysis::moving_dipole::{CHEST_LEADS, Complex, LeadFit, LeadTensors};
use cardiofield_measure::{AcquireOptions, Device, Replay, acquire};
use cardiofield_model::{Conductor, Recipe};
use serde_json::json;

use super::flags::{self, Choice};
use super::observed::Observed;
use super::{Console, Outcome};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A bank, a measurement, a recipe, or a recording with V1 to V6 and Frank's vx, vy and vz
    file: PathBuf,
    #[command(flatten)]
    choice: Choice,
    /// The anatomy that gives the lead tensors [default: the bank's own, or else the published one]
    #[arg(long, value_name = "RECIPE")]
    recipe: Option<PathBuf>,
    /// A file for the shift at each sample of QRS: .csv, .npy or .mat
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

/// A recording's average beat: V1 to V6 and then X, Y and Z, as [time, 9].
fn averaged(path: &Path) -> Result<(Matrix, Sampling)> {
    let mut replay = Replay::open(path)?;
    let labels: Vec<String> =
        replay.channels().iter().map(|channel| channel.label.clone()).collect();
    let find = |wanted: &str| {
        let fits = |label: &&String| {
            [wanted, wanted.trim_start_matches('v')]
                .iter()
                .any(|name| label.eq_ignore_ascii_case(name))
        };
        labels.iter().find(fits).cloned().ok_or_else(|| Error::unknown("channel", wanted, &labels))
    };
    let leads: Vec<String> =
        CHEST_LEADS.into_iter().chain(["vx", "vy", "vz"]).map(find).collect::<Result<_>>()?;
    // Leads have no places, and need none unless one has to be repaired.
    let places = Electrodes::belts(&Cylinder::PUBLISHED, 1, leads.len()).positions().to_vec();
    let mut options = AcquireOptions::default();
    options.layout = Some(Electrodes::new(leads, places));
    options.reference = Some(Reference::Wilson);
    let measured = acquire(&mut replay, &options, |_| {})?;
    match measured.report.repaired.first() {
        Some(bad) => {
            Err(Error::input(format!("lead {} has no good beat: {}", bad.electrode, bad.reason))
                .help("use another recording"))
        }
        None => Ok((measured.maps.potentials, measured.maps.sampling)),
    }
}

fn complex(leads: &Matrix, sampling: &Sampling) -> Result<(Complex, Range<usize>)> {
    let qrs = waves::brisk(leads, sampling.rate);
    if qrs.len() < 12 || leads.as_slice().iter().any(|volts| volts.is_nan()) {
        return Err(Error::input("there are not 12 samples of QRS in all of V1 to V6, X, Y and Z")
            .help("use a higher rate, and electrodes that cover the whole torso"));
    }
    let leads = Matrix::from_fn(qrs.len(), 9, |sample, lead| {
        f64::from(leads.row(qrs.start + sample)[lead])
    });
    Ok((
        Complex {
            orthogonal: leads.rows().map(|row| Vec3::from_row_slice(&row[6..])).collect(),
            chest: leads.column_range(0..6),
        },
        qrs,
    ))
}

fn fits_table(fits: &[LeadFit]) -> String {
    let list = |values: [f64; 3], decimals| values.map(|value| fixed(value, decimals)).join(" ");
    let line = |fit: &LeadFit| {
        vec![
            fit.lead.into(),
            fixed(fit.residual_percent, 1),
            list(fit.coefficients, 2),
            list(fit.increments[0], 2),
            list(fit.increments[1], 2),
            list(fit.mu, 2),
        ]
    };
    let header = ["lead", "residual, %", "X Y Z", "first increment", "second increment", "μ"]
        .map(String::from)
        .to_vec();
    table(&[header].into_iter().chain(fits.iter().map(line)).collect::<Vec<_>>())
}

pub(super) fn run(Flags { file, choice, recipe, output }: Flags, console: &Console) -> Outcome {
    if let Some(output) = &output {
        flags::check_output(output, &Array::FORMATS, [&file])?;
    }
    let source = (!Replay::recognises(&file))
        .then(|| flags::open_case(Some(&file), choice.case.as_deref(), console))
        .transpose()?;
    let recipe: Recipe = Observed::anatomy(recipe.as_ref(), source.as_ref(), console)?;
    let (leads, sampling, conductor) = match &source {
        Some(source) => {
            let conductor = source.conductor(choice.conductor.as_deref())?;
            let maps = source.maps(source.case(choice.case.as_deref())?, conductor)?;
            let values = maps
                .ecg
                .rows()
                .zip(maps.frank.rows())
                .flat_map(|(ecg, frank)| [&ecg[6..], frank].concat());
            (
                Matrix::from_vec(maps.sampling.samples, 9, values.collect()),
                maps.sampling,
                conductor.parse().ok(),
            )
        }
        None => averaged(&file)
            .map(|(leads, sampling)| (leads, sampling, None))
            .map_err(|error| error.in_file(&file))?,
    };
    let (complex, qrs) = complex(&leads, &sampling).map_err(|error| error.in_file(&file))?;
    let center = recipe.shape.center;
    let sampling = Sampling { start: sampling.time_s(qrs.start), samples: qrs.len(), ..sampling };
    let tensors =
        LeadTensors::at(&recipe.setting.channels(conductor.unwrap_or(Conductor::Bounded)), center)?;
    let fits = [0, 1, 2, 3, 4, 5].map(|lead| complex.fit(lead));
    let shifts = complex.shifts(&tensors, source.is_none());

    let size = 1e3 * median(shifts.iter().map(Vec3::norm));
    let from = if source.is_some() { "the heart's centre" } else { "its mean place" };
    let mut text = format!(
        "QRS, from {:.0} to {:.0} ms\n{}The dipole's median shift from {from} is {size:.1} mm.\n",
        1e3 * sampling.start,
        1e3 * sampling.end(),
        fits_table(&fits)
    );
    let mut json = json!({ "qrs_s": [sampling.start, sampling.end()], "leads": fits, "median_shift_mm": size });
    if let Some(source) = source.filter(|source| !source.is_measurement()) {
        let truth = Characteristics::of_beat(
            &source.beat(source.case(choice.case.as_deref())?)?,
            &source.cells()?,
            &sampling,
        );
        let [real, error] = [0.0, 1.0].map(|share| {
            1e3 * median(
                shifts
                    .iter()
                    .zip(&truth)
                    .map(|(shift, truth)| (center + share * shift - truth.center).norm()),
            )
        });
        text += &format!(
            "The true electrical centre's is {real:.1} mm, and the two are a median {error:.1} mm apart.\n"
        );
        (json["median_true_shift_mm"], json["median_error_mm"]) = (real.into(), error.into());
    }
    if let Some(output) = output {
        let values =
            Values::Double(Matrix::from_fn(shifts.len(), 3, |sample, axis| shifts[sample][axis]));
        Array::new(
            "shift",
            values,
            Rows::Time(sampling),
            ["shift_x_m", "shift_y_m", "shift_z_m"].map(String::from).into(),
            None,
        )
        .write(&output)?;
        text += &format!("Wrote {}", output.display());
    }
    console.finish(&text, json)
}
