//! What each kind of result is as an [`Array`]: its columns, units and notes.

use super::{Array, Rows, Values};
use crate::analysis::characteristics::Characteristics;
use crate::field::{Channels, Dipole};
use crate::geometry::{AXES, leads};
use crate::{Beat, Electrodes, Error, Maps, Matrix, Result, Sampling};

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

impl Array {
    fn volts(what: &'static str, values: Matrix, sampling: Sampling, columns: Vec<String>) -> Self {
        Self::new(what, Values::Single(values), Rows::Time(sampling), columns, Some("V"))
    }

    pub fn maps(maps: Maps) -> Self {
        let labels = maps.electrodes.labels().to_vec();
        Self {
            reference: Some(maps.reference),
            ..Self::volts("maps", maps.potentials, maps.sampling, labels)
        }
    }

    pub fn ecg(maps: Maps) -> Self {
        Self::volts("ecg", maps.ecg, maps.sampling, names(&leads::STANDARD))
            .note("reference", "limb leads as defined; V1 to V6 against Wilson's terminal")
    }

    pub fn frank(maps: Maps) -> Self {
        Self::volts("frank", maps.frank, maps.sampling, names(&leads::FRANK))
            .note("reference", "Frank's network")
            .note("axes", leads::FRANK_AXES)
    }

    pub fn dipole(dipole: Matrix, sampling: Sampling) -> Self {
        Self::new(
            "dipole",
            Values::Single(dipole),
            Rows::Time(sampling),
            names(&["px", "py", "pz"]),
            Some("A m"),
        )
        .note("axes", AXES)
    }

    pub fn moments(beat: &Beat, sampling: Sampling) -> Result<Self> {
        const MAX_VALUES: usize = 1_000_000_000;
        if beat.cells() * sampling.samples > MAX_VALUES {
            return Err(Error::input(format!(
                "the moments would be more than {MAX_VALUES} values"
            ))
            .help("use fewer cells or samples, or compute them from the event times in /truth"));
        }
        let columns = (0..beat.cells()).map(|cell| format!("cell{cell}")).collect();
        Ok(Self::new(
            "moments",
            Values::Single(beat.moments(&sampling)),
            Rows::Time(sampling),
            columns,
            Some("A m"),
        ))
    }

    pub fn activation(beat: &Beat) -> Self {
        let times = beat.activation_s();
        let values = Matrix::from_fn(beat.cells(), 3, |cell, column| {
            [times[cell], beat.zone[cell].into(), beat.severity[cell]][column]
        });
        Self::new(
            "activation",
            Values::Single(values),
            Rows::Numbered("cell"),
            names(&["activation_s", "zone", "severity"]),
            None,
        )
    }

    pub fn cells(cells: &[Dipole]) -> Self {
        let values = Matrix::from_fn(cells.len(), 6, |cell, column| {
            [cells[cell].position, cells[cell].moment][column / 3][column % 3]
        });
        let columns = names(&["x_m", "y_m", "z_m", "nx", "ny", "nz"]);
        Self::new("cells", Values::Double(values), Rows::Numbered("cell"), columns, None)
            .note("axes", AXES)
    }

    pub fn electrodes(electrodes: &Electrodes) -> Self {
        let values =
            Matrix::from_vec(electrodes.count(), 3, electrodes.positions().as_flattened().to_vec());
        let rows = Rows::Labelled("label", electrodes.labels().to_vec());
        Self::new("electrodes", Values::Double(values), rows, names(&["x_m", "y_m", "z_m"]), None)
            .note("axes", AXES)
    }

    pub fn characteristics(
        series: &[Characteristics],
        sampling: Sampling,
        quadrupole: bool,
    ) -> Self {
        let columns = [
            "px",
            "py",
            "pz",
            "center_x_m",
            "center_y_m",
            "center_z_m",
            "complexity",
            "qxx",
            "qyy",
            "qzz",
            "qxy",
            "qxz",
            "qyz",
        ];
        let columns = names(&columns[..if quadrupole { 13 } else { 7 }]);
        let row = |sample: &Characteristics| {
            [
                sample.dipole.as_slice(),
                sample.center.as_slice(),
                &[sample.complexity],
                &sample.quadrupole,
            ]
            .concat()
        };
        let values = Matrix::from_vec(series.len(), 13, series.iter().flat_map(row).collect())
            .column_range(0..columns.len());
        Self::new("characteristics", Values::Double(values), Rows::Time(sampling), columns, None)
            .note("units", "p in A m; q in A m^2, about the origin")
            .note("axes", AXES)
    }

    /// The map of each source, in `unit`.
    pub fn lead_field(channels: &Channels, maps: Matrix<f64>, unit: &str) -> Self {
        let array = Self::new(
            "lead-field",
            Values::Double(maps),
            Rows::Numbered("source"),
            channels.electrodes.labels().to_vec(),
            Some(unit),
        );
        Self { reference: Some(channels.reference), ..array }
            .note("conductor", channels.medium.conductor.name())
    }

    pub fn surface_potentials(volts: Matrix, sampling: Sampling) -> Self {
        let columns = (0..volts.shape()[1]).map(|vertex| format!("vertex{vertex}")).collect();
        Self::volts("surface-potentials", volts, sampling, columns)
            .note("reference", "the mean over the torso's skin")
    }
}
