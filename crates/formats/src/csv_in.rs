//! Tables with named columns, as spreadsheets and people write them.

use std::cell::Cell;
use std::ops::Range;

use cardiofield_base::error::clipped;
use cardiofield_base::words::counted;
use cardiofield_base::{Error, Result};

use crate::column::is_spreadsheet_error;
use crate::text::Text;
use crate::units::{Title, metres_in};

/// How many lines of titles and notes may come before the header.
const MAX_PREAMBLE: usize = 50;

/// The wanted columns of a file, in the order asked for.
pub struct Table<'a> {
    text: &'a Text,
    names: &'a [&'a str],
    /// What brings each column to the unit in its name.
    factors: Vec<f64>,
    rows: Vec<Row>,
    /// For rows that a `#` has turned into comments.
    pub notice: Option<String>,
    /// The first decimal mark met. Another one may be a thousands separator.
    decimal_mark: Cell<Option<char>>,
}

struct Row {
    span: Range<usize>,
    fields: Vec<String>,
}

struct Header {
    delimiter: u8,
    /// Where each wanted column is.
    places: Vec<Place>,
    width: usize,
    end: usize,
}

struct Place {
    index: usize,
    factor: f64,
}

impl Place {
    /// A length may be in any unit that its title states, and labels have other usual titles.
    fn of(name: &str, titles: &[String]) -> Option<Self> {
        let titled = |name: &str| titles.iter().position(|title| title == name);
        let others =
            if name == "label" { &["name", "electrode", "channel", "lead"][..] } else { &[] };
        if let Some(index) = [name].iter().chain(others).find_map(|name| titled(name)) {
            return Some(Self { index, factor: 1.0 });
        }
        let wanted = Title::parse(name, metres_in);
        titles.iter().enumerate().find_map(|(index, title)| {
            let own = Some(Title::parse(title, metres_in)).filter(|own| own.name == wanted.name)?;
            Some(Self { index, factor: own.factor? / wanted.factor? })
        })
    }
}

fn reader(text: &str, delimiter: u8, comment: Option<u8>) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .comment(comment)
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .trim(csv::Trim::All)
        .from_reader(text.as_bytes())
}

/// The number of fields before any empty ones at the end.
fn used_width(record: &csv::StringRecord) -> usize {
    record.len() - record.iter().rev().take_while(|field| field.is_empty()).count()
}

/// A quote after a space is not a quote to the CSV rules, but it is to whoever typed it.
fn unquoted(field: &str) -> &str {
    field.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(field).trim()
}

/// The line that came nearest to being the header.
struct Miss<'a> {
    span: Range<usize>,
    missing: Vec<&'a str>,
}

impl Header {
    fn find(text: &Text, names: &[&str]) -> Result<Self> {
        let mut nearest = Miss { span: 0..0, missing: names.to_vec() };
        let mut start = 0;
        let lines = text.content.split_inclusive('\n').map(|line| {
            start += line.len();
            (line, start - line.len()..start)
        });
        for (line, span) in lines.filter(|(line, _)| !line.trim().is_empty()).take(MAX_PREAMBLE) {
            for delimiter in *b",;\t|" {
                let line = line.trim_start_matches('#');
                let Some(Ok(record)) = reader(line, delimiter, None).records().next() else {
                    continue;
                };
                let titles: Vec<String> =
                    record.iter().map(|title| unquoted(title).to_lowercase()).collect();
                let place = |name: &&str| Place::of(name, &titles);
                let missing: Vec<&str> =
                    names.iter().copied().filter(|name| place(name).is_none()).collect();
                if missing.is_empty() {
                    refuse_repeats(names, &titles)
                        .map_err(|error| text.blame(error, span.clone()))?;
                    let places = names.iter().filter_map(place).collect();
                    return Ok(Self {
                        delimiter,
                        places,
                        width: used_width(&record),
                        end: span.end,
                    });
                }
                if missing.len() < nearest.missing.len() || nearest.span.is_empty() {
                    nearest = Miss { span: span.clone(), missing };
                }
            }
        }
        let message = format!("no header names the columns {}", nearest.missing.join(", "));
        let help = format!(
            "begin the table with the line `{}`, and give values in those units",
            names.join(",")
        );
        Err(text.blame(Error::input(message).help(help), nearest.span))
    }

