//! What is written is read back.

use proptest::collection::vec;
use proptest::prelude::*;

use super::*;

#[test]
fn arrays_that_fill_their_last_block_or_spill_over_are_whole() {
    for count in [0, 1 << 15, (1 << 15) + 1] {
        let points = (0..count).map(|at| [f64::from(at), 0.1, -1e-300]).collect();
        let file = VolumeFile { points, ..VolumeFile::default() };
        assert_eq!(VolumeFile::from_vtu(&file.to_vtu()).unwrap(), file);
    }
}

#[test]
fn missing_values_survive_in_every_kind() {
    for kind in [Kind::Integer, Kind::Single, Kind::Double] {
        let mut file = sample("tag");
        file.cell_data = vec![attribute("time", 1, &[f64::NAN, 2.0], kind)];
        let read = VolumeFile::from_vtu(&file.to_vtu()).unwrap();
        assert!(matches!(read.cell_data[0].values[..], [first, 2.0] if first.is_nan()));
    }
}

proptest! {
    #![proptest_config(cardiofield_base::seeded!(100))]
    #[test]
    fn a_vtu_file_is_exact(
        points in vec(prop::array::uniform3(-1e9..1e9), 20),
        cells in vec(prop::array::uniform4(0usize..20), 1..30),
        integers in vec(-(1i64 << 53)..1 << 53, 20),
        singles in vec(-1e30f32..1e30, 40),
        name in "[a-zя<>&\"' \t\n\r\\\\]{0,12}",
        is_surface: bool,
    ) {
        let integers: Vec<f64> = integers.into_iter().map(|value| value as f64).collect();
        let singles: Vec<f64> = singles.into_iter().map(f64::from).collect();
        let point_data = vec![
            attribute(&name, 1, &integers, Kind::Integer),
            attribute("singles", 2, &singles, Kind::Single),
        ];
        let mut file = VolumeFile { points, point_data, ..VolumeFile::default() };
        if is_surface {
            file.triangles = cells.iter().map(|&[a, b, c, _]| [a, b, c]).collect();
        } else {
            let values = &file.points.as_flattened()[..cells.len()];
            file.cell_data = vec![attribute(&name, 1, values, Kind::Double)];
            file.tetrahedra = cells;
        }
        let text = file.to_vtu();
        prop_assert!(!text.contains(['\'', '\\']));
        prop_assert_eq!(VolumeFile::from_vtu(&text).unwrap(), file);
    }
}
