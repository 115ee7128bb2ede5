//! JSON with large arrays beside it, which a browser uses without parsing or copying them.
//!
//! A packet is the JSON's length as a u32, the JSON padded to four bytes, and the arrays, all
//! little-endian. In the JSON, an array is `{"array": "f32" | "u32" | "u8", "at": bytes, "length": values}`.

use serde_json::{Value, json};

use crate::geometry::{Mesh, Vec3};

#[derive(Default)]
pub(super) struct Packet(Vec<u8>);

impl Packet {
    fn push(&mut self, kind: &str, words: impl Iterator<Item = [u8; 4]>) -> Value {
        let at = self.0.len();
        self.0.extend_from_slice(words.collect::<Vec<_>>().as_flattened());
        json!({ "array": kind, "at": at, "length": (self.0.len() - at) / 4 })
    }

    pub fn floats(&mut self, values: impl IntoIterator<Item = f32>) -> Value {
        self.push("f32", values.into_iter().map(f32::to_le_bytes))
    }

    pub fn doubles(&mut self, values: impl IntoIterator<Item = f64>) -> Value {
        self.floats(values.into_iter().map(|value| value as f32))
    }

    pub fn bytes(&mut self, bytes: &[u8]) -> Value {
        let at = self.0.len();
        self.0.extend(bytes);
        self.0.resize(self.0.len().next_multiple_of(4), 0);
        json!({ "array": "u8", "at": at, "length": bytes.len() })
    }

    /// Its positions are in mm.
    pub fn mesh(&mut self, Mesh { vertices, triangles }: &Mesh) -> Value {
        let corners = triangles.as_flattened().iter().map(|&corner| (corner as u32).to_le_bytes());
        json!({
            "positions": self.doubles(vertices.iter().flat_map(|vertex: &Vec3| <[f64; 3]>::from(1e3 * vertex))),
            "triangles": self.push("u32", corners),
        })
    }

    pub fn finish(self, header: &Value) -> Vec<u8> {
        let mut text = header.to_string().into_bytes();
        text.resize(text.len().next_multiple_of(4), b' ');
        [&(text.len() as u32).to_le_bytes()[..], &text, &self.0].concat()
    }
}
