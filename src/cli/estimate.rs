//! Estimates, for the commands that describe, export and draw them.

use std::path::Path;

use cardiofield_base::error::rounded;
use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::peak;
use cardiofield_base::words::counted;
use cardiofield_base::{Error, Matrix, Result};
use cardiofield_figure::Figure;
use cardiofield_formats::array::{Array, Rows, Values};
use cardiofield_inverse::analysis::characteristics::Characteristics;
use cardiofield_inverse::{Estimate, Finding, Kind, Sources, ZoneCall};
use cardiofield_model::field::Dipole;
use serde_json::{Value, json};

use crate::plot::{self, Activation};

pub(super) fn outline(path: &Path, estimate: &Estimate) -> (String, Value) {
    let [samples, columns] = estimate.values.shape();
    let Finding { method, lambda, lambda_rule, residual_percent, zone } = &estimate.finding;
    let sources = if estimate.kind == Kind::Dipole {
        "one dipole".to_owned()
    } else {
        counted(columns, "source")
    };
    let mut text = format!(
        "{}: {method}, {} of {sources} ({})\n",
        path.display(),
        counted(samples, "sample"),
        estimate.kind.unit()
    );
    text.extend(
        lambda
            .zip(lambda_rule.as_ref())
            .map(|(lambda, rule)| format!("  λ = {} ({rule})\n", rounded(lambda))),
    );
    text.extend(
        residual_percent.map(|left| format!("  It leaves {left:.1} % of the maps unexplained.\n")),
    );
    text.extend(zone.as_ref().map(|zone| match zone {
        ZoneCall {
            center_mm: Some([x, y, z]), diameter_mm: Some(size), kind: Some(kind), ..
        } => format!(
            "  There is a {kind} zone {size:.0} mm across, at ({x:.1}, {y:.1}, {z:.1}) mm.\n"
        ),
        _ => "  There is no zone.\n".to_owned(),
    }));
    let mut json = json!(estimate.finding);
    (json["path"], json["shape"], json["kind"], json["unit"]) = (
        path.to_string_lossy().into(),
        json!([samples, columns]),
        json!(estimate.kind),
        estimate.kind.unit().into(),
    );
    (json["start_s"], json["rate_hz"], json["time_origin"]) = (
        estimate.sampling.start.into(),
        estimate.sampling.rate.into(),
        estimate.time_origin().into(),
    );
    (text, json)
}

/// A warning, if the fitted heart is too unlike the maps for its answer to mean much.
pub(super) fn doubt(Estimate { finding, .. }: &Estimate) -> Option<String> {
    let left = finding.residual_percent.filter(|&left| finding.zone.is_some() && left > 15.0)?;
    Some(format!(
        "the fitted heart leaves {left:.0} % of the maps unexplained, so its answer is doubtful; check the recipe's anatomy and stimuli"
    ))
}

fn sources(estimate: &Estimate) -> Result<&Sources> {
    let missing = || {
        Error::input("this estimate's sources have no positions")
            .help("invert with a recipe's lead field and a method other than a dipole")
    };
    estimate.sources.as_ref().ok_or_else(missing)
}

fn times(estimate: &Estimate) -> Result<Vec<f64>> {
    estimate.activation().ok_or_else(|| {
        Error::input("this estimate has no activation times")
            .help("invert a whole QRS complex onto sources on the heart")
    })
}

pub(super) fn cells(estimate: &Estimate) -> Result<Array> {
    Ok(cardiofield_bank::tables::cells(&Dipole::at_vertices(&sources(estimate)?.mesh)))
}

pub(super) fn activation(estimate: &Estimate) -> Result<Array> {
    let times = times(estimate)?;
    Ok(Array::new(
        "activation",
        Values::Double(Matrix::from_vec(times.len(), 1, times)),
        Rows::Numbered("source"),
        vec!["activation_s".into()],
        None,
    ))
}

/// A dipole's loop and path, or activation and any zone on the heart.
pub(super) fn picture(estimate: &Estimate) -> Result<Figure> {
    let method = &estimate.finding.method;
    if estimate.kind == Kind::Dipole {
        let sample = |row: &[f64]| Characteristics {
            center: Vec3::from_row_slice(&row[..3]),
            dipole: Vec3::from_row_slice(&row[3..]),
            quadrupole: [f64::NAN; 6],
            complexity: f64::NAN,
        };
        return Ok(plot::characteristics(
            &[(method, &estimate.values.rows().map(sample).collect::<Vec<_>>())],
            &estimate.sampling,
            "Estimated dipole",
        ));
    }
    let mesh = &sources(estimate)?.mesh;
    let mut times = times(estimate)?;
    // A source that hardly moves has no time to speak of.
    let sizes: Vec<f64> =
        (0..times.len()).map(|source| peak(estimate.values.column(source))).collect();
    let weak: Vec<bool> =
        sizes.iter().map(|&size| size < 0.2 * peak(sizes.iter().copied())).collect();
    for (time, _) in times.iter_mut().zip(weak).filter(|(_, weak)| *weak) {
        *time = f64::NAN;
    }
    let zone = estimate.finding.zone.as_ref().and_then(|zone| zone.center_mm.zip(zone.diameter_mm));
    let inside =
        |point: &Vec3| {
            f32::from(zone.is_some_and(|(center, size)| {
                (1e3 * point - Vec3::from(center)).norm() <= size / 2.0
            }))
        };
    let activation = Activation {
        times: times.iter().map(|&time| time as f32).collect(),
        atrial: vec![false; times.len()],
        severity: mesh.vertices.iter().map(inside).collect(),
    };
    Ok(plot::activation(
        mesh,
        &activation,
        &format!("Estimate by {method}"),
        "When each source rises most steeply",
    ))
}
