//! Electrodes as a table of labels and positions in millimetres.

use std::collections::HashSet;

use cardiofield_base::names::check_name;
use cardiofield_base::{Electrodes, Error, Result};

use crate::csv_in::Table;
use crate::text::Text;

pub const MAX_ELECTRODES: u32 = 20_000;

pub fn table(text: &Text) -> Result<Table<'_>> {
    Table::parse(text, &["label", "x_mm", "y_mm", "z_mm"], MAX_ELECTRODES as usize)
}

/// Reads the layout of a real body, which need not be a cylinder.
pub fn read(table: &Table) -> Result<Electrodes> {
    let position = |row| Ok(table.numbers(row, 1)?.map(|mm: f64| mm / 1e3));
    let positions: Vec<[f64; 3]> = (0..table.len()).map(position).collect::<Result<_>>()?;
    let labels: Vec<String> = (0..table.len()).map(|row| table.text(row, 0).to_owned()).collect();
    let mut taken = HashSet::new();
    for (row, label) in labels.iter().enumerate() {
        check_name("electrode", label, &mut taken).map_err(|error| table.blame(row, error))?;
    }
    if positions.as_flattened().iter().all(|metres| metres.abs() < 3e-3) {
        let error = Error::input("all electrodes are within 3 mm of the origin")
            .help("the positions look like metres, but the unit is millimetres");
        return Err(table.blame(0, error));
    }
    Ok(Electrodes::new(labels, positions))
}
