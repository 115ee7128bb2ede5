//! The automaton's rules on a meshed heart, whose vertices carry the transmembrane potential of the
//! equivalent double layer. docs/anatomy.md gives them.

use super::beat::Face;
use super::physiology::{Physiology, Ventricles};
use super::zone::Effect;
use super::{Pulse, rate};
use crate::geometry::{Edge, Graph, Muscle, Shape};

const ACTION_POTENTIAL: f64 = 0.1;
/// The plateau sags: this share of the action potential falls so many seconds before the rest.
/// They are near the least-squares fit of two steps to ECGSIM's action potentials.
const SAG: (f64, f64) = (0.3, 0.083);
/// Working muscle conducts at this share of the speed of the cavities' lining.
const OUTER_SPEED_SHARE: f64 = 0.4;
/// The thickness of the wall for which a recipe states its transit and outer lead, m.
const USUAL_WALL: f64 = 0.01;

/// Each edge is as long as the stretch of lining that takes as long to cross.
pub(super) fn graph(shape: &Shape, muscle: &Muscle, tissue: &Ventricles) -> Graph {
    let edges = |(cell, links): (usize, &Vec<(usize, bool)>)| {
        let edge = |&(to, through): &(usize, bool)| {
            let slowness = match (through, muscle.inner[cell] && muscle.inner[to]) {
                (true, _) => tissue.speed * tissue.transit / USUAL_WALL,
                (_, true) => 1.0,
                _ => 1.0 / OUTER_SPEED_SHARE,
            };
            Edge {
                to: to as u32,
                length: (slowness * shape.radius * (shape.places[to] - shape.places[cell]).norm())
                    as f32,
            }
        };
        links.iter().map(edge).collect()
    };
    Graph::from_lists(&muscle.links.iter().enumerate().map(edges).collect::<Vec<_>>())
}

/// What sets one vertex apart from the others.
#[derive(Debug, Clone, Copy)]
pub(super) struct Vertex {
    /// On the plateau, A·m.
    moment: f64,
    duration: f64,
    /// What a file's activation time adds to the automaton's.
    correction: f64,
    inner: bool,
}

/// From the healthy wave's arrivals. The lining recovers as a sphere's inner face does, and the
/// rest before the lining nearest to it.
pub(super) fn vertices(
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
    /// Its two steps, which take the place of the faces, and when it rests again. A `usual` firing is that of the heart's own stimuli.
    pub fn faces(
        &self,
        physiology: &Physiology,
        (time, usual): (f64, bool),
        effect: &Effect,
        prolongation: f64,
    ) -> ([Face; 2], f64) {
        let side = usize::from(!self.inner);
        let on = if usual { time + self.correction } else { time };
        // Recovery times from a file are taken as those of 60 beats a minute.
        let already = if physiology.recovery.is_empty() || prolongation == 0.0 {
            0.0
        } else {
            rate::prolongation(1.0)
        };
        let duration = (self.duration + prolongation - already - effect.shortening[side])
            .max(physiology.briefest());
        let moment = self.moment * effect.amplitude[side];
        let early = (duration - SAG.1).max(physiology.briefest());
        // The outer face counts negatively.
        (
            [
                Face::new(on, on + duration, (1.0 - SAG.0) * moment),
                Face::new(on, on + early, -SAG.0 * moment),
            ],
            time + duration,
        )
    }
}
