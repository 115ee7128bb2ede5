//! The `/cells` and `/truth` groups: beats as event times.

use cardiofield_base::{Matrix, Result};
use cardiofield_formats::hdf5::{Reader, Writer, write_triangles};
use cardiofield_model::Beat;
use cardiofield_model::field::Dipole;
use cardiofield_model::geometry::Shape;
use cardiofield_model::heart::volume::RESTING_POTENTIAL;
use cardiofield_model::heart::{Face, Firing, Waveform};

use crate::cells::{atrial_cells, cell_count};
use crate::volume::{self, VolumeCells};

/// The datasets that hold each cell's first firing.
const EVENTS: [&str; 6] = [
    "truth/activation",
    "truth/recovery",
    "truth/moment",
    "truth/outer_activation",
    "truth/outer_recovery",
    "truth/outer_moment",
];
const REST: &str = "truth/rest";
const LIVING: &str = "truth/living";
const NEVER_FIRED: [f32; 6] = [f32::NAN, f32::NAN, 0.0, f32::NAN, f32::NAN, 0.0];

/// Those of [`EVENTS`].
fn units(is_volume: bool) -> [&'static str; 6] {
    let strength = if is_volume { "V" } else { "A m" };
    ["s", "s", strength, "s", "s", strength]
}

fn events(Firing { inner, outer, .. }: &Firing) -> [f32; 6] {
    [inner.on, inner.off, inner.moment, outer.on, outer.off, outer.moment]
}

fn firing(cell: usize, [on, off, moment, outer_on, outer_off, outer_moment]: [f32; 6]) -> Firing {
    let outer = Face { on: outer_on, off: outer_off, moment: outer_moment };
    Firing { cell: cell as u32, inner: Face { on, off, moment }, outer }
}

/// For cases that share one heart.
pub(super) fn write_cells(file: &mut Writer, shape: &Shape) -> Result<()> {
    let cells = shape.cells();
    let dipoles = Dipole::at_cells(shape);
    let positions: Vec<[f64; 3]> = dipoles.iter().map(|cell| cell.position.into()).collect();
    let normals: Vec<[f64; 3]> = dipoles.iter().map(|cell| cell.moment.into()).collect();
    file.array(
        "cells/area",
        &[cells],
        "m^2",
        &(0..cells).map(|cell| shape.area(cell)).collect::<Vec<_>>(),
    )?;
    file.array("cells/position", &[cells, 3], "m", positions.as_flattened())?;
    file.array("cells/normal", &[cells, 3], "1", normals.as_flattened())?;
    VolumeCells::of(shape).map_or(Ok(()), |volume| volume.write(file))
}

/// Writes what all cases of any bank share, and makes room for their beats.
pub(super) fn declare(
    file: &mut Writer,
    shape: &Shape,
    waveform: &Waveform,
    cases: usize,
) -> Result<()> {
    let cells = shape.cells();
    if shape.own_triangles().is_some() {
        write_triangles(file, "cells/triangles", &shape.cell_mesh())?;
    }
    let atrial: Vec<u16> = (0..cells as u32).map(|cell| waveform.is_atrial(cell).into()).collect();
    file.array("cells/atrial", &[cells], "1", &atrial)?;
    file.array("truth/upstroke", &[1], "s", &[waveform.upstroke])?;
    file.array("truth/downstroke", &[1], "s", &[waveform.downstroke])?;
    file.rows::<u16>("truth/zone", &[cases, cells], &[("unit", "1")])?;
    let is_volume = shape.volume().is_some();
    let mut by_cell: Vec<_> = EVENTS.into_iter().zip(units(is_volume)).collect();
    by_cell.push(("truth/severity", "1"));
    if is_volume {
        by_cell.extend([(REST, "V"), (LIVING, "1")]);
        file.array("truth/resting_potential", &[1], "V", &[RESTING_POTENTIAL])?;
    }
    for (path, unit) in by_cell {
        file.rows::<f32>(path, &[cases, cells], &[("unit", unit)])?;
    }
    Ok(())
}

