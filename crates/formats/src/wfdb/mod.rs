//! PhysioNet's WFDB records: a text header, signal files, and perhaps reference annotations.

mod annotations;
mod header;
mod samples;

use std::path::{Path, PathBuf};

use header::{Header, Signal};
use samples::SampleFile;

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result};

use crate::signals::{Agenda, Block, Channel, Event};
use crate::text::Text;

/// The header of the record that a path names: the header itself, a signal file, or neither's extension.
pub fn header_path(path: &Path) -> Option<PathBuf> {
    let beside = matches!(&*super::extension(path), "hea" | "dat" | "atr")
        .then(|| path.with_extension("hea"));
    let bare = (!path.is_file())
        .then(|| path.with_added_extension("hea"))
        .filter(|header| header.is_file());
    if super::extension(path) == "hea" { Some(path.to_owned()) } else { beside.or(bare) }
}

/// The events of an annotation file, at the rate of the header beside it.
pub fn annotations(path: &Path) -> Result<Vec<Event>> {
    path.metadata().map_err(|cause| Error::io("read", path, &cause))?;
    annotations::read(path, Header::parse(&Text::read(&path.with_extension("hea"))?)?.frame_rate)
}

#[derive(Debug)]
struct Track {
    signal: Signal,
    /// Read, but not yet handed out.
    waiting: Vec<f64>,
    /// How many of the first samples a skew still has to drop.
    to_skip: usize,
    sum: i64,
}

#[derive(Debug)]
pub struct Reader {
    pub channels: Vec<Channel>,
    pub warnings: Vec<String>,
    /// Each file, with the tracks that it interleaves.
    files: Vec<(SampleFile, Vec<Track>)>,
    frame_rate: f64,
    frames: u64,
    frames_read: u64,
    frames_given: u64,
    /// Whether all frames that the header's checksums cover are there.
    whole: bool,
    events: Agenda,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        let text = Text::read(path)?;
        let Header { frame_rate, frames: stated, signals } = Header::parse(&text)?;
        let mut files = Vec::new();
        let mut present = u64::MAX;
        for group in signals.chunk_by(|a, b| a.file == b.file) {
            let first = &group[0];
            if group.iter().any(|signal| signal.format != first.format) {
                let message =
                    format!("the signals in {} have different formats", clipped(&first.file));
                return Err(Error::input(message).in_file(path).help("give each file one format"));
            }
            let file = SampleFile::open(
                &path.with_file_name(&first.file),
                first.format,
                first.byte_offset,
            )?;
            present = present.min(
                file.samples / group.iter().map(|signal| signal.per_frame as u64).sum::<u64>(),
            );
            let track = |signal: &Signal| Track {
                to_skip: signal.skew * signal.per_frame,
                signal: signal.clone(),
                waiting: Vec::new(),
                sum: 0,
            };
            files.push((file, group.iter().map(track).collect()));
        }
        let mut warnings = Vec::from_iter(text.warning.clone());
        if let Some(stated) = stated.filter(|&stated| stated > present) {
            warnings.push(format!(
                "{} is cut short: its signal files hold {present} of {stated} frames",
                path.display()
            ));
        }
        let events =
            annotations::read(&path.with_extension("atr"), frame_rate).unwrap_or_else(|error| {
                warnings.push(format!("the annotations are left out: {error}"));
                Vec::new()
            });
        Ok(Self {
            channels: signals.into_iter().map(|signal| signal.channel).collect(),
            warnings,
            files,
            frame_rate,
            frames: present.min(stated.unwrap_or(present)),
            frames_read: 0,
            frames_given: 0,
            whole: stated.is_some_and(|stated| stated <= present),
            events: Agenda::new(events),
        })
    }

    fn tracks(&mut self) -> impl Iterator<Item = &mut Track> {
        self.files.iter_mut().flat_map(|(_, tracks)| tracks)
    }

    fn read_frames(&mut self, frames: u64) -> Result<()> {
        for (file, tracks) in &mut self.files {
            let per_frame = tracks.iter().map(|track| track.signal.per_frame).sum::<usize>();
            let mut first = 0;
            let counts = file.take(frames as usize * per_frame)?;
            let missing = file.missing();
            let is_difference = file.holds_differences();
            for Track { signal, waiting, to_skip, sum } in tracks {
                let by_frame = counts.chunks_exact(per_frame);
                let mut own: Vec<i32> = match signal.per_frame {
                    1 => by_frame.map(|frame| frame[first]).collect(),
                    many => by_frame.flat_map(|frame| &frame[first..][..many]).copied().collect(),
                };
                if is_difference {
                    for count in &mut own {
                        signal.previous = signal.previous.wrapping_add(*count);
                        *count = signal.previous;
                    }
                }
                *sum += own.iter().map(|&count| i64::from(count)).sum::<i64>();
                let skipped = own.len().min(*to_skip);
                let value =
                    |&count: &i32| if Some(count) == missing { f64::NAN } else { count.into() };
                waiting.extend(own[skipped..].iter().map(value));
                (*to_skip, first) = (*to_skip - skipped, first + signal.per_frame);
            }
        }
        self.frames_read += frames;
        Ok(())
    }

    pub fn read(&mut self) -> Result<Option<Block>> {
        let per_frame: usize = self.tracks().map(|track| track.signal.per_frame).sum();
        // Short blocks stay in the cache, and reuse the memory of those before.
        let frames =
            (((1 << 16) / per_frame).clamp(1, 2048) as u64).min(self.frames - self.frames_given);
        if frames == 0 {
            return Ok(None);
        }
        self.frames_given += frames;
        let ahead = self.tracks().map(|track| track.signal.skew).max().unwrap_or(0) as u64;
        self.read_frames(self.frames.min(self.frames_given + ahead) - self.frames_read)?;
        // A skewed signal's last samples lie beyond the record, and are missing.
        let take = |track: &mut Track| {
            let count = frames as usize * track.signal.per_frame;
            track.waiting.resize(track.waiting.len().max(count), f64::NAN);
            let rest = track.waiting.split_off(count);
            std::mem::replace(&mut track.waiting, rest)
        };
        let counts = self.tracks().map(take).collect();
        let ended = self.frames_given == self.frames;
        if ended && self.whole {
            let wrong = |track: &&mut Track| {
                track.signal.checksum.is_some_and(|stated| (stated - track.sum) % 65_536 != 0)
            };
            let warning = |track: &mut Track| {
                format!(
                    "channel `{}` does not match its checksum, and may be damaged",
                    clipped(&track.signal.channel.label)
                )
            };
            let warnings: Vec<String> = self.tracks().filter(wrong).map(warning).collect();
            self.warnings.extend(warnings);
        }
        let until = if ended { f64::INFINITY } else { self.frames_given as f64 / self.frame_rate };
        Ok(Some(Block::new(counts, self.events.take_before(until))))
    }
}
