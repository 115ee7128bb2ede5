//! Heart → rig → EDF → `acquire`, against the truth.

use cardiofield::{
    AcquireOptions, Bank, Block, Channel, Device, Recipe, Rig, RigSettings, acquire,
};
use serde_json::{Value, json};

use crate::support::{BODY, Folder, assert_within, number, project_file};

const FEW_PLANES: &str = "frame = { planes = 5, step_mm = 60, top_mm = 440 }\n";

/// The report, with the errors against a case under `errors`.
fn acquired(folder: &Folder, case: &str, flags: &str) -> Value {
    let mut report = folder.json(&format!("acquire raw.edf -o m.h5 --force {flags}"));
    let compared = folder.json(&format!("compare m.h5 --truth body.toml --case {case}"));
    report["errors"] = compared["errors"].clone();
    report
}

fn qrs_error(report: &Value) -> f64 {
    number(&report["errors"]["qrs_error_percent"])
}

fn count(list: &Value, key: &str, value: &str) -> usize {
    list.as_array().unwrap().iter().filter(|item| item[key] == value).count()
}

#[test]
fn maps_come_back_over_seeds_and_cases() {
    let folder = Folder::new();
    folder.write("body.toml", BODY);
    for (seed, case) in ["healthy", "inferior", "lateral"].into_iter().cycle().take(6).enumerate() {
        for (base, qrs, st) in [("ideal", 0.02..2.0, 0.0..5.0), ("ck2", 0.5..6.0, 1.0..20.0)] {
            let planes = if seed == 0 { "" } else { FEW_PLANES };
            folder.record(
                &format!("base = '{base}'\n{planes}"),
                &format!("--case {case} --seed {seed}"),
            );
            let report = acquired(&folder, case, "");
            assert_eq!(report["electrodes"], if seed == 0 { 475 } else { 95 });
            assert_within(qrs_error(&report), qrs);
            assert_within(number(&report["errors"]["early_st_rms_uv"]), st);
        }
    }
}

#[test]
fn each_step_of_the_processing_earns_its_place() {
    let folder = Folder::with_recording(FEW_PLANES);
    let error = |flags| qrs_error(&acquired(&folder, "healthy", flags));
    let full = error("");
    assert!(
        error("--no-calibration") > 2.0 * full && error("--no-delay-compensation") > 3.0 * full
    );

    folder.record(&format!("base = 'ideal'\n{FEW_PLANES}"), "--case healthy");
    assert!(error("--interpolation linear") > 2.0 * error(""));
}

#[test]
fn wide_beats_are_counted_once_and_a_case_of_two_beats_is_refused() {
    let folder = Folder::new();
    folder.write("body.toml", std::fs::read(project_file("configs/beats.toml")).unwrap());
    for case in ["paced", "left-bundle-block"] {
        folder.record(FEW_PLANES, &format!("--case {case}"));
        let report = acquired(&folder, case, "");
        assert_within(number(&report["heart_rate_bpm"]), 68.0..72.0);
        assert_within(qrs_error(&report), 0.3..6.0);
    }
    folder.fail(
        "rig record body.toml --case ectopic -o x.edf",
        1,
        &["`ectopic`", "premature_percent"],
    );
}

#[test]
fn injected_faults_are_found_and_the_user_can_overrule() {
    let folder = Folder::with_recording(FEW_PLANES);
    let faults = "subject.premature_percent = 10\n\
                  disturbances = { spikes_per_min = 20, loose_electrodes = 2 }";
    let truth = folder.record(&format!("{FEW_PLANES}{faults}"), "--case healthy");
    assert!(truth["beat_origins"].as_array().unwrap().contains(&json!("premature")));
    let report = acquired(&folder, "healthy", "");
    assert_within(qrs_error(&report), 0.5..6.0);
    assert!(count(&report["rejected"], "reason", "spike") > 0);
    assert!(count(&report["rejected"], "reason", "unlike the other beats") > 0);
    for loose in truth["faults"].as_array().unwrap().iter().filter(|fault| fault["kind"] == "loose")
    {
        let label = format!("p{}{}", loose["plane"], loose["channel"].as_str().unwrap());
        assert_eq!(count(&report["repaired"], "electrode", &label), 1);
    }

    assert!(qrs_error(&acquired(&folder, "healthy", "--keep all")) > 1.5 * qrs_error(&report));
    let chosen = acquired(&folder, "healthy", "--reject 1:2,3 --bad-electrode p0E4");
    assert_eq!(count(&chosen["rejected"], "reason", "rejected by the user"), 5);
    assert_eq!(chosen["missing_planes"], json!([3]));
    assert_eq!(count(&chosen["repaired"], "electrode", "p0E4"), 1);
    folder.fail("acquire raw.edf -o x.h5 --reject 9:9", 1, &["no sweep 9:9"]);
    folder.fail("acquire raw.edf -o x.h5 --bad-electrode p0E44", 1, &["p0E4"]);
}

