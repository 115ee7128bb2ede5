//! What each electrode sees of one beat, prepared once so that a long train costs little.
//!
//! From beat to beat only the timing changes. The potentials are linear in the cells' moments, so
//! a beat is its atrial wave, plus its ventricular upstrokes, minus its downstrokes, each shifted in
//! time. Breathing and posture enter through each wave's derivative with respect to the geometry.
//! The steady field of ischemic muscle belongs to no beat, so it is kept apart from the waves.

use std::sync::Arc;

use cardiofield_base::geometry::Vec3;
use cardiofield_base::geometry::leads::LEAD_II;
use cardiofield_base::{Electrodes, Error, Maps, Reference, Result, Sampling, waves};
use cardiofield_model::field::{Channels, Medium};
use cardiofield_model::geometry::{Shape, direction};
use cardiofield_model::heart::{Firing, Stimulus};
use cardiofield_model::{Beat, Case, Conductor, Heart, LeadField, Recipe};
use rayon::prelude::*;

use crate::keys::Keys;
use crate::subject::{self, Beat as Timing, Origin};

const RATE: f64 = 4000.0;

/// Volts at rest, and their change with a full breath and with a full shift of posture.
type Value = [f32; 3];

/// From the maps of the three geometries. The column after the electrodes' is lead II.
fn value(maps: &[Maps], scales: [f32; 2], column: usize, sample: usize) -> Value {
    let volts = |maps: &Maps| {
        *maps.potentials.row(sample).get(column).unwrap_or(&maps.ecg.row(sample)[LEAD_II])
    };
    let [rest, breath, posture] = [0, 1, 2].map(|geometry| volts(&maps[geometry]));
    [rest, scales[0] * (breath - rest), scales[1] * (posture - rest)]
}

#[inline]
fn mixed(value: &Value, mix: [f32; 3]) -> f32 {
    value[0] * mix[0] + value[1] * mix[1] + value[2] * mix[2]
}

/// One wave at every electrode, and last in lead II. It keeps its end values outside its times.
struct Wave {
    sampling: Sampling,
    columns: Vec<Vec<Value>>,
}

impl Wave {
    fn new(maps: &[Maps], scales: [f32; 2], lag: &(impl Fn(usize) -> f64 + Sync)) -> Self {
        let sampling = maps[0].sampling;
        let electrodes = maps[0].electrodes.count();
        let column = |column: usize| {
            let values = (0..sampling.samples).map(|sample| value(maps, scales, column, sample));
            low_pass(values, lag(column) * RATE)
        };
        Self { sampling, columns: (0..=electrodes).into_par_iter().map(column).collect() }
    }

    /// By the cubic through the four nearest samples.
    #[inline]
    fn at(&self, column: usize, time: f64, mix: [f32; 3]) -> f32 {
        let values = &self.columns[column];
        let position = self.sampling.position(time);
        let mixed = |value: &Value| mixed(value, mix);
        match values.get((position as usize).wrapping_sub(1)..).and_then(<[_]>::first_chunk::<4>) {
            Some(near) => waves::cubic(
                near.each_ref().map(mixed),
                (position - position as usize as f64) as f32,
            ),
            None if position < 1.0 => 0.0,
            None => values.last().map_or(0.0, mixed),
        }
    }
}

/// The exact first-order low-pass of a line through the values. `lag` is in samples.
fn low_pass(values: impl Iterator<Item = Value>, lag: f64) -> Vec<Value> {
    let decay = (-1.0 / lag).exp();
    let trailing = (lag * (1.0 - decay)) as f32;
    let decay = decay as f32;
    let mut input = Value::default();
    let mut output = Value::default();
    let mut filtered = Vec::with_capacity(values.size_hint().0);
    for next in values {
        output = [0, 1, 2].map(|part| {
            next[part] + decay * (output[part] - input[part])
                - trailing * (next[part] - input[part])
        });
        input = next;
        filtered.push(output);
    }
    filtered
}

pub(super) struct Waveforms {
    /// For each column, what it reads between the beats.
    offsets: Vec<Value>,
    atria: Wave,
    upstrokes: Wave,
    downstrokes: Wave,
    premature: Option<Wave>,
    /// When lead II peaks, on the clock of the case's own beat.
    r_peak: f64,
    /// How long after a sinus R peak a premature one comes, if its stimulus fires any cell.
    pub premature_after: Option<f64>,
}

struct Geometries {
    /// At rest, a little way into a breath, and a little way into a shift of posture.
    fields: [Arc<LeadField>; 3],
    /// How many such steps make a whole breath, and a whole shift.
    scales: [f32; 2],
}

