//! A called zone against the true ones.

use serde::{Deserialize, Serialize};

use super::Score;
use crate::Case;
use crate::geometry::{Sphere, Vec3};
use crate::heart::Zone;
use crate::inverse::ZoneCall;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Outcome {
    Hit,
    Miss,
    FalseAlarm,
    CorrectRejection,
}

/// The call is held against the nearest true zone.
pub(super) fn judge(call: &ZoneCall, case: &Case, sphere: &Sphere, score: &mut Score) {
    score.zone_outcome = Some(match (call.found, case.zones.is_empty()) {
        (true, false) => Outcome::Hit,
        (false, false) => Outcome::Miss,
        (true, true) => Outcome::FalseAlarm,
        (false, true) => Outcome::CorrectRejection,
    });
    let Some(center) = call.center_mm.filter(|_| call.found).map(|mm| Vec3::from(mm) / 1e3) else {
        return;
    };
    let distance = |zone: &Zone| (sphere.surface(&zone.center).0 - center).norm();
    let Some(truth) = case.zones.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) else {
        return;
    };
    score.zone_center_error_mm = Some(1e3 * distance(truth));
    let Some(diameter) = call.diameter_mm.map(|mm| mm / 1e3) else { return };
    // A border counts out to where it has half its effect.
    score.zone_diameter_error_mm = Some(1e3 * (diameter - truth.diameter - truth.border));
    let direction = sphere.rotation.inverse() * (center - sphere.center).normalize();
    let called = Zone { center: direction, diameter, border: 0.0, ..*truth };
    let inside =
        |cell: &Vec3| [truth, &called].map(|zone| zone.severity(sphere.radius, cell) >= 0.5);
    let [both, each] =
        sphere.directions.iter().map(inside).fold([0.0; 2], |[both, each], [a, b]| {
            [both + f64::from(a && b), each + f64::from(a) + f64::from(b)]
        });
    score.zone_overlap = super::defined(2.0 * both / each);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Recipe;

    #[test]
    fn a_zone_of_half_the_diameter_has_the_overlap_of_its_area() {
        let recipe = Recipe::published();
        let (case, mut score) = (recipe.case("inferior-40mm").unwrap(), Score::default());
        let center = 1e3 * recipe.sphere.surface(&case.zones[0].center).0;
        let call = ZoneCall {
            found: true,
            center_mm: Some(center.into()),
            diameter_mm: Some(20.0),
            ..ZoneCall::default()
        };
        judge(&call, case, &recipe.sphere, &mut score);
        let [small, large] = [0.2f64, 0.4].map(|angle| 1.0 - angle.cos());
        assert!((score.zone_overlap.unwrap() - 2.0 * small / (small + large)).abs() < 0.01);
        assert!(
            score.zone_center_error_mm.unwrap() < 1e-9 && score.zone_outcome == Some(Outcome::Hit)
        );
        judge(&call, recipe.case("healthy").unwrap(), &recipe.sphere, &mut score);
        assert_eq!(score.zone_outcome, Some(Outcome::FalseAlarm));
    }
}
