//! A bank's true beats, as the examples from which `bayes` learns.

use std::sync::{Mutex, PoisonError};

use cardiofield_bank::Dataset;
use cardiofield_base::matrix::{median, norm};
use cardiofield_base::{Clock, Error, Matrix, Result, Sampling};
use cardiofield_intake::Input;
use cardiofield_inverse::{Model, Prior, Quantity, Sources};
use cardiofield_model::Recipe;
use cardiofield_model::geometry::nearest;

use crate::fingerprint::fingerprint;
use crate::score::{Aligned, Subject};

/// Of a larger bank, so many are taken evenly.
const MOST_CASES: usize = 100;

/// The beats of a bank or recipe, without one case; or a table of true sources as [time, source].
pub fn prior(input: Input, leaving_out: Option<&str>) -> Result<Prior> {
    let dataset = match input.into_dataset() {
        Ok(dataset) => dataset,
        Err(table) => {
            let examples = table.into_finite(["time", "source"])?;
            let bits: Vec<u64> = examples.as_slice().iter().map(|value| value.to_bits()).collect();
            return Ok(Prior::new(fingerprint(bits).to_string(), move |_| Ok(examples.clone())));
        }
    };
    let version = fingerprint((dataset.recipe_toml()?, leaving_out)).to_string();
    let others = dataset.case_names().filter(|name| Some(name.as_str()) != leaving_out);
    let cases: Vec<String> = others.step_by(dataset.case_count().div_ceil(MOST_CASES)).collect();
    if cases.is_empty() {
        let error = Error::input("the prior has no beat but the one that is to be solved");
        return Err(error.in_any_file(dataset.path()).help("give a bank of other beats"));
    }
    let lessons = Lessons { dataset, cases, kept: Mutex::default() };
    Ok(Prior::new(version, move |model| {
        lessons.on(model).map_err(|error| error.in_any_file(lessons.dataset.path()))
    }))
}

struct Lessons {
    dataset: Dataset,
    cases: Vec<String>,
    /// A study's models are mostly one meshed heart in other poses, and so share their examples.
    kept: Mutex<Vec<Examples>>,
}

struct Examples {
    quantity: Quantity,
    triangles: Vec<[usize; 3]>,
    values: Matrix<f64>,
}

impl Lessons {
    fn on(&self, model: &Model) -> Result<Matrix<f64>> {
        let sources = model.sources().ok_or_else(|| {
            Error::input("a bank's beats cannot be put on sources that have no positions")
                .help("add --source-mesh, or give the prior as an .npy of [time, source]")
        })?;
        let quantity = model.quantity();
        let kept = || self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        let is_same =
            |one: &&Examples| one.quantity == quantity && one.triangles == sources.triangles();
        if let Some(examples) = kept().iter().find(is_same) {
            return Ok(examples.values.clone());
        }
        let recipe = self.dataset.recipe()?;
        let shared = Subject::new(&recipe);
        let mut values = Vec::new();
        for case in &self.cases {
            values.extend(match self.dataset.member(Some(case))? {
                Some(own) => {
                    self.of_case(&own, &Subject::new(&own.recipe()?), case, sources, quantity)?
                }
                None => self.of_case(&self.dataset, &shared, case, sources, quantity)?,
            });
        }
        let values = Matrix::from_vec(values.len() / sources.count(), sources.count(), values);
        if recipe.shape.own_triangles().is_some() {
            kept().push(Examples {
                quantity,
                triangles: sources.triangles().into(),
                values: values.clone(),
            });
        }
        Ok(values)
    }

    /// Half of its instants are in QRS, and half after it.
    fn of_case(
        &self,
        dataset: &Dataset,
        subject: &Subject,
        case: &str,
        sources: &Sources,
        quantity: Quantity,
    ) -> Result<Vec<f64>> {
        check_place(subject.recipe, sources)?;
        let beat = dataset.beat(case)?;
        let all = subject.recipe.sampling();
        let qrs = beat.qrs(all);
        let end = beat.span().map_or(all.end(), |(_, end)| end);
        let instants = (Prior::MOST_EXAMPLES / self.cases.len() / 2).clamp(4, 60);
        let mut values = Vec::new();
        for span in [all.time_s(qrs.start)..all.time_s(qrs.end), all.time_s(qrs.end)..end] {
            let step = (span.end - span.start).max(1e-3) / instants as f64;
            let sampling =
                Sampling { start: span.start + step / 2.0, rate: step.recip(), samples: instants };
            let truth = Aligned::new(
                subject,
                subject.recipe.case(case)?,
                beat.clone(),
                Clock::Recipe,
                &sampling,
            )?;
            values.extend(truth.values_on(quantity, sources)?.into_vec());
        }
        Ok(values)
    }
}

/// Another mesh gets the values of the nearest cells, which means nothing if it lies elsewhere.
fn check_place(recipe: &Recipe, sources: &Sources) -> Result<()> {
    let cells = recipe.shape.positions();
    let vertices = &sources.mesh.vertices;
    let gaps = nearest(&cells, vertices)
        .into_iter()
        .zip(vertices)
        .map(|(at, vertex)| norm((cells[at] - vertex).as_slice()));
    let gap = median(gaps);
    if gap > 0.5 * recipe.shape.radius {
        let message = format!("the prior's heart lies {:.0} mm from the sources", 1e3 * gap);
        return Err(Error::input(message).help(
            "use a bank of a heart in the same place and axes, or an .npy of [time, source]",
        ));
    }
    Ok(())
}
