//! One list of times, from a file that may hold other columns beside it.

mod fields;
mod numbers;

use std::path::Path;

use cardiofield_base::labels::{self, listed};
use cardiofield_base::progress::Notice;
use cardiofield_base::{Error, Result};

pub(crate) use numbers::is_spreadsheet_error;

use crate::extension;
use crate::table::Table;
use crate::text::Text;
use crate::units::{Title, seconds_in};

/// Which column is meant.
#[derive(Clone, Copy)]
pub struct Wanted<'a> {
    /// What the titles of such columns are, in lower case and without their unit.
    pub names: &'a [&'a str],
    /// The user's own choice, by title or index.
    pub chosen: Option<&'a str>,
    /// How to settle a doubt, such as "choose one with --channel".
    pub remedy: &'a str,
}

#[derive(Debug)]
pub struct Column {
    /// NaN where the file marks one as missing.
    pub values: Vec<f64>,
    pub title: String,
    /// In one of its unit, if the file states that.
    pub seconds: Option<f64>,
    pub notices: Vec<Notice>,
}

/// A column of a file, whose values may not all be numbers.
struct Candidate {
    title: String,
    values: Result<Vec<f64>>,
}

impl Wanted<'_> {
    fn is_named(&self, title: &str) -> bool {
        self.names.contains(&&*self.parse(title).name)
    }

    /// After a name that is known, a unit needs no mark, as in `RR ms`.
    fn parse(&self, title: &str) -> Title {
        let marked = Title::parse(title, seconds_in);
        let joined = |name: &&str| {
            let factor = seconds_in(marked.name.strip_prefix(name)?)?;
            Some(Title { name: name.to_string(), factor: Some(factor) })
        };
        // `RRs` and `intervals` are plurals.
        let is_plural = title.ends_with('s') && !title.ends_with(" s") && !title.ends_with("ms");
        match self.names.iter().find_map(joined).filter(|_| marked.factor.is_none()) {
            Some(title) if is_plural && title.factor == Some(1.0) => {
                Title { factor: None, ..title }
            }
            Some(title) => title,
            None => marked,
        }
    }

    /// By the user's choice; else by its title; else the only one that neither counts nor stays.
    fn place(&self, candidates: &[Candidate], titles: &[String]) -> Result<usize> {
        if let Some(chosen) = self.chosen {
            return labels::find("column", chosen, titles);
        }
        let places = |is_likely: &dyn Fn(&Candidate) -> bool| -> Vec<usize> {
            (0..candidates.len()).filter(|&at| is_likely(&candidates[at])).collect()
        };
        let varies = |own: &Candidate| own.values.as_ref().is_ok_and(|all| !all.is_sorted());
        let named = places(&|own| self.is_named(&own.title));
        match (candidates.len(), &named[..], &places(&varies)[..]) {
            (1, ..) => Ok(0),
            (_, &[only], _) | (_, [], &[only]) => Ok(only),
            _ => Err(Error::input(format!("several columns could be meant: {}", listed(titles)))
                .help(self.remedy)),
        }
    }
}

fn of_array(table: &Table) -> Vec<Candidate> {
    let values = table.values();
    let [rows, columns] = values.shape();
    let title = |at: usize| table.stated.labels.as_ref().map(|all| all[at].clone());
    let column = |at: usize| Candidate {
        title: title(at).unwrap_or_default(),
        values: Ok(values.column(at)),
    };
    match rows {
        1 => vec![Candidate { title: String::new(), values: Ok(values.as_slice().into()) }],
        _ => (0..columns).map(column).collect(),
    }
}

/// Reads text, or an NPY file with any description beside it.
pub fn read(path: &Path, wanted: Wanted) -> Result<Column> {
    let mut notices = Vec::new();
    let mut stated = None;
    let mut candidates = if extension(path) == "npy" {
        let table = Table::open(path)?;
        notices.clone_from(&table.notices);
        stated = table.stated.units.first().and_then(|unit| seconds_in(unit));
        of_array(&table)
    } else {
        fields::columns(&Text::read(path)?, &wanted)?
    };
    if candidates.is_empty() {
        return Ok(Column { values: Vec::new(), title: String::new(), seconds: None, notices });
    }
    let title = |(at, own): (usize, &Candidate)| match own.title.is_empty() {
        true => at.to_string(),
        false => own.title.clone(),
    };
    let titles: Vec<String> = candidates.iter().enumerate().map(title).collect();
    let place = wanted.place(&candidates, &titles).map_err(|error| error.in_file(path))?;
    if titles.len() > 1 && wanted.chosen.is_none() {
        let read = listed([&titles[place]]);
        let count = titles.len();
        notices.push(Notice::Note(format!(
            "of the {count} columns of {}, `{read}` is read",
            path.display()
        )));
    }
    let Candidate { title, values } = candidates.swap_remove(place);
    let seconds = stated.or(wanted.parse(&title).factor);
    Ok(Column { values: values?, title, seconds, notices })
}
