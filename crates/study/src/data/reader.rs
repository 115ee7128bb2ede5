//! The files of one `[[data]]` table.

use std::path::Path;

use cardiofield_bank::Dataset;
use cardiofield_base::geometry::Vec3;
use cardiofield_base::progress::Notice;
use cardiofield_base::{Matrix, Monitor, Result};
use cardiofield_formats::column::{self, Wanted};
use cardiofield_formats::mat;
use cardiofield_formats::table::Table;
use cardiofield_formats::toml_in::Key;
use cardiofield_intake::{Input, InvertOptions, Posing};
use cardiofield_inverse::{Method, Model, Sources};

use super::Data;
use crate::keys;
use crate::score::{Facts, Origin};

pub(super) struct Reader<'a> {
    pub key: &'a Key<'a>,
    pub table: &'a keys::Data,
    pub monitor: &'a Monitor,
}

impl Reader<'_> {
    fn open<T>(
        &self,
        name: &str,
        file: &Option<String>,
        read: impl FnOnce(&Path) -> Result<T>,
    ) -> Result<Option<T>> {
        file.as_ref().map(|file| self.key.get(name).open(file, read)).transpose()
    }

    fn options(&self) -> Result<InvertOptions> {
        let Self { key, table, monitor } = *self;
        if table.transfer.is_some() == table.recipe.is_some() {
            return Err(
                key.error(format!("{key} needs one model"), "give it a transfer or a recipe")
            );
        }
        if table.mesh_unit.is_some() && table.source_mesh.is_none() {
            return Err(key.get("mesh_unit").error("there is no source_mesh", "leave it out"));
        }
        let source = table.source.as_deref().map(str::parse).transpose();
        let mut options = InvertOptions::default();
        options.method = Method::AUTO;
        options.source = source.map_err(|error| key.get("source").blame(error))?;
        options.transfer =
            self.open("transfer", &table.transfer, |path| Table::open_transfer(path))?;
        options.rereference = options.transfer.is_some();
        options.source_mesh = self.open("source_mesh", &table.source_mesh, |path| {
            Sources::open(path, table.mesh_unit.as_deref(), monitor)
        })?;
        options.observing.recipe =
            self.open("recipe", &table.recipe, |path| Dataset::open(path, monitor)?.recipe())?;
        Ok(options)
    }

    /// `FILE.mat:VARIABLE` names one of several.
    fn input(&self, name: &str, file: &Option<String>) -> Result<Option<Input>> {
        self.open(name, file, |path| match mat::file_and_variable(path) {
            Some((file, variable)) => Input::open_variable(file, variable, self.monitor),
            None => Input::open(path, self.monitor),
        })
    }

    fn truth(&self) -> Result<Option<Table>> {
        let Some(input) = self.input("truth", &self.table.truth)? else { return Ok(None) };
        let mut truth = *input.into_dataset().err().ok_or_else(|| {
            self.key.get("truth").error("this is no table", "give [time, source] as .npy or .mat")
        })?;
        self.monitor.tell(&truth.notices);
        if let Some(unit) = &self.table.unit {
            truth.as_potentials(Some(unit))?;
        }
        Ok(Some(truth))
    }

    pub fn data(&self) -> Result<Data> {
        let Self { key, table, monitor } = *self;
        let mut options = self.options()?;
        let truth = self.truth()?;
        options.observing.rate_hz = table.rate_hz.or(truth
            .as_ref()
            .and_then(|truth| truth.stated.rate_hz)
            .filter(|_| table.maps.is_none()));
        let truth = truth.map(|truth| truth.into_finite(["time", "source"])).transpose()?;
        let input = match self.input("maps", &table.maps)? {
            Some(input) => {
                options.observing.unit.clone_from(&table.unit);
                input
            }
            None => self.made_maps(truth.as_ref(), &options)?,
        };
        let mut posing = Posing::new(input, options, monitor)?;
        let loaded = posing.load(None, monitor)?;
        let model = posing.model(&loaded, monitor)?;
        let shape = [loaded.observation.sampling.samples, model.source_count()];
        self.check_truth(truth.as_ref(), shape)?;
        let bad = key
            .get("bad_sources")
            .each(&table.bad_sources, shape[1], |key, &at| self.source(key, at, shape[1]))?;
        Ok(Data {
            model_name: table.transfer.clone().or(table.recipe.clone()).unwrap_or_default(),
            facts: self.facts(&model, &bad)?,
            good: (0..shape[1]).filter(|source| !bad.contains(source)).collect(),
            is_recorded: table.maps.is_some(),
            snr_db: table
                .snr_db
                .map(|decibels| key.number("snr_db", decibels, -20.0..=300.0))
                .transpose()?,
            observation: loaded.observation,
            truth,
            model,
        })
    }

    fn made_maps(&self, truth: Option<&Matrix<f64>>, options: &InvertOptions) -> Result<Input> {
        let key = self.key;
        let (Some(truth), Some(transfer), Some(_)) =
            (truth, &options.transfer, options.observing.rate_hz)
        else {
            let help = "give maps; or truth, transfer and rate_hz, from which they are made";
            return Err(key.error(format!("{key} has no maps"), help));
        };
        self.check_truth(Some(truth), [truth.shape()[0], transfer.shape()[0]])?;
        let maps = truth.times(&transfer.clone().into_finite(["source", "electrode"])?)?;
        Ok(Table::new("the maps made from the truth", maps).into())
    }

    fn check_truth(
        &self,
        truth: Option<&Matrix<f64>>,
        [samples, sources]: [usize; 2],
    ) -> Result<()> {
        match truth.map(Matrix::shape) {
            Some([rows, columns]) if [rows, columns] != [samples, sources] => Err(self.key.get("truth").error(
                format!("the truth is {rows} × {columns}, but there are {samples} samples and {sources} sources"),
                "give it as [time, source], at the times of the maps",
            )),
            _ => Ok(()),
        }
    }

    fn source(&self, key: &Key, number: i64, count: usize) -> Result<usize> {
        usize::try_from(number).ok().filter(|&source| source < count).ok_or_else(|| {
            key.error(
                format!("there is no source {number}"),
                format!("count them from 0 to {}", count - 1),
            )
        })
    }

    /// A number for each source, and the seconds in its unit if the file states one.
    fn list(
        &self,
        name: &str,
        file: &Option<String>,
        count: usize,
    ) -> Result<Option<column::Column>> {
        let remedy = format!("give one the title `{name}`");
        let wanted = Wanted { names: &[name], chosen: None, remedy: &remedy };
        let Some(mut list) = self.open(name, file, |path| column::read(path, wanted))? else {
            return Ok(None);
        };
        self.monitor.warn(list.notices.drain(..).map(Notice::into_text));
        if list.values.len() != count {
            let message =
                format!("{name} has {} values, but there are {count} sources", list.values.len());
            return Err(self.key.get(name).error(message, "give one for each, in their order"));
        }
        if count > 3 && list.values.windows(2).all(|pair| pair[1] - pair[0] == 1.0) {
            let message = format!("the column that was read as {name} only counts the sources");
            return Err(self
                .key
                .get(name)
                .error(message, format!("add a column with the title `{name}`")));
        }
        Ok(Some(list))
    }

    fn times(
        &self,
        name: &str,
        file: &Option<String>,
        count: usize,
        bad: &[usize],
    ) -> Result<Vec<f64>> {
        let Some(list) = self.list(name, file, count)? else { return Ok(Vec::new()) };
        if list.seconds.is_none() && !list.values.iter().any(|&time| time.abs() >= 2.0) {
            let message = format!("all times of {name} are under 2 ms");
            return Err(self
                .key
                .get(name)
                .error(message, "they look like seconds, but the unit is milliseconds"));
        }
        let seconds = |(source, time)| {
            if bad.contains(&source) { f64::NAN } else { time * list.seconds.unwrap_or(1e-3) }
        };
        Ok(list.values.iter().enumerate().map(seconds).collect())
    }

    fn labels(&self, name: &str, file: &Option<String>, count: usize) -> Result<Vec<u32>> {
        let values = self.list(name, file, count)?.map_or(Vec::new(), |list| list.values);
        if let Some(value) = values.iter().find(|&&value| f64::from(value as u32) != value) {
            return Err(self
                .key
                .get(name)
                .error(format!("{name} holds {value}"), "give whole numbers from 0"));
        }
        Ok(values.into_iter().map(|value| value as u32).collect())
    }

    fn facts(&self, model: &Model, bad: &[usize]) -> Result<Facts> {
        let table = self.table;
        let count = model.source_count();
        Ok(Facts {
            activation: self.times("activation", &table.activation, count, bad)?,
            recovery: self.times("recovery", &table.recovery, count, bad)?,
            segments: self.labels("segments", &table.segments, count)?,
            lesion: self
                .labels("lesion", &table.lesion, count)?
                .into_iter()
                .map(|label| label > 0)
                .collect(),
            places: model.sources().map(|sources| sources.mesh.clone()),
            origin: self.origin(model)?.map(|position| Origin { position, segment: None }),
        })
    }

    fn origin(&self, model: &Model) -> Result<Option<Vec3>> {
        let key = self.key;
        let mesh = || {
            let refusal = || key.error("an origin needs the sources' positions", "add source_mesh");
            model.sources().map(|sources| &sources.mesh).ok_or_else(refusal)
        };
        match (self.table.origin_source, self.table.origin_mm) {
            (None, None) => Ok(None),
            (Some(number), None) => Ok(Some(
                mesh()?.vertices
                    [self.source(&key.get("origin_source"), number, model.source_count())?],
            )),
            (None, Some(millimetres)) => {
                let position = Vec3::from(millimetres) / 1e3;
                let is_near = (position - mesh()?.middle()).norm() < mesh()?.size();
                let refusal = || {
                    key.get("origin_mm")
                        .error("this is far from the heart", "give it in mm, in the sources' axes")
                };
                is_near.then_some(Some(position)).ok_or_else(refusal)
            }
            _ => {
                Err(key.error("the origin is given in two ways", "keep origin_source or origin_mm"))
            }
        }
    }
}
