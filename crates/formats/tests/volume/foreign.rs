//! Files that others wrote.

use cardiofield_formats::mesh::MeshFile;

use super::*;

fn read(name: &str) -> VolumeFile {
    VolumeFile::read(&fixture(name)).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn every_way_of_storing_gives_the_same_mesh() {
    for name in sample_names() {
        let tag_name = if name.starts_with("vtk") { "tag é" } else { "tag" };
        assert_eq!(read(&name), sample(tag_name), "{name}");
    }
}

#[test]
fn text_may_be_saved_as_windows_does() {
    for name in ["vtk-ascii.vtu", "vtk-inline.vtu", "vtk-appended-zlib.vtu", "vtk-42-ascii.vtk"] {
        let text = format!("\u{feff}\n{}", fixture_text(name)).replace('\n', "\r\n");
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(read_as(name, text).unwrap(), sample("tag é"), "{name}");
        assert_eq!(read_as(name, utf16).unwrap(), sample("tag é"), "{name}");
    }
}

#[test]
fn every_type_of_number_is_read_and_strings_are_passed_over() {
    for name in ["types.vtu", "types-ascii.vtk", "types-binary.vtk"] {
        let file = read(name);
        assert_eq!(file.point_data.len(), 11, "{name}");
        for array in &file.point_data[1..] {
            let first = if array.name.starts_with('u') { 200.0 } else { -100.0 };
            assert_eq!(array.values, [first, 1.0, 2.0, 3.0, 4.0], "{name}: {}", array.name);
        }
    }
}

#[test]
fn words_may_follow_the_version() {
    let text = fixture_text("meshio-51-ascii.vtk").replacen("5.1", "5.1 cœur", 1);
    assert_eq!(read_as("m.vtk", text).unwrap(), sample("tag"));
}

#[test]
fn pieces_are_joined() {
    let file = read("pieces.vtu");
    assert_eq!(file.tetrahedra, [[0, 1, 2, 3], [1, 2, 3, 4], [5, 6, 7, 8], [6, 7, 8, 9]]);
    assert_eq!(file.point_data[0].values.len(), 10);
    assert_eq!(file.cell_data[1].values, [-1.0, 300.0, -1.0, 300.0]);
    assert!(file.repeats_vertices);
}

#[test]
fn ghost_cells_are_dropped() {
    let ghosts = r#"<DataArray type="UInt8" Name="vtkGhostType">0 1 0 0</DataArray></CellData>"#;
    let text = fixture_text("vtk-ascii.vtu").replace("</CellData>", ghosts);
    let file = VolumeFile::from_vtu(&text).unwrap();
    assert_eq!(file.tetrahedra, [[1, 2, 3, 4]]);
    assert_eq!(file.cell_data[1].values, [300.0]);
}

#[test]
fn polygons_and_strips_become_triangles_for_both_readers() {
    for name in ["polygons.vtp", "polygons-ascii.vtk", "polygons-binary.vtk"] {
        let file = read(name);
        assert_eq!(file.triangles, [[0, 1, 2], [0, 2, 3], [1, 2, 3], [3, 2, 4]], "{name}");
        assert_eq!(file.point_data[1], attribute("normals", 3, &[1.0; 15], Kind::Single));
        assert!(file.cell_data.is_empty());
        let mesh = MeshFile::read(&fixture(name), true).unwrap();
        assert_eq!(mesh.vertices, file.points);
        assert_eq!(mesh.triangles, file.triangles);
    }
}

#[test]
fn a_ply_file_is_read_from_memory_and_as_a_volume() {
    let mesh = MeshFile::from_ply(&fs::read(fixture("meshio.ply")).unwrap()).unwrap();
    assert_eq!(mesh.vertices, sample("").points);
    assert_eq!(mesh.triangles, [[0, 1, 2]]);
    assert_eq!(read("meshio.ply").triangles, mesh.triangles);
}

#[test]
fn an_opencarp_mesh_is_found_by_any_of_its_names() {
    let mut expected = VolumeFile { usual_unit_mm: Some(0.001), ..sample("tag") };
    expected.point_data.clear();
    expected.cell_data.reverse();
    let folder = tempfile::tempdir().unwrap();
    for end in ["pts", "elem", "lon"] {
        let copy = folder.path().join(format!("heart.500um.{end}"));
        fs::copy(fixture(&format!("carp.{end}")), copy).unwrap();
    }
    for name in ["carp", "carp.pts", "carp.elem"] {
        assert_eq!(read(name), expected, "{name}");
    }
    assert_eq!(VolumeFile::read(&folder.path().join("heart.500um")).unwrap(), expected);
}

#[test]
fn points_with_faces_beside_them_are_map3d_s_surface() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.pts"), "0 0 0\n1 0 0\n0 1 0\n").unwrap();
    fs::write(folder.path().join("m.fac"), "1 2 3\n").unwrap();
    let file = VolumeFile::read(&folder.path().join("m.pts")).unwrap();
    assert_eq!(file.triangles, [[0, 1, 2]]);
    assert_eq!(file.base, 1);
    assert_eq!(file.usual_unit_mm, None);
}

#[test]
fn the_cobiveco_heart_matches_its_description() {
    let path =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/data/cobiveco-heart/heart.vtp");
    if !path.exists() {
        assert!(std::env::var_os("CI").is_none(), "CI needs {}", path.display());
        eprintln!("skipped: there is no {}", path.display());
        return;
    }
    let file = VolumeFile::read(&path).unwrap();
    assert_eq!(file.points.len(), 24_991);
    assert_eq!(file.triangles.len(), 49_978);
    assert_eq!(file.triangles[0], [0, 1, 2]);
    assert!((file.points[0][1] + 34.51959).abs() < 1e-5);
    let classes = &file.point_data[0].values;
    let count = |class: f64| classes.iter().filter(|&&value| value == class).count();
    assert_eq!([1.0, 2.0, 3.0, 4.0].map(count), [510, 11_396, 5_736, 7_349]);
}
