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
            Self::Float(4) => f32::from_bits((high >> spare) as u32).into(),
            Self::Float(_) => f64::from_bits(high),
        }
    }
}
