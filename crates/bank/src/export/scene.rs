//! A surface whose values change with time, as one VTK file or a series.

use std::path::{Path, PathBuf};

use cardiofield_base::{Result, Sampling};
use cardiofield_formats::atomic::{self, Draft};
use cardiofield_formats::vtk::Surface;
use cardiofield_model::Beat;
use serde::Serialize;

use super::volume;
use crate::volume::VolumeCells;

/// A surface with named values at its points, of which one set changes with time.
pub(super) struct Scene<'a> {
    pub title: String,
    pub points: Vec<[f64; 3]>,
    pub triangles: Vec<[usize; 3]>,
    pub sampling: Sampling,
    pub fixed: Vec<(&'static str, Vec<f32>)>,
    pub changing: &'static str,
    pub at_sample: Box<dyn Fn(usize) -> Vec<f32> + 'a>,
}

/// ParaView's list of an animation's files.
#[derive(Serialize)]
#[serde(rename_all = "kebab-case")]
struct Series {
    file_series_version: &'static str,
    files: Vec<Frame>,
}

#[derive(Serialize)]
struct Frame {
    name: String,
    time: f64,
}

impl Scene<'_> {
    /// The ventricles' boundary and the atria of a `[body]`, without the nodes within the wall.
    pub fn of_volume(cells: &VolumeCells, beat: Beat, sampling: Sampling, case: &str) -> Self {
        let mut triangles = [&cells.atrial_triangles[..], &cells.triangles].concat();
        let mut shown = triangles.as_flattened().to_vec();
        shown.sort_unstable();
        shown.dedup();
        for corner in triangles.as_flattened_mut() {
            *corner = shown.partition_point(|cell| cell < corner);
        }
        let times = beat.activation_s();
        let each = |value: &dyn Fn(usize) -> f32| shown.iter().map(|&cell| value(cell)).collect();
        let fixed = vec![
            ("activation_s", each(&|cell| times[cell])),
            ("zone", each(&|cell| beat.zone[cell].into())),
            ("severity", each(&|cell| beat.severity[cell])),
            ("cell", each(&|cell| cell as f32)),
        ];
        let points = shown.iter().map(|&cell| cells.positions[cell]).collect();
        let potentials = move |sample| {
            let all = volume::potentials_at(&beat, sampling.time_s(sample));
            shown.iter().map(|&cell| all[cell]).collect()
        };
        Self {
            title: case.into(),
            points,
            triangles,
            sampling,
            fixed,
            changing: "transmembrane_V",
            at_sample: Box::new(potentials),
        }
    }

    pub fn write(&self, path: &Path, sample: usize) -> Result<()> {
        let values = (self.at_sample)(sample);
        let time = self.sampling.time_s(sample);
        let mut scalars = vec![(self.changing, values.as_slice())];
        scalars.extend(self.fixed.iter().map(|(name, values)| (*name, values.as_slice())));
        let surface = Surface {
            title: &format!("cardiofield; positions in m; at {time} s; {}", self.title),
            points: &self.points,
            triangles: &self.triangles,
            scalars: &scalars,
        };
        Draft::create(path)?.fill(|out| surface.write(out))?.publish()
    }

    /// Returns the path of the list.
    pub fn write_series(&self, path: &Path, samples: &[usize]) -> Result<PathBuf> {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let mut series = Series { file_series_version: "1.0", files: Vec::new() };
        let names: Vec<String> =
            (0..samples.len()).map(|frame| format!("{stem}_{frame:04}.vtk")).collect();
        for name in &names {
            cardiofield_formats::check_output(&path.with_file_name(name), &["vtk"], [])?;
        }
        for (name, &sample) in names.into_iter().zip(samples) {
            self.write(&path.with_file_name(&name), sample)?;
            series.files.push(Frame { name, time: self.sampling.time_s(sample) });
        }
        let list = path.with_added_extension("series");
        atomic::write(&list, |out| writeln!(out, "{}", serde_json::to_string_pretty(&series)?))?;
        Ok(list)
    }
}
