//! Parts of a dataset, in the forms that other programs read.

mod scene;
mod sources;
mod surface;
mod volume;

use cardiofield_base::geometry::{AXES, leads};
use cardiofield_base::{Electrodes, Error, Maps, Matrix, Result, Sampling, choices, memory};
use cardiofield_formats::array::{Array, Rows, Values};
use cardiofield_model::Beat;
use cardiofield_model::field::Dipole;

use crate::{Dataset, Selection};
pub use sources::lead_field;
pub use surface::{Instants, SavedSurface};
pub use volume::SavedHeart;

choices! {
    /// What can be exported from a file.
    Part, "part" {
        /// [time, electrode], V
        Maps = "maps",
        /// [time, electrode], V: a population's maps with their noise
        NoisyMaps = "noisy-maps",
        /// What was drawn for each case of a population, and its split; as .csv
        Labels = "labels",
        /// [time, 12], V: I, II, III, aVR, aVL, aVF, V1 to V6
        Ecg = "ecg",
        /// [time, 3], V: X left, Y feet, Z back
        Frank = "frank",
        /// [time, 3], A·m: the true total dipole
        Dipole = "dipole",
        /// [time, cell], A·m along the outward normal; of a body, V above the healthy rest
        Moments = "moments",
        /// [cell, 3]: first activation in s, zone number, severity; of a body, a row for each node
        Activation = "activation",
        /// [source, 1], s: an estimate's recovery times
        Recovery = "recovery",
        /// [cell, 6]: position in m, outward unit normal
        Cells = "cells",
        /// [node, 3], m: the nodes of a body's ventricles
        Nodes = "nodes",
        /// [time, node], V: a body's transmembrane potentials
        Transmembrane = "transmembrane",
        /// A body's tetrahedra with their fibres, coordinates, lesions and times; as .vtu
        Heart = "heart",
        /// [electrode, 3], m
        Electrodes = "electrodes",
        /// [cell, electrode], V per A·m; of a body, V per V
        LeadField = "lead-field",
        /// [time, vertex], V on a surface around the heart
        SurfacePotentials = "surface-potentials",
        /// [vertex, 6]: that surface's positions in m, and outward unit normals
        Surface = "surface",
        /// [vertex, 6]: the same for the heart's own closed surface, which carries the double layer
        HeartSurface = "heart-surface",
        /// One channel of a recording over time, in its own unit
        Signal = "signal",
        /// A recording's power spectra: the frequency in Hz, then each channel's unit² per Hz
        Spectrum = "spectrum",
    }
}

impl Part {
    #[doc(hidden)]
    pub fn depends_on_conductor(self) -> bool {
        matches!(self, Self::Maps | Self::NoisyMaps | Self::Ecg | Self::Frank | Self::LeadField)
    }
}

impl Dataset {
    /// Whether the part is the same in all cases.
    #[doc(hidden)]
    pub fn shares(&self, part: Part) -> bool {
        let is_of_anatomy = matches!(part, Part::Cells | Part::Nodes | Part::Electrodes)
            || part.is_bare_surface()
            || part == Part::LeadField && !self.is_body();
        is_of_anatomy && self.members().is_none()
    }

    /// One part of one case, with its names and unit.
    pub fn array(&self, part: Part, selection: &Selection) -> Result<Array> {
        let own = self.narrowed(selection.case.as_deref())?;
        if selection.case.is_some() {
            own.case(selection.case.as_deref())?;
        }
        let sampling = own.sampling();
        let of_maps = |array: Array| own.named(array, selection);
        let case = || own.case(selection.case.as_deref());
        let of_truth = |array: Array| Ok(array.note("case", case()?));
        match part {
            Part::Maps => of_maps(potentials(own.maps(selection)?)),
            Part::NoisyMaps => of_maps(potentials(own.noisy_maps(selection)?)),
            Part::Ecg => of_maps(ecg(own.maps(selection)?)),
            Part::Frank => of_maps(frank(own.maps(selection)?)),
            Part::Dipole => of_truth(dipole(own.dipole(case()?)?, sampling)),
            Part::Moments => of_truth(own.moments(case()?)?),
            Part::Activation => of_truth(own.activation(case()?)?),
            Part::Nodes => Ok(volume::nodes(&own.volume_for(part)?)),
            Part::Transmembrane => {
                let first_node = own.volume_for(part)?.first_node;
                of_truth(volume::transmembrane(&own.beat(case()?)?, first_node, sampling)?)
            }
            Part::SurfacePotentials => of_truth(own.surface_potentials(case()?)?),
            Part::Cells => Ok(cells("cells", &own.cells()?)),
            Part::Electrodes => Ok(electrodes(own.electrodes())),
            Part::Surface | Part::HeartSurface => {
                let what = if part == Part::Surface { "cells" } else { "heart-surface" };
                Ok(cells(what, &Dipole::at_vertices(&own.closed_surface(part)?)))
            }
            Part::LeadField => own.lead_field_of_cells(selection),
            Part::Recovery => {
                let help = "a bank has them as truth/recovery, and a body in --what heart";
                Err(Error::usage("only an estimate's recovery times can be exported", help))
            }
            Part::Signal | Part::Spectrum | Part::Labels | Part::Heart => {
                Err(Error::input(format!("`{part}` is no array of one case"))
                    .help("choose another part"))
            }
        }
    }

