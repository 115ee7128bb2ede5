//! Solving, scoring and studies from Rust, through the public API alone.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use cardiofield::analysis::{Analysis, Integral};
use cardiofield::solvers::{DipoleFit, Lambda, Method, Tikhonov, Tsvd, Tuning};
use cardiofield::tasks::{self, Input, InvertOptions};
use cardiofield::{
    AcquireOptions, Bank, Clock, Dataset, Electrodes, Error, ErrorKind, Estimate, Maps, Matrix,
    Model, Monitor, Observation, Prepared, Progress, Recipe, Reference, Result, Rig, RigSettings,
    Sampling, Score, Selection, Solver, Source, Study, Table, Transfer, Truth, ZoneCall, acquire,
};
use proptest::prelude::*;

use crate::support::{Folder, SMALL, seeded};

fn small() -> Recipe {
    Recipe::parse(SMALL).unwrap()
}

fn small_model() -> Model {
    Model::with_sources(&small().anatomy(), Source::DoubleLayer, 100).unwrap()
}

fn zone_maps() -> Observation {
    Dataset::from(small()).maps(&Selection::case("zone")).unwrap().into()
}

fn failure<T: std::fmt::Debug>(result: Result<T>) -> String {
    result.unwrap_err().to_string()
}

fn listening() -> (Monitor, Arc<Mutex<Vec<String>>>) {
    let heard = Arc::new(Mutex::new(Vec::new()));
    let kept = heard.clone();
    let monitor = Monitor::new(move |news| {
        if let Progress::Warning(warning) = news {
            kept.lock().unwrap().push(warning.to_owned());
        }
    });
    (monitor, heard)
}

#[test]
fn a_program_gets_the_commands_estimate_and_score() {
    let folder = Folder::with_bank(SMALL);
    folder.succeed("invert b.h5 --case zone --method tikhonov2 -o e.h5");
    let printed = folder.succeed("score e.h5 --truth b.h5 --case zone").0;

    let bank = Bank::open(folder.path("b.h5")).unwrap();
    let model = Model::new(&bank.recipe().unwrap().anatomy(), Source::DoubleLayer).unwrap();
    let solver = Tikhonov::second_order().prepare(&model).unwrap();
    let estimate = solver.solve(&bank.maps("zone", "bounded").unwrap().into()).unwrap();
    assert_eq!(estimate.values(), Estimate::open(folder.path("e.h5")).unwrap().values());
    let score = Score::of(&estimate, &Truth::from_bank(&bank, "zone").unwrap()).unwrap();
    assert_eq!(score.to_string(), printed);
    assert!((0.6..0.99).contains(&score.spatial_correlation.unwrap()), "{score}");
}

proptest! {
    #![proptest_config(seeded(24))]

    /// On a diagonal lead field, Tikhonov gives σb/(σ² + λ²), and the TSVD b/σ or 0.
    #[test]
    fn linear_methods_have_their_closed_forms(values in prop::collection::vec(0.1..10.0f64, 2..9), lambda in 0.05..5.0f64) {
        let count = values.len();
        let mut transfer = Transfer::new(Matrix::from_fn(count, count, |row, column| f64::from(row == column) * values[row]));
        transfer.rereference = false;
        let model = Model::from_transfer(transfer).unwrap();
        let observation = Observation::new(Matrix::from_fn(1, count, |_, at| 1.0 + at as f64), 0.0, 1.0).unwrap();
        let solve = |solver: &dyn Solver| solver.prepare(&model).unwrap().solve(&observation).unwrap().into_values();
        let damped = solve(&Tikhonov::zero_order().with_lambda(Lambda::Fixed(lambda)));
        let cut = solve(&Tsvd::new().with_lambda(Lambda::Fixed(lambda)));
        for (at, value) in values.iter().enumerate() {
            let seen = 1.0 + at as f64;
            prop_assert!((damped.row(0)[at] - value * seen / (value * value + lambda * lambda)).abs() < 1e-9);
            prop_assert!((cut.row(0)[at] - f64::from(*value >= lambda) * seen / value).abs() < 1e-9);
        }
    }
}

#[test]
fn every_method_of_the_table_is_found_by_the_name_of_its_solver() {
    for method in Method::all() {
        let name = method.solver(&Tuning::default()).name();
        assert_eq!(name.parse::<Method>().unwrap().name(), method.name());
    }
    assert!(failure("tikonov0".parse::<Method>()).contains("did you mean `tikhonov0`"));
}

