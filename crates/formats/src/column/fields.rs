//! Cuts a text into columns, whatever parts them, under any titles.

use std::ops::Range;

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result};

use super::numbers::{is_grouped, is_missing, is_spreadsheet_error, number, thousands_mark};
use super::{Candidate, Wanted};
use crate::text::Text;
use crate::units::seconds_in;

/// The last rows show the table's form.
const SAMPLE: usize = 200;
const MAX_COLUMNS: usize = 200;

#[derive(Clone)]
struct Row<'a> {
    content: &'a str,
    span: Range<usize>,
    is_comment: bool,
}

/// Lines that are not blank, without any comment after their values.
fn rows(text: &str) -> Vec<Row<'_>> {
    let mut rows = Vec::new();
    let mut start = 0;
    for line in text.split('\n') {
        let begins_comment = |&(at, _): &(usize, &str)| {
            let word = line[at..].split([',', ';', '\t', ' ', '"', '|']).next();
            !is_spreadsheet_error(word.unwrap_or_default())
        };
        let end = line.match_indices(['#', '%']).find(begins_comment).map_or(line.len(), |x| x.0);
        let is_comment = line[..end].trim().is_empty();
        let content =
            if is_comment { line.trim().trim_start_matches(['#', '%']) } else { &line[..end] };
        if !content.trim_matches([' ', '\t', ',', ';']).is_empty() {
            rows.push(Row { content, span: start..start + line.len(), is_comment });
        }
        start += line.len() + 1;
    }
    rows
}

/// What parts the columns; `None` if there is one. A space stands for any run of blanks.
#[derive(Clone, Copy, PartialEq)]
struct Delimiter(Option<char>);

impl Delimiter {
    /// Without quotes, and without empty fields at the end.
    fn split(self, line: &str) -> Vec<&str> {
        let mut is_quoted = false;
        let parts = |c: char| {
            is_quoted ^= c == '"';
            !is_quoted && (self.0 == Some(c) || self.0 == Some(' ') && c.is_ascii_whitespace())
        };
        let line = if self.0.is_none() { line.trim().trim_matches([',', ';']) } else { line };
        let fields = line.split(parts).filter(|field| self.0 != Some(' ') || !field.is_empty());
        let mut fields: Vec<&str> =
            fields.map(|field| field.trim().trim_matches('"').trim()).collect();
        while fields.len() > 1 && fields.last() == Some(&"") {
            fields.pop();
        }
        fields
    }

    /// `titles` is the line above the numbers.
    fn of(sample: &[&str], titles: Option<&str>, wanted: &Wanted) -> Self {
        let parts = |mark: char| {
            let rows: Vec<Vec<&str>> =
                sample.iter().map(|line| Self(Some(mark)).split(line)).collect();
            let is_one_number = |line: &&str| Self(None).split(line).iter().all(|x| is_value(x));
            let parted = rows.iter().filter(|row| row.len() > 1).count();
            match mark {
                _ if 2 * parted <= rows.len() => false,
                ',' | ' ' if sample.iter().all(is_one_number) => {
                    let are_thousands = |line: &&str| is_grouped(line.trim(), mark, 1);
                    (0..2).any(|at| counts(&rows, at))
                        || titles.is_some_and(|titles| names_two(titles, mark, wanted))
                        || mark == ' ' && !sample.iter().any(are_thousands)
                }
                _ => true,
            }
        };
        Self(
            ['\t', ';', '|', ',', ' ']
                .into_iter()
                .find(|&mark| parts(mark) && !splits_decimals(sample, mark)),
        )
    }
}

fn is_value(word: &str) -> bool {
    is_missing(word) || number(word).is_some()
}

