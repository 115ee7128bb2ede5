//! The `.atr` file, in MIT's format: 16-bit words of a 6-bit code and a 10-bit step in time.

use std::path::Path;

use cardiofield_base::{Error, Result};

use crate::signals::Event;

/// The symbol of each code; a space for one that has none.
const SYMBOLS: &[u8] = b" NLRaVFJASEj/Q~ | sT*D\"=pB^t+u?![]en@xf()r";
const NOTE: u16 = 22;
const SKIP: u16 = 59;
const TEXT: u16 = 63;
const MAX_BYTES: u64 = 64 << 20;

struct Mark {
    /// In samples.
    time: i64,
    code: u16,
    text: String,
}

impl Mark {
    fn is_about_the_file(&self) -> bool {
        self.code == NOTE && self.time == 0 && self.text.starts_with("##")
    }

    fn stated_rate(&self) -> Option<f64> {
        let rate = self.text.strip_prefix("## time resolution:")?.trim().parse().ok();
        rate.filter(|rate| (1e-6..=1e9).contains(rate))
    }

    fn event(&self, rate: f64) -> Event {
        let symbol = SYMBOLS.get(usize::from(self.code)).filter(|&&symbol| symbol != b' ');
        let symbol = symbol.map_or(format!("[{}]", self.code), |&symbol| char::from(symbol).into());
        Event::new(self.time as f64 / rate, format!("{symbol} {}", self.text).trim_end())
    }
}

/// Each annotation as its symbol and any text. A missing file has none.
pub(super) fn read(path: &Path, rate: f64) -> Result<Vec<Event>> {
    let Ok(metadata) = path.metadata() else { return Ok(Vec::new()) };
    if metadata.len() > MAX_BYTES {
        return Err(Error::input("the file is larger than 64 MB")
            .in_file(path)
            .help("split the record"));
    }
    let bytes = std::fs::read(path).map_err(|cause| Error::io("read", path, &cause))?;
    let marks = marks(&bytes, path)?;
    let rate = marks.iter().rev().find_map(Mark::stated_rate).unwrap_or(rate);
    let marks = marks.iter().filter(|mark| mark.code != 0 && !mark.is_about_the_file());
    Ok(marks.map(|mark| mark.event(rate)).collect())
}

fn marks(mut rest: &[u8], path: &Path) -> Result<Vec<Mark>> {
    let mut take = |count: usize| {
        rest.split_off(..count).ok_or_else(|| Error::damaged(path, "it is cut short"))
    };
    let mut marks: Vec<Mark> = Vec::new();
    let mut time: i64 = 0;
    loop {
        let word = take(2).map(|word| u16::from_le_bytes([word[0], word[1]]))?;
        match (word >> 10, usize::from(word & 0x3FF)) {
            (0, 0) => return Ok(marks),
            // The high half comes first.
            (SKIP, _) => {
                time += take(4).map(|b| i64::from(i32::from_le_bytes([b[2], b[3], b[0], b[1]])))?
            }
            (TEXT, length) => {
                let text = String::from_utf8_lossy(&take(length.next_multiple_of(2))?[..length]);
                if let Some(mark) = marks.last_mut() {
                    mark.text = text.replace(char::is_control, " ").trim().to_owned();
                }
            }
            // A number, subtype or channel.
            (60..=62, _) => {}
            (code, step) => {
                time += step as i64;
                marks.push(Mark { time, code, text: String::new() });
            }
        }
    }
}
