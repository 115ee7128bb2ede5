//! How large a bank will be, and whether it fits.

use std::path::Path;

use cardiofield_base::error::rounded;
use cardiofield_base::{Error, Result};
use cardiofield_model::Recipe;

pub(super) fn case_bytes(recipe: &Recipe) -> u64 {
    let electrodes = recipe.electrodes().count();
    let population = recipe.population();
    let copies = 1 + usize::from(population.is_some_and(|population| population.store_noisy));
    let columns = recipe.conductors().len() * (copies * electrodes + 15) + 3;
    let geometry = population.map_or(0, |_| 28 * recipe.shape.cells() + 24 * electrodes);
    (4 * recipe.sampling().samples * columns + 30 * recipe.shape.cells() + geometry) as u64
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
