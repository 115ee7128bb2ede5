//! Reads EDF, EDF+, BDF and BDF+ a few records at a time.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::{Error, Result};

use super::{BDF_VERSION, FILE_FIELDS, SIGNAL_FIELDS, annotations};
use crate::signals::{Agenda, Block, Channel, Event};

const MAX_RECORD_BYTES: usize = 256 << 20;
const MAX_EVENTS: usize = 5_000_000;

#[derive(Debug)]
pub struct Reader {
    pub format: &'static str,
    pub channels: Vec<Channel>,
    pub warnings: Vec<String>,
    path: PathBuf,
    file: File,
    sample_bytes: usize,
    /// Where each channel lies in a record.
    places: Vec<Range<usize>>,
    record_bytes: usize,
    record_seconds: f64,
    records: Range<u64>,
    events: Agenda,
}

fn text(field: &[u8]) -> String {
    let text =
        str::from_utf8(field).map_or_else(|_| encoding_rs::mem::decode_latin1(field), Into::into);
    text.replace(char::is_control, " ").trim().to_owned()
}

/// Cuts a header into fields, each of which is repeated `count` times in a row.
fn fields(mut bytes: &[u8], widths: [usize; 10], count: usize) -> [Vec<String>; 10] {
    widths.map(|width| {
        bytes.split_off(..width * count).unwrap_or_default().chunks(width).map(text).collect()
    })
}

fn invalid(message: String) -> Error {
    Error::input(message).help("export the recording again, or mend its header")
}

/// `what` names the field for the message.
fn number(field: &str, what: &str, valid: impl Fn(f64) -> bool) -> Result<f64> {
    let number = field
        .replace(',', ".")
        .parse()
        .ok()
        .filter(|&number: &f64| number.is_finite() && valid(number));
    number.ok_or_else(|| invalid(format!("{what} is `{}`, which is not valid", clipped(field))))
}

fn is_count(number: f64) -> bool {
    number >= 1.0 && number.fract() == 0.0
}

fn channel(fields: &[Vec<String>; 10], index: usize, rate: f64) -> Result<Channel> {
    let [label, sensor, unit, least, most, least_count, most_count, filter, ..] =
        fields.each_ref().map(|field| &field[index]);
    let name = format!("channel {index} (`{}`)", clipped(label));
    let range = |kind: &str, least: &str, most: &str| {
        let end = |text, end| number(text, &format!("the {kind} {end} of {name}"), |_| true);
        let range = [end(least, "minimum")?, end(most, "maximum")?];
        if range[0] == range[1] || kind == "digital" && range[0] > range[1] {
            return Err(invalid(format!(
                "{name} has a {kind} minimum of {least} and maximum of {most}, so it has no scale"
            )));
        }
        Ok(range)
    };
    let channel = Channel { filter: filter.clone(), ..Channel::new(label, unit, rate) };
    Ok(channel
        .with_sensor(sensor)
        .spanning(range("digital", least_count, most_count)?, range("physical", least, most)?))
}

impl Reader {
    pub fn open(path: &Path) -> Result<Self> {
        Self::parse(path).map_err(|error| error.in_file(path))
    }

