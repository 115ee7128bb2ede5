//! A `[body]` in the rig, the solvers, the scores and the pictures.

use std::sync::LazyLock;

use cardiofield::analysis::{Difference, Pairing};
use cardiofield::plot::{self, Picture, PlotOptions};
use cardiofield::solvers::{CharacteristicDipole, Tikhonov, ZoneFit};
use cardiofield::{
    Conductor, Dataset, Device, Estimate, Maps, Matrix, Model, Observation, Recipe, Rig,
    RigSettings, Score, Selection, Solver, Source, Table, Truth, ZoneCall, ZoneOutcome,
};
use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::{median, peak, position_of_max};
use cardiofield_model::geometry::Shape;
use serde_json::json;

use crate::support::{Folder, assert_within, number};

const CASES: &str = r#"
reference = "wilson"
electrodes = { belts = 12, per_belt = 14 }
time = { rate_hz = 500, samples = 351 }
[[case]]
name = "healthy"
[[case]]
name = "ischemia"
condition = "stemi-rca"
[[case]]
name = "scar"
lesions = [{ kind = "scar", at = { segment = 12, depth = 0.5 }, diameter_mm = 40 }]
[[case]]
name = "ectopic"
condition = "pvc-lv-apex"
"#;

/// With no lungs or blood it is quick, and its maps show the heart's own dipole.
fn uniform() -> String {
    let same = "{ torso_s_per_m = 0.2, lungs_s_per_m = 0.2, blood_s_per_m = 0.2 }";
    format!("body = {{ resolution_mm = 4, conductivity = {same} }}{CASES}")
}

fn with_organs() -> String {
    format!("body.resolution_mm = 4{CASES}")
}

static RECIPE: LazyLock<Recipe> = LazyLock::new(|| Recipe::parse(&uniform()).unwrap());
static DATASET: LazyLock<Dataset> = LazyLock::new(|| RECIPE.clone().into());

fn maps(case: &str) -> Maps {
    DATASET.maps(&Selection::case(case)).unwrap()
}

fn score(estimate: &Estimate, case: &str) -> Score {
    Score::of(estimate, &Truth::from_dataset(&DATASET, Some(case)).unwrap()).unwrap()
}

fn solved(solver: &dyn Solver, source: Source, case: &str) -> Estimate {
    let model = Model::new(&RECIPE.anatomy(), source).unwrap();
    let observation = Observation::from(maps(case)).with_noise(40.0, 1).unwrap();
    solver.prepare(&model).unwrap().solve(&observation).unwrap()
}

fn folder_with(recipe: &str) -> Folder {
    let folder = Folder::new();
    folder.write("body.toml", recipe);
    folder
}

const SIMULTANEOUS: &str = "kind = 'simultaneous'\nduration_s = 20\n\
                            converter = { rate_hz = 1000, bits = 16 }\namplifier.gain_db = 50\n";

#[test]
fn the_rig_gives_the_steady_field_of_ischemia_once() {
    let settings = RigSettings::parse(&format!("base = 'ideal'\n{SIMULTANEOUS}")).unwrap();
    let mut rig = Rig::new(&RECIPE, RECIPE.case("ischemia").unwrap(), &settings, 1).unwrap();
    let truth = maps("ischemia");
    let at_rest = truth.potentials().row(0);
    let channel = position_of_max(at_rest.iter().map(|volts| volts.abs().into()));
    let mut millivolts = Vec::new();
    while let Some(block) = rig.read().unwrap() {
        let counts = block.counts[channel].iter();
        millivolts.extend(counts.map(|&count| rig.channels()[channel].value(count)));
    }
    let at_rest = 1e3 * f64::from(at_rest[channel]);
    assert!(at_rest.abs() > 0.02, "{at_rest} mV");
    // Between the T wave and the next P wave.
    let between = |r: &f64| millivolts[(1e3 * (r - 0.3)) as usize];
    let recorded = median(rig.beats_s().iter().skip(5).map(between));
    assert_within(recorded / at_rest, 0.98..1.02);
}

#[test]
fn ischemic_and_ectopic_maps_come_back_from_the_rig() {
    let folder = folder_with(&uniform());
    for (case, rate) in [("ischemia", 55.0), ("ectopic", 80.0)] {
        let rig = format!("base = 'ideal'\nsubject.heart_rate_bpm = {rate}\n{SIMULTANEOUS}");
        folder.record(&rig, &format!("--case {case}"));
        let report = folder.json("acquire raw.edf -o m.h5 --force --no-pr-baseline");
        assert_within(number(&report["heart_rate_bpm"]), rate - 0.5..rate + 0.5);
        let compared = folder.json(&format!("compare m.h5 --truth body.toml --case {case}"));
        // This is over the P and T waves too, so PR and QT must have followed the rate.
        assert_within(number(&compared["maps"]["delta_percent"]["mean"]), 0.001..3.0);
        let errors = &compared["errors"];
        assert_within(number(&errors["qrs_error_percent"]), 0.001..2.0);
        assert_within(number(&errors["early_st_rms_uv"]), 0.0..5.0);
    }
}