fn geometries(recipe: &Recipe, electrodes: &Electrodes, keys: &Keys) -> Result<Geometries> {
    let rest = recipe.setting.channels(Conductor::Bounded);
    let frame = recipe.setting.torso.frame;
    // Less than the least gap between heart and wall.
    let step = 0.003 * frame.radius;
    let chest = keys.subject.chest_motion_mm / 1e3;
    let sink = keys.subject.heart_motion_mm / 1e3;
    let shifts = keys.disturbances.posture_shifts > 0;
    let posture = if shifts { keys.disturbances.posture_mm / 1e3 } else { 0.0 };
    let scales = [chest.max(sink) / step, posture / step];
    let field = |widening: f64, shift: Vec3| {
        let stretch = 1.0 + widening / frame.radius;
        let shape = Shape { center: recipe.shape.center + shift, ..Shape::clone(&recipe.shape) };
        let medium = Medium {
            torso: rest.medium.torso.deformed(stretch, &recipe.shape, &shape),
            ..rest.medium
        };
        let electrodes = Arc::new(electrodes.moved(|point| frame.widened(&point, stretch)));
        LeadField::new(
            Arc::new(shape),
            Channels { medium, electrodes, reference: Reference::Wilson },
        )
        .map(Arc::new)
    };
    // A body's field takes seconds, so none is made for a movement that never happens.
    let still = field(0.0, Vec3::zeros())?;
    let breathing = if scales[0] > 0.0 {
        let share = 1.0 / scales[0];
        field(chest * share, -sink * share * Vec3::z())?
    } else {
        still.clone()
    };
    let shifted = if scales[1] > 0.0 { field(0.0, step * Vec3::y())? } else { still.clone() };
    let fields = [still, breathing, shifted];
    Ok(Geometries { fields, scales: scales.map(|scale| scale as f32) })
}

fn covering(beat: &Beat) -> Sampling {
    // The margin lets the slowest low-pass settle.
    let (start, end) = beat.span().unwrap_or_default();
    Sampling {
        start: start - 2.0 / RATE,
        rate: RATE,
        samples: ((end - start + 0.08) * RATE) as usize,
    }
}

impl Waveforms {
    /// `lag` gives the time constant of each column's amplifier.
    pub fn new(
        recipe: &Recipe,
        heart: &Heart,
        case: &Case,
        electrodes: &Electrodes,
        keys: &Keys,
        lag: impl Fn(usize) -> f64 + Sync,
    ) -> Result<Self> {
        let interval = 60.0 / keys.subject.heart_rate_bpm;
        let case = Case { prolongation: heart.prolongation(interval), ..case.clone() };
        let whole = heart.beat(&case);
        let resting = Beat { firings: Vec::new(), ..whole.clone() };
        let whole = whole.without_offset();
        let part = |firings: Vec<Firing>| Beat { firings, ..whole.clone() };
        let (atria, ventricles): (Vec<Firing>, _) =
            whole.firings.iter().partition(|firing| whole.waveform.is_atrial(firing.cell));
        let mut living = ventricles.clone();
        living.retain(|firing| !whole.is_passive(firing.cell));
        let onset = check_fits_cycle(&living, &case, keys)?;
        let mut upstrokes = ventricles.clone();
        for firing in &mut upstrokes {
            firing.inner.off = 1e9;
            firing.outer.off = 1e9;
        }
        let [atria, ventricles, upstrokes] = [atria, ventricles, upstrokes].map(part);

        let Geometries { fields, scales } = geometries(recipe, electrodes, keys)?;
        let maps = |beat: &Beat, sampling: Sampling| {
            fields.par_iter().map(|field| field.apply(beat, &sampling)).collect::<Result<Vec<_>>>()
        };
        let rising = maps(&upstrokes, covering(&ventricles))?;
        let complete = maps(&ventricles, covering(&ventricles))?;
        let r_peak = waves::r_time(&complete[0]);

        let mut premature = None;
        if keys.subject.premature_percent > 0.0 {
            let [theta, phi] = [keys.subject.premature_theta_deg, keys.subject.premature_phi_deg]
                .map(f64::to_radians);
            let stimulus = Stimulus {
                place: recipe.shape.facing(&direction(theta, phi), true),
                time: onset + keys.subject.premature_coupling_ms / 1e3,
            };
            let both = heart.beat_followed_by(&case, &[stimulus]).without_offset();
            // A scar only follows its rim, so the living cells tell when the beats differ.
            let [mut added, _] = both.difference(&whole);
            added.retain(|firing| !both.is_passive(firing.cell));
            let added = part(added.into_iter().copied().collect());
            if !added.firings.is_empty() {
                premature = Some(difference(
                    maps(&both, covering(&added))?,
                    &maps(&whole, covering(&added))?,
                ));
            }
        }
        let at_rest = maps(&resting, Sampling { start: 0.0, rate: RATE, samples: 1 })?;
        Ok(Self {
            offsets: (0..=electrodes.count())
                .map(|column| value(&at_rest, scales, column, 0))
                .collect(),
            atria: Wave::new(&maps(&atria, covering(&atria))?, scales, &lag),
            upstrokes: Wave::new(&rising, scales, &lag),
            downstrokes: Wave::new(&difference(rising, &complete), scales, &lag),
            premature_after: premature.as_ref().map(|maps| waves::r_time(&maps[0]) - r_peak),
            premature: premature.map(|maps| Wave::new(&maps, scales, &lag)),
            r_peak,
        })
    }

