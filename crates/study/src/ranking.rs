//! A study's runs, grouped and ranked.

use cardiofield_base::error::rounded;
use cardiofield_base::matrix::percentile;

use crate::{Run, ZoneOutcome};

/// A score, and how to show it.
#[derive(Clone, Copy)]
pub(crate) struct Measure {
    pub name: &'static str,
    decimals: usize,
    read: fn(&Run) -> Option<f64>,
}

impl Measure {
    const fn new(name: &'static str, decimals: usize, read: fn(&Run) -> Option<f64>) -> Self {
        Self { name, decimals, read }
    }
}

/// Scores that go together. The first ranks the solvers.
pub(crate) struct Group {
    pub title: &'static str,
    /// −1 if more is better, and 1 if less is.
    pub sign: f64,
    pub measures: &'static [Measure],
}

pub(crate) const SECONDS: Measure = Measure::new("seconds", 2, |row| row.seconds);
pub(crate) const ZONE_CENTRE: Measure =
    Measure::new("zone's centre error, mm", 1, |row| row.score.zone_center_error_mm);
pub(crate) const ZONE_SIZE: [Measure; 2] = [
    Measure::new("diameter error, mm", 1, |row| row.score.zone_diameter_error_mm),
    Measure::new("overlap", 2, |row| row.score.zone_overlap),
];

pub(crate) const GROUPS: [Group; 4] = [
    Group {
        title: "Sources on the heart",
        sign: -1.0,
        measures: &[
            Measure::new("spatial correlation", 3, |row| row.score.spatial_correlation),
            Measure::new("temporal correlation", 3, |row| row.score.temporal_correlation),
            Measure::new("relative error", 2, |row| row.score.relative_error),
            Measure::new("MAG", 2, |row| row.score.mag),
            Measure::new("lesion overlap", 2, |row| row.score.lesion_overlap),
        ],
    },
    Group {
        title: "Times",
        sign: 1.0,
        measures: &[
            Measure::new("activation error, ms", 1, |row| row.score.activation_error_ms),
            Measure::new("activation correlation", 2, |row| row.score.activation_correlation),
            Measure::new("recovery error, ms", 1, |row| row.score.recovery_error_ms),
        ],
    },
    Group {
        title: "Origins",
        sign: 1.0,
        measures: &[
            Measure::new("origin error, mm", 1, |row| row.score.origin_error_mm),
            Measure::new("along the surface, mm", 1, |row| row.score.origin_surface_error_mm),
        ],
    },
    Group {
        title: "The total dipole",
        sign: 1.0,
        measures: &[
            Measure::new("dipole error, %", 1, |row| row.score.dipole_error_percent),
            Measure::new("electrical centre error, mm", 1, |row| {
                row.score.electrical_center_error_mm
            }),
        ],
    },
];

/// Rows by a key, in the order in which the keys first come.
pub(crate) fn grouped<'a, K: PartialEq>(
    rows: impl IntoIterator<Item = &'a Run>,
    key: impl Fn(&'a Run) -> K,
) -> Vec<(K, Vec<&'a Run>)> {
    let mut groups: Vec<(K, Vec<&Run>)> = Vec::new();
    for row in rows {
        let own = key(row);
        match groups.iter_mut().find(|(key, _)| *key == own) {
            Some((_, group)) => group.push(row),
            None => groups.push((own, vec![row])),
        }
    }
    groups
}

pub(crate) fn values(rows: &[&Run], measure: &Measure) -> Vec<f64> {
    rows.iter().filter_map(|row| (measure.read)(row)).collect()
}

/// The median and quartiles.
pub(crate) fn summary(rows: &[&Run], measure: &Measure) -> String {
    let decimals = measure.decimals;
    match [0.5, 0.25, 0.75].map(|share| percentile(values(rows, measure), share)) {
        [median, ..] if median.is_nan() => "–".into(),
        [median, low, high] => {
            format!("{median:.decimals$} ({low:.decimals$} to {high:.decimals$})")
        }
    }
}

