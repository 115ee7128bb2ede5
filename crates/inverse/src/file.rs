//! An estimate as a file. docs/formats.md gives the layout.

use std::path::Path;

use cardiofield_base::geometry::{AXES, Mesh, Vec3};
use cardiofield_base::{Clock, Error, Matrix, Result, Sampling};
use cardiofield_formats::hdf5::{self, Reader, Writer, write_mesh};

use crate::sources::OWN_AXES;
use crate::timing::Timing;
use crate::{Estimate, Quantity, Sources};

const FORMAT: &str = "cardiofield-estimate";
const VERSION: u32 = 1;

impl Estimate {
    #[doc(hidden)]
    pub fn is_at(path: &Path) -> bool {
        hdf5::has_format(path, FORMAT)
    }

    /// Writes an HDF5 file. Any earlier one is replaced.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let finding = serde_json::to_string(&self.finding).expect("a finding is numbers and texts");
        let times: Vec<f64> = self.sampling.times().collect();
        let mut file = Writer::create(path.as_ref(), FORMAT, VERSION)?;
        file.attribute("program_version", env!("CARGO_PKG_VERSION"))?;
        file.attribute("axes", self.sources().map_or(AXES, Sources::axes))?;
        file.attribute("kind", self.quantity.name())?;
        file.attribute("time_origin", self.clock.name())?;
        file.attribute("finding", &finding)?;
        file.array("values", &self.values.shape(), self.quantity.unit(), self.values.as_slice())?;
        file.array("time", &[times.len()], "s", &times)?;
        file.array("rate", &[1], "Hz", &[self.sampling.rate])?;
        if let Clock::RPeak { interval } = self.clock {
            file.array("beat_interval", &[1], "s", &[interval])?;
        }
        if let Some(Timing { activation, recovery, origin }) = self.timing() {
            file.array("activation", &[activation.len()], "s", activation)?;
            file.array("origin", &[1], "1", &[*origin as u32])?;
            if let Some(times) = recovery {
                file.array("recovery", &[times.len()], "s", times)?;
            }
        }
        if let Some(sizes) = self.uncertainty() {
            file.array("uncertainty", &[sizes.len()], self.quantity.unit(), sizes)?;
        }
        if let Some(sources) = &self.sources {
            write_mesh(&mut file, "sources", &sources.mesh)?;
            file.array(
                "sources/normal",
                &[sources.count(), 3],
                "1",
                sources.normals().as_flattened(),
            )?;
            file.array("sources/area", &[sources.count()], "m^2", &sources.areas)?;
        }
        file.finish()
    }

    /// Reads what [`Self::save`] wrote, and checks it against its checksums.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let file = Reader::open(path, FORMAT, VERSION)?;
        file.verify()?;
        let unreadable = || Error::damaged(path, "its attributes are not those of an estimate");
        let Some(&[samples, count]) = file.shape("values").filter(|shape| !shape.contains(&0))
        else {
            return Err(Error::damaged(path, "it has no values"));
        };
        let triangles = file.shape("sources/triangles").map(|shape| shape[0]);
        let each = |name| file.shape(name).map(|_| file.numbers::<f64>(name, 0, count)).transpose();
        let recovery = each("recovery")?;
        let mut timing = each("activation")?.map(|activation| Timing::new(activation, recovery));
        if let Some(timing) = timing.as_mut().filter(|_| file.shape("origin").is_some()) {
            let origin = file.numbers::<u32>("origin", 0, 1)?[0] as usize;
            timing.origin = Some(origin).filter(|&origin| origin < count).ok_or_else(unreadable)?;
        }
        Ok(Self {
            timing: timing.into(),
            uncertainty: each("uncertainty")?,
            values: Matrix::from_vec(samples, count, file.numbers("values", 0, samples * count)?),
            quantity: Quantity::named(file.attribute("kind")?).ok_or_else(unreadable)?,
            sources: triangles
                .map(|triangles| read_sources(&file, count, triangles))
                .transpose()?,
            sampling: Sampling {
                start: file.numbers("time", 0, samples)?[0],
                rate: file.numbers("rate", 0, 1)?[0],
                samples,
            },
            clock: match file.shape("beat_interval") {
                Some(_) => Clock::RPeak { interval: file.numbers("beat_interval", 0, 1)?[0] },
                None => Clock::Recipe,
            },
            finding: serde_json::from_str(file.attribute("finding")?).map_err(|_| unreadable())?,
        })
    }
}

fn read_sources(file: &Reader, count: usize, triangles: usize) -> Result<Sources> {
    let positions = file.numbers::<f64>("sources/position", 0, 3 * count)?;
    let corners = file.numbers::<u32>("sources/triangles", 0, 3 * triangles)?;
    let triangle = |corners: &[u32; 3]| corners.map(|corner| corner as usize);
    let mesh = Mesh {
        vertices: positions.chunks(3).map(Vec3::from_row_slice).collect(),
        triangles: corners.as_chunks().0.iter().map(triangle).collect(),
    };
    if mesh.triangles.as_flattened().iter().any(|&corner| corner >= count) {
        return Err(Error::damaged(file.path(), "a triangle names a source that it lacks"));
    }
    let has_own_axes = file.attribute("axes")? == OWN_AXES;
    Ok(Sources { mesh, areas: file.numbers("sources/area", 0, count)?, has_own_axes })
}
