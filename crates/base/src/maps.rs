//! Potentials over time.

use std::sync::Arc;

use crate::{Clock, Electrodes, Error, Matrix, Reference, Result, Sampling};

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
    #[doc(hidden)]
    pub clock: Clock,
}

impl Maps {
    /// Maps of your own, in volts as [time, electrode]. Their standard leads are NaN, and times
    /// that begin before zero are taken to count from the R peak.
    pub fn new(
        potentials: Matrix,
        sampling: Sampling,
        electrodes: Electrodes,
        reference: Reference,
    ) -> Result<Self> {
        let [rows, columns] = potentials.shape();
        if [rows, columns] != [sampling.samples, electrodes.count()] {
            let message = format!(
                "the potentials are {rows} × {columns}, but there are {} samples and {} electrodes",
                sampling.samples,
                electrodes.count()
            );
            return Err(Error::input(message).help("give them as [time, electrode]"));
        }
        let unknown = |leads| Matrix::from_fn(rows, leads, |_, _| f32::NAN);
        Ok(Self {
            potentials,
            ecg: unknown(12),
            frank: unknown(3),
            sampling,
            electrodes: Arc::new(electrodes),
            reference,
            clock: Clock::guessed(&sampling),
        })
    }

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

    /// What time zero means.
    pub fn clock(&self) -> Clock {
        self.clock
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
