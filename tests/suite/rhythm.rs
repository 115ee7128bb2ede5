//! `rhythm`, on the rig and on lists of intervals.

use serde_json::{Value, json};

use crate::support::{BODY, Folder, assert_within, number, project_file};

fn recorded(rig: &str, seconds: u32) -> Folder {
    let folder = Folder::new();
    folder.write("body.toml", BODY);
    folder.record(rig, &format!("--case healthy --duration-s {seconds}"));
    folder
}

fn scored(folder: &Folder, flags: &str) -> Value {
    folder.json(&format!("rhythm raw.edf --reference raw.truth.json {flags}"))
}

fn simultaneous(rate: f64, more: &str) -> String {
    format!(
        "kind = 'simultaneous'\nelectrodes = {{ belts = 1, per_belt = 1 }}\n\
         converter.rate_hz = {rate}\n{more}"
    )
}

#[test]
fn intervals_are_within_two_milliseconds_at_any_rate() {
    let rigs = [125.0, 360.0, 733.3, 2000.0]
        .map(|rate| simultaneous(rate, "disturbances.spikes_per_min = 0"));
    for rig in rigs
        .iter()
        .map(String::as_str)
        .chain(["base = 'telemetry'", "disturbances.spikes_per_min = 0"])
    {
        let score = &scored(&recorded(rig, 120), "")["score"];
        assert_eq!(score["f1"], 1.0, "{rig}");
        assert_within(number(&score["interval_error_max_ms"]), 0.01..2.0);
    }
}

#[test]
fn heavy_disturbances_trouble_the_papers_detectors_more() {
    let noise = "disturbances = { wander_uv = 1200, muscle_uv = 60, muscle_bursts_per_min = 6, \
                 mains_uv = 200, spikes_per_min = 20 }";
    let quiet = recorded(&simultaneous(250.0, "disturbances.spikes_per_min = 0"), 60);
    let noisy = recorded(&simultaneous(250.0, noise), 120);
    let f1 = |folder, detector: &str| {
        number(&scored(folder, &format!("--detector {detector}"))["score"]["f1"])
    };
    assert!(["amplitude", "slope"].into_iter().all(|detector| f1(&quiet, detector) == 1.0));
    assert_within(f1(&noisy, "adaptive"), 0.97..1.001);
    assert!(f1(&noisy, "slope") < f1(&noisy, "adaptive"));
}

#[test]
fn eighty_beats_a_minute_are_750_ms_apart() {
    let folder = recorded(
        &format!("base = 'ideal'\n{}", simultaneous(1000.0, "subject.heart_rate_bpm = 80")),
        60,
    );
    for (source, within) in [("raw.truth.json", 1e-9), ("raw.edf", 1e-3)] {
        let rhythm = folder.json(&format!("rhythm {source}"));
        assert_within(number(&rhythm["mean_rr_ms"]) - 750.0, -within..within);
        assert_within(number(&rhythm["sdnn_ms"]), 0.0..10.0 * within);
    }
}

#[test]
fn the_example_rhythms_have_their_clusters() {
    for (name, clusters) in [("ellipse", 1), ("two-clusters", 2), ("five-clusters", 5)] {
        let folder = recorded(
            &std::fs::read_to_string(project_file(&format!("configs/{name}.rig.toml"))).unwrap(),
            300,
        );
        let rhythm = scored(&folder, "-o page.svg");
        assert_eq!(
            (&rhythm["cluster_count"], &rhythm["score"]["f1"]),
            (&json!(clusters), &json!(1.0)),
            "{name}"
        );
        assert!(
            folder.text("page.svg").contains("next interval")
                && !folder.text("page.svg").contains("NaN")
        );
        if name == "ellipse" {
            assert_within(number(&rhythm["ellipse"]["angle_deg"]), 44.0..46.0);
            // 13 breaths a minute, and 4 % of 857 ms as an amplitude.
            assert_within(number(&rhythm["waves"]["respiratory"]["period_s"]), 4.3..5.3);
            assert_within(number(&rhythm["hf_ms2"]) / (34.3 * 34.3 / 2.0), 0.9..1.1);
            assert!(number(&rhythm["waves"]["slow"]["period_s"]) > 9.0);
        }
    }
}

