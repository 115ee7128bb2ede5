//! How the solvers' model differs from the one that made the maps. Each error has exactly its
//! stated size, in a direction that depends on the seed alone.

use std::sync::Arc;

use cardiofield_base::error::rounded;
use cardiofield_base::geometry::Vec3;
use cardiofield_base::random::Stream;
use cardiofield_base::{Electrodes, Error, Result};
use cardiofield_formats::toml_in::Key;
use cardiofield_inverse::{Model, Source};
use cardiofield_model::field::{Body, Region, Torso};
use cardiofield_model::geometry::{Shape, tangents};
use cardiofield_model::{Anatomy, Conductor, Recipe};
use nalgebra::Rotation3;

use crate::keys;

/// Stimuli are early or late by the timing error's share of this, s.
const STIMULUS_SCALE: f64 = 0.03;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct ModelError {
    heart_shift: f64,
    heart_turn: f64,
    electrode_shift: f64,
    conductivity: f64,
    torso: f64,
    regions: f64,
    timing: f64,
    source: Source,
    sources: usize,
    pub conductor: Conductor,
}

impl ModelError {
    pub fn check(
        key: &Key,
        table: &keys::Model,
        recipe: &Recipe,
        conductor: Conductor,
    ) -> Result<Self> {
        let size = |name, given: Option<f64>, usual: f64, most: f64| {
            key.number(name, given.unwrap_or(if table.exact { 0.0 } else { usual }), 0.0..=most)
        };
        let usual_sources = if table.exact {
            Model::usual_sources(&recipe.shape)
        } else {
            (recipe.shape.cells() / 2).clamp(12, 1000)
        };
        Ok(Self {
            heart_shift: size("heart_shift_mm", table.heart_shift_mm, 5.0, 50.0)? / 1e3,
            heart_turn: size("heart_turn_deg", table.heart_turn_deg, 5.0, 90.0)?.to_radians(),
            electrode_shift: size("electrode_shift_mm", table.electrode_shift_mm, 2.0, 50.0)? / 1e3,
            conductivity: size("conductivity_percent", table.conductivity_percent, 10.0, 90.0)?
                / 100.0,
            torso: key.number("torso_percent", table.torso_percent, 0.0..=10.0)? / 100.0,
            regions: key.number("regions_percent", table.regions_percent, 0.0..=90.0)? / 100.0,
            timing: size("timing_percent", table.timing_percent, 10.0, 50.0)? / 100.0,
            source: table.source.parse().map_err(|error| key.get("source").blame(error))?,
            sources: match table.sources {
                _ if recipe.shape.own_triangles().is_some() => (recipe.shape.boundary())
                    .map_or(recipe.shape.vertices(), |boundary| boundary.cells.len()),
                Some(count) => key.count("sources", count, 12..=Model::MAX_SOURCES)?,
                None => usual_sources,
            },
            conductor: table
                .conductor
                .as_deref()
                .map_or(Ok(conductor), str::parse)
                .map_err(|error| key.get("conductor").blame(error))?,
        })
    }

    /// Whether the solvers get the generator's own geometry and conductor.
    pub fn is_inverse_crime(&self, conductor: Conductor) -> bool {
        self.heart_shift
            + self.heart_turn
            + self.electrode_shift
            + self.conductivity
            + self.torso
            + self.regions
            == 0.0
            && self.conductor == conductor
    }

    pub fn differs_only_in_conductor(&self, other: &Self) -> bool {
        self.conductor != other.conductor && *self == Self { conductor: self.conductor, ..*other }
    }

    pub fn describe(&self) -> String {
        let [shift, turn, electrodes, conductivity, timing] = [
            1e3 * self.heart_shift,
            self.heart_turn.to_degrees(),
            1e3 * self.electrode_shift,
            100.0 * self.conductivity,
            100.0 * self.timing,
        ]
        .map(rounded);
        let others = [("the torso's width", self.torso), ("the regions' contrast", self.regions)];
        let others = others.into_iter().filter(|(_, share)| *share > 0.0);
        let others: String = others
            .map(|(what, share)| format!(", {what} by {} %", rounded(100.0 * share)))
            .collect();
        format!(
            "{} conductor, {}; the heart is off by {shift} mm and {turn}°, the electrodes by {electrodes} mm{others}, conductivity by {conductivity} % and timing by {timing} %",
            self.conductor,
            if self.source == Source::DoubleLayer {
                format!("{} sources", self.sources)
            } else {
                "surface potentials".into()
            }
        )
    }

    fn wrong_torso(&self, truth: &Anatomy, shape: &Shape, seed: u64) -> Torso {
        let mut chance = Stream::new(seed, "torso error", 0);
        let mut torso =
            truth.setting.torso.deformed(1.0 + self.torso * chance.sign(), &truth.shape, shape);
        if let Some(body) = torso.body.as_mut().filter(|_| self.regions > 0.0) {
            // Lowering a jump keeps every conductivity positive; raising one may not.
            let wrong = |region: &Region| {
                let sign = if region.jump > 0.0 { chance.sign() } else { -1.0 };
                Region { jump: region.jump * (1.0 + self.regions * sign), ..region.clone() }
            };
            *body =
                Arc::new(Body::new(body.skin.clone(), body.regions.iter().map(wrong).collect()));
        }
        torso
    }

    pub fn apply(&self, truth: &Anatomy, electrodes: &Electrodes, seed: u64) -> Result<Model> {
        let mut assumed = truth.clone().with_conductor(self.conductor);
        let mut chance = Stream::new(seed, "model error", 0);
        let shape = Shape {
            center: truth.shape.center + self.heart_shift * chance.direction(),
            rotation: Rotation3::new(self.heart_turn * chance.direction()) * truth.shape.rotation,
            ..Shape::clone(&truth.shape)
        };
        let torso = &truth.setting.torso;
        let points = shape.with_cells(500).positions();
        if torso.depths(&points).into_iter().any(|depth| depth < 0.01 * torso.frame.radius) {
            return Err(Error::input(
                "the shifted heart touches the torso's wall; lower heart_shift_mm",
            ));
        }
        assumed.setting.torso = self.wrong_torso(truth, &shape, seed);
        assumed.shape = Arc::new(shape);
        assumed.setting.conductivity *= 1.0 + self.conductivity * chance.sign();
        let tissue = &mut assumed.physiology.ventricles;
        for value in [
            &mut tissue.speed,
            &mut tissue.transit,
            &mut tissue.duration,
            &mut tissue.outer_lead,
            &mut tissue.downstroke,
        ] {
            *value *= 1.0 + self.timing * chance.sign();
        }
        for stimulus in &mut assumed.stimuli {
            stimulus.time = (stimulus.time + self.timing * STIMULUS_SCALE * chance.sign()).max(0.0);
            let (sin, cos) = chance.phase().sin_cos();
            stimulus.place =
                truth.shape.slid(&stimulus.place, [self.timing * cos, self.timing * sin]);
        }
        let electrodes = electrodes.moved(|point| {
            let outward = (point - torso.frame.foot)
                .xy()
                .try_normalize(0.0)
                .map_or(Vec3::z(), |level| level.push(0.0));
            let [u, v] = tangents(&outward);
            let (sin, cos) = chance.phase().sin_cos();
            point + self.electrode_shift * (u * cos + v * sin)
        });
        Model::on_grid(&assumed.with_electrodes(electrodes), self.source, self.sources)
    }
}
