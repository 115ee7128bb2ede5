//! The walls between the crates, which keep the validation honest.

use std::collections::BTreeSet;
use std::fs;

use crate::support::project_file;

/// The other crates that one can see, directly or through another, in its tests too.
fn sees(name: &str) -> BTreeSet<String> {
    let manifest = fs::read_to_string(project_file(&format!("crates/{name}/Cargo.toml"))).unwrap();
    let named = manifest
        .lines()
        .filter(|line| !line.starts_with("name ="))
        .flat_map(|line| line.split("cardiofield-").skip(1));
    let direct =
        named.map(|rest| rest.chars().take_while(char::is_ascii_lowercase).collect::<String>());
    direct.flat_map(|other| sees(&other).into_iter().chain([other])).collect()
}

#[test]
fn measuring_cannot_see_the_model_and_solvers_cannot_see_the_truth() {
    for (name, allowed) in [
        ("formats", "base"),
        ("figure", "base formats"),
        ("model", "base formats"),
        ("measure", "base formats"),
        ("bank", "base formats model"),
        ("inverse", "base formats model"),
        ("intake", "bank base formats inverse model"),
        ("rig", "base formats measure model"),
    ] {
        assert_eq!(Vec::from_iter(sees(name)).join(" "), allowed, "{name}");
    }
}

#[test]
fn the_command_line_and_python_use_no_internal_crate() {
    for folder in ["src/cli", "python/src", "examples"] {
        for file in fs::read_dir(project_file(folder)).unwrap() {
            let path = file.unwrap().path();
            assert!(
                !fs::read_to_string(&path).unwrap().contains("use cardiofield_"),
                "{}",
                path.display()
            );
        }
    }
}
