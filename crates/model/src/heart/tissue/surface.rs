//! The automaton's rules on a meshed heart, whose vertices carry the transmembrane potential of the
//! equivalent double layer. docs/anatomy.md gives them.

use std::sync::Arc;

use super::{Healthy, Rules, scar};
use crate::geometry::{Edge, Graph, Link, Muscle, Shape};
use crate::heart::wave::{Response, Wave};
use crate::heart::zone::Effect;
use crate::heart::{Face, Firing, Physiology, Pulse, Ventricles};

const ACTION_POTENTIAL: f64 = 0.1;
/// The plateau sags: this share of the action potential falls so many seconds before the rest.
/// They are near the least-squares fit of two steps to ECGSIM's action potentials.
const SAG_SHARE: f64 = 0.3;
const SAG_LEAD: f64 = 0.083;
/// Working muscle conducts at this share of the speed of the cavities' lining.
const OUTER_SPEED_SHARE: f64 = 0.4;
/// The thickness of the wall for which a recipe states its transit and outer lead, m.
const USUAL_WALL: f64 = 0.01;

#[derive(Debug)]
pub(super) struct Vertices {
    muscle: Arc<Muscle>,
    graph: Graph,
    vertices: Vec<Vertex>,
}

impl Vertices {
    pub fn new(heart: Healthy, muscle: Arc<Muscle>) -> Self {
        let graph = graph(heart.shape, &muscle, &heart.physiology.ventricles);
        let vertices = vertices(heart.shape, &muscle, heart.physiology, &heart.arrivals(&graph));
        Self { muscle, graph, vertices }
    }
}

impl Rules for Vertices {
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn retuned(&self, heart: Healthy) -> Arc<dyn Rules> {
        Arc::new(Self::new(heart, self.muscle.clone()))
    }

    fn fire_ventricles(&self, heart: Healthy, wave: &Wave, prolongation: f64) -> Vec<Firing> {
        let mut usual = vec![wave.is_usual; self.vertices.len()];
        wave.fire(&self.graph, |cell, time, effect| {
            let usual = std::mem::take(&mut usual[cell]);
            self.vertices[cell].respond(heart.physiology, time, usual, effect, prolongation)
        })
    }

    fn close_scars(&self, shape: &Shape, firings: &[Firing]) -> Vec<Firing> {
        scar::closing_firings(shape, &self.muscle, firings)
    }
}

/// Each edge is as long as the stretch of lining that takes as long to cross.
fn graph(shape: &Shape, muscle: &Muscle, tissue: &Ventricles) -> Graph {
    let slowness = |cell: usize, link: &Link| {
        if link.through_wall {
            tissue.speed * tissue.transit / USUAL_WALL
        } else if muscle.inner[cell] && muscle.inner[link.to] {
            1.0
        } else {
            1.0 / OUTER_SPEED_SHARE
        }
    };
    let edge = |cell: usize, link: &Link| {
        let chord = (shape.places[link.to] - shape.places[cell]).norm();
        Edge { to: link.to as u32, length: (slowness(cell, link) * shape.radius * chord) as f32 }
    };
    let edges = |cell: usize| muscle.links[cell].iter().map(|link| edge(cell, link)).collect();
    Graph::from_lists(&(0..shape.cells()).map(edges).collect::<Vec<_>>())
}

/// What sets one vertex apart from the others.
#[derive(Debug, Clone, Copy)]
struct Vertex {
    /// On the plateau, A·m.
    moment: f64,
    duration: f64,
    /// What a file's activation time adds to the automaton's.
    correction: f64,
    inner: bool,
}

/// From the healthy wave's arrivals. The lining recovers as a sphere's inner face does, and the
/// rest before the lining nearest to it.
fn vertices(
    shape: &Shape,
    muscle: &Muscle,
    physiology: &Physiology,
    arrivals: &[Pulse],
) -> Vec<Vertex> {
    let tissue = &physiology.ventricles;
    let mut times = vec![f64::NAN; shape.cells()];
    for arrival in arrivals {
        times[arrival.cell] = arrival.time;
    }
    let start = times.iter().copied().fold(f64::NAN, f64::min);
    let vertex = |cell: usize| {
        let lining = muscle.lining[cell];
        let given = |times: &[f64]| times.get(cell.wrapping_sub(muscle.atrial_cells)).copied();
        let depth = (shape.radius * (shape.places[cell] - shape.places[lining]).norm()
            / USUAL_WALL)
            .min(1.0);
        let own_end = times[lining] + tissue.duration
            - tissue.duration_slope * (times[lining] - start)
            - tissue.outer_lead * depth;
        let correction = given(&physiology.activation).map_or(0.0, |time| time - times[cell]);
        let duration =
            given(&physiology.recovery).map_or(own_end, |time| time - correction) - times[cell];
        Vertex {
            moment: -physiology.intracellular * ACTION_POTENTIAL * shape.area(cell),
            duration: if duration.is_nan() { tissue.duration } else { duration },
            correction: if correction.is_nan() { 0.0 } else { correction },
            inner: muscle.inner[cell],
        }
    };
    (0..shape.cells()).map(vertex).collect()
}

impl Vertex {
    /// Two steps take the place of the faces. A `usual` firing is that of the heart's own stimuli.
    fn respond(
        &self,
        physiology: &Physiology,
        time: f64,
        usual: bool,
        effect: &Effect,
        prolongation: f64,
    ) -> Response {
        let side = usize::from(!self.inner);
        let on = if usual { time + self.correction } else { time };
        let duration =
            (self.duration + prolongation - effect.shortening[side]).max(physiology.briefest());
        let moment = self.moment * effect.amplitude[side];
        let early = (duration - SAG_LEAD).max(physiology.briefest());
        Response {
            inner: Face::new(on, on + duration, (1.0 - SAG_SHARE) * moment),
            // The outer face counts negatively.
            outer: Face::new(on, on + early, -SAG_SHARE * moment),
            rests_at: time + duration,
        }
    }
}
