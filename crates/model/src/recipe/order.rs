//! Values for each vertex need a file that numbers its vertices, and STL does not.

use cardiofield_base::{Error, Result};
use cardiofield_formats::mesh::has_order;
use cardiofield_formats::toml_in::Key;

use super::keys::{self, Mesh};

const REMEDY: &str = "save the mesh as PLY, OBJ or VTK, from the program that numbered it";

/// The STL files whose vertices the recipe numbers as it first meets them.
#[derive(Debug, Clone, Default)]
pub struct Unordered {
    electrodes: Option<String>,
    heart: Option<String>,
}

fn unordered(name: Option<&String>) -> Option<String> {
    name.filter(|name| !has_order(name.as_ref())).cloned()
}

fn file(mesh: Option<&Mesh>) -> Option<&String> {
    if let Some(Mesh::File(name)) = mesh { Some(name) } else { None }
}

fn refusal(file: &str, values: &str) -> Error {
    Error::input(format!("{file} is STL, which has no order of vertices for {values} to follow"))
        .help(REMEDY)
}

impl Unordered {
    /// Before the keys' files are taken in. It refuses times for the vertices of such a heart.
    pub(super) fn of(root: &Key, keys: &keys::Recipe) -> Result<Self> {
        let torso = keys.body.as_ref().map(|body| &body.torso).or(keys.torso.mesh.as_ref());
        let at_vertices = file(torso).filter(|_| keys.electrodes.at == Some(keys::At::Vertices));
        let electrodes = unordered(at_vertices.or(keys.electrodes.file.as_ref()));
        let heart = unordered(file(keys.heart.mesh.as_ref()));
        match heart.as_ref().filter(|_| keys.heart.activation.is_some()) {
            Some(file) => {
                Err(root.get("heart").get("mesh").blame(refusal(file, "heart.activation")))
            }
            None => Ok(Self { electrodes, heart }),
        }
    }

    pub(super) fn warning(&self) -> Option<String> {
        let file = self.electrodes.as_ref()?;
        Some(format!(
            "{file} is STL, which has no order of vertices; `export --what electrodes` lists the one that is used"
        ))
    }

    /// For maps from elsewhere, with no labels.
    pub fn check_electrodes(&self) -> Result<()> {
        self.electrodes.as_ref().map_or(Ok(()), |file| Err(refusal(file, "the maps' columns")))
    }

    /// A warning, for a matrix from elsewhere with values for each of the heart's vertices.
    pub fn doubt_of_sources(&self, values: &str) -> Option<String> {
        let file = self.heart.as_ref()?;
        Some(format!("{}, unless cardiofield made it", refusal(file, values).message()))
    }
}
