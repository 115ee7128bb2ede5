//! The torso and the heart as surfaces, for ParaView.

use std::fmt;
use std::path::{Path, PathBuf};

use cardiofield_base::error::check_range;
use cardiofield_base::geometry::Mesh;
use cardiofield_base::lazy::Lazy;
use cardiofield_base::words::lossy;
use cardiofield_base::{Error, Maps, Result, Sampling, waves};
use cardiofield_formats::vtk::Surface;
use cardiofield_formats::{atomic, check_output};
use cardiofield_model::geometry::triangulate;
use serde::Serialize;

use super::Part;
use super::scene::Scene;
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
    /// Only the R peak needs the maps, which a recipe has yet to compute.
    fn samples<'a>(
        self,
        sampling: &Sampling,
        maps: impl FnOnce() -> Result<&'a Maps>,
    ) -> Result<Vec<usize>> {
        Ok(match self {
            Self::RPeak => vec![waves::r_peak(maps()?)],
            Self::AtMs(time) => vec![sampling.sample_at_ms(time)?],
            Self::EveryMs(every) => {
                check_range("every_ms", every, 1e-3..=1e9)?;
                let step = (every / 1e3 * sampling.rate).round() as usize;
                (0..sampling.samples).step_by(step.max(1)).collect()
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
        let case = &self.case;
        let holds = match self.times_s[..] {
            [] => "a closed surface, in m".to_owned(),
            [time] if !self.is_series => format!("{case} at {:.1} ms", 1e3 * time),
            _ => format!("{case} in {} files", self.times_s.len()),
        };
        write!(f, "Wrote {}: {holds}. Open it in ParaView.", self.path.display())
    }
}

impl Part {
    /// Whether it can be written as a VTK surface.
    pub fn has_surface(self) -> bool {
        use Part::{Activation, Cells, Maps, Moments, Transmembrane};
        matches!(self, Maps | Moments | Transmembrane | Activation | Cells)
            || self.is_bare_surface()
    }

    #[doc(hidden)]
    pub fn is_bare_surface(self) -> bool {
        matches!(self, Self::Surface | Self::HeartSurface)
    }
}

impl Dataset {
    /// Writes a `.vtk` file: the torso for [`Part::Maps`], and the heart for its moments,
    /// transmembrane potentials, activation or cells. The two closed surfaces have no instant.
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
                "choose maps, moments, transmembrane, activation, cells, surface or heart-surface",
            ));
        }
        let own = self.narrowed(selection.case.as_deref())?;
        let case = match selection.case.as_deref() {
            None if part == Part::Cells || part.is_bare_surface() => own.baseline(),
            name => own.case(name)?,
        };
        let conductor = own.conductor(selection.conductor.as_deref())?;
        if part.is_bare_surface() {
            own.save_bare_surface(part, instants, path)?;
            let times_s = Vec::new();
            return Ok(SavedSurface {
                path: path.into(),
                case: case.into(),
                times_s,
                is_series: false,
            });
        }
        let sampling = own.sampling();
        let kept = Lazy::default();
        let maps = || kept.get(|| own.maps_of(case, conductor));
        let volume = match part {
            Part::Maps => None,
            Part::Transmembrane => Some(own.volume_for(part)?),
            _ => own.volume()?,
        };
        let samples = instants.samples(&sampling, maps)?;
        let scene = match volume {
            _ if part == Part::Maps => own.torso(maps()?, case, conductor)?,
            Some(cells) => Scene::of_volume(&cells, own.beat(case)?, sampling, case),
            None => own.heart(case)?,
        };
        let is_series = matches!(instants, Instants::EveryMs(_));
        let path = if is_series {
            scene.write_series(path, &samples)?
        } else {
            scene.write(path, samples[0])?;
            path.to_owned()
        };
        let times_s = samples.iter().map(|&sample| sampling.time_s(sample)).collect();
        Ok(SavedSurface { path, case: case.into(), times_s, is_series })
    }

    fn save_bare_surface(&self, part: Part, instants: Instants, path: &Path) -> Result<()> {
        if instants != Instants::default() {
            return Err(Error::usage(
                format!("`{part}` is the same at every instant"),
                "leave out --time-ms and --every-ms",
            ));
        }
        let mesh = self.closed_surface(part)?;
        let areas: Vec<f32> = mesh.patches().iter().map(|patch| patch.norm() as f32).collect();
        let surface = Surface {
            title: &format!("cardiofield; positions in m; {part}"),
            points: &mesh.vertices.iter().map(|&vertex| vertex.into()).collect::<Vec<_>>(),
            triangles: &mesh.triangles,
            scalars: &[("area_m2", &areas)],
        };
        atomic::write(path, |out| surface.write(out))
    }

    /// If the torso is a mesh.
    fn skin(&self) -> Result<Option<Mesh>> {
        let of_recipe = || Some(self.recipe().ok()?.setting.torso.body?.skin.clone());
        Ok(self.stored_mesh("torso")?.or_else(of_recipe))
    }

    fn torso<'a>(&self, maps: &'a Maps, case: &str, conductor: &str) -> Result<Scene<'a>> {
        let points: Vec<_> = maps.electrodes.points().collect();
        let at_vertices = self.skin()?.filter(|skin| skin.vertices == points);
        Ok(Scene {
            title: format!("{} reference; {conductor}; {case}", maps.reference),
            points: maps.electrodes.positions().to_vec(),
            triangles: at_vertices
                .map_or_else(|| triangulate::wall(&points), |skin| skin.triangles),
            sampling: maps.sampling,
            fixed: Vec::new(),
            changing: "potential_V",
            at_sample: Box::new(|sample| maps.potentials.row(sample).to_vec()),
        })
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
