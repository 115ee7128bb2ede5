//! The one error type: what went wrong, where, and what to do about it.

use std::fmt;
use std::io;
use std::ops::{Range, RangeInclusive};
use std::path::Path;

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// The broad cause of an [`Error`].
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A recipe, table or argument is wrong.
    Input,
    /// The system refused a read or a write.
    Io,
    /// A stored file is cut short or has changed since it was written.
    Damaged,
    /// Options were given that do not go together.
    Usage,
}

/// A failure. Its `Display` form names the cause, the file, the place and the remedy.
#[derive(Debug, Clone)]
pub struct Error(Box<Details>);

#[derive(Debug, Clone)]
struct Details {
    kind: ErrorKind,
    message: String,
    file: Option<String>,
    excerpt: Option<Excerpt>,
    help: Option<String>,
}

/// The offending line, cut to a readable width, and the characters to underline in it.
#[derive(Debug, Clone)]
struct Excerpt {
    line: usize,
    column: usize,
    text: String,
    underline: Range<usize>,
}

impl Error {
    /// An error with this cause, as for a device or solver of your own.
    pub fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Details { kind, message, file: None, excerpt: None, help: None }))
    }

    /// Options that do not go together, and what to do about it.
    #[doc(hidden)]
    pub fn usage(message: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(ErrorKind::Usage, message).help(help)
    }

    /// An error of the kind [`ErrorKind::Input`].
    pub fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message)
    }

    #[doc(hidden)]
    pub fn damaged(path: &Path, cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Damaged, format!("the file is damaged: {cause}"))
            .in_file(path)
            .help("copy it again from where it came, or make it anew")
    }

    /// A read or write that the system refused. `action` completes "cannot …", as in "read" or "write".
    pub fn io(action: &str, path: &Path, cause: &io::Error) -> Self {
        let help = match cause.kind() {
            io::ErrorKind::NotFound | io::ErrorKind::NotADirectory => "check the path",
            io::ErrorKind::IsADirectory => "name a file, not a folder",
            io::ErrorKind::StorageFull
            | io::ErrorKind::QuotaExceeded
            | io::ErrorKind::FileTooLarge => "free some space, or write to another disk",
            _ => "check the path and its permissions",
        };
        Self::new(ErrorKind::Io, format!("cannot {action} {}: {cause}", path.display())).help(help)
    }

    /// A name that is none of `known`, with the nearest one suggested.
    #[doc(hidden)]
    pub fn unknown(what: &str, name: &str, known: &[impl AsRef<str>]) -> Self {
        const LISTED: usize = 24;
        let names: Vec<&str> = known.iter().map(AsRef::as_ref).collect();
        let mut list = names[..names.len().min(LISTED)].join(", ");
        if names.len() > LISTED {
            list += &format!(" and {} more", names.len() - LISTED);
        }
        let help = match nearest(name, &names) {
            Some(nearest) => format!("did you mean `{nearest}`? The choices are: {list}"),
            None => format!("the choices are: {list}"),
        };
        Self::input(format!("unknown {what} `{}`", clipped(name))).help(help)
    }

    /// Adds the remedy.
    pub fn help(mut self, help: impl Into<String>) -> Self {
        self.0.help = Some(help.into());
        self
    }

    /// The same with its cause and remedy in other words.
    #[doc(hidden)]
    pub fn reworded(mut self, reword: impl Fn(&str) -> String) -> Self {
        self.0.message = reword(&self.0.message);
        self.0.help = self.0.help.as_deref().map(reword);
        self
    }

    /// Names the file, unless the error already does.
    pub fn in_file(mut self, path: &Path) -> Self {
        self.0.file.get_or_insert_with(|| path.display().to_string());
        self
    }

    /// The same, for what may have come from memory instead.
    #[doc(hidden)]
    pub fn in_any_file(self, path: Option<&Path>) -> Self {
        match path {
            Some(path) => self.in_file(path),
            None => self,
        }
    }

    /// Points at the bytes `span` of the file's `text`.
    #[doc(hidden)]
    pub fn at(mut self, text: &str, span: Range<usize>) -> Self {
        const CONTEXT: usize = 70;
        let start = text.floor_char_boundary(span.start);
        let line_start = text[..start].rfind('\n').map_or(0, |newline| newline + 1);
        let line_end = text[start..].find('\n').map_or(text.len(), |newline| start + newline);
        let end = text.floor_char_boundary(span.end.clamp(start, line_end));
        let before = text[line_start..start].chars().count();
        let skipped = before.saturating_sub(CONTEXT);
        let width = text[start..end].chars().count().clamp(1, CONTEXT);
        let shown = text[line_start..line_end].chars().skip(skipped).take(2 * CONTEXT);
        self.0.excerpt = Some(Excerpt {
            line: text[..start].matches('\n').count() + 1,
            column: before + 1,
            text: shown.map(|c| if c.is_control() { ' ' } else { c }).collect(),
            underline: before - skipped..before - skipped + width,
        });
        self
    }

    #[doc(hidden)]
    pub fn has_file(&self) -> bool {
        self.0.file.is_some()
    }

    /// The cause alone, without the place or the remedy.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The cause and the remedy, for a reader who has no file to look at.
    #[doc(hidden)]
    pub fn in_words(&self) -> String {
        let Details { message, help, .. } = &*self.0;
        help.as_ref().map_or(message.clone(), |help| format!("{message}\nhelp: {help}"))
    }

    /// The broad cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { message, file, excerpt, help, .. } = &*self.0;
        write!(f, "{message}")?;
        match (file, excerpt) {
            (_, Some(Excerpt { line, column, text, underline })) => {
                let file = file.as_deref().unwrap_or("text");
                let marks = " ".repeat(underline.start) + &"^".repeat(underline.len());
                write!(f, "\n  --> {file}:{line}:{column}\n   | {text}\n   | {marks}")?;
            }
            (Some(file), None) => write!(f, "\n  --> {file}")?,
            (None, None) => {}
        }
        if let Some(help) = help {
            write!(f, "\n  help: {help}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}

fn nearest<'a>(name: &str, known: &[&'a str]) -> Option<&'a str> {
    let name = clipped(name).to_lowercase();
    let likeness = |other: &str| strsim::jaro_winkler(&name, &other.to_lowercase());
    let best = known.iter().rev().max_by(|a, b| likeness(a).total_cmp(&likeness(b)))?;
    (likeness(best) > 0.7).then_some(best)
}