/// The solvers that have a measure, best first.
pub(crate) fn ranked<'a>(
    rows: &[&'a Run],
    sign: f64,
    measure: &Measure,
) -> Vec<(&'a str, Vec<&'a Run>)> {
    let mut solvers = grouped(rows.iter().copied(), |row| row.solver.as_str());
    solvers.retain(|(_, rows)| !values(rows, measure).is_empty());
    solvers.sort_by(|a, b| {
        f64::total_cmp(
            &(sign * percentile(values(&a.1, measure), 0.5)),
            &(sign * percentile(values(&b.1, measure), 0.5)),
        )
    });
    solvers
}

pub(crate) fn condition(row: &Run) -> String {
    format!(
        "Layout: {}. Recording: {}. Model: {}{}",
        row.layout,
        row.recording,
        row.model,
        if row.inverse_crime { " (inverse crime)" } else { "" }
    )
}

pub(crate) fn ranking_table(
    solvers: &[(&str, Vec<&Run>)],
    measures: &[Measure],
) -> Vec<Vec<String>> {
    let header = ["solver", "runs"]
        .into_iter()
        .chain(measures.iter().map(|measure| measure.name))
        .map(String::from)
        .collect();
    let line = |(rank, (solver, rows)): (usize, &(&str, Vec<&Run>))| {
        let runs =
            format!("{} of {}", rows.iter().filter(|row| row.error.is_none()).count(), rows.len());
        [format!("{rank}. {solver}"), runs]
            .into_iter()
            .chain(measures.iter().map(|measure| summary(rows, measure)))
            .collect()
    };
    [header].into_iter().chain((1..).zip(solvers).map(line)).collect()
}

/// The solvers under one condition, with a table for each group by its first score alone.
pub(crate) struct Ranking {
    pub condition: String,
    pub tables: Vec<Vec<Vec<String>>>,
}

pub(crate) fn rankings(rows: &[Run]) -> Vec<Ranking> {
    let tables = |rows: &[&Run]| {
        let ranked = GROUPS.iter().map(|Group { sign, measures, .. }| {
            ranking_table(&ranked(rows, *sign, &measures[0]), &measures[..1])
        });
        ranked.chain([zone_table(rows, &[ZONE_CENTRE])]).filter(|table| table.len() > 1).collect()
    };
    grouped(rows, condition)
        .into_iter()
        .map(|(condition, rows)| Ranking { condition, tables: tables(&rows) })
        .collect()
}

pub(crate) fn zone_groups<'a>(rows: &[&'a Run]) -> Vec<(String, Vec<&'a Run>)> {
    let mut groups =
        grouped(rows.iter().copied().filter(|row| row.score.zone_outcome.is_some()), |row| {
            (&row.solver, row.zone_diameter_mm)
        });
    groups.sort_by(|((a, size_a), _), ((b, size_b), _)| {
        a.cmp(b).then(size_a.unwrap_or(0.0).total_cmp(&size_b.unwrap_or(0.0)))
    });
    let name = |solver, size: Option<f64>| {
        format!(
            "{solver}, {}",
            size.map_or("no zone".into(), |size| format!("{} mm", rounded(size)))
        )
    };
    groups.into_iter().map(|((solver, size), rows)| (name(solver, size), rows)).collect()
}

pub(crate) fn zone_table(rows: &[&Run], measures: &[Measure]) -> Vec<Vec<String>> {
    let header = ["solver and true diameter", "zones called"]
        .into_iter()
        .chain(measures.iter().map(|measure| measure.name))
        .map(String::from)
        .collect();
    let line = |(name, rows): (String, Vec<&Run>)| {
        let called = rows
            .iter()
            .filter(|row| {
                matches!(row.score.zone_outcome, Some(ZoneOutcome::Hit | ZoneOutcome::FalseAlarm))
            })
            .count();
        [name, format!("{called} of {}", rows.len())]
            .into_iter()
            .chain(measures.iter().map(|measure| summary(&rows, measure)))
            .collect()
    };
    [header].into_iter().chain(zone_groups(rows).into_iter().map(line)).collect()
}
