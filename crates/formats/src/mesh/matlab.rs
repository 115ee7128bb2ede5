//! A surface in a MAT-file: EDGAR's and map3d's struct, or the same names as variables.

use std::path::Path;

use cardiofield_base::{Error, Result};

use super::{Declared, MeshFile};
use crate::mat::{self, Content, Variable};

const POINTS: &[&str] =
    &["pts", "node", "nodes", "vertices", "points", "pos", "pnt", "ver", "verts", "v", "p"];
const FACES: &[&str] = &[
    "fac",
    "face",
    "faces",
    "cells",
    "tri",
    "triangles",
    "itri",
    "connectivitylist",
    "elem",
    "f",
    "t",
];

/// Rows or columns of three, whichever it has.
struct Triples<'a> {
    shape: [usize; 2],
    values: &'a [f64],
}

impl<'a> Triples<'a> {
    fn of(content: &'a Content, what: &str) -> Result<Self> {
        let (shape, values) = content.table(what)?;
        if !shape.contains(&3) {
            let message = format!("its {what} are {} × {}, not 3 × N", shape[0], shape[1]);
            return Err(
                Error::input(message).help("save triangles, with three columns or three rows")
            );
        }
        Ok(Self { shape, values })
    }

    fn list(&self) -> Vec<[f64; 3]> {
        match self.shape {
            [3, _] => self.values.as_chunks().0.to_vec(),
            [count, _] => {
                (0..count).map(|at| [0, 1, 2].map(|axis| self.values[axis * count + at])).collect()
            }
        }
    }
}

fn declared(holder: &Content) -> Declared {
    let said = |name: &str| Some(format!("{name} {}", holder.field(&[name])?.to_json().as_str()?));
    let words: Vec<String> =
        ["unit", "units", "axes", "space"].into_iter().filter_map(said).collect();
    Declared::in_words(&words.join(" "))
}

pub(super) fn read(path: &Path, variable: Option<&str>, with_triangles: bool) -> Result<MeshFile> {
    let file = mat::read(path)?;
    let named = variable.filter(|_| !with_triangles).and_then(|name| file.array(&[name]));
    if let Some(points) = named {
        return Ok(MeshFile {
            vertices: Triples::of(points, "points")?.list(),
            base: 1,
            ..MeshFile::default()
        });
    }
    let has_points = |own: &Variable| own.content.array(POINTS).is_some();
    let mut candidates: Vec<Variable> = file.variables().into_iter().filter(has_points).collect();
    let has_faces = |own: &Variable| own.content.array(FACES).is_some();
    if with_triangles && candidates.iter().any(has_faces) {
        candidates.retain(has_faces);
    }
    let how = format!("{}:", path.file_name().unwrap_or_default().display());
    let chosen = mat::choose(candidates, variable, &how)?;
    let Some((holder, points)) = chosen.and_then(|x| Some((x.content, x.content.array(POINTS)?)))
    else {
        return Err(Error::input("there is no `pts` or `node` in it")
            .help("save a struct with `pts` and `fac`, or `node` and `face`"));
    };
    let vertices = Triples::of(points, "points")?.list();
    let mut mesh =
        MeshFile { vertices, base: 1, declared: declared(holder), ..MeshFile::default() };
    if let Some(faces) = holder.array(FACES).filter(|_| with_triangles) {
        for face in Triples::of(faces, "faces")?.list() {
            mesh.add_face(&face)?;
        }
    }
    Ok(mesh)
}
