//! Meshed torsos and hearts, and the built-in body.

use cardiofield::{Bank, Conductor, Maps, Recipe};

use crate::support::{Folder, all_maps, assert_within, number, project_file, relative_error};

/// A coarser built-in body.
const HUMAN: &str = r#"
conductors = ["bounded"]
anatomy = { heart_edge_mm = 9, torso_edge_mm = 35 }
electrodes = { belts = 10, per_belt = 16 }
time = { rate_hz = 250, samples = 151 }
case = [{ name = "healthy" }, { name = "zone", zones = [{ site = "anterolateral", diameter_mm = 40 }] }]
"#;

/// A sphere of 8 rings of 12 vertices between two poles, as OBJ.
fn globe(center: [f64; 3], radius: f64) -> String {
    let vertex = |theta: f64, phi: f64| {
        let [x, y, z] = [theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()]
            .map(|along| radius * along);
        format!("v {} {} {}\n", center[0] + x, center[1] + y, center[2] + z)
    };
    let angle = |step: usize, steps: f64| std::f64::consts::PI * step as f64 / steps;
    let at = |ring: usize, place: usize| match ring {
        0 => 97,
        9 => 98,
        _ => 12 * (ring - 1) + place % 12 + 1,
    };
    let face = |ring: usize, place: usize| {
        let mut corners = vec![
            at(ring, place),
            at(ring + 1, place),
            at(ring + 1, place + 1),
            at(ring, place + 1),
        ];
        corners.dedup();
        corners.truncate(if ring == 0 { 3 } else { 4 });
        format!("f {}\n", corners.iter().map(usize::to_string).collect::<Vec<_>>().join(" "))
    };
    let vertices = (0..96).map(|index| vertex(angle(index / 12 + 1, 9.0), angle(index % 12, 6.0)));
    vertices
        .chain([0, 9].map(|pole| vertex(angle(pole, 9.0), 0.0)))
        .chain((0..108).map(|index| face(index / 12, index % 12)))
        .collect()
}

fn with_globes() -> Folder {
    let folder = Folder::new();
    folder.write("torso.obj", globe([0.0; 3], 150.0));
    folder.write("heart.obj", globe([20.0, 30.0, 0.0], 40.0));
    folder.write("lung.obj", globe([0.0, -70.0, 0.0], 40.0));
    folder
}

fn rows(recipe: &str) -> cardiofield::Matrix<f64> {
    Recipe::parse(recipe).unwrap().lead_field(Conductor::Bounded).unwrap().to_matrix().unwrap()
}

#[test]
fn a_meshed_cylinder_approaches_the_series_as_the_square_of_its_edge() {
    let start =
        "reference = 'average'\nheart.cells = 20\nelectrodes = { belts = 9, per_belt = 14 }";
    let error = |edge: u32| {
        relative_error(
            rows(&format!("{start}\ntorso.edge_mm = {edge}")).as_slice(),
            rows(start).as_slice(),
        )
    };
    let [coarse, fine] = [40, 20].map(error);
    assert_within(fine, 0.001..0.01);
    assert_within(coarse / fine, 3.0..6.0);
}

#[test]
fn the_built_in_body_has_a_normal_ecg() {
    let maps = all_maps(&Recipe::parse("[anatomy]\n[electrodes]\nbelts = 1").unwrap()).remove(0);
    let wave = |lead: usize, ms: std::ops::Range<usize>| -> Vec<f64> {
        maps.ecg()
            .rows()
            .take(2 * ms.end)
            .skip(2 * ms.start)
            .map(|row| 1e3 * f64::from(row[lead]))
            .collect()
    };
    let top = |lead, ms, sign: f64| {
        wave(lead, ms).into_iter().fold(0.0, |top, mv| f64::max(top, sign * mv))
    };
    let upright =
        |lead, ms: std::ops::Range<usize>| top(lead, ms.clone(), 1.0) > 2.0 * top(lead, ms, -1.0);
    let r = |lead| top(lead, 125..240, 1.0);
    let s = |lead| top(lead, 125..240, -1.0);
    assert!(upright(0, 0..125) && upright(1, 0..125) && !upright(3, 0..125));
    assert_within(top(1, 0..125, 1.0), 0.05..0.25);
    assert_within(r(1), 0.5..2.0);
    assert_within(s(6) + r(10), 1.0..3.5);
    assert!(r(6) < s(6) && r(10) > s(10));
    let area = |lead| wave(lead, 125..240).iter().sum::<f64>();
    assert_within(area(5).atan2(area(0)).to_degrees(), -30.0..90.0);
    let moving = |ms: &usize| {
        (0..12)
            .any(|lead| (wave(lead, *ms..ms + 1)[0] - wave(lead, ms + 1..ms + 2)[0]).abs() > 0.01)
    };
    let qrs: Vec<usize> = (120..260).filter(moving).collect();
    assert_within((qrs[qrs.len() - 1] - qrs[0]) as f64, 60.0..110.0);
    assert!(
        [0, 1, 9, 10, 11].into_iter().all(|lead| upright(lead, 260..500)) && !upright(3, 260..500)
    );
}

