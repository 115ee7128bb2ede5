//! The errors that the checks of `[body]` measure.

use cardiofield_base::lazy::Lazy;
use cardiofield_base::matrix::{peak, product, relative_error};
use cardiofield_base::{Maps, Matrix, Result};
use cardiofield_model::heart::volume::Slab;
use cardiofield_model::heart::{Face, Firing};
use cardiofield_model::{Beat, Conductor, LeadField, Recipe};

const FEW_ELECTRODES: &str = "electrodes = { belts = 1, per_belt = 1 }";

/// A body with its lead field.
struct Ready {
    recipe: Recipe,
    field: LeadField,
}

impl Ready {
    fn new(toml: &str) -> Result<Self> {
        let recipe = Recipe::parse(toml)?;
        Ok(Self { field: recipe.lead_field(Conductor::Bounded)?, recipe })
    }

    /// The built-in one, which several checks share.
    fn usual() -> Result<&'static Self> {
        static USUAL: Lazy<Ready> = Lazy::new();
        USUAL.get(|| Self::new(&format!("{FEW_ELECTRODES}\n[body]")))
    }

    fn maps(&self, beat: &Beat) -> Result<Maps> {
        self.field.apply(beat, self.recipe.sampling())
    }

    /// The 12 leads of a recipe that has this body's shape.
    fn ecg(&self, recipe: &Recipe) -> Result<Vec<f32>> {
        Ok(self.maps(&first_beat(recipe))?.ecg.into_vec())
    }
}

fn first_beat(recipe: &Recipe) -> Beat {
    recipe.heart().beat(&recipe.cases()[0])
}

/// The RMS error in ms.
pub(super) fn slab() -> Result<f64> {
    let slab = Slab::new(0.001);
    Ok(1e3 * slab.error(&slab.ready().activate()))
}

/// The maps of an ectopic beat, whose atria are silent, against those of −σi·Vm·n on the boundary.
pub(super) fn against_double_layer() -> Result<f64> {
    const INTRACELLULAR: f64 = 0.1;
    let body = Ready::new(&format!(
        "electrodes = {{ belts = 8, per_belt = 10 }}
        time.rate_hz = 250
        case = [{{ name = 'paced', origin = 'rv-apex' }}]
        [body]
        resolution_mm = 3
        [body.conductivity]
        lungs_s_per_m = 0.2
        blood_s_per_m = 0.2
        along_fibres_s_per_m = {INTRACELLULAR}
        across_fibres_s_per_m = {INTRACELLULAR}"
    ))?;
    let recipe = &body.recipe;
    let beat = first_beat(recipe);
    let shape = &recipe.shape;
    let potentials =
        beat.moments(recipe.sampling()).column_range(shape.first_vertex()..shape.cells());
    let densities: Matrix<f64> = potentials.map(|volts| -INTRACELLULAR * f64::from(volts));
    let layer = recipe.setting.channels(Conductor::Bounded).layer_maps(&shape.mesh())?;
    let expected = product(densities.view(), layer.view());
    Ok(relative_error(body.maps(&beat)?.potentials.map(f64::from).as_slice(), expected.as_slice()))
}

/// All living cells of a heart with a scar fire as one. Their ECG, as a share of that heart's own.
pub(super) fn uniform_potential() -> Result<f64> {
    let body = Ready::usual()?;
    let recipe =
        body.recipe.retuned("case = [{ name = 'a', condition = 'old-anterior' }]\n[body]")?;
    let beat = first_beat(&recipe);
    let inner = Face { on: 0.1, off: 0.4, moment: 0.1 };
    let as_one =
        |firing: &Firing| Firing { inner, outer: Face { moment: 0.0, ..inner }, ..*firing };
    let uniform = Beat { firings: beat.firings.iter().map(as_one).collect(), ..beat.clone() };
    Ok(peak(body.maps(&uniform)?.ecg.into_vec()) / peak(body.maps(&beat)?.ecg.into_vec()))
}

pub(super) fn halved_mesh() -> Result<f64> {
    let usual = Ready::usual()?;
    let fine = Ready::new(&format!("{FEW_ELECTRODES}\nbody.resolution_mm = 1"))?;
    Ok(relative_error(&usual.ecg(&usual.recipe)?, &fine.ecg(&fine.recipe)?))
}

/// The largest change from the sinus node, any root, or an ectopic origin firing 1 µs later.
pub(super) fn moved_stimulus() -> Result<f64> {
    const STEP: f64 = 1e-6;
    let body = Ready::usual()?;
    let healthy = body.ecg(&body.recipe)?;
    let mut changes = Vec::new();
    for stimulus in 0..=body.recipe.stimuli.len() {
        let mut moved = body.recipe.clone();
        if let Some(properties) = &mut moved.physiology.volume {
            let conduction = &mut std::sync::Arc::make_mut(properties).conduction;
            let root = conduction.roots.get_mut(stimulus);
            *root.map_or(&mut conduction.sinus, |root| &mut root.delay) += STEP;
        }
        changes.push(relative_error(&body.ecg(&moved)?, &healthy));
    }
    let ectopic = |time: f64| {
        let case =
            format!("case = [{{ name = 'a', origin = 'rvot', origin_ms = {} }}]", 1e3 * time);
        body.ecg(&body.recipe.retuned(&format!("{case}\n[body]"))?)
    };
    changes.push(relative_error(&ectopic(0.1 + STEP)?, &ectopic(0.1)?));
    Ok(peak(changes))
}
