//! `cardiofield analyze`

use std::path::PathBuf;

use cardiofield_base::matrix::position_of_max;
use cardiofield_base::words::fixed;
use cardiofield_figure::Figure;
use cardiofield_formats::array::Array;
use cardiofield_formats::extension;
use cardiofield_inverse::Method;
use cardiofield_inverse::analysis::characteristics::Characteristics;
use cardiofield_model::Conductor;
use serde_json::json;

use super::observed::Observed;
use super::{Console, Outcome, flags};
use crate::plot;

#[derive(clap::Args)]
pub(super) struct Flags {
    #[command(flatten)]
    observed: Observed,
    /// The CK-2's surface integral, or a fit of multipoles through the lead field
    #[arg(long, default_value = "multipole", value_parser = ["surface", "multipole"])]
    method: String,
    /// The multipoles' highest degree [default: up to 8, by the number of electrodes]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(2..=16))]
    degree: Option<u8>,
    /// Add the quadrupole's six components to the table
    #[arg(long)]
    quadrupole: bool,
    /// A table as .csv, .npy or .mat, or a picture as .png or .svg
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

pub(super) fn run(
    Flags { observed, method, degree, quadrupole, output }: Flags,
    console: &Console,
) -> Outcome {
    flags::check_output(
        &output,
        &[&Array::FORMATS[..], &Figure::FORMATS].concat(),
        [&observed.file],
    )?;
    let source = observed.source(console)?;
    let case = observed.choice.case.as_deref();
    let recipe = Observed::anatomy(observed.recipe.as_ref(), source.as_ref(), console)?;
    let loaded = observed.load(source.as_ref(), case, recipe.sampling().rate, console)?;
    let model = observed.model(source.as_ref(), &recipe, &loaded, Default::default())?;
    let sampling = loaded.observation.sampling;
    let chosen = if method == "surface" { Method::Surface } else { Method::Multipole };
    if chosen == Method::Surface && model.channels.medium.conductor != Conductor::Bounded {
        console.monitor.warn(["the surface integral holds for a body in air; on these maps it gives about a third of the dipole"]);
    }
    if !model.channels.medium.torso.is_uniform() {
        console.monitor.note("these are the characteristics as they appear in a uniform torso; lungs and blood change them");
    }
    let series =
        model.analyser(chosen, degree.map(Into::into))?.apply(&loaded.observation.potentials);

    if Figure::FORMATS.contains(&&*extension(&output)) {
        let mut title = observed.file.display().to_string();
        let mut truth = Vec::new();
        if let Some(source) = source.filter(|source| !source.is_measurement()) {
            title = source.case(case)?.to_owned();
            truth = Characteristics::of_beat(&source.beat(&title)?, &source.cells()?, &sampling);
        }
        let both = [(method.as_str(), series.as_slice()), ("truth", &truth)];
        plot::characteristics(&both[..1 + truth.len().min(1)], &sampling, &title)
            .save(&output, 200)?;
    } else {
        cardiofield_inverse::analysis::table::characteristics(&series, sampling, quadrupole)
            .note("method", &method)
            .write(&output)?;
    }
    let at = position_of_max(series.iter().map(|sample| sample.dipole.norm()));
    let Characteristics { dipole, center, complexity, .. } = series[at];
    let [x, y, z] = <[f64; 3]>::from(1e3 * center).map(|mm| fixed(mm, 1));
    let text = format!(
        "Wrote {}\n  The dipole peaks at {:.1} ms with {:.3e} A·m. Its centre is then at ({x}, {y}, {z}) mm, and K0 is {}.",
        output.display(),
        1e3 * sampling.time_s(at),
        dipole.norm(),
        fixed(complexity, 3)
    );
    let peak = json!({ "time_s": sampling.time_s(at), "dipole": dipole.as_slice(), "center_m": center.as_slice(), "complexity": complexity });
    console.finish(&text, json!({ "path": output.to_string_lossy(), "method": method, "electrodes": loaded.live.len(), "peak": peak }))
}
