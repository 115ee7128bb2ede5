//! The torso and the heart as surfaces, for ParaView.

use std::path::Path;

use cardiofield_base::geometry::Mesh;
use cardiofield_base::{Maps, Result, Sampling};
use cardiofield_formats::atomic::{self, Draft};
use cardiofield_formats::vtk::Surface;
use cardiofield_model::Beat;
use cardiofield_model::geometry::triangulate;
use serde_json::json;

/// The samples to write.
pub enum Instants {
    One(usize),
    /// A numbered file for each, and a `.series` file that ParaView plays as an animation.
    Series(Vec<usize>),
}

/// What stays the same from one instant to the next.
struct Scene<'a> {
    title: &'a str,
    points: &'a [[f64; 3]],
    triangles: Vec<[usize; 3]>,
    fixed: Vec<(&'a str, &'a [f32])>,
    sampling: &'a Sampling,
}

impl Scene<'_> {
    fn write(
        &self,
        path: &Path,
        instants: &Instants,
        name: &str,
        values: impl Fn(usize) -> Vec<f32>,
    ) -> Result<()> {
        let draft = |path: &Path, sample: usize| {
            let values = values(sample);
            let time = self.sampling.time_s(sample);
            let title = format!("cardiofield; positions in m; at {time} s; {}", self.title);
            let scalars = [&[(name, values.as_slice())], self.fixed.as_slice()].concat();
            let surface = Surface {
                title: &title,
                points: self.points,
                triangles: &self.triangles,
                scalars: &scalars,
            };
            Draft::create(path)?.fill(|out| surface.write(out))
        };
        let samples = match instants {
            Instants::One(sample) => return draft(path, *sample)?.publish(),
            Instants::Series(samples) => samples,
        };
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let mut files = Vec::new();
        for (frame, &sample) in samples.iter().enumerate() {
            let name = format!("{stem}_{frame:04}.vtk");
            draft(&path.with_file_name(&name), sample)?.publish()?;
            files.push(json!({ "name": name, "time": self.sampling.time_s(sample) }));
        }
        let series = json!({ "file-series-version": "1.0", "files": files });
        atomic::write(&path.with_added_extension("series"), |out| writeln!(out, "{series:#}"))
    }
}

pub fn maps_to_vtk(
    path: &Path,
    (maps, skin): (&Maps, Option<&Mesh>),
    title: &str,
    instants: &Instants,
) -> Result<()> {
    let points: Vec<_> = maps.electrodes.points().collect();
    let scene = Scene {
        title: &format!("{} reference; {title}", maps.reference),
        points: maps.electrodes.positions(),
        triangles: skin
            .filter(|skin| skin.vertices == points)
            .map_or_else(|| triangulate::wall(&points), |skin| skin.triangles.clone()),
        fixed: Vec::new(),
        sampling: &maps.sampling,
    };
    scene.write(path, instants, "potential_V", |sample| maps.potentials.row(sample).to_vec())
}

pub fn heart_to_vtk(
    path: &Path,
    (mesh, beat, sampling): (Mesh, &Beat, &Sampling),
    title: &str,
    instants: &Instants,
) -> Result<()> {
    let activation = beat.activation_s();
    let zone: Vec<f32> = beat.zone.iter().map(|&zone| zone.into()).collect();
    let scene = Scene {
        title,
        points: &mesh.vertices.iter().map(|&vertex| vertex.into()).collect::<Vec<_>>(),
        triangles: mesh.triangles,
        fixed: vec![("activation_s", &activation), ("zone", &zone), ("severity", &beat.severity)],
        sampling,
    };
    scene.write(path, instants, "moment_A_m", |sample| {
        let mut moments = vec![0.0; beat.cells()];
        beat.add_moments(sampling.time_s(sample), &mut moments);
        moments
    })
}
