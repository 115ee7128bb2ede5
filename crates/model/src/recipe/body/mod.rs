//! The `[body]` table: a torso and a volume heart, built in or from files.

mod attributes;
pub(super) mod cases;
pub(super) mod keys;
mod places;
mod pose;
mod properties;
mod ventricles;

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::{Error, Result};
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::{self, Key};
use nalgebra::Isometry3;

pub(super) use places::Finder;

use super::Recipe;
use super::cases::Places;
use super::meshes::{CONDUCTIVITIES, Convention, Surface};
use super::setting::Trunk;
use super::tissue::Built;
use super::torso::{self, check_within, refuse_unused};
use crate::field::{Body, Region, Torso};
use crate::geometry::person::Person;
use crate::geometry::{Intracellular, Shape};
use crate::heart::Physiology;
use crate::heart::volume::{self, Properties};

/// The tables that it takes the place of.
pub(super) const REPLACED: [&str; 3] = ["anatomy", "torso", "heart"];
/// The thickness of the atria's walls, m.
const ATRIAL_WALL: f64 = 0.002;

pub(super) struct Heart {
    shape: Shape,
    properties: Properties,
}

impl Heart {
    /// Gives `physiology` its properties, and the nearest values that a closed surface can take.
    pub fn built(self, physiology: &mut Physiology) -> Built {
        let Self { shape, properties } = self;
        let stimuli = shape.volume().map(|volume| {
            physiology.intracellular = volume.intracellular.across;
            volume::roots(&shape, volume, &properties.conduction)
        });
        physiology.ventricles.duration = properties.recovery.duration;
        physiology.ventricles.downstroke = properties.recovery.downstroke;
        physiology.volume = Some(properties.into());
        Built { shape, stimuli }
    }
}

impl Recipe {
    /// The same `[body]` with the conduction, recovery and cases of another recipe, whose other keys
    /// are not read. Its lead fields are this one's.
    #[doc(hidden)]
    pub fn retuned(&self, toml: &str) -> Result<Self> {
        let text = Text::new("recipe".as_ref(), toml);
        let root = Key::root(&text);
        let other: super::keys::Recipe = toml_in::parse(&text)?;
        let mut recipe = self.clone();
        let (Some(own), Some(tuned)) = (&mut recipe.resolved.body, other.body) else {
            return Err(Error::input("only a [body] can be retuned").help("add the table"));
        };
        let heart = Heart {
            shape: Shape::clone(&self.shape),
            properties: properties::check(&root.get("body"), &tuned)?,
        };
        own.conduction = tuned.conduction;
        own.recovery = tuned.recovery;
        recipe.stimuli = heart.built(&mut recipe.physiology).stimuli.unwrap_or_default();
        recipe.resolved.case = other.case;
        let places = Places { shape: &self.shape, atrial_extent: self.physiology.atria.extent };
        recipe.cases = super::cases::check(
            &root.get("case"),
            &mut recipe.resolved.case,
            &places,
            &mut recipe.warnings,
        )?;
        Ok(recipe)
    }
}

/// In S/m.
struct Conductivities {
    torso: f64,
    lungs: f64,
    blood: f64,
    intracellular: Intracellular,
}

/// Refuses the tables that a body takes the place of, and gives the keys their defaults beside one.
pub(super) fn settle(root: &Key, keys: &mut super::keys::Recipe) -> Result<()> {
    if keys.body.is_none() {
        return Ok(());
    }
    let mut written = root.written_keys();
    if let Some(table) =
        REPLACED.into_iter().find(|&table| written.iter().any(|name| name == table))
    {
        let message = format!("[body] and [{table}] cannot be used together");
        return Err(root
            .get(table)
            .error(message, "keep one; [body] has its own keys for a torso and a heart"));
    }
    if keys.population.is_some() {
        let help = "list the cases one by one, or use [anatomy]";
        return Err(root.get("population").error("a [body] cannot have a [population]", help));
    }
    if !written.iter().any(|name| name == "conductors") {
        keys.conductors = vec!["bounded".into()];
    }
    written = root.get("time").written_keys();
    if !written.iter().any(|name| name == "rate_hz") {
        keys.time.rate_hz = 1000.0;
    }
    if !written.iter().any(|name| name == "samples") {
        keys.time.samples = (0.8 * keys.time.rate_hz.clamp(1.0, 1e5)) as i64 + 1;
    }
    Ok(())
}

