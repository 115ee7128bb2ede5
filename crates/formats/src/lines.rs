//! Text files that are lines of numbers.

use std::ops::{Range, RangeInclusive};

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result};

use crate::text::Text;

/// A line that is neither blank nor a comment.
pub(super) struct Line<'a> {
    text: &'a Text,
    span: Range<usize>,
    pub words: Vec<&'a str>,
}

pub(super) fn lines(text: &Text) -> impl Iterator<Item = Line<'_>> {
    let mut start = 0;
    text.content.split('\n').filter_map(move |line| {
        let span = start..start + line.len();
        start = span.end + 1;
        let words = line.split(['#', '%']).next()?.split(|c: char| c.is_whitespace() || c == ';');
        let mut words: Vec<&str> = words
            .map(|word| word.trim_matches([',', '"']))
            .filter(|word| !word.is_empty())
            .collect();
        // Commas part the numbers only if nothing else does; otherwise they are decimal commas.
        if let [word] = words[..]
            && (word.contains('.') || word.matches(',').count() > 1)
        {
            words = word.split(',').collect();
        }
        (!words.is_empty()).then_some(Line { text, span, words })
    })
}

impl Line<'_> {
    pub fn blame(&self, error: Error) -> Error {
        self.text.blame(error, self.span.clone())
    }

    pub fn numbers(&self, counts: RangeInclusive<usize>, form: &str) -> Result<Vec<f64>> {
        let help = format!("write this line as: {form}");
        if !counts.contains(&self.words.len()) {
            return Err(self.blame(
                Error::input(format!("this line has {} values", self.words.len())).help(help),
            ));
        }
        let number = |word: &&str| {
            let value = word
                .parse()
                .or_else(|_| word.replace(',', ".").replace(['d', 'D'], "e").parse())
                .ok()
                .filter(|value: &f64| value.is_finite());
            value.ok_or_else(|| {
                self.blame(Error::input(format!("`{}` is not a number", clipped(word))).help(&help))
            })
        };
        self.words.iter().map(number).collect()
    }
}

/// One number a line, perhaps after titles, or ECGSIM's line of the count and 1.
pub fn numbers(text: &Text) -> Result<Vec<f64>> {
    let mut lines = lines(text)
        .skip_while(|line| {
            line.words[0].starts_with(char::is_alphabetic) && line.words[0].parse::<f64>().is_err()
        })
        .peekable();
    lines.next_if(|line| matches!(line.words[..], [_, "1"]));
    lines.map(|line| line.numbers(1..=1, "one number").map(|values| values[0])).collect()
}
