//! The ventricles of the spherical shell: the thin-wall limit of the equivalent double layer, in
//! which each cell has an inner and an outer face. docs/model.md gives the formulas.

use std::sync::Arc;

use cardiofield_base::geometry::Vec3;

use super::{Healthy, Rules};
use crate::geometry::{Graph, angle_between, direction};
use crate::heart::beat::smooth_step;
use crate::heart::physiology::SOURCE_CONDUCTIVITY;
use crate::heart::wave::{Response, Wave};
use crate::heart::zone::Effect;
use crate::heart::{Face, Firing, Physiology};

#[derive(Debug, Clone)]
pub(super) struct Walls {
    /// It does not depend on the tissue, so retuned hearts share it.
    graph: Arc<Graph>,
    walls: Vec<Wall>,
}

impl Walls {
    pub fn new(heart: Healthy) -> Self {
        let graph = Arc::new(Graph::of(heart.shape));
        Self { graph, walls: heart.shape.places.iter().map(Wall::at).collect() }.timed(heart)
    }

    fn timed(mut self, heart: Healthy) -> Self {
        let arrivals = heart.arrivals(&self.graph);
        let start = arrivals.iter().map(|arrival| arrival.time).fold(f64::INFINITY, f64::min);
        for arrival in arrivals {
            self.walls[arrival.cell].healthy_delay = arrival.time - start;
        }
        self
    }
}

impl Rules for Walls {
    fn graph(&self) -> &Graph {
        &self.graph
    }

    fn retuned(&self, heart: Healthy) -> Arc<dyn Rules> {
        Arc::new(self.clone().timed(heart))
    }

    fn fire_ventricles(&self, heart: Healthy, wave: &Wave, prolongation: f64) -> Vec<Firing> {
        let area = heart.shape.area(0);
        wave.fire(&self.graph, |cell, time, effect| {
            self.walls[cell].respond(heart.physiology, time, area, effect, prolongation)
        })
    }
}

/// What sets one ventricular cell apart from the others.
#[derive(Debug, Clone, Copy)]
struct Wall {
    /// 1 in the thin right ventricle, 0 in the left.
    thinness: f64,
    /// How long after the first ventricular stimulus the healthy wave arrives.
    healthy_delay: f64,
}

impl Wall {
    fn at(cell: &Vec3) -> Self {
        let right_ventricle = direction(90f64.to_radians(), 315f64.to_radians());
        let degrees = angle_between(cell, &right_ventricle).to_degrees();
        Self { thinness: smooth_step((45.0 - degrees) / 40.0 + 0.5), healthy_delay: 0.0 }
    }

    /// The cell rests once its inner face is off.
    fn respond(
        &self,
        physiology: &Physiology,
        time: f64,
        area: f64,
        effect: &Effect,
        prolongation: f64,
    ) -> Response {
        let tissue = &physiology.ventricles;
        let moment = SOURCE_CONDUCTIVITY * area * tissue.amplitude * (1.0 - 0.65 * self.thinness);
        let transit = tissue.transit * (1.0 - 16.0 / 28.0 * self.thinness);
        let added_transit = transit * (effect.slowdown - 1.0);
        let inner_off =
            time + tissue.duration + prolongation - tissue.duration_slope * self.healthy_delay;
        let outer_off = inner_off - tissue.outer_lead * (1.0 - 0.3 * self.thinness) + added_transit;
        let face = |side: usize, on: f64, off: f64| {
            let off = f64::max(off - effect.shortening[side], on + physiology.briefest());
            Face::new(on, off, moment * effect.amplitude[side])
        };
        let inner = face(0, time, inner_off);
        let outer = face(1, time + transit + added_transit, outer_off);
        Response { inner, outer, rests_at: f64::from(inner.off) }
    }
}
