//! Potentials over time.

use std::sync::Arc;

use crate::{Electrodes, Matrix, Reference, Sampling};

/// Body-surface maps with their times, electrodes, reference and standard leads.
#[derive(Debug, Clone, PartialEq)]
pub struct Maps {
    #[doc(hidden)]
    pub potentials: Matrix,
    #[doc(hidden)]
    pub ecg: Matrix,
    #[doc(hidden)]
    pub frank: Matrix,
    #[doc(hidden)]
    pub sampling: Sampling,
    #[doc(hidden)]
    pub electrodes: Arc<Electrodes>,
    #[doc(hidden)]
    pub reference: Reference,
}

impl Maps {
    /// Volts as [time, electrode].
    pub fn potentials(&self) -> &Matrix {
        &self.potentials
    }

    /// Volts as [time, 12], in the order I, II, III, aVR, aVL, aVF, V1 to V6.
    pub fn ecg(&self) -> &Matrix {
        &self.ecg
    }

    /// Frank's leads in volts as [time, 3]: X to the left, Y to the feet, Z to the back.
    pub fn frank(&self) -> &Matrix {
        &self.frank
    }

    /// When the maps were taken.
    pub fn sampling(&self) -> &Sampling {
        &self.sampling
    }

    /// Where they were taken.
    pub fn electrodes(&self) -> &Electrodes {
        &self.electrodes
    }

    /// What zero volts means.
    pub fn reference(&self) -> Reference {
        self.reference
    }
}
