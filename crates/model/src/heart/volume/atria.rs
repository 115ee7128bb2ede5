//! The sinus beat in the atria, which is the same in every case.

use cardiofield_base::geometry::Vec3;

use super::eikonal::{Cable, Course, Eikonal, Elements, Speeds};
use super::potential::ActionPotential;
use super::properties::Conduction;
use crate::geometry::{AtrialWalls, nearest};
use crate::heart::Firing;

/// Bachmann's bundle and the other bridges conduct this many times faster than the walls.
const BRIDGE_SPEEDUP: f64 = 1.6;
/// The atrial action potential is nearly a triangle: two equal falls, with their middles here, s.
const DURATION: f32 = 0.19;
const SAG_LEAD: f32 = 0.1;
const AMPLITUDE: f32 = 0.1;

#[derive(Debug)]
pub(super) struct SinusWave {
    times: Vec<f32>,
    /// When it has passed the AV node, s.
    pub at_his: f64,
}

impl SinusWave {
    pub fn new(walls: &AtrialWalls, conduction: &Conduction) -> Self {
        let nodes = &walls.mesh.vertices;
        let triangles: Vec<[u32; 3]> = walls
            .mesh
            .triangles
            .iter()
            .map(|corners| corners.map(|corner| corner as u32))
            .collect();
        let speed = conduction.atrial_speed;
        let speeds = Speeds { along: speed, across: speed, sheet: speed };
        let eikonal =
            Eikonal::new(Elements { nodes, sheet: &triangles, ..Elements::default() }, speeds);
        let bridge = |&[from, to]: &[usize; 2]| {
            let time = (nodes[to] - nodes[from]).norm() / (BRIDGE_SPEEDUP * speed);
            [Cable { from, to, time }, Cable { from: to, to: from, time }]
        };
        let cables: Vec<Cable> = walls.bridges.iter().flat_map(bridge).collect();
        let seeds = eikonal.stimulus(nodes, &nodes[walls.sinus_node], conduction.sinus);
        let times = eikonal.solve(Course { slowdown: &[], cables: &cables, seeds: &seeds });
        Self { at_his: f64::from(times[walls.av_node]) + conduction.nodal_delay, times }
    }

    /// When it reaches the part of the walls that is nearest to a point.
    pub fn time_near(&self, walls: &AtrialWalls, point: &Vec3) -> f64 {
        self.times[nearest(&walls.mesh.vertices, &[*point])[0]].into()
    }

    pub fn firings(&self) -> impl Iterator<Item = Firing> {
        let firing = |(cell, &on): (usize, &f32)| {
            let off = on + DURATION;
            ActionPotential { on, sag: off - SAG_LEAD, off, amplitude: AMPLITUDE, sag_share: 0.5 }
                .of(cell)
        };
        self.times.iter().enumerate().map(firing)
    }
}