/// Writes lead II of the rig, changed by `change(second, count)`, as a WFDB record at 250 Hz.
fn rewritten(folder: &Folder, change: impl Fn(f64, i16) -> i16) -> Value {
    folder.succeed("export raw.edf --what signal --channel II -o ii.npy");
    let count = |(at, mv): (usize, f64)| change(at as f64 / 250.0, (1e3 * mv) as i16).to_le_bytes();
    folder.write(
        "r.dat",
        folder
            .doubles("ii.npy")
            .into_iter()
            .enumerate()
            .skip(500)
            .flat_map(count)
            .collect::<Vec<_>>(),
    );
    folder.write("r.hea", "r 1 250\nr.dat 16 1000");
    folder.json("rhythm r.hea -o beats.csv")
}

#[test]
fn an_inverted_lead_gives_the_same_beats_and_gaps_hold_none() {
    let folder = recorded(&simultaneous(250.0, "disturbances.spikes_per_min = 0"), 62);
    let whole = rewritten(&folder, |_, count| count);
    assert_eq!(rewritten(&folder, |_, count| -count)["beats_s"], whole["beats_s"]);

    let broken = rewritten(&folder, |time, count| match time as u32 {
        12..17 => i16::MIN,
        32..42 => 3000,
        _ => count,
    });
    assert_eq!(broken["gaps_s"], json!([[10.0, 15.0], [30.0, 40.0]]));
    let beats = |rhythm: &Value| {
        rhythm["beats_s"].as_array().unwrap().iter().map(number).collect::<Vec<_>>()
    };
    let clear = |time: &f64| !(9.85..15.15).contains(time) && !(29.85..40.15).contains(time);
    assert!(
        beats(&broken)
            .iter()
            .all(|time| beats(&whole).iter().any(|other| (time - other).abs() < 1e-3))
    );
    assert_eq!(
        beats(&broken).into_iter().filter(clear).count(),
        beats(&whole).into_iter().filter(clear).count()
    );
    assert_eq!(folder.text("beats.csv").matches(",,gap").count(), 2);
    assert_within(number(&broken["sdnn_ms"]) / number(&whole["sdnn_ms"]), 0.8..1.2);

    let flat = rewritten(&folder, |_, _| 5);
    assert_eq!(
        (&flat["beats_s"], &flat["gaps_s"], &flat["mean_rr_ms"]),
        (&json!([]), &json!([[0.0, 60.0]]), &Value::Null)
    );
    folder.succeed("rhythm r.hea -o flat.png");
}

#[test]
fn a_dropped_interval_leaves_a_gap_and_a_short_list_says_so() {
    let folder = Folder::new();
    folder.write("rr.txt", "RR (ms)\r\n800\r\n860,0\r\n100\r\n1000\r\n980\r\n");
    let rhythm = folder.json("rhythm rr.txt");
    assert_eq!([&rhythm["mean_rr_ms"], &rhythm["pnn50_percent"]], [910.0, 25.0]);
    assert_eq!(number(&rhythm["rmssd_ms"]), 2000f64.sqrt());
    assert!(
        rhythm["lf_ms2"].is_null()
            && rhythm["unavailable"]["lf_ms2"].is_string()
            && rhythm["cluster_count"].is_null()
    );

    folder.write("rr.txt", "0.8");
    let (summary, notes) = folder.succeed("rhythm rr.txt -o one.svg");
    assert!(
        summary.contains("800.0")
            && summary.contains("needs 2 intervals")
            && notes.contains("seconds")
    );
    for (text, part) in [
        ("800\n8o0", "rr.txt:2"),
        ("800\n-5", "interval 2"),
        ("", "no interval"),
        ("1\n2\n3\n4\n5\n6\n7\n8\n9\n10\n11", "times of beats"),
    ] {
        folder.write("rr.txt", text);
        folder.fail("rhythm rr.txt", 1, &[part]);
    }
}
