//! The server's memory of the newest frames and events.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

/// An event as the protocol has it.
#[derive(Debug, Clone)]
pub(super) struct Mark {
    pub kind: String,
    pub value: String,
    pub frame: i32,
    pub frames: i32,
}

/// Frames in little-endian bytes. A reply shares them, so no lock is held while it is sent.
pub(super) struct Piece {
    pub bytes: Arc<[u8]>,
    /// The part of them that is wanted.
    pub range: Range<usize>,
}

#[derive(Debug)]
struct Stored {
    first_frame: u64,
    bytes: Arc<[u8]>,
}

#[derive(Debug)]
pub(super) struct Ring {
    frame_bytes: usize,
    capacity: u64,
    pieces: VecDeque<Stored>,
    marks: VecDeque<Mark>,
    /// Totals written, not what is still held.
    pub frames: u64,
    pub events: u64,
}

impl Ring {
    const MAX_BYTES: usize = 64 << 20;
    const MAX_EVENTS: usize = 100_000;

    pub fn new(frame_bytes: usize) -> Self {
        let capacity = (Self::MAX_BYTES / frame_bytes) as u64;
        Self {
            frame_bytes,
            capacity,
            pieces: VecDeque::new(),
            marks: VecDeque::new(),
            frames: 0,
            events: 0,
        }
    }

    pub fn push(&mut self, bytes: &[u8], marks: Vec<Mark>) {
        if !bytes.is_empty() {
            self.pieces.push_back(Stored { first_frame: self.frames, bytes: bytes.into() });
            self.frames += (bytes.len() / self.frame_bytes) as u64;
        }
        while self.pieces.len() > 1 && self.frames - self.pieces[0].first_frame > self.capacity {
            self.pieces.pop_front();
        }
        self.events += marks.len() as u64;
        self.marks.extend(marks);
        self.marks.drain(..self.marks.len().saturating_sub(Self::MAX_EVENTS));
    }

    /// `wanted`, or all that is held; nothing if any of it is overwritten or yet to come.
    fn held(wanted: Option<Range<u64>>, held: Range<u64>) -> Option<Range<u64>> {
        Some(wanted.unwrap_or(held.clone()))
            .filter(|range| !range.is_empty() && held.start <= range.start && range.end <= held.end)
    }

    pub fn pieces(&self, wanted: Option<Range<u64>>) -> Option<Vec<Piece>> {
        let Range { start, end } =
            Self::held(wanted, self.pieces.front()?.first_frame..self.frames)?;
        let from = self.pieces.partition_point(|piece| piece.first_frame <= start) - 1;
        let cut = |Stored { first_frame, bytes }: &Stored| {
            let place = |frame: u64| {
                (frame.saturating_sub(*first_frame) as usize * self.frame_bytes).min(bytes.len())
            };
            Piece { bytes: bytes.clone(), range: place(start)..place(end) }
        };
        Some(
            self.pieces
                .range(from..)
                .take_while(|piece| piece.first_frame < end)
                .map(cut)
                .collect(),
        )
    }

    pub fn marks(&self, wanted: Option<Range<u64>>) -> Option<Vec<Mark>> {
        let first = self.events - self.marks.len() as u64;
        let Range { start, end } = Self::held(wanted, first..self.events)?;
        Some(self.marks.range((start - first) as usize..(end - first) as usize).cloned().collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_is_given_whole_or_not_at_all() {
        let mut ring = Ring { capacity: 5, ..Ring::new(1) };
        assert!(ring.pieces(None).is_none());
        for bytes in [&[0, 1][..], &[2, 3, 4], &[5], &[6]] {
            ring.push(bytes, Vec::new());
        }
        let read = |wanted| {
            Some(
                ring.pieces(wanted)?
                    .into_iter()
                    .flat_map(|Piece { bytes, range }| bytes[range].to_vec())
                    .collect::<Vec<_>>(),
            )
        };
        assert_eq!(
            (read(None), read(Some(3..6))),
            (Some(vec![2, 3, 4, 5, 6]), Some(vec![3, 4, 5]))
        );
        assert_eq!([1..4, 5..8, 4..4].map(|range| read(Some(range))), [None, None, None]);
    }
}
