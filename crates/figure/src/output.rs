//! A figure as a file.

use std::path::Path;

use cardiofield_base::Result;
use cardiofield_formats::{atomic, check_output, extension};

use crate::{Figure, png, svg};

impl Figure {
    #[doc(hidden)]
    pub const FORMATS: [&str; 2] = ["png", "svg"];

    /// The picture as an SVG document.
    pub fn svg(&self) -> String {
        svg::document(self)
    }

    /// The picture as the bytes of a PNG file. At 96 dots per inch, a pixel is one of the SVG's.
    pub fn png(&self, dots_per_inch: u32) -> Result<Vec<u8>> {
        png::encode(self, dots_per_inch)
    }

    /// Writes a `.png` or `.svg` file.
    pub fn save(&self, path: impl AsRef<Path>, dots_per_inch: u32) -> Result<()> {
        let path = path.as_ref();
        check_output(path, &Self::FORMATS, [])?;
        let bytes = match &*extension(path) {
            "png" => self.png(dots_per_inch)?,
            _ => self.svg().into_bytes(),
        };
        atomic::write(path, |out| out.write_all(&bytes))
    }
}
