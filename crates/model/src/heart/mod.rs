//! The cellular-automaton heart: from stimuli and zones to the event times of a [`Beat`].

mod automaton;
mod beat;
mod muscle;
mod physiology;
pub mod rate;
mod zone;

use std::ops::Range;
use std::sync::Arc;

pub use automaton::Pulse;
pub use beat::Beat;
pub use beat::{Face, Firing, Waveform};
pub use physiology::{Atria, Physiology, Ventricles};
pub use zone::{Layer, SITES, Zone};

use cardiofield_base::geometry::Vec3;

use crate::geometry::{Graph, Shape};
use physiology::Wall;
use zone::{Effect, Injury};

/// An impulse given to the cell nearest a place of the heart's frame.
#[derive(Debug, Clone, PartialEq)]
pub struct Stimulus {
    pub place: Vec3,
    pub time: f64,
}

/// One condition of the heart: its zones, and whatever else differs from the healthy beat.
#[derive(Debug, Clone, PartialEq, Default)]
pub struct Case {
    #[doc(hidden)]
    pub name: String,
    #[doc(hidden)]
    pub zones: Vec<Zone>,
    #[doc(hidden)]
    pub stimuli: Option<Vec<Stimulus>>,
    #[doc(hidden)]
    pub ventricular_speed: Option<f64>,
    /// Added to every ventricular action potential, s.
    #[doc(hidden)]
    pub prolongation: f64,
}

impl Case {
    /// The name that the recipe gives it.
    pub fn name(&self) -> &str {
        &self.name
    }
}

/// A heart, ready to beat in any [`Case`].
#[derive(Debug, Clone)]
pub struct Heart {
    shape: Arc<Shape>,
    graph: Arc<Graph>,
    physiology: Physiology,
    atrial_cells: usize,
    /// A sphere has the first, and a mesh the second.
    walls: Vec<Wall>,
    vertices: Vec<muscle::Vertex>,
    pulses: Vec<Pulse>,
    /// Most cases leave the atria alone, and need not run them again.
    healthy_atria: Vec<Firing>,
}

impl Heart {
    #[doc(hidden)]
    pub fn new(shape: Arc<Shape>, physiology: Physiology, stimuli: Vec<Stimulus>) -> Self {
        let meshed = shape
            .muscle
            .as_ref()
            .map(|muscle| muscle::graph(&shape, muscle, &physiology.ventricles));
        let mut heart = Self {
            graph: Arc::new(meshed.unwrap_or_else(|| Graph::of(&shape))),
            atrial_cells: shape.atrial_cells(physiology.atria.extent),
            walls: shape.places.iter().filter(|_| shape.muscle.is_none()).map(Wall::at).collect(),
            vertices: Vec::new(),
            shape,
            physiology,
            pulses: Vec::new(),
            healthy_atria: Vec::new(),
        };
        heart.pulses = heart.pulses(&stimuli);
        heart.note_healthy_arrivals();
        heart.healthy_atria = heart.fire_atria(&heart.pulses, &Injury::of(&[], &heart.shape));
        heart
    }

    /// The ventricles alone, with other tissue and stimuli. Each stimulus also reaches the cells
    /// around it, as late as their distance makes it, so that the beat changes smoothly with its place.
    #[doc(hidden)]
    pub fn ventricles_with(&self, tissue: Ventricles, stimuli: &[Stimulus]) -> Self {
        let around = |stimulus: &Stimulus| {
            let cell = self.shape.nearest_cell(&stimulus.place);
            let Stimulus { place, time } = stimulus.clone();
            let cells =
                self.graph.edges(cell).iter().take(6).map(|edge| edge.to as usize).chain([cell]);
            cells.map(move |cell| {
                let distance = self.shape.radius * (self.shape.places[cell] - place).norm();
                Pulse { cell, time: time + distance / tissue.speed }
            })
        };
        let pulses = stimuli
            .iter()
            .flat_map(around)
            .filter(|pulse| pulse.cell >= self.atrial_cells)
            .collect();
        let mut heart = Self { pulses, healthy_atria: Vec::new(), ..self.clone() };
        heart.physiology.ventricles = tissue;
        if let Some(muscle) = &self.shape.muscle {
            heart.graph = Arc::new(muscle::graph(&self.shape, muscle, &tissue));
        }
        heart.note_healthy_arrivals();
        heart
    }

