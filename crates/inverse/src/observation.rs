//! Potentials as a method gets them: with their times, and nothing about their source.

use cardiofield_base::error::check_range;
use cardiofield_base::matrix::norm;
use cardiofield_base::random::Stream;
use cardiofield_base::{Clock, Error, Maps, Matrix, Result, Sampling};

/// The maps that a solver is given. Nothing in them names a case or holds its truth.
#[derive(Debug, Clone)]
pub struct Observation {
    #[doc(hidden)]
    pub potentials: Matrix<f64>,
    #[doc(hidden)]
    pub sampling: Sampling,
    #[doc(hidden)]
    pub clock: Clock,
}

impl From<&Maps> for Observation {
    fn from(maps: &Maps) -> Self {
        Self {
            potentials: maps.potentials.map(f64::from),
            sampling: maps.sampling,
            clock: maps.clock,
        }
    }
}

impl From<Maps> for Observation {
    fn from(maps: Maps) -> Self {
        Self::from(&maps)
    }
}

impl Observation {
    /// Volts as [time, electrode], against any reference. Times that begin before zero are taken
    /// to count from the R peak.
    pub fn new(potentials: Matrix<f64>, start_s: f64, rate_hz: f64) -> Result<Self> {
        let sampling = Sampling::new(start_s, rate_hz, potentials.shape()[0])?;
        Ok(Self { potentials, sampling, clock: Clock::guessed(&sampling) })
    }

    /// Volts as [time, electrode].
    pub fn potentials(&self) -> &Matrix<f64> {
        &self.potentials
    }

    /// The same against each map's own mean, as a model's lead field is.
    pub fn centred_potentials(&self) -> Matrix<f64> {
        self.potentials.clone().centred()
    }

    /// When the maps were taken.
    pub fn sampling(&self) -> &Sampling {
        &self.sampling
    }

    /// Over all samples and electrodes, V.
    pub fn rms(&self) -> f64 {
        norm(self.potentials.as_slice()) / (self.potentials.as_slice().len() as f64).sqrt()
    }

    /// The same with white noise this many decibels below [`Self::rms`].
    pub fn with_noise(mut self, snr_db: f64, seed: u64) -> Result<Self> {
        self.add_noise_below(snr_db, seed, "")?;
        Ok(self)
    }

    /// Each case draws its own noise.
    #[doc(hidden)]
    pub fn add_noise_below(&mut self, snr_db: f64, seed: u64, case: &str) -> Result<()> {
        check_range("snr_db", snr_db, -20.0..=300.0)?;
        self.add_noise(self.rms() * 10f64.powf(-snr_db / 20.0), seed, case);
        Ok(())
    }

    /// White noise of this standard deviation.
    #[doc(hidden)]
    pub fn add_noise(&mut self, size: f64, seed: u64, case: &str) {
        let mut chance = Stream::new(seed, &format!("noise of {case}"), 0);
        for value in self.potentials.as_mut_slice() {
            *value += size * chance.normal();
        }
    }

    /// Refuses maps from which a model of so many electrodes can learn nothing.
    pub(crate) fn check_for(&self, electrodes: usize) -> Result<()> {
        let columns = self.potentials.shape()[1];
        if columns != electrodes {
            let message =
                format!("the maps have {columns} electrodes, and the model has {electrodes}");
            return Err(Error::input(message)
                .help("give the maps as [time, electrode], and the model their electrodes"));
        }
        let values = self.potentials.as_slice();
        if let Some(at) = values.iter().position(|volts| !volts.is_finite()) {
            let message = format!(
                "the maps hold {} at sample {}, electrode {}",
                values[at],
                at / columns,
                at % columns
            );
            return Err(Error::input(message).help("mend that value, or leave the electrode out"));
        }
        if values.iter().all(|&volts| volts == 0.0) {
            return Err(
                Error::input("the maps are zero throughout").help("give maps that hold a beat")
            );
        }
        Ok(())
    }
}
