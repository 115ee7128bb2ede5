//! `cardiofield invert`

use std::path::{Path, PathBuf};

use cardiofield_bank::Source;
use cardiofield_base::matrix::dot;
use cardiofield_base::{Error, Matrix, Result};
use cardiofield_formats::array::Array;
use cardiofield_formats::{extension, npy};
use cardiofield_inverse::{
    Choice, Estimate, Finding, Kind, Method, Model, Operator, Rule, SourceKind, Sources,
};
use cardiofield_model::Recipe;
use serde_json::json;

use super::observed::{Loaded, Observed};
use super::{Console, Outcome, estimate, flags, usage};

const EACH_CASE: &str = "{case}";
const TRANSFER_AXES: [&str; 2] = ["source", "electrode"];

#[derive(clap::Args)]
pub(super) struct Flags {
    #[command(flatten)]
    observed: Observed,
    /// The solver
    #[arg(long, value_name = "NAME")]
    method: Method,
    /// auto, l-curve, gcv, creso, discrepancy, or a number; tsvd keeps the singular values from λ up [default: auto]
    #[arg(long, value_name = "RULE|VALUE")]
    lambda: Option<Rule>,
    /// For --lambda discrepancy: the noise's RMS [default: estimated from the maps]
    #[arg(long, value_name = "UV", value_parser = flags::within(0.0, 1e12))]
    noise_uv: Option<f64>,
    /// Your own lead field as .npy, [source, electrode], in place of the recipe's
    #[arg(long, value_name = "A.npy", conflicts_with_all = ["sources", "assume_conductor"])]
    transfer: Option<PathBuf>,
    /// With --transfer: put it and the maps against their own mean, as their references differ
    #[arg(long, requires = "transfer")]
    rereference: bool,
    /// What a linear method solves for
    #[arg(long, value_name = "KIND", default_value = "double-layer", conflicts_with = "transfer")]
    source: SourceKind,
    /// How many sources cover a spherical heart [default: its cells, or 1000 if they are over 5000]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(12..=i64::from(Model::MAX_SOURCES)))]
    sources: Option<u32>,
    /// The estimate: .h5, which `score` reads, or its values as .npy, .csv or .mat. With {case} in the name, every case is solved
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
}

enum Solver {
    Anatomy(Box<Model>),
    Transfer(Operator),
}

fn has_zero_mean(table: &Matrix<f64>) -> bool {
    let ones = vec![1.0; table.shape()[1]];
    let of_means: f64 = table.rows().map(|row| dot(row, &ones).powi(2) / row.len() as f64).sum();
    of_means < 1e-4 * dot(table.as_slice(), table.as_slice())
}

impl Flags {
    fn transfer(
        &self,
        path: &Path,
        loaded: &Loaded,
        recipe: Option<&Recipe>,
        console: &Console,
    ) -> Result<Operator> {
        let matrix = npy::read_finite(path, TRANSFER_AXES)?;
        let [samples, electrodes] = loaded.shape;
        if matrix.shape()[1] == samples && samples != electrodes && matrix.shape()[0] != electrodes
        {
            npy::check_columns(loaded.shape, super::observed::MAP_AXES, samples, "--transfer has")
                .map_err(|error| error.in_file(&self.observed.file))?;
        }
        npy::check_columns(
            matrix.shape(),
            TRANSFER_AXES,
            electrodes,
            &format!("the maps are {samples} × {electrodes}, with"),
        )
        .map_err(|error| error.in_file(path))?;
        let stated = Array::described(path, matrix.shape())["reference"].clone();
        let sources = matrix.shape()[0];
        let has_dead = loaded.live.len() < electrodes;
        let matrix = if has_dead { matrix.only_columns(&loaded.live) } else { matrix };
        let same = loaded.reference.is_some_and(|reference| stated == reference.name());
        // The mean is a reference that any other can be turned into.
        let centred = self.rereference
            || self.method == Method::Tikhonov2
            || has_dead
            || loaded.reference.is_some() && !same
            || [&matrix, &loaded.observation.potentials].into_iter().any(has_zero_mean);
        if !centred && !same {
            console.monitor.note("the maps and --transfer are taken to have one reference; if they do not, add --rereference");
        }
        let operator = Operator::new(matrix, centred).map_err(|error| error.in_file(path))?;
        match recipe.filter(|recipe| recipe.shape.vertices() == sources) {
            _ if self.method != Method::Tikhonov2 => Ok(operator),
            Some(recipe) => operator.smooth(&Sources::of(&recipe.shape).mesh),
            None => Err(Error::input(format!(
                "tikhonov2 needs the surface on which the {sources} sources lie"
            ))
            .help("add --recipe with a heart of that many cells, or use tikhonov0")),
        }
    }

