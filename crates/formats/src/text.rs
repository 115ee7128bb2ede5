//! Text files as people save them.

use std::cmp::Ordering;
use std::io::Read;
use std::path::{Path, PathBuf};

use cardiofield_base::{Error, Result, memory};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1251, WINDOWS_1252};

const MAX_MEGABYTES: u64 = 64;
/// A file, its decoded text and what is parsed from that take about this many times its size.
const GROWTH: f64 = 6.0;

/// A file's text, with every line ending as "\n".
#[derive(Debug, Clone)]
pub struct Text {
    pub path: PathBuf,
    pub content: String,
    /// Says which encoding was assumed, if it had to be guessed.
    pub warning: Option<String>,
}

pub(crate) fn read_bytes(path: &Path, most_megabytes: u64) -> Result<Vec<u8>> {
    let limit = most_megabytes << 20;
    let file = crate::ledger::open(path)?;
    // A pipe states no length.
    let length = file.metadata().map_or(0, |about| about.len());
    let mut bytes = Vec::new();
    if length <= limit {
        memory::check(GROWTH * length as f64, "reading the file", "use a smaller one")
            .map_err(|error| error.in_file(path))?;
        bytes.reserve(length as usize);
        let read = file.take(limit + 1).read_to_end(&mut bytes);
        read.map_err(|cause| Error::io("read", path, &cause))?;
    }
    if length.max(bytes.len() as u64) > limit {
        return Err(Error::input(format!(
            "the file is larger than the {most_megabytes} MB allowed for its kind"
        ))
        .in_file(path)
        .help("check that this is the right file, or split it"));
    }
    Ok(bytes)
}

impl Text {
    pub fn read(path: &Path) -> Result<Self> {
        Self::decode(path, &read_bytes(path, MAX_MEGABYTES)?)
    }

    pub fn decode(path: &Path, bytes: &[u8]) -> Result<Self> {
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or_else(|| (guess(bytes), 0));
        let content = (encoding
            .decode_without_bom_handling_and_without_replacement(&bytes[mark..]))
        .filter(|content| !content.contains('\0'))
        .ok_or_else(|| {
            Error::input("this is not a text file, or its encoding is broken")
                .in_file(path)
                .help("save it as plain text in UTF-8")
        })?;
        let warning = [WINDOWS_1251, WINDOWS_1252].contains(&encoding).then(|| {
            format!("{} is not UTF-8 and was read as {}", path.display(), encoding.name())
        });
        Ok(Self { warning, ..Self::new(path, &content) })
    }

    pub fn new(path: &Path, content: &str) -> Self {
        // Old DOS editors end a file with Ctrl-Z.
        let content = content.trim_start_matches('\u{feff}').trim_end_matches('\u{1a}');
        let content = if content.contains('\r') {
            content.replace("\r\n", "\n").replace('\r', "\n")
        } else {
            content.to_owned()
        };
        Self { path: path.to_owned(), content, warning: None }
    }

    /// Places an error at a range of bytes.
    pub fn blame(&self, error: Error, span: std::ops::Range<usize>) -> Error {
        error.in_file(&self.path).at(&self.content, span)
    }
}

/// The same as `parse`, but quicker for the short plain decimals that fill large meshes.
#[inline]
pub(crate) fn parse_number(word: &[u8]) -> Option<f64> {
    short_decimal(word).or_else(|| str::from_utf8(word).ok()?.parse().ok())
}

/// Fifteen digits and their power of ten are both exact, so one division rounds correctly.
#[inline]
fn short_decimal(word: &[u8]) -> Option<f64> {
    let unsigned = word.strip_prefix(b"-").unwrap_or(word);
    if unsigned.len() > 15 || !unsigned.first()?.is_ascii_digit() {
        return None;
    }
    let mut digits = 0i64;
    let mut scale = 0i64;
    for &byte in unsigned {
        match byte {
            b'0'..=b'9' => {
                digits = 10 * digits + i64::from(byte - b'0');
                scale *= 10;
            }
            b'.' if scale == 0 => scale = 1,
            _ => return None,
        }
    }
    let size = digits as f64 / scale.max(1) as f64;
    Some(if unsigned.len() < word.len() { -size } else { size })
}