/// In `1,5 2,5` the blanks part the columns.
fn splits_decimals(sample: &[&str], mark: char) -> bool {
    let has_blank_within = |line: &&str| {
        let fields = Delimiter(Some(',')).split(line);
        let are_numbers = |field: &&str| field.split(' ').all(|word| word.parse::<u64>().is_ok());
        fields.iter().any(|field| field.contains(' ') && are_numbers(field))
    };
    mark == ',' && sample.iter().all(has_blank_within)
}

/// Whether a column numbers the rows.
fn counts(rows: &[Vec<&str>], at: usize) -> bool {
    let value = |row: &Vec<&str>| row.get(at)?.parse::<u32>().ok().map(u64::from);
    let follows =
        |pair: &[Vec<&str>]| value(&pair[0]).is_some_and(|x| value(&pair[1]) == Some(x + 1));
    rows.len() > 4 && rows.windows(2).all(follows)
}

/// Whether a line is the titles of two columns, and not one with its unit, or a sentence.
fn names_two(titles: &str, mark: char, wanted: &Wanted) -> bool {
    let [first, second] = Delimiter(Some(mark)).split(titles)[..] else { return false };
    let is_terse = mark == ',' && !titles.trim().contains(' ');
    seconds_in(second).is_none() && (is_terse || wanted.is_named(first) || wanted.is_named(second))
}

/// Whether a line could be a row of values, whatever parts them. A title begins with a letter.
fn has_values(line: &str) -> bool {
    let mut words = line.split([',', ';', '\t', '|']).flat_map(str::split_whitespace);
    let is_number = |word: &str| number(word.trim_matches('"')).is_some();
    words.any(is_number)
}

/// Where the table begins: at the first row that has numbers wherever most later rows do, or
/// earlier, under a title that is known.
fn first_row(rows: &[&Row], delimiter: Delimiter, wanted: &Wanted) -> usize {
    let last = rows.iter().rev().take(SAMPLE).map(|row| delimiter.split(row.content));
    let last: Vec<Vec<&str>> = last.collect();
    let has_number = |row: &Vec<&str>, at: usize| row.get(at).is_some_and(|x| number(x).is_some());
    let is_numeric =
        |&at: &usize| 2 * last.iter().filter(|row| has_number(row, at)).count() >= last.len();
    let width = last.iter().map(Vec::len).max().unwrap_or(0).min(MAX_COLUMNS);
    let numeric: Vec<usize> = (0..width).filter(is_numeric).collect();
    let begins = |row: &&Row| {
        let fields = delimiter.split(row.content);
        let is_title = |&at: &usize| {
            fields.get(at).is_some_and(|word| {
                !is_value(word) && !word.starts_with(|c: char| c.is_ascii_digit())
            })
        };
        let reaches_numbers = numeric.first().is_none_or(|&at| at < fields.len());
        has_values(row.content) && reaches_numbers && !numeric.iter().any(is_title)
    };
    let first = rows.iter().position(begins).unwrap_or(rows.len());
    let is_named = |row: &&Row| {
        let fields = delimiter.split(row.content);
        numeric.iter().any(|&at| fields.get(at).is_some_and(|title| wanted.is_named(title)))
    };
    let Some(titles) = rows[..first].iter().rposition(is_named) else { return first };
    let has_numbers = |row: &&Row| {
        let fields = delimiter.split(row.content);
        numeric.iter().any(|&at| has_number(&fields, at))
    };
    (titles + 1..first).find(|&at| has_numbers(&rows[at])).unwrap_or(first)
}

