//! What conducts around the heart of a `[body]`: the skin, lungs, blood and further organs.

use cardiofield_base::geometry::Mesh;
use cardiofield_base::{Error, Result};
use cardiofield_formats::toml_in::Key;

use super::{keys, pose};
use crate::field::{Body, Region, Torso};
use crate::geometry::Intracellular;
use crate::geometry::person::Person;
use crate::recipe::convention::Convention;
use crate::recipe::meshes::{CONDUCTIVITIES, Surface};
use crate::recipe::torso::{self, check_within};

/// The thickness of the atria's walls, m.
const ATRIAL_WALL: f64 = 0.002;

/// In S/m.
pub(super) struct Conductivities {
    pub torso: f64,
    lungs: f64,
    blood: f64,
    pub intracellular: Intracellular,
}

pub(super) struct Surroundings {
    pub skin: Surface,
    pub person: Option<&'static Person>,
    pub blood: Vec<Mesh>,
    /// Around the ventricles.
    pub wrap: Mesh,
}

impl Surroundings {
    pub fn into_torso(
        self,
        key: &Key,
        body: &mut keys::Body,
        convention: &Convention,
        conductivities: &Conductivities,
        warnings: &mut Vec<String>,
    ) -> Result<Torso> {
        let Self { skin, person, blood, wrap } = self;
        let region = |mesh: Mesh, own: f64| Region { mesh, jump: own / conductivities.torso - 1.0 };
        let lungs =
            person.into_iter().flat_map(Person::lungs).map(|lung| pose::giving_way(&lung, &wrap));
        let mut regions: Vec<Region> =
            blood.into_iter().map(|mesh| region(mesh, conductivities.blood)).collect();
        let cavities = Some(regions.iter().filter(|region| region.jump != 0.0).count());
        regions.extend(lungs.map(|mesh| region(mesh, conductivities.lungs)));
        regions.retain(|region| region.jump != 0.0);
        regions.extend(own_regions(
            &key.get("region"),
            body,
            &skin,
            convention,
            conductivities.torso,
            warnings,
        )?);
        let inside: usize = regions.iter().map(|region| region.mesh.vertices.len()).sum();
        Body::check_size(inside + skin.mesh.vertices.len())
            .map_err(|error| key.get("torso").blame(error))?;
        Ok(Torso {
            sites: person.map(Person::lead_sites),
            cavities,
            ..Torso::meshed(skin.mesh, regions)
        })
    }
}

pub(super) fn own_skin(
    key: &Key,
    body: &mut keys::Body,
    convention: &Convention,
    warnings: &mut Vec<String>,
) -> Result<Surface> {
    let at_torso = key.get("torso");
    if let crate::recipe::keys::Mesh::File(name) = &body.torso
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

pub(super) fn conductivities(key: &Key, keys: &keys::Conductivity) -> Result<Conductivities> {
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
