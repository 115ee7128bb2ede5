//! The `.hea` file: a line for the record, then one for each signal.

use std::str::FromStr;

use cardiofield_base::error::clipped;
use cardiofield_base::{Error, Result};

use super::samples::FORMATS;
use crate::signals::Channel;
use crate::text::Text;

pub(super) struct Header {
    pub frame_rate: f64,
    pub frames: Option<u64>,
    pub signals: Vec<Signal>,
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

    fn word(&self, index: usize) -> Option<&str> {
        self.words.get(index).copied()
    }
}

/// Splits `text` at `mark`, if it is there.
fn suffix(text: &str, mark: char) -> (&str, Option<&str>) {
    text.split_once(mark).map_or((text, None), |(before, after)| (before, Some(after)))
}

impl Header {
    pub fn parse(text: &Text) -> Result<Self> {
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
        if record.words[0].contains('/') {
            return Err(record.error(
                record.words[0],
                "this record has several segments".into(),
                "open one segment's own header",
            ));
        }
        let count = record
            .parse(record.word(1), "number of signals (1 to 20000)", |count| {
                (1..=20_000).contains(count)
            })?
            .unwrap_or(0);
        // The counter frequency, time and date that may follow are not needed, so any form passes.
        let rate = record.word(2).map(|word| suffix(word, '/').0);
        let frame_rate = record
            .parse(rate, "sampling rate", |rate| (1e-6..=1e9).contains(rate))?
            .unwrap_or(250.0);
        let frames = record
            .parse(record.word(3), "number of frames", |_| true)?
            .filter(|&frames| frames > 0);
        let signals = lines
            .take(count)
            .enumerate()
            .map(|(index, line)| Signal::parse(&line, index, frame_rate));
        let signals: Vec<Signal> = signals.collect::<Result<_>>()?;
        if signals.len() < count {
            let message =
                format!("the header announces {count} signals, but describes {}", signals.len());
            return Err(record.error(record.words[1], message, "give each signal a line"));
        }
        Ok(Self { frame_rate, frames, signals })
    }
}

impl Signal {
    /// `FILE FORMAT[xPER_FRAME][:SKEW][+OFFSET] GAIN[(BASELINE)][/UNIT] BITS ZERO FIRST CHECKSUM BLOCK DESCRIPTION`
    fn parse(line: &Line, index: usize, frame_rate: f64) -> Result<Self> {
        let file = line.words[0];
        let Some(storage) = line.word(1) else {
            return Err(line.error(
                file,
                "this signal has no format".into(),
                "put it after the file's name",
            ));
        };
        if file.contains(['/', '\\']) || matches!(file, "~" | "-") {
            return Err(line.error(
                file,
                "a signal file must lie beside its header".into(),
                "move it there, and give only its name",
            ));
        }
        let (storage, byte_offset) = suffix(storage, '+');
        let (storage, skew) = suffix(storage, ':');
        let (format, per_frame) = suffix(storage, 'x');
        let format =
            line.parse(Some(format), &format!("format: those read are {FORMATS:?}"), |format| {
                FORMATS.contains(format)
            })?;
        let per_frame = line
            .parse(per_frame, "number of samples in a frame", |count| (1..=10_000).contains(count))?
            .unwrap_or(1);

        let (scale, unit) = line.word(2).map(|word| suffix(word, '/')).unzip();
        let (gain, baseline) = scale.map(|scale| suffix(scale, '(')).unzip();
        // A gain of 0 marks an uncalibrated signal, which is shown at 200.
        let gain = line
            .parse(gain, "gain", |gain: &f64| gain.is_finite())?
            .filter(|&gain| gain != 0.0)
            .unwrap_or(200.0);
        line.parse::<u8>(line.word(3), "number of bits", |_| true)?;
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
            channel: Channel { scale: 1.0 / gain, offset: -f64::from(baseline) / gain, ..channel },
            file: file.to_owned(),
            format: format.unwrap_or(16),
            per_frame,
            skew: line.parse(skew, "skew", |&skew| skew <= 1_000_000 / per_frame)?.unwrap_or(0),
            byte_offset: line.parse(byte_offset, "byte offset", |_| true)?.unwrap_or(0),
            previous: line.parse(line.word(5), "first value", |_| true)?.unwrap_or(zero),
            checksum: line.parse::<i32>(line.word(6), "checksum", |_| true)?.map(i64::from),
        })
    }
}
