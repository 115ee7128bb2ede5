//! EDGAR's `ts` struct of potentials over time.

use std::path::Path;

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Matrix, Result};

use crate::mat::{self, Content};
use crate::signals::volts_in;

pub struct Series {
    /// Volts as [time, electrode]. A lead that `leadinfo` marks as bad is all zeros.
    pub potentials: Matrix<f64>,
    pub rate_hz: f64,
    pub start_s: f64,
}

/// As in PFEIFER, a missing unit is mV and a missing rate 1000 Hz.
pub fn read(path: &Path) -> Result<Series> {
    let file = mat::read(path)?;
    let refusal = |message: String| Error::input(message).in_file(path);
    let Some((ts, &Content::Numbers([leads, samples], ref values))) =
        file.find(&["potvals"]).or_else(|| file.find(&["data", "field", "scalarfield"]))
    else {
        return Err(refusal("there are no `potvals` in it".into())
            .help("save a struct whose `potvals` is channels × time"));
    };
    let unit = match ts.field(&["unit"]) {
        Some(Content::Text(unit)) if !unit.is_empty() => unit,
        _ => "mV",
    };
    let scale = volts_in(unit).ok_or_else(|| {
        refusal(format!("its unit is `{}`", clipped(unit))).help("set `unit` to V, mV or uV")
    })?;
    let first = |name: &str, usual: f64| ts.numbers(name).first().copied().unwrap_or(usual);
    let rate_hz = first("samplefrequency", 1000.0);
    let start_s = first("start_s", 0.0);
    if values.is_empty() || !(1.0..=1e6).contains(&rate_hz) || !start_s.is_finite() {
        return Err(refusal(format!("its `potvals` are {leads} × {samples}, at {rate_hz} Hz"))
            .help("give it samples, and a `samplefrequency` in Hz"));
    }
    let is_bad =
        |lead: usize| ts.numbers("leadinfo").get(lead).is_some_and(|&flags| flags as u64 & 1 == 1);
    let potentials = Matrix::from_fn(samples, leads, |sample, lead| {
        if is_bad(lead) { 0.0 } else { scale * values[sample * leads + lead] }
    });
    Ok(Series { potentials, rate_hz, start_s })
}
