//! `cardiofield compare`

use std::path::PathBuf;

use cardiofield_bank::Source;
use cardiofield_base::matrix::{Spread, relative_error};
use cardiofield_base::words::{fixed, table};
use cardiofield_base::{Matrix, Result};
use cardiofield_formats::array::{Array, Rows, Values};
use cardiofield_study::compare::{Comparison, early_st_change};
use serde_json::{Value, json};

use super::flags::{self, Choice};
use super::pairing::{Between, Pair, Pairing};
use super::{Console, Outcome, usage};

#[derive(clap::Args)]
#[command(
    after_help = "With no case, pairing or output, it prints the 2018 paper's Tables 1 and 3 for the whole file."
)]
pub(super) struct Flags {
    /// A bank, a measurement, or a recipe to compute from [default: the published recipe]
    file: Option<PathBuf>,
    #[command(flatten)]
    choice: Choice,
    #[command(flatten)]
    pairing: Pairing,
    /// What the output has a row for [default: time]
    #[arg(long, requires = "output")]
    per: Option<Per>,
    /// A file for δ and k in full: .csv, .npy or .mat
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Per {
    Time,
    Cell,
}

/// The paper's Table 1, as max / min / mean.
const PAPER: [&str; 4] =
    ["83 / 77 / 80", "0.82 / 0.67 / 0.76", "93 / 36 / 57", "0.97 / 0.49 / 0.85"];

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    let Flags { file, choice, pairing, per, output } = flags;
    if let Some(output) = &output {
        flags::check_output(output, &Array::FORMATS, file.iter().chain(&pairing.truth))?;
    }
    let source = flags::open_case(file.as_ref(), choice.case.as_deref(), console)?;
    if choice.case.is_none()
        && output.is_none()
        && pairing.truth.is_none()
        && !source.is_measurement()
    {
        return whole_file(&source, &choice, &pairing, console);
    }
    let (pair, errors) = match &pairing.truth {
        Some(path) => {
            pairing.with_truth(&source, path, &choice).map(|(pair, errors)| (pair, Some(errors)))?
        }
        None => (pairing.pair(&source, &choice)?, None),
    };
    // A measurement has no cells, and says so if they are asked for.
    let cells = if errors.is_none() || per == Some(Per::Cell) {
        pair.by_cell(&source)?
    } else {
        Comparison::default()
    };
    let (mut text, mut json) = summary(&pair, &cells, &pairing);
    if let Some(errors) = errors {
        text += &format!(
            "QRS maps are within {:.2} %. Early ST is within {:.1} µV RMS, and {:.0} µV at worst.\n",
            errors.qrs_error_percent, errors.early_st_rms_uv, errors.early_st_max_uv
        );
        json["errors"] = json!(errors);
    }
    if let Some(output) = output {
        let (values, rows) = match per {
            Some(Per::Cell) => (&cells, Rows::Numbered("cell")),
            _ => (&pair.over_time, Rows::Time(source.sampling())),
        };
        let values = Matrix::from_fn(values.k.len(), 2, |row, column| {
            [100.0 * values.delta[row], values.k[row]][column]
        });
        let array = Array::new(
            "comparison",
            Values::Double(values),
            rows,
            vec!["delta_percent".into(), "k".into()],
            None,
        );
        array
            .note("of", &pair.title)
            .note("reference", pair.maps[1].reference.name())
            .write(&output)?;
        text += &format!("Wrote {}", output.display());
        json["path"] = output.to_string_lossy().into();
    }
    console.finish(&text, json)
}

