//! The telemetry rig and its analysis.

use serde_json::Value;

use crate::support::{BODY, Folder, assert_within, number};

struct Study {
    folder: Folder,
    truth: Value,
    /// What the analysis reports.
    found: Value,
}

fn study(keys: &str) -> Study {
    let folder = Folder::new();
    folder.write("body.toml", BODY);
    let truth = folder.record(&format!("base = 'telemetry'\n{keys}"), "--case healthy");
    let found = folder.json("telemetry raw.edf -o trend.svg -o beats.csv");
    Study { folder, truth, found }
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn every_beats_pressures_are_within_two_mmhg() {
    for keys in [
        "",
        "telemetry.implant = true",
        "subject = { premature_percent = 10, premature_theta_deg = 75, premature_phi_deg = 20 }\n\
         telemetry.phases = 1",
    ] {
        let Study { truth, found, .. } = study(keys);
        let mut errors = Vec::new();
        for beat in list(&found["beats"]).iter().filter(|beat| !beat["pressures_mmhg"][0].is_null())
        {
            let real = list(&truth["pressures_mmhg"])
                .iter()
                .find(|real| (number(&real["time_s"]) - number(&beat["r_s"])).abs() < 0.1)
                .unwrap();
            for (channel, label) in ["ABP", "PAP"].into_iter().enumerate() {
                let error = |(at, part): (usize, &str)| {
                    (number(&beat["pressures_mmhg"][channel][part]) - number(&real[label][at]))
                        .abs()
                };
                errors.extend(["systolic", "diastolic", "mean"].into_iter().enumerate().map(error));
            }
        }
        assert!(errors.len() as f64 > 0.85 * 6.0 * list(&truth["pressures_mmhg"]).len() as f64);
        assert_within(errors.into_iter().fold(0.0, f64::max), 0.1..2.0);
    }
}

#[test]
fn load_raises_rate_and_pressure_by_what_the_rig_file_says() {
    let Study { folder, truth, found } = study("");
    let info = folder.json("info raw.edf");
    assert_eq!(
        [0, 1, 2].map(|channel| number(&info["channels"][channel]["rate_hz"])),
        [125.0, 250.0, 250.0]
    );
    // The second window of each phase is past its change.
    for (window, (rate, mean)) in list(&found["windows"])
        .iter()
        .skip(1)
        .step_by(3)
        .zip([(70.0, 95.0), (105.0, 115.0)].repeat(2))
    {
        assert_within(number(&window["heart_rate_bpm"]) / rate, 0.97..1.03);
        assert_within(number(&window["pressures_mmhg"][0]["mean"]) / mean, 0.97..1.03);
        assert_eq!(window["tolerance_percent"], 10.0);
    }
    // The model's QRS begins about 35 ms before its R peak, and the paper's rule is a little late.
    let onsets: Vec<f64> = list(&found["beats"])
        .iter()
        .filter_map(|beat| Some(number(&beat["r_s"]) - beat["onset_s"].as_f64()?))
        .collect();
    assert!(
        onsets.len() + 20 > list(&truth["beats_s"]).len()
            && onsets.iter().all(|lead| (0.015..0.045).contains(lead))
    );
    assert!(
        folder.text("beats.csv").starts_with("phase,r_s,onset_s,ABP_systolic_mmhg")
            && folder.text("trend.svg").contains("PAP")
    );
}

#[test]
fn a_damaged_or_lost_marker_shifts_no_phase() {
    for (phase, pulses, marker) in
        [(0, 1, "damaged"), (2, 1, "damaged"), (0, 2, "lost"), (2, 2, "lost"), (4, 2, "lost")]
    {
        let Study { truth, found, .. } = study(&format!(
            "telemetry = {{ phases = 5, phase_s = 22, damaged_marker = {phase}, \
             damaged_pulses = {pulses}, dropouts_per_min = 0 }}"
        ));
        assert_eq!(list(&found["phases"]).len(), 5);
        assert_eq!(found["phases"][phase]["marker"], marker);
        for (found, real) in list(&found["phases"]).iter().zip(list(&truth["phases"])) {
            assert_within(number(&found["start_s"]) - number(&real["start_s"]), -0.1..0.1);
        }
    }
}

#[test]
fn dropouts_are_gaps() {
    let Study { truth, found, .. } =
        study("telemetry = { phases = 0, dropouts_per_min = 2, dropout_s = 2 }");
    let dropouts: Vec<f64> = list(&truth["faults"])
        .iter()
        .filter(|fault| fault["kind"] == "dropout")
        .map(|fault| number(&fault["time_s"]))
        .collect();
    assert!(dropouts.len() > 3);
    for start in dropouts {
        assert!(
            list(&found["gaps_s"])
                .iter()
                .any(|gap| number(&gap[0]) <= start + 1e-6 && start + 1.99 < number(&gap[1]))
        );
        assert!(
            list(&found["beats"])
                .iter()
                .all(|beat| !(start..start + 2.0).contains(&number(&beat["r_s"])))
        );
    }
}

#[test]
fn a_pressure_survives_the_implants_code() {
    let Study { folder, .. } =
        study("telemetry = { phases = 1, phase_s = 5, dropouts_per_min = 0 }");
    folder.succeed("implant encode raw.edf --channel ABP -o pulses.txt");
    folder.succeed("implant decode pulses.txt -o p.csv");
    folder.succeed("export raw.edf --what signal --channel ABP -o abp.npy");
    let sent = folder.doubles("abp.npy");
    let times = folder.column("p.csv", 0);
    assert_within(times.len() as f64 / 8.0, 880.0..940.0);
    assert!(
        times
            .iter()
            .zip(folder.column("p.csv", 1))
            .all(|(time, mmhg)| (mmhg - sent[(250.0 * time + 1e-6) as usize]).abs() <= 1.0)
    );
    folder.fail("implant encode raw.edf --channel ECG -o x.txt", 1, &["`ECG`", "mmHg"]);
}
