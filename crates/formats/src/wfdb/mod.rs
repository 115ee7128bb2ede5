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

impl Track {
    fn new(signal: &Signal) -> Self {
        let to_skip = signal.skew * signal.per_frame;
        Self { signal: signal.clone(), waiting: Vec::new(), to_skip, sum: 0 }
    }

    /// Takes its own next counts, as `file` holds them.
    fn receive(&mut self, mut counts: Vec<i32>, file: &SampleFile) {
        if file.holds_differences() {
            for count in &mut counts {
                self.signal.previous = self.signal.previous.wrapping_add(*count);
                *count = self.signal.previous;
            }
        }
        self.sum += counts.iter().map(|&count| i64::from(count)).sum::<i64>();
        let skipped = counts.len().min(self.to_skip);
        self.to_skip -= skipped;
        let missing = file.missing();
        let value = |&count: &i32| if Some(count) == missing { f64::NAN } else { count.into() };
        self.waiting.extend(counts[skipped..].iter().map(value));
    }

    /// A skewed signal's last samples lie beyond the record, and are missing.
    fn give(&mut self, frames: usize) -> Vec<f64> {
        let count = frames * self.signal.per_frame;
        self.waiting.resize(self.waiting.len().max(count), f64::NAN);
        let rest = self.waiting.split_off(count);
        std::mem::replace(&mut self.waiting, rest)
    }

    /// Once the whole record is read.
    fn checksum_warning(&self) -> Option<String> {
        let label = clipped(&self.signal.channel.label);
        ((self.signal.checksum? - self.sum) % 65_536 != 0)
            .then(|| format!("channel `{label}` does not match its checksum, and may be damaged"))
    }
}

/// A file, with the tracks that it interleaves.
#[derive(Debug)]
struct Group {
    file: SampleFile,
    tracks: Vec<Track>,
}

impl Group {
    fn open(header: &Path, signals: &[Signal]) -> Result<Self> {
        let first = &signals[0];
        if signals.iter().any(|signal| signal.format != first.format) {
            let message = format!("the signals in {} have different formats", clipped(&first.file));
            return Err(Error::input(message).in_file(header).help("give each file one format"));
        }
        let path = header.with_file_name(&first.file);
        let file = SampleFile::open(&path, first.format, first.byte_offset)?;
        Ok(Self { file, tracks: signals.iter().map(Track::new).collect() })
    }

    fn per_frame(&self) -> usize {
        self.tracks.iter().map(|track| track.signal.per_frame).sum()
    }

    fn frames(&self) -> u64 {
        self.file.samples / self.per_frame() as u64
    }

    fn read(&mut self, frames: usize) -> Result<()> {
        let per_frame = self.per_frame();
        let counts = self.file.take(frames * per_frame)?;
        let mut first = 0;
        for track in &mut self.tracks {
            let by_frame = counts.chunks_exact(per_frame);
            let own = match track.signal.per_frame {
                1 => by_frame.map(|frame| frame[first]).collect(),
                many => by_frame.flat_map(|frame| &frame[first..][..many]).copied().collect(),
            };
            track.receive(own, &self.file);
            first += track.signal.per_frame;
        }
        Ok(())
    }
}

#[derive(Debug)]
pub struct Reader {
    pub channels: Vec<Channel>,
    pub warnings: Vec<String>,
    groups: Vec<Group>,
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
        let by_file = signals.chunk_by(|a, b| a.file == b.file);
        let groups: Vec<Group> =
            by_file.map(|signals| Group::open(path, signals)).collect::<Result<_>>()?;
        let present = groups.iter().map(Group::frames).min().unwrap_or(0);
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
            groups,
            frame_rate,
            frames: present.min(stated.unwrap_or(present)),
            frames_read: 0,
            frames_given: 0,
            whole: stated.is_some_and(|stated| stated <= present),
            events: Agenda::new(events),
        })
    }

    fn tracks(&mut self) -> impl Iterator<Item = &mut Track> {
        self.groups.iter_mut().flat_map(|group| &mut group.tracks)
    }

    fn read_frames(&mut self, frames: u64) -> Result<()> {
        for group in &mut self.groups {
            group.read(frames as usize)?;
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
        let counts = self.tracks().map(|track| track.give(frames as usize)).collect();
        let ended = self.frames_given == self.frames;
        if ended && self.whole {
            let tracks = self.groups.iter().flat_map(|group| &group.tracks);
            self.warnings.extend(tracks.filter_map(Track::checksum_warning));
        }
        let until = if ended { f64::INFINITY } else { self.frames_given as f64 / self.frame_rate };
        Ok(Some(Block::new(counts, self.events.take_before(until))))
    }
}
