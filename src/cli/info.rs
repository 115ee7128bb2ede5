//! `cardiofield info`

use std::path::PathBuf;

use cardiofield_bank::Bank;
use cardiofield_base::error::rounded;
use cardiofield_base::words::{counted, fixed};
use cardiofield_inverse::Estimate;
use cardiofield_measure::Replay;
use serde_json::{Value, json};

use super::{Console, Outcome, estimate};
use crate::recording::{AcquireReport, RecordingInfo};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A bank, a measurement, an estimate, or a recording (EDF, BDF or WFDB)
    file: PathBuf,
    /// Print the resolved recipe that made it
    #[arg(long)]
    recipe: bool,
}

/// A few lines about a bank, and the same as JSON.
pub(super) fn outline(bank: &Bank) -> (String, Value) {
    let file = bank.file();
    let sampling = bank.sampling();
    let electrodes = bank.electrodes().count();
    let cells = Some(bank.cell_count()).filter(|&cells| cells > 0);
    let (span, total) = bank.span();
    let mut text = format!(
        "  {} ({}), {} MB\n  {}, {} at {} Hz from {} ms{}\n  maps in V against the {} reference\n",
        counted(bank.cases().len(), "case"),
        bank.conductors().join(" and "),
        fixed(bank.bytes() as f64 / 1e6, if bank.bytes() < 1 << 20 { 3 } else { 1 }),
        counted(electrodes, "electrode"),
        counted(sampling.samples, "sample"),
        rounded(sampling.rate),
        rounded(1e3 * sampling.start),
        cells.map_or_else(String::new, |cells| format!(", {cells} cells")),
        bank.reference(),
    );
    text.extend(
        (span.len() < total)
            .then(|| format!("  a shard: cases {} to {} of {total}\n", span.start, span.end - 1)),
    );
    text.extend(
        bank.is_population().then_some(
            "  a population: `export --what labels` gives what was drawn for each case\n",
        ),
    );
    let json = json!({
        "population": bank.is_population(),
        "first_case": span.start,
        "total_cases": total,
        "path": bank.path().to_string_lossy(),
        "format": file.attribute("format").ok(),
        "version": file.version(),
        "program_version": file.attribute("program_version").ok(),
        "bytes": bank.bytes(),
        "cases": bank.cases(),
        "conductors": bank.conductors(),
        "electrodes": electrodes,
        "cells": cells,
        "samples": sampling.samples,
        "rate_hz": sampling.rate,
        "start_s": sampling.start,
        "unit": "V",
        "reference": bank.reference().name(),
    });
    (text, json)
}

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    if Replay::recognises(&flags.file) {
        return console.print(&RecordingInfo::read(&flags.file, &console.monitor)?);
    }
    if Estimate::is_at(&flags.file) {
        let (text, json) = estimate::outline(&flags.file, &Estimate::open(&flags.file)?);
        return console.finish(&text, json);
    }
    let bank = Bank::open(&flags.file)?;
    bank.verify()?;
    if flags.recipe {
        let recipe = &bank.recipe()?.to_toml();
        return console.finish(recipe, json!({ "recipe": recipe }));
    }
    let (outline, mut json) = outline(&bank);
    if let Some(report) = bank.acquisition() {
        json["acquisition"] = serde_json::from_str(report).unwrap_or_default();
        let report: AcquireReport = serde_json::from_str(report).unwrap_or_default();
        let text = format!("{}: a measurement, whole\n{outline}{report:#}", flags.file.display());
        return console.finish(&text, json);
    }
    let mut text = format!(
        "{}: format version {}, whole\n{outline}Cases:\n",
        flags.file.display(),
        bank.file().version()
    );
    let listed = if bank.is_population() { 3 } else { 100 };
    text.extend(bank.cases().iter().take(listed).map(|case| format!("  {case}\n")));
    if bank.cases().len() > listed {
        text += &format!("  and {} more, which --json lists", bank.cases().len() - listed);
    }
    console.finish(&text, json)
}
