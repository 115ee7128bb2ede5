//! `study`: its grid, its files, resuming, and other people's solvers.

use std::collections::HashMap;

use crate::support::{BODY, Folder, SMALL, assert_within};

fn with_study(recipe: &str, study: &str) -> Folder {
    let folder = Folder::new();
    folder.write("r.toml", recipe);
    folder.write("s.toml", format!("recipe = 'r.toml'\n{study}"));
    folder
}

fn rows(folder: &Folder) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(folder.path("out/results.csv"))
        .unwrap()
        .deserialize()
        .map(Result::unwrap)
        .collect()
}

fn untimed(folder: &Folder) -> Vec<HashMap<String, String>> {
    let mut rows = rows(folder);
    for row in rows.iter_mut() {
        drop(row.remove("seconds"));
    }
    rows
}

const GRID: &str = r#"
title = "<script>alert(1)</script>"
seeds = [1, 2]
layout = [{ name = "=1+1", belts = 3, per_belt = 8 }, { belts = 8, per_belt = 16 }]
recording = [{ snr_db = 40 }, { noise_uv = 50 }]
model = [{}, { conductor = "homogeneous" }, { exact = true, sources = 300 }]
solver = [{ method = "tikhonov0" }, { method = "multipole" }]
"#;

#[test]
fn a_grid_is_run_reported_and_resumed() {
    let folder = with_study(SMALL, GRID);
    assert_eq!(folder.json("study s.toml -o out")["runs"], 96);
    let whole = untimed(&folder);
    let page = folder.text("out/report.html");
    assert!(whole.iter().all(|row| row["status"] == "ok"
        && (row["inverse_crime"] == "true") == (row["model"] == "exact")));
    assert_eq!(whole[0]["layout"], "'=1+1");
    assert!(
        ["Inverse crime", "What is lost", "&lt;script&gt;", "<svg"]
            .iter()
            .all(|part| page.contains(part))
    );
    assert!(["<script", "src=", "href=", "NaN"].iter().all(|part| !page.contains(part)));
    for (model, percent) in
        [("exact", 0.01..2.0), ("usual error", 8.0..13.0), ("homogeneous", 50.0..300.0)]
    {
        let fits = |row: &&HashMap<String, String>| {
            [&row["model"], &row["solver"], &row["layout"], &row["recording"]]
                == [model, "multipole", "128 electrodes", "40 dB"]
        };
        assert_within(
            whole.iter().find(fits).unwrap()["dipole_error_percent"].parse().unwrap(),
            percent,
        );
    }

    // As a kill leaves it: 30 runs, and a part of the next line.
    let journal = folder.text("out/journal.jsonl");
    folder.write(
        "out/journal.jsonl",
        &journal[..journal.match_indices('\n').nth(29).unwrap().0 + 40],
    );
    assert_eq!(folder.json("study s.toml -o out --threads 1")["resumed"], 30);
    assert_eq!(untimed(&folder), whole);

    folder.write("s.toml", folder.text("s.toml").replace("snr_db = 40", "snr_db = 41"));
    assert_eq!(folder.json("study s.toml -o out")["resumed"], 48);
    folder.write("r.toml", SMALL.replace("diameter_mm = 30", "diameter_mm = 31"));
    assert_eq!(folder.json("study s.toml -o out")["resumed"], 0);
}

#[test]
fn zones_are_found_through_the_ck2_with_the_usual_model_error() {
    let folder = with_study(
        &BODY.replace("3000", "20000"),
        "recording = [{ rig = 'ck2' }]\nsolver = [{ method = 'zone' }]",
    );
    folder.succeed("study s.toml -o out");
    let rows = rows(&folder);
    assert_eq!(rows[0]["zone_outcome"], "correct-rejection");
    for row in rows[1..].iter() {
        assert_within(row["zone_center_error_mm"].parse().unwrap(), 0.02..10.0);
    }
}

#[cfg(unix)]
#[test]
fn a_failing_outside_solver_fails_only_its_own_rows() {
    let solvers = r#"
        cases = ["zone"]
        solver = [
            { name = "crashes", command = ["sh", "-c", "ls $0 > seen.txt; echo $0 | cat - $0/*.json >> seen.txt; echo oops >&2; exit 3"] },
            { name = "hangs", command = ["sh", "-c", "sleep 100 & wait"], timeout_s = 0.2 },
            { name = "misshapen", command = ["cp", "{folder}/maps.npy", "{folder}/estimate.npy"] },
            { name = "idle", command = ["true"] },
            { name = "absent", command = ["./no-such-solver"] },
            { method = "tsvd" },
        ]"#;
    let folder = with_study(SMALL, solvers);
    assert_eq!(folder.json("study s.toml -o out")["failed"], 5);
    let rows = rows(&folder);
    for (row, cause) in rows.iter().zip([
        "oops",
        "timed out",
        "111 × 32, but must be [time, source]: 111 × 1000",
        "wrote no",
        "cannot run",
    ]) {
        assert!(
            row["status"] == "failed"
                && row["error"].contains(cause)
                && row["spatial_correlation"].is_empty(),
            "{row:?}"
        );
    }
    assert_within(rows[5]["spatial_correlation"].parse().unwrap(), 0.5..0.95);
    let seen = folder.text("seen.txt");
    assert!(
        seen.starts_with(
            "electrodes.npy\nlead_field.npy\nmaps.npy\nproblem.json\nsources.npy\ntriangles.npy\n"
        ) && !seen.contains("zone"),
        "{seen}"
    );
}

#[test]
fn a_bad_study_is_refused_at_its_line_before_anything_runs() {
    for (line, part) in [
        ("cases = ['helthy']", "`healthy`"),
        ("seeds = [1, 1]", "repeated"),
        ("solver = [{ method = 'tikonov0' }]", "`tikhonov0`"),
        ("solver = [{ method = 'tsvd', lambda = 'gvc' }]", "gcv"),
        ("solver = [{ method = 'zone', lambda = 1 }]", "go together"),
        ("solver = [{ method = 'tsvd' }, { method = 'tsvd' }]", "own `name`"),
        ("solver = [{ command = [] }]", "empty"),
        ("recording = [{ snr_db = 30, rig = 'ck2' }]", "two ways"),
        ("recording = [{ rig = 'ck3' }]", "`ck2`"),
        ("model = [{ heart_shift_mm = -5 }]", "from 0 to 50"),
        ("layout = [{ file = 'none.csv' }]", "none.csv"),
    ] {
        with_study(SMALL, line).fail("study s.toml -o out", 1, &["s.toml:2", part]);
    }
}
