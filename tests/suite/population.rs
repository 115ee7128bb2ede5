//! Populations, shards and merging.

use std::collections::{HashMap, HashSet};
use std::time::Duration;

use cardiofield::{Bank, Conductor, Recipe};

use crate::support::{Folder, SMALL, assert_within, project_file, relative_error};

const TINY: &str = "heart.cells = 600\nelectrodes = { belts = 3, per_belt = 5 }\n\
    time = { rate_hz = 100, samples = 71 }\n";

fn recipe(population: &str) -> String {
    format!("{TINY}[population]\n{population}\n")
}

#[track_caller]
fn assert_same(folder: &Folder, [a, b]: [&str; 2]) {
    let [a, b] = [a, b].map(|name| Bank::open(folder.path(name)).unwrap());
    assert_eq!(a.cases(), b.cases());
    b.verify().unwrap();
    for case in a.cases() {
        assert!(
            a.conductors()
                .iter()
                .all(|name| a.maps(case, name).unwrap() == b.maps(case, name).unwrap()),
            "{case}"
        );
        assert!(
            a.beat(case).unwrap() == b.beat(case).unwrap()
                && a.dipole(case).unwrap() == b.dipole(case).unwrap()
        );
    }
}

/// Each column of the labels, by name.
fn labels(folder: &Folder, file: &str) -> HashMap<String, Vec<String>> {
    folder.succeed(&format!("export {file} --what labels -o labels.csv"));
    let text = folder.text("labels.csv");
    let rows: Vec<Vec<&str>> = text.lines().map(|line| line.split(',').collect()).collect();
    let column = |at: usize| {
        (rows[0][at].to_owned(), rows[1..].iter().map(|row| row[at].to_owned()).collect())
    };
    (0..rows[0].len()).map(column).collect()
}

