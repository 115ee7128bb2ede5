//! `invert` and `score`.

use crate::support::{BODY, Folder, assert_within, npy, number, project_file};

fn scored(folder: &Folder, flags: &str, case: &str) -> serde_json::Value {
    folder.succeed(&format!("invert {flags} -o e.h5"));
    folder.json(&format!("score e.h5 --truth b.h5 --case {case}"))
}

#[test]
fn linear_solvers_are_good_but_not_perfect() {
    let folder = Folder::with_bank("heart.cells = 12000");
    let score = |flags: &str| scored(&folder, &format!("b.h5 --snr-db 30 {flags}"), "healthy");
    for method in ["tikhonov0", "tikhonov2", "tsvd"] {
        let score = score(&format!("--method {method}"));
        assert_within(number(&score["spatial_correlation"]), 0.9..0.97);
        assert_within(number(&score["relative_error"]), 0.25..0.45);
        assert_within(number(&score["activation_error_ms"]), 0.5..6.0);
    }
    for rule in ["l-curve", "gcv", "creso", "discrepancy"] {
        assert_within(
            number(&score(&format!("--method tikhonov0 --lambda {rule}"))["spatial_correlation"]),
            0.8..0.97,
        );
    }
    let wrong = "--method tikhonov0 --assume-conductor homogeneous";
    assert_within(number(&score(wrong)["spatial_correlation"]), 0.5..0.85);
    assert_within(
        number(&score(&format!("{wrong} --lambda gcv"))["spatial_correlation"]),
        -0.3..0.3,
    );
}

#[test]
fn the_reference_and_the_threads_change_nothing() {
    let estimate = |reference: &str, threads: usize| {
        let folder = Folder::with_bank(&format!(
            "reference = '{reference}'\nheart.cells = 900\ntime = {{ rate_hz = 200, samples = 101 }}"
        ));
        folder.succeed(&format!(
            "invert b.h5 --method tikhonov2 --lambda 500 --threads {threads} -o e.npy"
        ));
        folder.doubles("e.npy")
    };
    let usual = estimate("model", 2);
    assert!(usual == estimate("model", 1));
    assert!(crate::support::relative_error(&estimate("wilson", 2), &usual) < 1e-4);
}

#[test]
fn each_kind_of_zone_is_found_with_a_wrong_recipe_and_none_is_invented() {
    let folder = Folder::with_bank(
        r#"
        electrodes = { belts = 10, per_belt = 16 }
        case = [
            { name = "healthy" },
            { name = "slow", zones = [{ site = "posterobasal", diameter_mm = 50 }] },
            { name = "weak", zones = [{ theta_deg = 110, phi_deg = 60, diameter_mm = 30, slowdown = 1, amplitude = 0.6 }] },
            { name = "scar", zones = [{ theta_deg = 105, phi_deg = 140, diameter_mm = 35, scar = true }] },
        ]"#,
    );
    folder.write("wrong.toml", "torso.conductivity_s_per_m = 0.2\n[heart]\ncenter_mm = [39, 28, 333]\ntilt_right_deg = 50\nventricles = { speed_m_per_s = 1.7, duration_ms = 275 }");
    let found =
        folder.json("invert b.h5 --recipe wrong.toml --snr-db 30 --method zone -o {case}.h5");
    for (index, case) in ["healthy", "slow", "weak", "scar"].into_iter().enumerate() {
        let score = folder.json(&format!("score {case}.h5 --truth b.h5 --case {case}"));
        if case == "healthy" {
            assert_eq!(score["zone_outcome"], "correct-rejection");
        } else {
            assert_eq!(found["estimates"][index]["zone"]["kind"], case);
            assert_within(number(&score["zone_center_error_mm"]), 0.01..10.0);
            // A small zone that is very weak looks much like a large one that is less so.
            assert_within(
                number(&score["zone_overlap"]),
                if case == "weak" { 0.4 } else { 0.8 }..1.0,
            );
        }
    }
    assert_eq!(
        folder.json("score slow.h5 --truth b.h5 --case healthy")["zone_outcome"],
        "false-alarm"
    );
    assert_eq!(folder.json("score healthy.h5 --truth b.h5 --case slow")["zone_outcome"], "miss");
}

