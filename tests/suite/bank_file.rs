//! A bank is repeatable, appears whole or not at all, and knows when it is damaged.

use std::fs;

use cardiofield::{Bank, Conductor, ErrorKind, Recipe};

use crate::support::{Folder, SMALL, project_file, relative_error};

#[test]
fn the_number_of_threads_changes_no_bit() {
    let folder = Folder::new();
    // The second heart is so near the wall that it has a full lead field.
    for heart in ["cells = 6000", "cells = 900, radius_mm = 95"] {
        let recipe = SMALL
            .replace("cells = 2000", heart)
            .replace("200, samples = 111", "2000, samples = 1101");
        folder.write("r.toml", recipe);
        let banks = [1, 2, 5].map(|threads| {
            folder.succeed(&format!("bank r.toml -o b.h5 --threads {threads}"));
            folder.read("b.h5")
        });
        assert!(banks[0] == banks[1] && banks[0] == banks[2]);
    }
}

#[test]
fn a_case_does_not_depend_on_the_others_and_the_stored_recipe_remakes_it() {
    let folder = Folder::with_bank(SMALL);
    let both = Bank::open(folder.path("b.h5")).unwrap();
    let alone = Recipe::parse(&SMALL.replace("{ name = \"healthy\" }, ", "")).unwrap();
    for recipe in [alone, both.recipe().unwrap()] {
        let again = Bank::build(&recipe, folder.path("again.h5"), |_| {}).unwrap();
        assert_eq!(again.maps("zone", "bounded").unwrap(), both.maps("zone", "bounded").unwrap());
    }
}

#[test]
fn a_cut_off_bank_is_refused() {
    let folder = Folder::with_bank(SMALL);
    let whole = folder.read("b.h5");
    for length in [0, 5, 30, 600, whole.len() / 2, whole.len() - 1] {
        folder.write("cut.h5", &whole[..length]);
        assert_eq!(Bank::open(folder.path("cut.h5")).unwrap_err().kind(), ErrorKind::Damaged);
        folder.fail("export cut.h5 --case zone --what maps -o m.npy", 1, &["cut.h5", "cut short"]);
    }
}

/// Padding between objects holds nothing, so a change there may pass; no other may.
#[test]
fn a_changed_byte_is_refused_or_changes_nothing() {
    let folder = Folder::with_bank(
        "heart.cells = 40\nelectrodes = { belts = 1, per_belt = 2 }\ntime = { rate_hz = 20, samples = 12 }",
    );
    let read = |name: &str| -> cardiofield::Result<String> {
        let bank = Bank::open(folder.path(name))?;
        bank.verify()?;
        let maps = bank.maps("healthy", "bounded")?;
        let beat = bank.beat("healthy")?;
        Ok(format!("{:?}", (maps, beat, bank.cells()?, bank.cases(), bank.recipe()?.to_toml())))
    };
    let whole = folder.read("b.h5");
    let expected = read("b.h5").unwrap();
    let mut refused = 0;
    for place in (0..whole.len()).step_by(13) {
        let mut changed = whole.clone();
        changed[place] ^= 1 << (place % 8);
        folder.write("changed.h5", changed);
        match read("changed.h5") {
            Ok(content) => assert!(content == expected, "byte {place}"),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > whole.len() / 13 / 3, "{refused}");
}

#[test]
fn zeroed_maps_are_refused_without_a_full_check() {
    let folder = Folder::with_bank(SMALL);
    let maps = Bank::open(folder.path("b.h5")).unwrap().maps("zone", "bounded").unwrap();
    let r_wave: Vec<u8> =
        maps.potentials().row(33).iter().flat_map(|volts| volts.to_le_bytes()).collect();
    let mut bytes = folder.read("b.h5");
    let place = bytes.windows(r_wave.len()).position(|window| window == r_wave).unwrap();
    bytes[place..place + r_wave.len()].fill(0);
    folder.write("b.h5", bytes);
    assert_eq!(
        Bank::open(folder.path("b.h5")).unwrap().maps("zone", "bounded").unwrap_err().kind(),
        ErrorKind::Damaged
    );
    folder.fail("info b.h5", 1, &["/maps/bounded", "row 1"]);
}

#[cfg(unix)]
#[test]
fn a_kill_leaves_the_earlier_bank_and_the_next_run_tidies_up() {
    let folder = Folder::with_bank(SMALL);
    let earlier = folder.read("b.h5");
    folder.write(
        "long.toml",
        (0..5000).map(|case| format!("[[case]]\nname = 'c{case}'\n")).collect::<String>()
            + "[electrodes]\nbelts = 1",
    );
    for (signal, drafts_left) in [("-INT", 0), ("-KILL", 1)] {
        let mut child = folder
            .command("bank long.toml -o b.h5")
            .stderr(std::process::Stdio::null())
            .spawn()
            .unwrap();
        let started = |name: &String| {
            name.ends_with(".partial")
                && fs::metadata(folder.path(name)).is_ok_and(|draft| draft.len() > 0)
        };
        while !folder.names().iter().any(started) {
            assert!(child.try_wait().unwrap().is_none());
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        assert!(
            std::process::Command::new("sh")
                .args(["-c", &format!("kill {signal} {}", child.id())])
                .status()
                .unwrap()
                .success()
        );
        assert!(!child.wait().unwrap().success());
        assert!(folder.read("b.h5") == earlier);
        assert_eq!(folder.names().len(), 3 + drafts_left);
    }
    folder.succeed("bank r.toml -o b.h5");
    assert_eq!(folder.names(), ["b.h5", "long.toml", "r.toml"]);
}

/// A limit on file size fails writes as a full disk does.
#[cfg(unix)]
#[test]
fn a_full_disk_leaves_the_earlier_bank() {
    let folder = Folder::with_bank(SMALL);
    let earlier = folder.read("b.h5");
    for blocks in [1, 300, earlier.len() / 512 - 1] {
        let script = format!("trap '' XFSZ; ulimit -f {blocks}; exec \"$0\" bank r.toml -o b.h5");
        let mut shell = std::process::Command::new("sh");
        let output = shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_cardiofield")])
            .current_dir(folder.path(""))
            .output()
            .unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert!(
            output.status.code() == Some(1)
                && message.contains("cannot write b.h5")
                && message.contains("free some space"),
            "{message}"
        );
        assert!(folder.read("b.h5") == earlier);
        assert_eq!(folder.names(), ["b.h5", "r.toml"]);
    }
}

#[test]
fn a_bank_of_format_1_opens_whole() {
    let bank = Bank::open(project_file("tests/files/bank-v1.h5")).unwrap();
    bank.verify().unwrap();
    assert_eq!(bank.cases(), ["healthy", "scar", "twice"]);
    let recipe = bank.recipe().unwrap();
    let field = recipe.lead_field(Conductor::Bounded).unwrap();
    for case in bank.cases() {
        let from_truth = field.apply(&bank.beat(case).unwrap(), bank.sampling()).unwrap();
        let stored = bank.maps(case, "bounded").unwrap();
        assert!(
            relative_error(from_truth.potentials().as_slice(), stored.potentials().as_slice())
                < 1e-5
        );
        assert!(relative_error(from_truth.ecg().as_slice(), stored.ecg().as_slice()) < 1e-5);
    }
}
