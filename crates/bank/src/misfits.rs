//! The cases whose beats do not fit the time window, or never start.

use cardiofield_base::Matrix;
use cardiofield_base::error::clipped;
use cardiofield_base::matrix::{norm, peak};
use cardiofield_model::Recipe;
use cardiofield_model::heart::Firing;

use crate::simulation::Outcome;

#[derive(Default)]
pub struct Misfits {
    early: Vec<String>,
    late: Vec<String>,
    silent: Vec<String>,
    latest_end: f64,
}

/// Whether the last sample is visibly away from rest. Muscle with a raised rest offsets all samples
/// alike, and the first shows by how much.
fn ends_in_a_wave(ecg: &Matrix, has_offset: bool) -> bool {
    let change = |leads: &[f32]| {
        if !has_offset {
            return norm(leads);
        }
        norm(&leads.iter().zip(ecg.row(0)).map(|(now, rest)| now - rest).collect::<Vec<_>>())
    };
    let sizes = ecg.rows().map(change);
    sizes.clone().next_back().is_some_and(|last| last > 0.01 * peak(sizes))
}

impl Misfits {
    pub fn note(&mut self, recipe: &Recipe, case: &str, Outcome { beat, maps, .. }: &Outcome) {
        let name = || format!("`{}`", clipped(case));
        let Some((start, end)) = beat.span() else { return self.silent.push(name()) };
        self.latest_end = self.latest_end.max(end);
        self.early.extend((start < -1e-9).then(name));
        // The faint tail of a recovery may run past the end; a step's middle or a visible wave may not.
        let window_end = recipe.sampling().end();
        let has_offset = beat.rest.iter().any(|&rest| rest != 0.0);
        let visible = end > window_end && ends_in_a_wave(&maps[0].ecg, has_offset);
        let unfinished =
            |firing: &Firing| f64::from(firing.inner.off.max(firing.outer.off)) > window_end;
        self.late.extend((visible || beat.firings.iter().any(unfinished)).then(name));
    }

    pub fn warnings(&self, recipe: &Recipe) -> Vec<String> {
        let sampling = recipe.sampling();
        let late = format!(
            "is cut off by the time window, which ends at {:.1} ms\n  help: the heart is active until {:.1} ms; set time.samples = {}",
            1e3 * sampling.end(),
            1e3 * self.latest_end,
            sampling.position(self.latest_end).ceil() + 1.0,
        );
        let is_body = recipe.shape.volume().is_some();
        let early = if is_body {
            "is cut off at the start of the time window\n  help: raise origin_ms or body.conduction.sinus_ms to 5 or more"
        } else {
            "is cut off at the start of the time window\n  help: give every stimulus a time_ms of at least half of heart.upstroke_ms"
        };
        let silent = if is_body {
            "never starts, as its origin lies in scar\n  help: move the origin or the scar"
        } else {
            "never starts, as every stimulus falls on scar\n  help: move a stimulus or the scar"
        };
        let warning = |(names, fault): (&Vec<String>, &str)| {
            let more = if names.len() > 3 {
                format!(" and {} more", names.len() - 3)
            } else {
                String::new()
            };
            (!names.is_empty()).then(|| {
                format!("the beat of {}{more} {fault}", names[..names.len().min(3)].join(", "))
            })
        };
        [(&self.late, late.as_str()), (&self.early, early), (&self.silent, silent)]
            .into_iter()
            .filter_map(warning)
            .collect()
    }
}
