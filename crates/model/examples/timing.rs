//! Serves `benches/body.py`: the seconds that `[body]` and the eikonal take, as JSON.

use std::time::Instant;

use cardiofield_base::Result;
use cardiofield_base::matrix::median;
use cardiofield_model::heart::volume::Slab;
use cardiofield_model::recipe::conditions;
use cardiofield_model::{Conductor, Recipe};
use serde_json::{Map, Value, json};

const REPEATS: usize = 5;

fn timed<T>(work: impl FnOnce() -> T) -> (T, f64) {
    let start = Instant::now();
    (std::hint::black_box(work()), start.elapsed().as_secs_f64())
}

fn usual_time<T>(work: impl Fn() -> T) -> f64 {
    median((0..REPEATS).map(|_| timed(&work).1))
}

fn slab(spacing: f64) -> Value {
    let slab = Slab::new(spacing);
    let ready = slab.ready();
    json!({
        "nodes": slab.nodes.len(),
        "prepare_s": usual_time(|| slab.ready()),
        "solve_s": usual_time(|| ready.activate()),
        "error_ms": 1e3 * slab.error(&ready.activate()),
    })
}

fn body() -> Result<Value> {
    let case = |name: &String| format!("[[case]]\nname = '{name}'\ncondition = '{name}'\n");
    let toml = format!("[body]\n{}", conditions().iter().map(case).collect::<String>());
    let (recipe, anatomy) = timed(|| Recipe::parse(&toml));
    let recipe = recipe?;
    let (heart, conduction) = timed(|| recipe.heart());
    let (field, reciprocity) = timed(|| recipe.lead_field(Conductor::Bounded));
    let field = field?;
    let mut beats = Map::new();
    for case in recipe.cases() {
        let time = usual_time(|| field.apply(&heart.beat(case), recipe.sampling()));
        beats.insert(case.name().into(), time.into());
    }
    Ok(json!({
        "field": field.to_string(),
        "stages_s": { "anatomy": anatomy, "heart": conduction, "lead field": reciprocity },
        "beats_s": beats,
    }))
}

fn main() -> Result<()> {
    let slabs = json!({ "2": slab(0.002), "1": slab(0.001) });
    println!("{}", json!({ "body": body()?, "slabs": slabs }));
    Ok(())
}
