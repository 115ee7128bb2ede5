//! What a solver may know of a body.

use std::fmt;
use std::sync::Arc;

use cardiofield_base::{Electrodes, Reference, Result};

use crate::field::Channels;
use crate::geometry::Shape;
use crate::heart::{Physiology, Stimulus};
use crate::recipe::Setting;
use crate::{Conductor, Recipe};

/// A torso with its regions, a healthy heart, and electrodes: all that a solver may know.
/// It has no cases, so it cannot tell what happened in any of them.
#[derive(Clone)]
pub struct Anatomy {
    #[doc(hidden)]
    pub setting: Setting,
    #[doc(hidden)]
    pub conductor: Conductor,
    #[doc(hidden)]
    pub shape: Arc<Shape>,
    #[doc(hidden)]
    pub physiology: Physiology,
    #[doc(hidden)]
    pub stimuli: Vec<Stimulus>,
}

impl Recipe {
    /// The body without the cases, as a bounded conductor.
    pub fn anatomy(&self) -> Anatomy {
        Anatomy {
            setting: self.setting.clone(),
            conductor: Conductor::Bounded,
            // Solvers know a volume heart only by its surface.
            shape: match self.shape.volume() {
                Some(_) => Arc::new(self.shape.with_cells(0)),
                None => self.shape.clone(),
            },
            physiology: self.physiology.clone(),
            stimuli: self.stimuli.clone(),
        }
    }
}

impl Anatomy {
    /// The same body with other electrodes, such as those of a measurement. They must lie within
    /// 50 mm of its skin, onto which a model moves them.
    pub fn with_electrodes(mut self, electrodes: Electrodes) -> Self {
        self.setting.electrodes = Arc::new(electrodes);
        self
    }

    /// The same body as another conductor.
    pub fn with_conductor(self, conductor: Conductor) -> Self {
        Self { conductor, ..self }
    }

    /// The electrodes, as they were given.
    pub fn electrodes(&self) -> &Electrodes {
        &self.setting.electrodes
    }

    /// How the torso conducts.
    pub fn conductor(&self) -> Conductor {
        self.conductor
    }

    /// The centre of the heart, m.
    pub fn heart_center(&self) -> [f64; 3] {
        self.shape.center.into()
    }

    /// The electrodes on the skin, against their mean.
    #[doc(hidden)]
    pub fn channels(&self) -> Result<Channels> {
        self.setting.channels_at(self.electrodes(), self.conductor, Reference::Average)
    }
}

impl fmt::Debug for Anatomy {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Anatomy")
            .field("conductor", &self.conductor)
            .field("cells", &self.shape.cells())
            .field("electrodes", &self.electrodes().count())
            .finish_non_exhaustive()
    }
}
