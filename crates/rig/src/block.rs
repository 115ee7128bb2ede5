//! How a run is cut into blocks.

/// The length of one block, which is one record of a file.
#[derive(Clone, Copy)]
pub(super) struct Record {
    pub frames: usize,
    pub seconds: f64,
}

impl Record {
    pub fn rate(self) -> f64 {
        self.frames as f64 / self.seconds
    }
}