/// In the block, lead II's P wave is as steep as its QRS. The delta wave is flat there, like PR.
#[test]
fn beats_that_hardly_show_in_lead_ii_come_back_from_the_ck2() {
    for condition in ["lbbb", "wpw-left"] {
        let case = format!("[[case]]\nname = 'a'\ncondition = '{condition}'");
        let folder = folder_with(&format!("body.torso = 'female'\n{case}"));
        folder.record("", "--case a");
        let report = folder.json("acquire raw.edf -o m.h5");
        assert_within(number(&report["heart_rate_bpm"]), 69.0..71.0);
        let errors = &folder.json("compare m.h5 --truth body.toml --case a")["errors"];
        assert_within(number(&errors["qrs_error_percent"]), 0.5..3.0);
        assert_within(number(&errors["early_st_rms_uv"]), 1.0..10.0);
    }
}

#[test]
fn a_breathing_body_with_premature_beats_is_averaged_and_followed() {
    let folder = folder_with(&with_organs());
    let rig = format!(
        "{SIMULTANEOUS}subject.premature_percent = 15\n\
         disturbances = {{ posture_shifts = 0, spikes_per_min = 0, loose_electrodes = 0 }}"
    );
    let truth = folder.record(&rig, "--case healthy --duration-s 40");
    assert!(truth["beat_origins"].as_array().unwrap().contains(&json!("premature")));
    let found = &folder.json("rhythm raw.edf --reference raw.truth.json")["score"];
    assert_eq!(found["false_positives"], 0);
    // A premature beat may hardly show in lead II.
    assert!(number(&found["sensitivity"]) > 0.8, "{found}");
    folder.succeed("acquire raw.edf -o m.h5");
    let errors = &folder.json("compare m.h5 --truth body.toml --case healthy")["errors"];
    assert_within(number(&errors["qrs_error_percent"]), 0.2..4.0);
    assert_within(number(&errors["early_st_rms_uv"]), 1.0..20.0);
}

#[test]
fn all_blood_moves_with_the_heart_and_the_lungs_stay() {
    let recipe = Recipe::parse(&with_organs()).unwrap();
    let shift = Vec3::new(0.0, 0.004, 0.0);
    let moved = Shape { center: recipe.shape.center + shift, ..Shape::clone(&recipe.shape) };
    let torso = &recipe.setting.torso;
    let [before, after] =
        [torso, &torso.deformed(1.0, &recipe.shape, &moved)].map(|torso| torso.as_body());
    assert_eq!(before.regions.len(), 6);
    for (before, after) in before.regions.iter().zip(&after.regions) {
        let expected = if before.jump > 0.0 { shift } else { Vec3::zeros() };
        assert!((after.mesh.middle() - before.mesh.middle() - expected).norm() < 1e-9);
    }
}

#[test]
fn the_maps_of_a_uniform_torso_give_the_true_dipole_and_centre() {
    for case in ["healthy", "scar"] {
        let score =
            score(&solved(&CharacteristicDipole::multipole(), Source::DoubleLayer, case), case);
        assert_within(score.dipole_error_percent.unwrap(), 0.1..5.0);
        assert_within(score.electrical_center_error_mm.unwrap(), 0.05..4.0);
    }
}

#[test]
fn a_layer_is_held_against_the_living_nodes_at_its_vertices() {
    let beat = DATASET.beat("scar").unwrap();
    let volts = beat.moments(RECIPE.sampling());
    let cells = RECIPE.shape.boundary().unwrap().cells;
    // Nothing can be said of a scar's potential, so nonsense there costs nothing.
    let value = |sample: usize, vertex: usize| match cells[vertex] {
        cell if beat.living[cell] == 0.0 => 1.0,
        cell => f64::from(volts.row(sample)[cell]),
    };
    assert!(cells.iter().any(|&cell| beat.living[cell] == 0.0));
    let table = Table::new("own", Matrix::from_fn(RECIPE.sampling().samples, cells.len(), value));
    let score =
        Score::of_table(table, &Truth::from_dataset(&DATASET, Some("scar")).unwrap()).unwrap();
    assert_within(score.relative_error.unwrap(), 0.0..1e-6);
    assert_within(score.activation_error_ms.unwrap(), 0.0..1.0);
}

#[test]
fn the_true_potentials_on_the_wrap_tell_when_the_muscle_under_it_fires() {
    let model = Model::new(&RECIPE.anatomy(), Source::SurfacePotential).unwrap();
    let beat = DATASET.beat("ectopic").unwrap();
    let volts = RECIPE.on_envelope().unwrap().apply(&beat, RECIPE.sampling()).map(f64::from);
    let own = Estimate::new(&model, &maps("ectopic").into(), volts).unwrap();
    let score = score(&own, "ectopic");
    assert_within(score.relative_error.unwrap(), 0.0..1e-6);
    assert_within(score.activation_correlation.unwrap(), 0.7..0.9999);
}

#[test]
fn potentials_on_the_wrap_are_found_better_than_the_layer() {
    let correlation = |source| {
        let estimate = solved(&Tikhonov::second_order(), source, "healthy");
        score(&estimate, "healthy").spatial_correlation.unwrap()
    };
    assert_within(correlation(Source::SurfacePotential), 0.7..0.98);
    assert_within(correlation(Source::DoubleLayer), 0.1..0.7);
}

