//! Reads EDF, EDF+, BDF and BDF+ a few records at a time.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use cardiofield_base::error::{clipped, rounded};
use cardiofield_base::labels::listed;
use cardiofield_base::{Error, Result, memory};

use super::pauses::Pauses;
use super::{BDF_VERSION, FILE_FIELDS, SIGNAL_FIELDS, annotations};
use crate::signals::{Agenda, Block, Channel, Event};
use crate::text::{encoding_of_labels, label};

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
    pauses: Pauses,
    events: Agenda,
}

/// Cuts a header into fields, each of which is repeated `count` times in a row.
fn fields(mut bytes: &[u8], widths: [usize; 10], count: usize) -> [Vec<String>; 10] {
    let encoding = encoding_of_labels(bytes);
    // Japanese recorders write the µ of µV in Shift JIS.
    let text = |field: &[u8]| match field.strip_prefix(b"\x83\xCAV") {
        Some(_) => "µV".to_owned(),
        None => label(field, encoding),
    };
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

/// An unused channel often has no ranges. It keeps its counts, and has neither unit nor limits.
fn channel(fields: &[Vec<String>; 10], index: usize, rate: f64) -> Channel {
    let [label, sensor, unit, least, most, least_count, most_count, filter, ..] =
        fields.each_ref().map(|field| &field[index]);
    let range = |ends: [&String; 2]| {
        let [least, most] = ends.map(|end| number(end, "", |_| true).ok());
        Some([least?, most?]).filter(|[least, most]| (most - least).is_normal())
    };
    let counts = range([least_count, most_count]).filter(|[least, most]| least < most);
    let channel = Channel { filter: filter.clone(), ..Channel::new(label, "", rate) };
    match counts.zip(range([least, most])) {
        Some((counts, values)) => {
            Channel { unit: unit.clone(), ..channel }.spanning(counts, values)
        }
        None => channel,
    }
    .with_sensor(sensor)
}

/// How many bytes a sample has.
fn sample_bytes(head: &[u8], version: &str) -> Result<usize> {
    if head.starts_with(BDF_VERSION) {
        Ok(3)
    } else if version == "0" {
        Ok(2)
    } else {
        Err(Error::input("this is not an EDF or BDF file").help("check that it is the right file"))
    }
}

/// What a record holds, and where.
#[derive(Default)]
struct Layout {
    channels: Vec<Channel>,
    places: Vec<Range<usize>>,
    /// The places of the annotations.
    notes: Vec<Range<usize>>,
    record_bytes: usize,
}

impl Layout {
    fn parse(fields: &[Vec<String>; 10], sample_bytes: usize, record_seconds: f64) -> Result<Self> {
        let [labels, .., samples, _] = fields;
        let mut layout = Self::default();
        for (index, (label, samples)) in labels.iter().zip(samples).enumerate() {
            let what = format!(
                "the number of samples in a record of channel {index} (`{}`)",
                clipped(label)
            );
            let samples = number(samples, &what, |n| is_count(n) && n < 1e8)?;
            let place = layout.record_bytes..layout.record_bytes + samples as usize * sample_bytes;
            layout.record_bytes = place.end;
            if matches!(label.as_str(), "EDF Annotations" | "BDF Annotations") {
                layout.notes.push(place);
            } else {
                layout.channels.push(channel(fields, index, samples / record_seconds));
                layout.places.push(place);
            }
        }
        if layout.channels.is_empty() || layout.record_bytes > MAX_RECORD_BYTES {
            let message = format!(
                "the file has {} signals in records of {} bytes",
                layout.channels.len(),
                layout.record_bytes
            );
            return Err(Error::input(message)
                .help("give a file with at least one signal, and records of up to 256 MB"));
        }
        let samples = (layout.record_bytes / sample_bytes) as f64;
        memory::check_values(3.0 * samples, "one record", "export it with shorter records")?;
        Ok(layout)
    }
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
        let mut file = crate::ledger::open(path)?;
        let mut head = [0; 256];
        file.read_exact(&mut head).map_err(failed)?;
        let [version, _, _, _, _, _, variant, records, seconds, signals] =
            fields(&head, FILE_FIELDS, 1).map(|mut field| field.remove(0));
        let plus = variant.get(3..4) == Some("+");
        let sample_bytes = sample_bytes(&head, &version)?;
        let format = match (sample_bytes, plus) {
            (3, true) => "BDF+",
            (3, false) => "BDF",
            (_, true) => "EDF+",
            (_, false) => "EDF",
        };
        let signals =
            number(&signals, "the number of signals", |n| is_count(n) && n < 1e4)? as usize;
        let record_seconds =
            number(&seconds, "the duration of a record", |seconds| seconds >= 1e-7)?;
        let stated = number(&records, "the number of records", |n| n >= -1.0 && n.fract() == 0.0)?;
        let mut rest = vec![0; 256 * signals];
        file.read_exact(&mut rest).map_err(failed)?;
        let Layout { channels, places, notes, record_bytes } =
            Layout::parse(&fields(&rest, SIGNAL_FIELDS, signals), sample_bytes, record_seconds)?;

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
        let unscaled = channels.iter().filter(|channel| channel.limits.is_none());
        let unscaled = listed(unscaled.map(|channel| &channel.label));
        if !unscaled.is_empty() {
            let path = path.display();
            warnings.push(format!(
                "{path} has no valid range, and so only bare counts, for: {unscaled}"
            ));
        }
        let mut reader = Self {
            format,
            channels,
            warnings,
            path: path.to_owned(),
            file,
            sample_bytes,
            places,
            record_bytes,
            record_seconds,
            records: 0..records,
            pauses: Pauses::default(),
            events: Agenda::default(),
        };
        reader.events = Agenda::new(reader.all_events(start, &notes)?);
        let pauses = reader.pauses.summary(&reader.channels)?;
        reader.warnings.extend(pauses.map(|pauses| format!("{} has {pauses}", path.display())));
        reader.file.seek(SeekFrom::Start(start)).map_err(failed)?;
        Ok(reader)
    }

    /// An event may be stored in any record, so all are gathered before the samples are read.
    fn all_events(&mut self, start: u64, notes: &[Range<usize>]) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        let mut origin = None;
        let fastest = self.channels.iter().map(|channel| channel.rate_hz).fold(0.0, f64::max);
        let allowed_gap = f64::max(0.5 / fastest, 1e-3);
        for record in self.records.clone() {
            for (signal, place) in notes.iter().enumerate() {
                let stamp = self.read_notes(start, record, place, &mut events)?;
                if let Some(stamp) = stamp.filter(|_| signal == 0) {
                    let elapsed = record as f64 * self.record_seconds;
                    let delay = stamp - elapsed - *origin.get_or_insert(stamp - elapsed);
                    self.pauses.note(record, delay, allowed_gap)?;
                }
                if events.len() > MAX_EVENTS {
                    let message = format!("the file has more than {MAX_EVENTS} events");
                    return Err(Error::input(message).help("split it"));
                }
            }
        }
        for event in &mut events {
            event.time_s -= origin.unwrap_or(0.0);
        }
        Ok(events)
    }

    /// Adds the events at one place of a record, and returns the time stamp there.
    fn read_notes(
        &mut self,
        start: u64,
        record: u64,
        place: &Range<usize>,
        events: &mut Vec<Event>,
    ) -> Result<Option<f64>> {
        let offset = start + record * self.record_bytes as u64 + place.start as u64;
        let mut bytes = vec![0; place.len()];
        (self.file.seek(SeekFrom::Start(offset)))
            .and_then(|_| self.file.read_exact(&mut bytes))
            .map_err(|cause| Error::io("read", &self.path, &cause))?;
        annotations::decode(&bytes, events).map_err(|list| {
            let list = clipped(&list);
            let cause = format!("record {record} has the annotation `{list}`, with no valid time");
            Error::damaged(&self.path, cause)
        })
    }

    pub fn read(&mut self) -> Result<Option<Block>> {
        let unbroken = self.pauses.next_record().unwrap_or(self.records.end) - self.records.start;
        let counts = match unbroken.min(((1 << 17) / self.record_bytes as u64).max(1)) {
            _ if self.records.is_empty() => return Ok(None),
            0 => self.pauses.take(&self.channels),
            count => self.read_records(count)?,
        };
        let until = if self.records.is_empty() {
            f64::INFINITY
        } else {
            self.records.start as f64 * self.record_seconds + self.pauses.passed
        };
        Ok(Some(Block::new(counts, self.events.take_before(until))))
    }

    fn read_records(&mut self, count: u64) -> Result<Vec<Vec<f64>>> {
        let mut bytes = vec![0; count as usize * self.record_bytes];
        self.file.read_exact(&mut bytes).map_err(|cause| Error::io("read", &self.path, &cause))?;
        self.records.start += count;
        let sample = |bytes: &[u8]| match *bytes {
            [low, middle, high] => f64::from(i32::from_le_bytes([0, low, middle, high]) >> 8),
            _ => f64::from(i16::from_le_bytes([bytes[0], bytes[1]])),
        };
        let channel = |place: &Range<usize>| {
            let records = bytes.chunks_exact(self.record_bytes);
            let mut counts = Vec::with_capacity(records.len() * place.len() / self.sample_bytes);
            for record in records {
                counts.extend(record[place.clone()].chunks_exact(self.sample_bytes).map(sample));
            }
            counts
        };
        Ok(self.places.iter().map(channel).collect())
    }
}
