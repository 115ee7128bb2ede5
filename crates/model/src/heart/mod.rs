//! The cellular-automaton heart: from stimuli and zones to the event times of a [`Beat`].

mod automaton;
mod beat;
mod physiology;
pub mod rate;
mod tissue;
mod wave;
mod zone;

use std::sync::Arc;

pub(crate) use automaton::Pulse;
pub use beat::{Beat, Face, Firing, Waveform};
pub use physiology::{Atria, Physiology, Ventricles};
pub use zone::{Layer, SITES, Site, Zone};

use cardiofield_base::geometry::Vec3;

use crate::geometry::Shape;
use tissue::{Healthy, Rules};
use wave::Wave;
use zone::Injury;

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
    rules: Arc<dyn Rules>,
    physiology: Physiology,
    atrial_cells: usize,
    pulses: Vec<Pulse>,
    /// Most cases leave the atria alone, and need not run them again.
    healthy_atria: Vec<Firing>,
}

impl Heart {
    #[doc(hidden)]
    pub fn new(shape: Arc<Shape>, physiology: Physiology, stimuli: Vec<Stimulus>) -> Self {
        let pulses = pulses(&shape, &stimuli);
        let mut heart = Self {
            rules: Healthy { shape: &shape, physiology: &physiology, pulses: &pulses }.rules(),
            atrial_cells: shape.atrial_cells(physiology.atria.extent),
            shape,
            physiology,
            pulses,
            healthy_atria: Vec::new(),
        };
        heart.healthy_atria = heart.fire_atria(&heart.pulses, &Injury::of(&[], &heart.shape));
        heart
    }

    /// The ventricles alone, with other tissue and stimuli.
    #[doc(hidden)]
    pub fn ventricles_with(&self, tissue: Ventricles, stimuli: &[Stimulus]) -> Self {
        let pulses: Vec<Pulse> = stimuli
            .iter()
            .flat_map(|stimulus| self.pulses_around(stimulus, tissue.speed))
            .filter(|pulse| pulse.cell >= self.atrial_cells)
            .collect();
        let physiology = Physiology { ventricles: tissue, ..self.physiology.clone() };
        let healthy = Healthy { shape: &self.shape, physiology: &physiology, pulses: &pulses };
        Self {
            rules: self.rules.retuned(healthy),
            shape: self.shape.clone(),
            atrial_cells: self.atrial_cells,
            physiology,
            pulses,
            healthy_atria: Vec::new(),
        }
    }

    /// A stimulus that also reaches the cells around it, as late as their distance makes it, so
    /// that the beat changes smoothly with its place.
    fn pulses_around(&self, stimulus: &Stimulus, speed: f64) -> impl Iterator<Item = Pulse> {
        let nearest = self.shape.nearest_cell(&stimulus.place);
        let around = self.rules.graph().edges(nearest).iter().take(6).map(|edge| edge.to as usize);
        around.chain([nearest]).map(move |cell| {
            let distance = self.shape.radius * (self.shape.places[cell] - stimulus.place).norm();
            Pulse { cell, time: stimulus.time + distance / speed }
        })
    }

    fn fire_atria(&self, pulses: &[Pulse], injury: &Injury) -> Vec<Firing> {
        let speed = self.physiology.atria.speed;
        let wave = Wave { chamber: 0..self.atrial_cells, speed, pulses, is_usual: false, injury };
        wave.fire(self.rules.graph(), |cell, time, effect| {
            self.physiology.atrial_response(time, self.shape.area(cell), effect)
        })
    }

    /// What the action potentials gain in a train of beats `interval` apart, s.
    #[doc(hidden)]
    pub fn prolongation(&self, interval: f64) -> f64 {
        // Recovery times from a file are taken as those of 60 beats a minute.
        let already =
            if self.physiology.recovery.is_empty() { 0.0 } else { rate::prolongation(1.0) };
        rate::prolongation(interval) - already
    }

    /// The case as one of a train of beats `interval` apart, with PR and QT to match.
    #[doc(hidden)]
    pub fn beat_in_train(&self, case: &Case, interval: f64) -> Beat {
        let mut beat =
            self.beat(&Case { prolongation: self.prolongation(interval), ..case.clone() });
        let lead = rate::atrial_lead(interval) as f32;
        for firing in beat.firings.iter_mut().filter(|firing| beat.waveform.is_atrial(firing.cell))
        {
            for face in [&mut firing.inner, &mut firing.outer] {
                face.on -= lead;
                face.off -= lead;
            }
        }
        beat
    }

    /// Runs the automaton from the case's stimuli until every wave has died out.
    pub fn beat(&self, case: &Case) -> Beat {
        self.beat_followed_by(case, &[])
    }

    /// The same with further stimuli, such as a premature one.
    #[doc(hidden)]
    pub fn beat_followed_by(&self, case: &Case, further: &[Stimulus]) -> Beat {
        let injury = Injury::of(&case.zones, &self.shape);
        let own_pulses = case.stimuli.as_ref().map(|stimuli| pulses(&self.shape, stimuli));
        let further = pulses(&self.shape, further);
        let pulses = &[own_pulses.as_ref().unwrap_or(&self.pulses), &further[..]].concat();
        let wave = Wave {
            chamber: self.atrial_cells..self.shape.cells(),
            speed: case.ventricular_speed.unwrap_or(self.physiology.ventricles.speed),
            pulses,
            is_usual: own_pulses.is_none(),
            injury: &injury,
        };
        let healthy =
            Healthy { shape: &self.shape, physiology: &self.physiology, pulses: &self.pulses };
        let mut firings = self.rules.fire_ventricles(healthy, &wave, case.prolongation);
        let closing = self.rules.close_scars(&self.shape, &firings);
        let mut passive: Vec<u32> = closing.iter().map(|firing| firing.cell).collect();
        passive.dedup();
        firings.extend(closing);
        let has_usual_pulses = own_pulses.is_none() && further.is_empty();
        if has_usual_pulses && injury.zone[..self.atrial_cells].iter().all(|&zone| zone == 0) {
            firings.extend(&self.healthy_atria);
        } else {
            firings.extend(self.fire_atria(pulses, &injury));
        }
        let waveform = self.physiology.waveform(self.atrial_cells);
        Beat { waveform, firings, passive, zone: injury.zone, severity: injury.severity }
    }
}

fn pulses(shape: &Shape, stimuli: &[Stimulus]) -> Vec<Pulse> {
    let pulse = |at: &Stimulus| Pulse { cell: shape.nearest_cell(&at.place), time: at.time };
    stimuli.iter().map(pulse).collect()
}
