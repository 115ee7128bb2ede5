//! Waves on a heart's surface, fitted to a beat. `origin`, `activation` and `zone` are built on them.

mod fitter;
mod focus;
mod frames;
mod layer;
mod recovery;
mod roots;
mod routes;
mod steps;
mod trial;

use cardiofield_base::matrix::Spread;
use cardiofield_base::{Error, Matrix, Monitor, Result, Sampling};

use crate::Observation;
use crate::gradients::add_scaled;
use crate::phases::Phases;
pub(crate) use fitter::Fitter;
use focus::Focus;
use frames::{FRAMES, Frames};
pub(crate) use layer::{Faces, Layer, Map, Stroke};
use roots::{Effort, Ensemble};
use steps::Steps;
pub(crate) use trial::Strength;
use trial::{MARGIN, Span, Target};

/// Of healthy muscle, V.
const UPSTROKE: f64 = 0.1;
/// How long it takes to either side of its middle, in frames.
const UPSTROKE_REACH: f64 = 1.5;
/// One focus is believed if its misfit is within this factor of that of several, and this margin.
const ONE_IS_ENOUGH: f64 = 1.3;
const MODEL_MISFIT: f64 = 0.06;
/// No wave from one place crosses the ventricles faster, m/s.
const FASTEST: f64 = 1.1;
/// A fit that wants an upstroke this many times too weak has a wrong unit or conductivity.
const TOO_WEAK: f64 = 8.0;
const PILOT: Effort = Effort { chains: 12, steps: 1000 };

/// When each vertex is reached, in frames.
#[derive(Clone)]
pub(crate) struct Wave {
    times: Vec<f64>,
    pub strength: Strength,
}

impl Wave {
    fn over(times: &[f32], span: Span, strength: Strength) -> Self {
        let stretched = span.stretching(times);
        Self { times: times.iter().map(|&time| stretched(time).into()).collect(), strength }
    }
}

/// A wave, and what is known of it.
pub(crate) struct Found {
    pub wave: Wave,
    /// If it spreads from one place.
    pub focus: Option<Focus>,
    /// If it is a mean of several, the RMS of their times about it, s.
    pub spread: Option<f64>,
}

/// The maps of one beat, ready to be fitted.
pub(crate) struct Beat<'a> {
    pub layer: &'a Layer,
    /// [time, electrode], against their mean and their level before QRS.
    pub maps: Matrix<f64>,
    pub sampling: Sampling,
    pub phases: Phases,
    qrs: Frames,
}

impl<'a> Beat<'a> {
    pub fn new(layer: &'a Layer, observation: &Observation) -> Result<Self> {
        let no_beat = || {
            Error::input("the maps hold no QRS complex").help(
                "give a whole beat at 200 Hz or more, or use a linear method such as tikhonov2",
            )
        };
        let sampling = observation.sampling;
        let mut maps = observation.centred_potentials();
        let phases = Phases::of(&maps, sampling.rate).ok_or_else(no_beat)?;
        let rest = phases.rest(&maps);
        for sample in 0..sampling.samples {
            add_scaled(maps.row_mut(sample), -1.0, &rest);
        }
        let qrs = qrs_frames(layer, maps.clone(), &phases, &sampling).ok_or_else(no_beat)?;
        Ok(Self { layer, maps, sampling, phases, qrs })
    }

    /// Takes out of QRS a shift of ST that builds up evenly during it.
    pub fn discount(&mut self, shift: &[f64]) {
        let qrs = &self.phases.qrs;
        let mut maps = self.maps.clone();
        for sample in qrs.start..self.sampling.samples {
            let share = ((sample - qrs.start) as f64 / qrs.len() as f64).min(1.0);
            add_scaled(maps.row_mut(sample), -share, shift);
        }
        if let Some(frames) = qrs_frames(self.layer, maps, &self.phases, &self.sampling) {
            self.qrs = frames;
        }
    }