#[test]
fn a_premature_stimulus_in_refractory_tissue_fires_nothing() {
    let folder = Folder::with_recording(FEW_PLANES);
    let rig = "subject = { premature_percent = 50, premature_coupling_ms = 200 }";
    let truth = folder.record(rig, "--case healthy --duration-s 20");
    assert!(truth["beat_origins"].as_array().unwrap().iter().all(|origin| origin == "sinus"));
}

#[test]
fn positions_come_from_the_radial_channels() {
    let folder = Folder::new();
    folder.write("body.toml", format!("torso.radius_mm = 171\n{BODY}"));
    folder.record(FEW_PLANES, "--case healthy");
    folder.succeed("acquire raw.edf -o m.h5");
    let bank = Bank::open(folder.path("m.h5")).unwrap();
    assert!(
        bank.electrodes().positions().iter().all(|[x, y, _]| (x.hypot(*y) - 0.171).abs() < 2e-4)
    );
}

#[test]
fn the_example_simultaneous_rig_is_averaged_with_or_without_a_layout() {
    let folder = Folder::new();
    folder.write("body.toml", BODY);
    let rig = std::fs::read_to_string(project_file("configs/simultaneous.rig.toml")).unwrap();
    folder.record(&rig, "--case lateral");
    let report = acquired(&folder, "lateral", "");
    assert_eq!(report["electrodes"], 256);
    assert_within(qrs_error(&report), 0.1..3.0);

    folder.write("two.csv", "label,x_mm,y_mm,z_mm\nb9e0,155,0,296.875\nb9e4,0,155,296.875");
    assert_within(qrs_error(&acquired(&folder, "lateral", "--layout two.csv")), 0.1..3.0);
    folder.write("two.csv", "label,x_mm,y_mm,z_mm\nb9e00,155,0,296.875");
    folder.fail("acquire raw.edf -o x.h5 --layout two.csv", 1, &["`b9e00`", "b9e0"]);
}

/// Hands on a device's samples in blocks of its own sizes.
struct Recut {
    rig: Rig,
    held: Block,
    seconds: f64,
    given_s: f64,
}

impl Device for Recut {
    fn channels(&self) -> &[Channel] {
        self.rig.channels()
    }

    fn read(&mut self) -> cardiofield::Result<Option<Block>> {
        while let Some(block) = self.rig.read()? {
            self.held.counts.resize(block.counts.len(), Vec::new());
            for (held, more) in self.held.counts.iter_mut().zip(block.counts) {
                held.extend(more);
            }
            self.held.events.extend(block.events);
        }
        let from = self.given_s;
        let to = self.given_s + self.seconds;
        self.given_s = to;
        let part = |(channel, counts): (&Channel, &Vec<f64>)| {
            let at = |time: f64| ((time * channel.rate_hz) as usize).min(counts.len());
            counts[at(from)..at(to)].to_vec()
        };
        let counts = self.channels().iter().zip(&self.held.counts).map(part).collect();
        let events = self.held.events.iter().filter(|event| (from..to).contains(&event.time_s));
        Ok((from < self.rig.duration_s()).then(|| Block::new(counts, events.cloned().collect())))
    }
}

#[test]
fn memory_file_block_size_and_threads_change_nothing() {
    for rig in [FEW_PLANES, "kind = 'simultaneous'\nduration_s = 20"] {
        let folder = Folder::with_recording(rig);
        folder.succeed("acquire raw.edf -o m.h5 --threads 1");
        let from_file = Bank::open(folder.path("m.h5")).unwrap();
        let recipe = Recipe::parse(BODY).unwrap();
        let settings = RigSettings::parse(rig).unwrap();
        for seconds in [0.003, 0.77, 1e4] {
            let rig = Rig::new(&recipe, &recipe.cases()[0], &settings, 1).unwrap();
            let mut device = Recut { rig, held: Block::default(), seconds, given_s: 0.0 };
            let measured = acquire(&mut device, &AcquireOptions::default(), |_| {}).unwrap();
            let stored = from_file.maps("measured", "measured").unwrap();
            assert!(measured.maps().potentials() == stored.potentials(), "{seconds}");
            assert_eq!(measured.maps().electrodes(), stored.electrodes());
        }
    }
}

