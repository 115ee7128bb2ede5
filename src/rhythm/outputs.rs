//! The tables and pictures that a rhythm or a telemetry study is written to.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_figure::Figure;
use cardiofield_formats::{check_output, extension, ledger};

use crate::{Error, Result};

const DOTS_PER_INCH: u32 = 200;

pub(crate) fn is_picture(path: &Path) -> bool {
    extension(path) != "csv"
}

/// Checks that each is a table or a picture, and none of the inputs.
pub(crate) fn check(outputs: &[PathBuf], inputs: &[&Path]) -> Result<()> {
    let formats = [&["csv"][..], &Figure::FORMATS].concat();
    for output in outputs {
        check_output(output, &formats, inputs.iter().copied())?;
    }
    // The same name twice loses nothing.
    let kind = |at: usize| extension(&outputs[at]);
    match ledger::first_clash(outputs).filter(|&[a, b]| kind(a) != kind(b)) {
        Some(clash) => {
            let [a, b] = clash.map(|at| outputs[at].display());
            Err(Error::usage(format!("{a} and {b} are one file"), "give each -o its own"))
        }
        None => Ok(()),
    }
}

pub(crate) fn write(
    outputs: &[PathBuf],
    write_table: impl Fn(&Path) -> Result<()>,
    draw: impl Fn() -> Figure,
) -> Result<()> {
    for path in outputs {
        match is_picture(path) {
            true => draw().save(path, DOTS_PER_INCH)?,
            false => write_table(path)?,
        }
    }
    Ok(())
}

pub(crate) fn list(outputs: &[PathBuf], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    for path in outputs {
        writeln!(f, "Wrote {}", path.display())?;
    }
    Ok(())
}
