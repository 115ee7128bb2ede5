//! An estimate as its values and one text, so that another language can keep and copy it.

use cardiofield_base::geometry::Mesh;
use cardiofield_base::{Clock, Error, Matrix, Result, Sampling};
use serde::{Deserialize, Serialize};

use crate::timing::Timing;
use crate::{Estimate, Finding, Quantity, Sources};

#[derive(Serialize, Deserialize)]
struct About {
    shape: [usize; 2],
    quantity: Quantity,
    sources: Option<Surface>,
    start_s: f64,
    rate_hz: f64,
    beat_interval_s: Option<f64>,
    finding: Finding,
    timing: Option<Timing>,
    uncertainty: Option<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
struct Surface {
    positions: Vec<[f64; 3]>,
    triangles: Vec<[usize; 3]>,
    areas: Vec<f64>,
    has_own_axes: bool,
}

impl Estimate {
    /// All but the values, for [`Self::from_portable`].
    #[doc(hidden)]
    pub fn portable(&self) -> String {
        let surface = |sources: &Sources| Surface {
            positions: sources.positions(),
            triangles: sources.triangles().into(),
            areas: sources.areas.clone(),
            has_own_axes: sources.has_own_axes,
        };
        let about = About {
            shape: self.values.shape(),
            quantity: self.quantity,
            sources: self.sources().map(surface),
            start_s: self.sampling.start,
            rate_hz: self.sampling.rate,
            beat_interval_s: match self.clock {
                Clock::RPeak { interval } => Some(interval),
                _ => None,
            },
            finding: self.finding.clone(),
            timing: self.timing().cloned(),
            uncertainty: self.uncertainty.clone(),
        };
        serde_json::to_string(&about).expect("it is numbers and texts")
    }

    #[doc(hidden)]
    pub fn from_portable(values: Matrix<f64>, about: &str) -> Result<Self> {
        let about =
            serde_json::from_str::<About>(about).ok().filter(|about| about.shape == values.shape());
        let about = about.ok_or_else(|| {
            Error::input("the estimate's values are not those that it describes")
                .help("invert again")
        })?;
        let sources = |Surface { positions, triangles, areas, has_own_axes }| Sources {
            mesh: Mesh { vertices: positions.into_iter().map(Into::into).collect(), triangles },
            areas,
            has_own_axes,
        };
        Ok(Self {
            values,
            quantity: about.quantity,
            sources: about.sources.map(sources),
            sampling: Sampling::new(about.start_s, about.rate_hz, about.shape[0])?,
            clock: about
                .beat_interval_s
                .map_or(Clock::Recipe, |interval| Clock::RPeak { interval }),
            finding: about.finding,
            timing: about.timing.into(),
            uncertainty: about.uncertainty,
        })
    }
}
