//! Where the heart of a `[body]` lies in its torso.

use cardiofield_base::Result;
use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_formats::toml_in::Key;
use nalgebra::{Isometry3, Rotation3, UnitQuaternion};

use super::keys::Body;
use crate::geometry::Probe;
use crate::geometry::person::{self, Person};
use crate::geometry::ventricles::Frame;

/// Takes the axes onto a frame's.
fn onto(frame: &Frame) -> Isometry3<f64> {
    let right = frame.to_right - frame.to_right.dot(&frame.to_apex) * frame.to_apex;
    let right = right.normalize();
    let axes =
        Rotation3::from_basis_unchecked(&[frame.to_apex, right, frame.to_apex.cross(&right)]);
    Isometry3::from_parts(frame.origin.into(), UnitQuaternion::from_rotation_matrix(&axes))
}

/// From the heart's frame to where these ventricles lie.
pub(super) fn of_ventricles(frame: &Frame) -> Isometry3<f64> {
    onto(frame) * onto(&person::usual_frame()).inverse()
}

/// The heart's frame in another torso: turned as in the man's, and at the same shares of its box.
pub(super) fn usual_in(skin: &Mesh) -> Isometry3<f64> {
    let usual = Person::usual().heart_pose();
    let [low, high] = Person::usual().skin().bounds();
    let shares = (usual.translation.vector - low).component_div(&(high - low));
    let [low, high] = skin.bounds();
    Isometry3::from_parts((low + shares.component_mul(&(high - low))).into(), usual.rotation)
}

/// A pose with the recipe's own shift and turn.
pub(super) fn adjusted(key: &Key, body: &Body, pose: Isometry3<f64>) -> Result<Isometry3<f64>> {
    let mut shift = Vec3::zeros();
    let mut turn = Vec3::zeros();
    for axis in 0..3 {
        shift[axis] = key.milli("heart_shift_mm", body.heart_shift_mm[axis], -2000.0..=2000.0)?;
        turn[axis] =
            key.number("heart_turn_deg", body.heart_turn_deg[axis], -360.0..=360.0)?.to_radians();
    }
    Ok(Isometry3::from_parts(
        (pose.translation.vector + shift).into(),
        UnitQuaternion::from_euler_angles(turn.x, turn.y, turn.z) * pose.rotation,
    ))
}

/// A lung whose vertices give way to a convex surface, straight out from its middle.
pub(super) fn giving_way(lung: &Mesh, heart: &Mesh) -> Mesh {
    const GAP: f64 = 0.001;
    let probe = Probe::new(heart);
    let center = heart.middle();
    lung.moved(|vertex| {
        let ray = vertex - center;
        let reach = probe.hits(center, ray).fold(0.0, f64::max) + GAP / ray.norm();
        if reach > 1.0 { center + reach * ray } else { *vertex }
    })
}
