//! What a file says of a matrix: in the description beside an NPY file, or in a MAT-file's fields.

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Reference, Result};
use serde_json::Value;

use crate::units::{hertz, plain};

const UNIT: &[&str] = &["unit", "units", "physicaldimension", "yunit", "yunits"];
const RATE: &[&str] = &[
    "ratehz",
    "rate",
    "fs",
    "fshz",
    "sfreq",
    "srate",
    "fsample",
    "samplerate",
    "samplingrate",
    "samplefrequency",
    "samplingfrequency",
    "samplefreq",
    "samplingfreq",
    "sampfreq",
];
const LABELS: &[&str] = &[
    "columns",
    "names",
    "labels",
    "label",
    "channels",
    "channelnames",
    "channellabels",
    "chnames",
    "leadnames",
    "leadlabels",
];

/// Each field is `None` where the file is silent.
#[derive(Debug, Clone, Default)]
pub struct Stated {
    pub start_s: Option<f64>,
    pub rate_hz: Option<f64>,
    /// As written: one for all columns, one for each, or none.
    pub units: Vec<String>,
    /// Each column's.
    pub labels: Option<Vec<String>>,
    pub reference: Option<Reference>,
    pub conductor: Option<String>,
    /// What the sources of an estimate or a lead field are.
    pub kind: Option<String>,
    pub time_origin: Option<String>,
}

/// Named values in groups, the nearest to the matrix first.
pub(crate) struct Fields(pub Vec<Vec<(String, Value)>>);

fn texts(value: &Value) -> Option<Vec<String>> {
    let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
    items.iter().map(|item| Some(item.as_str()?.trim().to_owned())).collect()
}

impl Fields {
    /// Whether a field of this name could say something. The others may be large.
    pub fn heeds(name: &str) -> bool {
        let others = &["starts", "reference", "conductor", "kind", "timeorigin"][..];
        [UNIT, RATE, LABELS, others].concat().contains(&&*plain(name))
    }

    /// Those with any of the names, in the nearest group that has one.
    fn named(&self, names: &[&str]) -> Vec<&(String, Value)> {
        let is_wanted = |(name, value): &&(String, Value)| {
            names.contains(&&*plain(name)) && !value.is_null() && value != ""
        };
        let mut groups = self.0.iter().map(|group| Vec::from_iter(group.iter().filter(is_wanted)));
        groups.find(|found| !found.is_empty()).unwrap_or_default()
    }

    /// The one value that such fields agree on. `form` says what they should hold.
    fn one<T: PartialEq>(
        &self,
        names: &[&str],
        form: &str,
        parse: impl Fn(&Value) -> Option<T>,
    ) -> Result<Option<T>> {
        let mut found: Option<(&str, T)> = None;
        for (name, value) in self.named(names) {
            let parsed = parse(value).ok_or_else(|| {
                let shown = if value.is_object() { "an object".into() } else { value.to_string() };
                Error::input(format!("its `{}` is {}", clipped(name), clipped(&shown)))
                    .help(format!("make that {form}"))
            })?;
            if let Some((other, _)) = found.filter(|(_, earlier)| *earlier != parsed) {
                let message = format!("its `{}` and `{}` disagree", clipped(other), clipped(name));
                return Err(Error::input(message).help("remove the one that is wrong"));
            }
            found = Some((name, parsed));
        }
        Ok(found.map(|(_, value)| value))
    }

    fn text(&self, name: &str) -> Option<String> {
        Some(self.named(&[name]).first()?.1.as_str()?.to_owned())
    }

    /// For a matrix of so many columns.
    pub fn stated(&self, columns: usize) -> Result<Stated> {
        let rate = |value: &Value| {
            let rate = value.as_f64().or_else(|| hertz(value.as_str()?));
            rate.filter(|rate| (1.0..=1e6).contains(rate))
        };
        let units = |value: &Value| {
            let mut units = texts(value).filter(|units| [1, columns].contains(&units.len()))?;
            if units.iter().all(|unit| *unit == units[0]) {
                units.truncate(1);
            }
            Some(units)
        };
        let of_units = "plain characters such as 'mV', once or for each channel";
        let mut lists = self.named(LABELS).into_iter().filter_map(|(_, value)| texts(value));
        Ok(Stated {
            start_s: self.one(&["starts"], "a time in seconds", Value::as_f64)?,
            rate_hz: self.one(RATE, "a rate from 1 to 1,000,000 Hz", rate)?,
            units: self.one(UNIT, of_units, units)?.unwrap_or_default(),
            labels: lists.find(|labels| labels.len() == columns),
            reference: self.text("reference").and_then(|name| name.to_lowercase().parse().ok()),
            conductor: self.text("conductor"),
            kind: self.text("kind"),
            time_origin: self.text("timeorigin"),
        })
    }
}
