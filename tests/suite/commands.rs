//! The commands, as the README shows them.

use cardiofield::Recipe;

use crate::support::{Folder, SMALL, project_file};

#[test]
fn the_published_bank_is_built_in_an_empty_folder_with_no_warning() {
    let folder = Folder::new();
    let (summary, progress) = folder.succeed("bank");
    assert!(progress.contains("21/21") && !progress.contains("warning"), "{progress}");
    let info = folder.json("info bank/published.h5");
    assert_eq!([&info["cells"], &info["electrodes"], &info["samples"]], [38_186, 1200, 1001]);
    assert_eq!(
        [&info["cases"][0], &info["cases"][13], &info["cases"][20]],
        ["healthy", "inferior-30mm", "posterobasal-50mm"]
    );

    let next = summary.lines().last().unwrap();
    folder.succeed(&next[next.find("plot").unwrap()..]);
    assert!(folder.read("ecg.png").starts_with(b"\x89PNG"));

    // These follow from geometry alone; the values are from a separate NumPy prototype.
    let tables = folder.json("compare bank/published.h5");
    for (measure, expected, within) in
        [("delta_percent", [81.6, 57.0, 68.0], 0.06), ("k", [0.997, 0.878, 0.949], 0.0006)]
    {
        for (statistic, expected) in ["max", "min", "mean"].into_iter().zip(expected) {
            assert!(
                (tables["conductors"]["cells"][measure][statistic].as_f64().unwrap() - expected)
                    .abs()
                    < within
            );
        }
    }
    assert_eq!(tables["cases"].as_array().unwrap().len(), 40);
}

#[test]
fn every_example_recipe_builds_with_no_warning() {
    let folder = Folder::new();
    let files =
        std::fs::read_dir(project_file("configs")).unwrap().map(|entry| entry.unwrap().path());
    let recipes: Vec<_> = files
        .filter(|path| {
            // Rig files and studies have two extensions.
            let name = path.file_name().unwrap().to_str().unwrap();
            name.split_once('.').unwrap().1 == "toml" && name != "published.toml"
        })
        .collect();
    assert!(recipes.len() >= 4);
    for recipe in recipes {
        let output = folder.command("bank --json").arg(&recipe).output().unwrap();
        let summary: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(summary["warnings"], serde_json::json!([]), "{recipe:?}");
    }
}

#[test]
fn the_starter_shows_the_true_defaults() {
    let starter = Folder::new().succeed("recipe").0;
    let without_cases = Recipe::parse(&starter[..starter.find("[[case]]").unwrap()]).unwrap();
    assert_eq!(without_cases.to_toml(), Recipe::parse("").unwrap().to_toml());
}

#[test]
fn every_check_of_validate_passes() {
    let report = Folder::new().json("validate");
    assert_eq!(report["checks"].as_array().unwrap().len(), 18);
    assert_eq!(report["passed"], true);
}

#[test]
fn every_picture_is_drawn_even_of_the_least_bank() {
    let least = "heart.cells = 12\nelectrodes = { belts = 1, per_belt = 1 }\ntime.samples = 1";
    for (recipe, case) in [(SMALL, "zone"), (least, "healthy")] {
        let folder = Folder::with_bank(recipe);
        for (what, word) in [
            ("map", "front"),
            ("strip", "back"),
            ("ecg", "aVF"),
            ("heart", "activation"),
            ("compare", "δ (%)"),
            ("boundary", "from below"),
        ] {
            folder.succeed(&format!("plot b.h5 --case {case} --what {what} -o p.svg"));
            let svg = folder.text("p.svg");
            assert!(svg.contains(word) && !svg.contains("NaN") && !svg.contains("inf "), "{what}");
            folder.succeed(&format!("plot r.toml --case {case} --what {what} --dpi 30 -o p.png"));
        }
    }
}

#[test]
fn compare_leaves_silent_samples_empty_and_finds_the_changed_cells() {
    let folder = Folder::with_bank(SMALL);
    folder.succeed("compare b.h5 --case zone -o time.csv");
    let over_time = folder.text("time.csv");
    assert!(
        over_time.starts_with("time_s,delta_percent,k\n0,,\n") && over_time.contains("\n0.06,0,")
    );

    folder.succeed("compare b.h5 --case zone --per cell -o cells.csv");
    let beat = cardiofield::Bank::open(folder.path("b.h5")).unwrap().beat("zone").unwrap();
    for (cell, (row, &zone)) in
        folder.text("cells.csv").lines().skip(1).zip(beat.zones()).enumerate()
    {
        let delta: f64 = row.split(',').nth(1).unwrap().parse().unwrap();
        assert!((zone == 0 || delta > 50.0) && (cell > 500 || delta == 0.0), "{row}");
    }
}

#[test]
fn field_needs_no_room_for_a_heart() {
    let folder = Folder::new();
    folder.write(
        "r.toml",
        "torso = { radius_mm = 20, height_mm = 60 }\nelectrodes = { belts = 1, per_belt = 2 }",
    );
    folder.write("d.csv", "x_m,y_m,z_m,px,py,pz\n0,0,0.03,1e-6,0,0");
    folder.succeed("field r.toml --dipoles d.csv --conductor homogeneous -o v.csv");
    let front: f64 =
        folder.text("v.csv").lines().nth(1).unwrap().split(',').nth(1).unwrap().parse().unwrap();
    assert!((front * 4.0 * std::f64::consts::PI * 0.22 * 0.02 * 0.02 / 1e-6 - 1.0).abs() < 1e-12);
}

#[test]
fn completions_name_the_commands() {
    assert!(Folder::new().succeed("completions bash").0.contains("validate"));
}
