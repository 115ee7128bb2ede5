//! The cases of a bank or a recipe, as they are or edited.

use std::sync::{Arc, Mutex};

use cardiofield_bank::{Dataset, Misfits, Simulation};
use cardiofield_base::{Error, Result};
use cardiofield_inverse::analysis::Characteristics;
use cardiofield_model::recipe::{Edit, Population, Pose};
use cardiofield_model::{Beat, Conductor, Recipe};
use cardiofield_study::compare::level_on_tq;
use serde::{Deserialize, Serialize};

use super::heart::HeartView;
use super::scene::{self, Editable, Scene};

const MAX_LISTED: usize = 200;
/// Of a larger population, the rest is found by its whole name or number.
const MAX_SEARCHED: usize = 1_000_000;
const ENGINES_KEPT: usize = 3;
const OFFSET_NOTE: &str = "Ischemic muscle has a field even at rest. The maps show it, but the 12 \
                           leads have TQ at zero, as an amplifier shows them.";

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Choice {
    pub case: String,
    conductor: Option<String>,
    edit: Option<Edit>,
}

#[derive(Serialize)]
pub(super) struct Outline<'a> {
    case: &'a str,
    conductor: &'a str,
    conductors: Vec<&'a str>,
}

/// The first cases whose names fit a search.
#[derive(Serialize)]
pub(super) struct Found {
    names: Vec<String>,
    more: bool,
    /// Of all cases, fitting or not.
    total: usize,
}

/// What a lead field depends on.
#[derive(PartialEq)]
struct EngineKey {
    /// Among a population's.
    body: Option<String>,
    pose: Option<Pose>,
    conductor: Conductor,
}

/// One case of a population, which has a recipe of its own.
struct Member {
    dataset: Dataset,
    recipe: Recipe,
}

/// A case's scene before it has maps.
struct Truth {
    scene: Scene,
    /// Whether the heart has a field even at rest.
    has_offset: bool,
}

/// A heart in one pose, with its lead field. A change of zones or stimuli needs no new one.
struct Engine {
    key: EngineKey,
    original: Recipe,
    posed: Recipe,
    simulation: Simulation,
}

pub(super) struct Library {
    dataset: Dataset,
    recipe: Recipe,
    first_case: String,
    first_conductor: String,
    engines: Mutex<Vec<Arc<Engine>>>,
}

impl Library {
    /// The page opens on this case and conductor.
    pub fn new(dataset: Dataset, case: Option<&str>, conductor: Option<&str>) -> Result<Self> {
        scene::check_size(&dataset.sampling(), dataset.electrodes().count())?;
        let case = match (dataset.members(), case) {
            (Some(members), None) => Population::name(members.start),
            (Some(_), Some(name)) => dataset.member(case).map(|_| name.to_owned())?,
            (None, _) => dataset.case(case.or(Some(dataset.baseline())))?.to_owned(),
        };
        let first_conductor = dataset.conductor(conductor)?.to_owned();
        let recipe = dataset.recipe()?;
        Ok(Self { dataset, recipe, first_case: case, first_conductor, engines: Mutex::default() })
    }

