//! Finding channels and electrodes by their labels.

use std::collections::{HashMap, HashSet};

use crate::error::clipped;
use crate::{Error, Result};

/// Some of a user's names, for a message.
pub fn listed(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    const SHOWN: usize = 20;
    let names: Vec<String> = names.into_iter().map(|name| clipped(name.as_ref())).collect();
    match names.len().checked_sub(SHOWN) {
        None | Some(0) => names.join(", "),
        Some(more) => format!("{} and {more} more", names[..SHOWN].join(", ")),
    }
}

/// The place of a label as it is, or else in any letter case. It fails if several have it.
pub fn position(what: &str, wanted: &str, labels: &[String]) -> Result<Option<usize>> {
    let places = |is_same: &dyn Fn(&str) -> bool| -> Vec<usize> {
        (0..labels.len()).filter(|&at| is_same(&labels[at])).collect()
    };
    let mut found = places(&|label| label == wanted);
    if found.is_empty() {
        let lower = wanted.to_lowercase();
        found = places(&|label| label.to_lowercase() == lower);
    }
    if found.len() > 1 {
        let message = format!("more than one {what} has the label `{}`", clipped(wanted));
        let indices = listed(found.iter().map(usize::to_string));
        return Err(Error::input(message)
            .help(format!("give each its own label, or choose by index: {indices}")));
    }
    Ok(found.pop())
}

/// By its label, or else by its index from 0.
pub fn find(what: &str, wanted: &str, labels: &[String]) -> Result<usize> {
    let by_index = || wanted.parse().ok().filter(|&index| index < labels.len());
    position(what, wanted, labels)?
        .or_else(by_index)
        .ok_or_else(|| Error::unknown(what, wanted, labels))
}

/// One of two lists of electrodes, and what to call it.
#[derive(Clone, Copy)]
pub struct Side<'a> {
    pub name: &'a str,
    pub labels: &'a [String],
}

/// Which electrodes of two lists are the same.
#[derive(Debug, PartialEq)]
pub struct Pairs {
    /// For each of the first list, its place in the second.
    pub places: Vec<Option<usize>>,
    pub warning: Option<String>,
}

/// Pairs electrodes by label, if one list's are all in the other. Lists of one length whose labels
/// never contradict their order are paired by that order, with a warning.
pub fn pair(first: Side, second: Side) -> Result<Pairs> {
    let in_order = || (0..first.labels.len()).map(Some).collect();
    if first.labels == second.labels {
        return Ok(Pairs { places: in_order(), warning: None });
    }
    let places = places(first.labels, second.labels);
    let found = places.iter().flatten().count();
    let [own, other] = [first, second].map(|side| side.labels.len());
    let lacking =
        || listed(first.labels.iter().zip(&places).filter(|x| x.1.is_none()).map(|x| x.0));
    let Side { name, .. } = first;
    if found == own.min(other) {
        refuse_other_belts(first, second)?;
        let warning = (found < own)
            .then(|| format!("left out of {name}, as {} lacks them: {}", second.name, lacking()));
        return Ok(Pairs { places, warning });
    }
    let keeps_order = places.iter().enumerate().all(|(at, place)| place.is_none_or(|to| to == at));
    if own == other && keeps_order {
        let warning = format!(
            "the electrodes of {name} are taken in the order of {}, which lacks the labels {}",
            second.name,
            lacking()
        );
        return Ok(Pairs { places: in_order(), warning: Some(warning) });
    }
    let message = format!(
        "{name} has {own} electrodes and {} has {other}, without the labels {}",
        second.name,
        lacking()
    );
    Err(Error::input(message).help("give both the same electrodes, with the same labels"))
}

/// A label that a list repeats is paired with nothing.
fn places(first: &[String], second: &[String]) -> Vec<Option<usize>> {
    let by = |key: fn(&str) -> String| {
        let [firsts, seconds] = [first, second].map(|labels| {
            let mut places = HashMap::new();
            for (at, label) in labels.iter().enumerate() {
                places.entry(key(label)).and_modify(|place| *place = None).or_insert(Some(at));
            }
            places
        });
        let place = |label: &String| firsts[&key(label)].and(*seconds.get(&key(label))?);
        first.iter().map(place).collect::<Vec<_>>()
    };
    let exactly = by(str::to_owned);
    let loosely = by(|label| label.trim().to_lowercase());
    let count = |places: &[Option<usize>]| places.iter().flatten().count();
    if count(&loosely) > count(&exactly) { loosely } else { exactly }
}

/// `b1e2` lies elsewhere in each grid of belts, though a coarse grid's labels are all in a finer one's.
fn refuse_other_belts(first: Side, second: Side) -> Result<()> {
    let grid = |labels: &[String]| {
        let parts = |label: &String| {
            let (belt, place) = label.strip_prefix('b')?.split_once('e')?;
            Some([belt.parse::<u16>().ok()?, place.parse().ok()?])
        };
        let all: HashSet<[u16; 2]> = labels.iter().map(parts).collect::<Option<_>>()?;
        let count = |axis: usize| all.iter().map(|one| usize::from(one[axis]) + 1).max();
        Some([count(0)?, count(1)?]).filter(|[belts, each]| belts * each == all.len())
    };
    match [first, second].map(|side| grid(side.labels)) {
        [Some([a, b]), Some([c, d])] if [a, b] != [c, d] => {
            let message = format!(
                "{} has {} electrodes in {a} belts of {b}, but {} has {} in {c} belts of {d}",
                first.name,
                a * b,
                second.name,
                c * d
            );
            Err(Error::input(message).help("use the recipe that has the same electrodes"))
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn paired(first: &str, second: &str) -> Result<Pairs> {
        let [a, b] =
            [first, second].map(|text| text.split(' ').map(String::from).collect::<Vec<_>>());
        pair(Side { name: "a", labels: &a }, Side { name: "b", labels: &b })
    }

    #[test]
    fn labels_decide_and_order_serves_only_where_they_are_silent() {
        for (first, second, places, warns) in [
            ("x y z", "z X y", [Some(1), Some(2), Some(0)], false),
            ("x y z", "w z y x", [Some(3), Some(2), Some(1)], false),
            ("x y z", "z x", [Some(1), None, Some(0)], true),
            ("x y z", "p q r", [Some(0), Some(1), Some(2)], true),
            ("x X z", "z X x", [Some(2), Some(1), Some(0)], false),
        ] {
            let pairs = paired(first, second).unwrap();
            assert_eq!((&pairs.places[..], pairs.warning.is_some()), (&places[..], warns));
        }
        for (first, second) in [("x y z", "y x w"), ("x x y", "y x z"), ("b0e0", "b0e0 b0e1")] {
            assert!(paired(first, second).is_err(), "{first}");
        }
    }
}
