//! A scratch folder in which to run the command, and small helpers.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use cardiofield::{Conductor, Maps, Recipe};
use proptest::test_runner::{Config, RngSeed};

/// A bank that takes a few milliseconds.
pub const SMALL: &str = r#"
heart = { cells = 2000 }
electrodes = { belts = 4, per_belt = 8 }
time = { rate_hz = 200, samples = 111 }
case = [{ name = "healthy" }, { name = "zone", zones = [{ site = "inferior", diameter_mm = 30 }] }]
"#;

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(2018), failure_persistence: None, ..Config::default() }
}

pub fn project_file(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub struct Folder(tempfile::TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With `r.toml` and its bank `b.h5`.
    pub fn with_bank(recipe: &str) -> Self {
        let folder = Self::new();
        folder.write("r.toml", recipe);
        folder.succeed("bank r.toml -o b.h5");
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8(self.read(name)).unwrap()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(self.0.path()).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    pub fn command(&self, words: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_cardiofield"));
        command.args(words.split_whitespace()).current_dir(self.0.path());
        command
    }

    pub fn run(&self, words: &str) -> Output {
        self.command(words).output().unwrap()
    }

    /// Returns standard output and standard error.
    pub fn succeed(&self, words: &str) -> (String, String) {
        let Output { status, stdout, stderr } = self.run(words);
        let stderr = String::from_utf8(stderr).unwrap();
        assert!(status.success(), "{words}: {stderr}");
        (String::from_utf8(stdout).unwrap(), stderr)
    }

    pub fn json(&self, words: &str) -> serde_json::Value {
        serde_json::from_str(&self.succeed(&format!("{words} --json")).0).unwrap()
    }

    /// Expects an exit status, a message with a remedy and all of `parts`, and no new file.
    pub fn fail(&self, words: &str, status: i32, parts: &[&str]) {
        let before = self.names();
        let output = self.run(words);
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(status), "{words}: {message}");
        for part in parts.iter().chain(&["error: ", "help"]) {
            assert!(message.contains(part), "`{part}` is not in: {message}");
        }
        assert!(output.stdout.is_empty());
        assert_eq!(self.names(), before);
    }
}

/// The bounded maps of each of a recipe's cases.
pub fn all_maps(recipe: &Recipe) -> Vec<Maps> {
    let heart = recipe.heart();
    let field = recipe.lead_field(Conductor::Bounded).unwrap();
    recipe
        .cases()
        .iter()
        .map(|case| field.apply(&heart.beat(case), recipe.sampling()).unwrap())
        .collect()
}

pub fn relative_error<A: Copy + Into<f64>, B: Copy + Into<f64>>(got: &[A], truth: &[B]) -> f64 {
    assert_eq!(got.len(), truth.len());
    let squared: f64 = got.iter().zip(truth).map(|(&a, &b)| (a.into() - b.into()).powi(2)).sum();
    (squared / truth.iter().map(|&b| b.into().powi(2)).sum::<f64>()).sqrt()
}

/// A coarse heart, for the rig.
pub const BODY: &str = r#"
heart = { cells = 3000 }
electrodes = { belts = 4, per_belt = 8 }
[[case]]
name = "healthy"
[[case]]
name = "inferior"
zones = [{ site = "inferior", diameter_mm = 50 }]
[[case]]
name = "lateral"
zones = [{ site = "anterolateral", diameter_mm = 30 }]
"#;

impl Folder {
    /// With `body.toml`, `rig.toml` and their recording of the healthy case, `raw.edf`.
    pub fn with_recording(rig: &str) -> Self {
        let folder = Self::new();
        folder.write("body.toml", BODY);
        folder.record(rig, "--case healthy");
        folder
    }

    /// Writes `raw.edf`, and returns its truth.
    pub fn record(&self, rig: &str, flags: &str) -> serde_json::Value {
        self.write("rig.toml", rig);
        self.succeed(&format!("rig record body.toml --rig rig.toml {flags} -o raw.edf"));
        serde_json::from_slice(&self.read("raw.truth.json")).unwrap()
    }

    /// One column of a CSV file, below its header. Empty fields are NaN.
    pub fn column(&self, name: &str, column: usize) -> Vec<f64> {
        let number = |row: &str| row.split(',').nth(column).unwrap().parse().unwrap_or(f64::NAN);
        self.text(name).lines().skip(1).map(number).collect()
    }
}

pub fn number(value: &serde_json::Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

/// Asserts that a value is in a range, which bounds it from both sides.
#[track_caller]
pub fn assert_within(value: f64, range: std::ops::Range<f64>) {
    assert!(range.contains(&value), "{value} is not in {range:?}");
}

#[cfg(unix)]
pub fn interrupt(child: &std::process::Child) {
    let signal = format!("kill -INT {}", child.id());
    assert!(Command::new("sh").args(["-c", &signal]).status().unwrap().success());
}

/// An NPY file of f64, written from the format's description.
pub fn npy([rows, columns]: [usize; 2], values: impl IntoIterator<Item = f64>) -> Vec<u8> {
    let header =
        format!("{{'descr': '<f8', 'fortran_order': False, 'shape': ({rows}, {columns})}}");
    let head = [b"\x93NUMPY\x01\x00\x76\x00", format!("{header:117}\n").as_bytes()].concat();
    head.into_iter().chain(values.into_iter().flat_map(f64::to_le_bytes)).collect()
}

impl Folder {
    /// The values of an NPY file of f64.
    pub fn doubles(&self, name: &str) -> Vec<f64> {
        let bytes = self.read(name);
        let first = 10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]]));
        bytes[first..].as_chunks().0.iter().map(|&bytes| f64::from_le_bytes(bytes)).collect()
    }
}