#[test]
fn maps_carry_their_heart_rate_to_the_estimate() {
    let recipe = small();
    let mut rig =
        Rig::new(&recipe, recipe.case("zone").unwrap(), &RigSettings::ideal(), 1).unwrap();
    let measured = acquire(&mut rig, &AcquireOptions::default(), |_| {}).unwrap();
    let Clock::RPeak { interval } = measured.maps().clock() else { panic!("not from the R peak") };
    let beats = rig.truth().beats_s;
    let true_interval = (beats[10] - beats[0]) / 10.0;
    assert!((interval / true_interval - 1.0).abs() < 0.02, "{interval} for {true_interval}");

    let folder = Folder::new();
    measured.save(folder.path("m.h5")).unwrap();
    let stored = Bank::open(folder.path("m.h5")).unwrap().maps("measured", "measured").unwrap();
    assert_eq!(&stored, measured.maps());
    let anatomy = recipe.anatomy().with_electrodes(stored.electrodes().clone());
    let model = Model::with_sources(&anatomy, Source::DoubleLayer, 100).unwrap();
    let estimate = Tsvd::new().prepare(&model).unwrap().solve(&stored.into()).unwrap();
    assert_eq!(estimate.clock(), Clock::RPeak { interval });
}

#[test]
fn the_analysis_finds_the_true_dipole() {
    let folder = Folder::with_bank(SMALL);
    let truth = Bank::open(folder.path("b.h5")).unwrap().dipole("zone").unwrap();
    let found = Analysis::of(&zone_maps(), &small_model(), Integral::default()).unwrap().dipole();
    let pairs = found.as_slice().iter().zip(truth.as_slice());
    let error: f64 = pairs.map(|(found, &truth)| (found - f64::from(truth)).powi(2)).sum();
    let size: f64 = truth.as_slice().iter().map(|&value| f64::from(value).powi(2)).sum();
    assert!((error / size).sqrt() < 0.15, "{}", (error / size).sqrt());
}

/// Answers zero everywhere, and counts how often it is prepared.
struct Nothing {
    prepared: Arc<AtomicUsize>,
    version: Option<&'static str>,
}

impl Solver for Nothing {
    fn name(&self) -> String {
        "nothing".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        self.prepared.fetch_add(1, Ordering::Relaxed);
        let own = model.clone();
        Ok(Prepared::new(self, model, move |observation, _| {
            let zeros = Matrix::zeros(observation.sampling().samples(), own.source_count());
            let mut estimate = Estimate::new(&own, observation, zeros)?;
            estimate.finding.zone = Some(ZoneCall::none());
            Ok(estimate)
        }))
    }

    fn version(&self) -> Option<String> {
        self.version.map(String::from)
    }
}

#[test]
fn an_own_solver_is_prepared_once_and_resumed_only_by_its_version() {
    let folder = Folder::new();
    folder.write("r.toml", SMALL);
    let run = |version| {
        let prepared = Arc::new(AtomicUsize::new(0));
        let mut study =
            Study::parse_as("recipe = 'r.toml'\nmodel = [{ sources = 50 }]", folder.path("s.toml"))
                .unwrap();
        study.add_solver(Nothing { prepared: prepared.clone(), version }).unwrap();
        let results = study.run(folder.path("out"), &Monitor::silent()).unwrap();
        for run in results.runs.iter().filter(|run| run.solver == "nothing") {
            assert_eq!([run.score.relative_error, run.score.mag], [Some(1.0), Some(0.0)]);
            assert!(run.score.zone_outcome.is_some());
        }
        [results.runs.len(), results.resumed, prepared.load(Ordering::Relaxed)]
    };
    assert_eq!(run(Some("1")), [4, 0, 1]);
    assert_eq!(run(Some("1")), [4, 4, 0]);
    assert_eq!(run(Some("2")), [4, 2, 1]);
    assert_eq!(run(None), [4, 2, 1]);
    assert_eq!(run(None), [4, 2, 1]);
}

#[test]
fn a_stopped_monitor_ends_each_job_without_a_file() {
    let folder = Folder::new();
    let monitor = Monitor::silent();
    monitor.stop();
    assert!(
        failure(Bank::build_with(&small(), folder.path("b.h5"), None, &monitor))
            .contains("interrupted")
    );
    let solver = Tsvd::new().prepare(&small_model()).unwrap();
    assert!(failure(solver.solve_with(&zone_maps(), &monitor)).contains("interrupted"));
    assert!(failure(tasks::validate(&monitor)).contains("interrupted"));
    assert_eq!(folder.names(), [""; 0]);
}