pub(super) fn columns(text: &Text, wanted: &Wanted) -> Result<Vec<Candidate>> {
    let all = rows(&text.content);
    let mut rows: Vec<&Row> = all.iter().filter(|row| !row.is_comment).collect();
    let Some(first) = rows.iter().position(|row| has_values(row.content)) else {
        return Ok(Vec::new());
    };
    // ECGSIM begins with the numbers of rows and columns.
    if let [count, "1"] = rows[first].content.split_whitespace().collect::<Vec<_>>()[..]
        && count.parse::<usize>().is_ok()
        && rows.get(first + 1).is_some_and(|row| row.content.split_whitespace().count() == 1)
    {
        rows.remove(first);
    }
    let is_title =
        |row: &&&Row| row.content.trim_start_matches([' ', '"']).starts_with(char::is_alphabetic);
    let titled = rows.iter().take_while(is_title).count();
    let titled = if titled == rows.len() { first } else { titled };
    let sample: Vec<&str> =
        rows[titled..].iter().rev().take(SAMPLE).rev().map(|row| row.content).collect();
    let above = |first: usize| {
        let start = rows.get(first)?.span.start;
        let before = all.iter().take_while(|row| row.span.start < start);
        // A line of titles comes before a remark on it.
        let titles =
            before.filter(|row| !Delimiter(None).split(row.content).iter().all(|x| is_value(x)));
        Some(titles.max_by_key(|row| !row.is_comment)?.content)
    };
    let delimiter = Delimiter::of(&sample, above(titled), wanted);
    let first = first_row(&rows, delimiter, wanted);
    let titles = above(first).map(|line| delimiter.split(line)).unwrap_or_default();
    Grid { text, rows: &rows[first..], delimiter, wanted }.columns(titles)
}

struct Grid<'a> {
    text: &'a Text,
    rows: &'a [&'a Row<'a>],
    delimiter: Delimiter,
    wanted: &'a Wanted<'a>,
}

impl Grid<'_> {
    fn refusal(&self, row: usize, message: String, help: &str) -> Error {
        self.text.blame(Error::input(message).help(help), self.rows[row].span.clone())
    }

    fn columns(&self, mut titles: Vec<&str>) -> Result<Vec<Candidate>> {
        let Some(first) = self.rows.first() else { return Ok(Vec::new()) };
        if self.rows.len() == 1 && titles.len() < 2 {
            return Ok(vec![self.candidate("", &self.delimiter.split(first.content))]);
        }
        let widths =
            self.rows.iter().take(SAMPLE).map(|row| self.delimiter.split(row.content).len());
        let usual = cardiofield_base::matrix::median(widths.map(|width| width as f64)) as usize;
        // Titles parted by blanks may be words of one title.
        if titles.len() < usual || titles.len() > usual && self.delimiter.0 == Some(' ') {
            titles = vec![""; usual];
        }
        if titles.len() > MAX_COLUMNS {
            let message = format!("there are more than the {MAX_COLUMNS} columns allowed");
            return Err(self.refusal(0, message, "save one column"));
        }
        let mut columns = vec![Vec::new(); titles.len()];
        for (at, row) in self.rows.iter().enumerate() {
            let fields = self.delimiter.split(row.content);
            let is_short = fields.len() < usual && self.delimiter.0 == Some(' ');
            if fields.len() > titles.len() || is_short {
                let message = format!("this line has {} values, and others {usual}", fields.len());
                return Err(self.refusal(at, message, "give each line one for each column"));
            }
            for (place, column) in columns.iter_mut().enumerate() {
                column.push(fields.get(place).copied().unwrap_or_default());
            }
        }
        Ok(titles.iter().zip(&columns).map(|(title, words)| self.candidate(title, words)).collect())
    }

    fn candidate(&self, title: &str, words: &[&str]) -> Candidate {
        let thousands = thousands_mark(words, self.wanted.parse(title).factor == Some(1e-3));
        let value = |(row, &word): (usize, &&str)| {
            let value = match thousands {
                _ if is_missing(word) => Some(f64::NAN),
                Some(mark) => number(&word.replace(mark, "")),
                None => number(word),
            };
            value.ok_or_else(|| {
                let message = format!("`{}` is not a number", clipped(word));
                let help = "write one number, or n/a for one that is missing";
                self.refusal(row.min(self.rows.len() - 1), message, help)
            })
        };
        Candidate { title: title.into(), values: words.iter().enumerate().map(value).collect() }
    }
}