#[test]
fn a_cut_off_file_keeps_its_finished_planes_and_nothing_is_overwritten() {
    let folder = Folder::with_recording(FEW_PLANES);
    let whole = folder.read("raw.edf");
    folder.write("raw.edf", &whole[..whole.len() / 2 + 7]);
    let warnings = folder.succeed("acquire raw.edf -o m.h5").1;
    assert!(warnings.contains("2 of 5 planes") && warnings.contains("2 to 4"), "{warnings}");

    let first = folder.read("m.h5");
    folder.fail("acquire raw.edf -o m.h5", 1, &["--force"]);
    assert_eq!(folder.read("m.h5"), first);
    folder.write("raw.edf", &whole[..whole.len() / 10]);
    folder.fail("acquire raw.edf -o x.h5", 1, &["raw.edf", "no finished plane"]);
}

#[test]
fn the_self_test_finds_each_amplifier() {
    let folder = Folder::new();
    folder.write("body.toml", BODY);
    let truth = folder.record("", "--self-test --seed 4");
    let found = folder.json("self-test raw.edf");
    let found = found["channels"].as_array().unwrap();
    assert_eq!(found.len(), 20);
    for (found, truth) in found.iter().zip(truth["channels"].as_array().unwrap()) {
        for (key, within) in [("gain", 1e-3), ("low_pass_hz", 0.02), ("high_pass_hz", 0.05)] {
            assert_within(number(&found[key]) / number(&truth[key]) - 1.0, -within..within);
        }
        assert_within(number(&found["delay_ms"]) - 1e3 * number(&truth["delay_s"]), -0.005..0.005);
    }
}

#[test]
fn truth_marks_are_on_the_r_peaks_at_any_rate() {
    for rate in [125.0, 360.0, 733.3, 4096.0] {
        let folder = Folder::new();
        folder.write("body.toml", BODY);
        let rig = format!(
            "base = 'ideal'\nkind = 'simultaneous'\nconverter = {{ rate_hz = {rate}, bits = 16 }}\n\
             subject.slow_variation_percent = 9\nelectrodes = {{ belts = 1, per_belt = 1 }}"
        );
        let truth = folder.record(&rig, "--case healthy --duration-s 40");
        folder.succeed("export raw.edf --what signal --channel II -o ii.csv");
        let times = folder.column("ii.csv", 0);
        let values = folder.column("ii.csv", 1);
        let marks: Vec<f64> = truth["beats_s"].as_array().unwrap().iter().map(number).collect();
        assert!(marks.len() > 40);
        for mark in marks.into_iter().filter(|mark| (1.5..39.5).contains(mark)) {
            let near = (0..times.len()).filter(|&at| (times[at] - mark).abs() < 0.1);
            let peak = near.max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap();
            assert_within((times[peak] - mark) * rate, -1.0..1.0);
        }
    }
}

#[test]
fn a_measurement_of_format_version_1_opens() {
    let bank = Bank::open(project_file("tests/files/measurement-v1.h5")).unwrap();
    bank.verify().unwrap();
    let maps = bank.maps("measured", "measured").unwrap();
    assert_eq!(maps.potentials().shape(), [81, 19]);
    assert_within(maps.ecg().row(30)[1].into(), 1.55e-3..1.65e-3);
    assert!(bank.acquisition().unwrap().contains("\"sweeps_used\":1"));

    let folder = Folder::new();
    folder.write("raw.edf", std::fs::read(project_file("tests/files/recording-v1.edf")).unwrap());
    folder.succeed("acquire raw.edf --rate-hz 100 -o m.h5");
    let again = Bank::open(folder.path("m.h5")).unwrap().maps("measured", "measured").unwrap();
    let [again, stored] = [&again, &maps].map(|maps| maps.potentials().as_slice());
    assert!(crate::support::relative_error(again, stored) < 0.02);
}