#[test]
fn a_setting_that_the_method_does_not_use_is_reported() {
    let invert = |method: &str, change: fn(&mut InvertOptions)| {
        let mut options = InvertOptions::default();
        options.observing.selection = Selection::case("zone");
        options.method = method.parse().unwrap();
        change(&mut options);
        let (monitor, heard) = listening();
        let estimate = tasks::invert(Input::Dataset(small().into()), options, &monitor);
        estimate.map(|_| heard.lock().unwrap().join("\n"))
    };
    assert_eq!(invert("tsvd", |options| options.sources = Some(40)).unwrap(), "");
    assert_eq!(
        invert("dipole", |options| options.sources = Some(40)).unwrap(),
        "--sources has no effect with the method dipole"
    );
    assert!(
        invert("multipole", |options| options.lambda = Some(Lambda::Auto))
            .unwrap()
            .contains("--lambda has no effect")
    );
    assert!(
        invert("surface", |options| options.source = Some(Source::SurfacePotential))
            .unwrap()
            .contains("--source has no effect")
    );
    let refused = invert("zone", |options| options.lambda = Some(Lambda::Gcv)).unwrap_err();
    assert_eq!((refused.kind(), refused.message()), (ErrorKind::Usage, "zone takes no --lambda"));

    let folder = Folder::with_bank(SMALL);
    for (words, warning) in [
        ("analyze b.h5 --case zone --method surface --degree 3 -o a.csv", "--degree has no effect"),
        ("analyze b.h5 --case zone --quadrupole -o a.svg", "--quadrupole has no effect"),
        (
            "invert b.h5 --case zone --method tsvd --source surface-potential --sources 50 -o e.h5",
            "--sources has no effect",
        ),
    ] {
        let done = folder.run(words);
        assert!(
            done.status.success() && String::from_utf8_lossy(&done.stderr).contains(warning),
            "{words}"
        );
    }
}

#[test]
fn values_that_do_not_fit_together_give_errors() {
    let model = small_model();
    let observation = zone_maps();
    let solver = Tsvd::new().prepare(&model).unwrap();
    let solve =
        |potentials| failure(solver.solve(&Observation::new(potentials, 0.0, 200.0).unwrap()));
    assert!(
        solve(observation.potentials().transposed())
            .contains("111 electrodes, and the model has 32")
    );
    assert!(solve(Matrix::from_fn(9, 32, |row, _| 1.0 / row as f64)).contains("inf at sample 0"));
    assert!(solve(Matrix::zeros(9, 32)).contains("zero throughout"));
    assert!(
        failure(Estimate::new(&model, &observation, Matrix::zeros(111, 99))).contains("111 × 100")
    );
    assert!(
        failure(Estimate::new(&model, &observation, Matrix::from_fn(111, 100, |_, _| f64::NAN)))
            .contains("NaN")
    );
    assert!(
        failure(Tsvd::new().with_lambda(Lambda::Fixed(f64::NAN)).prepare(&model))
            .contains("λ is NaN")
    );
    assert!(
        failure(Model::with_sources(&small().anatomy(), Source::DoubleLayer, 0))
            .contains("from 12")
    );
    assert!(
        failure(Analysis::of(&observation, &model, Integral::Multipole { degree: Some(0) }))
            .contains("from 2")
    );

    let matrix = Model::from_transfer(Transfer::new(model.lead_field().unwrap().clone())).unwrap();
    assert!(failure(DipoleFit::new().prepare(&matrix)).contains("needs an anatomy"));
    assert!(failure(Tikhonov::second_order().prepare(&matrix)).contains("needs the surface"));
    assert!(failure(Model::from_transfer(Transfer::new(Matrix::zeros(0, 3)))).contains("empty"));
    assert!(failure(Truth::from_table(Table::new("truth", Matrix::zeros(0, 0)))).contains("empty"));

    assert!(failure(Matrix::new(2, 2, vec![1.0])).contains("do not fill 2 × 2"));
    assert!(failure(Matrix::zeros(2, 3).times(&Matrix::zeros(2, 3))).contains("cannot multiply"));
    assert!(failure(Sampling::new(0.0, 0.0, 5)).contains("0 Hz"));
    assert!(failure(Observation::new(Matrix::zeros(0, 3), 0.0, 1.0)).contains("0 samples"));
    assert!(failure(Electrodes::at(vec!["a".into(); 2], vec![[0.0; 3]; 2])).contains("named `a`"));
    let one = Electrodes::at(vec!["a".into()], vec![[0.0; 3]]).unwrap();
    let maps = |rows| {
        Maps::new(
            Matrix::zeros(rows, 1),
            Sampling::new(0.0, 1.0, 5).unwrap(),
            one.clone(),
            Reference::Wilson,
        )
    };
    assert!(failure(maps(4)).contains("5 samples") && maps(5).unwrap().ecg().row(4)[11].is_nan());
    assert_eq!(
        Error::new(ErrorKind::Io, "unplugged").help("plug it in").to_string(),
        "unplugged\n  help: plug it in"
    );
}
