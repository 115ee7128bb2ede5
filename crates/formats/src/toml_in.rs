//! TOML files whose faults are reported at their line.

use std::ops::{Range, RangeInclusive};
use std::path::Path;

use cardiofield_base::error::rounded;
use cardiofield_base::{Error, ErrorKind, Result};
use serde::de::DeserializeOwned;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::text::Text;

/// Declares a table whose keys all have defaults.
#[macro_export]
macro_rules! table {
    (
        $(#[$about:meta])*
        $name:ident { $($(#[$key_about:meta])* $key:ident: $kind:ty = $default:expr,)* }
    ) => {
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize, schemars::JsonSchema)]
        $(#[$about])*
        #[serde(default, deny_unknown_fields, expecting = "a table")]
        pub struct $name {
            $($(#[$key_about])* pub $key: $kind,)*
        }

        impl Default for $name {
            fn default() -> Self {
                Self { $($key: $default,)* }
            }
        }
    };
}
pub use table;

/// Reads the whole text as a `T`.
pub fn parse<T: DeserializeOwned>(text: &Text) -> Result<T> {
    toml::from_str(&text.content).map_err(|cause| {
        let span = cause.span().unwrap_or(0..0);
        text.blame(explain(cause.message()), span)
    })
}

/// Puts the parser's message in a user's words, with a remedy.
fn explain(message: &str) -> Error {
    let quoted: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
    for (start, what) in [("unknown field", "key"), ("unknown variant", "value")] {
        if let [name, known @ ..] = quoted.as_slice()
            && message.starts_with(start)
        {
            return Error::unknown(what, name, known);
        }
    }
    let message = [
        ("f64", "a number"),
        ("i64", "a whole number"),
        ("a sequence", "a list"),
        ("field", "key"),
    ]
    .iter()
    .fold(message.to_owned(), |message, (rust, plain)| message.replace(rust, plain));
    let remedies = [
        ("escape", "write a Windows path with / or between 'single quotes'"),
        (
            "duplicate",
            "give each key and each [table] once; \
             repeated tables have double brackets, as in [[case]]",
        ),
        (
            "map, expected a list",
            "repeated tables have double brackets, as in [[case]]; lists have square ones",
        ),
        ("a whole number", "write digits only, with no point, exponent or quotes"),
        ("expected a number", "write the number with no quotes or unit"),
        ("missing key", "add that key"),
    ];
    let usual = "the file is TOML: `key = value` lines, \
        with text in \"quotes\", decimal points and no units";
    let remedy = remedies.iter().find(|(sign, _)| message.contains(sign));
    let remedy = remedy.map_or(usual, |(_, remedy)| remedy);
    Error::input(message).help(remedy)
}

/// A place in the file, such as `case[2].zones[0]`. Finding its line is put off until it is needed.
#[derive(Clone, Copy)]
pub struct Key<'a> {
    text: &'a Text,
    parent: Option<&'a Key<'a>>,
    step: Step<'a>,
}

#[derive(Clone, Copy)]
enum Step<'a> {
    Name(&'a str),
    Index(usize),
}

impl Step<'_> {
    fn from<'v, 't>(self, value: &'v Spanned<DeValue<'t>>) -> Option<&'v Spanned<DeValue<'t>>> {
        match self {
            Self::Name(name) => value.get_ref().get(name),
            Self::Index(index) => value.get_ref().get(index),
        }
    }
}

impl<'a> Key<'a> {
    pub fn root(text: &'a Text) -> Self {
        Self { text, parent: None, step: Step::Name("") }
    }

    pub fn get(&'a self, name: &'a str) -> Self {
        Self { text: self.text, parent: Some(self), step: Step::Name(name) }
    }

    pub fn index(&'a self, index: usize) -> Self {
        Self { text: self.text, parent: Some(self), step: Step::Index(index) }
    }

    fn steps(&self) -> Vec<Step<'a>> {
        self.parent.map_or_else(Vec::new, |parent| [parent.steps(), vec![self.step]].concat())
    }

    /// Where the value is written, or failing that, the nearest table around it.
    fn span(&self) -> Option<Range<usize>> {
        let root = DeTable::parse(&self.text.content).ok()?;
        let root = Spanned::new(root.span(), DeValue::Table(root.into_inner()));
        let path = self.steps().into_iter().scan(&root, |value, step| {
            *value = step.from(value)?;
            Some(value.span())
        });
        path.last()
    }

    pub fn is_written(&self) -> bool {
        self.span() != self.parent.and_then(Key::span)
    }

    /// The keys of the table here that the file has.
    pub fn written_keys(&self) -> Vec<String> {
        let keys = |value: &Spanned<DeValue>| {
            Some(value.get_ref().as_table()?.keys().map(|key| key.get_ref().to_string()).collect())
        };
        let Ok(root) = DeTable::parse(&self.text.content) else { return Vec::new() };
        let root = Spanned::new(root.span(), DeValue::Table(root.into_inner()));
        self.steps()
            .iter()
            .try_fold(&root, |value, step| step.from(value))
            .and_then(keys)
            .unwrap_or_default()
    }

    pub fn blame(&self, error: Error) -> Error {
        match self.span() {
            Some(span) => self.text.blame(error, span),
            None => error.in_file(&self.text.path),
        }
    }

    pub fn error(&self, message: impl Into<String>, help: impl Into<String>) -> Error {
        self.blame(Error::input(message).help(help))
    }

    /// The folder of the file, from which its paths count.
    pub fn folder(&self) -> &Path {
        self.text.path.parent().unwrap_or(Path::new(""))
    }

    /// Reads the file that this key names. If it cannot be found, the key is to blame.
    pub fn open<T>(&self, name: &str, read: impl FnOnce(&Path) -> Result<T>) -> Result<T> {
        read(&self.folder().join(name)).map_err(|error| match error.kind() {
            ErrorKind::Io => self.blame(error.help("give the path from this file's own folder")),
            _ if !error.has_file() => self.blame(error),
            _ => error,
        })
    }

    /// The value of the key `name`, if it is within `range`.
    pub fn number(&self, name: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
        if range.contains(&value) {
            return Ok(value);
        }
        let key = self.get(name);
        let least = rounded(*range.start());
        let most = rounded(*range.end());
        let help = if name.ends_with("_mm") && value > 0.0 && range.contains(&(1e3 * value)) {
            format!(
                "this looks like metres, but the unit is millimetres: write {}",
                rounded(1e3 * value)
            )
        } else if name.ends_with("_ms") && value > 0.0 && range.contains(&(1e3 * value)) {
            format!(
                "this looks like seconds, but the unit is milliseconds: write {}",
                rounded(1e3 * value)
            )
        } else {
            "write a value in that range".to_owned()
        };
        Err(key.error(
            format!("{key} is {}, but must be from {least} to {most}", rounded(value)),
            help,
        ))
    }

    /// [`Self::number`] for a key in mm, ms or mV, converted to the SI unit.
    pub fn milli(&self, name: &str, value: f64, range: RangeInclusive<f64>) -> Result<f64> {
        self.number(name, value, range).map(|value| value / 1e3)
    }

    pub fn count(&self, name: &str, value: i64, range: RangeInclusive<u32>) -> Result<usize> {
        self.number(name, value as f64, f64::from(*range.start())..=f64::from(*range.end()))
            .map(|_| value as usize)
    }

    /// Checks each item of the list at this key.
    pub fn each<T, U>(
        &self,
        items: &[T],
        most: usize,
        mut check: impl FnMut(&Key, &T) -> Result<U>,
    ) -> Result<Vec<U>> {
        if items.len() > most {
            return Err(self.error(
                format!("{self} has {} entries; the limit is {most}", items.len()),
                "use fewer",
            ));
        }
        items.iter().enumerate().map(|(index, item)| check(&self.index(index), item)).collect()
    }
}

impl std::fmt::Display for Key<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (depth, step) in self.steps().iter().enumerate() {
            match step {
                Step::Name(name) => write!(f, "{}{name}", if depth > 0 { "." } else { "" }),
                Step::Index(index) => write!(f, "[{index}]"),
            }?;
        }
        Ok(())
    }
}
