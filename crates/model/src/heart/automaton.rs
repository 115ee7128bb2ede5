//! The event-driven automaton. A resting cell fires when a stimulus or a neighbour's wave reaches
//! it, is then excited and refractory, and blocks every wave until it rests again.
//!
//! A wave fires no cell that has fired since the wave's own stimulus. That rules out re-entry,
//! which the long edges of the graph would otherwise cause at the rim of any slow zone.

use std::ops::Range;

use crate::geometry::Graph;

/// A cell and a time: a stimulus going in, or a firing coming out.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Pulse {
    pub cell: usize,
    pub time: f64,
}

/// Marks a cell that no wave now under way can fire.
const SPENT: f64 = f64::NEG_INFINITY;

#[derive(Clone, Copy)]
struct History {
    fired_at: f64,
    rests_at: f64,
    /// When the stimulus of the wave that is due here was given.
    wave_start: f64,
}

/// A calendar queue. Its buckets are narrower than the quickest edge, so the cells in one bucket
/// cannot affect each other and need no sorting; their times are kept exactly.
struct Calendar {
    buckets: Vec<Vec<u32>>,
    buckets_per_second: f64,
    waiting: usize,
}

impl Calendar {
    fn new(quickest_edge: f64, slowest_edge: f64) -> Self {
        let buckets_per_second = 1.01 / quickest_edge;
        let count = ((slowest_edge * buckets_per_second) as usize + 3).next_power_of_two();
        Self { buckets: vec![Vec::new(); count], buckets_per_second, waiting: 0 }
    }

    fn bucket_of(&self, time: f64) -> usize {
        (time * self.buckets_per_second) as usize
    }

    fn slot(&mut self, bucket: usize) -> &mut Vec<u32> {
        let mask = self.buckets.len() - 1;
        &mut self.buckets[bucket & mask]
    }
}

struct State {
    /// When each cell is next due to fire: a time, infinity, or [`SPENT`].
    due: Vec<f64>,
    history: Vec<History>,
    calendar: Calendar,
}

impl State {
    #[inline(always)]
    fn reach(&mut self, cell: usize, time: f64, wave_start: f64) {
        if time < self.due[cell] {
            let history = &mut self.history[cell];
            if time >= history.rests_at && history.fired_at < wave_start {
                history.wave_start = wave_start;
                let bucket = self.calendar.bucket_of(time);
                let earlier = std::mem::replace(&mut self.due[cell], time);
                if self.calendar.bucket_of(earlier) != bucket {
                    self.calendar.slot(bucket).push(cell as u32);
                    self.calendar.waiting += 1;
                }
            }
        }
    }

    fn rearm(&mut self, chamber: Range<usize>) {
        for due in &mut self.due[chamber] {
            *due = if *due == SPENT { f64::INFINITY } else { *due };
        }
    }
}

/// The firings of [`run`], for a caller that needs only their cells and times.
pub(super) fn firings(
    graph: &Graph,
    chamber: Range<usize>,
    slowness: &[f32],
    stimuli: &[Pulse],
    refractory_s: f64,
) -> Vec<Pulse> {
    let mut firings = Vec::with_capacity(chamber.len());
    run(graph, chamber, slowness, stimuli, |cell, time| {
        firings.push(Pulse { cell, time });
        time + refractory_s
    });
    firings
}

