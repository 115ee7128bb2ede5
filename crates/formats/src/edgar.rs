//! Potentials over time in a MAT-file: EDGAR's `ts` struct, or a plain matrix of channels × time.

use std::path::Path;

use cardiofield_base::progress::Notice;
use cardiofield_base::{Error, Matrix, Result};

use crate::mat::{self, Content, Variable};
use crate::stated::{Fields, Stated};

/// The names that the matrix has within a struct, the most telling first.
const NAMES: [&[&str]; 2] = [&["potvals"], &["data", "field", "scalarfield"]];

pub struct Series {
    /// As [time, electrode], in the file's unit. A lead that the file marks as bad is all zeros.
    pub values: Matrix<f64>,
    pub stated: Stated,
    pub notices: Vec<Notice>,
}

/// Larger than a list of points or triangles.
fn is_matrix(content: &Content) -> bool {
    let Content::Numbers(numbers) = content else { return false };
    numbers.shape.iter().filter(|&&length| length > 3).count() > 1
}

/// The structs with `potvals`; or else those with another usual name; or else every matrix.
/// A name that is asked for may be any of them.
fn candidates(file: &Content, is_named: bool) -> Vec<Variable<'_>> {
    let all = file.variables();
    let having = |wanted: &dyn Fn(&Variable) -> bool| -> Vec<Variable> {
        all.iter().filter(|variable| wanted(variable)).cloned().collect()
    };
    let holds = |names: &[&str], variable: &Variable| match variable.holders.as_slice() {
        [] => false,
        [_] if names.contains(&&*variable.name.to_lowercase()) => {
            file.array(&[&variable.name]).is_some()
        }
        _ => variable.content.array(names).is_some(),
    };
    if is_named {
        let names = NAMES.concat();
        return having(&|variable| holds(&names, variable) || is_matrix(variable.content));
    }
    let named = NAMES.map(|names| having(&|variable| holds(names, variable)));
    let found = named.into_iter().find(|found| !found.is_empty());
    found.unwrap_or_else(|| having(&|variable| is_matrix(variable.content)))
}

fn numbers<'a>(holder: &'a Content, name: &str) -> &'a [f64] {
    if let Some(Content::Numbers(numbers)) = holder.field(&[name]) { &numbers.values } else { &[] }
}

fn fields(holders: &[&Content]) -> Fields {
    let group = |holder: &&Content| {
        let heeded = holder.fields().iter().filter(|(name, _)| Fields::heeds(name));
        let small = heeded.filter(|(_, content)| !is_matrix(content));
        small.map(|(name, content)| (name.clone(), content.to_json())).collect()
    };
    Fields(holders.iter().rev().map(group).collect())
}

/// `how` is what comes before a variable's name, for a user who must choose one.
pub fn read(path: &Path, variable: Option<&str>, how: &str) -> Result<Series> {
    let file = mat::read(path)?;
    let chosen = mat::choose(candidates(&file, variable.is_some()), variable, how)?;
    let Variable { name, content, mut holders } = chosen.ok_or_else(|| {
        Error::input("there are no `potvals` in it, and no other matrix")
            .help("save a struct whose `potvals` is channels × time")
    })?;
    let within = content.array(&NAMES.concat());
    holders.extend(within.map(|_| content));
    let matrix = within.unwrap_or(content);
    let ([leads, samples], values) = matrix.table(&name)?;
    if values.is_empty() {
        return Err(
            Error::input(format!("`{name}` is {leads} × {samples}")).help("give it samples")
        );
    }
    let holder = holders[holders.len() - 1];
    let is_bad = |lead: usize| {
        numbers(holder, "leadinfo").get(lead).is_some_and(|&flags| flags as u64 & 1 == 1)
            || numbers(holder, "badleads").contains(&((lead + 1) as f64))
    };
    let bad: Vec<bool> = (0..leads).map(is_bad).collect();
    let value =
        |sample: usize, lead: usize| if bad[lead] { 0.0 } else { values[sample * leads + lead] };
    let matrices = file.variables().iter().filter(|other| is_matrix(other.content)).count();
    let is_obvious = matrices <= 1 && holder.array(NAMES[0]).is_some();
    let notice = (variable.is_none() && !is_obvious).then(|| {
        let path = path.display();
        Notice::Note(format!(
            "`{name}` of {path} is read as channels × time; {how}NAME picks another"
        ))
    });
    Ok(Series {
        values: Matrix::from_fn(samples, leads, value),
        stated: fields(&holders).stated(leads)?,
        notices: notice.into_iter().collect(),
    })
}
