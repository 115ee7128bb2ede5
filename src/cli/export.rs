//! `cardiofield export`

use std::path::{Path, PathBuf};

use cardiofield_bank::surface::{Instants, heart_to_vtk, maps_to_vtk};
use cardiofield_bank::{Labels, Source};
use cardiofield_formats::array::Array;
use cardiofield_formats::{atomic, csv_out, extension};
use cardiofield_inverse::Estimate;
use cardiofield_model::Conductor;
use cardiofield_model::field::{Dipole, weighted_sums};
use serde_json::json;

use super::flags::{self, Choice};
use super::{Console, Outcome, estimate, usage};
use crate::recording::{self, Excerpt, Spectra};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A bank, a measurement, an estimate, a recipe to compute from, or a recording
    file: PathBuf,
    #[command(flatten)]
    choice: Choice,
    /// What to write
    #[arg(long)]
    what: What,
    /// Keep only this column
    #[arg(long, value_name = "LABEL|INDEX")]
    channel: Option<String>,
    /// For VTK: the instant to write [default: the R peak]
    #[arg(long, value_name = "MS", allow_negative_numbers = true)]
    time_ms: Option<f64>,
    /// For VTK: write a series of files this far apart, for an animation
    #[arg(long, value_name = "MS", conflicts_with = "time_ms", value_parser = flags::within(1e-3, 1e9))]
    every_ms: Option<f64>,
    /// The file to write: .npy, .csv, .mat or .vtk
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub(super) enum What {
    /// [time, electrode], V
    Maps,
    /// [time, electrode], V: a population's maps with their noise
    NoisyMaps,
    /// What was drawn for each case of a population, and its split; as .csv
    Labels,
    /// [time, 12], V: I, II, III, aVR, aVL, aVF, V1 to V6
    Ecg,
    /// [time, 3], V: X left, Y feet, Z back
    Frank,
    /// [time, 3], A·m: the true total dipole
    Dipole,
    /// [time, cell], A·m along the outward normal
    Moments,
    /// [cell, 3]: first activation in s, zone number, severity
    Activation,
    /// [cell, 6]: position in m, outward unit normal
    Cells,
    /// [electrode, 3], m
    Electrodes,
    /// [cell, electrode], V per A·m
    LeadField,
    /// [time, vertex], V on a surface around the heart
    SurfacePotentials,
    /// [vertex, 6]: that surface's positions in m, and outward unit normals
    Surface,
    /// [time]: one channel of a recording, in its own unit
    Signal,
    /// A recording's power spectra: the frequency in Hz, then each channel's unit² per Hz
    Spectrum,
}

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    if flags.what == What::Labels {
        return labels(&flags, console);
    }
    let has_surface =
        matches!(flags.what, What::Maps | What::Moments | What::Activation | What::Cells);
    let formats = [&Array::FORMATS[..], if has_surface { &["vtk"] } else { &[] }].concat();
    flags::check_output(&flags.output, &formats, [&flags.file])?;
    let vtk = extension(&flags.output) == "vtk";
    if !vtk && flags.time_ms.or(flags.every_ms).is_some() {
        return usage(
            "--time-ms and --every-ms are only for .vtk files",
            "leave them out to write all samples",
        );
    }
    if vtk && flags.channel.is_some() {
        return usage("a .vtk file holds a whole surface", "leave --channel out");
    }
    if matches!(flags.what, What::Signal | What::Spectrum) {
        let replay = &mut recording::open_file(&flags.file)?;
        let channel = flags.channel.as_deref();
        let array = match flags.what {
            What::Signal => Excerpt::read(replay, channel, &console.monitor)?.into_array(),
            _ => Spectra::read(replay, channel, &console.monitor)?.into_array(),
        };
        return write(&array, &flags.output, console);
    }
    if Estimate::is_at(&flags.file) {
        let found = Estimate::open(&flags.file)?;
        let array = match flags.what {
            What::Moments if !vtk => found.into_array(),
            What::Activation if !vtk => estimate::activation(&found)?,
            What::Cells if !vtk => estimate::cells(&found)?,
            _ => {
                return usage(
                    "an estimate does not hold that",
                    "give --what moments, activation or cells, and end the name in .npy, .csv or .mat",
                );
            }
        };
        return write(
            &flags.channel.iter().try_fold(array, |array, channel| array.channel(channel))?,
            &flags.output,
            console,
        );
    }
    let source = flags::open_case(Some(&flags.file), flags.choice.case.as_deref(), console)?;
    if flags.choice.case.is_some() {
        source.case(flags.choice.case.as_deref())?;
    }
    if vtk {
        return surface(&source, &flags, console);
    }
    let array = array(&source, flags.what, &flags.choice)?;
    let array = match &flags.channel {
        Some(channel) => array.channel(channel)?,
        None => array,
    };
    write(&array, &flags.output, console)
}

fn labels(flags: &Flags, console: &Console) -> Outcome {
    flags::check_output(&flags.output, &["csv"], [&flags.file])?;
    if flags.choice.case.is_some() || flags.channel.is_some() {
        return usage("the labels are one table of all cases", "leave out --case and --channel");
    }
    let Labels { cases, splits, names, values } =
        flags::open(Some(&flags.file), console)?.labels(None)?;
    let header = [vec!["case".to_owned(), "split".to_owned()], names].concat();
    atomic::write(&flags.output, |out| {
        let mut csv = csv_out::Writer::new(out, &header)?;
        for ((case, split), row) in cases.iter().zip(&splits).zip(values.rows()) {
            csv.text(case).and_then(|()| csv.text(split))?;
            for &value in row {
                csv.number(value)?;
            }
            csv.end_row()?;
        }
        csv.finish()
    })?;
    let summary = format!(
        "Wrote {}: {} columns for {} cases",
        flags.output.display(),
        header.len(),
        cases.len()
    );
    console.finish(
        &summary,
        json!({ "path": flags.output.to_string_lossy(), "cases": cases.len(), "columns": header }),
    )
}