    /// The comments that would otherwise be rows. A spreadsheet's `#N/A` is no comment.
    fn commented_rows<'a>(&self, text: &'a Text) -> Result<Vec<&'a str>> {
        let mut found = Vec::new();
        let mut start = self.end;
        for line in text.content[self.end..].split_inclusive('\n') {
            start += line.len();
            if !line.starts_with('#') {
                continue;
            }
            let fields: Vec<&str> = line.split(char::from(self.delimiter)).map(str::trim).collect();
            if is_spreadsheet_error(fields[0]) {
                let error = Error::input(format!("this row begins with `{}`", clipped(fields[0])));
                return Err(
                    text.blame(error.help("mend it, or remove the row"), start - line.len()..start)
                );
            }
            let is_number = |field: &&str| unquoted(field).replace(',', ".").parse::<f64>().is_ok();
            if fields.len() >= self.width && fields.iter().any(is_number) {
                found.push(line.trim());
            }
        }
        Ok(found)
    }

    fn rows(&self, text: &Text, comment: Option<u8>, max_rows: usize) -> Result<Vec<Row>> {
        let Self { delimiter, ref places, width, end } = *self;
        let body = &text.content[end..];
        let mut reader = reader(body, delimiter, comment);
        let mut record = csv::StringRecord::new();
        let mut rows = Vec::new();
        loop {
            let from = reader.position().byte() as usize;
            let more = reader.read_record(&mut record);
            let is_passed = |line: &&str| *line == "\n" || line.bytes().next() == comment;
            let passed: usize =
                body[from..].split_inclusive('\n').take_while(is_passed).map(str::len).sum();
            let to = reader.position().byte() as usize;
            let span = end + to.min(from + passed)..end + to;
            let refuse = |message: String, help: &str| {
                Err(text.blame(Error::input(message).help(help), span.clone()))
            };
            match more {
                Ok(true) => {}
                Ok(false) => break,
                Err(cause) => {
                    return refuse(
                        format!("this row cannot be read: {cause}"),
                        "save the table as CSV again",
                    );
                }
            }
            let used = used_width(&record);
            if used == 0
                || text.content[span.clone()].trim_start().starts_with('#') && used != width
            {
                continue;
            }
            if used > width || record.len() < width {
                let help = if used > width && delimiter == b',' {
                    "with decimal commas, separate the columns with semicolons"
                } else {
                    "give one value for each column, and close every quote"
                };
                return refuse(
                    format!("this row has {used} values, but the header has {width}"),
                    help,
                );
            }
            if rows.len() == max_rows {
                return refuse(
                    format!("the table has more than {max_rows} rows"),
                    "use fewer, or split the file",
                );
            }
            let fields =
                places.iter().map(|place| unquoted(&record[place.index]).to_owned()).collect();
            rows.push(Row { span, fields });
        }
        Ok(rows)
    }
}

fn refuse_repeats(names: &[&str], titles: &[String]) -> Result<()> {
    match names.iter().find(|name| titles.iter().filter(|title| title == *name).count() > 1) {
        Some(name) => {
            Err(Error::input(format!("two columns are named `{name}`"))
                .help("remove or rename one"))
        }
        None => Ok(()),
    }
}

