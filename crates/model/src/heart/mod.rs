//! Hearts: from a case to the event times of a [`Beat`].

mod automaton;
mod beat;
mod cellular;
mod parts;
mod physiology;
pub mod rate;
mod tissue;
pub mod volume;
mod wave;
mod zone;

use std::sync::Arc;

pub(crate) use automaton::Pulse;
pub use beat::{Beat, Face, Firing, Waveform};
pub use physiology::{Atria, Physiology, Ventricles};
pub use zone::{Layer, SITES, Site, Zone};

use cardiofield_base::geometry::Vec3;

use crate::geometry::{Shape, Tissue};
use cellular::Cellular;
use volume::{Causes, VolumeHeart};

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
    /// Of a volume heart, which has no zones, stimuli or speed of a case's own.
    #[doc(hidden)]
    pub causes: Causes,
}

impl Case {
    /// The name that the recipe gives it.
    pub fn name(&self) -> &str {
        &self.name
    }
}

/// A heart, ready to beat in any [`Case`].
#[derive(Debug, Clone)]
pub struct Heart(Kind);

#[derive(Debug, Clone)]
enum Kind {
    Cellular(Arc<Cellular>),
    Volume(Arc<VolumeHeart>),
}

impl Heart {
    /// A volume heart has its own conduction system in place of the stimuli.
    #[doc(hidden)]
    pub fn new(shape: Arc<Shape>, physiology: Physiology, stimuli: Vec<Stimulus>) -> Self {
        Self(match (&shape.tissue, &physiology.volume) {
            (Tissue::Volume(volume), Some(properties)) => Kind::Volume(
                VolumeHeart::new(shape.clone(), volume.clone(), properties.clone()).into(),
            ),
            _ => Kind::Cellular(Cellular::new(shape, physiology, stimuli).into()),
        })
    }

    /// The automaton's ventricles alone, with other tissue and stimuli.
    #[doc(hidden)]
    pub fn ventricles_with(&self, tissue: Ventricles, stimuli: &[Stimulus]) -> Self {
        match &self.0 {
            Kind::Cellular(heart) => {
                Self(Kind::Cellular(heart.ventricles_with(tissue, stimuli).into()))
            }
            Kind::Volume(_) => self.clone(),
        }
    }

    /// What the action potentials gain in a train of beats `interval` apart, s.
    #[doc(hidden)]
    pub fn prolongation(&self, interval: f64) -> f64 {
        let own = match &self.0 {
            Kind::Cellular(heart) => heart.own_interval(),
            Kind::Volume(_) => Some(volume::RESTING_INTERVAL),
        };
        rate::prolongation(interval) - own.map_or(0.0, rate::prolongation)
    }

    /// How much earlier the atria fire in such a train, s.
    #[doc(hidden)]
    pub fn atrial_lead(&self, interval: f64) -> f64 {
        let own = matches!(self.0, Kind::Volume(_)).then_some(volume::RESTING_INTERVAL);
        rate::atrial_lead(interval) - own.map_or(0.0, rate::atrial_lead)
    }

    /// The case as one of a train of beats `interval` apart, with PR and QT to match.
    #[doc(hidden)]
    pub fn beat_in_train(&self, case: &Case, interval: f64) -> Beat {
        let mut beat =
            self.beat(&Case { prolongation: self.prolongation(interval), ..case.clone() });
        let lead = self.atrial_lead(interval) as f32;
        for firing in beat.firings.iter_mut().filter(|firing| beat.waveform.is_atrial(firing.cell))
        {
            for face in [&mut firing.inner, &mut firing.outer] {
                face.on -= lead;
                face.off -= lead;
            }
        }
        beat
    }

    /// Runs the case's waves until all have died out.
    pub fn beat(&self, case: &Case) -> Beat {
        self.beat_followed_by(case, &[])
    }

    /// The same with further stimuli, such as a premature one.
    #[doc(hidden)]
    pub fn beat_followed_by(&self, case: &Case, further: &[Stimulus]) -> Beat {
        match &self.0 {
            Kind::Cellular(heart) => heart.beat_followed_by(case, further),
            Kind::Volume(heart) => heart.beat_followed_by(case, further),
        }
    }
}