#[test]
fn the_wave_crosses_the_wall_and_a_zone_delays_it() {
    let folder = Folder::with_bank(HUMAN);
    let bank = Bank::open(folder.path("b.h5")).unwrap();
    let [healthy, zone] = ["healthy", "zone"].map(|case| bank.beat(case).unwrap());
    // Along the surface alone, the outside of the apex is 100 ms from the lining.
    let cells = bank.cells().unwrap();
    let apex = (0..cells.shape()[0]).max_by(|&a, &b| {
        (cells.row(a)[1] - cells.row(a)[2]).total_cmp(&(cells.row(b)[1] - cells.row(b)[2]))
    });
    assert_within(healthy.activation_s()[apex.unwrap()].into(), 0.15..0.19);
    let delays: Vec<f32> = zone
        .activation_s()
        .iter()
        .zip(healthy.activation_s())
        .map(|(late, usual)| late - usual)
        .collect();
    assert!(delays.iter().all(|&delay| delay >= 0.0));
    assert!(delays.iter().zip(zone.zones()).any(|(&delay, &zone)| zone == 1 && delay > 0.03));

    let maps = std::fs::read(folder.path("b.h5")).unwrap();
    folder.succeed("bank r.toml -o b.h5 --threads 1");
    assert!(maps == folder.read("b.h5"));
}

#[test]
fn every_command_works_on_the_built_in_body() {
    let folder = Folder::with_bank(HUMAN);
    folder.succeed("rig record b.h5 --case zone -o raw.edf");
    folder.succeed("acquire raw.edf -o m.h5");
    assert_within(
        number(
            &folder.json("compare m.h5 --truth b.h5 --case zone")["errors"]["qrs_error_percent"],
        ),
        0.3..6.0,
    );
    let measured = Bank::open(folder.path("m.h5")).unwrap();
    let on_ellipse = |[x, y, _]: &[f64; 3]| ((x / 0.125).hypot(y / 0.17) - 1.0).abs() < 0.015;
    assert!(measured.electrodes().positions().iter().all(on_ellipse));

    let score = |flags: &str| {
        folder.succeed(&format!("invert m.h5 --recipe b.h5 {flags} -o e.h5"));
        folder.succeed("plot e.h5 -o e.svg");
        folder.json("score e.h5 --truth b.h5 --case zone")
    };
    assert_within(number(&score("--method zone")["zone_center_error_mm"]), 0.0..15.0);
    assert_within(number(&score("--method tikhonov2")["spatial_correlation"]), 0.3..0.9);
    assert_within(
        number(&score("--method tikhonov0 --source surface-potential")["spatial_correlation"]),
        0.3..0.95,
    );
    assert_within(number(&score("--method surface")["dipole_error_percent"]), 5.0..70.0);
    for what in ["map", "body", "strip", "heart", "ecg", "compare"] {
        folder.succeed(&format!("plot b.h5 --case zone --what {what} -o p.svg"));
        assert!(!folder.text("p.svg").contains("NaN"));
    }
    folder.succeed("export b.h5 --case zone --what activation -o heart.vtk");
    folder.succeed("analyze b.h5 --case zone -o a.csv");
    folder.write(
        "s.toml",
        "recipe = 'b.h5'\nmodel = [{}, { name = 's', source = 'surface-potential' }]",
    );
    assert_eq!(folder.json("study s.toml -o out")["failed"], 0);
}