/// Checks the table, and rewrites it so that it needs no file.
pub(super) fn build(key: &Key, body: &mut keys::Body, warnings: &mut Vec<String>) -> Result<Trunk> {
    let conductivities = conductivities(&key.get("conductivity"), &body.conductivity)?;
    let properties = properties::check(key, body)?;
    let convention = Convention::new(key, body.axes.as_deref(), body.unit)?;
    let person = match &body.torso {
        super::keys::Mesh::File(name) => Person::named(name),
        super::keys::Mesh::Inline { .. } => None,
    };
    refuse_idle_keys(key, body, person.is_some())?;
    let skin = match person {
        Some(person) => Surface::built_in("the torso", person.skin()),
        None => own_skin(key, body, &convention, warnings)?,
    };
    let is_own_heart = body.heart.is_some();
    let ventricles = ventricles::check(key, body, convention, warnings)?;

    // Each pose takes the heart's frame somewhere.
    let given =
        if is_own_heart { pose::of_ventricles(&ventricles.frame) } else { Isometry3::identity() };
    let stays = is_own_heart && !*body.place_heart.get_or_insert(person.is_some());
    let usual = person.map_or_else(|| pose::usual_in(&skin.mesh), Person::heart_pose);
    let placed = pose::adjusted(key, body, if stays { given } else { usual })?;
    let ventricles = ventricles.moved(&(placed * given.inverse()));
    let model = person.unwrap_or(Person::usual());
    let into_torso = |vertex: &Vec3| placed.transform_point(&(*vertex).into()).coords;
    let atrial_blood = model.atrial_blood().map(|blood| blood.moved(into_torso));
    let blood = ventricles.cavities().into_iter().chain(atrial_blood);
    let atria = model.atrial_walls().moved(&placed);
    let shape = Shape::of_volume(ventricles, atria.clone(), conductivities.intracellular);

    let wrap = shape.wrap().unwrap_or_default();
    let culprit = key.get(if body.heart_shift_mm != [0.0; 3] {
        "heart_shift_mm"
    } else if is_own_heart {
        "heart"
    } else {
        "torso"
    });
    check_within(&culprit, &skin, &Surface::built_in("the heart", wrap.clone()))?;
    check_within(&culprit, &skin, &Surface::built_in("the atria's wall", atria.mesh))?;

    let region = |mesh: Mesh, own: f64| Region { mesh, jump: own / conductivities.torso - 1.0 };
    let lungs =
        person.into_iter().flat_map(Person::lungs).map(|lung| pose::giving_way(&lung, &wrap));
    let mut regions: Vec<Region> = blood.map(|mesh| region(mesh, conductivities.blood)).collect();
    let cavities = Some(regions.iter().filter(|region| region.jump != 0.0).count());
    regions.extend(lungs.map(|mesh| region(mesh, conductivities.lungs)));
    regions.retain(|region| region.jump != 0.0);
    regions.extend(own_regions(
        &key.get("region"),
        body,
        &skin,
        &convention,
        conductivities.torso,
        warnings,
    )?);
    let inside: usize = regions.iter().map(|region| region.mesh.vertices.len()).sum();
    Body::check_size(inside + skin.mesh.vertices.len())
        .map_err(|error| key.get("torso").blame(error))?;
    let torso = Torso {
        sites: person.map(Person::lead_sites),
        cavities,
        ..Torso::meshed(skin.mesh, regions)
    };
    Ok(Trunk {
        torso,
        convention,
        conductivity: conductivities.torso,
        heart: Some(Heart { shape, properties }),
    })
}

fn refuse_idle_keys(key: &Key, body: &keys::Body, is_built_in: bool) -> Result<()> {
    let is_file = matches!(body.heart, Some(keys::HeartMesh::File(_)));
    let idle = [
        ("heart_unit", body.heart_unit.is_some() && !is_file),
        ("place_heart", body.place_heart.is_some() && body.heart.is_none()),
    ];
    refuse_unused(key, &idle, "without a heart from a file")?;
    let has_no_lungs = !is_built_in
        && body.conductivity.lungs_s_per_m != keys::Conductivity::default().lungs_s_per_m;
    refuse_unused(
        &key.get("conductivity"),
        &[("lungs_s_per_m", has_no_lungs)],
        "in your own torso, whose lungs are each a [[body.region]]",
    )
}

fn own_skin(
    key: &Key,
    body: &mut keys::Body,
    convention: &Convention,
    warnings: &mut Vec<String>,
) -> Result<Surface> {
    let at_torso = key.get("torso");
    if let super::keys::Mesh::File(name) = &body.torso
        && !name.contains('.')
    {
        return Err(at_torso.blame(Error::unknown("torso", name, &["male", "female"])));
    }
    let skin = convention.surface_at(&at_torso, &mut body.torso, warnings)?;
    torso::check_skin(key, "torso", &skin)?;
    Ok(skin)
}

fn own_regions(
    key: &Key,
    body: &mut keys::Body,
    skin: &Surface,
    convention: &Convention,
    around: f64,
    warnings: &mut Vec<String>,
) -> Result<Vec<Region>> {
    let organs = torso::written_organs(key, &mut body.region, convention, warnings)?;
    for (index, organ) in organs.iter().enumerate() {
        check_within(&key.index(index), skin, &organ.surface)?;
    }
    torso::nest(key, &organs, around)
}

fn conductivities(key: &Key, keys: &keys::Conductivity) -> Result<Conductivities> {
    let number = |name, value| key.number(name, value, CONDUCTIVITIES);
    Ok(Conductivities {
        torso: number("torso_s_per_m", keys.torso_s_per_m)?,
        lungs: number("lungs_s_per_m", keys.lungs_s_per_m)?,
        blood: number("blood_s_per_m", keys.blood_s_per_m)?,
        intracellular: Intracellular {
            along: number("along_fibres_s_per_m", keys.along_fibres_s_per_m)?,
            across: number("across_fibres_s_per_m", keys.across_fibres_s_per_m)?,
            atrial_sheet: ATRIAL_WALL * number("atria_s_per_m", keys.atria_s_per_m)?,
        },
    })
}
