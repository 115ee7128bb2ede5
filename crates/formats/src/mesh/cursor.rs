//! Walks through a file whose header is text, and whose numbers are text or binary.

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result};

use crate::binary::Scalar;
use crate::text::parse_number;

#[derive(Clone)]
pub(super) struct Cursor<'a> {
    bytes: &'a [u8],
    at: usize,
    pub binary: bool,
    pub big_endian: bool,
}

/// Whether a text is within the first lines of a file.
pub(super) fn begins_with_words(bytes: &[u8], words: &[u8]) -> bool {
    bytes[..bytes.len().min(400)]
        .windows(words.len())
        .any(|window| window.eq_ignore_ascii_case(words))
}

impl<'a> Cursor<'a> {
    pub fn new(bytes: &'a [u8], binary: bool) -> Self {
        Self { bytes, at: 0, binary, big_endian: false }
    }

    pub fn error(&self, cause: impl std::fmt::Display) -> Error {
        let line = 1 + self.bytes[..self.at.saturating_sub(1)]
            .iter()
            .filter(|&&byte| byte == b'\n')
            .count();
        let place = if self.binary { format!("byte {}", self.at) } else { format!("line {line}") };
        Error::input(format!("{cause}, at {place}"))
            .help("copy the whole file again, or export the mesh anew")
    }

    pub fn rest(&self) -> &'a [u8] {
        &self.bytes[self.at..]
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        let bytes = self.bytes[self.at..]
            .get(..count)
            .ok_or_else(|| self.error("the file ends too soon"))?;
        self.at += count;
        Ok(bytes)
    }

    /// The rest of this line, even if it is blank.
    pub fn rest_of_line(&mut self) -> Option<&'a [u8]> {
        let line = self.bytes[self.at..].split_inclusive(|&byte| byte == b'\n').next()?;
        self.at += line.len();
        Some(line)
    }

    /// The words of the next line that has any, in lower case; none at the end of the file.
    pub fn line(&mut self) -> Vec<String> {
        self.line_as_written().iter().map(|word| word.to_lowercase()).collect()
    }

    /// Passes the next line only if it begins with the keyword.
    pub fn skip_line_of(&mut self, keyword: &str) -> bool {
        let mut ahead = self.clone();
        let found = ahead.line().first().is_some_and(|word| word == keyword);
        if found {
            *self = ahead;
        }
        found
    }

    pub fn line_as_written(&mut self) -> Vec<String> {
        while let Some(line) = self.rest_of_line() {
            let words: Vec<String> =
                String::from_utf8_lossy(line).split_whitespace().map(str::to_owned).collect();
            if !words.is_empty() {
                return words;
            }
        }
        Vec::new()
    }

    pub fn parse<T: std::str::FromStr>(&self, word: &str) -> Result<T> {
        word.parse().map_err(|_| {
            self.error(format!("`{}` is not the number that belongs here", clipped(word)))
        })
    }

    pub fn scalar(&self, name: &str) -> Result<Scalar> {
        Scalar::named(name)
            .ok_or_else(|| self.error(format!("`{}` is no known type of number", clipped(name))))
    }

    pub fn number(&mut self, kind: Scalar) -> Result<f64> {
        if self.binary {
            return Ok(kind.read(self.take(kind.bytes())?, self.big_endian));
        }
        self.at = self.bytes.len() - self.bytes[self.at..].trim_ascii_start().len();
        let word = self.take(
            self.bytes[self.at..]
                .iter()
                .take_while(|byte| !byte.is_ascii_whitespace())
                .count()
                .max(1),
        )?;
        parse_number(word).map_or_else(|| self.parse(&String::from_utf8_lossy(word)), Ok)
    }

    pub fn numbers(&mut self, count: usize, kind: Scalar) -> Result<Vec<f64>> {
        if self.binary {
            return Ok(
                kind.read_all(self.take(count.saturating_mul(kind.bytes()))?, self.big_endian)
            );
        }
        (0..count).map(|_| self.number(kind)).collect()
    }
}