fn numbers(column: &[String]) -> Vec<f64> {
    column.iter().filter_map(|text| text.parse().ok()).collect()
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

fn sd(values: &[f64]) -> f64 {
    let centre = mean(values);
    mean(&values.iter().map(|value| (value - centre).powi(2)).collect::<Vec<_>>()).sqrt()
}

#[test]
fn whole_sharded_merged_and_single_threaded_banks_are_the_same() {
    let later = std::fs::read_to_string(project_file("configs/beats.toml")).unwrap()
        + "\n[heart]\ncells = 600\n[electrodes]\nbelts = 2";
    for recipe in [recipe("count = 7\nstore_noisy = true"), later] {
        let folder = Folder::with_bank(&recipe);
        folder.succeed("bank r.toml --threads 1 -o one.h5");
        for index in 0..3 {
            folder.succeed(&format!("bank r.toml --shard {index}/3"));
        }
        folder.succeed(
            "merge bank/r/shard-2-of-3.h5 bank/r/shard-0-of-3.h5 \
             bank/r/shard-1-of-3.h5 -o merged.h5",
        );
        for other in ["one.h5", "bank/r", "merged.h5"] {
            assert_same(&folder, ["b.h5", other]);
        }
        assert_eq!(folder.json("info bank/r")["cases"], folder.json("info b.h5")["cases"]);
        assert!(folder.succeed("bank r.toml --shard 1/3").0.contains("already done"));
    }
}

#[test]
fn a_case_depends_on_the_seed_and_its_index_alone() {
    let folder = Folder::with_bank(&recipe("count = 6"));
    folder.write("more.toml", recipe("count = 5000"));
    folder.write("other.toml", format!("seed = 2\n{}", recipe("count = 6")));
    let export = |file: &str, what: &str| {
        folder.succeed(&format!("export {file} --case case-4 --what {what} -o a.npy"));
        folder.read("a.npy")
    };
    for what in ["maps", "noisy-maps", "ecg", "electrodes", "cells", "dipole"] {
        assert!(export("b.h5", what) == export("more.toml", what), "{what}");
        assert!(export("b.h5", what) != export("other.toml", what), "{what}");
    }
    assert_eq!(labels(&folder, "b.h5"), labels(&folder, "r.toml"));
}

#[test]
fn a_seed_keeps_its_meaning_and_the_printed_recipe_is_the_usual_one() {
    let folder = Folder::new();
    folder.write("bare.toml", "population.count = 100");
    folder.write("full.toml", folder.succeed("recipe population").0);
    let drawn = labels(&folder, "bare.toml");
    assert_eq!(drawn, labels(&folder, "full.toml"));
    let mut names: Vec<&String> = drawn.keys().collect();
    names.sort();
    // Seven digits, as the last ones of a sine differ between systems.
    let cell =
        |text: &String| text.parse::<f64>().map_or(text.clone(), |number| format!("{number:.6e}"));
    let text: String = names
        .into_iter()
        .flat_map(|name| [name].into_iter().chain(&drawn[name]))
        .map(cell)
        .collect();
    assert_eq!(crc32fast::hash(text.as_bytes()), 2368434841, "the draws of seed 1 have changed");
}

#[test]
fn draws_follow_their_distributions_and_splits_keep_subjects_apart() {
    let folder = Folder::new();
    folder.write(
        "r.toml",
        recipe(
            "count = 3000\ncases_per_subject = 3\ntest_percent = 20\n\
        ectopic_percent = 30\ntorso.radius_mm = { mean = 170, sd = 5 }\n\
        zones = { count = { one_of = [0, 2] }, diameter_mm = { min = 20, max = 40 }, \
        slowdown = { mean = 1, sd = 1 } }",
        ),
    );
    let table = labels(&folder, "r.toml");
    let radii = numbers(&table["torso_radius_mm"]);
    assert_within(mean(&radii), 169.5..170.5);
    assert_within(sd(&radii), 4.6..5.3);
    let diameters = numbers(&table["zone2_diameter_mm"]);
    assert_within(mean(&diameters), 29.5..30.5);
    assert_within(sd(&diameters) * 12f64.sqrt(), 19.0..21.0);
    // Slowdowns under 1 are impossible, so a half-normal is left, and zones are no rarer for it.
    assert_within(mean(&numbers(&table["zone1_slowdown"])), 1.73..1.85);
    assert_within(mean(&numbers(&table["zones"])), 0.94..1.06);
    assert_within(mean(&numbers(&table["ectopic"])), 0.27..0.33);

    let bodies: HashSet<_> = (0..3000)
        .map(|row| {
            ["subject", "split", "heart_x_mm", "electrodes_turn_deg"].map(|name| &table[name][row])
        })
        .collect();
    assert_eq!(bodies.len(), 1000);
    assert_within(
        table["split"].iter().filter(|split| *split == "test").count() as f64,
        480.0..720.0,
    );
}

#[test]
fn the_labels_remake_a_case_and_its_noise_has_the_drawn_size() {
    let population = "count = 2\nectopic_percent = 0\nnoise_uv = 40\n\
        zones = { count = 1, diameter_mm = 40 }\n\
        electrodes = { turn_deg = 0, shift_mm = 0, scatter_mm = 0 }";
    let folder = Folder::with_bank(&recipe(population));
    let table = labels(&folder, "b.h5");
    let keys = |table_name: &str, prefix: &str, names: &str| {
        let pair = |name| format!("{name} = {}", table[&format!("{prefix}_{name}")][1]);
        format!("{table_name}\n{}\n", names.split(' ').map(pair).collect::<Vec<_>>().join("\n"))
    };
    let center =
        ["x", "y", "z"].map(|axis| table[&format!("heart_{axis}_mm")][1].clone()).join(", ");
    let by_hand = [
        TINY.replace("heart.cells = 600\n", ""),
        keys("[torso]", "torso", "radius_mm height_mm conductivity_s_per_m"),
        keys(
            &format!("[heart]\ncells = 600\ncenter_mm = [{center}]"),
            "heart",
            "radius_mm tilt_right_deg tilt_back_deg",
        ),
        keys("[heart.atria]", "atria", "speed_m_per_s amplitude_mv"),
        keys(
            "[heart.ventricles]",
            "ventricles",
            "speed_m_per_s amplitude_mv duration_ms transit_ms outer_lead_ms",
        ),
        keys(
            "[[case]]\nname = 'a'\n[[case.zones]]",
            "zone1",
            "theta_deg phi_deg diameter_mm slowdown",
        ),
    ];
    let own = Recipe::parse(&by_hand.concat()).unwrap();
    let remade = own
        .lead_field(Conductor::Bounded)
        .unwrap()
        .apply(&own.heart().beat(&own.cases()[0]), own.sampling())
        .unwrap();
    let stored = Bank::open(folder.path("b.h5")).unwrap().maps("case-1", "bounded").unwrap();
    assert!(relative_error(stored.potentials().as_slice(), remade.potentials().as_slice()) < 1e-5);

    folder.succeed("export b.h5 --case case-1 --what noisy-maps -o noisy.csv");
    let mut noise = Vec::new();
    for at in 0..15 {
        for (time, volts) in folder.column("noisy.csv", at + 1).into_iter().enumerate() {
            noise.push(volts - f64::from(stored.potentials().row(time)[at]));
        }
    }
    assert_within(sd(&noise), 37e-6..43e-6);
}

#[test]
fn a_killed_run_resumes_and_mends_a_spoilt_part() {
    let folder = Folder::with_bank(&recipe("count = 500"));
    let mut child = folder
        .command("bank r.toml --threads 1 -o again.h5")
        .stderr(std::process::Stdio::null())
        .spawn()
        .unwrap();
    while !folder.path("again.h5.parts/part-100.h5").exists() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(2));
    }
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(!folder.path("again.h5").exists());
    let mut part = folder.read("again.h5.parts/part-100.h5");
    let middle = part.len() / 2;
    for byte in &mut part[middle..middle + 64] {
        *byte ^= 1;
    }
    folder.write("again.h5.parts/part-100.h5", part);
    // A part that is computed anew would replace this link.
    #[cfg(unix)]
    {
        std::fs::rename(folder.path("again.h5.parts/part-0.h5"), folder.path("kept")).unwrap();
        std::os::unix::fs::symlink(folder.path("kept"), folder.path("again.h5.parts/part-0.h5"))
            .unwrap();
    }
    let written = || folder.path("kept").metadata().and_then(|file| file.modified()).ok();
    let before = written();
    folder.succeed("bank r.toml -o again.h5");
    assert_eq!(written(), before);
    assert_same(&folder, ["b.h5", "again.h5"]);
    assert!(!folder.path("again.h5.parts").exists());
}