/// For tests that read only the standard leads, at one sample a millisecond.
const LEADS_ONLY: &str = "conductors = ['bounded']\nelectrodes = { belts = 2, per_belt = 4 }\n\
    time = { rate_hz = 1000, samples = 601 }\n";
const COARSE_BODY: &str = "anatomy = { heart_edge_mm = 9, torso_edge_mm = 45 }\n";

fn scar_at(site: &str) -> String {
    format!(
        "[[case]]\nname = '{site}'\nzones = [{{ site = '{site}', diameter_mm = 45, scar = true }}]\n"
    )
}

/// The largest size in any of the twelve leads, mV.
fn largest_mv(maps: &Maps, sample: usize) -> f64 {
    maps.ecg().row(sample).iter().map(|&volts| 1e3 * f64::from(volts).abs()).fold(0.0, f64::max)
}

#[test]
fn scar_shifts_no_j_point_on_the_body_or_the_sphere() {
    let scars = ["anteroseptal", "anterolateral", "inferior", "posterobasal"].map(scar_at).concat();
    for body in [COARSE_BODY, "heart.cells = 3000\n"] {
        // A quick recovery leaves a flat plateau after even the latest upstroke.
        let plateau = "heart.ventricles = { duration_ms = 330, downstroke_ms = 60 }\n";
        let recipe = Recipe::parse(&format!("{LEADS_ONLY}{body}{plateau}{scars}")).unwrap();
        for maps in all_maps(&recipe) {
            assert_within(largest_mv(&maps, 165), 0.3..5.0);
            assert_within(largest_mv(&maps, 250), 0.0..0.001);
        }
    }
}

#[test]
fn a_lateral_scar_takes_the_r_wave_from_the_leads_that_face_it() {
    const V5: usize = 10;
    let cases = format!("[[case]]\nname = 'healthy'\n{}", scar_at("anterolateral"));
    let maps = all_maps(&Recipe::parse(&format!("{LEADS_ONLY}{COARSE_BODY}{cases}")).unwrap());
    let r_wave = |maps: &Maps| (125..240).map(|ms| maps.ecg().row(ms)[V5]).fold(0.0, f32::max);
    assert_within(f64::from(r_wave(&maps[1]) / r_wave(&maps[0])), 0.0..0.6);
}

#[test]
fn a_bank_holds_scar_as_never_fired_and_its_truth_remakes_the_maps() {
    let folder = Folder::with_bank(&format!("{LEADS_ONLY}{COARSE_BODY}{}", scar_at("inferior")));
    let bank = Bank::open(folder.path("b.h5")).unwrap();
    let recipe = bank.recipe().unwrap();
    let stored = bank.beat("inferior").unwrap();
    let fresh = recipe.heart().beat(&recipe.cases()[0]);
    for beat in [&stored, &fresh] {
        let never_fired: Vec<bool> = beat.activation_s().iter().map(|time| time.is_nan()).collect();
        let in_scar: Vec<bool> = beat.zones().iter().map(|&zone| zone == 1).collect();
        assert!(in_scar.contains(&true) && never_fired == in_scar);
    }
    assert!(stored.moments(bank.sampling()) == fresh.moments(bank.sampling()));
    let field = recipe.lead_field(Conductor::Bounded).unwrap();
    let remade = field.apply(&stored, bank.sampling()).unwrap();
    let maps = bank.maps("inferior", "bounded").unwrap();
    assert!(relative_error(remade.ecg().as_slice(), maps.ecg().as_slice()) < 1e-5);

    for (coupling_ms, fires) in [(200, false), (450, true)] {
        let rig = format!("premature_percent = 50, premature_coupling_ms = {coupling_ms}");
        folder.write("rig.toml", format!("subject = {{ {rig} }}"));
        folder.succeed("rig record b.h5 --rig rig.toml --duration-s 20 -o raw.edf");
        let truth: serde_json::Value =
            serde_json::from_str(&folder.text("raw.truth.json")).unwrap();
        let origins = truth["beat_origins"].as_array().unwrap();
        assert_eq!(origins.iter().any(|origin| origin != "sinus"), fires);
    }
}

