//! The volume heart: an eikonal wave from the conduction system, and an action potential at each
//! node. docs/body.md describes it.

mod atria;
mod blur;
mod causes;
mod eikonal;
mod lesions;
mod network;
mod potential;
mod properties;
mod slab;

use std::sync::Arc;

pub use causes::{Block, Causes, Extent, Harm, Lesion, Origin};
pub use eikonal::Speeds;
pub use potential::RESTING_POTENTIAL;
pub use properties::{Branch, Conduction, Properties, Recovery, Root};
pub use slab::{ReadySlab, Slab};

use cardiofield_base::geometry::Vec3;

use super::{Beat, Case, Firing, Stimulus, Waveform};
use crate::geometry::ventricles::{Facet, Wall};
use crate::geometry::{Atlas, Shape, Volume};
use atria::SinusWave;
use blur::Blur;
use eikonal::{Course, Eikonal, Elements, Seed};
use lesions::Damage;
use network::Network;
use potential::{AMPLITUDE, ActionPotential, COUPLING, UPSTROKE};

/// The interval between beats that its durations and its PR belong to, s.
pub(super) const RESTING_INTERVAL: f64 = 0.9;

#[derive(Debug)]
pub(super) struct VolumeHeart {
    shape: Arc<Shape>,
    volume: Arc<Volume>,
    properties: Arc<Properties>,
    eikonal: Eikonal,
    blur: Blur,
    network: Network,
    sinus: SinusWave,
    /// When the healthy beat first reaches the ventricles' muscle, s.
    onset: f64,
    durations: Vec<f32>,
}

/// The triangles of the linings that conduct quickly.
fn fast_layer(volume: &Volume, height: f64) -> Vec<[u32; 3]> {
    let ventricles = &volume.ventricles;
    let is_fast = |facet: &&Facet| {
        let heights = facet.corners.map(|node| ventricles.coordinates[node as usize].apex_to_base);
        matches!(facet.wall, Wall::LeftLining | Wall::RightLining)
            && f64::from(heights.iter().sum::<f32>()) < 3.0 * height
    };
    ventricles.facets.iter().filter(is_fast).map(|facet| facet.corners).collect()
}

impl VolumeHeart {
    pub fn new(shape: Arc<Shape>, volume: Arc<Volume>, properties: Arc<Properties>) -> Self {
        let ventricles = &volume.ventricles;
        let mesh = &ventricles.mesh;
        let conduction = &properties.conduction;
        let layer = fast_layer(&volume, conduction.purkinje_height);
        let elements = Elements {
            nodes: &mesh.nodes,
            fibres: &ventricles.fibres,
            tetrahedra: &mesh.elements,
            sheet: &layer,
        };
        let eikonal = Eikonal::new(elements, conduction.speeds);
        let mut heart = Self {
            blur: Blur::new(mesh),
            eikonal,
            network: Network::new(ventricles, &Atlas::new(ventricles), conduction),
            sinus: SinusWave::new(&volume.atria, conduction),
            onset: 0.0,
            durations: Vec::new(),
            shape,
            volume: volume.clone(),
            properties: properties.clone(),
        };
        heart.onset = heart.sinus.at_his + conduction.earliest_root() + conduction.into_muscle;
        let times = heart.activate(&Causes::default(), &[]);
        let delays: Vec<f32> = times.iter().map(|time| time - heart.onset as f32).collect();
        heart.durations = potential::durations(ventricles, &properties.recovery, &delays);
        heart
    }

    fn stimulus(&self, point: &Vec3, time: f64) -> Vec<Seed> {
        let nodes = &self.volume.ventricles.mesh.nodes;
        self.eikonal.stimulus(nodes, point, time)
    }

    fn seeds(&self, causes: &Causes) -> Vec<Seed> {
        if let Some(origin) = &causes.origin {
            return self.stimulus(&origin.position, origin.time.unwrap_or(self.onset));
        }
        let mut seeds = vec![Seed { node: self.network.his, time: self.sinus.at_his }];
        if let Some(end) = &causes.pathway {
            let start = self.sinus.time_near(&self.volume.atria, end);
            seeds.extend(self.stimulus(end, start + self.properties.conduction.pathway_delay));
        }
        seeds
    }

    /// When each node of the ventricles fires, s; infinite if it never does.
    fn activate(&self, causes: &Causes, slowdown: &[f32]) -> Vec<f32> {
        self.eikonal.solve(Course {
            slowdown,
            cables: &self.network.cables(&causes.blocks),
            seeds: &self.seeds(causes),
        })
    }

