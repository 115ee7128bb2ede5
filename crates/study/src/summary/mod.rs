//! A study's runs as the tables of a paper: medians with confidence intervals, and paired tests.

mod statistics;
mod write;

use std::collections::HashMap;

use cardiofield_base::matrix::position_of_max;

use crate::ranking::{condition, grouped};
use crate::{Run, ZoneOutcome};
use statistics::Interval;

/// The solver against which all others are tested.
pub(crate) const TRIVIAL: &str = "trivial";
/// The kind of the tables that take the cases of all kinds together.
const ALL: &str = "all";

struct Column {
    /// For programs.
    key: &'static str,
    /// For people, in two lines.
    title: [&'static str; 2],
    decimals: usize,
    /// 1 if more is better, and −1 if less is.
    sign: f64,
    is_share: bool,
    can_beat_trivial: bool,
    read: fn(&Run) -> Option<f64>,
}

impl Column {
    const fn likeness(
        key: &'static str,
        title: [&'static str; 2],
        read: fn(&Run) -> Option<f64>,
    ) -> Self {
        Self { key, title, decimals: 2, sign: 1.0, is_share: false, can_beat_trivial: true, read }
    }

    const fn error(
        key: &'static str,
        title: [&'static str; 2],
        read: fn(&Run) -> Option<f64>,
    ) -> Self {
        Self { decimals: 1, sign: -1.0, ..Self::likeness(key, title, read) }
    }

    const fn share(
        key: &'static str,
        title: [&'static str; 2],
        read: fn(&Run) -> Option<f64>,
    ) -> Self {
        Self { is_share: true, ..Self::likeness(key, title, read) }
    }
}

/// 1 for one outcome, and 0 for the other.
fn either(run: &Run, outcomes: [ZoneOutcome; 2]) -> Option<f64> {
    let outcome = run.score.zone_outcome.filter(|outcome| outcomes.contains(outcome))?;
    Some((outcome == outcomes[0]).into())
}

const COLUMNS: &[Column] = &[
    Column::likeness("spatial_correlation", ["map", "r"], |run| run.score.spatial_correlation),
    Column::error("activation_error_ms", ["activation", "ms"], |run| run.score.activation_error_ms),
    Column::likeness("activation_correlation", ["activation", "r"], |run| {
        run.score.activation_correlation
    }),
    Column::error("recovery_error_ms", ["recovery", "ms"], |run| run.score.recovery_error_ms),
    Column::error("origin_error_mm", ["origin", "mm"], |run| run.score.origin_error_mm),
    Column::error("origin_surface_error_mm", ["on surface", "mm"], |run| {
        run.score.origin_surface_error_mm
    }),
    Column::share("origin_in_segment", ["right", "segment"], |run| {
        run.score.origin_in_segment.map(f64::from)
    }),
    Column::likeness("lesion_overlap", ["lesion", "overlap"], |run| run.score.lesion_overlap),
    Column::share("zones_found", ["zones", "found"], |run| {
        either(run, [ZoneOutcome::Hit, ZoneOutcome::Miss])
    }),
    Column {
        sign: -1.0,
        can_beat_trivial: false,
        ..Column::share("false_alarms", ["false", "alarms"], |run| {
            either(run, [ZoneOutcome::FalseAlarm, ZoneOutcome::CorrectRejection])
        })
    },
    Column::error("dipole_error_percent", ["dipole", "%"], |run| run.score.dipole_error_percent),
];

/// One solver's score.
struct Cell {
    count: usize,
    interval: Interval,
    is_best: bool,
    /// Whether it is the better of it and the trivial guess, by however little.
    is_ahead: bool,
    /// NaN where there is no test.
    p_trivial: f64,
    /// Corrected for the column's number of tests.
    p_best: f64,
}

struct Line {
    solver: String,
    runs: usize,
    failed: usize,
    /// For each of the table's columns.
    cells: Vec<Option<Cell>>,
}

/// The solvers under one condition, on one kind of case.
struct Table {
    condition: String,
    /// One of its runs, which names the condition's parts.
    example: Run,
    kind: String,
    columns: Vec<&'static Column>,
    lines: Vec<Line>,
}

pub(crate) struct Summary {
    title: String,
    tables: Vec<Table>,
}

impl Summary {
    pub fn of(title: &str, runs: &[Run]) -> Self {
        let mut tables = Vec::new();
        for (_, runs) in grouped(runs, condition) {
            tables.push(Table::of(ALL, &runs));
            let kinds = grouped(runs.iter().copied(), |run| &run.kind);
            if kinds.len() > 1 {
                tables.extend(kinds.iter().map(|(kind, runs)| Table::of(kind, runs)));
            }
        }
        tables.retain(|table| !table.columns.is_empty());
        Self { title: title.into(), tables }
    }
}

impl Table {
    fn of(kind: &str, runs: &[&Run]) -> Self {
        let solvers = grouped(runs.iter().copied(), |run| run.solver.as_str());
        let is_used = |column: &&Column| runs.iter().any(|run| (column.read)(run).is_some());
        let columns: Vec<&Column> = COLUMNS.iter().filter(is_used).collect();
        let line = |(solver, runs): &(&str, Vec<&Run>)| Line {
            solver: (*solver).into(),
            runs: runs.len(),
            failed: runs.iter().filter(|run| run.error.is_some()).count(),
            cells: Vec::new(),
        };
        let mut lines: Vec<Line> = solvers.iter().map(line).collect();
        for column in &columns {
            for (line, cell) in lines.iter_mut().zip(cells(column, &solvers)) {
                line.cells.push(cell);
            }
        }
        Self {
            condition: condition(runs[0]),
            example: runs[0].clone(),
            kind: kind.into(),
            columns,
            lines,
        }
    }
}

/// A solver's scores, by case and seed.
type Scores<'a> = HashMap<(&'a str, u64), f64>;

fn cells<'a>(column: &Column, solvers: &[(&str, Vec<&'a Run>)]) -> Vec<Option<Cell>> {
    let keyed = |run: &&'a Run| Some(((run.case.as_str(), run.seed), (column.read)(run)?));
    let scores: Vec<Scores> =
        solvers.iter().map(|(_, runs)| runs.iter().filter_map(keyed).collect()).collect();
    let estimate = if column.is_share { statistics::share } else { statistics::median };
    let intervals: Vec<Interval> =
        scores.iter().map(|own| estimate(&Vec::from_iter(own.values().copied()))).collect();
    let merit = |solver: usize| column.sign * intervals[solver].value;
    let best = position_of_max((0..solvers.len()).map(merit));
    let trivial = solvers.iter().position(|(name, _)| *name == TRIVIAL);
    let against = |other: Option<usize>| -> Vec<f64> {
        let test = |own: usize| match other.filter(|&other| other != own) {
            Some(other) => paired(&scores[own], &scores[other]),
            None => f64::NAN,
        };
        (0..solvers.len()).map(test).collect()
    };
    // Whether a solver is of any use is its own question, whoever else has been entered.
    let p_trivial = against(trivial.filter(|_| column.can_beat_trivial));
    let p_best = statistics::corrected(against(Some(best)));
    let cell = |solver: usize| {
        (!scores[solver].is_empty()).then(|| Cell {
            count: scores[solver].len(),
            interval: intervals[solver],
            is_best: merit(solver) == merit(best),
            is_ahead: trivial.is_some_and(|trivial| merit(solver) > merit(trivial)),
            p_trivial: p_trivial[solver],
            p_best: p_best[solver],
        })
    };
    (0..solvers.len()).map(cell).collect()
}

/// Over the runs that both have; NaN if there are none.
fn paired(a: &Scores, b: &Scores) -> f64 {
    let differences: Vec<f64> = a.iter().filter_map(|(run, a)| Some(a - b.get(run)?)).collect();
    if differences.is_empty() { f64::NAN } else { statistics::signed_rank(&differences) }
}
