//! Text files that are lines of numbers.

use std::ops::{Range, RangeInclusive};

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result};

use crate::text::{Text, parse_number};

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
        let words = words(line);
        (!words.is_empty()).then_some(Line { text, span, words })
    })
}

fn words(line: &str) -> Vec<&str> {
    // Large files are nearly all plain lines, which need none of the care below.
    let is_plain = |byte: u8| byte.is_ascii_alphanumeric() | matches!(byte, b' ' | b'-' | b'.');
    if line.bytes().fold(true, |plain, byte| plain & is_plain(byte)) {
        let mut words = Vec::with_capacity(8);
        words.extend(line.split_ascii_whitespace());
        return words;
    }
    let content = line.split(['#', '%']).next().unwrap_or_default();
    let words = content.split(|c: char| c.is_whitespace() || c == ';');
    let mut words: Vec<&str> =
        words.map(|word| word.trim_matches([',', '"'])).filter(|word| !word.is_empty()).collect();
    // Commas part the numbers only if nothing else does; otherwise they are decimal commas.
    if let [word] = words[..]
        && (word.contains('.') || word.matches(',').count() > 1)
    {
        words = word.split(',').collect();
    }
    words
}

impl Line<'_> {
    pub fn blame(&self, error: Error) -> Error {
        self.text.blame(error, self.span.clone())
    }

    pub fn numbers(&self, counts: RangeInclusive<usize>, form: &str) -> Result<Vec<f64>> {
        let help = || format!("write this line as: {form}");
        if !counts.contains(&self.words.len()) {
            return Err(self.blame(
                Error::input(format!("this line has {} values", self.words.len())).help(help()),
            ));
        }
        let number = |word: &&str| {
            let value = parse_number(word.as_bytes())
                .or_else(|| word.replace(',', ".").replace(['d', 'D'], "e").parse().ok())
                .filter(|value: &f64| value.is_finite());
            value.ok_or_else(|| {
                self.blame(
                    Error::input(format!("`{}` is not a number", clipped(word))).help(help()),
                )
            })
        };
        let mut values = Vec::with_capacity(self.words.len());
        for word in &self.words {
            values.push(number(word)?);
        }
        Ok(values)
    }
}
