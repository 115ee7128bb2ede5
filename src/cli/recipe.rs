//! `cardiofield recipe`

use cardiofield_model::Recipe;
use cardiofield_model::recipe::PUBLISHED;
use serde_json::json;

use super::{Console, Outcome};

const STARTER: &str = include_str!("../../configs/starter.toml");
const RIG: &str = include_str!("../../configs/ck2.rig.toml");
const POPULATION: &str = include_str!("../../configs/population.toml");
const STUDY: &str = include_str!("../../configs/ck2.study.toml");
const SOLVER: &str = include_str!("../../configs/solver.py");

#[derive(clap::Args)]
pub(super) struct Flags {
    /// What to print
    #[arg(default_value = "starter")]
    which: Which,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Which {
    /// Every key, with its default and a comment
    Starter,
    /// The 21 cases of the published bank
    Published,
    /// A population, with every key and its usual distribution
    Population,
    /// A rig file with every key of `--rig ck2`
    Rig,
    /// The study that goes from the heart through the CK-2 to every solver
    Study,
    /// A short solver in Python, for a study to run
    Solver,
    /// The JSON Schema of recipes, for an editor
    Schema,
}

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    match flags.which {
        Which::Starter => console.finish(STARTER, json!({ "recipe": STARTER })),
        Which::Published => console.finish(PUBLISHED, json!({ "recipe": PUBLISHED })),
        Which::Population => console.finish(POPULATION, json!({ "recipe": POPULATION })),
        Which::Rig => console.finish(RIG, json!({ "rig": RIG })),
        Which::Study => console.finish(STUDY, json!({ "study": STUDY })),
        Which::Solver => console.finish(SOLVER, json!({ "solver": SOLVER })),
        Which::Schema => console.finish(&format!("{:#}", Recipe::schema()), Recipe::schema()),
    }
}
