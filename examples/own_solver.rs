//! A solver of your own, ranked in a study beside a built-in one.
//!
//! cargo run --release --example own_solver

use cardiofield::{Estimate, Matrix, Model, Monitor, Prepared, Result, Solver, Study};

const STUDY: &str = r#"
cases = ["healthy", "inferior-30mm"]
layout = [{ belts = 8, per_belt = 12 }]
solver = [{ method = "tikhonov0" }]
"#;

/// Gives each source the share of the map that looks like its own map. It is crude, and quick.
struct MatchedFilter;

impl Solver for MatchedFilter {
    fn name(&self) -> String {
        "matched filter".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        // What depends on the model alone is done once, here.
        let lead_field = model.lead_field()?;
        let [sources, electrodes] = lead_field.shape();
        let power = |row: &[f64]| row.iter().map(|value| value * value).sum::<f64>();
        let powers: Vec<f64> = lead_field.rows().map(power).collect();
        let weights = Matrix::from_fn(electrodes, sources, |electrode, source| {
            lead_field.row(source)[electrode] / (powers[source] * sources as f64)
        });

        let own = model.clone();
        Ok(Prepared::new(self, model, move |observation, _| {
            Estimate::new(&own, observation, observation.centred_potentials().times(&weights)?)
        }))
    }
}

fn main() -> Result<()> {
    let mut study = Study::parse(STUDY)?;
    study.add_solver(MatchedFilter)?;
    print!("{}", study.run("own-solver-results", &Monitor::silent())?);
    Ok(())
}
