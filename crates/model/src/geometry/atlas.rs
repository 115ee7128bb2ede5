//! From a place in ventricular coordinates to a position, alike on every heart and mesh.

use std::f64::consts::TAU;

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::position_of_max;

use super::ventricles::{Side, Ventricles, Wall};

/// Coordinates are compared in an ideal ventricle of this length, radius and wall, m.
const LENGTH: f64 = 0.065;
const RADIUS: f64 = 0.025;
const WALL: f64 = 0.012;
/// A position is a mean of the nodes about this near in the ideal ventricle, m.
const SOFTNESS: f64 = 0.002;
/// Where the free walls end and the septum begins, in `around`.
const SEPTUM: f64 = 0.7;

/// A place on a ventricle's wall, at any depth.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bearing {
    pub apex_to_base: f64,
    pub around: f64,
}

impl Bearing {
    /// The middle of an AHA segment from 1 to 16.
    fn of_segment(segment: u8) -> Self {
        const SIXTHS: [f64; 6] = [0.6125, 0.775, 0.925, 0.0875, 0.2625, 0.4375];
        const QUARTERS: [f64; 4] = [0.595, 0.835, 0.075, 0.335];
        let index = usize::from(segment - 1);
        match segment {
            ..=6 => Self { apex_to_base: 0.86, around: SIXTHS[index] },
            7..=12 => Self { apex_to_base: 0.575, around: SIXTHS[index - 6] },
            _ => Self { apex_to_base: 0.31, around: QUARTERS[index - 12] },
        }
    }

    fn ideal(&self) -> Vec3 {
        let (sin, cos) = (TAU * self.around).sin_cos();
        let radius = RADIUS * (self.apex_to_base.clamp(0.0, 0.6) / 0.6 * TAU / 4.0).sin();
        Vec3::new(radius * cos, radius * sin, LENGTH * self.apex_to_base)
    }

    /// In the ideal ventricle, m.
    pub fn distance(&self, other: &Self) -> f64 {
        (self.ideal() - other.ideal()).norm()
    }
}

pub struct Atlas<'a> {
    ventricles: &'a Ventricles,
    /// Each node's place in the ideal ventricle.
    ideal: Vec<Vec3>,
    left_lining: Vec<usize>,
    right_lining: Vec<usize>,
    epicardium: Vec<usize>,
}

impl<'a> Atlas<'a> {
    pub fn new(ventricles: &'a Ventricles) -> Self {
        let bearings = ventricles
            .coordinates
            .iter()
            .map(|at| Bearing { apex_to_base: at.apex_to_base.into(), around: at.around.into() });
        Self {
            ventricles,
            ideal: bearings.map(|bearing| bearing.ideal()).collect(),
            left_lining: ventricles.nodes_on(Wall::LeftLining),
            right_lining: ventricles.nodes_on(Wall::RightLining),
            epicardium: ventricles.nodes_on(Wall::Epicardium),
        }
    }

    /// The nodes that line a cavity.
    pub fn lining(&self, side: Side) -> &[usize] {
        if side == Side::Left { &self.left_lining } else { &self.right_lining }
    }

    /// The mean of the nodes that fit best, by a squared misfit in m².
    fn best(&self, nodes: &[usize], misfit: impl Fn(usize) -> f64) -> Vec3 {
        // Nodes with like coordinates far away belong to another wall.
        const REACH: f64 = 0.008;
        let positions = &self.ventricles.mesh.nodes;
        let misfits: Vec<f64> = nodes.iter().map(|&node| misfit(node)).collect();
        let best = position_of_max(misfits.iter().map(|misfit| -misfit));
        let mut sum = Vec3::zeros();
        let mut total = 0.0;
        for (&node, misfit) in nodes.iter().zip(&misfits) {
            if (positions[node] - positions[nodes[best]]).norm_squared() < REACH * REACH {
                let weight = ((misfits[best] - misfit) / (2.0 * SOFTNESS * SOFTNESS)).exp();
                sum += weight * positions[node];
                total += weight;
            }
        }
        sum / total
    }

    pub fn on_lining(&self, side: Side, bearing: Bearing) -> Vec3 {
        let wanted = bearing.ideal();
        self.best(self.lining(side), |node| (self.ideal[node] - wanted).norm_squared())
    }

    /// `depth` runs from that ventricle's lining to the far side of its wall.
    pub fn in_wall(&self, side: Side, bearing: Bearing, depth: f64) -> Vec3 {
        if depth == 0.0 {
            return self.on_lining(side, bearing);
        }
        if side == Side::Right && bearing.around > SEPTUM {
            return self.in_wall(Side::Left, bearing, 1.0 - depth);
        }
        let coordinates = &self.ventricles.coordinates;
        let is_candidate = |&node: &usize| {
            let at = &coordinates[node];
            at.side == side && (depth < 1.0 || at.depth > 0.99)
        };
        let nodes: Vec<usize> = (0..coordinates.len()).filter(is_candidate).collect();
        let wanted = bearing.ideal();
        let misfit = |node: usize| {
            (self.ideal[node] - wanted).norm_squared()
                + (WALL * (f64::from(coordinates[node].depth) - depth)).powi(2)
        };
        if nodes.is_empty() { self.on_lining(side, bearing) } else { self.best(&nodes, misfit) }
    }

    /// In the middle of an AHA segment. That of 17 is the left ventricle's own tip.
    pub fn in_segment(&self, segment: u8, depth: f64) -> Vec3 {
        if segment < 17 {
            return self.in_wall(Side::Left, Bearing::of_segment(segment), depth);
        }
        let frame = &self.ventricles.frame;
        let offset = |node: usize| self.ventricles.mesh.nodes[node] - frame.origin;
        let tip = |nodes: &[usize]| {
            let apical = |node: &usize| self.ventricles.coordinates[*node].apex_to_base < 0.5;
            let nodes: Vec<usize> = nodes.iter().copied().filter(apical).collect();
            self.best(&nodes, |node| offset(node).cross(&frame.to_apex).norm_squared())
        };
        tip(&self.left_lining).lerp(&tip(&self.epicardium), depth)
    }
}

impl Ventricles {
    /// In order.
    pub fn nodes_on(&self, wall: Wall) -> Vec<usize> {
        let mut is_on = vec![false; self.mesh.nodes.len()];
        for facet in self.facets.iter().filter(|facet| facet.wall == wall) {
            for node in facet.corners {
                is_on[node as usize] = true;
            }
        }
        (0..is_on.len()).filter(|&node| is_on[node]).collect()
    }
}
