//! `cardiofield bank`

use std::path::{Path, PathBuf};
use std::time::Instant;

use cardiofield_bank::{Bank, Shard, Source};
use cardiofield_base::Progress;

use super::console::{program, quoted};
use super::{Console, Outcome, flags, info};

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

pub(super) fn run(Flags { recipe: path, output, shard }: Flags, console: &Console) -> Outcome {
    let started = Instant::now();
    let output = output.unwrap_or_else(|| {
        let name = path.as_deref().and_then(Path::file_stem).unwrap_or("published".as_ref());
        let whole = Path::new("bank").join(name);
        shard.map_or(whole.with_added_extension("h5"), |Shard { index, count }| {
            whole.join(format!("shard-{index}-of-{count}.h5"))
        })
    });
    flags::check_output(&output, &["h5", "hdf5"], &path)?;
    let recipe = Source::open(path.as_deref())?.recipe()?;
    console.monitor.warn(recipe.warnings());
    let show = {
        let monitor = console.counting("cases");
        move |news: crate::Progress| monitor.report(news)
    };
    let mut warnings = recipe.warnings().to_vec();
    let cases = shard.unwrap_or(Shard { index: 0, count: 1 }).of(recipe.case_count())?;
    if let Some(bank) = shard.and_then(|_| Bank::finished(&recipe, &cases, &output)) {
        let (outline, json) = info::outline(&bank);
        return console.finish(&format!("{} is already done\n{outline}", output.display()), json);
    }
    let bank = Bank::build_cases(&recipe, cases, &output, console.monitor.flag(), |progress| {
        if let Progress::Warning(warning) = progress {
            warnings.push(warning.to_owned());
        }
        show(progress);
    })?;

    let seconds = started.elapsed().as_secs_f64();
    let (outline, mut json) = info::outline(&bank);
    (json["seconds"], json["warnings"]) = (seconds.into(), warnings.into());
    let case = &bank.cases()[bank.cases().len() - 1];
    let program = program();
    let bank = quoted(&output);
    let next = format!(
        "{program} view {bank}\n  {program} plot {bank} --case={} --what ecg -o ecg.png",
        quoted(case)
    );
    console.finish(
        &format!("Wrote {} in {seconds:.2} s\n{outline}Next, try:\n  {next}", output.display()),
        json,
    )
}