#[test]
fn missing_doubled_and_foreign_shards_are_refused() {
    let folder = Folder::with_bank(SMALL);
    folder.write("p.toml", recipe("count = 6"));
    folder.write("q.toml", format!("seed = 9\n{}", recipe("count = 6")));
    for words in [
        "p.toml --shard 0/3 -o p/0.h5",
        "p.toml --shard 2/3 -o p/2.h5",
        "p.toml --shard 0/2 -o half.h5",
        "q.toml --shard 1/3 -o q.h5",
    ] {
        folder.succeed(&format!("bank {words}"));
    }
    folder.fail("merge p -o m.h5", 1, &["missing", "2 to 3"]);
    folder.fail("info p", 1, &["missing", "2 to 3"]);
    folder.fail("merge p half.h5 -o m.h5", 1, &["doubled"]);
    folder.fail("merge p q.h5 -o m.h5", 1, &["q.h5", "another recipe"]);
    folder.fail("merge p b.h5 -o m.h5", 1, &["b.h5", "another recipe"]);
    folder.fail("bank p.toml --shard 0/7", 1, &["6 cases", "7 shards"]);
    folder.fail("bank p.toml --shard 3/3", 2, &["from 0"]);
    folder.fail("export p/0.h5 --case case-4 --what maps -o a.npy", 1, &["another shard"]);
    folder.fail("export p/0.h5 --what cells -o a.npy", 1, &["--case case-0"]);
    folder.fail("export b.h5 --case zone --what noisy-maps -o a.npy", 1, &["population"]);
}