/// The encoding of a file with no byte-order mark.
fn guess(bytes: &[u8]) -> &'static Encoding {
    if !bytes.contains(&0) && str::from_utf8(bytes).is_ok() {
        return UTF_8;
    }
    let zeros = |parity| bytes.iter().skip(parity).step_by(2).filter(|&&byte| byte == 0).count();
    let even = zeros(0);
    let odd = zeros(1);
    if even.max(odd) > bytes.len() / 16 && even.min(odd) <= even.max(odd) / 8 {
        return if odd > even { UTF_16LE } else { UTF_16BE };
    }
    code_page(bytes, WINDOWS_1251)
}

/// The encoding of the labels and notes in a binary file, whose standard allows only ASCII or UTF-8.
pub(crate) fn encoding_of_labels(bytes: &[u8]) -> &'static Encoding {
    if str::from_utf8(bytes).is_ok() { UTF_8 } else { code_page(bytes, WINDOWS_1252) }
}

/// A label or note, on one line.
pub(crate) fn label(bytes: &[u8], otherwise: &'static Encoding) -> String {
    let text = match str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => otherwise.decode_without_bom_handling(bytes).0,
    };
    text.replace(char::is_control, " ").trim().to_owned()
}

/// Windows' Cyrillic or Western one.
fn code_page(bytes: &[u8], if_unsure: &'static Encoding) -> &'static Encoding {
    // Bytes from 0xC0 are Cyrillic letters in one code page and accented Latin ones in the other.
    // Accented letters stand among plain ones; Cyrillic letters do not.
    let pairs = |other: fn(&u8) -> bool| {
        let mixed =
            |pair: &&[u8]| pair[0] >= 0xC0 && other(&pair[1]) || pair[1] >= 0xC0 && other(&pair[0]);
        bytes.windows(2).filter(mixed).count()
    };
    match pairs(u8::is_ascii_alphabetic).cmp(&pairs(|&byte| byte >= 0xC0)) {
        Ordering::Greater => WINDOWS_1252,
        Ordering::Equal => if_unsure,
        Ordering::Less => WINDOWS_1251,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn decoded(bytes: &[u8]) -> String {
        Text::decode(Path::new("t"), bytes).unwrap().content
    }

    #[test]
    fn every_usual_encoding_gives_the_same_text() {
        let saved = "name = \"ишемия\"\r\nx = 1\r\n";
        let text = "name = \"ишемия\"\nx = 1\n";
        for mark in ["", "\u{feff}"] {
            let saved = format!("{mark}{saved}");
            assert_eq!(decoded(saved.as_bytes()), text);
            for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(
                    decoded(&saved.encode_utf16().flat_map(bytes).collect::<Vec<_>>()),
                    text
                );
            }
        }
        assert_eq!(decoded(&WINDOWS_1251.encode(saved).0), text);
        assert_eq!(decoded(&WINDOWS_1251.encode("Э1;2").0), "Э1;2");
        assert_eq!(decoded(&WINDOWS_1252.encode("ischémie, größe").0), "ischémie, größe");
    }

    proptest::proptest! {
        #![proptest_config(cardiofield_base::seeded!(5000))]
        #[test]
        fn numbers_are_parsed_as_the_standard_library_does(word in proptest::prop_oneof![
            "-?[0-9]{0,9}\\.?[0-9]{0,9}",
            "[-+.e0-9]{0,5}",
        ]) {
            let expected = word.parse().ok().map(f64::to_bits);
            proptest::prop_assert_eq!(parse_number(word.as_bytes()).map(f64::to_bits), expected);
        }
    }

    #[test]
    fn binary_files_are_refused() {
        assert!(Text::decode(Path::new("t"), b"\x89HDF\r\n\x1a\n\0\0\0\0\x01\0\x08").is_err());
    }
}
