//! The values of a recipe that differ from one subject to the next.

use cardiofield_base::error::rounded;
use cardiofield_base::geometry::Vec3;
use cardiofield_base::{Error, Result};
use cardiofield_formats::toml_in::Key;

use super::distribution::Distribution;
use super::keys::{Distributions, Population};
use crate::recipe::keys::Recipe;

/// The usual standard deviation.
enum Usual {
    Percent(f64),
    Absolute(f64),
    /// In percent, around a mean that is this share of the recipe's value.
    Lowered {
        percent: f64,
        share: f64,
    },
}

impl Usual {
    fn around(&self, own: f64) -> Distribution {
        let part = |share: f64| rounded(share * own).parse::<f64>().unwrap_or(own);
        match *self {
            Self::Percent(percent) => Distribution::around(None, part(percent / 100.0).abs()),
            Self::Absolute(sd) => Distribution::around(None, sd),
            Self::Lowered { percent, share } => {
                Distribution::around(part(share), part(share * percent / 100.0))
            }
        }
    }
}

/// Finds a value in a recipe; `None` where its meshes fix the value, or it has no meaning.
type Slot = fn(&mut Recipe) -> Option<&mut f64>;

pub(super) struct Quantity {
    table: &'static str,
    key: &'static str,
    slot: Slot,
    usual: Usual,
    /// The axis of the torso with which its own value grows.
    follows: Option<usize>,
}

fn is_generated(keys: &Recipe) -> bool {
    keys.torso.mesh.is_none() && keys.torso.region.is_empty() && keys.heart.mesh.is_none()
}

fn posed(keys: &mut Recipe) -> Option<&mut crate::recipe::keys::Heart> {
    keys.heart.mesh.is_none().then_some(&mut keys.heart)
}

impl Quantity {
    const fn new(table: &'static str, key: &'static str, usual: Usual, slot: Slot) -> Self {
        Self { table, key, slot, usual, follows: None }
    }

    const fn following(self, axis: usize) -> Self {
        Self { follows: Some(axis), ..self }
    }
}

/// The torso comes first, as the heart follows it. The published ECG is at the upper limit of the
/// normal size and fills its time window, so the ventricles' amplitude and duration are drawn around less.
pub(super) const QUANTITIES: [Quantity; 19] = [
    Quantity::new("torso", "radius_mm", Usual::Percent(7.0), |keys| {
        (is_generated(keys) && keys.anatomy.is_none()).then_some(&mut keys.torso.radius_mm)
    }),
    Quantity::new("torso", "height_mm", Usual::Percent(5.0), |keys| {
        is_generated(keys).then_some(&mut keys.torso.height_mm)
    }),
    Quantity::new("torso", "conductivity_s_per_m", Usual::Percent(5.0), |keys| {
        Some(&mut keys.torso.conductivity_s_per_m)
    }),
    Quantity::new("anatomy", "width_mm", Usual::Percent(6.0), |keys| {
        Some(&mut keys.anatomy.as_mut()?.width_mm)
    }),
    Quantity::new("anatomy", "depth_mm", Usual::Percent(6.0), |keys| {
        Some(&mut keys.anatomy.as_mut()?.depth_mm)
    }),
    Quantity::new("anatomy", "lungs_s_per_m", Usual::Percent(15.0), |keys| {
        Some(&mut keys.anatomy.as_mut()?.lungs_s_per_m)
    }),
    Quantity::new("heart", "radius_mm", Usual::Percent(4.0), |keys| {
        (keys.anatomy.is_none() && keys.heart.mesh.is_none()).then_some(&mut keys.heart.radius_mm)
    })
    .following(0),
    Quantity::new("heart", "x_mm", Usual::Absolute(4.0), |keys| posed(keys)?.center_mm.get_mut(0))
        .following(0),
    Quantity::new("heart", "y_mm", Usual::Absolute(4.0), |keys| posed(keys)?.center_mm.get_mut(1))
        .following(1),
    Quantity::new("heart", "z_mm", Usual::Absolute(8.0), |keys| posed(keys)?.center_mm.get_mut(2))
        .following(2),
    Quantity::new("heart", "tilt_right_deg", Usual::Absolute(10.0), |keys| {
        Some(&mut posed(keys)?.tilt_right_deg)
    }),
    Quantity::new("heart", "tilt_back_deg", Usual::Absolute(8.0), |keys| {
        Some(&mut posed(keys)?.tilt_back_deg)
    }),
    Quantity::new("atria", "speed_m_per_s", Usual::Percent(8.0), |keys| {
        Some(&mut keys.heart.atria.speed_m_per_s)
    }),
    Quantity::new("atria", "amplitude_mv", Usual::Percent(8.0), |keys| {
        Some(&mut keys.heart.atria.amplitude_mv)
    }),
    Quantity::new("ventricles", "speed_m_per_s", Usual::Percent(8.0), |keys| {
        Some(&mut keys.heart.ventricles.speed_m_per_s)
    }),
    Quantity::new(
        "ventricles",
        "amplitude_mv",
        Usual::Lowered { percent: 8.0, share: 0.8 },
        |keys| Some(&mut keys.heart.ventricles.amplitude_mv),
    ),
    Quantity::new(
        "ventricles",
        "duration_ms",
        Usual::Lowered { percent: 3.0, share: 0.95 },
        |keys| Some(&mut keys.heart.ventricles.duration_ms),
    ),
    Quantity::new("ventricles", "transit_ms", Usual::Percent(8.0), |keys| {
        Some(&mut keys.heart.ventricles.transit_ms)
    }),
    Quantity::new("ventricles", "outer_lead_ms", Usual::Percent(12.0), |keys| {
        Some(&mut keys.heart.ventricles.outer_lead_ms)
    }),
];

