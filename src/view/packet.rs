//! JSON with large arrays beside it, which a browser uses without parsing or copying them.
//!
//! A packet is the arrays, the JSON, and the JSON's length as a u32, all little-endian. In the JSON,
//! an array is `{"array": "f32" | "u32" | "u8", "at": bytes, "length": values}`.

use cardiofield_base::geometry::{Mesh, Vec3};
use serde::Serialize;

/// Where in the packet an array is.
#[derive(Serialize)]
pub(super) struct Array {
    array: &'static str,
    at: usize,
    length: usize,
}

#[derive(Serialize)]
pub(super) struct PackedMesh {
    /// In mm.
    positions: Array,
    triangles: Array,
}

pub(super) fn millimetres(point: &Vec3) -> [f64; 3] {
    (1e3 * point).into()
}

#[derive(Default)]
pub(super) struct Packet(Vec<[u8; 4]>);

impl Packet {
    fn push(&mut self, kind: &'static str, words: impl Iterator<Item = [u8; 4]>) -> Array {
        let first = self.0.len();
        self.0.extend(words);
        Array { array: kind, at: 4 * first, length: self.0.len() - first }
    }

    /// Makes room for so many more values, so that those before them need not be moved.
    pub fn reserve(&mut self, values: usize) {
        self.0.reserve(values);
    }

    pub fn floats(&mut self, values: impl IntoIterator<Item = f32>) -> Array {
        self.push("f32", values.into_iter().map(f32::to_le_bytes))
    }

    pub fn doubles(&mut self, values: impl IntoIterator<Item = f64>) -> Array {
        self.floats(values.into_iter().map(|value| value as f32))
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Array {
        let word = |four: &[u8]| std::array::from_fn(|at| four.get(at).copied().unwrap_or(0));
        Array { length: bytes.len(), ..self.push("u8", bytes.chunks(4).map(word)) }
    }

    pub fn mesh(&mut self, Mesh { vertices, triangles }: &Mesh) -> PackedMesh {
        let corners = triangles.as_flattened().iter().map(|&corner| (corner as u32).to_le_bytes());
        PackedMesh {
            positions: self.doubles(vertices.iter().flat_map(millimetres)),
            triangles: self.push("u32", corners),
        }
    }

    pub fn finish(self, header: &impl Serialize) -> Vec<u8> {
        let mut bytes = self.0.into_flattened();
        let text = serde_json::to_string(header).expect("an answer's keys are text");
        bytes.extend(text.bytes().chain((text.len() as u32).to_le_bytes()));
        bytes
    }
}
