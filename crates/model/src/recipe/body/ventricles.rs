//! The ventricles of a `[body]`: the built-in ones, or those of a file.

use std::path::Path;

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::{Error, Result, memory};
use cardiofield_formats::toml_in::Key;
use cardiofield_formats::volume::VolumeFile;

use super::attributes;
use super::keys::{Body, HeartMesh};
use crate::geometry::person;
use crate::geometry::ventricles::{Given, Tetrahedra, Ventricles};
use crate::recipe::convention::Convention;
use crate::recipe::keys::Unit;
use crate::recipe::meshes::{Numbering, length, mended};

const USUAL_RESOLUTION_MM: f64 = 2.0;
/// From a small child's ventricles to the most dilated, m.
const SIZES: std::ops::RangeInclusive<f64> = 0.04..=0.25;
const MAX_NODES: usize = 600_000;
/// As measured while a bank is built.
const BYTES_PER_NODE: f64 = 2500.0;
const BYTES_BESIDE: f64 = 120e6;
const NODES_PER_CUBE: f64 = 1.8;

/// In the heart's frame or the file's place. Rewrites the keys so that they need no file.
pub(super) fn check(
    key: &Key,
    body: &mut Body,
    convention: Convention,
    warnings: &mut Vec<String>,
) -> Result<Ventricles> {
    let at_heart = key.get("heart");
    let mut path = None;
    let file = match body.heart.take() {
        None => return fill(&person::ventricles(), resolution(key, body)?),
        Some(HeartMesh::Inline { vtu }) => {
            VolumeFile::from_vtu(&vtu).map_err(|error| at_heart.blame(error))?
        }
        Some(HeartMesh::File(name)) => {
            let unit = body.heart_unit.take().or(body.unit);
            at_heart.open(&name, |file| {
                read(path.insert(file.to_owned()), convention, unit, warnings)
            })?
        }
    };
    body.heart = Some(HeartMesh::Inline { vtu: file.to_vtu() });
    let blame = |error: Error| match &path {
        Some(path) => error.in_file(path),
        None => at_heart.blame(error),
    };
    let nodes: Vec<Vec3> = file.points.iter().map(|&point| Vec3::from(point) / 1e3).collect();
    if file.tetrahedra.is_empty() {
        let surface = Mesh { vertices: nodes, triangles: file.triangles };
        let numbering = Numbering { base: 0, repeats_vertices: false };
        let surface = mended(surface, numbering, "the heart", &mut Vec::new());
        let edge = resolution(key, body)?;
        return surface.and_then(|surface| fill(&surface, edge)).map_err(blame);
    }
    if body.resolution_mm.take().is_some() {
        warnings.push(
            "body.resolution_mm has no effect: the heart's file has its own tetrahedra".into(),
        );
    }
    let given = attributes::given(&file);
    let mesh = Tetrahedra::checked(nodes, file.tetrahedra, file.base);
    mesh.and_then(|mesh| Ventricles::new(mesh, given?)).map_err(blame)
}

fn resolution(key: &Key, body: &mut Body) -> Result<f64> {
    key.milli("resolution_mm", *body.resolution_mm.get_or_insert(USUAL_RESOLUTION_MM), 0.8..=4.0)
}

fn fill(surface: &Mesh, edge: f64) -> Result<Ventricles> {
    let volume = surface.triangles.iter().map(|&own| surface.cone(own)).sum::<f64>().abs() / 6.0;
    check_size(surface.size(), None)
        .and_then(|()| check_memory(NODES_PER_CUBE * volume / edge.powi(3)))
        .and_then(|()| Tetrahedra::fill(surface, edge))
        .and_then(|mesh| check_count(mesh.nodes.len()).map(|()| mesh))
        .and_then(|mesh| Ventricles::new(mesh, Given::default()))
}

fn check_count(nodes: usize) -> Result<()> {
    if nodes > MAX_NODES {
        let message = format!("the heart has {nodes} nodes; the limit is {MAX_NODES}");
        return Err(
            Error::input(message).help("use edges of 1 mm or more, or give its surface alone")
        );
    }
    check_memory(nodes as f64)
}

fn check_memory(nodes: f64) -> Result<()> {
    let what = format_args!("a heart of about {nodes:.0} nodes");
    memory::check(BYTES_BESIDE + BYTES_PER_NODE * nodes, what, "use longer edges")
}

/// `unit` is the one in which a file was read.
fn check_size(size: f64, unit: Option<Unit>) -> Result<()> {
    if SIZES.contains(&size) {
        return Ok(());
    }
    let advice = unit.and_then(|unit| unit.advice(|factor| SIZES.contains(&(factor * size))));
    let message = format!("the heart is {} across, and must be from 40 to 250 mm", length(size));
    Err(Error::input(message).help(advice.unwrap_or("check the mesh's unit".into())))
}

/// In millimetres and our axes, with only what the model reads.
fn read(
    path: &Path,
    convention: Convention,
    unit: Option<Unit>,
    warnings: &mut Vec<String>,
) -> Result<VolumeFile> {
    let mut file = VolumeFile::read(path)?;
    let usual =
        if file.usual_unit_mm == Some(Unit::Um.millimetres()) { Unit::Um } else { Unit::Mm };
    let convention = convention.usually_in(usual).with_unit(unit);
    let convention = convention.heeding(&file.declared, &path.display().to_string(), warnings);
    let mut mesh = Mesh {
        vertices: file.points.iter().map(|&point| convention.millimetres(point) / 1e3).collect(),
        triangles: std::mem::take(&mut file.triangles),
    };
    let checked = || {
        check_count(mesh.vertices.len())?;
        check_size(mesh.size(), Some(convention.unit))?;
        if file.tetrahedra.is_empty() {
            let numbering = Numbering { base: file.base, repeats_vertices: file.repeats_vertices };
            mesh = mended(mesh, numbering, &path.display().to_string(), warnings)?;
            check_one_piece(&mesh)?;
            file = VolumeFile { triangles: mesh.triangles, ..VolumeFile::default() };
        } else {
            file.point_data = attributes::kept(&file, &convention)?;
            file.cell_data.clear();
        }
        file.points = mesh.vertices.iter().map(|vertex| (1e3 * vertex).into()).collect();
        Ok(file)
    };
    checked().map_err(|error: Error| error.in_file(path))
}

fn check_one_piece(surface: &Mesh) -> Result<()> {
    if surface.is_one_piece() {
        return Ok(());
    }
    Err(Error::input("the heart's surface is in several pieces")
        .help("give one closed surface around the muscle of both ventricles, whose cavities are open at the base"))
}
