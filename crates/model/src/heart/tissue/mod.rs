//! How the ventricles of each kind of heart fire.

mod scar;
mod shell;
mod surface;

use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::wave::Wave;
use super::{Firing, Physiology, Pulse, automaton};
use crate::geometry::{Graph, Shape, Tissue};

/// A healthy heart, with its own stimuli.
#[derive(Clone, Copy)]
pub(super) struct Healthy<'a> {
    pub shape: &'a Shape,
    pub physiology: &'a Physiology,
    pub pulses: &'a [Pulse],
}

/// What a kind of heart prepares once, and uses in every beat.
pub(super) trait Rules: Debug + Send + Sync + RefUnwindSafe {
    /// The paths between cells.
    fn graph(&self) -> &Graph;

    /// The rules of the same shape, with other ventricular tissue and stimuli.
    fn retuned(&self, heart: Healthy) -> Arc<dyn Rules>;

    /// `prolongation` is added to every action potential, s.
    fn fire_ventricles(&self, heart: Healthy, wave: &Wave, prolongation: f64) -> Vec<Firing>;

    /// What the cells that these firings leave out must carry so as to be no source, in order of cell.
    fn close_scars(&self, _shape: &Shape, _firings: &[Firing]) -> Vec<Firing> {
        Vec::new()
    }
}

impl Healthy<'_> {
    pub fn rules(self) -> Arc<dyn Rules> {
        match &self.shape.tissue {
            Tissue::Shell => Arc::new(shell::Walls::new(self)),
            Tissue::Surface(muscle) => Arc::new(surface::Vertices::new(self, muscle.clone())),
            Tissue::Volume(_) => unreachable!("a volume heart has no automaton"),
        }
    }

    /// When its wave first reaches each ventricular cell. Those that it reaches late keep a
    /// shorter action potential in every case.
    fn arrivals(&self, graph: &Graph) -> Vec<Pulse> {
        let cells = self.shape.cells();
        let ventricles = self.shape.atrial_cells(self.physiology.atria.extent)..cells;
        let slowness = vec![1.0 / self.physiology.ventricles.speed as f32; cells];
        automaton::firings(graph, ventricles, &slowness, self.pulses, f64::INFINITY)
    }
}
