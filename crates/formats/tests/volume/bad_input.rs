//! Bad files are refused in words, never misread.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use cardiofield_formats::mesh::MeshFile;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::*;

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T>, words: &[&str]) {
    let message = result.unwrap_err().to_string();
    for word in words.iter().chain(&["help: "]) {
        assert!(message.contains(word), "no `{word}` in: {message}");
    }
}

fn edited(name: &str, old: &str, new: &str) -> Result<VolumeFile> {
    let text = fixture_text(name);
    assert!(text.contains(old), "no `{old}` in {name}");
    read_as(name, text.replacen(old, new, 1))
}

/// Ten points, and one cell of the first few.
fn one_cell(kind: u8, corners: usize) -> Result<VolumeFile> {
    let points = "0 0 0\n".repeat(10);
    let list: String = (0..corners).map(|corner| format!(" {corner}")).collect();
    let size = corners + 1;
    let text = format!(
        "# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 10 int\n{points}\
         CELLS 1 {size}\n{corners}{list}\nCELL_TYPES 1\n{kind}\n"
    );
    read_as("one.vtk", text)
}

#[test]
fn other_cells_are_named() {
    assert_refused(one_cell(12, 8), &["one.vtk", "cell 0 is a hexahedron", "Tetrahedralize"]);
    assert_refused(one_cell(13, 6), &["wedge"]);
    assert_refused(one_cell(14, 5), &["pyramid"]);
    assert_refused(one_cell(24, 10), &["quadratic", "point 4 unused"]);
    assert_refused(one_cell(10, 5), &["5 points, not 4"]);
    assert_refused(one_cell(3, 2), &["no tetrahedra and no triangles"]);
}

#[test]
fn a_volume_is_no_surface() {
    for name in ["vtk-ascii.vtu", "vtk-42-ascii.vtk"] {
        assert_refused(MeshFile::read(&fixture(name), true), &[name, "Extract Surface"]);
    }
}

#[test]
fn xml_errors_name_the_cause_and_the_line() {
    let name = "vtk-ascii.vtu";
    assert_refused(VolumeFile::read(&fixture("lz4.vtu")), &["lz4.vtu:2:", "LZ4", "ZLib"]);
    assert_refused(edited(name, "0.25", "0,25"), &["`0,25` is not a number", "0 0,25 0.5"]);
    assert_refused(edited(name, "0.25 ", ""), &["`depth` has 4 values"]);
    assert_refused(edited(name, "Points=\"5", "Points=\"99999999999"), &["has 15 values"]);
    assert_refused(edited(name, "0 4 0 1", "0 4 5 1"), &["cell 1 names point 5"]);
    assert_refused(edited(name, "0 4 0 1", "0 4 -1 1"), &["cell 1 names -1"]);
    assert_refused(edited(name, "-2.25", "nan"), &["point 3 has no finite position"]);
    assert_refused(edited(name, "\"UnstructuredGrid", "\"ImageData"), &[".vtu or .vtp"]);
}

#[test]
fn nesting_is_bounded() {
    for tag in ["<a>", "<a b='/>'>", "<a><!-- > </a> -->"] {
        assert_refused(VolumeFile::from_vtu(&tag.repeat(100_000)), &["nests more than 32"]);
    }
}

#[test]
fn a_header_s_claim_is_checked_before_it_is_believed() {
    let with_header = |header: &[u32]| {
        let mut bytes: Vec<u8> = header.iter().flat_map(|size| size.to_le_bytes()).collect();
        bytes.extend([0; 20]);
        let mut lines: Vec<String> = sample("tag").to_vtu().lines().map(str::to_owned).collect();
        let points = lines.iter().position(|line| line.contains("Name=\"Points\"")).unwrap();
        lines[points + 1] = STANDARD.encode(bytes);
        VolumeFile::from_vtu(&lines.join("\n"))
    };
    assert_refused(with_header(&[u32::MAX, 8, 8]), &["ends before"]);
    assert_refused(with_header(&[1, 120, 120, u32::MAX]), &["ends before"]);
    assert_refused(with_header(&[1, u32::MAX, 0, 10]), &["128 million"]);
    assert_refused(with_header(&[1, 120, 120, 10]), &["damaged in its compressed block 1"]);
}

#[test]
fn opencarp_errors_name_the_file_at_fault() {
    let with = |name: &str, old: &str, new: &str| {
        let folder = tempfile::tempdir().unwrap();
        for member in ["carp.pts", "carp.elem", "carp.lon"] {
            fs::copy(fixture(member), folder.path().join(member)).unwrap();
        }
        fs::write(folder.path().join(name), fixture_text(name).replacen(old, new, 1)).unwrap();
        VolumeFile::read(&folder.path().join("carp"))
    };
    assert_refused(with("carp.pts", "5", "6"), &["carp.pts:1:", "5 points, not 6"]);
    assert_refused(with("carp.elem", "Tt 0", "Tt 5"), &["carp.elem", "names point 5"]);
    assert_refused(with("carp.elem", "Tt 0", "Py 4 0"), &["carp.elem:3:", "pyramid"]);
    assert_refused(with("carp.lon", "1 0 0 0 1 0", ""), &["carp.lon", "3 fibres for 4"]);
    assert_refused(read_as("alone.pts", fixture_text("carp.pts")), &["alone.elem"]);
}

fn assert_sound(file: &VolumeFile) {
    let mut corners = file.tetrahedra.as_flattened().iter().chain(file.triangles.as_flattened());
    assert!(corners.all(|&corner| corner < file.points.len()));
    for array in &file.point_data {
        assert_eq!(array.values.len(), array.components * file.points.len());
    }
    for array in &file.cell_data {
        assert_eq!(array.values.len(), array.components * file.tetrahedra.len());
    }
}

proptest! {
    #![proptest_config(cardiofield_base::seeded!(2000))]
    #[test]
    fn a_cut_file_is_refused_or_its_mesh_is_whole(name in select(sample_names()), end: Index) {
        let bytes = fs::read(fixture(&name)).unwrap();
        let whole = VolumeFile::read(&fixture(&name)).unwrap();
        match read_as(&name, &bytes[..end.index(bytes.len())]) {
            Err(error) => assert_refused::<()>(Err(error), &[&name]),
            Ok(file) if name.ends_with(".vtu") => prop_assert_eq!(file, whole),
            // Legacy files have no mark at their end, so one cut between two arrays looks whole.
            Ok(file) => {
                assert_sound(&file);
                prop_assert_eq!(file.tetrahedra, whole.tetrahedra);
            }
        }
    }

    #[test]
    fn a_corrupted_file_is_refused_or_sound(
        name in select(sample_names()),
        place: Index,
        byte in prop_oneof![any::<u8>(), b'0'..=b'9'],
    ) {
        let mut bytes = fs::read(fixture(&name)).unwrap();
        *place.get_mut(&mut bytes) = byte;
        match read_as(&name, bytes) {
            Ok(file) => assert_sound(&file),
            Err(error) => assert_refused::<()>(Err(error), &[&name]),
        }
    }
}