    /// Cells that the healthy wave reaches late keep a shorter action potential in every case.
    fn note_healthy_arrivals(&mut self) {
        let slowness = vec![1.0 / self.physiology.ventricles.speed as f32; self.shape.cells()];

        let for_good = |_, _| f64::INFINITY;
        let arrivals =
            automaton::run(&self.graph, self.ventricles(), &slowness, &self.pulses, for_good);
        if let Some(muscle) = &self.shape.muscle {
            self.vertices = muscle::vertices(&self.shape, muscle, &self.physiology, &arrivals);
            return;
        }
        let start = arrivals.iter().map(|arrival| arrival.time).fold(f64::INFINITY, f64::min);
        for arrival in arrivals {
            self.walls[arrival.cell].healthy_delay = arrival.time - start;
        }
    }

    fn ventricles(&self) -> Range<usize> {
        self.atrial_cells..self.shape.cells()
    }

    fn pulses(&self, stimuli: &[Stimulus]) -> Vec<Pulse> {
        let pulse = |s: &Stimulus| Pulse { cell: self.shape.nearest_cell(&s.place), time: s.time };
        stimuli.iter().map(pulse).collect()
    }

    /// Runs one chamber. `faces` gives a firing cell's faces, and when it rests again.
    fn fire(
        &self,
        (chamber, speed): (Range<usize>, f64),
        pulses: &[Pulse],
        injury: &Injury,
        mut faces: impl FnMut(usize, f64, &Effect) -> ([Face; 2], f64),
    ) -> Vec<Firing> {
        let slowness: Vec<f32> = (0..self.shape.cells())
            .map(|cell| (injury.effect(cell).slowness() / speed) as f32)
            .collect();
        let mut firings = Vec::with_capacity(self.shape.cells());
        automaton::run(&self.graph, chamber, &slowness, pulses, |cell, time| {
            let ([inner, outer], rests_at) = faces(cell, time, &injury.effect(cell));
            firings.push(Firing { cell: cell as u32, inner, outer });
            rests_at
        });
        firings
    }

    fn fire_atria(&self, pulses: &[Pulse], injury: &Injury) -> Vec<Firing> {
        self.fire(
            (0..self.atrial_cells, self.physiology.atria.speed),
            pulses,
            injury,
            |cell, time, effect| self.physiology.atrial_faces(time, self.shape.area(cell), effect),
        )
    }

    /// The case as one of a train of beats `interval` apart, with PR and QT to match.
    #[doc(hidden)]
    pub fn beat_in_train(&self, case: &Case, interval: f64) -> Beat {
        let mut beat =
            self.beat(&Case { prolongation: rate::prolongation(interval), ..case.clone() });
        let lead = rate::atrial_lead(interval) as f32;
        for firing in beat.firings.iter_mut().filter(|firing| beat.waveform.is_atrial(firing.cell))
        {
            for face in [&mut firing.inner, &mut firing.outer] {
                (face.on, face.off) = (face.on - lead, face.off - lead);
            }
        }
        beat
    }

    /// Runs the automaton from the case's stimuli until every wave has died out.
    pub fn beat(&self, case: &Case) -> Beat {
        let injury = Injury::of(&case.zones, &self.shape);
        let area = self.shape.area(0);
        let own_pulses = case.stimuli.as_ref().map(|stimuli| self.pulses(stimuli));
        let pulses = own_pulses.as_ref().unwrap_or(&self.pulses);
        let speed = case.ventricular_speed.unwrap_or(self.physiology.ventricles.speed);
        let mut usual = vec![pulses.starts_with(&self.pulses); self.vertices.len()];
        let mut firings =
            self.fire((self.ventricles(), speed), pulses, &injury, |cell, time, effect| match self
                .vertices
                .get(cell)
            {
                Some(vertex) => vertex.faces(
                    &self.physiology,
                    (time, std::mem::take(&mut usual[cell])),
                    effect,
                    case.prolongation,
                ),
                None => self.physiology.ventricular_faces(
                    time,
                    area,
                    &self.walls[cell],
                    effect,
                    case.prolongation,
                ),
            });
        if own_pulses.is_none() && injury.zone[..self.atrial_cells].iter().all(|&zone| zone == 0) {
            firings.extend(&self.healthy_atria);
        } else {
            firings.extend(self.fire_atria(pulses, &injury));
        }
        let waveform = self.physiology.waveform(self.atrial_cells);
        Beat { waveform, firings, zone: injury.zone, severity: injury.severity }
    }
}
