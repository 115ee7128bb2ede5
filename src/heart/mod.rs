//! The cellular-automaton heart: from stimuli and zones to the event times of a [`Beat`].

mod automaton;
mod beat;
mod physiology;
mod zone;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use automaton::Pulse;
pub use beat::{Beat, Sampling};
pub(crate) use beat::{Face, Firing, Waveform};
pub(crate) use physiology::{Atria, Physiology, Ventricles};
pub(crate) use zone::{Layer, SITES, Zone};

use crate::geometry::{Graph, Sphere, Vec3};
use physiology::Wall;
use zone::Injury;

/// An impulse given to the cell nearest a direction of the heart's frame.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Stimulus {
    pub direction: Vec3,
    pub time: f64,
}

/// One condition of the heart: its zones, and whatever else differs from the healthy beat.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Case {
    pub(crate) name: String,
    pub(crate) zones: Vec<Zone>,
    pub(crate) stimuli: Option<Vec<Stimulus>>,
    pub(crate) ventricular_speed: Option<f64>,
}

impl Case {
    /// The name that the recipe gives it.
    pub fn name(&self) -> &str {
        &self.name
    }
}

/// A heart, ready to beat in any [`Case`].
#[derive(Debug)]
pub struct Heart {
    sphere: Arc<Sphere>,
    graph: Graph,
    physiology: Physiology,
    atrial_cells: usize,
    walls: Vec<Wall>,
    stimuli: Vec<Stimulus>,
}

impl Heart {
    pub(crate) fn new(sphere: Arc<Sphere>, physiology: Physiology, stimuli: Vec<Stimulus>) -> Self {
        let edge = physiology.atria.extent.cos();
        let mut heart = Self {
            graph: Graph::of(&sphere),
            atrial_cells: sphere.directions.partition_point(|cell| cell.z > edge),
            walls: sphere.directions.iter().map(Wall::at).collect(),
            sphere,
            physiology,
            stimuli,
        };
        heart.note_healthy_arrivals();
        heart
    }

    /// Cells that the healthy wave reaches late keep a shorter action potential in every case.
    fn note_healthy_arrivals(&mut self) {
        let slowness = vec![1.0 / self.physiology.ventricles.speed as f32; self.sphere.cells()];
        let pulses = self.pulses(&self.stimuli);
        let for_good = |_, _| f64::INFINITY;
        let arrivals = automaton::run(&self.graph, self.ventricles(), &slowness, &pulses, for_good);
        let start = arrivals.iter().map(|arrival| arrival.time).fold(f64::INFINITY, f64::min);
        for arrival in arrivals {
            self.walls[arrival.cell].healthy_delay = arrival.time - start;
        }
    }

    fn ventricles(&self) -> Range<usize> {
        self.atrial_cells..self.sphere.cells()
    }

    fn pulses(&self, stimuli: &[Stimulus]) -> Vec<Pulse> {
        let pulse =
            |s: &Stimulus| Pulse { cell: self.sphere.nearest_cell(&s.direction), time: s.time };
        stimuli.iter().map(pulse).collect()
    }

    /// Runs the automaton from the case's stimuli until every wave has died out.
    pub fn beat(&self, case: &Case) -> Beat {
        let injury = Injury::of(&case.zones, &self.sphere);
        let Physiology { atria, ventricles, .. } = &self.physiology;
        let ventricular_speed = case.ventricular_speed.unwrap_or(ventricles.speed);
        let slowness: Vec<f32> = (0..self.sphere.cells())
            .map(|cell| {
                let speed = if cell < self.atrial_cells { atria.speed } else { ventricular_speed };
                (injury.effect(cell).slowness() / speed) as f32
            })
            .collect();
        let pulses = self.pulses(case.stimuli.as_ref().unwrap_or(&self.stimuli));
        let area = self.sphere.cell_area();
        let mut firings = Vec::with_capacity(self.sphere.cells());
        for (chamber, atrial) in [(0..self.atrial_cells, true), (self.ventricles(), false)] {
            automaton::run(&self.graph, chamber, &slowness, &pulses, |cell, time| {
                let effect = injury.effect(cell);
                let (faces, rest) = if atrial {
                    self.physiology.atrial_faces(time, area, &effect)
                } else {
                    self.physiology.ventricular_faces(time, area, &self.walls[cell], &effect)
                };
                firings.push(Firing { cell: cell as u32, inner: faces[0], outer: faces[1] });
                rest
            });
        }
        let waveform = self.physiology.waveform(self.atrial_cells);
        Beat { waveform, firings, zone: injury.zone, severity: injury.severity }
    }
}