/// Spreads the waves of `stimuli` through the cells of `chamber`.
///
/// `slowness` is in s/m, and infinite for scar. `fire(cell, time)` says when that cell rests again.
pub(super) fn run(
    graph: &Graph,
    chamber: Range<usize>,
    slowness: &[f32],
    stimuli: &[Pulse],
    mut fire: impl FnMut(usize, f64) -> f64,
) {
    let alive = |pulse: &&Pulse| chamber.contains(&pulse.cell) && slowness[pulse.cell].is_finite();
    let mut stimuli: Vec<&Pulse> = stimuli.iter().filter(alive).collect();
    stimuli.sort_by(|a, b| a.time.total_cmp(&b.time));
    let mut stimuli = stimuli.into_iter().peekable();

    let living = slowness[chamber.clone()].iter().filter(|s| s.is_finite()).map(|&s| f64::from(s));
    let least = living.clone().fold(f64::MAX, f64::min);
    let most = living.fold(0.0, f64::max);
    let never = History { fired_at: SPENT, rests_at: SPENT, wave_start: SPENT };
    let mut state = State {
        due: vec![SPENT; slowness.len()],
        history: vec![never; slowness.len()],
        calendar: Calendar::new(graph.shortest_edge * least, graph.longest_edge * most),
    };

    let mut now = 0;
    let mut cells = Vec::new();
    let mut sooner = [Pulse { cell: 0, time: 0.0 }; Graph::NEIGHBOURS];
    loop {
        if state.calendar.waiting == 0 {
            let Some(next) = stimuli.peek() else { return };
            now = state.calendar.bucket_of(next.time);
        }
        while let Some(pulse) = stimuli.next_if(|s| state.calendar.bucket_of(s.time) <= now) {
            state.rearm(chamber.clone());
            state.reach(pulse.cell, pulse.time, pulse.time);
        }
        std::mem::swap(&mut cells, state.calendar.slot(now));
        state.calendar.waiting -= cells.len();
        graph.prefetch(&cells);
        for cell in cells.drain(..).map(|cell| cell as usize) {
            let time = state.due[cell];
            // An entry is stale once an earlier wave has fired its cell.
            if !time.is_finite() || state.calendar.bucket_of(time) != now {
                continue;
            }
            state.due[cell] = SPENT;
            let history = &mut state.history[cell];
            history.fired_at = time;
            history.rests_at = fire(cell, time);
            let wave_start = history.wave_start;
            // Of one length, so that one check of an index serves both.
            let due = &state.due[..slowness.len()];
            // Few edges improve on what is due, and which is hard to predict: so gather them
            // without a branch.
            let mut count = 0;
            for edge in graph.edges(cell) {
                let to = edge.to as usize;
                let arrival = time + f64::from(edge.length * 0.5 * (slowness[cell] + slowness[to]));
                sooner[count] = Pulse { cell: to, time: arrival };
                count += usize::from(arrival < due[to]);
            }
            for arrival in &sooner[..count] {
                state.reach(arrival.cell, arrival.time, wave_start);
            }
        }
        now += 1;
    }
}

#[cfg(test)]
mod tests {
    use cardiofield_base::geometry::Vec3;
    use proptest::prelude::*;

    use super::*;
    use crate::geometry::Shape;

    const CELLS: usize = 400;

    fn graph() -> Graph {
        Graph::of(&Shape::sphere(0.05, Vec3::zeros(), 0.0, 0.0, CELLS))
    }

    /// Shortest paths by relaxing every edge until nothing changes (Bellman and Ford).
    fn shortest_times(graph: &Graph, slowness: &[f32], stimuli: &[Pulse]) -> Vec<f64> {
        let mut times = vec![f64::INFINITY; CELLS];
        for pulse in stimuli.iter().filter(|pulse| slowness[pulse.cell].is_finite()) {
            times[pulse.cell] = times[pulse.cell].min(pulse.time);
        }
        loop {
            let before = times.clone();
            for cell in 0..CELLS {
                for edge in graph.edges(cell) {
                    let to = edge.to as usize;
                    let delay = edge.length * 0.5 * (slowness[cell] + slowness[to]);
                    times[to] = times[to].min(times[cell] + f64::from(delay));
                }
            }
            if times == before {
                return times;
            }
        }
    }

    proptest! {
        #![proptest_config(cardiofield_base::seeded!(32))]
        #[test]
        fn first_firings_are_the_shortest_paths(
            slowness in prop::collection::vec(
                prop_oneof![8 => 0.5f32..3.0, 1 => 3.0f32..50.0, 1 => Just(f32::INFINITY)], CELLS),
            stimuli in prop::collection::vec((0..CELLS, 0.0..0.1), 1..5),
        ) {
            let graph = graph();
            let stimuli: Vec<_> = stimuli.iter().map(|&(cell, time)| Pulse { cell, time }).collect();
            let mut times = vec![f64::INFINITY; CELLS];
            for firing in firings(&graph, 0..CELLS, &slowness, &stimuli, f64::INFINITY) {
                prop_assert!(times[firing.cell].is_infinite());
                times[firing.cell] = firing.time;
            }
            prop_assert_eq!(times, shortest_times(&graph, &slowness, &stimuli));
        }
    }

    #[test]
    fn a_second_stimulus_fires_only_rested_tissue() {
        let count = |second: f64| {
            let stimuli = [Pulse { cell: 7, time: 0.0 }, Pulse { cell: 7, time: second }];
            firings(&graph(), 0..CELLS, &[0.5; CELLS], &stimuli, 0.2).len()
        };
        assert_eq!((count(0.19), count(0.21), count(5.0)), (CELLS, 2 * CELLS, 2 * CELLS));
    }

    #[test]
    fn no_wave_leaves_its_chamber() {
        let stimuli = [Pulse { cell: 7, time: 0.0 }, Pulse { cell: 300, time: 0.0 }];
        let firings = firings(&graph(), 0..100, &[0.5; CELLS], &stimuli, 0.2);
        assert_eq!(firings.len(), 100);
        assert!(firings.iter().all(|firing| firing.cell < 100));
    }
}
