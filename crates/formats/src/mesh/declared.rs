//! The axes and unit that a mesh's title or comments state, as in 3D Slicer's `SPACE=LPS`.

use crate::units::metres_in;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Declared {
    /// Where x, y and z point, in three capitals.
    pub axes: Option<String>,
    /// In one of its unit.
    pub metres: Option<f64>,
}

impl Declared {
    pub(crate) fn in_words(text: &str) -> Self {
        let text = text.to_lowercase().replace("positions in", "unit");
        let words: Vec<&str> =
            text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let after = |keys: &'static [&str]| {
            words.windows(2).filter(move |pair| keys.contains(&pair[0])).map(|pair| pair[1])
        };
        let names_axes = |word: &&str| {
            word.len() == 3
                && [['a', 'p'], ['l', 'r'], ['s', 'i']].iter().all(|x| word.contains(*x))
        };
        Self {
            axes: after(&["space", "axes", "coordinatesystem"])
                .find(names_axes)
                .map(str::to_uppercase),
            metres: after(&["unit", "units"]).find_map(metres_in),
        }
    }

    /// From the first lines of a file that begin with any of these marks.
    pub(crate) fn in_lines(bytes: &[u8], marks: &[&str]) -> Self {
        let head = String::from_utf8_lossy(&bytes[..bytes.len().min(4096)]).to_lowercase();
        let is_remark = |line: &&str| marks.iter().any(|mark| line.trim_start().starts_with(mark));
        Self::in_words(&head.lines().filter(is_remark).collect::<Vec<_>>().join(" "))
    }
}
