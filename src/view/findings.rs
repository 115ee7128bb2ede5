//! A measurement or an estimate, beside the truth if that is given.

use cardiofield_bank::Dataset;
use cardiofield_base::geometry::Vec3;
use cardiofield_base::{Error, Maps, Result};
use cardiofield_inverse::analysis::{Analysis, Characteristics, Integral};
use cardiofield_inverse::{Estimate, Model, Observation, Quantity, Source, Sources};
use cardiofield_model::{Conductor, Recipe};
use cardiofield_study::compare::TrueMaps;
use cardiofield_study::score::{Aligned, Facts, Ideal, Subject};

use super::heart::{self, HeartView, ZoneMark};
use super::scene::{self, Scene};

const TRUTH: &str = "truth";

pub(super) struct Findings(Vec<Scene>);

/// The case that a measurement or an estimate should equal.
#[derive(Clone, Copy)]
pub(super) struct TrueCase<'a> {
    pub dataset: &'a Dataset,
    pub name: &'a str,
    pub conductor: Conductor,
}

/// Measured maps. Their dipole is fitted in the anatomy that is assumed, if the electrodes allow it.
pub(super) fn measured(maps: Maps, assumed: &Recipe) -> Scene {
    let anatomy = assumed.anatomy().with_electrodes(maps.electrodes().clone());
    let analyse = |model| Analysis::of(&Observation::from(&maps), &model, Integral::default());
    let series =
        Model::new(&anatomy, Source::DoubleLayer).and_then(analyse).map(|found| found.series);
    Scene {
        dipoles: scene::dipoles(&series.unwrap_or_default()),
        ..Scene::of_maps("measured", maps)
    }
}

impl Findings {
    pub fn of_measurement(
        dataset: &Dataset,
        assumed: &Recipe,
        truth: Option<TrueCase>,
    ) -> Result<Self> {
        scene::check_size(&dataset.sampling(), dataset.electrodes().count())?;
        let maps = dataset.maps_of(dataset.baseline(), dataset.conductor(None)?)?;
        let mut scenes = vec![measured(maps.clone(), assumed)];
        if let Some(TrueCase { dataset: other, name, conductor }) = truth {
            let recipe = other.recipe()?;
            let case = recipe.case(name)?;
            let TrueMaps { maps: true_maps, errors } =
                TrueMaps::of(&maps, &recipe, case, conductor)?;
            let subject = Subject::new(&recipe);
            let truth =
                Aligned::new(&subject, case, other.beat(name)?, maps.clock, &maps.sampling)?;
            scenes[0].notes.push(format!(
                "QRS is {:.2} % off the truth, and early ST {:.1} µV RMS.",
                errors.qrs_error_percent, errors.early_st_rms_uv
            ));
            scenes[0].torso = Some(recipe.setting.torso.clone());
            scenes.push(true_scene(&recipe, name, &truth, true_maps)?);
        }
        Ok(Self(scenes))
    }

