//! Tables for spreadsheets.

use std::fmt::{Display, LowerExp, Write as _};
use std::io::{self, Write};

/// Writes rows of numbers under a header. NaN becomes an empty field.
pub struct Writer<'a> {
    csv: csv::Writer<&'a mut dyn Write>,
    scratch: String,
}

impl<'a> Writer<'a> {
    pub fn new(out: &'a mut dyn Write, header: &[impl AsRef<str>]) -> io::Result<Self> {
        let mut writer = Self { csv: csv::Writer::from_writer(out), scratch: String::new() };
        for title in header {
            writer.text(title.as_ref())?;
        }
        writer.end_row().map(|()| writer)
    }

    /// An apostrophe goes before anything that a spreadsheet would run as a formula.
    pub fn text(&mut self, text: &str) -> io::Result<()> {
        let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
        Ok(self.csv.write_field(format!("{guard}{text}"))?)
    }

    /// The shortest digits that read back as the same number.
    pub fn number(&mut self, number: impl Into<f64> + Copy + Display + LowerExp) -> io::Result<()> {
        self.scratch.clear();
        let size = number.into().abs();
        if size == 0.0 || (1e-4..1e15).contains(&size) {
            write!(self.scratch, "{number}").map_err(io::Error::other)?;
        } else if !size.is_nan() {
            write!(self.scratch, "{number:e}").map_err(io::Error::other)?;
        }
        Ok(self.csv.write_field(&self.scratch)?)
    }

    pub fn end_row(&mut self) -> io::Result<()> {
        Ok(self.csv.write_record(None::<&[u8]>)?)
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.csv.flush()
    }
}