impl Population {
    fn tables(&mut self) -> [(&'static str, &mut Distributions); 5] {
        [
            ("torso", &mut self.torso),
            ("anatomy", &mut self.anatomy),
            ("heart", &mut self.heart),
            ("atria", &mut self.atria),
            ("ventricles", &mut self.ventricles),
        ]
    }

    /// Checks the body's distributions, and writes the usual ones in.
    pub(super) fn resolve_body(&mut self, key: &Key, body: &mut Recipe) -> Result<()> {
        for (table, given) in self.tables() {
            let at = key.get(table);
            let quantities = QUANTITIES.iter().filter(|quantity| quantity.table == table);
            let known: Vec<&str> = quantities.clone().map(|quantity| quantity.key).collect();
            if let Some(name) = given.keys().find(|name| !known.contains(&name.as_str())) {
                return Err(at.get(name).blame(Error::unknown("key", name, &known)));
            }
            for Quantity { key: name, slot, usual, .. } in quantities {
                let at = at.get(name);
                let own = slot(body).copied();
                let Some(own) = own else {
                    if given.contains_key(*name) {
                        return Err(at.error(
                            format!("{at} cannot vary in this recipe's anatomy"),
                            "leave it out; docs/population.md lists what varies in each",
                        ));
                    }
                    continue;
                };
                let usual = || usual.around(own);
                given.entry((*name).to_owned()).or_insert_with(usual).check(&at, Some(own))?;
            }
        }
        Ok(())
    }

    /// Replaces the body's values by `draw(label, distribution, own value)`.
    pub(super) fn vary_body(
        &self,
        usual: &Recipe,
        body: &mut Recipe,
        mut draw: impl FnMut(String, &Distribution, f64) -> f64,
    ) {
        let tables = [
            ("torso", &self.torso),
            ("anatomy", &self.anatomy),
            ("heart", &self.heart),
            ("atria", &self.atria),
            ("ventricles", &self.ventricles),
        ];
        for Quantity { table, key, slot, follows, .. } in &QUANTITIES {
            let scale = follows.map_or(1.0, |axis| growth(usual, body)[axis]);
            let distribution = tables
                .iter()
                .find(|(name, _)| name == table)
                .and_then(|(_, given)| given.get(*key));
            if let Some((value, distribution)) = slot(body).zip(distribution) {
                *value = draw(format!("{table}_{key}"), distribution, scale * *value);
            }
        }
    }
}

/// How much larger a subject's torso is than the recipe's, along each axis.
pub(super) fn growth(usual: &Recipe, body: &Recipe) -> Vec3 {
    let size = |keys: &Recipe| match &keys.anatomy {
        Some(anatomy) => Vec3::new(anatomy.depth_mm, anatomy.width_mm, keys.torso.height_mm),
        None => Vec3::new(keys.torso.radius_mm, keys.torso.radius_mm, keys.torso.height_mm),
    };
    size(body).component_div(&size(usual))
}
