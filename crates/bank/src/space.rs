//! How large a bank will be, and whether it fits.

use std::path::Path;

use cardiofield_base::error::rounded;
use cardiofield_base::{Error, Result};
use cardiofield_model::Recipe;

pub(super) fn case_bytes(recipe: &Recipe) -> u64 {
    let electrodes = recipe.electrodes().count();
    let population = recipe.population();
    let copies = 1 + usize::from(population.is_some_and(|population| population.store_noisy));
    let columns =
        recipe.conductors().len() * (copies * electrodes + 15) + 3 + surface_vertices(recipe);
    let geometry = population.map_or(0, |_| 28 * recipe.shape.cells() + 24 * electrodes);
    let truth = recipe.shape.volume().map_or(30, |_| 38) * recipe.shape.cells();
    (4 * recipe.sampling().samples * columns + truth + geometry) as u64
}

fn surface_vertices(recipe: &Recipe) -> usize {
    let envelope = || recipe.setting.torso.envelope(&recipe.shape).vertices.len();
    if recipe.stores_surface_potentials() { envelope() } else { 0 }
}

/// What a bank of a `[body]` holds once: its mesh, and its recipe, which may hold the mesh again.
/// That of other hearts is too little to count.
pub(super) fn shared_bytes(recipe: &Recipe) -> u64 {
    let Some(volume) = recipe.shape.volume() else { return 0 };
    let triangles = volume.ventricles.facets.len() + volume.atria.mesh.triangles.len();
    let elements = 16 * volume.ventricles.mesh.elements.len() + 12 * triangles;
    (86 * recipe.shape.cells() + elements + recipe.to_toml().len()) as u64
}

/// Passes if the system does not tell how much is free.
pub(super) fn check(path: &Path, bytes: u64) -> Result<()> {
    let path = std::path::absolute(path).map_err(|cause| Error::io("write", path, &cause))?;
    let folder = path.ancestors().skip(1).find(|folder| folder.is_dir());
    match folder.and_then(|folder| fs4::available_space(folder).ok()) {
        Some(free) if free < bytes => {
            let [bytes, free] = [bytes, free].map(|bytes| rounded(bytes as f64 / 1e9));
            let message = format!("this needs {bytes} GB of disk space, and {free} GB are free");
            Err(Error::input(message).in_file(&path).help(
                "use fewer cases, conductors, electrodes, samples or cells; \
                 or spread the bank over disks with --shard",
            ))
        }
        _ => Ok(()),
    }
}
