//! `analyze` and `moving-dipole`, against dipoles whose place and moment are known.

use crate::support::{BODY, Folder, assert_within, npy, number, relative_error};

const SAMPLES: usize = 40;

/// Position and moment. It strays up to 35 mm from the heart's centre.
fn wandering(sample: usize) -> [f64; 6] {
    let t = sample as f64 / 6.0;
    let moment = [t.cos(), (1.3 * t).sin(), 0.4 + (0.7 * t).cos()].map(|part| 2e-5 * part);
    let place =
        [0.036 + 0.02 * t.sin(), 0.032 + 0.02 * (1.7 * t).cos(), 0.333 - 0.02 * (0.9 * t).sin()];
    [place, moment].concat().try_into().unwrap()
}

/// With the wandering dipole's maps on the published electrodes, as `maps.npy`.
fn wandering_maps() -> Folder {
    let folder = Folder::new();
    let rows: String = (0..SAMPLES)
        .map(|at| wandering(at).map(|value| value.to_string()).join(",") + "\n")
        .collect();
    folder.write("d.csv", format!("x_m,y_m,z_m,px,py,pz\n{rows}"));
    folder.succeed("field --dipoles d.csv -o maps.npy");
    folder
}

/// The worst errors of a table's moment, in %, and position, in mm.
fn worst_errors(folder: &Folder, [moment, position]: [usize; 2]) -> [f64; 2] {
    let columns: Vec<Vec<f64>> = (0..7).map(|column| folder.column("a.csv", column)).collect();
    (0..SAMPLES).fold([0.0; 2], |worst, sample| {
        let truth = wandering(sample);
        let found = |first: usize| [0, 1, 2].map(|axis| columns[first + axis][sample]);
        let squared: f64 = found(position).iter().zip(truth).map(|(a, b)| (a - b).powi(2)).sum();
        let errors = [100.0 * relative_error(&found(moment), &truth[3..]), 1e3 * squared.sqrt()];
        assert!(errors.iter().all(|error| error.is_finite()));
        [0, 1].map(|at| errors[at].max(worst[at]))
    })
}

#[test]
fn a_wandering_dipole_is_found_by_each_method() {
    let folder = wandering_maps();
    for (method, percent, mm, complexity) in
        [("surface", 0.2..6.0, 0.5..10.0, 0.2), ("multipole", 1e-6..1.0, 1e-6..2.0, 0.01)]
    {
        let notice = folder.succeed(&format!("analyze maps.npy --method {method} -o a.csv")).1;
        assert!(notice.contains("published anatomy"));
        assert!(
            folder
                .text("a.csv")
                .starts_with("time_s,px,py,pz,center_x_m,center_y_m,center_z_m,complexity\n")
        );
        let errors = worst_errors(&folder, [1, 4]);
        assert_within(errors[0], percent);
        assert_within(errors[1], mm);
        assert_within(folder.column("a.csv", 7).into_iter().fold(0.0, f64::max), 0.0..complexity);
    }
    folder.succeed("invert maps.npy --method dipole -o a.csv");
    for error in worst_errors(&folder, [4, 1]).into_iter() {
        assert_within(error, 1e-9..0.1);
    }
}

#[test]
fn the_reference_and_a_dead_electrode_change_little() {
    let folder = wandering_maps();
    let shifted = |(at, volts): (usize, f64)| {
        if at % 1200 == 777 { 0.0 } else { volts + 1e-3 * (at / 1200) as f64 }
    };
    folder.write(
        "other.npy",
        npy([SAMPLES, 1200], folder.doubles("maps.npy").into_iter().enumerate().map(shifted)),
    );
    for (method, limit) in [("surface", 6.0), ("multipole", 0.1)] {
        let notice = folder.succeed(&format!("analyze other.npy --method {method} -o a.csv")).1;
        assert!(notice.contains("1 dead electrode") && notice.contains("column 777"), "{notice}");
        assert_within(worst_errors(&folder, [1, 4])[0], 0.0..limit);
    }
}

#[test]
fn two_dipoles_are_complex_by_the_closed_form() {
    // Opposite moments q at ±d along them add the quadrupole 2qd·diag(2, −1, −1). Beside a dipole p
    // across it, no shift of p explains any of that but its part along p.
    let folder = Folder::new();
    folder.write("d.csv", "x_m,y_m,z_m,px,py,pz\n0.046,0.032,0.333,1,0,0\n0.026,0.032,0.333,-1,0,0\n0.036,0.032,0.333,0,0,1");
    folder.succeed("field --dipoles d.csv -o each.npy");
    let each = folder.doubles("each.npy");
    folder.write(
        "maps.npy",
        npy([1, 1200], (0..1200).map(|at| each[at] + each[1200 + at] + each[2400 + at])),
    );
    let left = 0.02 * 1.5 * 2f64.sqrt();
    assert_within(
        number(&folder.json("analyze maps.npy -o a.csv")["peak"]["complexity"]) * 0.05 / left,
        0.999..1.001,
    );
}

#[test]
fn through_the_ck2_the_dipole_is_within_five_percent() {
    let folder = Folder::with_recording("");
    folder.succeed("acquire raw.edf -o m.h5");
    for (method, percent) in [("multipole", 0.05..5.0), ("surface", 0.2..6.0)] {
        folder.succeed(&format!("invert m.h5 --method {method} -o e.h5"));
        assert_within(
            number(
                &folder.json("score e.h5 --truth body.toml --case healthy")["dipole_error_percent"],
            ),
            percent,
        );
    }
    let [measured, modelled] = ["m.h5", "body.toml --case healthy"]
        .map(|file| folder.json(&format!("moving-dipole {file}")));
    let residual = |fits: &serde_json::Value| number(&fits["leads"][0]["residual_percent"]);
    assert_within(residual(&measured) / residual(&modelled), 0.8..1.25);
}

#[test]
fn silence_has_no_centre_and_the_picture_shows_the_truth() {
    let folder = Folder::with_bank(BODY);
    folder.succeed("analyze b.h5 --case healthy -o a.csv");
    assert_eq!(folder.text("a.csv").lines().nth(1), Some("0,0,0,0,,,,"));
    folder.succeed("analyze b.h5 --case healthy -o a.svg");
    assert!(["sagittal", "K0", "truth"].iter().all(|word| folder.text("a.svg").contains(word)));

    folder.write("belt.toml", "electrodes = { belts = 1, per_belt = 8 }\nheart.cells = 500");
    folder.fail("analyze belt.toml --method surface -o x.csv", 1, &["do not surround"]);
    folder.fail("analyze belt.toml -o x.csv", 1, &["need 9 electrodes"]);
}
