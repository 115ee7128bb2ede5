//! The `[electrodes]` table, and layout files.

use std::collections::HashSet;

use super::cases::check_name;
use super::keys;
use crate::error::{clipped, rounded};
use crate::formats::csv_in::Table;
use crate::formats::text::Text;
use crate::formats::toml_in::Key;
use crate::geometry::{Cylinder, Vec3, azimuth};
use crate::{Electrodes, Error, Result};

const MAX_ELECTRODES: u32 = 20_000;
/// Positions rounded to whole millimetres are within this of the wall, and are moved onto it.
const SNAP: f64 = 1e-3;

/// Checks the table, and rewrites it so that it needs no default and no file.
pub(crate) fn resolve(
    key: &Key,
    keys: &mut keys::Electrodes,
    torso: &Cylinder,
    warnings: &mut Vec<String>,
) -> Result<Electrodes> {
    let ways = [keys.belts.or(keys.per_belt).is_some(), keys.file.is_some(), keys.layout.is_some()];
    if ways.iter().filter(|&&given| given).count() > 1 {
        return Err(key.error(
            "the electrodes are given in two ways",
            "keep one of: belts and per_belt, file, layout",
        ));
    }
    if let Some(file) = keys.file.take() {
        let text = key.get("file").open(&file, Text::read)?;
        warnings.extend(text.warning.clone());
        let (table, layout) = rows(&text)?;
        let layout = keys.layout.insert(layout);
        return place(layout, torso, |row, error| table.blame(row, error));
    }
    if let Some(layout) = &keys.layout {
        let key = key.get("layout");
        if key.each(layout, MAX_ELECTRODES as usize, |_, _| Ok(()))?.is_empty() {
            return Err(key.error("the layout has no electrode", "add one, or leave the key out"));
        }
        return place(layout, torso, |row, error| key.index(row).blame(error));
    }
    let belts = key.count("belts", *keys.belts.get_or_insert(25), 1..=MAX_ELECTRODES)?;
    let per_belt = key.count("per_belt", *keys.per_belt.get_or_insert(48), 1..=MAX_ELECTRODES)?;
    if belts * per_belt > MAX_ELECTRODES as usize {
        let message = format!(
            "{belts} belts of {per_belt} are more than the {MAX_ELECTRODES} electrodes allowed"
        );
        return Err(key.error(message, "use fewer"));
    }
    Ok(Electrodes::belts(torso, belts, per_belt))
}

fn rows(text: &Text) -> Result<(Table<'_>, Vec<keys::Electrode>)> {
    let table = Table::parse(text, &["label", "x_mm", "y_mm", "z_mm"], MAX_ELECTRODES as usize)?;
    let row = |row| {
        let [x_mm, y_mm, z_mm] = table.numbers(row, 1)?;
        Ok(keys::Electrode { label: table.text(row, 0).to_owned(), x_mm, y_mm, z_mm })
    };
    let layout = (0..table.len()).map(row).collect::<Result<_>>()?;
    Ok((table, layout))
}

/// Reads the layout of a real body, which need not be a cylinder.
pub(crate) fn read_layout(text: &Text) -> Result<Electrodes> {
    let (table, layout) = rows(text)?;
    let mut labels = HashSet::new();
    for (row, electrode) in layout.iter().enumerate() {
        check_name("electrode", &electrode.label, &mut labels)
            .map_err(|error| table.blame(row, error))?;
    }
    let positions: Vec<[f64; 3]> =
        layout.iter().map(|at| [at.x_mm, at.y_mm, at.z_mm].map(|mm| mm / 1e3)).collect();
    if positions.as_flattened().iter().all(|metres| metres.abs() < 3e-3) {
        let error = Error::input("all electrodes are within 3 mm of the origin");
        return Err(table
            .blame(0, error.help("the positions look like metres, but the unit is millimetres")));
    }
    Ok(Electrodes::new(layout.into_iter().map(|electrode| electrode.label).collect(), positions))
}

fn place(
    layout: &[keys::Electrode],
    torso: &Cylinder,
    blame: impl Fn(usize, Error) -> Error,
) -> Result<Electrodes> {
    let mut labels = HashSet::new();
    let positions = layout.iter().enumerate().map(|(row, electrode)| {
        check_name("electrode", &electrode.label, &mut labels)
            .and_then(|()| onto_wall(electrode, torso))
            .map_err(|error| blame(row, error))
    });
    let positions = positions.collect::<Result<_>>()?;
    Ok(Electrodes::new(layout.iter().map(|electrode| electrode.label.clone()).collect(), positions))
}

fn onto_wall(electrode: &keys::Electrode, torso: &Cylinder) -> Result<[f64; 3]> {
    let point = Vec3::new(electrode.x_mm, electrode.y_mm, electrode.z_mm) / 1e3;
    let gap = |point: Vec3| torso.depth(&point).hypot(torso.cap_distance(&point).min(0.0));
    let nearest = torso.wall_point(azimuth(&point), point.z.clamp(0.0, torso.height));
    let label = clipped(&electrode.label);
    if !point.sum().is_finite() {
        return Err(Error::input(format!("electrode `{label}` has no finite position"))
            .help("write three numbers"));
    }
    if gap(point) <= SNAP {
        return Ok(nearest.into());
    }
    let help = if gap(1e3 * point) <= 5.0 * SNAP {
        "its position looks like metres, but the unit is millimetres: multiply it by 1000"
            .to_owned()
    } else {
        let [x, y, z] = <[f64; 3]>::from(1e3 * nearest);
        format!(
            "put it within 1 mm of the side wall, where the nearest point is {x:.1}, {y:.1}, {z:.1}"
        )
    };
    Err(Error::input(format!(
        "electrode `{label}` is {} mm off the torso's wall",
        rounded(1e3 * gap(point))
    ))
    .help(help))
}