    pub fn outline(&self) -> Outline<'_> {
        Outline {
            case: &self.first_case,
            conductor: &self.first_conductor,
            conductors: self.dataset.conductors(),
        }
    }

    pub fn find(&self, text: &str) -> Found {
        let text = text.trim().to_lowercase();
        let members = self.dataset.members();
        let total =
            members.as_ref().map_or_else(|| self.dataset.cases().len(), ExactSizeIterator::len);
        let matches =
            |name: &String| text.split_whitespace().all(|word| name.to_lowercase().contains(word));
        let mut found: Box<dyn Iterator<Item = String>> = match members {
            None => Box::new(self.dataset.cases().into_iter().map(String::from).filter(matches)),
            Some(members) => {
                let exact = text
                    .parse()
                    .ok()
                    .or(Population::index(&text))
                    .filter(|index| members.contains(index));
                let others = members.take(MAX_SEARCHED).filter(move |&index| Some(index) != exact);
                Box::new(exact.into_iter().chain(others).map(Population::name).filter(matches))
            }
        };
        let names: Vec<String> = found.by_ref().take(MAX_LISTED).collect();
        Found { names, more: found.next().is_some(), total }
    }

    /// `None` if this is no population.
    fn member(&self, case: &str) -> Result<Option<Member>> {
        let Some(dataset) = self.dataset.member(Some(case))? else { return Ok(None) };
        Ok(Some(Member { recipe: dataset.recipe()?, dataset }))
    }

    fn engine(&self, case: &str, pose: Option<Pose>, conductor: Conductor) -> Result<Arc<Engine>> {
        let key =
            EngineKey { body: self.dataset.members().map(|_| case.to_owned()), pose, conductor };
        // The lock is not held during the work, which may run another request on this thread.
        let engines = || super::lock(&self.engines);
        if let Some(engine) = engines().iter().find(|engine| engine.key == key) {
            return Ok(engine.clone());
        }
        let original =
            self.member(case)?.as_ref().map_or(&self.recipe, |own| &own.recipe).posed(None)?;
        let posed = original.posed(pose)?;
        let engine = Arc::new(Engine {
            key,
            simulation: Simulation::new(&posed, &[conductor])?,
            original,
            posed,
        });
        let mut engines = engines();
        engines.insert(0, engine.clone());
        engines.truncate(ENGINES_KEPT);
        Ok(engine)
    }

    /// The editor's zones, stimuli and pose mean nothing to a volume heart.
    fn is_editable(&self) -> bool {
        self.recipe.shape.volume().is_none()
    }

    fn check_edit(&self, edit: Option<&Edit>) -> Result<()> {
        if edit.is_some() && !self.is_editable() {
            return Err(Error::input("the page cannot edit a [body]")
                .help("save the recipe, and change its lesions, origin or blocks there"));
        }
        Ok(())
    }

    /// The recipe of that one case.
    pub(super) fn recipe(&self, Choice { case, edit, .. }: Choice) -> Result<Recipe> {
        self.check_edit(edit.as_ref())?;
        let own = self.member(&case)?;
        let recipe = own.as_ref().map_or(&self.recipe, |own| &own.recipe);
        let edit = edit.map_or_else(|| recipe.unedited(&case), Ok)?;
        recipe.posed(edit.pose)?.with_case(recipe, edit.case)
    }

    pub(super) fn scene(&self, Choice { case, conductor, edit }: Choice) -> Result<Scene> {
        self.check_edit(edit.as_ref())?;
        let conductor = self.dataset.conductor(conductor.as_deref())?;
        if let Some(edit) = edit {
            let engine = self.engine(&case, edit.pose, conductor.parse()?)?;
            let recipe = engine.posed.with_case(&engine.original, edit.case)?;
            let name = recipe.cases()[0].name();
            let beat = engine.simulation.beat(&recipe.cases()[0]);
            let (mut outcome, scene) = rayon::join(
                || engine.simulation.outcome(beat.clone()),
                || of_heart(&recipe, name, beat.clone()),
            );
            let mut misfits = Misfits::default();
            misfits.note(&recipe, name, &outcome);
            let notes = [recipe.warnings(), &misfits.warnings(&recipe)].concat();
            return Ok(Scene { maps: outcome.maps.pop(), notes, ..scene? });
        }
        let own = self.member(&case)?;
        let dataset = own.as_ref().map_or(&self.dataset, |own| &own.dataset);
        let recipe = own.as_ref().map_or(&self.recipe, |own| &own.recipe);
        let truth = || -> Result<Truth> {
            let beat = dataset.beat(&case)?;
            Ok(Truth { has_offset: beat.has_offset(), scene: of_heart(recipe, &case, beat)? })
        };
        let (maps, truth) = rayon::join(|| dataset.maps_of(&case, conductor), truth);
        let mut maps = maps?;
        let Truth { has_offset, mut scene } = truth?;
        if has_offset {
            level_on_tq(&mut maps.ecg);
            scene.notes.push(OFFSET_NOTE.into());
        }
        let usual_stimuli = serde_json::to_value(recipe.usual_stimuli()).unwrap_or_default();
        let editable = Editable { edit: recipe.unedited(&case)?, usual_stimuli };
        Ok(Scene { maps: Some(maps), editable: self.is_editable().then_some(editable), ..scene })
    }
}

/// All of a case's scene but its maps.
fn of_heart(recipe: &Recipe, case: &str, beat: Beat) -> Result<Scene> {
    let series = Characteristics::of_heart(&recipe.shape, &beat, recipe.sampling());
    Ok(Scene {
        dipoles: scene::dipoles(&series),
        heart: Some(HeartView::of_beat(recipe, recipe.case(case)?, beat, 0.0)),
        torso: Some(recipe.setting.torso.clone()),
        ..Scene::empty(case, *recipe.sampling())
    })
}
