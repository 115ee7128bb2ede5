//! Times of activation and recovery that a recipe gives for each vertex of a meshed heart.

use std::path::Path;
use std::sync::Arc;

use cardiofield_base::Result;
use cardiofield_base::error::rounded;
use cardiofield_base::progress::Notice;
use cardiofield_formats::column::{self, Column, Wanted};
use cardiofield_formats::toml_in::Key;

use crate::geometry::{Muscle, Shape};
use crate::heart::{Physiology, Stimulus};
use crate::recipe::keys;
use crate::recipe::torso::refuse_unused;

/// Reads one of `activation` and `recovery`, and rewrites it so that it needs no file.
fn times(
    heart: &Key,
    name: &str,
    written: &mut Option<keys::Times>,
    vertices: usize,
    warnings: &mut Vec<String>,
) -> Result<Arc<[f64]>> {
    let key = &heart.get(name);
    let names = [name, "time", "times", "at", "lat"];
    let wanted =
        Wanted { names: &names, chosen: None, remedy: &format!("give one the title `{name}_ms`") };
    let read = |path: &Path| {
        let Column { values, seconds, notices, .. } = column::read(path, wanted)?;
        warnings.extend(notices.into_iter().map(Notice::into_text));
        let milliseconds = seconds.map_or(1.0, |seconds| 1e3 * seconds);
        Ok(values.into_iter().map(|time| time * milliseconds).collect())
    };
    let times: Vec<f64> = match written.take() {
        None => return Ok(Arc::default()),
        Some(keys::Times::Inline(times)) => times,
        Some(keys::Times::File(file)) => key.open(&file, read)?,
    };
    if times.len() != vertices {
        return Err(key.error(
            format!(
                "{key} has {} times, but the heart's mesh has {vertices} vertices",
                times.len()
            ),
            "give one for each vertex, in the mesh's order",
        ));
    }
    if let Some(at) = times.iter().position(|time| !(0.0..=1e5).contains(time)) {
        return Err(key.error(
            format!("time {} of {key} is {} ms", at + 1, rounded(times[at])),
            "give times from 0 to 100,000 ms",
        ));
    }
    if times.iter().all(|&time| time < 2.0) && times.iter().any(|&time| time > 0.0) {
        return Err(key.error(
            format!("all times of {key} are under 2 ms"),
            "they look like seconds, but the unit is milliseconds",
        ));
    }
    let seconds = times.iter().map(|time| time / 1e3).collect();
    *written = Some(keys::Times::Inline(times));
    Ok(seconds)
}

/// Takes any files of times into the physiology. Their wave starts wherever a vertex is earlier
/// than all around it, and those are returned as stimuli.
pub(super) fn stimuli(
    key: &Key,
    heart: &mut keys::Heart,
    shape: &Shape,
    muscle: &Muscle,
    physiology: &mut Physiology,
    warnings: &mut Vec<String>,
) -> Result<Option<Vec<Stimulus>>> {
    let alone = [("recovery", heart.recovery.is_some() && heart.activation.is_none())];
    refuse_unused(key, &alone, "without heart.activation")?;
    physiology.activation =
        times(key, "activation", &mut heart.activation, shape.vertices(), warnings)?;
    physiology.recovery = times(key, "recovery", &mut heart.recovery, shape.vertices(), warnings)?;
    check_durations(&key.get("recovery"), physiology)?;
    let on = &physiology.activation;
    if on.is_empty() {
        return Ok(None);
    }
    // The times take the place of the stimuli, so the printed recipe has none. That of the first
    // release has the published ones.
    let written = std::mem::take(&mut heart.stimuli);
    let changed = !written.is_empty() && written != keys::Heart::default().stimuli;
    refuse_unused(key, &[("stimuli", changed)], "with heart.activation")?;
    let first = shape.first_vertex();
    let is_earliest = |&vertex: &usize| {
        let mut others = muscle.links[first + vertex].iter().map(|link| link.to - first);
        others.all(|other| (on[vertex], vertex) < (on[other], other))
    };
    let stimulus = |vertex| Stimulus { place: shape.places[first + vertex], time: on[vertex] };
    Ok(Some((0..on.len()).filter(is_earliest).map(stimulus).collect()))
}

fn check_durations(key: &Key, physiology: &Physiology) -> Result<()> {
    let mut times = physiology.activation.iter().zip(physiology.recovery.iter());
    let Some(at) = times.position(|(on, off)| off - on < physiology.briefest()) else {
        return Ok(());
    };
    let message = format!(
        "time {} of heart.recovery is less than {} ms after that vertex's activation",
        at + 1,
        rounded(1e3 * physiology.briefest())
    );
    let help =
        "give the time of recovery, not the duration; or shorten heart.ventricles.downstroke_ms";
    Err(key.error(message, help))
}
