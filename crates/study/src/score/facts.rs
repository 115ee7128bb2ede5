//! What is known of each source besides its values, and the scores that follow from it.

use cardiofield_base::geometry::paths::Paths;
use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::{Spread, mean};
use cardiofield_inverse::{Estimate, ZoneCall};
use cardiofield_model::geometry::nearest;

use super::{Score, defined};
use crate::compare::correlation;

/// Each list has a value for each of an estimate's sources, or is empty if nothing is known.
#[derive(Debug, Clone, Default)]
pub struct Facts {
    /// On the estimate's clock, s; NaN where there is none.
    pub activation: Vec<f64>,
    pub recovery: Vec<f64>,
    pub segments: Vec<u32>,
    pub lesion: Vec<bool>,
    /// The sources where they truly are. A solver's own may have been shifted with its model.
    pub places: Option<Mesh>,
    pub origin: Option<Origin>,
}

/// Of a beat that began in one place.
#[derive(Debug, Clone, Copy)]
pub struct Origin {
    pub position: Vec3,
    /// By default, that of the nearest source.
    pub segment: Option<u32>,
}

struct Agreement {
    error_ms: Option<f64>,
    correlation: Option<f64>,
}

impl Agreement {
    fn of(found: Option<Vec<f64>>, truth: &[f64]) -> Self {
        let pairs = found.into_iter().flatten().zip(truth.iter().copied());
        let (found, truth): (Vec<f64>, Vec<f64>) = pairs.filter(|(_, time)| !time.is_nan()).unzip();
        let squares = found.iter().zip(&truth).map(|(found, truth)| (found - truth).powi(2));
        let varies = |times: &[f64]| times.iter().any(|&time| time != times[0]);
        // Times that do not vary where the true ones do have found nothing.
        let likeness = if varies(&found) { correlation(&found, &truth) } else { 0.0 };
        Self {
            error_ms: defined(1e3 * mean(squares).sqrt()),
            correlation: defined(likeness).filter(|_| varies(&truth)),
        }
    }
}

impl Facts {
    pub(crate) fn judge(&self, estimate: &Estimate, score: &mut Score) {
        let activation = Agreement::of(estimate.activation_s(), &self.activation);
        let recovery = Agreement::of(estimate.recovery_s(), &self.recovery);
        score.activation_error_ms = activation.error_ms;
        score.activation_correlation = activation.correlation;
        score.recovery_error_ms = recovery.error_ms;
        score.recovery_correlation = recovery.correlation;
        score.lesion_overlap = self.lesion_overlap(estimate);
        if let (Some(origin), Some(places), Some(found)) =
            (self.origin, &self.places, estimate.origin())
        {
            let nearest = nearest(&places.vertices, &[origin.position])[0];
            let along = Paths::on_surface(places).lengths_from(nearest)[found];
            let segment = origin.segment.or(self.segments.get(nearest).copied());
            score.origin_error_mm = Some(1e3 * (places.vertices[found] - origin.position).norm());
            score.origin_surface_error_mm = defined(1e3 * f64::from(along));
            score.origin_in_segment = segment.zip(self.segments.get(found)).map(|(a, &b)| a == b);
        }
    }

    /// Dice's, by area.
    fn lesion_overlap(&self, estimate: &Estimate) -> Option<f64> {
        let patches = self.places.as_ref().map(Mesh::patches);
        let area = |source: usize| patches.as_ref().map_or(1.0, |patches| patches[source].norm());
        let harmed = |source: &usize| self.lesion[*source];
        let truth: f64 = (0..self.lesion.len()).filter(harmed).map(area).sum();
        if truth == 0.0 {
            return None;
        }
        let called = match &estimate.finding.zone {
            Some(call) => within(call, estimate)?,
            None => most_injured(&estimate.injury()?, truth, area),
        };
        let shared: f64 = called.iter().copied().filter(harmed).map(area).sum();
        Some(2.0 * shared / (truth + called.into_iter().map(area).sum::<f64>()) + 0.0)
    }
}

/// The sources in a zone's ball; `None` if a zone was called but not placed.
fn within(call: &ZoneCall, estimate: &Estimate) -> Option<Vec<usize>> {
    if !call.found {
        return Some(Vec::new());
    }
    let center = Vec3::from(call.center_mm?) / 1e3;
    let radius = call.diameter_mm? / 2e3;
    let vertices = &estimate.sources()?.mesh.vertices;
    Some((0..vertices.len()).filter(|&at| (vertices[at] - center).norm() <= radius).collect())
}

/// As many as cover the true lesion's area, so that no threshold has to be chosen.
fn most_injured(injury: &[f64], wanted: f64, area: impl Fn(usize) -> f64) -> Vec<usize> {
    let Spread { min, max, .. } = Spread::of(injury.iter().copied());
    let mut order: Vec<usize> = (0..injury.len()).filter(|_| min < max).collect();
    order.sort_by(|&a, &b| injury[b].total_cmp(&injury[a]));
    let mut covered = 0.0;
    let is_needed = |source: &usize| {
        covered += area(*source);
        covered - area(*source) / 2.0 < wanted
    };
    order.into_iter().take_while(is_needed).collect()
}