    fn target(&self, least_upstroke: f64) -> Target<'_> {
        Target { layer: self.layer, frames: &self.qrs, least_upstroke }
    }

    /// The best wave from one place.
    pub fn one_focus(&self) -> Found {
        let focus = Focus::search(&self.target(0.0));
        Found { wave: focus.wave.clone(), focus: Some(focus), spread: None }
    }

    /// Whether waves from several places of the lining fit clearly better than this one.
    pub fn has_several_foci(&self, one: &Found, monitor: &Monitor) -> Result<bool> {
        Ok(is_beaten(one, &Ensemble::search(&self.target(0.0), PILOT, monitor)?))
    }

    /// From one place or several, with each source's time then refined.
    pub fn any_wave(&self, monitor: &Monitor) -> Result<Found> {
        monitor.warn((!self.layer.routes.has_cavities()).then_some(
            "the heart's mesh has no cavities, so its double layer lacks the lining; \
             for a surface around the heart, use --source surface-potential",
        ));
        let mut found = self.one_focus();
        let pilot = Ensemble::search(&self.target(0.0), PILOT, monitor)?;
        if is_beaten(&found, &pilot) {
            let target = self.target(self.least_upstroke(&pilot, monitor));
            let Ensemble { wave, spread, .. } =
                Ensemble::search(&target, self.thorough(), monitor)?;
            found = Found { wave, focus: None, spread: Some(spread * self.qrs.step) };
        }
        Ok(Found { wave: self.refined(found.wave), ..found })
    }

    /// The wave that is refined from these times, s.
    pub fn wave_near(&self, times: &[f64]) -> Found {
        let times: Vec<f64> = times.iter().map(|&time| self.qrs.frames(time)).collect();
        let at_sites: Vec<f64> =
            self.layer.routes.sites.iter().map(|&vertex| times[vertex]).collect();
        let Spread { min, max, .. } = Spread::of(at_sites.iter().copied());
        let since_first: Vec<f32> = at_sites.iter().map(|time| (time - min) as f32).collect();
        let span = Span { first: min as f32, last: max as f32 };
        let strength = self.target(0.0).matched(&since_first, span).strength;
        Found { wave: self.refined(Wave { times, strength }), focus: None, spread: None }
    }

    /// A coarse mesh is quick to try, and so gets more chains, whose mean owes less to chance.
    fn thorough(&self) -> Effort {
        Effort { chains: (45_000 / self.layer.sites.len()).clamp(30, 180), steps: 3000 }
    }

    /// Most of a sinus beat's fronts cancel each other. A fit with a free upstroke explains the
    /// maps with a weak one and too little cancellation, so it is held to that of real muscle.
    fn least_upstroke(&self, pilot: &Ensemble, monitor: &Monitor) -> f64 {
        let free = pilot.wave.strength.upstroke();
        if free * TOO_WEAK < UPSTROKE {
            monitor.warn([
                "the maps are far weaker than upstrokes of 100 mV would give, so the times are less certain; \
                 check that they are in volts, and the lead field in volts per volt",
            ]);
            return 0.0;
        }
        UPSTROKE
    }

    fn steps(&self, Strength { gain, ratio }: Strength) -> Steps<'_> {
        Steps::new(self.layer, &self.qrs, gain, ratio, UPSTROKE_REACH)
    }

    /// The plain double layer is preferred where it does nearly as well, since the estimate then
    /// gives the maps back through the lead field.
    fn refined(&self, wave: Wave) -> Wave {
        let plain = Strength { gain: UPSTROKE, ratio: 1.0 };
        let refine = |strength: Strength| self.steps(strength).refined(&wave.times);
        let rises = self.layer.stroke == Stroke::Rise;
        let (own, other) = rayon::join(|| refine(wave.strength), || rises.then(|| refine(plain)));
        match other.filter(|other| other.cost < 1.5 * own.cost) {
            Some(other) => Wave { times: other.times, strength: plain },
            None => Wave { times: own.times, ..wave },
        }
    }

    /// Over QRS.
    pub fn residual_percent(&self, wave: &Wave) -> f64 {
        self.qrs.residual_percent(self.layer, &self.steps(wave.strength).left(&wave.times))
    }

    fn activation_s(&self, wave: &Wave) -> Vec<f64> {
        wave.times.iter().map(|&time| self.qrs.seconds(time)).collect()
    }
}

/// Several foci have more freedom, so one is given a margin, unless it needs a speed that no muscle has.
fn is_beaten(one: &Found, several: &Ensemble) -> bool {
    one.focus.as_ref().is_some_and(|focus| match focus.speed <= FASTEST {
        true => focus.misfit > ONE_IS_ENOUGH * several.misfit + MODEL_MISFIT,
        false => focus.misfit > several.misfit,
    })
}

fn qrs_frames(
    layer: &Layer,
    mut maps: Matrix<f64>,
    phases: &Phases,
    sampling: &Sampling,
) -> Option<Frames> {
    let mut qrs = phases.qrs.clone();
    if let Stroke::Pulse { transit } = layer.stroke {
        // A pulse is a step less a later one, so adding what came that much earlier leaves the step.
        let lag = ((transit * sampling.rate).round() as usize).clamp(1, qrs.len() / 2);
        for sample in qrs.start + lag..sampling.samples {
            let earlier = maps.row(sample - lag).to_vec();
            add_scaled(maps.row_mut(sample), 1.0, &earlier);
        }
        qrs.end -= lag;
    }
    let margin = qrs.len() as f64 * f64::from(MARGIN / (FRAMES as f32 - 2.0 * MARGIN));
    Frames::new(layer, &maps, sampling, qrs.start as f64 - margin..qrs.end as f64 + margin)
}