#[test]
fn zone_finds_a_bodys_ischemia() {
    let found = score(&solved(&ZoneFit::new(), Source::DoubleLayer, "ischemia"), "ischemia");
    assert_eq!(found.zone_outcome, Some(ZoneOutcome::Hit));
    assert_within(found.lesion_overlap.unwrap(), 0.4..0.98);
}

#[test]
fn any_solvers_call_is_held_against_the_lesions() {
    let beat = DATASET.beat("scar").unwrap();
    let positions = RECIPE.shape.positions().into_iter().zip(beat.zones());
    let scar: Vec<Vec3> = positions.filter(|(_, zone)| **zone > 0).map(|(at, _)| at).collect();
    let middle = 1e3 * scar.iter().sum::<Vec3>() / scar.len() as f64;
    let mut estimate = solved(&CharacteristicDipole::surface(), Source::DoubleLayer, "scar");
    estimate.finding.zone = Some(ZoneCall::at(middle.into(), 40.0));
    let hit = score(&estimate, "scar");
    assert_eq!(hit.zone_outcome, Some(ZoneOutcome::Hit));
    assert_within(hit.zone_center_error_mm.unwrap(), 0.0..5.0);
    assert_within(hit.zone_overlap.unwrap(), 0.8..1.0);
    assert_eq!(score(&estimate, "ectopic").zone_outcome, Some(ZoneOutcome::FalseAlarm));
    estimate.finding.zone = Some(ZoneCall::none());
    assert_eq!(score(&estimate, "ischemia").zone_outcome, Some(ZoneOutcome::Miss));
}

#[test]
fn a_study_with_a_wrong_model_lists_each_lesions_size() {
    let folder = folder_with(&uniform());
    let study = "recipe = 'body.toml'\ncases = ['healthy', 'scar', 'ischemia']\n\
                 model = [{ source = 'surface-potential' }]\nsolver = [{ method = 'tikhonov2' }]";
    folder.write("s.toml", study);
    assert_eq!(folder.json("study s.toml -o out")["failed"], 0);
    let table = folder.text("out/results.csv");
    let header: Vec<&str> = table.lines().next().unwrap().split(',').collect();
    let column = |name| {
        folder.column("out/results.csv", header.iter().position(|own| *own == name).unwrap())
    };
    let diameters = column("zone_diameter_mm");
    assert!(diameters[0].is_nan() && diameters[1] == 40.0, "{diameters:?}");
    assert_within(diameters[2], 40.0..100.0);
    for correlation in column("spatial_correlation") {
        assert_within(correlation, 0.6..0.97);
    }
}

#[test]
fn a_bank_scores_as_its_recipe_does() {
    let folder = Folder::with_bank(&uniform());
    for case in ["ischemia", "scar"] {
        folder.succeed(&format!("invert b.h5 --case {case} --method multipole -o {case}.h5"));
        let score = folder.json(&format!("score {case}.h5 --truth b.h5 --case {case}"));
        assert_within(number(&score["dipole_error_percent"]), 0.1..5.0);
        assert_within(number(&score["electrical_center_error_mm"]), 0.05..4.0);
    }
}

#[test]
fn a_raised_rest_counts_when_single_cells_are_compared() {
    let difference = Difference::of(&DATASET, &Selection::case("ischemia"), &Pairing::default());
    let beats = ["ischemia", "healthy"].map(|case| DATASET.beat(case).unwrap());
    let [ill, well] = beats.map(|beat| beat.moments(RECIPE.sampling()).map(f64::from).transposed());
    let deltas =
        ill.rows().zip(well.rows()).map(|(ill, well)| crate::support::relative_error(ill, well));
    assert_within(difference.unwrap().cells.delta_percent.max / peak(deltas), 99.9..100.1);
}

fn drawn(picture: Picture, case: &str) -> String {
    let mut options = PlotOptions::default();
    options.picture = Some(picture);
    options.selection = Selection::new(Some(case.into()), Some(Conductor::Bounded.to_string()));
    plot::dataset(&DATASET, &options).unwrap().svg()
}

#[test]
fn pictures_show_lesions_and_have_tq_at_zero() {
    assert!(drawn(Picture::Heart, "scar").contains("never fires"));
    assert!(drawn(Picture::Heart, "ischemia").contains("lesion"));
    assert!(!drawn(Picture::Heart, "healthy").contains("lesion"));

    // Each lead of the case begins where that of the healthy one under it does.
    let paper = drawn(Picture::Ecg, "ischemia");
    assert!(paper.contains("25 mm/s"));
    let starts = |width: &str| -> Vec<&str> {
        let traces = paper.split("<path").filter(|path| path.contains(width));
        traces.filter_map(|path| path.split_once("d=\"M")?.1.split('L').next()).collect()
    };
    let healthy = starts("stroke-width=\"1.1\"");
    assert_eq!(healthy.len(), 12);
    assert_eq!(starts("stroke-width=\"1.5\""), healthy);
}
