//! What banks and measurements have in common: maps and leads, with their times and electrodes.

use std::path::Path;

use cardiofield_base::geometry::{AXES, leads};
use cardiofield_base::{Electrodes, Maps, Reference, Result, Sampling};

use crate::hdf5::Writer;

pub const FORMAT: &str = "cardiofield-bank";
pub const VERSION: u32 = 1;
/// The root attribute that only a measurement has.
pub const ACQUISITION: &str = "acquisition";
/// A measurement's one case, and its one conductor.
const MEASURED: &str = "measured";

pub fn declare(
    file: &mut Writer,
    cases: &[impl AsRef<str>],
    conductors: &[&str],
    electrodes: &Electrodes,
    sampling: &Sampling,
    reference: Reference,
) -> Result<()> {
    file.attribute("program_version", env!("CARGO_PKG_VERSION"))?;
    file.attribute("reference", reference.name())?;
    file.attribute("axes", AXES)?;
    file.texts("cases/name", cases)?;
    file.texts("conductors", conductors)?;
    file.array("time", &[sampling.samples], "s", &sampling.times().collect::<Vec<_>>())?;
    file.array("rate", &[1], "Hz", &[sampling.rate])?;
    file.texts("electrodes/label", electrodes.labels())?;

    let shape = |columns| [cases.len(), sampling.samples, columns];
    let standard = leads::STANDARD.join(" ");
    let frank = leads::FRANK.join(" ");
    for conductor in conductors {
        let attributes = [("unit", "V"), ("reference", reference.name())];
        file.rows::<f32>(&format!("maps/{conductor}"), &shape(electrodes.count()), &attributes)?;
        file.rows::<f32>(
            &format!("ecg/{conductor}"),
            &shape(12),
            &[("unit", "V"), ("leads", &standard)],
        )?;
        let attributes = [("unit", "V"), ("leads", &frank), ("axes", leads::FRANK_AXES)];
        file.rows::<f32>(&format!("frank/{conductor}"), &shape(3), &attributes)?;
    }
    Ok(())
}

pub fn write_positions(file: &mut Writer, electrodes: &Electrodes) -> Result<()> {
    file.array(
        "electrodes/position",
        &[electrodes.count(), 3],
        "m",
        electrodes.positions().as_flattened(),
    )
}

pub fn write(file: &mut Writer, case: usize, conductor: &str, maps: &Maps) -> Result<()> {
    for (group, values) in [("maps", &maps.potentials), ("ecg", &maps.ecg), ("frank", &maps.frank)]
    {
        file.row(&format!("{group}/{conductor}"), case, values.as_slice())?;
    }
    Ok(())
}

/// `report` is JSON.
pub fn write_measurement(path: &Path, maps: &Maps, report: &str) -> Result<()> {
    let mut file = Writer::create(path, FORMAT, VERSION)?;
    file.attribute(ACQUISITION, report)?;
    declare(&mut file, &[MEASURED], &[MEASURED], &maps.electrodes, &maps.sampling, maps.reference)?;
    write_positions(&mut file, &maps.electrodes)?;
    write(&mut file, 0, MEASURED, maps)?;
    file.finish()
}