fn first_maps(recipe: &str) -> Maps {
    all_maps(&Recipe::parse(recipe).unwrap()).remove(0)
}

#[test]
fn the_printed_stimuli_are_those_that_ran() {
    let folder = Folder::with_bank(&format!("{LEADS_ONLY}{COARSE_BODY}{}", scar_at("inferior")));
    let printed = folder.succeed("info b.h5 --recipe").0;
    folder.write("printed.toml", &printed);
    folder.succeed("bank printed.toml -o again.h5");
    assert!(folder.read("again.h5") == folder.read("b.h5"));

    let usual = first_maps(&printed);
    assert_eq!(printed.matches("time_ms").count(), 5);
    for time_ms in [12.0, 135.0, 139.6, 140.4, 144.6] {
        let line = |time_ms: f64| format!("time_ms = {time_ms:?}\n");
        let nudged = first_maps(&printed.replace(&line(time_ms), &line(time_ms + 0.001)));
        assert_within(relative_error(nudged.ecg().as_slice(), usual.ecg().as_slice()), 1e-7..1e-3);
    }
}

#[test]
fn the_spheres_stimuli_run_as_they_are_written_on_the_body() {
    let recipe = |second_ms: f64| {
        format!(
            "{LEADS_ONLY}{COARSE_BODY}heart.stimuli = [
                {{ theta_deg = 30, phi_deg = 270, time_ms = 12 }},
                {{ theta_deg = 140, phi_deg = 330, time_ms = {second_ms} }},
                {{ theta_deg = 150, phi_deg = 40, time_ms = 141 }},
                {{ theta_deg = 150, phi_deg = 200, time_ms = 145 }},
            ]"
        )
    };
    let written = first_maps(&recipe(135.0));
    let nudged = first_maps(&recipe(135.001));
    assert_within(relative_error(nudged.ecg().as_slice(), written.ecg().as_slice()), 1e-7..1e-3);

    let folder = Folder::with_bank(&recipe(135.0));
    let stored = Bank::open(folder.path("b.h5")).unwrap().recipe().unwrap();
    assert!(all_maps(&stored)[0] == written);
    assert!(stored.warnings()[0].contains("leave heart.stimuli out"));
}

#[test]
fn a_first_release_bank_of_the_body_prints_the_stimuli_that_made_it() {
    let bank = Bank::open(project_file("tests/files/anatomy-v1.h5")).unwrap();
    let printed = bank.recipe().unwrap().to_toml();
    assert!(printed.contains("left-septum"));
    let stored = bank.maps("healthy", "bounded").unwrap();
    assert!(relative_error(first_maps(&printed).ecg().as_slice(), stored.ecg().as_slice()) < 1e-5);
}

#[test]
fn a_mesh_prints_no_stimulus_that_did_not_run() {
    let folder = with_globes();
    let times: String = (0..98).map(|vertex| format!("{}\n", 20 + vertex)).collect();
    folder.write("heart.dep", times);
    // It has no atria for the sinus node, and a file of times takes the place of all four.
    for (activation, stimuli) in [("", 3), ("heart.activation = 'heart.dep'", 0)] {
        folder.write(
            "r.toml",
            format!("{LEADS_ONLY}torso.mesh = 'torso.obj'\nheart.mesh = 'heart.obj'\n{activation}"),
        );
        let recipe = Recipe::load(folder.path("r.toml")).unwrap();
        let printed = recipe.to_toml();
        assert_eq!(printed.matches("time_ms").count(), stimuli);
        assert!(first_maps(&printed) == all_maps(&recipe)[0]);
    }
}

/// A line of an OBJ file, moved into centimetres and the axes LPI, far from the origin.
fn in_other_axes(line: &str) -> String {
    let Some(numbers) = line.strip_prefix("v ") else { return format!("{line}\n") };
    let at: Vec<f64> = numbers.split(' ').map(|word| word.parse().unwrap()).collect();
    format!("v {} {} {}\n", at[1] / 10.0 + 40.0, -at[0] / 10.0 - 7.0, -at[2] / 10.0 + 90.0)
}

