//! Choices that users make by name, in a flag or a keyword.

/// One of a few named things. The command line builds its help from this.
pub trait Choice: Copy + Send + Sync + 'static {
    /// Every one, in the order in which they are listed.
    const ALL: &[Self];

    /// What a user types.
    fn name(self) -> &'static str;

    /// One line for the help.
    fn summary(self) -> &'static str;
}

/// Declares an enum of [`Choice`]s, whose summaries are its variants' comments. `$what` names it
/// in the error for an unknown one.
#[macro_export]
macro_rules! choices {
    ($(#[$about:meta])* $name:ident, $what:literal { $(#[doc = $summary:literal] $variant:ident = $text:literal,)* }) => {
        $(#[$about])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = $summary] $variant,)*
        }

        impl $crate::choice::Choice for $name {
            const ALL: &[Self] = &[$(Self::$variant),*];

            fn name(self) -> &'static str {
                match self { $(Self::$variant => $text,)* }
            }

            fn summary(self) -> &'static str {
                match self { $(Self::$variant => $summary.trim(),)* }
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(name: &str) -> $crate::Result<Self> {
                match name {
                    $($text => Ok(Self::$variant),)*
                    _ => Err($crate::Error::unknown($what, name, &[$($text),*])),
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad($crate::choice::Choice::name(*self))
            }
        }
    };
}
