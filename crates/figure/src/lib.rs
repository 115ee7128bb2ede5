//! Internal to `cardiofield`, and pinned to its version: use that crate, whose API is the promise.
//!
//! A page with axes, written as SVG or PNG. It knows nothing of hearts.

pub mod axes;
mod output;
pub mod page;
mod png;
mod spread;
mod svg;

pub use page::Figure;
pub use spread::spreads;
pub use svg::escaped;
