//! Every format that is parsed here, whole, cut short and with bytes changed.

use std::fs;
use std::path::{Path, PathBuf};

use cardiofield_base::Result;
use cardiofield_formats::column::{self, Wanted};
use cardiofield_formats::mesh::MeshFile;
use cardiofield_formats::signals::{Block, Channel};
use cardiofield_formats::table::Table;
use cardiofield_formats::text::Text;
use cardiofield_formats::{edf, layout, wfdb};
use proptest::prelude::*;
use proptest::sample::Index;

/// A file's numbers, and whether the reader spoke of a fault.
#[derive(Debug)]
struct Read {
    values: Vec<f64>,
    warned: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Guard {
    /// The format has a checksum, so no change goes unseen.
    Checksum,
    /// It states its length, so no cut does.
    Length,
    /// Its last number may lose digits unseen.
    Count,
    /// It may end anywhere.
    None,
}

type Reader = fn(&Path) -> Result<Read>;

struct Sample {
    damaged: &'static str,
    opened: &'static str,
    read: Reader,
    guard: Guard,
    truth: Vec<f64>,
}

fn table(path: &Path) -> Result<Read> {
    let is_mat = path.extension().is_some_and(|end| end == "mat");
    let table = if is_mat { Table::open_edgar(path)? } else { Table::open(path)? };
    let warned = !table.notices.is_empty();
    let rate = table.stated.rate_hz;
    let millivolts = table.into_finite(["", ""])?.into_vec().into_iter().map(|volts| 1e3 * volts);
    Ok(Read { values: millivolts.chain(rate).collect(), warned })
}

fn mesh(path: &Path) -> Result<Read> {
    let MeshFile { vertices, triangles, .. } = MeshFile::read(path, true)?;
    let values = triangles.as_flattened().iter().flat_map(|&corner| vertices[corner]).collect();
    // A surface with no triangles, or with a hole, is refused once it is checked.
    Ok(Read { values, warned: triangles.len() < 4 })
}

/// The first channel, with 99 for a missing sample.
fn samples(
    channels: &[Channel],
    mut next: impl FnMut() -> Result<Option<Block>>,
) -> Result<Vec<f64>> {
    let mut values = Vec::new();
    while let Some(block) = next()?.filter(|_| values.len() < 100_000) {
        assert_eq!(block.counts.len(), channels.len());
        let value = |&count: &f64| if count.is_nan() { 99.0 } else { channels[0].value(count) };
        values.extend(block.counts[0].iter().map(value));
    }
    Ok(values)
}

fn edf(path: &Path) -> Result<Read> {
    let mut reader = edf::Reader::open(path)?;
    let values = samples(&reader.channels.clone(), || reader.read())?;
    Ok(Read { values, warned: reader.warnings.iter().any(|text| !text.contains("1 pause of 5 s")) })
}

fn record(path: &Path) -> Result<Read> {
    let mut reader = wfdb::Reader::open(path)?;
    let values = samples(&reader.channels.clone(), || reader.read())?;
    Ok(Read { values, warned: !reader.warnings.is_empty() })
}

fn marks(path: &Path) -> Result<Read> {
    let marks = wfdb::annotations(path, &mut Vec::new())?;
    Ok(Read { values: marks.iter().map(|mark| mark.event.time_s).collect(), warned: false })
}

fn vest(path: &Path) -> Result<Read> {
    let electrodes = layout::read(&layout::table(&Text::read(path)?)?)?;
    Ok(Read { values: electrodes.positions().as_flattened().into(), warned: false })
}

fn intervals(path: &Path) -> Result<Read> {
    let column = column::read(path, Wanted { names: &["rr"], chosen: None, remedy: "" })?;
    let values = column.values.iter().map(|value| value.max(0.0)).collect();
    Ok(Read { values, warned: false })
}

fn all_samples() -> Vec<Sample> {
    let maps: Vec<f64> = (-9..26).map(f64::from).chain([250.0]).collect();
    let points = [[0.0; 3], [10.0, 0.0, 0.0], [0.0, 20.0, 0.0], [0.0, 0.0, 30.5]];
    let solid = [0, 2, 1, 0, 1, 3, 1, 2, 3, 2, 0, 3]
        .map(|corner| points[corner])
        .into_iter()
        .flatten()
        .collect();
    let lead: Vec<f64> =
        (0..40).map(|at| (900.0 * f64::from(2 * at).sin()).round() / 100.0).collect();
    let paused = [&lead[..30], &[99.0; 50], &lead[30..]].concat();
    let kinds: [(Reader, Guard, &Vec<f64>, &[&str]); 13] = [
        (
            table,
            Guard::Length,
            &maps,
            &["maps.npy", "maps.npy.json>maps.npy", "plain.mat", "hdf5.mat"],
        ),
        (table, Guard::Checksum, &maps, &["packed.mat"]),
        (
            mesh,
            Guard::Length,
            &solid,
            &["binary.ply", "binary.stl", "binary.vtk", "binary.vtu", "text.vtu", "mesh.mat"],
        ),
        (
            mesh,
            Guard::Length,
            &solid,
            &["text.ply", "text.stl", "text.vtk", "text.obj", "text.off", "text.tri", "pair.fac"],
        ),
        (mesh, Guard::Count, &solid, &["pair.pts"]),
        (edf, Guard::Length, &lead, &["r.edf", "r.bdf"]),
        (edf, Guard::Length, &paused, &["paused.edf"]),
        (record, Guard::Checksum, &lead, &["whole.dat>whole.hea", "second.dat>joined.hea"]),
        (record, Guard::Length, &lead, &["whole.hea", "whole.atr>whole.hea"]),
        (record, Guard::None, &lead, &["joined.hea", "first.hea>joined.hea"]),
        (marks, Guard::Length, &vec![0.3, 1.4, 200.0], &["whole.atr"]),
        (vest, Guard::None, &vec![0.155, 0.0, 0.3, 0.0, 0.155, 0.3205], &["vest.csv"]),
        (intervals, Guard::None, &vec![812.5, 0.0, 790.0, 1003.0], &["rr.csv"]),
    ];
    let mut all = Vec::new();
    for (read, guard, truth, names) in kinds {
        for name in names {
            let (damaged, opened) = name.split_once('>').unwrap_or((name, name));
            all.push(Sample { damaged, opened, read, guard, truth: truth.clone() });
        }
    }
    all
}

fn files() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/damage/files")
}

