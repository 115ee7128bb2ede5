//! What each kind of result is as an [`Array`]: its columns, units and notes.

use cardiofield_base::geometry::{AXES, leads};
use cardiofield_base::{Electrodes, Error, Maps, Matrix, Result, Sampling};
use cardiofield_formats::array::{Array, Rows, Values};
use cardiofield_model::Beat;
use cardiofield_model::field::{Channels, Dipole};

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

fn volts(what: &'static str, values: Matrix, sampling: Sampling, columns: Vec<String>) -> Array {
    Array::new(what, Values::Single(values), Rows::Time(sampling), columns, Some("V"))
}

pub fn maps(maps: Maps) -> Array {
    let labels = maps.electrodes.labels().to_vec();
    Array {
        reference: Some(maps.reference),
        ..volts("maps", maps.potentials, maps.sampling, labels)
    }
}

pub fn ecg(maps: Maps) -> Array {
    volts("ecg", maps.ecg, maps.sampling, names(&leads::STANDARD))
        .note("reference", "limb leads as defined; V1 to V6 against Wilson's terminal")
}

pub fn frank(maps: Maps) -> Array {
    volts("frank", maps.frank, maps.sampling, names(&leads::FRANK))
        .note("reference", "Frank's network")
        .note("axes", leads::FRANK_AXES)
}

pub fn dipole(dipole: Matrix, sampling: Sampling) -> Array {
    Array::new(
        "dipole",
        Values::Single(dipole),
        Rows::Time(sampling),
        names(&["px", "py", "pz"]),
        Some("A m"),
    )
    .note("axes", AXES)
}

pub fn moments(beat: &Beat, sampling: Sampling) -> Result<Array> {
    const MAX_VALUES: usize = 1_000_000_000;
    if beat.cells() * sampling.samples > MAX_VALUES {
        return Err(Error::input(format!("the moments would be more than {MAX_VALUES} values"))
            .help("use fewer cells or samples, or compute them from the event times in /truth"));
    }
    let columns = (0..beat.cells()).map(|cell| format!("cell{cell}")).collect();
    Ok(Array::new(
        "moments",
        Values::Single(beat.moments(&sampling)),
        Rows::Time(sampling),
        columns,
        Some("A m"),
    ))
}

pub fn activation(beat: &Beat) -> Array {
    let times = beat.activation_s();
    let values = Matrix::from_fn(beat.cells(), 3, |cell, column| {
        [times[cell], beat.zone[cell].into(), beat.severity[cell]][column]
    });
    Array::new(
        "activation",
        Values::Single(values),
        Rows::Numbered("cell"),
        names(&["activation_s", "zone", "severity"]),
        None,
    )
}

pub fn cells(cells: &[Dipole]) -> Array {
    let values = Matrix::from_fn(cells.len(), 6, |cell, column| {
        [cells[cell].position, cells[cell].moment][column / 3][column % 3]
    });
    let columns = names(&["x_m", "y_m", "z_m", "nx", "ny", "nz"]);
    Array::new("cells", Values::Double(values), Rows::Numbered("cell"), columns, None)
        .note("axes", AXES)
}

pub fn electrodes(electrodes: &Electrodes) -> Array {
    let values =
        Matrix::from_vec(electrodes.count(), 3, electrodes.positions().as_flattened().to_vec());
    let rows = Rows::Labelled("label", electrodes.labels().to_vec());
    Array::new("electrodes", Values::Double(values), rows, names(&["x_m", "y_m", "z_m"]), None)
        .note("axes", AXES)
}

/// The map of each source, in `unit`.
pub fn lead_field(channels: &Channels, maps: Matrix<f64>, unit: &str) -> Array {
    let array = Array::new(
        "lead-field",
        Values::Double(maps),
        Rows::Numbered("source"),
        channels.electrodes.labels().to_vec(),
        Some(unit),
    );
    Array { reference: Some(channels.reference), ..array }
        .note("conductor", channels.medium.conductor.name())
}

pub fn surface_potentials(values: Matrix, sampling: Sampling) -> Array {
    let columns = (0..values.shape()[1]).map(|vertex| format!("vertex{vertex}")).collect();
    volts("surface-potentials", values, sampling, columns)
        .note("reference", "the mean over the torso's skin")
}
