//! Annotation files, in MIT's format or the AHA's.

use std::collections::HashMap;
use std::path::Path;

use cardiofield_base::{Error, Result};

use crate::signals::Event;
use crate::text::{encoding_of_labels, label, read_bytes};

/// The symbol of each code; a space for one that has none.
const SYMBOLS: &[u8] = b" NLRaVFJASEj/Q~ | sT*D\"=pB^t+u?![]en@xf()r";
const NOTE: u16 = 22;
const SKIP: u16 = 59;
const CHANNEL: u16 = 62;
const TEXT: u16 = 63;
/// The AHA's letters, and the symbol of each.
const AHA: [&[u8]; 2] = [b"NVFREPQU[]", b"NVFrE/Q~[]"];
const MAX_MEGABYTES: u64 = 64;

/// An event whose text is its symbol and any note.
#[derive(Debug, Clone)]
pub struct Annotation {
    pub event: Event,
    /// The signal that it was marked on.
    pub channel: usize,
}

#[derive(Default)]
struct Mark {
    /// In samples.
    time: i64,
    code: u16,
    channel: usize,
    note: Vec<u8>,
}

/// A file's marks, and what its first notes say of it.
pub(super) struct Marks {
    marks: Vec<Mark>,
    pub rate: Option<f64>,
    symbols: HashMap<u16, String>,
}

impl Marks {
    pub fn read(path: &Path) -> Result<Self> {
        let bytes = read_bytes(path, MAX_MEGABYTES)?;
        // The AHA's begin with 0, a letter, a time, and the serial number 1.
        let is_aha =
            matches!(bytes[..], [0, letter, _, _, _, _, 1, 0, ..] if AHA[0].contains(&letter));
        let marks = if is_aha { of_aha(&bytes) } else { of_mit(&bytes) };
        let mut marks = marks.ok_or_else(|| Error::damaged(path, "it is cut short"))?;
        let mut file = Self { marks: Vec::new(), rate: None, symbols: HashMap::new() };
        let mut is_defining = false;
        marks.retain(|mark| mark.code != 0 && !file.learn(mark, &mut is_defining));
        Ok(Self { marks, ..file })
    }

    /// Whether the mark is about the file, and so no event.
    fn learn(&mut self, mark: &Mark, is_defining: &mut bool) -> bool {
        if mark.code != NOTE || mark.time != 0 {
            return false;
        }
        let note = label(&mark.note, encoding_of_labels(&mark.note));
        if let Some(remark) = note.strip_prefix("##").map(str::trim) {
            let rate = remark.strip_prefix("time resolution:").and_then(|x| x.trim().parse().ok());
            self.rate = rate.filter(|rate| (1e-6..=1e9).contains(rate)).or(self.rate);
            *is_defining = remark == "annotation type definitions";
            return true;
        }
        let mut words = note.split_whitespace();
        let definition = words.next().and_then(|code| code.parse().ok()).zip(words.next());
        let Some((code, symbol)) = definition.filter(|_| *is_defining) else { return false };
        self.symbols.insert(code, symbol.into());
        true
    }

    fn symbol(&self, code: u16) -> String {
        let usual = SYMBOLS.get(usize::from(code)).filter(|&&symbol| symbol != b' ');
        let usual = usual.map(|&symbol| char::from(symbol).to_string());
        self.symbols.get(&code).cloned().or(usual).unwrap_or(format!("[{code}]"))
    }

    /// `rate` is that of their times.
    pub fn at_rate(&self, rate: f64) -> Vec<Annotation> {
        let notes: Vec<&[u8]> = self.marks.iter().map(|mark| &mark.note[..]).collect();
        let encoding = encoding_of_labels(&notes.join(&b' '));
        let annotation = |mark: &Mark| {
            let text = format!("{} {}", self.symbol(mark.code), label(&mark.note, encoding));
            let event = Event::new(mark.time as f64 / rate, text.trim_end());
            Annotation { event, channel: mark.channel }
        };
        self.marks.iter().map(annotation).collect()
    }
}

/// As the PDP-11 stored it, with the high half first.
fn long(bytes: &[u8]) -> i64 {
    i32::from_le_bytes([bytes[2], bytes[3], bytes[0], bytes[1]]).into()
}

/// Words of a 6-bit code and a 10-bit step in time. `None` if they end too soon.
fn of_mit(mut rest: &[u8]) -> Option<Vec<Mark>> {
    let mut marks: Vec<Mark> = Vec::new();
    let mut time = 0;
    loop {
        let word = u16::from_le_bytes(rest.split_off(..2)?.try_into().ok()?);
        match (word >> 10, usize::from(word & 0x3FF), marks.last_mut()) {
            (0, 0, _) => return Some(marks),
            (SKIP, ..) => time += long(rest.split_off(..4)?),
            (TEXT, length, last) => {
                let note = &rest.split_off(..length.next_multiple_of(2))?[..length];
                if let Some(mark) = last {
                    mark.note = note.into();
                }
            }
            (CHANNEL, channel, Some(mark)) => mark.channel = channel,
            // A number or a subtype.
            (60..=CHANNEL, ..) => {}
            (code, step, last) => {
                time += step as i64;
                // A channel holds until another is given.
                let channel = last.map_or(0, |mark| mark.channel);
                marks.push(Mark { time, code, channel, note: Vec::new() });
            }
        }
    }
}

/// Sixteen bytes each: 0, a letter, the time, a serial number, a subtype, MIT's code, and a note.
fn of_aha(bytes: &[u8]) -> Option<Vec<Mark>> {
    let end = bytes.iter().step_by(16).position(|&first| first == 0xFF)?;
    let mark = |bytes: &[u8]| {
        let symbol = AHA[0].iter().position(|&letter| letter == bytes[1]).map(|at| AHA[1][at]);
        let of_letter = SYMBOLS.iter().position(|&known| Some(known) == symbol).unwrap_or(0);
        let code = if bytes[9] == 0 { of_letter as u16 } else { bytes[9].into() };
        Mark { time: long(&bytes[2..]), code, note: bytes[10..].into(), ..Mark::default() }
    };
    Some(bytes.chunks(16).take(end).map(mark).collect())
}