#[test]
fn the_truth_scores_perfectly_and_another_case_does_not() {
    let folder = Folder::with_bank(BODY);
    folder.succeed("export b.h5 --case inferior --what moments -o m.npy");
    let score = |case| folder.json(&format!("score m.npy --truth b.h5 --case {case}"));
    assert_within(number(&score("inferior")["relative_error"]), 0.0..1e-6);
    assert_within(number(&score("inferior")["activation_error_ms"]), 0.0..1.0);
    assert_within(number(&score("healthy")["relative_error"]), 0.2..1.0);
}

#[test]
fn a_bad_matrix_is_refused_with_its_shape_or_place() {
    let folder = Folder::with_bank(BODY);
    let table =
        |shape: [usize; 2]| npy(shape, (0..shape[0] * shape[1]).map(|at| ((at * at) as f64).sin()));
    for (name, shape) in [
        ("maps", [50, 32]),
        ("spam", [32, 50]),
        ("a", [20, 32]),
        ("at", [32, 20]),
        ("narrow", [20, 31]),
    ] {
        folder.write(&format!("{name}.npy"), table(shape));
    }
    folder.write("nan.npy", npy([2, 32], (0..64).map(|at| if at == 37 { f64::NAN } else { 1.0 })));
    folder.write("zero.npy", npy([2, 32], [0.0; 64]));
    folder.write("cut.npy", &table([50, 32])[..999]);
    folder.write("huge.npy", npy([1 << 40, 1 << 40], []));
    folder.write("text.npy", "1 2 3");
    for (words, parts) in [
        ("spam.npy --recipe r.toml", ["spam.npy", "32 × 50", "transposed"]),
        ("narrow.npy --recipe r.toml", ["narrow.npy", "20 × 31", "32 electrodes"]),
        ("spam.npy --transfer a.npy", ["32 × 50", "32", "transposed"]),
        ("maps.npy --transfer at.npy", ["at.npy", "32 × 20", "transposed"]),
        ("b.h5 --case healthy --transfer narrow.npy", ["narrow.npy", "20 × 31", "1001 × 32"]),
        ("nan.npy --transfer a.npy", ["nan.npy", "NaN", "row 1, column 5"]),
        ("maps.npy --transfer nan.npy", ["nan.npy", "NaN", "row 1, column 5"]),
        ("zero.npy --transfer a.npy", ["zero.npy", "maps are zero", ""]),
        ("maps.npy --transfer zero.npy", ["zero.npy", "no source", ""]),
        ("cut.npy", ["cut.npy", "damaged", "50 × 32"]),
        ("huge.npy", ["huge.npy", "limit", ""]),
        ("text.npy", ["text.npy", "not an NPY", ""]),
    ] {
        folder.fail(&format!("invert {words} --method tsvd -o x.npy"), 1, &parts);
    }
    folder.fail(
        "invert maps.npy --transfer a.npy --method tikhonov2 -o x.npy",
        1,
        &["20 sources", "--recipe"],
    );
    folder.fail("invert maps.npy --transfer a.npy --method dipole -o x.npy", 2, &["--transfer"]);
    folder.fail("invert maps.npy --recipe r.toml --method zone -o x.npy", 1, &["whole beat"]);
    folder.fail("score maps.npy --truth b.h5 --case healthy", 1, &["50 × 32", "1001 × 3000"]);
    folder.fail("score maps.npy --truth spam.npy", 1, &["50 × 32", "32 × 50"]);
}

#[test]
fn an_estimate_of_format_version_1_is_scored_drawn_and_exported() {
    let folder = Folder::with_bank(BODY);
    folder.write("e.h5", std::fs::read(project_file("tests/files/estimate-v1.h5")).unwrap());
    assert_eq!(folder.json("info e.h5")["shape"], serde_json::json!([51, 40]));
    assert_within(
        number(&folder.json("score e.h5 --truth b.h5 --case healthy")["spatial_correlation"]),
        0.8..0.999,
    );
    folder.succeed("plot e.h5 -o p.svg");
    assert!(folder.text("p.svg").contains("activation"));
    for what in ["activation", "cells"] {
        folder.succeed(&format!("export e.h5 --what {what} -o t.csv"));
        assert_eq!(folder.column("t.csv", 1).len(), 40);
    }
    let whole = folder.read("e.h5");
    folder.write("e.h5", &whole[..whole.len() - 100]);
    folder.fail("score e.h5 --truth b.h5 --case healthy", 1, &["damaged"]);
}