#[test]
fn a_torso_in_other_axes_and_far_from_the_origin_gives_the_same_leads() {
    let folder = with_globes();
    let usual = "time = { rate_hz = 200, samples = 111 }\nelectrodes = { belts = 4, per_belt = 8 }\n\
        heart.mesh = 'heart.obj'\n[torso]\nmesh = 'torso.obj'\n";
    folder.write("r.toml", usual);
    folder.succeed("bank r.toml -o b.h5");
    for name in ["torso.obj", "heart.obj"] {
        folder.write(name, folder.text(name).lines().map(in_other_axes).collect::<String>());
    }
    folder.write("r.toml", format!("{usual}unit = 'cm'\naxes = 'LPI'"));
    folder.succeed("bank r.toml -o moved.h5");
    let [usual, moved] = ["b.h5", "moved.h5"]
        .map(|name| Bank::open(folder.path(name)).unwrap().maps("healthy", "bounded").unwrap());
    assert!(relative_error(moved.ecg().as_slice(), usual.ecg().as_slice()) < 1e-3);
    assert!(relative_error(moved.potentials().as_slice(), usual.potentials().as_slice()) < 1e-3);

    // The bank stands alone, and the CK-2 finds the torso where it is.
    for name in ["torso.obj", "heart.obj"] {
        std::fs::remove_file(folder.path(name)).unwrap();
    }
    folder.succeed("bank moved.h5 -o again.h5");
    assert!(
        Bank::open(folder.path("again.h5")).unwrap().maps("healthy", "bounded").unwrap() == moved
    );
    folder.write("rig.toml", "base = 'ideal'\nframe.sweeps = 1");
    folder.succeed("rig record moved.h5 --rig rig.toml -o raw.edf");
    folder.succeed("acquire raw.edf -o m.h5");
    assert_within(
        number(&folder.json("compare m.h5 --truth moved.h5")["errors"]["qrs_error_percent"]),
        0.0..2.0,
    );
}

#[test]
fn bad_anatomy_is_refused_with_its_file_and_place() {
    let folder = with_globes();
    let torso = folder.text("torso.obj");
    folder.write("hole.obj", &torso[..torso.rfind("f ").unwrap()]);
    folder.write("beyond.obj", format!("{torso}f 1 2 500"));
    folder.write("word.obj", torso.replacen("v ", "v one ", 1));
    folder.write("poking.obj", globe([0.0, 120.0, 0.0], 40.0));
    folder.write("crossing.obj", globe([0.0, -40.0, 0.0], 40.0));
    folder.write("metres.obj", globe([0.02, 0.03, 0.0], 0.04));
    folder.write("metres.pts", "0.15 0 0\n0 0.15 0\n-0.15 0 0\n0 0 0.15");
    folder.write("metres.csv", "label,x_mm,y_mm,z_mm\na,0.15,0,0");
    folder.write("short.dep", "10\n20");
    let regions = |a: &str, b: &str| {
        format!(
            "region = [{{ mesh = '{a}', conductivity_s_per_m = 0.05 }}, \
             {{ mesh = '{b}', conductivity_s_per_m = 0.6 }}]"
        )
    };
    let torso = "mesh = 'torso.obj'";
    let heart = "mesh = 'heart.obj'";
    for (torso, heart, electrodes, parts) in [
        (format!("{torso}\nunit = 'm'"), heart, "", ["torso.obj", "300 m across", "unit = \"mm\""]),
        (format!("{torso}\naxes = 'AAS'"), heart, "", ["r.toml:3", "AAS", "one each"]),
        ("mesh = 'hole.obj'".into(), heart, "", ["hole.obj", "has a hole", "vertex 85"]),
        ("mesh = 'beyond.obj'".into(), heart, "", ["beyond.obj", "vertex 500", "98 vertices"]),
        ("mesh = 'word.obj'".into(), heart, "", ["word.obj:1", "`one`", "v x y z"]),
        ("mesh = 'none.obj'".into(), heart, "", ["r.toml:2", "none.obj", ""]),
        ("edge_mm = 1".into(), heart, "", ["r.toml:2", "GB", "vertices"]),
        (
            format!("{torso}\n{}", regions("lung.obj", "crossing.obj")),
            heart,
            "",
            ["lung.obj", "crossing.obj", "cross"],
        ),
        (
            format!("{torso}\n{}", regions("lung.obj", "lung.obj")),
            heart,
            "",
            ["lung.obj", "touch", ""],
        ),
        (
            format!("{torso}\n{}", regions("lung.obj", "poking.obj")),
            heart,
            "",
            ["poking.obj", "pokes through", ") mm"],
        ),
        (torso.into(), "mesh = 'poking.obj'", "", ["poking.obj", "pokes through", ") mm"]),
        (torso.into(), "mesh = 'metres.obj'", "", ["metres.obj", "is only", "unit = \"m\""]),
        (torso.into(), "", "", ["sphere", "pokes through", "heart.center_mm"]),
        (torso.into(), "mesh = 'heart.obj'\ncells = 50", "", ["heart.cells", "no effect", ""]),
        (
            torso.into(),
            "mesh = 'heart.obj'\nactivation = 'short.dep'",
            "",
            ["2 times", "98 vertices", ""],
        ),
        (
            torso.into(),
            "mesh = 'heart.obj'\nstimuli = [{ position_mm = [0.02, 0.03, 140], time_ms = 9 }]",
            "",
            ["from the heart", "millimetres", ""],
        ),
        (
            torso.into(),
            heart,
            "file = 'metres.pts'",
            ["metres.pts", "off the torso", "unit = \"m\""],
        ),
        (torso.into(), heart, "file = 'metres.csv'", ["metres.csv:2", "off the torso", "metres"]),
    ] {
        folder.write(
            "r.toml",
            format!("[torso]\n{torso}\n[heart]\n{heart}\n[electrodes]\n{electrodes}"),
        );
        folder.fail("bank r.toml -o b.h5", 1, &parts);
    }
    folder.write("r.toml", "torso.mesh = 'torso.obj'");
    folder.write("d.csv", "x_m,y_m,z_m,px,py,pz\n0,0,0,1,0,0\n0.12,0.12,0,1,0,0");
    folder.fail("field r.toml --dipoles d.csv -o f.npy", 1, &["d.csv:3", "outside the torso"]);
}

