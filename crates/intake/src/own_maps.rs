//! A user's own matrix as maps: its unit and rate come from its file, a flag or a default.

use cardiofield_base::error::{check_range, clipped, rounded};
use cardiofield_base::matrix::{Spread, peak};
use cardiofield_base::{Matrix, Monitor, Result};
use cardiofield_formats::table::{Origin, Table};
use cardiofield_formats::units::{doubt_of_potentials, volts_in};
use cardiofield_inverse::Observation;
use cardiofield_model::Recipe;

use crate::columns::MAP_AXES;

/// Of a matrix that states no rate: PFEIFER's for a MAT-file, and the CK-2's if there is no recipe, Hz.
const MAT_RATE: f64 = 1000.0;
const USUAL_RATE: f64 = 2000.0;

/// What the user says of the matrix. It overrules the file, with a warning.
#[derive(Clone, Copy)]
pub(crate) struct Told<'a> {
    pub unit: Option<&'a str>,
    pub rate_hz: Option<f64>,
}

pub(crate) fn observation(
    mut table: Table,
    told: Told,
    recipe: Option<&Recipe>,
    monitor: &Monitor,
) -> Result<Observation> {
    check_range("the rate in Hz", told.rate_hz, 1.0..=1e6)?;
    monitor.tell(&table.notices);
    let usual_rate = match table.origin {
        Origin::Mat => MAT_RATE,
        _ => recipe.map_or(USUAL_RATE, |recipe| recipe.sampling().rate),
    };
    let rate = told.rate_hz.or(table.stated.rate_hz).unwrap_or(usual_rate);
    let read_as = table.as_potentials(told.unit)?;
    announce(&table, told, rate, monitor);
    let start = table.stated.start_s.unwrap_or(0.0);
    let name = table.name().to_owned();
    let potentials = table.into_finite(MAP_AXES)?;
    let doubt = doubt_of_potentials(range(&potentials), read_as);
    monitor.warn(doubt.map(|doubt| format!("{}: {doubt}", name.display())));
    Observation::new(potentials, start, rate).map_err(|error| error.in_file(&name))
}

/// An array in memory is in volts at the recipe's rate by contract, which needs no note.
fn announce(table: &Table, told: Told, rate: f64, monitor: &Monitor) {
    let name = table.name().display();
    let is_file = table.origin != Origin::Memory;
    match (table.stated.units.first(), told.unit) {
        (Some(stated), Some(unit)) if volts_in(stated) != volts_in(unit) => {
            monitor
                .warn([format!("{name} states {}, but --unit makes it {unit}", clipped(stated))]);
        }
        (None, None) if is_file => monitor.note(format_args!(
            "{name} is taken to be in {}; --unit says otherwise",
            table.origin.usual_unit()
        )),
        _ => {}
    }
    match (table.stated.rate_hz, told.rate_hz) {
        (Some(stated), Some(_)) if stated != rate => {
            let [stated, rate] = [stated, rate].map(rounded);
            monitor.warn([format!("{name} states {stated} Hz, but --rate-hz makes it {rate}")]);
        }
        (None, None) if is_file => monitor.note(format_args!(
            "{name} is taken to be at {} Hz; --rate-hz says otherwise",
            rounded(rate)
        )),
        _ => {}
    }
}

/// The widest swing of any electrode, which its offset does not change; or the span of a single map.
fn range(potentials: &Matrix<f64>) -> f64 {
    let first = potentials.row(0);
    let swings =
        potentials.rows().flat_map(|row| row.iter().zip(first).map(|(now, then)| now - then));
    let Spread { max, min, .. } = Spread::of(first.iter().copied());
    Some(peak(swings)).filter(|&swing| swing > 0.0).unwrap_or(max - min)
}
