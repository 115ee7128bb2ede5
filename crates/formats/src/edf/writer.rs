//! Writes EDF+ or BDF+. A record's room for events is fixed in the header, so the samples wait in
//! a scratch file until every event is known.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Write};
use std::path::Path;

use cardiofield_base::Result;

use super::{BDF_VERSION, FILE_FIELDS, SIGNAL_FIELDS, annotations, eight_characters};
use crate::atomic::Draft;
use crate::extension;
use crate::signals::{Block, Channel, Event};

pub struct Writer {
    channels: Vec<Channel>,
    per_record: Vec<usize>,
    record_seconds: f64,
    sample_bytes: usize,
    waiting: Vec<Vec<f64>>,
    records: usize,
    events: Vec<Event>,
    samples: BufWriter<File>,
    scratch: Draft,
    draft: Draft,
}

impl Writer {
    /// BDF+ if the path ends in `.bdf`. Each channel has limits that the format can hold, and a
    /// whole number of samples in a record.
    pub fn create(path: &Path, channels: &[Channel], record_seconds: f64) -> Result<Self> {
        let draft = Draft::create(path)?;
        let scratch = Draft::create(path)?;
        Ok(Self {
            channels: channels.to_vec(),
            per_record: channels
                .iter()
                .map(|channel| (channel.rate_hz * record_seconds).round() as usize)
                .collect(),
            record_seconds,
            sample_bytes: if extension(path) == "bdf" { 3 } else { 2 },
            waiting: vec![Vec::new(); channels.len()],
            records: 0,
            events: Vec::new(),
            samples: BufWriter::with_capacity(
                1 << 18,
                File::create(scratch.path()).map_err(|cause| scratch.error(&cause))?,
            ),
            scratch,
            draft,
        })
    }

    pub fn push(&mut self, block: Block) -> Result<()> {
        self.events.extend(block.events);
        for (waiting, counts) in self.waiting.iter_mut().zip(block.counts) {
            waiting.extend(counts);
        }
        let mut record = Vec::new();
        while self.has_whole_record() {
            record.clear();
            for (waiting, &needed) in self.waiting.iter_mut().zip(&self.per_record) {
                for count in waiting.drain(..needed) {
                    record.extend(&(count as i32).to_le_bytes()[..self.sample_bytes]);
                }
            }
            self.samples.write_all(&record).map_err(|cause| self.draft.error(&cause))?;
            self.records += 1;
        }
        Ok(())
    }

    fn has_whole_record(&self) -> bool {
        self.waiting.iter().zip(&self.per_record).all(|(waiting, &needed)| waiting.len() >= needed)
    }

    /// Each record's annotations in turn. An event goes in the record where it happens.
    fn annotations(&self) -> impl Iterator<Item = Vec<u8>> {
        let mut events = self.events.iter().peekable();
        (0..self.records).map(move |record| {
            let mut bytes = annotations::time_stamp(record as f64 * self.record_seconds);
            let end = if record + 1 == self.records {
                f64::INFINITY
            } else {
                (record + 1) as f64 * self.record_seconds
            };
            while let Some(event) = events.next_if(|event| event.time_s < end) {
                bytes.extend(annotations::encode(event));
            }
            bytes
        })
    }

    fn header(&self, annotation_samples: usize) -> Vec<u8> {
        let family = if self.sample_bytes == 3 { "BDF" } else { "EDF" };
        let most = 1 << (8 * self.sample_bytes - 1);
        let signal = |(channel, &samples)| signal_fields(channel, samples, most);
        let mut signals: Vec<[String; 10]> =
            self.channels.iter().zip(&self.per_record).map(signal).collect();
        let label = format!("{family} Annotations");
        signals.push(
            [
                &label,
                "",
                "",
                "-1",
                "1",
                &(-most).to_string(),
                &(most - 1).to_string(),
                "",
                &annotation_samples.to_string(),
                "",
            ]
            .map(String::from),
        );

        // The standard's forms for an unknown patient and date keep the file repeatable.
        let file = [
            "0",
            "X X X X",
            "Startdate X X X cardiofield",
            "01.01.85",
            "00.00.00",
            &(256 * (signals.len() + 1)).to_string(),
            &format!("{family}+C"),
            &self.records.to_string(),
            &eight_characters(self.record_seconds),
            &signals.len().to_string(),
        ];
        let padded = |text: &str, width: usize| {
            format!("{:width$.width$}", text.replace(|c| !(' '..='~').contains(&c), "?"))
        };
        let mut header: String =
            file.iter().zip(FILE_FIELDS).map(|(text, width)| padded(text, width)).collect();
        for (field, width) in SIGNAL_FIELDS.into_iter().enumerate() {
            header.extend(signals.iter().map(|signal| padded(&signal[field], width)));
        }
        let mut header = header.into_bytes();
        if self.sample_bytes == 3 {
            header[..BDF_VERSION.len()].copy_from_slice(BDF_VERSION);
        }
        header
    }

    fn compose(&self, out: &mut dyn Write) -> io::Result<()> {
        let room = self
            .annotations()
            .map(|bytes| bytes.len())
            .max()
            .unwrap_or(1)
            .div_ceil(self.sample_bytes);
        out.write_all(&self.header(room))?;
        let mut samples = BufReader::with_capacity(1 << 18, File::open(self.scratch.path())?);
        let mut record = vec![0; self.per_record.iter().sum::<usize>() * self.sample_bytes];
        for mut annotations in self.annotations() {
            samples.read_exact(&mut record)?;
            annotations.resize(room * self.sample_bytes, 0);
            out.write_all(&record).and_then(|()| out.write_all(&annotations))?;
        }
        Ok(())
    }

    /// Makes [`Self::finish`] write another file, beside the one that was named.
    pub fn redirect(&mut self, path: &Path) {
        self.draft.redirect(path);
    }

    /// Puts the file in place, with every whole record.
    pub fn finish(mut self) -> Result<()> {
        self.samples.flush().map_err(|cause| self.draft.error(&cause))?;
        self.events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));
        self.draft.write(|out| self.compose(out))?;
        self.draft.publish()
    }
}

/// A channel's part of the header. With no limits of its own, its counts run from `-most`.
fn signal_fields(channel: &Channel, samples: usize, most: i32) -> [String; 10] {
    let counts = channel.limits.unwrap_or([f64::from(-most), f64::from(most - 1)]);
    let [least, most] = counts.map(|count| eight_characters(channel.value(count)));
    let [least_count, most_count] = counts.map(eight_characters);
    let Channel { label, sensor, unit, filter, .. } = channel.clone();
    let samples = samples.to_string();
    [label, sensor, unit, least, most, least_count, most_count, filter, samples, String::new()]
}
