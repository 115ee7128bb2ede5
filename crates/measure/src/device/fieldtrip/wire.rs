//! Messages as bytes, in either byte order.

pub(super) const VERSION: u16 = 1;

pub(super) const PUT_HDR: u16 = 0x101;
pub(super) const PUT_EVT: u16 = 0x103;
pub(super) const PUT_ERR: u16 = 0x105;
pub(super) const GET_HDR: u16 = 0x201;
pub(super) const GET_DAT: u16 = 0x202;
pub(super) const GET_EVT: u16 = 0x203;
pub(super) const GET_OK: u16 = 0x204;
pub(super) const GET_ERR: u16 = 0x205;
pub(super) const FLUSH_HDR: u16 = 0x301;
pub(super) const FLUSH_EVT: u16 = 0x303;
pub(super) const FLUSH_ERR: u16 = 0x305;
pub(super) const WAIT_DAT: u16 = 0x402;
pub(super) const WAIT_OK: u16 = 0x404;

// Kinds of header chunk.
pub(super) const NAMES: u32 = 1;
pub(super) const RESOLUTIONS: u32 = 3;
pub(super) const KEYS_AND_VALUES: u32 = 4;

// Types of value.
pub(super) const CHAR: u32 = 0;
pub(super) const F32: u32 = 9;
pub(super) const F64: u32 = 10;

pub(super) fn size_of_type(kind: u32) -> Option<usize> {
    [1, 1, 2, 4, 8, 1, 2, 4, 8, 4, 8].get(kind as usize).copied()
}

/// One little-endian value, of [`size_of_type`] bytes.
pub(super) fn number(kind: u32, bytes: &[u8]) -> f64 {
    let mut wide = [0; 8];
    wide[..bytes.len()].copy_from_slice(bytes);
    let bits = u64::from_le_bytes(wide);
    let unused = 64 - 8 * bytes.len() as u32;
    match kind {
        5..=8 => ((bits << unused) as i64 >> unused) as f64,
        F32 => f32::from_bits(bits as u32).into(),
        F64 => f64::from_bits(bits),
        _ => bits as f64,
    }
}

/// A peer's byte order. A client uses its own, and the server follows it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Order {
    Little,
    Big,
}

/// A message's first eight bytes.
pub(super) struct Head {
    pub order: Order,
    pub command: u16,
    /// Of the body, in bytes.
    pub size: usize,
}

impl Head {
    pub fn read(bytes: [u8; 8]) -> Option<Self> {
        let order = [Order::Little, Order::Big]
            .into_iter()
            .find(|order| order.arrange(VERSION.to_le_bytes()) == bytes[..2])?;
        let command = u16::from_le_bytes(order.arrange([bytes[2], bytes[3]]));
        let [size] = order.words(&mut &bytes[4..])?;
        Some(Self { order, command, size: size as usize })
    }
}

impl Order {
    /// Turns little-endian bytes into this order, or back.
    pub fn arrange<const N: usize>(self, mut bytes: [u8; N]) -> [u8; N] {
        if self == Self::Big {
            bytes.reverse();
        }
        bytes
    }

    /// Takes `N` words off the front, if they are there.
    pub fn words<const N: usize>(self, bytes: &mut &[u8]) -> Option<[u32; N]> {
        let words = bytes.split_off(..4 * N)?.as_chunks().0;
        Some(std::array::from_fn(|index| u32::from_le_bytes(self.arrange(words[index]))))
    }

    pub fn bytes(self, words: &[u32]) -> Vec<u8> {
        words.iter().flat_map(|word| self.arrange(word.to_le_bytes())).collect()
    }

    /// A message's head, for a body of `size` bytes.
    pub fn head(self, command: u16, size: usize) -> Vec<u8> {
        [
            [VERSION, command].map(|half| self.arrange(half.to_le_bytes())).concat(),
            self.bytes(&[size as u32]),
        ]
        .concat()
    }

    pub fn message(self, command: u16, body: &[u8]) -> Vec<u8> {
        [&self.head(command, body.len()), body].concat()
    }
}
