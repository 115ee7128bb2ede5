//! The pictures of a bank, a measurement or a recipe.

use cardiofield_base::waves;
use cardiofield_study::compare::{Comparison, Pair, level_on_tq};

use super::{Activation, Figure, Named, Picture, PlotOptions, Speed, walls};
use crate::{Dataset, Error, Maps, Result};

const MAPS_IN_A_STRIP: usize = 12;

/// Draws one case; by default `healthy`, or else the first.
pub fn dataset(dataset: &Dataset, options: &PlotOptions) -> Result<Figure> {
    let PlotOptions { selection, pairing, times_ms, .. } = options;
    let picture = options.picture.unwrap_or(Picture::Map);
    picture.check_times(times_ms)?;
    let dataset = &dataset.narrowed(selection.case.as_deref())?;
    if picture == Picture::Compare {
        let pair = pairing.pair(dataset, selection)?;
        let [a, b] = named(&pair);
        return Ok(super::comparison(a, b, &pair.over_time, &pair.title));
    }
    if picture == Picture::Ecg && pairing.truth.is_some() {
        let pair = pairing.pair(dataset, selection)?;
        return Ok(super::ecg(&named(&pair), Speed::Fastest, &pair.title));
    }
    let subject = Subject {
        dataset,
        case: dataset.case(selection.case.as_deref().or(Some(dataset.baseline())))?,
        conductor: dataset.conductor(selection.conductor.as_deref())?,
    };
    match picture {
        Picture::Map | Picture::Body | Picture::Strip => subject.on_torso(picture, times_ms),
        Picture::Ecg => subject.ecg(pairing.baseline(dataset)?),
        Picture::Heart => subject.activation(),
        Picture::Boundary => subject.boundary(),
        Picture::Processed => super::averages(&subject.maps()?, options.plane, &subject.title()),
        _ => {
            Err(Error::input("this picture is of a recording")
                .help("give an EDF, BDF or WFDB file"))
        }
    }
}

fn named(pair: &Pair) -> [Named<'_>; 2] {
    [0, 1].map(|side| (pair.names[side].as_str(), &pair.maps[side]))
}

/// One case in one conductor.
struct Subject<'a> {
    dataset: &'a Dataset,
    case: &'a str,
    conductor: &'a str,
}

impl Subject<'_> {
    fn maps(&self) -> Result<Maps> {
        self.dataset.maps_of(self.case, self.conductor)
    }

    fn title(&self) -> String {
        if self.dataset.is_measurement() {
            "Measured".into()
        } else {
            format!("{} ({})", self.case, self.conductor)
        }
    }

    fn on_torso(&self, picture: Picture, times_ms: &[f64]) -> Result<Figure> {
        let maps = self.maps()?;
        let torso = self.dataset.recipe().ok().map(|recipe| recipe.setting.torso);
        let torso = torso.as_ref();
        let given = times_ms.iter().map(|&time| maps.sampling.sample_at_ms(time));
        let given: Vec<usize> = given.collect::<Result<_>>()?;
        let instant = || given.first().copied().unwrap_or_else(|| waves::r_peak(&maps));
        let title = &self.title();
        Ok(match picture {
            Picture::Map => super::map(&maps, torso, instant(), title),
            Picture::Body => super::body(&maps, torso, instant(), title),
            _ if given.is_empty() => {
                super::strip(&maps, torso, &super::telling_samples(&maps, MAPS_IN_A_STRIP), title)
            }
            _ => super::strip(&maps, torso, &given, title),
        })
    }

    /// A volume heart's leads are drawn as a clinic's recorder would: at its speed, with TQ at zero.
    fn ecg(&self, baseline: &str) -> Result<Figure> {
        let maps = self.maps()?;
        let is_clinical =
            !self.dataset.is_measurement() && self.dataset.beat(self.case)?.is_of_volume();
        let speed = if is_clinical { Speed::Clinical } else { Speed::Fastest };
        let shown = |mut maps: Maps| {
            if is_clinical {
                level_on_tq(&mut maps.ecg);
            }
            maps
        };
        let maps = shown(maps);
        if baseline == self.case {
            return Ok(super::ecg(&[(self.case, &maps)], speed, &self.title()));
        }
        let under = shown(self.dataset.maps_of(baseline, self.conductor)?);
        Ok(super::ecg(&[(self.case, &maps), (baseline, &under)], speed, &self.title()))
    }

    fn activation(&self) -> Result<Figure> {
        let shape = self.dataset.recipe()?.shape;
        let beat = self.dataset.beat(self.case)?;
        if let Some(volume) = shape.volume() {
            return Ok(walls::activation(volume, &beat, self.case));
        }
        let subtitle = "When the wave first reaches the inner face of the ventricles";
        Ok(super::activation(&shape.cell_mesh(), &Activation::of(&beat), self.case, subtitle))
    }

    fn boundary(&self) -> Result<Figure> {
        let recipe = self.dataset.recipe()?;
        let mesh = recipe.anatomy().shape.cell_mesh();
        Ok(super::boundary(&mesh, &Comparison::of_conductors_by_cell(&recipe)?))
    }
}
