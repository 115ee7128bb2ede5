//! Each stage of building the published bank. Run with `cargo bench`.

use cardiofield::{Bank, Conductor, Recipe};
use criterion::Criterion;

fn bank_stages(criterion: &mut Criterion) -> cardiofield::Result<()> {
    let recipe = Recipe::published();
    let heart = recipe.heart();
    let case = recipe.case("inferior-30mm")?;
    let beat = heart.beat(case);
    let field = recipe.lead_field(Conductor::Bounded)?;
    let folder = tempfile::tempdir().expect("a temporary folder");
    let path = folder.path().join("bank.h5");
    let bank = Bank::build(&recipe, folder.path().join("read.h5"), |_| {})?;

    criterion.bench_function("recipe and lattice", |timer| timer.iter(Recipe::published));
    criterion.bench_function("neighbours and healthy wave", |timer| timer.iter(|| recipe.heart()));
    criterion.bench_function("automaton, one case", |timer| timer.iter(|| heart.beat(case)));
    for &conductor in recipe.conductors() {
        criterion.bench_function(&format!("lead field, {conductor}"), |timer| {
            timer.iter(|| recipe.lead_field(conductor))
        });
    }
    criterion.bench_function("synthesis and product, one case", |timer| {
        timer.iter(|| field.apply(&beat, recipe.sampling()))
    });
    criterion.bench_function("whole bank, written", |timer| {
        timer.iter(|| Bank::build(&recipe, &path, |_| {}))
    });
    criterion.bench_function("whole bank, verified", |timer| timer.iter(|| bank.verify()));
    Ok(())
}

fn main() -> cardiofield::Result<()> {
    let mut criterion = Criterion::default().sample_size(10).configure_from_args();
    bank_stages(&mut criterion)?;
    criterion.final_summary();
    Ok(())
}
