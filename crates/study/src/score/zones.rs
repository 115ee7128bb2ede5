//! A called zone against the true ones.

use std::collections::HashSet;

use cardiofield_base::geometry::Vec3;
use cardiofield_inverse::ZoneCall;
use cardiofield_model::Case;
use cardiofield_model::geometry::Shape;
use cardiofield_model::heart::Zone;
use serde::{Deserialize, Serialize};

use super::{Footprint, Score};

/// Whether a zone was called, against whether there is one.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ZoneOutcome {
    /// There is one, and it was called.
    Hit,
    /// There is one, but none was called.
    Miss,
    /// There is none, but one was called.
    FalseAlarm,
    /// There is none, and none was called.
    CorrectRejection,
}

impl ZoneOutcome {
    pub(crate) fn of(is_called: bool, is_there: bool) -> Self {
        match (is_called, is_there) {
            (true, true) => Self::Hit,
            (false, true) => Self::Miss,
            (true, false) => Self::FalseAlarm,
            (false, false) => Self::CorrectRejection,
        }
    }
}

/// The call is held against the nearest true zone or lesion. `numbers` says which each cell is in.
pub(super) fn judge(
    call: &ZoneCall,
    case: &Case,
    shape: &Shape,
    numbers: &[u16],
    score: &mut Score,
) {
    let lesions = Footprint::all(case, shape);
    score.zone_outcome =
        Some(ZoneOutcome::of(call.found, !case.zones.is_empty() || !lesions.is_empty()));
    let Some(center) = call.center_mm.filter(|_| call.found).map(|mm| Vec3::from(mm) / 1e3) else {
        return;
    };
    let called = Called { center, diameter: call.diameter_mm.map(|mm| mm / 1e3) };
    against_zones(called, &case.zones, shape, score);
    against_lesions(called, &lesions, shape, numbers, score);
}

/// In the torso, m.
#[derive(Clone, Copy)]
struct Called {
    center: Vec3,
    diameter: Option<f64>,
}

fn dice(a: &HashSet<usize>, b: &HashSet<usize>) -> Option<f64> {
    super::defined(2.0 * a.intersection(b).count() as f64 / (a.len() + b.len()) as f64)
}

/// The call is a ball, as a lesion around a place is.
fn against_lesions(
    called: Called,
    lesions: &[Footprint],
    shape: &Shape,
    numbers: &[u16],
    score: &mut Score,
) {
    let distance = |lesion: &Footprint| (lesion.center - called.center).norm();
    let Some(truth) = lesions.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) else {
        return;
    };
    score.zone_center_error_mm = Some(1e3 * distance(truth));
    let Some(diameter) = called.diameter else { return };
    score.zone_diameter_error_mm = Some(1e3 * (diameter - truth.diameter));
    let within = shape.cells_near(&shape.local(&called.center), diameter / 2.0 / shape.radius);
    let harmed = (0..numbers.len()).filter(|&cell| numbers[cell] == truth.number);
    score.zone_overlap = dice(&harmed.collect(), &within.iter().map(|near| near.cell).collect());
}

fn against_zones(
    Called { center, diameter }: Called,
    zones: &[Zone],
    shape: &Shape,
    score: &mut Score,
) {
    let distance = |zone: &Zone| (shape.position(&zone.center) - center).norm();
    let Some(truth) = zones.iter().min_by(|a, b| distance(a).total_cmp(&distance(b))) else {
        return;
    };
    score.zone_center_error_mm = Some(1e3 * distance(truth));
    let Some(diameter) = diameter else { return };
    // A border counts out to where it has half its effect.
    score.zone_diameter_error_mm = Some(1e3 * (diameter - truth.diameter - truth.border));
    let called = Zone { center: shape.place_near(&center), diameter, border: 0.0, ..*truth };
    let [a, b] = [truth, &called].map(|zone| {
        zone.cells(shape)
            .filter(|(_, severity)| *severity >= 0.5)
            .map(|(cell, _)| cell)
            .collect::<HashSet<_>>()
    });
    score.zone_overlap = dice(&a, &b);
}

#[cfg(test)]
mod tests {
    use super::*;
    use cardiofield_model::Recipe;

    #[test]
    fn a_zone_of_half_the_diameter_has_the_overlap_of_its_area() {
        let recipe = Recipe::published();
        let case = recipe.case("inferior-40mm").unwrap();
        let mut score = Score::default();
        let center = 1e3 * recipe.shape.position(&case.zones[0].center);
        let call = ZoneCall::at(center.into(), 20.0);
        judge(&call, case, &recipe.shape, &[], &mut score);
        let [small, large] = [0.2f64, 0.4].map(|angle| 1.0 - angle.cos());
        assert!((score.zone_overlap.unwrap() - 2.0 * small / (small + large)).abs() < 0.01);
        assert!(
            score.zone_center_error_mm.unwrap() < 1e-9
                && score.zone_outcome == Some(ZoneOutcome::Hit)
        );
        judge(&call, recipe.case("healthy").unwrap(), &recipe.shape, &[], &mut score);
        assert_eq!(score.zone_outcome, Some(ZoneOutcome::FalseAlarm));
    }
}
