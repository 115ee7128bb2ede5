//! The `.hea` file: a line for the record, then one for each signal or segment.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use cardiofield_base::error::clipped;
use cardiofield_base::labels::listed;
use cardiofield_base::{Error, Result};

use super::samples::{FORMATS, stored_bits};
use crate::signals::Channel;
use crate::text::Text;

/// The format of the signals in a header that only lists them.
pub(super) const NO_SAMPLES: u16 = 0;
/// What the standard takes where a header is silent: Hz, and counts in one unit.
const USUAL_RATE: f64 = 250.0;
const USUAL_GAIN: f64 = 200.0;

#[derive(Debug, Clone)]
pub(super) struct Header {
    pub path: PathBuf,
    pub frame_rate: f64,
    pub states_rate: bool,
    pub frames: Option<u64>,
    /// A header has either signals or segments.
    pub signals: Vec<Signal>,
    pub segments: Vec<Listed>,
    pub warnings: Vec<String>,
}

/// A segment, by the name of its own record; `~` is a gap.
#[derive(Debug, Clone)]
pub(super) struct Listed {
    pub name: String,
    pub frames: u64,
}

#[derive(Debug, Clone)]
pub(super) struct Signal {
    pub channel: Channel,
    pub file: String,
    pub format: u16,
    pub per_frame: usize,
    /// How many frames late its samples are stored.
    pub skew: usize,
    pub byte_offset: u64,
    /// The count from which format 8's next difference is taken.
    pub previous: i32,
    pub checksum: Option<i64>,
    is_calibrated: bool,
}

/// The words of one line, for parsing and for blaming.
struct Line<'a> {
    text: &'a Text,
    words: Vec<&'a str>,
}

impl Line<'_> {
    /// `part` is a slice of the text.
    fn error(&self, part: &str, message: String, help: &str) -> Error {
        let start = part.as_ptr() as usize - self.text.content.as_ptr() as usize;
        self.text.blame(Error::input(message).help(help), start..start + part.len())
    }

    fn parse<T: FromStr>(
        &self,
        part: Option<&str>,
        what: &str,
        valid: impl Fn(&T) -> bool,
    ) -> Result<Option<T>> {
        let parse = |part: &str| {
            let refusal = || {
                self.error(
                    part,
                    format!("`{}` is not a valid {what}", clipped(part)),
                    "mend the header",
                )
            };
            part.parse().ok().filter(&valid).ok_or_else(refusal)
        };
        part.map(parse).transpose()
    }

    /// The first word, which names a file in the header's folder.
    fn neighbour(&self) -> Result<&str> {
        let name = self.words[0];
        if name.contains(['/', '\\']) || name == "-" {
            let message = "a record's files must lie beside its header".into();
            return Err(self.error(name, message, "move it there, and give only its name"));
        }
        Ok(name)
    }

    fn word(&self, index: usize) -> Option<&str> {
        self.words.get(index).copied()
    }
}

/// Splits `text` at `mark`, if it is there.
fn suffix(text: &str, mark: char) -> (&str, Option<&str>) {
    text.split_once(mark).map_or((text, None), |(before, after)| (before, Some(after)))
}

impl Header {
    pub fn read(path: &Path) -> Result<Self> {
        let text = &Text::read(path)?;
        let lines = text
            .content
            .lines()
            .map(|line| Line { text, words: line.split_whitespace().collect() });
        let mut lines =
            lines.filter(|line| line.word(0).is_some_and(|word| !word.starts_with('#')));
        let Some(record) = lines.next().filter(|line| line.words.len() > 1) else {
            return Err(Error::input("the header has no record line")
                .in_file(&text.path)
                .help("begin with: NAME SIGNALS RATE FRAMES"));
        };
        let segments = record.parse(
            suffix(record.words[0], '/').1,
            "number of segments (1 to 100000)",
            |count| (1..=100_000).contains(count),
        )?;
        let signals = record
            .parse(record.word(1), "number of signals (up to 20000)", |&count| count <= 20_000)?
            .unwrap_or(0);
        // The counter frequency, time and date that may follow are not needed, so any form passes.
        let rate = record.word(2).map(|word| suffix(word, '/').0);
        let rate = record.parse(rate, "sampling rate", |rate| (1e-6..=1e9).contains(rate))?;
        let frames = record.parse(record.word(3), "number of frames", |_| true)?;
        let mut header = Self {
            path: path.into(),
            frame_rate: rate.unwrap_or(USUAL_RATE),
            states_rate: rate.is_some(),
            frames: frames.filter(|&frames| frames > 0),
            signals: Vec::new(),
            segments: Vec::new(),
            warnings: Vec::from_iter(text.warning.clone()),
        };
        let count = segments.unwrap_or(signals);
        for (index, line) in lines.take(count).enumerate() {
            match segments {
                Some(_) => header.segments.push(Listed::parse(&line)?),
                None => header.signals.push(Signal::parse(&line, index, header.frame_rate)?),
            }
        }
        let described = header.signals.len() + header.segments.len();
        if described < count {
            let what = if segments.is_some() { "segment" } else { "signal" };
            let message =
                format!("the header announces {count} {what}s, but describes {described}");
            return Err(record.error(
                record.words[1],
                message,
                &format!("give each {what} a line"),
            ));
        }
        header.warnings.extend(header.assumed_rate().into_iter().chain(header.assumed_gains()));
        Ok(header)
    }

