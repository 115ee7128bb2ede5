//! Volume meshes, against files that VTK and meshio wrote (see `files/make.py`).

mod bad_input;
mod foreign;
mod round_trip;

use std::fs;
use std::path::{Path, PathBuf};

use cardiofield_base::Result;
use cardiofield_formats::volume::{Attribute, Kind, VolumeFile};

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/volume/files").join(name)
}

fn fixture_text(name: &str) -> String {
    fs::read_to_string(fixture(name)).unwrap()
}

fn read_as(name: &str, bytes: impl AsRef<[u8]>) -> Result<VolumeFile> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, bytes).unwrap();
    VolumeFile::read(&path)
}

fn attribute(name: &str, components: usize, values: &[f64], kind: Kind) -> Attribute {
    Attribute { name: name.to_owned(), components, values: values.to_vec(), kind }
}

fn sample(tag_name: &str) -> VolumeFile {
    VolumeFile {
        points: vec![
            [0.0; 3],
            [1.5, 0.0, 0.0],
            [0.0, 2.0, 0.0],
            [0.0, 0.0, -2.25],
            [3.0, 3.0, -3.0],
        ],
        tetrahedra: vec![[0, 1, 2, 3], [1, 2, 3, 4]],
        triangles: vec![[0, 1, 2]],
        point_data: vec![attribute("depth", 1, &[0.0, 0.25, 0.5, 0.75, 1.0], Kind::Single)],
        cell_data: vec![
            attribute("fibre", 3, &[0.6, 0.8, 0.0, 0.0, 0.0, -1.0], Kind::Double),
            attribute(tag_name, 1, &[-1.0, 300.0], Kind::Integer),
        ],
        ..VolumeFile::default()
    }
}

/// The sample, in each way that VTK and meshio store it.
fn sample_names() -> Vec<String> {
    let entries = fs::read_dir(fixture("")).unwrap();
    let mut names: Vec<String> = entries
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .filter(|name| name.starts_with("vtk-") || name.starts_with("meshio-"))
        .collect();
    names.sort();
    assert_eq!(names.len(), 12);
    names
}
