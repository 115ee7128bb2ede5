//! Finds an ischemic zone: by the recipe's own heart where that fits the maps, and else by the
//! shift of ST.

mod fit;
mod guess;
mod injury;
mod sight;
mod start;
mod twin;

use cardiofield_base::{Error, Monitor, Result};

use crate::{Estimate, Model, Observation, Prepared, Quantity, Solver, Source, ZoneCall};
use injury::Injury;
use twin::Twin;

/// The recipe's heart is not believed if it leaves more of the maps than this, %.
const POOR_PERCENT: f64 = 15.0;

/// Says whether the maps show an ischemic zone, and where.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct ZoneFit;

impl ZoneFit {
    /// It has no settings.
    pub fn new() -> Self {
        Self
    }
}

impl Solver for ZoneFit {
    fn name(&self) -> String {
        "zone".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        // A volume heart has fibres and a conduction system, which the twin would take for disease.
        let body = model.body().ok().filter(|body| body.anatomy.physiology.volume.is_none());
        let twin = body.map(Twin::new).transpose()?;
        let layer = model.of_source(Source::DoubleLayer, "zone")?;
        let Some(twin) = twin else {
            let injury = Injury::new(&layer)?;
            return Ok(Prepared::new(self, &layer, move |maps, monitor| {
                injury.find(maps, monitor)
            }));
        };
        Ok(Prepared::new(self, model, move |observation, monitor| {
            second_opinion(twin.find(observation, monitor)?, &layer, observation, monitor)
        }))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}

/// The twin's estimate if it fits. A meshed heart is otherwise judged by ST, and a sphere not at all.
fn second_opinion(
    twin: Option<Estimate>,
    layer: &Model,
    observation: &Observation,
    monitor: &Monitor,
) -> Result<Estimate> {
    let left = twin.as_ref().and_then(|twin| twin.finding.residual_percent).unwrap_or(100.0);
    match twin {
        Some(estimate) if left <= POOR_PERCENT => Ok(estimate),
        _ if layer.quantity() == Quantity::DoubleLayer => {
            monitor.note(format_args!(
                "the recipe's own beat leaves {left:.0} % of the maps unexplained, so only ST is judged"
            ));
            Injury::new(layer)?.find(observation, monitor)
        }
        Some(mut estimate) => {
            monitor.warn([format!(
                "the fitted heart leaves {left:.0} % of the maps unexplained, so no zone is called; \
                 check the recipe's anatomy and stimuli"
            )]);
            estimate.finding.zone = Some(ZoneCall::none());
            Ok(estimate)
        }
        None => Err(Error::input("the maps are nothing like a beat of the recipe's heart").help(
            "check the electrodes' order and the maps' sign, and that the recipe has a ventricular stimulus",
        )),
    }
}
