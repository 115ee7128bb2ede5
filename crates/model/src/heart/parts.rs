//! Parts of a volume heart's beat.

use super::{Beat, Firing, Waveform};

impl Beat {
    /// Whether its cells are a volume heart's, whose strengths are volts.
    #[doc(hidden)]
    pub fn is_of_volume(&self) -> bool {
        !self.living.is_empty()
    }

    /// The beat as it shows against its own TQ segment, which is all that a measurement can know.
    #[doc(hidden)]
    pub fn without_offset(mut self) -> Self {
        self.rest.fill(0.0);
        self
    }

    /// A volume heart's beat at these ventricular cells alone, which are numbered anew.
    #[doc(hidden)]
    pub fn at_cells(&self, cells: &[usize]) -> Self {
        let by_cell = self.by_cell();
        let renumbered = |(new, &old): (u32, &usize)| {
            by_cell[old].iter().map(move |firing| Firing { cell: new, ..*firing })
        };
        Self {
            waveform: Waveform { atrial_cells: 0, ..self.waveform },
            firings: (0..).zip(cells).flat_map(renumbered).collect(),
            passive: Vec::new(),
            zone: picked(&self.zone, cells),
            severity: picked(&self.severity, cells),
            rest: picked(&self.rest, cells),
            living: picked(&self.living, cells),
        }
    }
}

/// Nothing is picked from an empty list.
fn picked<T: Copy>(values: &[T], cells: &[usize]) -> Vec<T> {
    cells.iter().filter_map(|&cell| values.get(cell).copied()).collect()
}
