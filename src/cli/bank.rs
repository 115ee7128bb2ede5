//! `cardiofield bank`

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::console::{program, quoted};
use super::{Console, Outcome, flags, info};
use crate::bank::Source;
use crate::{Bank, Progress};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A TOML recipe, or a bank to make again [default: the published one]
    recipe: Option<PathBuf>,
    /// The file to write [default: bank/published.h5, or the recipe's name in bank/]
    #[arg(short, long, value_name = "BANK.h5")]
    output: Option<PathBuf>,
}

pub(super) fn run(Flags { recipe: path, output }: Flags, console: &Console) -> Outcome {
    let started = Instant::now();
    let output = output.unwrap_or_else(|| {
        let name = path.as_deref().and_then(Path::file_stem).unwrap_or("published".as_ref());
        Path::new("bank").join(name).with_added_extension("h5")
    });
    flags::check_output(&output, &["h5", "hdf5"], &path)?;
    let recipe = Source::open(path.as_deref())?.recipe()?;
    console.warn(recipe.warnings());
    let (mut show, mut warnings) = (console.progress("cases"), recipe.warnings().to_vec());
    let bank = Bank::build(&recipe, &output, |progress| {
        if let Progress::Warning(warning) = progress {
            warnings.push(warning.to_owned());
        }
        show(progress);
    })?;

    let seconds = started.elapsed().as_secs_f64();
    let (outline, mut json) = info::outline(&bank);
    (json["seconds"], json["warnings"]) = (seconds.into(), warnings.into());
    let case = &bank.cases()[bank.cases().len() - 1];
    let next = format!(
        "{} plot {} --case={} --what ecg -o ecg.png",
        program(),
        quoted(&output),
        quoted(case)
    );
    console.finish(
        &format!("Wrote {} in {seconds:.2} s\n{outline}Next, try:\n  {next}", output.display()),
        json,
    )
}