fn copy_of_files() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    for entry in fs::read_dir(files()).unwrap().flatten() {
        fs::copy(entry.path(), folder.path().join(entry.file_name())).unwrap();
    }
    folder
}

impl Sample {
    fn bytes(&self) -> Vec<u8> {
        fs::read(files().join(self.damaged)).unwrap()
    }

    /// What is read without a word from these bytes, if anything is.
    fn silently(&self, folder: &Path, bytes: &[u8]) -> Option<Vec<f64>> {
        fs::write(folder.join(self.damaged), bytes).unwrap();
        let read = (self.read)(&folder.join(self.opened));
        fs::write(folder.join(self.damaged), self.bytes()).unwrap();
        if let Err(error) = &read {
            assert!(error.to_string().contains(folder.to_str().unwrap()), "no file in: {error}");
        }
        read.ok().filter(|read| !read.warned).map(|read| read.values)
    }

    fn begins_with(&self, values: &[f64]) -> bool {
        values.iter().zip(&self.truth).all(|(a, b)| (a - b).abs() < 1e-9)
    }

    fn is_right(&self, values: &[f64]) -> bool {
        values.len() == self.truth.len() && self.begins_with(values)
    }
}

#[test]
fn whole_files_give_what_was_written() {
    let folder = copy_of_files();
    for sample in all_samples() {
        let values = sample.silently(folder.path(), &sample.bytes());
        assert!(
            values.as_ref().is_some_and(|own| sample.is_right(own)),
            "{}: {values:?}",
            sample.damaged
        );
    }
}

#[test]
fn a_cut_file_gives_an_error_a_warning_or_the_right_values() {
    let folder = copy_of_files();
    for sample in all_samples() {
        let bytes = sample.bytes();
        for length in (0..bytes.len()).step_by(1 + bytes.len() / 400) {
            let Some(values) = sample.silently(folder.path(), &bytes[..length]) else { continue };
            let is_sound = match sample.guard {
                Guard::Checksum | Guard::Length => sample.is_right(&values),
                Guard::Count => sample.is_right(&values) || length + 6 > bytes.len(),
                Guard::None => sample.begins_with(&values[..values.len().saturating_sub(1)]),
            };
            assert!(is_sound, "{} cut to {length} bytes: {values:?}", sample.damaged);
        }
    }
}

proptest! {
    #![proptest_config(cardiofield_base::seeded!(12))]
    #[test]
    fn changed_bytes_cause_no_panic_and_no_checksum_misses_them(
        changes in prop::collection::vec(
            (any::<Index>(), prop_oneof![any::<u8>(), prop::sample::select(&b"\0\xff\x7f-9e. \n"[..])]),
            40,
        ),
    ) {
        let folder = copy_of_files();
        for sample in all_samples() {
            for some in changes.chunks(1).chain(changes.chunks(4)) {
                let mut bytes = sample.bytes();
                for (place, byte) in some {
                    *place.get_mut(&mut bytes) = *byte;
                }
                let values = sample.silently(folder.path(), &bytes);
                let is_checked = sample.guard == Guard::Checksum && some.len() == 1;
                prop_assert!(!is_checked || values.is_none_or(|own| sample.is_right(&own)), "{}", sample.damaged);
            }
        }
    }
}
