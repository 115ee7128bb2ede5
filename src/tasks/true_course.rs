//! What the analyses of simulated maps are held against.

use cardiofield_inverse::analysis::Characteristics;

use crate::{Dataset, Recipe, Result, Sampling};

/// A simulated case's true characteristics. `own` is the dataset's recipe, if that is at hand.
pub(super) fn characteristics(
    dataset: &Dataset,
    own: Option<&Recipe>,
    case: &str,
    sampling: &Sampling,
) -> Result<Vec<Characteristics>> {
    let beat = dataset.beat(case)?;
    if !beat.is_of_volume() {
        return Ok(Characteristics::of_beat(&beat, &dataset.cells()?, sampling));
    }
    // A volume's sources follow from its elements and fibres, which only the recipe has.
    let recipe = own.cloned().map_or_else(|| dataset.recipe(), Ok)?;
    Ok(Characteristics::of_heart(&recipe.shape, &beat, sampling))
}
