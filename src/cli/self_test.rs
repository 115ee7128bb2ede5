//! `cardiofield self-test`

use std::path::PathBuf;

use cardiofield_base::error::clipped;
use cardiofield_base::words::{fixed, table};
use cardiofield_measure::acquire::self_test::{Response, self_test};
use serde_json::json;

use super::{Console, Outcome, recording};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// What `rig record --self-test` wrote, or fieldtrip://HOST:PORT of `rig serve --self-test`
    source: PathBuf,
}

pub(super) fn run(Flags { source }: Flags, console: &Console) -> Outcome {
    let mut device = recording::device(&source)?;
    let responses = self_test(device.as_mut()).map_err(|error| error.in_file(&source))?;
    console.monitor.warn(device.warnings());
    let row = |response: &Response| {
        let limit = |hz: Option<f64>, decimals| fixed(hz.unwrap_or(f64::NAN), decimals);
        vec![
            clipped(&response.label),
            fixed(response.gain, 4),
            fixed(response.delay_ms, 3),
            fixed(response.stated_delay_ms, 3),
            limit(response.high_pass_hz, 4),
            limit(response.low_pass_hz, 0),
            fixed(response.noise_uv, 1),
            if response.clipped { "clipped" } else { "" }.into(),
        ]
    };
    let header =
        ["channel", "gain / nominal", "delay, ms", "stated, ms", "from, Hz", "to, Hz", "noise, µV"]
            .map(String::from)
            .to_vec();
    let rows: Vec<_> = [header].into_iter().chain(responses.iter().map(row)).collect();
    console.finish(&table(&rows), json!({ "channels": responses }))
}