fn whole_file(source: &Source, choice: &Choice, pairing: &Pairing, console: &Console) -> Outcome {
    let mut text = String::new();
    let mut json = json!({});
    let baseline = pairing.baseline(source)?;
    let wanted =
        |between, possible: bool| pairing.between.map_or(possible, |asked| asked == between);
    if wanted(Between::Conductors, source.conductors().len() > 1) {
        let pair = pairing.conductors(source, baseline)?;
        (text, json["conductors"]) = summary(&pair, &pair.by_cell(source)?, pairing);
        text += "\n";
    }
    if wanted(Between::Cases, true) && source.cases().len() > 1 {
        let conductors = match choice.conductor.as_deref() {
            Some(name) => vec![source.conductor(Some(name))?],
            None => source.conductors(),
        };
        let mut cases = Vec::new();
        for conductor in conductors {
            text += &cases_table(source, pairing, (baseline, conductor), &mut cases)?;
        }
        text += &format!(
            "Largest δ and least k leave out the samples where {baseline} is silent, which is most of ST."
        );
        json["cases"] = cases.into();
    }
    if text.is_empty() {
        return usage(
            "there is nothing to compare",
            "use a bank with two cases or with both conductors",
        );
    }
    console.finish(&text, json)
}

/// The paper's Table 1, for any pair.
fn summary(pair: &Pair, cells: &Comparison, pairing: &Pairing) -> (String, Value) {
    let maps = &pair.over_time;
    let lines = [
        ("δ of maps, %", maps.delta_percent(), 1),
        ("k of maps", maps.k(), 3),
        ("δ of single cells, %", cells.delta_percent(), 1),
        ("k of single cells", cells.k(), 3),
    ];
    let columns = if pair.between == Between::Conductors { 5 } else { 4 };
    let mut rows = vec![
        ["", "max", "min", "mean", "2018 paper's Table 1"].map(String::from)[..columns].to_vec(),
    ];
    for ((name, Spread { max, min, mean }, decimals), paper) in
        lines.into_iter().zip(PAPER).take(if cells.k.is_empty() { 2 } else { 4 })
    {
        rows.push(
            [
                name.into(),
                fixed(max, decimals),
                fixed(min, decimals),
                fixed(mean, decimals),
                paper.into(),
            ][..columns]
                .to_vec(),
        );
    }
    let text = format!(
        "{}, {} reference\n{}{} of {} samples are silent (at most {} % of the largest map) and left out.\n",
        pair.title,
        pair.maps[1].reference,
        table(&rows),
        maps.left_out(),
        maps.k.len(),
        pairing.silence_percent,
    );
    let spreads = |of: &Comparison| json!({ "delta_percent": of.delta_percent(), "k": of.k(), "left_out": of.left_out() });
    (
        text,
        json!({ "a": pair.names[0], "b": pair.names[1], "maps": spreads(maps), "cells": spreads(cells) }),
    )
}

/// The paper's Table 3, with two measures that need no silent sample left out.
fn cases_table(
    source: &Source,
    pairing: &Pairing,
    (baseline, conductor): (&str, &str),
    json: &mut Vec<Value>,
) -> Result<String> {
    let mut rows = vec![
        ["case", "largest δ, %", "least k", "whole-beat δ, %", "early ST change, mV"]
            .map(String::from)
            .to_vec(),
    ];
    for case in source.cases().into_iter().filter(|case| *case != baseline) {
        let Pair { over_time, maps: [a, b], .. } =
            pairing.cases(source, [case, baseline], conductor)?;
        let delta = over_time.delta_percent().max;
        let k = over_time.k().min;
        let whole = 100.0 * relative_error(a.potentials.as_slice(), b.potentials.as_slice());
        let st = 1e3 * early_st_change(&a, &b);
        rows.push(vec![case.into(), fixed(delta, 0), fixed(k, 3), fixed(whole, 1), fixed(st, 3)]);
        json.push(json!({
            "case": case, "against": baseline, "conductor": conductor,
            "largest_delta_percent": delta, "least_k": k, "whole_beat_delta_percent": whole, "early_st_change_mv": st,
        }));
    }
    Ok(format!("Each case against {baseline} ({conductor})\n{}\n", table(&rows)))
}