/// Writes an array and says what it holds.
pub(super) fn write(array: &Array, output: &Path, console: &Console) -> Outcome {
    array.write(output)?;
    let mut json = array.description();
    let [rows, columns] = array.shape();
    let unit = match array.unit.as_deref() {
        Some("V") if extension(output) == "mat" && json["rows"] == "time_s" => {
            "mV, transposed, as ts.potvals"
        }
        Some(unit) => unit,
        None => &array.columns.join(", "),
    };
    let reference =
        array.reference.map_or_else(String::new, |reference| format!("; {reference} reference"));
    let summary = format!(
        "Wrote {}: {}, {rows} × {columns} ({unit}{reference})",
        output.display(),
        array.what
    );
    json["path"] = output.to_string_lossy().into();
    console.finish(&summary, json)
}

pub(super) fn array(
    source: &Source,
    what: What,
    choice: &Choice,
) -> cardiofield_base::Result<Array> {
    let case = source.case(choice.case.as_deref());
    let conductor = source.conductor(choice.conductor.as_deref());
    let of_maps = |array: fn(cardiofield_base::Maps) -> Array| {
        let case = case.clone()?;
        let conductor = conductor.clone()?;
        let maps = source.maps(case, conductor)?;
        let maps = if what == What::NoisyMaps { source.noisy(maps, conductor)? } else { maps };
        Ok(array(maps).note("case", case).note("conductor", conductor))
    };
    let of_truth = |array: &dyn Fn(&str) -> cardiofield_base::Result<Array>| {
        Ok(array(case.clone()?)?.note("case", case.clone()?))
    };
    match what {
        What::Maps | What::NoisyMaps => of_maps(cardiofield_bank::tables::maps),
        What::Ecg => of_maps(cardiofield_bank::tables::ecg),
        What::Frank => of_maps(cardiofield_bank::tables::frank),
        What::Dipole => of_truth(&|case| {
            Ok(cardiofield_bank::tables::dipole(source.dipole(case)?, source.sampling()))
        }),
        What::Moments => of_truth(&|case| {
            cardiofield_bank::tables::moments(&source.beat(case)?, source.sampling())
        }),
        What::Activation => {
            of_truth(&|case| Ok(cardiofield_bank::tables::activation(&source.beat(case)?)))
        }
        What::Cells => Ok(cardiofield_bank::tables::cells(&source.cells()?)),
        What::Electrodes => Ok(cardiofield_bank::tables::electrodes(source.electrodes())),
        What::Signal | What::Spectrum | What::Labels => {
            Err(cardiofield_base::Error::input("this is no array of one case"))
        }
        What::SurfacePotentials => of_truth(&|case| {
            let volts = weighted_sums(
                &source.beat(case)?,
                &source.recipe()?.on_envelope()?,
                &source.sampling(),
            );
            Ok(cardiofield_bank::tables::surface_potentials(volts, source.sampling()))
        }),
        What::Surface => source.recipe().map(|recipe| {
            cardiofield_bank::tables::cells(&Dipole::at_vertices(
                &recipe.setting.torso.envelope(&recipe.shape),
            ))
        }),
        What::LeadField => {
            let recipe = source.recipe()?;
            let conductor: Conductor =
                choice.conductor.as_deref().map_or(conductor, Ok)?.parse()?;
            let channels = recipe.setting.channels(conductor);
            Ok(cardiofield_bank::tables::lead_field(
                &channels,
                channels.cell_maps(&recipe.shape)?,
                "V/(A m)",
            ))
        }
    }
}

fn surface(source: &Source, flags: &Flags, console: &Console) -> Outcome {
    let case = match (flags.what, flags.choice.case.as_deref()) {
        (What::Cells, None) => source.baseline(),
        (_, name) => source.case(name)?,
    };
    let conductor = source.conductor(flags.choice.conductor.as_deref())?;
    let maps = source.maps(case, conductor)?;
    let mut path = flags.output.clone();
    let sampling = maps.sampling;
    let instants = match flags.every_ms {
        Some(every) => Instants::Series(
            (0..sampling.samples)
                .step_by(((every / 1e3 * sampling.rate).round() as usize).max(1))
                .collect(),
        ),
        None => Instants::One(flags::sample_or_r_peak(&maps, flags.time_ms)?),
    };
    if flags.what == What::Maps {
        let body = source.recipe().ok().and_then(|recipe| recipe.setting.torso.body);
        maps_to_vtk(
            &path,
            (&maps, body.as_ref().map(|body| &body.skin)),
            &format!("{conductor}; {case}"),
            &instants,
        )?;
    } else {
        heart_to_vtk(
            &path,
            (source.recipe()?.shape.cell_mesh(), &source.beat(case)?, &sampling),
            case,
            &instants,
        )?;
    }
    let (samples, holds) = match instants {
        Instants::One(sample) => {
            (vec![sample], format!("at {:.1} ms", 1e3 * sampling.time_s(sample)))
        }
        Instants::Series(samples) => {
            path.add_extension("series");
            let holds = format!("in {} files", samples.len());
            (samples, holds)
        }
    };
    let times: Vec<f64> = samples.into_iter().map(|sample| sampling.time_s(sample)).collect();
    let summary = format!("Wrote {}: {case} {holds}. Open it in ParaView.", path.display());
    console
        .finish(&summary, json!({ "path": path.to_string_lossy(), "case": case, "times_s": times }))
}