    pub fn of_estimate(mut estimate: Estimate, truth: Option<TrueCase>) -> Result<Self> {
        scene::check_size(&estimate.sampling, estimate.values.shape()[1])?;
        let Some(TrueCase { dataset: other, name, conductor }) = truth else {
            return Ok(Self(vec![estimated(&estimate)?]));
        };
        let recipe = other.recipe()?;
        let case = recipe.case(name)?;
        let subject = Subject::new(&recipe);
        let truth =
            Aligned::new(&subject, case, other.beat(name)?, estimate.clock, &estimate.sampling)?;
        let score = truth.score(&estimate)?;
        if estimate.quantity != Quantity::Dipole && estimate.sources.is_none() {
            estimate.quantity = Quantity::of_cells(&recipe.shape);
            estimate.sources = Some(Sources::of_columns(&recipe.shape, estimate.values.shape()[1]));
        }
        let field = recipe.lead_field(conductor)?;
        let mut maps = field.apply(&truth.beat, &truth.sampling)?;
        if truth.beat.has_offset() {
            // The leads are shown as by an amplifier.
            maps.ecg = field.apply(&truth.beat.clone().without_offset(), &truth.sampling)?.ecg;
        }
        let mut found = estimated(&estimate)?;
        let mut real =
            true_scene(&recipe, name, &truth, Maps { sampling: estimate.sampling, ..maps })?;
        if let Some(sources) = &estimate.sources {
            let Ideal { values, facts: Facts { activation, .. } } =
                truth.on_sources(&estimate, estimate.quantity, sources)?;
            let mut heart = HeartView::of_table(estimate.quantity, sources, &values, activation);
            heart.zones = heart::zones_of(&recipe.shape, case);
            let cells = recipe.shape.cells_under(&sources.mesh);
            heart.zone_numbers = cells.map(|cells| truth.beat.at_cells(&cells).zone);
            real.heart = Some(heart);
        }
        let mut note = |name: &str, figure: Option<f64>, unit: &str| {
            found.notes.extend(figure.map(|value| format!("{name}: {value:.2}{unit}")));
        };
        note("Spatial correlation", score.spatial_correlation, "");
        note("Activation error", score.activation_error_ms, " ms");
        note("Dipole error", score.dipole_error_percent, " %");
        note("Zone centre error", score.zone_center_error_mm, " mm");
        Ok(Self(vec![found, real]))
    }

    pub(super) fn names(&self) -> Vec<&str> {
        self.0.iter().map(|scene| scene.name.as_str()).collect()
    }

    pub(super) fn scene(&self, name: &str) -> Result<&Scene> {
        self.0
            .iter()
            .find(|scene| scene.name == name)
            .ok_or_else(|| Error::unknown("case", name, &self.names()))
    }
}

/// `maps` are on the clock of what the truth is held against.
fn true_scene(recipe: &Recipe, case: &str, truth: &Aligned, maps: Maps) -> Result<Scene> {
    let shift = truth.sampling.start - maps.sampling.start;
    let series: Vec<Characteristics> = truth.characteristics();
    Ok(Scene {
        heart: Some(HeartView::of_beat(recipe, recipe.case(case)?, truth.beat.clone(), shift)),
        torso: Some(recipe.setting.torso.clone()),
        dipoles: scene::dipoles(&series),
        ..Scene::of_maps(TRUTH, maps)
    })
}

fn estimated(estimate: &Estimate) -> Result<Scene> {
    let values = &estimate.values;
    let mut scene = Scene::empty("estimate", estimate.sampling);
    scene.notes.push(format!("Method: {}", estimate.finding.method));
    if estimate.quantity == Quantity::Dipole {
        scene.dipoles =
            values.rows().map(|row| [&row[3..6], &row[..3]].map(Vec3::from_row_slice)).collect();
        return Ok(scene);
    }
    let sources = estimate.sources.as_ref().ok_or_else(|| {
        Error::input("the estimate's sources have no positions to draw them at")
            .help("add --truth with the bank whose cells they are")
    })?;
    if estimate.quantity == Quantity::Moment {
        scene.dipoles = scene::dipoles(&Characteristics::of_layer(values, &sources.mesh));
    }
    let activation = estimate.activation_s().unwrap_or(vec![f64::NAN; sources.areas.len()]);
    let mut heart = HeartView::of_table(estimate.quantity, sources, values, activation);
    if let Some(call) = estimate.finding.zone.as_ref().filter(|call| call.found)
        && let Some(center) = call.center_mm
        && let Some(diameter) = call.diameter_mm
    {
        heart.zones.push(ZoneMark::new(Vec3::from(center) / 1e3, diameter / 1e3));
    }
    let note = "A uniform layer cannot be seen from outside, so each instant's mean is taken off \
                the heart.";
    scene.notes.push(note.into());
    Ok(Scene { heart: Some(heart), ..scene })
}