/// A user's text, made short and printable enough to quote in a message.
pub fn clipped(text: &str) -> String {
    const SHOWN: usize = 80;
    let printable = text.chars().map(|c| if c.is_control() { '\u{fffd}' } else { c });
    let cut = text.chars().nth(SHOWN).map(|_| '…');
    printable.take(SHOWN).chain(cut).collect()
}

/// A number to five significant digits, for people.
pub fn rounded(value: f64) -> String {
    let value: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    if value == 0.0 || (1e-4..1e12).contains(&value.abs()) {
        format!("{}", value + 0.0)
    } else {
        format!("{value:e}")
    }
}

/// Checks that an option is in its range, if it is given.
pub fn check_range(
    name: &str,
    value: impl Into<Option<f64>>,
    range: RangeInclusive<f64>,
) -> Result<()> {
    let Some(value) = value.into().filter(|value| !range.contains(value)) else { return Ok(()) };
    let [least, most] = [*range.start(), *range.end()].map(rounded);
    Err(Error::input(format!("{name} is {}", rounded(value)))
        .help(format!("give a number from {least} to {most}")))
}
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_underlines_its_place_in_characters() {
        let text = "a = 1\nимя = 2\n";
        let at = text.find('2').unwrap();
        let error = Error::input("no").in_file(Path::new("r.toml")).at(text, at..at + 1).help("so");
        assert_eq!(
            error.to_string(),
            "no\n  --> r.toml:2:7\n   | имя = 2\n   |       ^\n  help: so"
        );
    }

    #[test]
    fn only_a_near_name_is_suggested() {
        assert_eq!(nearest("Inferoir", &["anteroseptal", "inferior"]), Some("inferior"));
        assert_eq!(nearest("zzz", &["anteroseptal", "inferior"]), None);
    }
}