    /// The earliest and latest times, from its R peak, at which any beat can show.
    pub fn reach(&self) -> [f64; 2] {
        // Durations follow the rate by less than this.
        const SLACK: f64 = 0.2;
        let waves = [&self.atria, &self.upstrokes].into_iter().chain(&self.premature);
        let ends = waves
            .flat_map(|wave| [wave.sampling.start, wave.sampling.end()])
            .map(|time| time - self.r_peak);
        let [first, last] =
            ends.fold([0.0, 0.0], |[first, last], time| [time.min(first), time.max(last)]);
        [first - SLACK - self.premature_after.unwrap_or(0.0), last + SLACK]
    }

    /// The volts that the beats add to.
    #[inline]
    pub fn at_rest(&self, column: usize, mix: [f32; 3]) -> f32 {
        mixed(&self.offsets[column], mix)
    }

    /// One beat's volts in one column. `mix` weighs rest, breath and posture.
    #[inline]
    pub fn volts(&self, beat: &Timing, column: usize, time: f64, mix: [f32; 3]) -> f32 {
        let time = time - beat.r_s + self.r_peak;
        let atria = || self.atria.at(column, time + beat.atrial_lead, mix);
        match (beat.origin, &self.premature) {
            (Origin::Sinus, _) => {
                atria() + self.upstrokes.at(column, time, mix)
                    - self.downstrokes.at(column, time - beat.recovery_delay, mix)
            }
            (Origin::Premature, Some(wave)) => {
                wave.at(column, time + self.premature_after.unwrap_or(0.0), mix)
            }
            _ => atria(),
        }
    }
}

fn difference(mut maps: Vec<Maps>, others: &[Maps]) -> Vec<Maps> {
    for (maps, other) in maps.iter_mut().zip(others) {
        for (values, others) in
            [(&mut maps.potentials, &other.potentials), (&mut maps.ecg, &other.ecg)]
        {
            for (value, other) in values.as_mut_slice().iter_mut().zip(others.as_slice()) {
                *value -= other;
            }
        }
    }
    maps
}

/// Beats are added up, which is right only if each finds the tissue at rest. Returns the onset.
fn check_fits_cycle(ventricles: &[Firing], case: &Case, keys: &Keys) -> Result<f64> {
    let name = cardiofield_base::error::clipped(&case.name);
    let Some(onset) =
        ventricles.iter().map(|firing| f64::from(firing.inner.on)).min_by(f64::total_cmp)
    else {
        return Err(Error::input(format!("the ventricles of case `{name}` never fire"))
            .help("give it a ventricular stimulus"));
    };
    let mut fired = std::collections::HashSet::new();
    if !ventricles.iter().all(|firing| fired.insert(firing.cell)) {
        return Err(Error::input(format!(
            "case `{name}` has more than one beat, and the rig repeats one"
        ))
        .help("use a case with one beat, and set subject.premature_percent in a rig file"));
    }
    let busy = |firing: &Firing| f64::from(firing.inner.off - firing.inner.on);
    let busy = ventricles.iter().map(busy).fold(0.0, f64::max);
    let shortest = subject::shortest_interval(&keys.subject);
    if busy > shortest {
        let [busy, shortest] = [busy, shortest].map(|seconds| (1e3 * seconds).round());
        return Err(Error::input(format!(
            "cells of case `{name}` are busy for {busy} ms, but the next beat may come after \
             {shortest} ms"
        ))
        .help("lower subject.heart_rate_bpm or its variation in the rig file"));
    }
    Ok(onset)
}
