//! The cellular-automaton heart, on a sphere or a closed surface.

use std::sync::Arc;

use super::tissue::{Healthy, Rules};
use super::wave::Wave;
use super::zone::Injury;
use super::{Beat, Case, Firing, Physiology, Pulse, Stimulus, Ventricles};
use crate::geometry::Shape;

#[derive(Debug, Clone)]
pub(super) struct Cellular {
    shape: Arc<Shape>,
    rules: Arc<dyn Rules>,
    physiology: Physiology,
    atrial_cells: usize,
    pulses: Vec<Pulse>,
    /// Most cases leave the atria alone, and need not run them again.
    healthy_atria: Vec<Firing>,
}

impl Cellular {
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

    /// The interval between beats that its action potentials belong to, if not the published one's.
    pub fn own_interval(&self) -> Option<f64> {
        // Recovery times from a file are taken as those of 60 beats a minute.
        (!self.physiology.recovery.is_empty()).then_some(1.0)
    }

    fn fire_atria(&self, pulses: &[Pulse], injury: &Injury) -> Vec<Firing> {
        let speed = self.physiology.atria.speed;
        let wave = Wave { chamber: 0..self.atrial_cells, speed, pulses, is_usual: false, injury };
        wave.fire(self.rules.graph(), |cell, time, effect| {
            self.physiology.atrial_response(time, self.shape.area(cell), effect)
        })
    }

    /// Runs the automaton from the case's stimuli, and any further ones, until every wave has died out.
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
        Beat {
            waveform,
            firings,
            passive,
            zone: injury.zone,
            severity: injury.severity,
            rest: Vec::new(),
            living: Vec::new(),
        }
    }
}

fn pulses(shape: &Shape, stimuli: &[Stimulus]) -> Vec<Pulse> {
    let pulse = |at: &Stimulus| Pulse { cell: shape.nearest_cell(&at.place), time: at.time };
    stimuli.iter().map(pulse).collect()
}
