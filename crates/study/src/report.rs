//! A study's results as one page that needs no other file.

use cardiofield_base::error::rounded;
use cardiofield_base::matrix::percentile;
use cardiofield_figure::{escaped, spreads};

use crate::score::Outcome;
use crate::{Row, Study};

/// A score's name, its decimals, and how to read it from a row.
type Measure = (&'static str, usize, fn(&Row) -> Option<f64>);

const SECONDS: Measure = ("seconds", 2, |row| row.seconds);
const ZONE_CENTRE: Measure = ("zone's centre error, mm", 1, |row| row.score.zone_center_error_mm);
const ZONE_SIZE: [Measure; 2] = [
    ("diameter error, mm", 1, |row| row.score.zone_diameter_error_mm),
    ("overlap", 2, |row| row.score.zone_overlap),
];

/// Scores that go together. The first ranks the solvers; the sign says which way is better.
const GROUPS: [(&str, f64, &[Measure]); 2] = [
    (
        "Sources on the heart",
        -1.0,
        &[
            ("spatial correlation", 3, |row| row.score.spatial_correlation),
            ("temporal correlation", 3, |row| row.score.temporal_correlation),
            ("relative error", 2, |row| row.score.relative_error),
            ("MAG", 2, |row| row.score.mag),
            ("activation error, ms", 1, |row| row.score.activation_error_ms),
        ],
    ),
    (
        "The total dipole",
        1.0,
        &[
            ("dipole error, %", 1, |row| row.score.dipole_error_percent),
            ("electrical centre error, mm", 1, |row| row.score.electrical_center_error_mm),
        ],
    ),
];

/// Rows by a key, in the order in which the keys first come.
fn grouped<'a, K: PartialEq>(
    rows: impl IntoIterator<Item = &'a Row>,
    key: impl Fn(&'a Row) -> K,
) -> Vec<(K, Vec<&'a Row>)> {
    let mut groups: Vec<(K, Vec<&Row>)> = Vec::new();
    for row in rows {
        let own = key(row);
        match groups.iter_mut().find(|(key, _)| *key == own) {
            Some((_, group)) => group.push(row),
            None => groups.push((own, vec![row])),
        }
    }
    groups
}

fn values(rows: &[&Row], (_, _, read): &Measure) -> Vec<f64> {
    rows.iter().filter_map(|row| read(row)).collect()
}

/// The median and quartiles.
fn summary(rows: &[&Row], measure @ &(_, decimals, _): &Measure) -> String {
    match [0.5, 0.25, 0.75].map(|share| percentile(values(rows, measure), share)) {
        [median, ..] if median.is_nan() => "–".into(),
        [median, low, high] => {
            format!("{median:.decimals$} ({low:.decimals$} to {high:.decimals$})")
        }
    }
}

/// The solvers that have a measure, best first.
fn ranked<'a>(rows: &[&'a Row], sign: f64, measure: &Measure) -> Vec<(&'a str, Vec<&'a Row>)> {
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

fn condition(row: &Row) -> String {
    format!(
        "Layout: {}. Recording: {}. Model: {}{}",
        row.layout,
        row.recording,
        row.model,
        if row.inverse_crime { " (inverse crime)" } else { "" }
    )
}

fn ranking_table(solvers: &[(&str, Vec<&Row>)], measures: &[Measure]) -> Vec<Vec<String>> {
    let header = ["solver", "runs"]
        .into_iter()
        .chain(measures.iter().map(|measure| measure.0))
        .map(String::from)
        .collect();
    let line = |(rank, (solver, rows)): (usize, &(&str, Vec<&Row>))| {
        let runs =
            format!("{} of {}", rows.iter().filter(|row| row.error.is_none()).count(), rows.len());
        [format!("{rank}. {solver}"), runs]
            .into_iter()
            .chain(measures.iter().map(|measure| summary(rows, measure)))
            .collect()
    };
    [header].into_iter().chain((1..).zip(solvers).map(line)).collect()
}

/// Each condition, with a table for each way of ranking, by its first score alone.
pub fn ranking(rows: &[Row]) -> Vec<(String, Vec<Vec<Vec<String>>>)> {
    let tables = |rows: &[&Row]| {
        let ranked = GROUPS.iter().map(|(_, sign, measures)| {
            ranking_table(&ranked(rows, *sign, &measures[0]), &measures[..1])
        });
        ranked.chain([zone_table(rows, &[ZONE_CENTRE])]).filter(|table| table.len() > 1).collect()
    };
    grouped(rows, condition).into_iter().map(|(name, rows)| (name, tables(&rows))).collect()
}

fn zone_groups<'a>(rows: &[&'a Row]) -> Vec<(String, Vec<&'a Row>)> {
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

fn zone_table(rows: &[&Row], measures: &[Measure]) -> Vec<Vec<String>> {
    let header = ["solver and true diameter", "zones called"]
        .into_iter()
        .chain(measures.iter().map(|measure| measure.0))
        .map(String::from)
        .collect();
    let line = |(name, rows): (String, Vec<&Row>)| {
        let called = rows
            .iter()
            .filter(|row| {
                matches!(row.score.zone_outcome, Some(Outcome::Hit | Outcome::FalseAlarm))
            })
            .count();
        [name, format!("{called} of {}", rows.len())]
            .into_iter()
            .chain(measures.iter().map(|measure| summary(&rows, measure)))
            .collect()
    };
    [header].into_iter().chain(zone_groups(rows).into_iter().map(line)).collect()
}

fn tag(name: &str, text: &str) -> String {
    format!("<{name}>{}</{name}>\n", escaped(text))
}

fn table(lines: &[Vec<String>]) -> String {
    let line = |(index, cells): (usize, &Vec<String>)| {
        format!(
            "<tr>{}</tr>\n",
            cells
                .iter()
                .map(|cell| tag(if index == 0 { "th" } else { "td" }, cell))
                .collect::<String>()
        )
    };
    format!("<table>\n{}</table>\n", lines.iter().enumerate().map(line).collect::<String>())
}

fn picture<'a>(
    groups: impl IntoIterator<Item = (String, Vec<&'a Row>)>,
    measure: &Measure,
) -> String {
    let groups = groups
        .into_iter()
        .map(|(name, rows)| (name, values(&rows, measure)))
        .filter(|(_, values)| !values.is_empty());
    Some(groups.collect::<Vec<_>>())
        .filter(|groups| !groups.is_empty())
        .map_or_else(String::new, |groups| spreads(&groups, measure.0).svg())
}

fn section(rows: &[&Row]) -> String {
    let mut html = String::new();
    if rows[0].inverse_crime {
        html += "<p class=\"notice\">Inverse crime: the solvers were given the same geometry and conductor that made the maps. Real data will score worse.</p>\n";
    }
    for (title, sign, measures) in GROUPS {
        let solvers = ranked(rows, sign, &measures[0]);
        if !solvers.is_empty() {
            html += &(tag("h3", title)
                + &table(&ranking_table(&solvers, &[measures, &[SECONDS]].concat())));
            html += &picture(
                solvers.into_iter().map(|(solver, rows)| (solver.to_owned(), rows)),
                &measures[0],
            );
        }
    }
    if !zone_groups(rows).is_empty() {
        html += &(tag("h3", "Zones")
            + &tag(
                "p",
                "A zone called where there is none is a false alarm; one not called is a miss, and has no errors.",
            ));
        html += &(table(&zone_table(rows, &[&[ZONE_CENTRE], &ZONE_SIZE[..]].concat()))
            + &picture(zone_groups(rows), &ZONE_CENTRE));
    }
    html
}

/// For each two models that differ only in their conductor, the same runs side by side.
fn wrong_conductor(study: &Study, rows: &[Row]) -> String {
    let mut html = String::new();
    let right = study.models.iter().filter(|model| model.value.conductor == study.conductor);
    for (right, wrong) in
        right.flat_map(|right| study.models.iter().map(move |wrong| (right, wrong)))
    {
        if !right.value.differs_only_in_conductor(&wrong.value) {
            continue;
        }
        html += &tag(
            "h2",
            &format!(
                "What is lost by inverting {} maps with the {} lead field",
                study.conductor, wrong.value.conductor
            ),
        );
        let mut lines =
            vec![["solver", "score", &right.name, &wrong.name].map(String::from).to_vec()];
        for (solver, rows) in grouped(rows, |row| &row.solver) {
            let sides = [right, wrong].map(|model| {
                rows.iter().copied().filter(|row| row.model == model.name).collect::<Vec<_>>()
            });
            let measures =
                GROUPS.iter().flat_map(|(_, _, measures)| *measures).chain([&ZONE_CENTRE]);
            for measure in measures.filter(|measure| !values(&sides[0], measure).is_empty()) {
                lines.push(vec![
                    solver.clone(),
                    measure.0.into(),
                    summary(&sides[0], measure),
                    summary(&sides[1], measure),
                ]);
            }
        }
        html += &table(&lines);
    }
    html
}

pub(super) fn html(study: &Study, rows: &[Row]) -> String {
    let mut body = tag("h1", &study.title);
    let cases = study.cases.len();
    let seeds = study.seeds.len();
    let version = env!("CARGO_PKG_VERSION");
    body += &tag(
        "p",
        &format!(
            "Runs: {}. Cases: {cases}. Seeds: {seeds}. Each figure is the median over cases and seeds, with its quartiles. Solvers whose quartiles overlap may change places in another study. Made by cardiofield {version}, for research, not diagnosis.",
            rows.len()
        ),
    );
    let models = study.models.iter().map(|model| vec![model.name.clone(), model.value.describe()]);
    body += &table(
        &[vec!["model".into(), "what the solvers assume".into()]]
            .into_iter()
            .chain(models)
            .collect::<Vec<_>>(),
    );
    let failures =
        grouped(rows.iter().filter(|row| row.error.is_some()), |row| (&row.solver, &row.error));
    if !failures.is_empty() {
        let line = |((solver, error), rows): &((&String, &Option<String>), Vec<&Row>)| {
            vec![solver.to_string(), rows.len().to_string(), error.iter().cloned().collect()]
        };
        let header = ["solver", "failed runs", "why"].map(String::from).to_vec();
        body += &(tag("h2", "Failures")
            + &table(
                &[header].into_iter().chain(failures.iter().take(50).map(line)).collect::<Vec<_>>(),
            ));
    }
    body.extend(
        grouped(rows, condition).iter().map(|(name, rows)| tag("h2", name) + &section(rows)),
    );
    body += &(wrong_conductor(study, rows) + &tag("h2", "The study's file"));
    format!(
        "<!doctype html>\n<html lang=\"en\">\n<meta charset=\"utf-8\">\n<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n{}<style>\n{}</style>\n{body}<pre>{}</pre>\n</html>\n",
        tag("title", &study.title),
        include_str!("report.css"),
        study.text.lines().map(escaped).collect::<Vec<_>>().join("\n")
    )
}