    fn solver(
        &self,
        source: Option<&Source>,
        recipe: Option<&Recipe>,
        loaded: &Loaded,
        console: &Console,
    ) -> Result<Solver> {
        Ok(match (&self.transfer, recipe) {
            (None, Some(recipe)) => Solver::Anatomy(Box::new(self.observed.model(
                source,
                recipe,
                loaded,
                (self.source, self.sources.map(|count| count as usize)),
            )?)),
            (path, _) => Solver::Transfer(self.transfer(
                path.as_deref().unwrap_or("".as_ref()),
                loaded,
                recipe,
                console,
            )?),
        })
    }

    fn check(&self) -> Outcome {
        let inputs =
            [&self.observed.file].into_iter().chain(&self.transfer).chain(&self.observed.recipe);
        flags::check_output(
            &self.output,
            &[&["h5", "hdf5"], &Array::FORMATS[..]].concat(),
            inputs,
        )?;
        if self.method.filter().is_none()
            && (self.transfer.is_some() || self.lambda.is_some_and(|rule| rule != Rule::Auto))
        {
            return usage(
                format!("{} takes no --lambda or --transfer", self.method.name()),
                "leave them out, or use tikhonov0, tikhonov2 or tsvd",
            );
        }
        if self.noise_uv.is_some() && self.lambda != Some(Rule::Discrepancy) {
            return usage(
                "--noise-uv is only for the discrepancy principle",
                "add --lambda discrepancy; to add noise, use --snr-db",
            );
        }
        Ok(())
    }
}

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    flags.check()?;
    let observed = &flags.observed;
    let name = flags.output.to_string_lossy();
    let source = observed.source(console)?;
    let choice = Choice {
        rule: flags.lambda.unwrap_or(Rule::Auto),
        noise: flags.noise_uv.map(|size| size / 1e6),
    };
    let has_anatomy = flags.transfer.is_none()
        || observed.recipe.is_some()
        || source.as_ref().is_some_and(|source| !source.is_measurement());
    let recipe = has_anatomy
        .then(|| Observed::anatomy(observed.recipe.as_ref(), source.as_ref(), console))
        .transpose()?;
    let every_case =
        source.as_ref().filter(|_| name.contains(EACH_CASE) && observed.choice.case.is_none());
    let cases = every_case.map_or(vec![observed.choice.case.as_deref()], |source| {
        source.cases().into_iter().map(Some).collect()
    });

    let mut factored = None::<(Vec<usize>, Solver)>;
    let mut text = String::new();
    let mut results = Vec::new();
    for case in cases {
        let loaded = observed.load(
            source.as_ref(),
            case,
            recipe.as_ref().map_or(2000.0, |recipe| recipe.sampling().rate),
            console,
        )?;
        let make = || {
            Ok::<_, Error>((
                loaded.live.clone(),
                flags.solver(source.as_ref(), recipe.as_ref(), &loaded, console)?,
            ))
        };
        let kept =
            factored.take().filter(|(live, _)| *live == loaded.live).map_or_else(make, Ok)?;
        let found = match (&factored.insert(kept).1, flags.method.filter()) {
            (Solver::Anatomy(model), _) => model
                .invert(&loaded.observation, flags.method, choice)
                .map_err(|error| error.in_file(&observed.file))?,
            (Solver::Transfer(operator), filter) => {
                let (values, finding) = operator.solve(
                    &loaded.observation.potentials,
                    filter.expect("checked above"),
                    choice,
                );
                Estimate::new(
                    &loaded.observation,
                    (Kind::Transfer, None),
                    (values, Finding { method: flags.method.name(), ..finding }),
                )
            }
        };
        let plain = |case: &str| {
            case.replace(|c: char| std::path::is_separator(c) || c == ':', "_").replace("..", "__")
        };
        let path = case
            .filter(|_| name.contains(EACH_CASE))
            .map_or(flags.output.clone(), |case| name.replace(EACH_CASE, &plain(case)).into());
        let doubt = estimate::doubt(&found);
        let (outline, json) = estimate::outline(&path, &found);
        if extension(&path).starts_with('h') {
            found.save(&path)?
        } else {
            found.into_array().write(&path)?
        }
        console.monitor.warn(doubt);
        text += &format!("Wrote {outline}");
        results.push(json);
    }
    console.finish(
        &text,
        if every_case.is_some() { json!({ "estimates": results }) } else { results.swap_remove(0) },
    )
}
