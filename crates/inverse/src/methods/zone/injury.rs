//! Finds ischemia by its current of injury, with no model of the healthy beat.
//!
//! Early in ST all healthy muscle is on its plateau, and gives nearly no field in any heart. Ischemic
//! muscle has risen less from its rest, and shows as a patch of the double layer.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::{dot, norm, peak};
use cardiofield_base::{Error, Matrix, Monitor, Result};
use rayon::prelude::*;

use crate::phases::level;
use crate::waves::{Beat, Faces, Fitter, Layer, Map, Strength};
use crate::{Estimate, Model, Observation, ZoneCall};

/// Early ST must be this share of QRS's peak. That of LUDB's 24 normal and nearly normal records
/// reaches 0.06.
const LEAST_SHIFT: f64 = 0.07;
/// A wider QRS shifts ST by itself, since recovery then begins before activation has ended, s.
const WIDEST_QRS: f64 = 0.12;
/// A patch must explain this share of the shift's sum of squares.
const CONVINCING: f64 = 0.6;
/// The share of the upstroke that ischemia usually takes, and the factor by which that is uncertain.
/// A small, deep zone looks like a large, mild one, so this decides the size.
const USUAL_LOSS: f64 = 0.55;
const LOSS_FACTOR: f64 = 1.4;
/// The shift's patterns count as this many independent values.
const INDEPENDENT: f64 = 6.0;
/// Those of the patches that are tried, in radii of the heart.
const RADII: [f64; 12] = [0.2, 0.28, 0.36, 0.45, 0.55, 0.65, 0.8, 0.95, 1.1, 1.3, 1.6, 2.2];

pub(super) struct Injury(Fitter);

/// The sources within a ball, or those of them that line one cavity.
#[derive(Clone, Copy)]
struct Patch {
    center: Vec3,
    radius: f64,
    cavity: Option<usize>,
}

struct Trial {
    patch: Patch,
    /// Of the upstroke.
    loss: f64,
    explained: f64,
}

impl Injury {
    pub fn new(model: &Model) -> Result<Self> {
        Ok(Self(Fitter::new(model, "zone")?))
    }

    /// The values are those of `activation`, lowered in the zone.
    pub fn find(&self, observation: &Observation, monitor: &Monitor) -> Result<Estimate> {
        let mut beat = self.0.beat(observation)?;
        let shift = suspect_shift(&beat, monitor)?;
        if let Some(shift) = &shift {
            beat.discount(shift);
        }
        let found = beat.any_wave(monitor)?;
        let is_poor = Fitter::is_poor(beat.residual_percent(&found.wave), monitor);
        let shift = shift.filter(|_| !is_poor).map(|map| Matrix::from_vec(1, map.len(), map));
        let best = shift.and_then(|shift| {
            best_patch(beat.layer, &beat.layer.patterns_of(&shift)[0], found.wave.strength)
        });
        let mut estimate = self.0.estimate(&beat, &found, observation);
        let call = match &best {
            Some(trial) if trial.explained >= CONVINCING => {
                trial.put_into(&mut estimate, beat.layer)
            }
            Some(_) => {
                monitor.warn([
                    "ST is shifted, but not as any one zone would shift it, so none is called",
                ]);
                ZoneCall::none()
            }
            None => ZoneCall::none(),
        };
        let explained_percent = best.map(|trial| 100.0 * trial.explained);
        estimate.finding.zone = Some(ZoneCall { explained_percent, ..call });
        Ok(estimate)
    }
}

/// The map of early ST, if a healthy heart would not give it.
fn suspect_shift(beat: &Beat, monitor: &Monitor) -> Result<Option<Vec<f64>>> {
    let qrs = &beat.phases.qrs;
    let samples = beat.phases.early_st().ok_or_else(|| {
        Error::input("zone needs a whole beat, from QRS to the ST segment")
            .help("give a longer stretch of the maps")
    })?;
    let shift = level(&beat.maps, samples);
    let loudest = peak(qrs.clone().map(|sample| norm(beat.maps.row(sample))));
    let duration = qrs.len() as f64 / beat.sampling.rate;
    if norm(&shift) < LEAST_SHIFT * loudest {
        return Ok(None);
    }
    if duration > WIDEST_QRS {
        let ms = 1e3 * duration;
        monitor.warn([format!(
            "ST is shifted, but a QRS of {ms:.0} ms can do that alone, so no zone is called"
        )]);
        return Ok(None);
    }
    Ok(Some(shift))
}

impl Patch {
    fn sources(self, layer: &Layer) -> impl Iterator<Item = usize> {
        let vertices = &layer.sources.mesh.vertices;
        (0..vertices.len()).filter(move |&at| {
            (vertices[at] - self.center).norm_squared() <= self.radius * self.radius
                && self.cavity.is_none_or(|cavity| cavity == layer.routes.cavities[at])
        })
    }

    fn tried(self, layer: &Layer, shift: &Map, strength: Strength) -> Option<Trial> {
        let mut faces = Faces::default();
        for source in self.sources(layer) {
            faces.add(-strength.gain, &layer.vertices[source]);
        }
        let map = faces.with_ratio(strength.ratio);
        let loss = dot(&map, shift) / dot(&map, &map);
        let explained = loss * dot(&map, shift) / dot(shift, shift);
        (loss > 0.0).then_some(Trial { patch: self, loss, explained })
    }
}

fn best_patch(layer: &Layer, shift: &Map, strength: Strength) -> Option<Trial> {
    let vertices = &layer.sources.mesh.vertices;
    let unit = layer.sources.radius();
    let around = |&vertex: &usize| {
        let across = layer.routes.opposite[vertex].iter();
        let opposite: Vec3 = across.map(|share| share.weight * vertices[share.vertex]).sum();
        let center = (vertices[vertex] + opposite) / 2.0;
        let inner = layer.routes.lining[vertex].then_some(Some(layer.routes.cavities[vertex]));
        let patches =
            move |cavity| RADII.map(|radius| Patch { center, radius: radius * unit, cavity });
        [None]
            .into_iter()
            .chain(inner)
            .flat_map(patches)
            .filter_map(|patch| patch.tried(layer, shift, strength))
    };
    let trials: Vec<Trial> = layer.routes.sites.par_iter().flat_map_iter(around).collect();
    trials.into_iter().min_by(|a, b| a.cost().total_cmp(&b.cost()))
}

impl Trial {
    /// −2·log posterior, with the size of the error unknown.
    fn cost(&self) -> f64 {
        INDEPENDENT * (1.0 - self.explained).max(1e-4).ln()
            + (self.loss / USUAL_LOSS).log(LOSS_FACTOR).powi(2)
    }

    fn put_into(&self, estimate: &mut Estimate, layer: &Layer) -> ZoneCall {
        let left = 1.0 - self.loss.min(1.0);
        for source in self.patch.sources(layer) {
            for sample in 0..estimate.sampling.samples {
                estimate.values.row_mut(sample)[source] *= left;
            }
        }
        let Patch { center, radius, cavity } = self.patch;
        let kind = if cavity.is_some() { "subendocardial" } else { "ischemic" };
        ZoneCall { kind: Some(kind.into()), ..ZoneCall::at((1e3 * center).into(), 2e3 * radius) }
    }
}
