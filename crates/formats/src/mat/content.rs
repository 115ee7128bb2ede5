//! What a MAT-file holds, whatever its version, and the choice among its variables.

use cardiofield_base::labels::listed;
use cardiofield_base::{Error, Result};
use serde_json::Value;

#[derive(Debug, PartialEq)]
pub enum Content {
    Numbers(Numbers),
    /// The rows of an array of characters.
    Texts(Vec<String>),
    /// A struct's fields, or a file's variables.
    Struct(Vec<(String, Content)>),
    /// The elements of a cell, or of an array of structs.
    List(Vec<Content>),
    /// What is not read, in words such as "complex numbers".
    Unread(&'static str),
}

#[derive(Debug, PartialEq)]
pub struct Numbers {
    pub shape: Vec<usize>,
    /// The first axis runs fastest.
    pub values: Vec<f64>,
}

/// Something at any depth of a file.
#[derive(Debug, Clone)]
pub struct Variable<'a> {
    /// As MATLAB would name it, such as `runs(2).ts`; empty for the file itself.
    pub name: String,
    pub content: &'a Content,
    /// The structs around it, from the file inwards.
    pub holders: Vec<&'a Content>,
}

pub(super) const COMPLEX: Content = Content::Unread("complex numbers");
pub(super) const FOREIGN: Content = Content::Unread("a sparse array, a `string` or another object");

impl Content {
    /// From UTF-16 units or code points, column after column. Short rows are padded with blanks.
    pub(super) fn of_characters(rows: usize, codes: &[f64]) -> Self {
        let letter = |&code: &f64| char::from_u32(code as u32).unwrap_or('\u{fffd}');
        let row = |row: usize| {
            let text: String = codes.iter().skip(row).step_by(rows).map(letter).collect();
            text.trim_end_matches([' ', '\0']).to_owned()
        };
        Self::Texts((0..rows.min(codes.len())).map(row).collect())
    }

    /// One struct is itself; several are a list.
    pub(super) fn of_structs(mut structs: Vec<Self>) -> Self {
        if structs.len() == 1 { structs.remove(0) } else { Self::List(structs) }
    }

    pub fn fields(&self) -> &[(String, Self)] {
        if let Self::Struct(fields) = self { fields } else { &[] }
    }

    /// Its own field with the first of these names that it has, in any letter case.
    pub fn field(&self, names: &[&str]) -> Option<&Self> {
        let named = |name: &&str| self.fields().iter().find(|x| x.0.eq_ignore_ascii_case(name));
        names.iter().find_map(named).map(|(_, content)| content)
    }

    /// The same, unless that field only holds others.
    pub fn array(&self, names: &[&str]) -> Option<&Self> {
        let arrays = names.iter().filter_map(|name| self.field(&[name]));
        arrays.into_iter().find(|field| matches!(field, Self::Numbers(_) | Self::Unread(_)))
    }

    /// The file itself and all that is in it, each before what it holds.
    pub fn variables(&self) -> Vec<Variable<'_>> {
        let mut all = Vec::new();
        Variable { name: String::new(), content: self, holders: Vec::new() }.gather(&mut all);
        all
    }

    /// Its rows and columns, if it is a real array of two axes. Messages call it `name`.
    pub fn table(&self, name: &str) -> Result<([usize; 2], &[f64])> {
        let Self::Numbers(Numbers { shape, values }) = self else {
            let held = if let Self::Unread(what) = self { what } else { "no numbers" };
            return Err(Error::input(format!("`{name}` holds {held}"))
                .help("save it as a full array of real numbers"));
        };
        let mut lengths = shape.clone();
        if lengths.len() > 2 {
            lengths.retain(|&length| length != 1);
            lengths.resize(lengths.len().max(2), 1);
        }
        let [rows, columns] = lengths[..] else {
            let shape: Vec<String> = shape.iter().map(usize::to_string).collect();
            let message = format!("`{name}` has {} dimensions: {}", shape.len(), shape.join(" × "));
            return Err(Error::input(message).help("save one page of it, or the mean of its pages"));
        };
        Ok(([rows, columns], values))
    }

    /// A small value as JSON, in which what has one element is that element.
    pub fn to_json(&self) -> Value {
        let mut items: Vec<Value> = match self {
            Self::Numbers(numbers) => numbers.values.iter().map(|&value| value.into()).collect(),
            Self::Texts(texts) => texts.iter().map(|text| text.as_str().into()).collect(),
            Self::List(items) => items.iter().map(Self::to_json).collect(),
            Self::Struct(_) | Self::Unread(_) => return Value::Object(Default::default()),
        };
        if items.len() > 1 { items.into() } else { items.pop().unwrap_or_default() }
    }
}

impl<'a> Variable<'a> {
    fn gather(self, all: &mut Vec<Self>) {
        all.push(self.clone());
        let holders = [&self.holders[..], &[self.content]].concat();
        let dot = if self.name.is_empty() { "" } else { "." };
        for (field, content) in self.content.fields() {
            let name = format!("{}{dot}{field}", self.name);
            Self { name, content, holders: holders.clone() }.gather(all);
        }
        let Content::List(items) = self.content else { return };
        for (number, content) in (1..).zip(items) {
            let name = format!("{}({number})", self.name);
            Self { name, content, holders: self.holders.clone() }.gather(all);
        }
    }

    /// A file's own variables have no struct to be named by.
    pub fn title(&self) -> &str {
        if self.name.is_empty() { "." } else { &self.name }
    }
}

/// The wanted one of some candidates, or else the only one. `how` says how to name one.
pub fn choose<'a>(
    mut candidates: Vec<Variable<'a>>,
    wanted: Option<&str>,
    how: &str,
) -> Result<Option<Variable<'a>>> {
    let names: Vec<&str> = candidates.iter().map(Variable::title).collect();
    let Some(wanted) = wanted else {
        if names.len() > 1 {
            let message = format!("several variables could be meant: {}", listed(&names));
            return Err(Error::input(message).help(format!("choose one, as in {how}{}", names[0])));
        }
        return Ok(candidates.pop());
    };
    let wanted = wanted.replace('{', "(").replace('}', ")");
    let place = names.iter().position(|name| *name == wanted);
    let place = place.ok_or_else(|| Error::unknown("variable", &wanted, &names))?;
    Ok(Some(candidates.swap_remove(place)))
}