    pub fn assumed_rate(&self) -> Option<String> {
        let path = self.path.display();
        (!self.states_rate)
            .then(|| format!("{path} states no rate, so it is taken as {USUAL_RATE} Hz"))
    }

    fn assumed_gains(&self) -> Option<String> {
        let signals = self.signals.iter().filter(|x| !x.is_calibrated && x.format != NO_SAMPLES);
        let labels = listed(signals.map(|signal| &signal.channel.label));
        let path = self.path.display();
        (!labels.is_empty())
            .then(|| format!("{path} states no gain for {labels}, so it is taken as {USUAL_GAIN}"))
    }
}

impl Listed {
    fn parse(line: &Line) -> Result<Self> {
        let name = line.neighbour()?.to_owned();
        let frames = line.parse(line.word(1), "number of frames", |&frames| frames < 1 << 44)?;
        let lacking = || line.error(line.words[0], "this segment has no length".into(), "add it");
        Ok(Self { name, frames: frames.ok_or_else(lacking)? })
    }
}

/// The counts at which a converter of so many bits clips. The least that a format stores marks a
/// missing sample.
fn limits(format: u16, bits: Option<u8>, zero: i32) -> Option<[f64; 2]> {
    let half = |bits: u32| 2f64.powi(bits as i32 - 1);
    let stored = stored_bits(format).map_or(f64::INFINITY, half) - 1.0;
    let own = bits.filter(|&bits| bits > 0).map_or(f64::INFINITY, |bits| half(bits.into()));
    let zero = f64::from(zero);
    let limits = [(zero - own).max(-stored), (zero + own - 1.0).min(stored)];
    Some(limits).filter(|[least, most]| least < most && most.is_finite())
}

impl Signal {
    /// `FILE FORMAT[xPER_FRAME][:SKEW][+OFFSET] GAIN[(BASELINE)][/UNIT] BITS ZERO FIRST CHECKSUM BLOCK DESCRIPTION`
    fn parse(line: &Line, index: usize, frame_rate: f64) -> Result<Self> {
        let file = line.neighbour()?;
        let Some(storage) = line.word(1) else {
            return Err(line.error(
                file,
                "this signal has no format".into(),
                "put it after the file's name",
            ));
        };
        let (storage, byte_offset) = suffix(storage, '+');
        let (storage, skew) = suffix(storage, ':');
        let (format, per_frame) = suffix(storage, 'x');
        let format =
            line.parse(Some(format), &format!("format: those read are {FORMATS:?}"), |format| {
                FORMATS.contains(format) || *format == NO_SAMPLES
            })?;
        let format = format.unwrap_or(16);
        let per_frame = line
            .parse(per_frame, "number of samples in a frame", |count| (1..=10_000).contains(count))?
            .unwrap_or(1);

        let (scale, unit) = line.word(2).map(|word| suffix(word, '/')).unzip();
        let (gain, baseline) = scale.map(|scale| suffix(scale, '(')).unzip();
        // A gain of 0 marks an uncalibrated signal.
        let stated = line
            .parse(gain, "gain", |gain: &f64| gain.is_normal() || *gain == 0.0)?
            .filter(|&gain| gain != 0.0);
        let gain = stated.unwrap_or(USUAL_GAIN);
        let bits = line.parse::<u8>(line.word(3), "number of bits", |_| true)?;
        let zero: i32 = line.parse(line.word(4), "converter zero", |_| true)?.unwrap_or(0);
        let baseline = line
            .parse(baseline.flatten().map(|text| text.trim_end_matches(')')), "baseline", |_| true)?
            .unwrap_or(zero);
        let label = line
            .words
            .get(8..)
            .filter(|words| !words.is_empty())
            .map_or(format!("signal {index}"), |words| words.join(" "));
        let channel =
            Channel::new(&label, unit.flatten().unwrap_or("mV"), frame_rate * per_frame as f64);
        Ok(Self {
            channel: Channel {
                scale: 1.0 / gain,
                offset: -f64::from(baseline) / gain,
                limits: limits(format, bits, zero),
                ..channel
            },
            file: file.to_owned(),
            format,
            is_calibrated: stated.is_some(),
            per_frame,
            skew: line.parse(skew, "skew", |&skew| skew <= 1_000_000 / per_frame)?.unwrap_or(0),
            byte_offset: line.parse(byte_offset, "byte offset", |_| true)?.unwrap_or(0),
            previous: line.parse(line.word(5), "first value", |_| true)?.unwrap_or(zero),
            checksum: line.parse::<i32>(line.word(6), "checksum", |_| true)?.map(i64::from),
        })
    }
}
