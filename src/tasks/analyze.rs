//! The heart's dipole, electrical centre and complexity, from maps as users have them.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::words::lossy;
use cardiofield_formats::{check_output, extension};
use serde::Serialize;

use super::true_course;
use crate::analysis::{Analysis, Integral, Peak};
use crate::plot::{self, Figure};
use crate::{Array, Conductor, Dataset, Model, Monitor, Recipe, Result, Source};
use cardiofield_intake::{Counterpart, Input, Observing, assumed_recipe};

/// An analysis, with what it was made from.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Analyzed {
    /// The characteristics over time.
    pub analysis: Analysis,
    /// How many electrodes were used.
    pub electrodes: usize,
    input: Option<PathBuf>,
    /// Where the truth is, if the maps were simulated.
    simulated: Option<Dataset>,
    /// Its recipe, if that is the one that was assumed.
    own_recipe: Option<Recipe>,
    case: Option<String>,
}

/// What [`Analyzed::save`] wrote.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct AnalysisReport {
    /// The table or picture.
    #[serde(serialize_with = "lossy")]
    pub path: PathBuf,
    /// `surface` or `multipole`.
    pub method: &'static str,
    /// How many electrodes were used.
    pub electrodes: usize,
    /// The instant of the largest dipole.
    pub peak: Peak,
}

impl fmt::Display for AnalysisReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Wrote {}\n  {}", self.path.display(), self.peak)
    }
}

/// Finds the dipole, electrical centre and complexity over time. Faulty electrodes are left out.
pub fn analyze(
    input: Input,
    observing: &Observing,
    method: Integral,
    monitor: &Monitor,
) -> Result<Analyzed> {
    let input = input.narrowed(&observing.selection)?;
    let case = &observing.selection.case;
    let recipe = assumed_recipe(observing.recipe.as_ref(), input.dataset(), monitor)?;
    observing.warn_unused(&input, false, monitor);
    let electrodes = Counterpart::Electrodes(input.electrodes(&recipe));
    let loaded = observing.load(&input, case.as_deref(), Some(&recipe), electrodes, monitor)?;
    let anatomy = observing.anatomy(&input, &recipe, &loaded)?;
    let model = Model::new(&anatomy, Source::DoubleLayer)?;
    if method == Integral::Surface && anatomy.conductor() != Conductor::Bounded {
        monitor.warn(["the surface integral holds for a body in air; on these maps it gives about a third of the dipole"]);
    }
    if !anatomy.setting.torso.is_uniform() {
        monitor.note("these are the characteristics as they appear in a uniform torso; lungs and blood change them");
    }
    Ok(Analyzed {
        analysis: Analysis::of(&loaded.observation, &model, method)?,
        electrodes: loaded.places.len(),
        input: input.name().map(Path::to_owned),
        simulated: input.dataset().filter(|dataset| !dataset.is_measurement()).cloned(),
        own_recipe: observing.recipe.is_none().then_some(recipe),
        case: case.clone(),
    })
}

impl Analyzed {
    /// The formats that [`Self::save`] writes.
    pub const FORMATS: &[&str] = &["npy", "csv", "mat", "png", "svg"];

    /// The dipole's loops and the centre's path, beside the truth if the maps were simulated.
    pub fn figure(&self) -> Result<Figure> {
        let sampling = self.analysis.sampling();
        let found = (self.analysis.method().name(), self.analysis.series.as_slice());
        let Some(dataset) = &self.simulated else {
            let title = self.input.as_ref().map_or("Maps".into(), |path| path.to_string_lossy());
            return Ok(plot::characteristics(&[found], sampling, &title));
        };
        let case = dataset.case(self.case.as_deref())?;
        let truth =
            true_course::characteristics(dataset, self.own_recipe.as_ref(), case, sampling)?;
        Ok(plot::characteristics(&[found, ("truth", &truth)], sampling, case))
    }

    /// Writes a table as `.npy`, `.csv` or `.mat`, or a picture as `.png` or `.svg`. Only a table
    /// can have the quadrupole.
    pub fn save(
        &self,
        path: impl AsRef<Path>,
        with_quadrupole: bool,
        monitor: &Monitor,
    ) -> Result<AnalysisReport> {
        let path = path.as_ref();
        check_output(path, Self::FORMATS, self.input.as_deref())?;
        if Array::FORMATS.contains(&&*extension(path)) {
            self.analysis.array(with_quadrupole).save(path)?;
        } else {
            monitor.warn(with_quadrupole.then_some("--quadrupole has no effect on a picture"));
            self.figure()?.save(path, plot::USUAL_DPI)?;
        }
        Ok(AnalysisReport {
            path: path.into(),
            method: self.analysis.method().name(),
            electrodes: self.electrodes,
            peak: self.analysis.peak(),
        })
    }
}
