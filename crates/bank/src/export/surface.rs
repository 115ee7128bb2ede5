//! The torso and the heart as surfaces, for ParaView.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::error::check_range;
use cardiofield_base::words::lossy;
use cardiofield_base::{Error, Maps, Result, Sampling, waves};
use cardiofield_formats::atomic::{self, Draft};
use cardiofield_formats::check_output;
use cardiofield_formats::vtk::Surface;
use cardiofield_model::geometry::triangulate;
use serde::Serialize;

use super::Part;
use crate::{Dataset, Selection};

/// Which instants of a beat to write.
#[derive(Debug, Clone, Copy, PartialEq, Default)]
#[non_exhaustive]
pub enum Instants {
    /// The R peak of lead II.
    #[default]
    RPeak,
    /// The sample nearest to this time, ms.
    AtMs(f64),
    /// A numbered file every so many ms, and a `.series` file that ParaView plays as an animation.
    EveryMs(f64),
}

impl Instants {
    fn samples(self, maps: &Maps) -> Result<Vec<usize>> {
        Ok(match self {
            Self::RPeak => vec![waves::r_peak(maps)],
            Self::AtMs(time) => vec![maps.sampling.sample_at_ms(time)?],
            Self::EveryMs(every) => {
                check_range("every_ms", every, 1e-3..=1e9)?;
                let step = (every / 1e3 * maps.sampling.rate).round() as usize;
                (0..maps.sampling.samples).step_by(step.max(1)).collect()
            }
        })
    }
}

/// What [`Dataset::save_surface`] wrote.
#[derive(Debug, Clone, Serialize)]
pub struct SavedSurface {
    #[serde(serialize_with = "lossy")]
    path: PathBuf,
    case: String,
    times_s: Vec<f64>,
    #[serde(skip)]
    is_series: bool,
}

impl fmt::Display for SavedSurface {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let holds = if self.is_series {
            format!("in {} files", self.times_s.len())
        } else {
            format!("at {:.1} ms", 1e3 * self.times_s[0])
        };
        write!(f, "Wrote {}: {} {holds}. Open it in ParaView.", self.path.display(), self.case)
    }
}

impl Part {
    /// Whether it can be written as a VTK surface.
    pub fn has_surface(self) -> bool {
        matches!(self, Self::Maps | Self::Moments | Self::Activation | Self::Cells)
    }
}

impl Dataset {
    /// Writes a `.vtk` file: the torso for [`Part::Maps`], and the heart for its moments,
    /// activation or cells.
    pub fn save_surface(
        &self,
        part: Part,
        selection: &Selection,
        instants: Instants,
        path: impl AsRef<Path>,
    ) -> Result<SavedSurface> {
        let path = path.as_ref();
        check_output(path, &["vtk"], [])?;
        if !part.has_surface() {
            return Err(Error::usage(
                format!("`{part}` lies on no surface"),
                "choose maps, moments, activation or cells",
            ));
        }
        let own = self.narrowed(selection.case.as_deref())?;
        let case = match selection.case.as_deref() {
            None if part == Part::Cells => own.baseline(),
            name => own.case(name)?,
        };
        let conductor = own.conductor(selection.conductor.as_deref())?;
        let maps = own.maps_of(case, conductor)?;
        let samples = instants.samples(&maps)?;
        let scene =
            if part == Part::Maps { own.torso(&maps, case, conductor) } else { own.heart(case)? };
        let is_series = matches!(instants, Instants::EveryMs(_));
        let path = if is_series {
            scene.write_series(path, &samples)?
        } else {
            scene.write(path, samples[0])?;
            path.to_owned()
        };
        let times_s = samples.iter().map(|&sample| maps.sampling.time_s(sample)).collect();
        Ok(SavedSurface { path, case: case.into(), times_s, is_series })
    }

    fn torso<'a>(&self, maps: &'a Maps, case: &str, conductor: &str) -> Scene<'a> {
        let points: Vec<_> = maps.electrodes.points().collect();
        let body = self.recipe().ok().and_then(|recipe| recipe.setting.torso.body);
        let at_vertices = body.filter(|body| body.skin.vertices == points);
        Scene {
            title: format!("{} reference; {conductor}; {case}", maps.reference),
            points: maps.electrodes.positions().to_vec(),
            triangles: at_vertices
                .map_or_else(|| triangulate::wall(&points), |body| body.skin.triangles.clone()),
            sampling: maps.sampling,
            fixed: Vec::new(),
            changing: "potential_V",
            at_sample: Box::new(|sample| maps.potentials.row(sample).to_vec()),
        }
    }

    fn heart(&self, case: &str) -> Result<Scene<'static>> {
        let mesh = self.recipe()?.shape.cell_mesh();
        let beat = self.beat(case)?;
        let sampling = self.sampling();
        let fixed = vec![
            ("activation_s", beat.activation_s()),
            ("zone", beat.zone.iter().map(|&zone| zone.into()).collect()),
            ("severity", beat.severity.clone()),
        ];
        let moments = move |sample| {
            let mut moments = vec![0.0; beat.cells()];
            beat.add_moments(sampling.time_s(sample), &mut moments);
            moments
        };
        Ok(Scene {
            title: case.into(),
            points: mesh.vertices.iter().map(|&vertex| vertex.into()).collect(),
            triangles: mesh.triangles,
            sampling,
            fixed,
            changing: "moment_A_m",
            at_sample: Box::new(moments),
        })
    }
}

/// A surface with named values at its points, of which one set changes with time.
struct Scene<'a> {
    title: String,
    points: Vec<[f64; 3]>,
    triangles: Vec<[usize; 3]>,
    sampling: Sampling,
    fixed: Vec<(&'static str, Vec<f32>)>,
    changing: &'static str,
    at_sample: Box<dyn Fn(usize) -> Vec<f32> + 'a>,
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
    fn write(&self, path: &Path, sample: usize) -> Result<()> {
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
    fn write_series(&self, path: &Path, samples: &[usize]) -> Result<PathBuf> {
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let mut series = Series { file_series_version: "1.0", files: Vec::new() };
        for (frame, &sample) in samples.iter().enumerate() {
            let name = format!("{stem}_{frame:04}.vtk");
            self.write(&path.with_file_name(&name), sample)?;
            series.files.push(Frame { name, time: self.sampling.time_s(sample) });
        }
        let list = path.with_added_extension("series");
        atomic::write(&list, |out| writeln!(out, "{}", serde_json::to_string_pretty(&series)?))?;
        Ok(list)
    }
}
