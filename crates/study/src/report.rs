//! A study's results as one page that needs no other file.

use std::collections::HashSet;

use cardiofield_figure::{escaped, spreads};

use crate::ranking::{
    GROUPS, Group, Measure, SECONDS, ZONE_CENTRE, ZONE_SIZE, condition, grouped, ranked,
    ranking_table, summary, values, zone_groups, zone_table,
};
use crate::{Run, Study};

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
    groups: impl IntoIterator<Item = (String, Vec<&'a Run>)>,
    measure: &Measure,
) -> String {
    let groups = groups
        .into_iter()
        .map(|(name, rows)| (name, values(&rows, measure)))
        .filter(|(_, values)| !values.is_empty());
    Some(groups.collect::<Vec<_>>())
        .filter(|groups| !groups.is_empty())
        .map_or_else(String::new, |groups| spreads(&groups, measure.name).svg())
}

fn section(rows: &[&Run]) -> String {
    let mut html = String::new();
    if rows[0].inverse_crime {
        html += "<p class=\"notice\">Inverse crime: the solvers were given the same geometry and conductor that made the maps. Real data will score worse.</p>\n";
    }
    for Group { title, sign, measures } in GROUPS {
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
fn wrong_conductor(study: &Study, rows: &[Run]) -> String {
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
            let measures = GROUPS.iter().flat_map(|group| group.measures).chain([&ZONE_CENTRE]);
            for measure in measures.filter(|measure| !values(&sides[0], measure).is_empty()) {
                lines.push(vec![
                    solver.clone(),
                    measure.name.into(),
                    summary(&sides[0], measure),
                    summary(&sides[1], measure),
                ]);
            }
        }
        html += &table(&lines);
    }
    html
}

fn models(studies: &[Study]) -> String {
    let mut lines = vec![vec!["model".to_owned(), "what the solvers assume".into()]];
    for model in
        studies.iter().filter(|study| !study.cases.is_empty()).flat_map(|study| &study.models)
    {
        if lines.iter().all(|line| line[0] != model.name) {
            lines.push(vec![model.name.clone(), model.value.describe()]);
        }
    }
    if lines.len() > 1 { table(&lines) } else { String::new() }
}

/// Several studies are the parts of a benchmark, and have one text.
pub(super) fn html(title: &str, studies: &[Study], rows: &[Run]) -> String {
    let study = &studies[0];
    let mut body = tag("h1", title);
    let cases = HashSet::<&String>::from_iter(rows.iter().map(|row| &row.case)).len();
    let seeds = study.seeds.len();
    let version = env!("CARGO_PKG_VERSION");
    body += &tag(
        "p",
        &format!(
            "Runs: {}. Cases: {cases}. Seeds: {seeds}. Each figure is the median over cases and seeds, with its quartiles. Solvers whose quartiles overlap may change places in another study. Made by cardiofield {version}, for research, not diagnosis.",
            rows.len()
        ),
    );
    body += &models(studies);
    let failures =
        grouped(rows.iter().filter(|row| row.error.is_some()), |row| (&row.solver, &row.error));
    if !failures.is_empty() {
        let line = |((solver, error), rows): &((&String, &Option<String>), Vec<&Run>)| {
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
        tag("title", title),
        include_str!("report.css"),
        study.text.lines().map(escaped).collect::<Vec<_>>().join("\n")
    )
}