    fn named(&self, array: Array, selection: &Selection) -> Result<Array> {
        Ok(array
            .note("case", self.case(selection.case.as_deref())?)
            .note("conductor", self.conductor(selection.conductor.as_deref())?))
    }

    fn moments(&self, case: &str) -> Result<Array> {
        let beat = self.beat(case)?;
        let sampling = self.sampling();
        check_dense_size("moments", beat.cells(), &sampling)?;
        let values = beat.moments(&sampling);
        let columns = (0..beat.cells()).map(|cell| format!("cell{cell}")).collect();
        if self.is_body() {
            return Ok(volts("moments", values, sampling, columns)
                .note("reference", "the healthy resting potential"));
        }
        let rows = Rows::Time(sampling);
        Ok(Array::new("moments", Values::Single(values), rows, columns, Some("A m")))
    }

    fn activation(&self, case: &str) -> Result<Array> {
        let beat = self.beat(case)?;
        Ok(if self.is_body() {
            activation(&beat, beat.waveform.atrial_cells, "node")
        } else {
            activation(&beat, 0, "cell")
        })
    }
}

fn names(names: &[&str]) -> Vec<String> {
    names.iter().map(|&name| name.to_owned()).collect()
}

fn volts(what: &'static str, values: Matrix, sampling: Sampling, columns: Vec<String>) -> Array {
    Array::new(what, Values::Single(values), Rows::Time(sampling), columns, Some("V"))
}

fn potentials(maps: Maps) -> Array {
    let labels = maps.electrodes.labels().to_vec();
    volts("maps", maps.potentials, maps.sampling, labels).against(Some(maps.reference))
}

fn ecg(maps: Maps) -> Array {
    volts("ecg", maps.ecg, maps.sampling, names(&leads::STANDARD))
        .note("reference", "limb leads as defined; V1 to V6 against Wilson's terminal")
}

fn frank(maps: Maps) -> Array {
    volts("frank", maps.frank, maps.sampling, names(&leads::FRANK))
        .note("reference", "Frank's network")
        .note("axes", leads::FRANK_AXES)
}

fn dipole(dipole: Matrix, sampling: Sampling) -> Array {
    Array::new(
        "dipole",
        Values::Single(dipole),
        Rows::Time(sampling),
        names(&["px", "py", "pz"]),
        Some("A m"),
    )
    .note("axes", AXES)
}

/// Refuses a table of every cell at every sample that would not fit in memory.
fn check_dense_size(what: &str, cells: usize, sampling: &Sampling) -> Result<()> {
    const MAX_VALUES: usize = 1_000_000_000;
    if cells * sampling.samples > MAX_VALUES {
        return Err(Error::input(format!("the {what} would be more than {MAX_VALUES} values"))
            .help("use fewer cells or samples, or compute them from the event times in /truth"));
    }
    let values = (cells * sampling.samples) as f64;
    memory::check_values(values, format_args!("the table of {what}"), "use fewer cells or samples")
}

/// Of the cells from the `first`, which are called `rows`.
fn activation(beat: &Beat, first: usize, rows: &'static str) -> Array {
    let times = beat.activation_s();
    let values = Matrix::from_fn(beat.cells() - first, 3, |row, column| {
        let cell = first + row;
        [times[cell], beat.zone[cell].into(), beat.severity[cell]][column]
    });
    Array::new(
        "activation",
        Values::Single(values),
        Rows::Numbered(rows),
        names(&["activation_s", "zone", "severity"]),
        None,
    )
}

fn cells(what: &'static str, cells: &[Dipole]) -> Array {
    let values = Matrix::from_fn(cells.len(), 6, |cell, column| {
        [cells[cell].position, cells[cell].moment][column / 3][column % 3]
    });
    let columns = names(&["x_m", "y_m", "z_m", "nx", "ny", "nz"]);
    Array::new(what, Values::Double(values), Rows::Numbered("cell"), columns, None)
        .note("axes", AXES)
}

fn electrodes(electrodes: &Electrodes) -> Array {
    let values =
        Matrix::from_vec(electrodes.count(), 3, electrodes.positions().as_flattened().to_vec());
    let rows = Rows::Labelled("label", electrodes.labels().to_vec());
    Array::new("electrodes", Values::Double(values), rows, names(&["x_m", "y_m", "z_m"]), None)
        .note("axes", AXES)
}