    /// The firings of the nodes that the wave reaches.
    fn fire(&self, times: &[f32], damage: &Damage, prolongation: f64) -> Vec<Firing> {
        let recovery = &self.properties.recovery;
        let end = |(node, &on): (usize, &f32)| match on.is_finite() {
            true => on + damage.duration(node, self.durations[node] + prolongation as f32),
            false => f32::NAN,
        };
        let ends = self.blur.apply(times.iter().enumerate().map(end).collect(), COUPLING);
        // Any briefer, and a fall would begin before the upstroke has ended.
        let briefest = ((UPSTROKE + recovery.downstroke) / 2.0) as f32;
        let firing = |node: usize| {
            let on = times[node];
            let potential = ActionPotential {
                on,
                sag: (ends[node] - recovery.sag_lead as f32).max(on + briefest),
                off: ends[node].max(on + briefest),
                amplitude: AMPLITUDE - damage.loss(node),
                sag_share: recovery.sag_share as f32,
            };
            potential.of(self.volume.atrial_cells() + node)
        };
        (0..times.len()).filter(|&node| times[node].is_finite()).map(firing).collect()
    }

    /// A further stimulus starts an ectopic beat, unless its wave would meet muscle that has not
    /// recovered.
    pub fn beat_followed_by(&self, case: &Case, further: &[Stimulus]) -> Beat {
        let causes = &case.causes;
        let spread = |values| self.blur.apply(values, lesions::BORDER);
        let damage = Damage::of(&causes.lesions, &self.volume.ventricles, spread);
        let nodes = 0..self.durations.len();
        let slowdown: Vec<f32> = nodes.clone().map(|node| damage.slowdown(node)).collect();
        let fire = |causes: &Causes| {
            self.fire(&self.activate(causes, &slowdown), &damage, case.prolongation)
        };
        let mut firings = fire(causes);
        let atrial_cells = self.volume.atrial_cells();
        for stimulus in further {
            let origin = Origin {
                position: self.shape.position(&stimulus.place),
                time: Some(stimulus.time),
            };
            let next = fire(&Causes { origin: Some(origin), ..causes.clone() });
            if finds_rest(&next, &firings, self.shape.cells()) {
                firings.extend(next);
            }
        }
        let living = &damage.living;
        if causes.origin.is_none() {
            firings.extend(self.sinus.firings());
        }
        let rest: Vec<f32> =
            nodes.map(|node| if living[node] > 0.0 { damage.rest(node) } else { 0.0 }).collect();
        let downstroke = self.properties.recovery.downstroke;
        Beat {
            waveform: Waveform { atrial_cells, slow_atria: true, upstroke: UPSTROKE, downstroke },
            firings,
            passive: Vec::new(),
            zone: after_atria(atrial_cells, 0, &damage.lesion),
            severity: after_atria(atrial_cells, 0.0, &damage.severity),
            rest: after_atria(atrial_cells, 0.0, &rest),
            living: after_atria(atrial_cells, 1.0, living),
        }
    }
}

/// Where and when the conduction system's roots reach the muscle in the healthy beat.
pub(crate) fn roots(shape: &Shape, volume: &Volume, conduction: &Conduction) -> Vec<Stimulus> {
    let atlas = Atlas::new(&volume.ventricles);
    let his = SinusWave::new(&volume.atria, conduction).at_his;
    let stimulus = |root: &Root| Stimulus {
        place: shape.local(&atlas.on_lining(root.branch.side(), root.bearing)),
        time: his + root.delay + conduction.into_muscle,
    };
    conduction.roots.iter().map(stimulus).collect()
}

/// Whether each of the `next` firings comes after its cell has recovered from those before.
fn finds_rest(next: &[Firing], before: &[Firing], cells: usize) -> bool {
    let mut recovered = vec![f32::MIN; cells];
    for firing in before {
        recovered[firing.cell as usize] = firing.inner.off;
    }
    next.iter().all(|firing| firing.inner.on > recovered[firing.cell as usize])
}

/// Values for every cell, from the atria's one value and those of the ventricles' nodes.
fn after_atria<T: Copy>(atrial_cells: usize, atrial: T, nodes: &[T]) -> Vec<T> {
    [&vec![atrial; atrial_cells], nodes].concat()
}