    fn parse(path: &Path) -> Result<Self> {
        let failed = |cause: io::Error| match cause.kind() {
            io::ErrorKind::UnexpectedEof => {
                Error::damaged(path, "it is cut short within its header")
            }
            _ => Error::io("read", path, &cause),
        };
        let mut file = File::open(path).map_err(failed)?;
        let mut head = [0; 256];
        file.read_exact(&mut head).map_err(failed)?;
        let [version, _, _, _, _, _, variant, records, seconds, signals] =
            fields(&head, FILE_FIELDS, 1).map(|mut field| field.remove(0));
        let plus = variant.get(3..4) == Some("+");
        let (format, sample_bytes) = match (head.starts_with(BDF_VERSION), version == "0") {
            (true, _) => (if plus { "BDF+" } else { "BDF" }, 3),
            (_, true) => (if plus { "EDF+" } else { "EDF" }, 2),
            _ => {
                return Err(Error::input("this is not an EDF or BDF file")
                    .help("check that it is the right file"));
            }
        };
        let signals =
            number(&signals, "the number of signals", |n| is_count(n) && n < 1e4)? as usize;
        let record_seconds =
            number(&seconds, "the duration of a record", |seconds| seconds >= 1e-7)?;
        let stated = number(&records, "the number of records", |n| n >= -1.0 && n.fract() == 0.0)?;
        let mut rest = vec![0; 256 * signals];
        file.read_exact(&mut rest).map_err(failed)?;
        let fields = fields(&rest, SIGNAL_FIELDS, signals);

        let mut channels = Vec::new();
        let mut places = Vec::new();
        let mut notes = Vec::new();
        let mut record_bytes = 0;
        for (index, (label, samples)) in fields[0].iter().zip(&fields[8]).enumerate() {
            let what = format!(
                "the number of samples in a record of channel {index} (`{}`)",
                clipped(label)
            );
            let samples = number(samples, &what, |n| is_count(n) && n < 1e8)?;
            let place = record_bytes..record_bytes + samples as usize * sample_bytes;
            record_bytes = place.end;
            if matches!(label.as_str(), "EDF Annotations" | "BDF Annotations") {
                notes.push(place);
            } else {
                channels.push(channel(&fields, index, samples / record_seconds)?);
                places.push(place);
            }
        }
        if channels.is_empty() || record_bytes > MAX_RECORD_BYTES {
            let message = format!(
                "the file has {} signals in records of {record_bytes} bytes",
                channels.len()
            );
            return Err(Error::input(message)
                .help("give a file with at least one signal, and records of up to 256 MB"));
        }

        let start = 256 * (signals as u64 + 1);
        let present =
            file.metadata().map_err(failed)?.len().saturating_sub(start) / record_bytes as u64;
        // −1 marks a recording that was never closed.
        let records = if stated < 0.0 { present } else { present.min(stated as u64) };
        let mut warnings = Vec::new();
        if stated >= 0.0 && present != stated as u64 {
            let fault =
                if present < stated as u64 { "is cut short" } else { "has more than was read" };
            let [present, stated] =
                [present as f64, stated].map(|records| rounded(records * record_seconds));
            warnings.push(format!(
                "{} {fault}: it holds {present} s, and its header states {stated} s",
                path.display()
            ));
        }
        let events = Agenda::default();
        let path = path.to_owned();
        let mut reader = Self {
            format,
            channels,
            warnings,
            path,
            file,
            sample_bytes,
            places,
            record_bytes,
            record_seconds,
            records: 0..records,
            events,
        };
        reader.events = Agenda::new(reader.all_events(start, &notes)?);
        reader.file.seek(SeekFrom::Start(start)).map_err(failed)?;
        Ok(reader)
    }

    /// An event may be stored in any record, so all are gathered before the samples are read.
    fn all_events(&mut self, start: u64, notes: &[Range<usize>]) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        let mut origin = None;
        let mut bytes = Vec::new();
        let half_sample =
            0.5 / self.channels.iter().map(|channel| channel.rate_hz).fold(0.0, f64::max);
        for (record, (signal, place)) in self
            .records
            .clone()
            .flat_map(|record| notes.iter().enumerate().map(move |note| (record, note)))
        {
            bytes.resize(place.len(), 0);
            (self.file.seek(SeekFrom::Start(
                start + record * self.record_bytes as u64 + place.start as u64,
            )))
            .and_then(|_| self.file.read_exact(&mut bytes))
            .map_err(|cause| Error::io("read", &self.path, &cause))?;
            let stamp = annotations::decode(&bytes, &mut events).map_err(|list| {
                Error::damaged(
                    &self.path,
                    format!(
                        "record {record} has the annotation `{}`, with no valid time",
                        clipped(&list)
                    ),
                )
            })?;
            if let (0, Some(stamp)) = (signal, stamp) {
                let elapsed = record as f64 * self.record_seconds;
                let gap = stamp - elapsed - *origin.get_or_insert(stamp - elapsed);
                if gap.abs() > half_sample.max(1e-3) {
                    return Err(Error::input(format!(
                        "the recording jumps by {} s at record {record}",
                        rounded(gap)
                    ))
                    .help("split it into continuous files"));
                }
            }
            if events.len() > MAX_EVENTS {
                return Err(Error::input(format!("the file has more than {MAX_EVENTS} events"))
                    .help("split it"));
            }
        }
        for event in &mut events {
            event.time_s -= origin.unwrap_or(0.0);
        }
        Ok(events)
    }

    pub fn read(&mut self) -> Result<Option<Block>> {
        let count = ((1 << 17) / self.record_bytes as u64)
            .max(1)
            .min(self.records.end - self.records.start);
        if count == 0 {
            return Ok(None);
        }
        let mut bytes = vec![0; count as usize * self.record_bytes];
        self.file.read_exact(&mut bytes).map_err(|cause| Error::io("read", &self.path, &cause))?;
        self.records.start += count;
        let sample = |bytes: &[u8]| match *bytes {
            [low, middle, high] => f64::from(i32::from_le_bytes([0, low, middle, high]) >> 8),
            _ => f64::from(i16::from_le_bytes([bytes[0], bytes[1]])),
        };
        let channel = |place: &Range<usize>| {
            let records = bytes.chunks_exact(self.record_bytes);
            records
                .flat_map(|record| {
                    record[place.clone()].chunks_exact(self.sample_bytes).map(sample)
                })
                .collect()
        };
        let counts = self.places.iter().map(channel).collect();
        let until = if self.records.is_empty() {
            f64::INFINITY
        } else {
            self.records.start as f64 * self.record_seconds
        };
        Ok(Some(Block::new(counts, self.events.take_before(until))))
    }
}
