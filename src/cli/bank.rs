//! `cardiofield bank`

use std::path::{Path, PathBuf};

use super::Console;
use super::console::quoted;
use crate::{Bank, Dataset, Monitor, Result, Shard, check_output};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A TOML recipe, or a bank to make again [default: the published recipe]
    recipe: Option<PathBuf>,
    /// The file to write [default: bank/published.h5, or the recipe's name in bank/]
    #[arg(short, long, value_name = "BANK.h5")]
    output: Option<PathBuf>,
    /// Build only part I of N, counted from 0, by default into a folder in bank/. A finished one is kept
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
}

impl Flags {
    fn usual_output(&self) -> PathBuf {
        let name = self.recipe.as_deref().and_then(Path::file_stem).unwrap_or("published".as_ref());
        let whole = Path::new("bank").join(name);
        match self.shard {
            Some(shard) => whole.join(shard.file_name()),
            None => whole.with_added_extension("h5"),
        }
    }
}

pub(super) fn run(flags: Flags, console: &Console) -> Result<()> {
    let output = flags.output.clone().unwrap_or_else(|| flags.usual_output());
    check_output(&output, &Bank::FORMATS, flags.recipe.as_deref())?;
    // Building reports the recipe's warnings.
    let recipe =
        Dataset::open_or_published(flags.recipe.as_deref(), &Monitor::silent())?.recipe()?;
    let built = Bank::build_with(&recipe, &output, flags.shard, console.counting("cases"))?;
    let Some(case) = built.seconds.and(built.outline.cases.last()) else {
        return console.print(&built);
    };
    let bank = quoted(&output);
    let next = [
        format!("view {bank}"),
        format!("plot {bank} --case={} --what ecg -o ecg.png", quoted(case)),
    ];
    console.print_and_suggest(&built, &next)
}
