//! `cardiofield validate`

use cardiofield_base::words::table;
use cardiofield_base::{Error, Progress};
use serde_json::json;

use super::{Console, Outcome};
use crate::validate::{Check, checks};

pub(super) fn run(console: &Console) -> Outcome {
    let show = {
        let monitor = console.counting("checks");
        move |news: crate::Progress| monitor.report(news)
    };
    let checks = checks();
    let mut results = Vec::new();
    let total = checks.len();
    for check in checks {
        results.push(check?);
        show(Progress::advanced(results.len(), total));
    }
    let row = |check: &Check| {
        let verdict = if check.passed { "ok" } else { "FAILED" };
        vec![
            check.name.into(),
            format!("{:.1e}", check.error),
            format!("{:.1e}", check.limit),
            verdict.into(),
        ]
    };
    let header = ["check", "relative error", "limit"].map(String::from).to_vec();
    let rows: Vec<_> = [header].into_iter().chain(results.iter().map(row)).collect();
    let failed = results.iter().filter(|check| !check.passed).count();
    let summary = format!("{}{} of {total} checks passed", table(&rows), total - failed);
    console.finish(&summary, json!({ "passed": failed == 0, "checks": results }))?;
    if failed > 0 {
        return Err(Error::input(format!("{failed} of the checks failed"))
            .help("do not trust this build; report the table above"));
    }
    Ok(())
}