#[test]
fn wrong_populations_are_refused_at_their_line() {
    let folder = Folder::new();
    for (population, parts) in [
        ("count = 0", &["r.toml:5", "count"][..]),
        ("heart.radius = 4", &["r.toml:5", "radius_mm"]),
        ("anatomy.width_mm = 300", &["r.toml:5", "cannot vary"]),
        ("zones.diameter_mm = { min = 30, max = 20 }", &["r.toml:5", "distribution"]),
        ("zones.diameter_mm = { sd = 3 }", &["r.toml:5", "distribution"]),
        ("zones.count = { one_of = [] }", &["r.toml:5", "distribution"]),
        ("noise_uv = nan", &["r.toml:5", "distribution"]),
        ("zones.count = 9", &["r.toml:5", "0 to 8"]),
        ("test_percent = 60\nvalidation_percent = 60", &["r.toml:6", "0 to 40"]),
        ("heart.radius_mm = { min = 300, max = 400 }", &["impossible", "touches"]),
        ("[[case]]\nname = 'a'", &["its own cases"]),
    ] {
        folder.write("r.toml", recipe(population));
        folder.fail("bank r.toml", 1, parts);
    }
    folder.write("r.toml", "population.count = 100_000_000");
    folder.fail("bank r.toml", 1, &["GB of disk space"]);
}

#[test]
fn other_commands_take_each_case_with_its_own_body() {
    let population = "heart.cells = 3000\nelectrodes = { belts = 10, per_belt = 16 }\n\
        time = { rate_hz = 500, samples = 281 }\n[population]\ncount = 3\nectopic_percent = 0\n\
        heart.z_mm = { min = 250, max = 290 }\nzones = { count = 1, diameter_mm = 40 }";
    let folder = Folder::with_bank(population);
    folder.succeed("invert b.h5 --case case-2 --noisy --method zone -o z.h5");
    let error = |case| {
        folder.json(&format!("score z.h5 --truth b.h5 --case {case}"))["zone_center_error_mm"]
            .as_f64()
            .unwrap()
    };
    assert!(error("case-2") < 5.0 && error("case-1") > 10.0);
    for words in [
        "plot b.h5 --what heart -o a.svg",
        "analyze b.h5 -o a.csv",
        "compare b.h5",
        "rig record b.h5 --duration-s 3 -o a.edf",
    ] {
        folder.succeed(&format!("{words} --case case-1"));
    }
    folder.write("s.toml", "recipe = 'b.h5'\n[[model]]\nsources = 200");
    assert_eq!(folder.json("study s.toml -o s")["failed"], 0);
    assert_eq!(folder.text("s/results.csv").matches("case-").count(), 3);
}

#[test]
fn the_built_in_body_varies_too() {
    let folder = Folder::with_bank(
        "conductors = ['bounded']\nanatomy = { heart_edge_mm = 12, torso_edge_mm = 50 }\n\
            electrodes = { belts = 3, per_belt = 5 }\ntime = { rate_hz = 100, samples = 71 }\n\
            population.count = 3",
    );
    assert_eq!(labels(&folder, "b.h5")["anatomy_width_mm"].iter().collect::<HashSet<_>>().len(), 3);
    let bank = Bank::open(folder.path("b.h5")).unwrap();
    let [a, b] = ["case-0", "case-2"].map(|case| bank.maps(case, "bounded").unwrap());
    assert!(a.electrodes() != b.electrodes());
    assert_within(relative_error(a.ecg().as_slice(), b.ecg().as_slice()), 0.05..5.0);
}

#[test]
fn a_stored_shard_of_version_1_opens_whole() {
    let folder = Folder::new();
    let stored = project_file("tests/files/population-shard-v1.h5");
    std::fs::copy(stored, folder.path("old.h5")).unwrap();
    folder.succeed("bank old.h5 --shard 1/2 -o new.h5");
    assert_eq!(folder.json("info old.h5")["first_case"], 2);
    let [old, new] = ["old.h5", "new.h5"]
        .map(|name| Bank::open(folder.path(name)).unwrap().maps("case-3", "bounded").unwrap());
    assert!(relative_error(new.potentials().as_slice(), old.potentials().as_slice()) < 1e-5);
    assert_eq!(labels(&folder, "old.h5")["case"], ["case-2", "case-3"]);
}
