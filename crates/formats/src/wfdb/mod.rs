//! PhysioNet's WFDB records: a text header, signal files or segments, and perhaps annotations.

mod annotations;
mod header;
mod plan;
mod samples;
mod segment;

use std::path::{Path, PathBuf};

pub use annotations::Annotation;
use annotations::Marks;
use header::Header;
use plan::{Feed, Plan};
use segment::Segment;

use cardiofield_base::progress::Notice;
use cardiofield_base::{Error, Result};

use crate::signals::{Agenda, Block, Channel};
use crate::{extension, in_any_case, sibling};

/// The header of the record that a path names: the header itself, a signal file, or neither's extension.
pub fn header_path(path: &Path) -> Option<PathBuf> {
    match &*extension(path) {
        "hea" => Some(path.to_owned()),
        "dat" | "atr" => Some(sibling(path, "hea")),
        _ if path.is_file() => None,
        _ => Some(in_any_case(path.with_added_extension("hea"))).filter(|header| header.is_file()),
    }
}

/// Whether the name is that of annotations. An annotator may have any name, so that is also
/// whatever lies beside a header and is not one of its signal files.
pub fn is_annotations(path: &Path) -> bool {
    let is_of_record = || {
        let Ok(header) = Header::read(&sibling(path, "hea")) else { return false };
        let name = path.file_name().unwrap_or_default();
        path.is_file()
            && !header.signals.iter().any(|signal| name.eq_ignore_ascii_case(&signal.file))
    };
    match &*extension(path) {
        "atr" | "qrs" | "ann" | "gqrs" | "sqrs" | "wqrs" | "xqrs" => true,
        "hea" | "dat" | "edf" | "bdf" | "rec" | "json" | "txt" | "csv" | "tsv" | "npy" => false,
        _ => is_of_record(),
    }
}

/// The annotations of a file, at the rate that it states, or else that of the header beside it.
pub fn annotations(path: &Path, notices: &mut Vec<Notice>) -> Result<Vec<Annotation>> {
    let marks = Marks::read(path)?;
    if let Some(rate) = marks.rate {
        return Ok(marks.at_rate(rate));
    }
    let beside = sibling(path, "hea");
    if !beside.exists() {
        return Err(Error::input(
            "these annotations state no rate, and have no header beside them",
        )
        .in_file(path)
        .help(format!("add {}, with the line: NAME 0 RATE", beside.display())));
    }
    let header = Header::read(&beside)?;
    notices.extend(header.assumed_rate().map(Notice::Warning));
    Ok(marks.at_rate(header.frame_rate))
}

#[derive(Debug)]
pub struct Reader {
    pub channels: Vec<Channel>,
    pub warnings: Vec<String>,
    plan: Plan,
    /// The stretch that is being read, how much of it is done, and its files.
    stretch: usize,
    done: u64,
    segment: Option<Segment>,
    frames_given: u64,
    events: Agenda,
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        let mut plan = Plan::read(path)?;
        plan.stretches.retain(|stretch| stretch.frames > 0);
        let mut reader = Self::new(plan.clone());
        Self::new(plan).drop_false_limits(&mut reader.channels)?;
        let beside = sibling(path, "atr");
        match beside.exists().then(|| Marks::read(&beside)) {
            Some(Ok(marks)) => {
                let annotations = marks.at_rate(marks.rate.unwrap_or(reader.plan.frame_rate));
                reader.events = Agenda::new(annotations.into_iter().map(|x| x.event).collect());
            }
            Some(Err(error)) => {
                reader.warnings.push(format!("the annotations are left out: {error}"))
            }
            None => {}
        }
        Ok(reader)
    }

    fn new(plan: Plan) -> Self {
        Self {
            channels: plan.channels.clone(),
            warnings: plan.warnings.clone(),
            plan,
            stretch: 0,
            done: 0,
            segment: None,
            frames_given: 0,
            events: Agenda::default(),
        }
    }

    /// Some headers state a converter's range that the first samples already exceed.
    fn drop_false_limits(mut self, channels: &mut [Channel]) -> Result<()> {
        const BLOCKS: usize = 8;
        for _ in 0..BLOCKS {
            let Some(block) = self.read()? else { break };
            for (channel, counts) in channels.iter_mut().zip(block.counts) {
                let exceeds = |&mut [least, most]: &mut [f64; 2]| {
                    counts.iter().any(|&count| count < least || count > most)
                };
                channel.limits.take_if(exceeds);
            }
        }
        Ok(())
    }

    pub fn read(&mut self) -> Result<Option<Block>> {
        let Plan { stretches, per_frame, frame_rate, .. } = &self.plan;
        let Some(stretch) = stretches.get(self.stretch) else { return Ok(None) };
        if self.done == 0 {
            self.segment = stretch.header.as_ref().map(Segment::open).transpose()?;
        }
        // Short blocks stay in the cache, and reuse the memory of those before.
        let most = ((1 << 16) / per_frame.iter().sum::<usize>()).clamp(1, 2048) as u64;
        let frames = most.min(stretch.frames - self.done);
        let mut signals = Vec::new();
        if let Some(segment) = &mut self.segment {
            signals = segment.read(frames.min(segment.frames - segment.frames_given))?;
            self.warnings.extend(segment.checksum_warnings());
        }
        let channel = |(at, per_frame): (usize, &usize)| {
            let feed = stretch.feeds.get(at).copied().flatten();
            let mut counts = feed.map_or(Vec::new(), |feed| fed(feed, &mut signals));
            counts.resize(frames as usize * per_frame, f64::NAN);
            counts
        };
        let counts = per_frame.iter().enumerate().map(channel).collect();
        self.frames_given += frames;
        self.done = (self.done + frames) % stretch.frames;
        self.stretch += usize::from(self.done == 0);
        let ended = self.stretch == stretches.len();
        let until = if ended { f64::INFINITY } else { self.frames_given as f64 / frame_rate };
        Ok(Some(Block::new(counts, self.events.take_before(until))))
    }
}

fn fed(Feed { signal, scale, offset }: Feed, signals: &mut [Vec<f64>]) -> Vec<f64> {
    let mut counts = std::mem::take(&mut signals[signal]);
    if scale != 1.0 || offset != 0.0 {
        for count in &mut counts {
            *count = *count * scale + offset;
        }
    }
    counts
}