#[test]
fn what_has_one_meaning_is_mended_with_a_notice() {
    let folder = with_globes();
    folder.write(
        "r.toml",
        "torso.mesh = 'torso.obj'\nheart.mesh = 'heart.obj'\n\
         electrodes = { file = 'e.pts', unit = 'cm' }",
    );
    folder.write("e.pts", "0 0 15,3\r\n0;0;-15\r\n");
    let notices = folder.succeed("field r.toml --source double-layer -o whole.npy").1;
    assert!(
        notices.contains("1.50 mm on average, and 3.00 mm at most") && !notices.contains("mended"),
        "{notices}"
    );

    let torso = folder.text("torso.obj");
    let twin = torso.lines().next().unwrap();
    folder.write(
        "torso.obj",
        format!("{}{twin}\nv 0 0 0\n", torso.replace("f 97 1 2\n", "f 99 97 2\n")),
    );
    let notices = folder.succeed("field r.toml --source double-layer -o mended.npy").1;
    for part in [
        "torso.obj",
        "duplicate vertices merged: 1",
        "unused vertices dropped: 1",
        "flipped triangles turned: 1",
    ] {
        assert!(notices.contains(part), "{notices}");
    }
    assert!(relative_error(&folder.doubles("mended.npy"), &folder.doubles("whole.npy")) < 1e-6);
}

#[test]
fn a_surface_that_passes_through_itself_gets_a_warning_with_the_place() {
    let folder = with_globes();
    let heart = globe([0.0; 3], 40.0);
    folder.write("r.toml", "torso.mesh = 'torso.obj'\nheart.mesh = 'heart.obj'");
    let notices = |top: &str| {
        folder.write("heart.obj", heart.replace("v 0 0 40\n", top));
        folder.succeed("field r.toml --source double-layer -o f.npy").1
    };
    let [dented, pierced] = ["v 0 0 -30\n", "v 0 0 -50\n"].map(notices);
    assert!(!dented.contains("itself"), "{dented}");
    // An edge from the first ring to the spike's tip meets the last ring's fan at z = −39.7 mm.
    for part in ["heart.obj passes through itself at", ", -39.7) mm"] {
        assert!(pierced.contains(part), "{pierced}");
    }
}
