//! Simulates a beat, estimates its sources from noisy maps, and scores the estimate.
//!
//! cargo run --release --example simulate_invert_score

use cardiofield::solvers::Tikhonov;
use cardiofield::{
    Dataset, Model, Observation, Recipe, Result, Score, Selection, Solver, Source, Truth,
};

const TRUE_BODY: &str = r#"
electrodes = { belts = 10, per_belt = 20 }
case = [{ name = "ill", zones = [{ site = "inferior", diameter_mm = 40 }] }]
"#;

/// Nobody knows a real heart's size exactly, so the solver gets one that is 2 mm too small.
const ASSUMED_BODY: &str = r#"
electrodes = { belts = 10, per_belt = 20 }
heart = { radius_mm = 48 }
"#;

fn main() -> Result<()> {
    let cases = Dataset::from(Recipe::parse(TRUE_BODY)?);
    let maps = cases.maps(&Selection::case("ill"))?;
    let observation = Observation::from(maps).with_noise(30.0, 1)?;

    // Preparing factors the lead field. After that, each beat is quick to solve.
    let model = Model::new(&Recipe::parse(ASSUMED_BODY)?.anatomy(), Source::DoubleLayer)?;
    let solver = Tikhonov::second_order().prepare(&model)?;
    let estimate = solver.solve(&observation)?;
    println!("{}", estimate.outline());

    let truth = Truth::from_dataset(&cases, Some("ill"))?;
    print!("{}", Score::of(&estimate, &truth)?);
    Ok(())
}
