//! `cardiofield merge`

use std::path::PathBuf;

use cardiofield_bank::{Bank, list_shards};

use super::{Console, Outcome, flags, info};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// What `bank --shard` wrote, in any order, or their folder
    #[arg(required = true, value_name = "PART.h5")]
    parts: Vec<PathBuf>,
    /// The whole bank
    #[arg(short, long, value_name = "BANK.h5")]
    output: PathBuf,
}

pub(super) fn run(Flags { parts, output }: Flags, console: &Console) -> Outcome {
    let mut paths = Vec::new();
    for part in parts {
        paths.extend(if part.is_dir() { list_shards(&part)? } else { vec![part] });
    }
    flags::check_output(&output, &["h5", "hdf5"], &paths)?;
    let bank = Bank::join(&paths, None)?.merge(&output, console.monitor.flag(), {
        let monitor = console.counting("cases");
        move |news: crate::Progress| monitor.report(news)
    })?;
    let (outline, json) = info::outline(&bank);
    console.finish(&format!("Wrote {}\n{outline}", output.display()), json)
}
