//! The signal files of one header, read frame by frame.

use std::path::Path;

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result, memory};

use super::header::{Header, NO_SAMPLES, Signal};
use super::samples::SampleFile;
use crate::in_any_case;

/// In one frame, and the frames that a skew reads ahead.
const MAX_HELD_SAMPLES: usize = 20_000_000;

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
        if first.format == NO_SAMPLES || first.file == "~" {
            let message = "this header only lists the signals of a record with segments";
            return Err(Error::input(message)
                .in_file(header)
                .help("open that record's own header"));
        }
        let path = in_any_case(header.with_file_name(&first.file));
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
pub(super) struct Segment {
    groups: Vec<Group>,
    /// As many as the header states and the files hold.
    pub frames: u64,
    frames_read: u64,
    pub frames_given: u64,
    /// The largest skew.
    ahead: u64,
    /// Whether all frames that the header's checksums cover are there.
    whole: bool,
}

fn check_size(signals: &[Signal], ahead: usize) -> Result<()> {
    const HELP: &str = "mend the header, or split the record";
    let held = signals.iter().map(|signal| signal.per_frame).sum::<usize>() * (1 + ahead);
    if held > MAX_HELD_SAMPLES {
        let message =
            format!("a frame with its skew has {held} samples; the limit is {MAX_HELD_SAMPLES}");
        return Err(Error::input(message).help(HELP));
    }
    memory::check_values(4.0 * held as f64, "a frame", HELP)
}

impl Segment {
    pub fn open(header: &Header) -> Result<Self> {
        let Header { path, signals, frames: stated, .. } = header;
        let ahead = signals.iter().map(|signal| signal.skew).max().unwrap_or(0);
        check_size(signals, ahead).map_err(|error| error.in_file(path))?;
        let by_file = signals.chunk_by(|a, b| a.file == b.file);
        let groups: Vec<Group> =
            by_file.map(|signals| Group::open(path, signals)).collect::<Result<_>>()?;
        let present = groups.iter().map(Group::frames).min().unwrap_or(0);
        Ok(Self {
            groups,
            frames: present.min(stated.unwrap_or(present)),
            frames_read: 0,
            frames_given: 0,
            ahead: ahead as u64,
            whole: stated.is_some_and(|stated| stated <= present),
        })
    }

    /// Each signal's counts in the next frames, of which there must be so many.
    pub fn read(&mut self, frames: u64) -> Result<Vec<Vec<f64>>> {
        self.frames_given += frames;
        let more = self.frames.min(self.frames_given + self.ahead) - self.frames_read;
        for group in &mut self.groups {
            group.read(more as usize)?;
        }
        self.frames_read += more;
        let tracks = self.groups.iter_mut().flat_map(|group| &mut group.tracks);
        Ok(tracks.map(|track| track.give(frames as usize)).collect())
    }

    /// None until all is read.
    pub fn checksum_warnings(&self) -> Vec<String> {
        let is_done = self.whole && self.frames_given == self.frames;
        let tracks = self.groups.iter().filter(|_| is_done).flat_map(|group| &group.tracks);
        tracks.filter_map(Track::checksum_warning).collect()
    }
}
