//! The fibres and coordinates that a heart's file may hold, by their usual names.

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::geometry::Vec3;
use cardiofield_base::{Error, Result};
use cardiofield_formats::volume::{Attribute, Kind, VolumeFile};

use crate::geometry::ventricles::{Given, Side};
use crate::recipe::convention::Convention;

// The first name of each is ours. Others' `tm` and `tv` are not read: they divide the septum in
// several ways, and a file does not say which.
const FIBRE: &[&str] = &["fibre", "fibres", "fiber", "fibers", "f0"];
const APEX_TO_BASE: &[&str] = &["apex_to_base", "ab"];
const AROUND: &[&str] = &["around", "rt"];
const DEPTH: &[&str] = &["depth"];
const VENTRICLE: &[&str] = &["ventricle"];

fn find<'a>(all: &'a [Attribute], names: &[&str]) -> Option<&'a Attribute> {
    names
        .iter()
        .find_map(|name| all.iter().find(|attribute| attribute.name.eq_ignore_ascii_case(name)))
}

fn refusal(attribute: &Attribute, fault: String) -> Error {
    Error::input(format!("the array `{}` {fault}", clipped(&attribute.name)))
        .help("correct it; or rename or remove it, and it will be computed")
}

fn vectors(attribute: &Attribute) -> Result<Vec<Vec3>> {
    if attribute.components != 3 {
        return Err(refusal(attribute, format!("has {} components, not 3", attribute.components)));
    }
    let unit = |(row, &vector): (usize, &[f64; 3])| {
        let vector = Vec3::from(vector);
        let direction = vector.try_normalize(1e-9).filter(|direction| direction.sum().is_finite());
        direction.ok_or_else(|| refusal(attribute, format!("has no direction in row {row}")))
    };
    attribute.values.as_chunks().0.iter().enumerate().map(unit).collect()
}

fn shares(attribute: &Attribute) -> Result<Vec<f32>> {
    const SLACK: f64 = 0.02;
    if attribute.components != 1 {
        return Err(refusal(attribute, format!("has {} components, not 1", attribute.components)));
    }
    let share = |(row, &value): (usize, &f64)| match (-SLACK..=1.0 + SLACK).contains(&value) {
        true => Ok(value.clamp(0.0, 1.0) as f32),
        false => Err(refusal(
            attribute,
            format!("is {} in row {row}, but must be from 0 to 1", rounded(value)),
        )),
    };
    attribute.values.iter().enumerate().map(share).collect()
}

/// Each node's fibre from those of the elements around it, whatever their signs.
fn at_nodes(file: &VolumeFile, fibres: &[Vec3]) -> Vec<Vec3> {
    let mut sums = vec![Vec3::zeros(); file.points.len()];
    for (element, fibre) in file.tetrahedra.iter().zip(fibres) {
        for &node in element {
            let sign = sums[node].dot(fibre).signum();
            sums[node] += sign * fibre;
        }
    }
    // A node of no element is refused with the mesh.
    sums.iter().map(|sum| sum.try_normalize(0.0).unwrap_or(Vec3::x())).collect()
}

/// Those arrays at the nodes, under our names and in our axes.
pub(super) fn kept(file: &VolumeFile, convention: &Convention) -> Result<Vec<Attribute>> {
    let mut kept = Vec::new();
    let fibres = match (find(&file.point_data, FIBRE), find(&file.cell_data, FIBRE)) {
        (Some(own), _) => Some(vectors(own)?),
        (None, Some(own)) => Some(at_nodes(file, &vectors(own)?)),
        (None, None) => None,
    };
    if let Some(fibres) = fibres {
        let turned = fibres.iter().map(|&fibre| convention.millimetres(fibre.into()).normalize());
        let values =
            turned.flat_map(<[f64; 3]>::from).map(|value| f64::from(value as f32)).collect();
        kept.push(Attribute { name: FIBRE[0].into(), components: 3, values, kind: Kind::Single });
    }
    for names in [APEX_TO_BASE, AROUND, DEPTH, VENTRICLE] {
        if let Some(own) = find(&file.point_data, names) {
            let values = shares(own)?.into_iter().map(f64::from).collect();
            kept.push(Attribute {
                name: names[0].into(),
                components: 1,
                values,
                kind: Kind::Single,
            });
        }
    }
    Ok(kept)
}

pub(super) fn given(file: &VolumeFile) -> Result<Given> {
    let coordinate = |names| find(&file.point_data, names).map(shares).transpose();
    let side = |share: f32| if share < 0.5 { Side::Left } else { Side::Right };
    Ok(Given {
        fibres: find(&file.point_data, FIBRE).map(vectors).transpose()?,
        apex_to_base: coordinate(APEX_TO_BASE)?,
        around: coordinate(AROUND)?,
        depth: coordinate(DEPTH)?,
        sides: coordinate(VENTRICLE)?.map(|shares| shares.into_iter().map(side).collect()),
    })
}