impl<'a> Table<'a> {
    /// `names` are in lower case. The file may hold them in any order and case, among others.
    pub fn parse(text: &'a Text, names: &'a [&'a str], max_rows: usize) -> Result<Self> {
        let header = Header::find(text, names)?;
        let commented = header.commented_rows(text)?;
        let mut rows = header.rows(text, Some(b'#'), max_rows)?;
        let mut notice = commented.first().map(|line| {
            let rows = counted(commented.len(), "row");
            format!(
                "{rows} of {} left out as comments, from `{}`",
                text.path.display(),
                clipped(line)
            )
        });
        // If every row begins so, they are labels such as #1.
        if rows.is_empty() && notice.take().is_some() {
            rows = header.rows(text, None, max_rows)?;
        }
        if rows.is_empty() {
            return Err(Error::input("the table has a header but no rows")
                .in_file(&text.path)
                .help("add a row"));
        }
        let factors = header.places.iter().map(|place| place.factor).collect();
        Ok(Self { text, names, factors, rows, notice, decimal_mark: Cell::new(None) })
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    pub fn text(&self, row: usize, column: usize) -> &str {
        &self.rows[row].fields[column]
    }

    /// Places an error at a row.
    pub fn blame(&self, row: usize, error: Error) -> Error {
        self.text.blame(error, self.rows[row].span.clone())
    }

    /// `N` finite numbers from neighbouring columns.
    pub fn numbers<const N: usize>(&self, row: usize, first_column: usize) -> Result<[f64; N]> {
        let mut numbers = [0.0; N];
        for (column, number) in (first_column..).zip(&mut numbers) {
            let field = self.text(row, column);
            let name = self.names[column];
            let refuse = |cause: &str, help: &str| {
                self.blame(
                    row,
                    Error::input(format!("{name} is `{}`, {cause}", clipped(field))).help(help),
                )
            };
            let parsed = field.replace(',', ".").replace('\u{2212}', "-").parse::<f64>();
            *number = (parsed.ok().filter(|number| number.is_finite())).ok_or_else(|| {
                refuse("which is not a finite number", "write a plain number, such as 12.5 or 1e-6")
            })? * self.factors[column];
            if let Some(mark) = field.chars().find(|c| matches!(c, '.' | ','))
                && self.decimal_mark.replace(Some(mark)).is_some_and(|earlier| earlier != mark)
            {
                return Err(refuse(
                    "but earlier numbers have the other decimal mark",
                    "use points or commas throughout, and no thousands separators",
                ));
            }
        }
        Ok(numbers)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(content: &str) -> Result<Vec<[f64; 2]>> {
        let text = Text::new("t.csv".as_ref(), content);
        let table = Table::parse(&text, &["x", "y"], 10)?;
        (0..table.len()).map(|row| table.numbers(row, 0)).collect()
    }

    #[test]
    fn tables_read_alike_however_they_were_saved() {
        for content in [
            "x,y\n1.5,-2\n3,4e-1",
            "My table, saved today\r\n\r\nX;Y\r\n1,5;−2\r\n;\r\n3;0,4\r\n\r\n",
            "sep=;\nnote;y;x;\na;-2;1.5;\n;.4;3;\n",
            "# x\ty\n1.5\t-2\n# a note\n3\t0.4\n",
            "\"x\", \"y\"\r\"1,5\", -2\r3,\"0,4\"\r",
        ] {
            assert_eq!(read(content).unwrap(), [[1.5, -2.0], [3.0, 0.4]], "{content}");
        }
    }

    #[test]
    fn doubtful_tables_are_refused_at_their_line() {
        for (content, expected) in [
            ("x,y\n1,2\n\n1,5,2,5\n", ":4:1"),
            ("x;y\n0.5;1\n1,234;1\n", ":3:1"),
            ("x,y\n1,nan\n", ":2:1"),
            ("x,y\n1\n", ":2:1"),
            ("x,y\n1,\n", ":2:1"),
            ("title\nx,z\n1,2\n", ":2:1"),
            ("x,y,X\n1,2,3\n", ":1:1"),
            ("x,y\n", "no rows"),
            ("", "no header"),
        ] {
            let message = read(content).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }
}
