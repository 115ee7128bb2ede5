//! One run of the automaton through one chamber.

use std::ops::Range;

use super::zone::{Effect, Injury};
use super::{Face, Firing, Pulse, automaton};
use crate::geometry::Graph;

/// What a cell does when it is fired.
pub(super) struct Response {
    pub inner: Face,
    pub outer: Face,
    /// When it can fire again.
    pub rests_at: f64,
}

pub(super) struct Wave<'a> {
    pub chamber: Range<usize>,
    /// In healthy tissue, m/s.
    pub speed: f64,
    pub pulses: &'a [Pulse],
    /// Whether it starts from the heart's own stimuli, rather than from a case's.
    pub is_usual: bool,
    pub injury: &'a Injury,
}

impl Wave<'_> {
    /// Spreads until it dies out. `respond` is given each firing's cell and time.
    pub fn fire(
        &self,
        graph: &Graph,
        mut respond: impl FnMut(usize, f64, &Effect) -> Response,
    ) -> Vec<Firing> {
        let cells = self.injury.zone.len();
        let slowness = |cell| (self.injury.effect(cell).slowness() / self.speed) as f32;
        let slowness: Vec<f32> = (0..cells).map(slowness).collect();
        let mut firings = Vec::with_capacity(cells);
        automaton::run(graph, self.chamber.clone(), &slowness, self.pulses, |cell, time| {
            let Response { inner, outer, rests_at } =
                respond(cell, time, &self.injury.effect(cell));
            firings.push(Firing { cell: cell as u32, inner, outer });
            rests_at
        });
        firings
    }
}