pub(super) fn write(file: &mut Writer, case: usize, beat: &Beat) -> Result<()> {
    let is_volume = beat.is_of_volume();
    let mut first = vec![NEVER_FIRED; beat.cells()];
    let mut later = Vec::new();
    for firing in &beat.firings {
        let slot = &mut first[firing.cell as usize];
        if slot[0].is_nan() && !beat.is_passive(firing.cell) {
            *slot = events(firing);
        } else {
            later.push(firing.cell as f32);
            later.extend(events(firing));
        }
    }
    for (column, path) in EVENTS.iter().enumerate() {
        file.row(path, case, &first.iter().map(|events| events[column]).collect::<Vec<_>>())?;
    }
    if !later.is_empty() {
        let units = format!("cell, {}", units(is_volume).join(", "));
        file.array(&format!("truth/later/{case}"), &[later.len() / 7, 7], &units, &later)?;
    }
    if is_volume {
        file.row(REST, case, &beat.rest)?;
        file.row(LIVING, case, &beat.living)?;
    }
    file.row("truth/zone", case, &beat.zone)?;
    file.row("truth/severity", case, &beat.severity)
}

/// A population has a `row` for each case, in single precision.
pub(super) fn read_cells(file: &Reader, row: Option<usize>) -> Result<Matrix<f64>> {
    let cells = cell_count(file);
    let read = |path| match row {
        Some(row) => {
            Ok(file.numbers::<f32>(path, row, 3 * cells)?.into_iter().map(f64::from).collect())
        }
        None => file.numbers::<f64>(path, 0, 3 * cells),
    };
    let halves = [read("cells/position")?, read("cells/normal")?];
    Ok(Matrix::from_fn(cells, 6, |cell, column| halves[column / 3][3 * cell + column % 3]))
}

pub(super) fn read(file: &Reader, case: usize) -> Result<Beat> {
    let cells = cell_count(file);
    let columns: Vec<Vec<f32>> =
        EVENTS.iter().map(|path| file.numbers(path, case, cells)).collect::<Result<_>>()?;
    let is_volume = volume::is_in(file);
    let atrial_cells = atrial_cells(file)?;
    // A volume heart lists its ventricles first. Sums in the same order give the same bits.
    let first = if is_volume { atrial_cells } else { 0 };
    let mut firings: Vec<Firing> = (first..cells)
        .chain(0..first)
        .map(|cell| firing(cell, std::array::from_fn(|column| columns[column][cell])))
        .filter(|firing| !firing.inner.on.is_nan())
        .collect();
    let path = format!("truth/later/{case}");
    if let Some(shape) = file.shape(&path) {
        let later = file.numbers::<f32>(&path, 0, 7 * shape[0])?;
        firings.extend(
            later
                .as_chunks::<7>()
                .0
                .iter()
                .map(|&[cell, events @ ..]| firing(cell as usize, events)),
        );
    }
    // A cell with later firings but no first one never fired.
    let has_no_first = |&cell: &u32| columns[0].get(cell as usize).is_some_and(|on| on.is_nan());
    let mut passive: Vec<u32> =
        firings.iter().map(|firing| firing.cell).filter(has_no_first).collect();
    passive.sort_unstable();
    passive.dedup();
    let waveform = Waveform {
        atrial_cells,
        slow_atria: is_volume,
        upstroke: file.numbers("truth/upstroke", 0, 1)?[0],
        downstroke: file.numbers("truth/downstroke", 0, 1)?[0],
    };
    let zone = file.numbers("truth/zone", case, cells)?;
    let severity = file.numbers("truth/severity", case, cells)?;
    let of_volume = |path| if is_volume { file.numbers(path, case, cells) } else { Ok(Vec::new()) };
    let rest = of_volume(REST)?;
    let living = of_volume(LIVING)?;
    Ok(Beat { waveform, firings, passive, zone, severity, rest, living })
}
