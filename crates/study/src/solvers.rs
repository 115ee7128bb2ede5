//! A study's `[[solver]]` tables.

use std::sync::Arc;

use cardiofield_base::error::rounded;
use cardiofield_base::{Monitor, Result};
use cardiofield_formats::toml_in::Key;
use cardiofield_intake::Input;
use cardiofield_inverse::{Lambda, Method, Prior, Setting, Solver, Tuning};
use cardiofield_model::Recipe;

use crate::fingerprint::{Named, fingerprint, unique};
use crate::{ProgramSolver, keys, prior};

pub(crate) fn named_solver(name: String, solver: Arc<dyn Solver>) -> Named<Arc<dyn Solver>> {
    let fingerprint =
        solver.version().map_or_else(unique, |version| fingerprint((solver.name(), version)));
    Named { name, value: solver, fingerprint }
}

pub(crate) fn solver(
    key: &Key,
    table: &keys::Solver,
    recipe: &Recipe,
    warnings: &mut Vec<String>,
) -> Result<Named<Arc<dyn Solver>>> {
    let parse = |name: &str| name.parse::<Method>().map_err(|error| key.get("method").blame(error));
    let method = table.method.as_deref().map(parse).transpose()?;
    let mut tuning = Tuning::default();
    if let Some(file) = &table.prior {
        let key = key.get("prior");
        if !method.is_some_and(|method| method.takes(Setting::Prior)) {
            let takers = Method::list_taking(Setting::Prior, "and");
            return Err(key.error(format!("only {takers} takes a prior"), "leave it out"));
        }
        tuning.prior = Some(learnt(&key, file, recipe, warnings)?);
    }
    match (method, &table.command, &table.lambda) {
        (None, Some(words), None) => {
            let timeout = key.number("timeout_s", table.timeout_s, 0.01..=1e6)?;
            let program = ProgramSolver::new(words.clone(), key.folder().join("."), timeout)
                .map_err(|error| key.get("command").blame(error))?;
            let name = table.name.clone().unwrap_or_else(|| program.name());
            return Ok(named_solver(name, Arc::new(program)));
        }
        (_, None, None) => {}
        (Some(method), None, Some(lambda)) if method.takes(Setting::ChosenLambda) => {
            let text = match lambda {
                keys::Lambda::Number(number) => number.to_string(),
                keys::Lambda::Name(name) => name.clone(),
            };
            tuning.lambda = text.parse().map_err(|error| key.get("lambda").blame(error))?;
        }
        _ => {
            let takers = Method::list_taking(Setting::ChosenLambda, "and");
            return Err(key.error(
                format!("the keys of {key} do not go together"),
                format!("give a method or a command; only {takers} take a lambda"),
            ));
        }
    }
    let method = method.unwrap_or_default();
    let usual = match tuning.lambda {
        Lambda::Auto => method.to_string(),
        Lambda::Fixed(lambda) => format!("{method} λ={}", rounded(lambda)),
        rule => format!("{method} {}", rule.name()),
    };
    Ok(named_solver(table.name.clone().unwrap_or(usual), method.solver(&tuning).into()))
}

fn learnt(key: &Key, file: &str, recipe: &Recipe, warnings: &mut Vec<String>) -> Result<Prior> {
    key.open(file, |path| {
        let beats = Input::open(path, &Monitor::silent())?;
        if beats.dataset().is_some_and(|bank| bank.recipe_toml().is_ok_and(|own| own == recipe.to_toml())) {
            warnings.push(format!("the prior {file} holds the truth of the study's own cases, which flatters its scores"));
        }
        prior(beats, None)
    })
}
