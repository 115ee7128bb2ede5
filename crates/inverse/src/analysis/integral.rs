//! A beat's integral characteristics over time, by either method.

use std::fmt;

use cardiofield_base::error::check_range;
use cardiofield_base::geometry::AXES;
use cardiofield_base::matrix::{norm, position_of_max};
use cardiofield_base::words::fixed;
use cardiofield_base::{Error, Matrix, Monitor, Result, Sampling};
use cardiofield_formats::array::{Array, Rows, Values};
use serde::Serialize;

use super::Characteristics;
use super::analyser::Analyser;
use crate::{Model, Observation};

const COLUMNS: [&str; 7] =
    ["px", "py", "pz", "center_x_m", "center_y_m", "center_z_m", "complexity"];
const QUADRUPOLE: [&str; 6] = ["qxx", "qyy", "qzz", "qxy", "qxz", "qyz"];

/// How the heart's dipole and quadrupole are drawn from a map.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Integral {
    /// The CK-2's way: the integral of the potential over the body's surface.
    Surface,
    /// A fit of multipoles through the lead field.
    Multipole {
        /// The highest degree, from 2 to 16. `None` takes up to 8, by the number of electrodes.
        degree: Option<usize>,
    },
}

impl Default for Integral {
    fn default() -> Self {
        Self::Multipole { degree: None }
    }
}

impl Integral {
    /// `surface` or `multipole`. A degree for the first has no effect, and gets a warning.
    pub fn named(name: &str, degree: Option<usize>, monitor: &Monitor) -> Result<Self> {
        match name {
            "multipole" => Ok(Self::Multipole { degree }),
            "surface" => {
                monitor.warn(degree.map(|_| "--degree has no effect with the method surface"));
                Ok(Self::Surface)
            }
            _ => Err(Error::unknown("method", name, &["surface", "multipole"])),
        }
    }

    /// The name used in flags and files.
    pub fn name(self) -> &'static str {
        match self {
            Self::Surface => "surface",
            Self::Multipole { .. } => "multipole",
        }
    }

    pub(crate) fn analyser(self, model: &Model) -> Result<Analyser> {
        let body = model.body()?;
        let measured = body.anatomy.electrodes();
        let medium = &body.channels.medium;
        match (self, &medium.torso.body) {
            (Self::Surface, Some(meshed)) => Ok(Analyser::over_skin(
                &body.channels.electrodes,
                &meshed.skin,
                medium.conductivity,
            )),
            (Self::Surface, None) => {
                Analyser::surface(measured, medium.torso.frame.ends(), medium.conductivity)
            }
            (Self::Multipole { degree }, _) => {
                let degree = degree.unwrap_or(Analyser::usual_degree(measured.count()));
                check_range("the degree", degree as f64, 2.0..=16.0)?;
                Analyser::multipole(&body.channels, body.grid.center, degree)
            }
        }
    }
}

/// The heart's dipole, electrical centre, complexity and quadrupole at each sample.
#[derive(Debug, Clone)]
pub struct Analysis {
    #[doc(hidden)]
    pub series: Vec<Characteristics>,
    sampling: Sampling,
    method: Integral,
}

/// The characteristics at the instant when the dipole is largest.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct Peak {
    /// When that is.
    pub time_s: f64,
    /// A·m.
    pub dipole: [f64; 3],
    /// The electrical centre.
    pub center_m: [f64; 3],
    /// K0: what one dipole at that centre leaves of the quadrupole.
    pub complexity: f64,
}

impl Analysis {
    /// Analyses maps in a model's anatomy.
    pub fn of(observation: &Observation, model: &Model, method: Integral) -> Result<Self> {
        observation.check_for(model.electrode_count())?;
        let series = method.analyser(model)?.apply(&observation.potentials);
        Ok(Self { series, sampling: observation.sampling, method })
    }

    /// The times of the rows.
    pub fn sampling(&self) -> &Sampling {
        &self.sampling
    }

    /// How it was done.
    pub fn method(&self) -> Integral {
        self.method
    }

    /// The total dipole in A·m, as [time, 3].
    pub fn dipole(&self) -> Matrix<f64> {
        Matrix::from_fn(self.series.len(), 3, |sample, axis| self.series[sample].dipole[axis])
    }

    /// The electrical centre in m, as [time, 3]; NaN while the dipole is near zero.
    pub fn center(&self) -> Matrix<f64> {
        Matrix::from_fn(self.series.len(), 3, |sample, axis| self.series[sample].center[axis])
    }

    /// K0 at each sample; NaN where the centre is.
    pub fn complexity(&self) -> Vec<f64> {
        self.series.iter().map(|sample| sample.complexity).collect()
    }

    /// The quadrupole about the origin in A·m², as [time, 6]: xx, yy, zz, xy, xz, yz.
    pub fn quadrupole(&self) -> Matrix<f64> {
        Matrix::from_fn(self.series.len(), 6, |sample, part| self.series[sample].quadrupole[part])
    }

    /// The instant of the largest dipole.
    pub fn peak(&self) -> Peak {
        let at = position_of_max(self.series.iter().map(|sample| sample.dipole.norm()));
        let Characteristics { dipole, center, complexity, .. } = self.series[at];
        Peak {
            time_s: self.sampling.time_s(at),
            dipole: dipole.into(),
            center_m: center.into(),
            complexity,
        }
    }

    /// The dipole, centre and complexity as one table, and after them the quadrupole if it is wanted.
    pub fn array(&self, with_quadrupole: bool) -> Array {
        let extra = if with_quadrupole { &QUADRUPOLE[..] } else { &[] };
        let columns: Vec<String> = COLUMNS.iter().chain(extra).map(|&name| name.into()).collect();
        let row = |at: &Characteristics| {
            [
                at.dipole.as_slice(),
                at.center.as_slice(),
                &[at.complexity],
                &at.quadrupole[..extra.len()],
            ]
            .concat()
        };
        let values = self.series.iter().flat_map(row).collect();
        let values = Values::Double(Matrix::from_vec(self.series.len(), columns.len(), values));
        Array::new("characteristics", values, Rows::Time(self.sampling), columns, None)
            .note("units", "p in A m; q in A m^2, about the origin")
            .note("axes", AXES)
            .note("method", self.method.name())
    }
}

impl fmt::Display for Peak {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [x, y, z] = self.center_m.map(|metres| fixed(1e3 * metres, 1));
        write!(
            f,
            "The dipole peaks at {:.1} ms with {:.3e} A·m. Its centre is then at ({x}, {y}, {z}) mm, and K0 is {}.",
            1e3 * self.time_s,
            norm(&self.dipole),
            fixed(self.complexity, 3)
        )
    }
}
