//! Numbers of any width and order of bytes.

/// Each holds its width in bytes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

impl Scalar {
    /// By its name in PLY or VTK.
    pub fn named(name: &str) -> Option<Self> {
        Some(match name.trim_start_matches("vtktype") {
            "char" | "int8" | "signed_char" => Self::Signed(1),
            "uchar" | "uint8" | "unsigned_char" => Self::Unsigned(1),
            "short" | "int16" => Self::Signed(2),
            "ushort" | "uint16" | "unsigned_short" => Self::Unsigned(2),
            "int" | "int32" | "vtkidtype" => Self::Signed(4),
            "uint" | "uint32" | "unsigned_int" => Self::Unsigned(4),
            "long" | "int64" => Self::Signed(8),
            "uint64" | "unsigned_long" => Self::Unsigned(8),
            "float" | "float32" => Self::Float(4),
            "double" | "float64" => Self::Float(8),
            _ => return None,
        })
    }

    pub fn bytes(self) -> usize {
        let (Self::Signed(bytes) | Self::Unsigned(bytes) | Self::Float(bytes)) = self;
        bytes
    }

    pub fn read_all(self, bytes: &[u8], big_endian: bool) -> Vec<f64> {
        let width = self.bytes();
        (0..bytes.len() / width).map(|at| self.read(&bytes[at * width..], big_endian)).collect()
    }

    /// From the first of `bytes`.
    #[inline]
    pub fn read(self, bytes: &[u8], big_endian: bool) -> f64 {
        let mut word = [0; 8];
        let width = self.bytes();
        match bytes.first_chunk() {
            Some(eight) => word = *eight,
            None => word[..width].copy_from_slice(&bytes[..width]),
        }
        let spare = 64 - 8 * width;
        let high =
            if big_endian { u64::from_be_bytes(word) } else { u64::from_le_bytes(word) << spare };
        match self {
            Self::Signed(_) => (high as i64 >> spare) as f64,
            Self::Unsigned(_) => (high >> spare) as f64,
            Self::Float(2) => half::f16::from_bits((high >> spare) as u16).into(),
            Self::Float(4) => f32::from_bits((high >> spare) as u32).into(),
            Self::Float(_) => f64::from_bits(high),
        }
    }
}

/// C's `long double`: x86's 80 bits with padding, or else IEEE's 128. A file does not say which, but
/// x86 stores the leading 1 that the other leaves out.
pub(crate) fn long_doubles(bytes: &[u8], width: usize, big_endian: bool) -> Vec<f64> {
    let word = |bytes: &[u8]| {
        let append = |word: u128, &byte: &u8| word << 8 | u128::from(byte);
        if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) }
    };
    let words: Vec<u128> = bytes.chunks_exact(width).map(word).collect();
    let has_one = |word: &u128| word >> 63 & 1 == 1;
    let fits_x86 = |word: &u128| has_one(word) == (word >> 64 & 0x7FFF != 0);
    // The padding after a zero may hold anything, but hardly an exponent that a double has.
    let fits_ieee =
        |word: &u128| (0x3C00..0x4400).contains(&(word >> 112 & 0x7FFF)) || word << 1 == 0;
    let is_x86 =
        words.iter().all(fits_x86) && (words.iter().any(has_one) || !words.iter().all(fits_ieee));
    let value = |&word: &u128| {
        let head = (if is_x86 { word >> 64 } else { word >> 112 }) as u16;
        let digits = if is_x86 { word as u64 } else { (word >> 49) as u64 | 1 << 63 };
        let size = match head & 0x7FFF {
            0 => 0.0,
            0x7FFF if digits << 1 != 0 => f64::NAN,
            power => digits as f64 / 2f64.powi(63) * 2f64.powi(i32::from(power) - 0x3FFF),
        };
        if head >> 15 == 1 { -size } else { size }
    };
    words.iter().map(value).collect()
}
