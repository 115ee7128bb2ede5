//! An estimate as a file. docs/formats.md gives the layout.

use std::path::Path;

use cardiofield_base::geometry::{AXES, Mesh, Vec3};
use cardiofield_base::{Clock, Error, Matrix, Result, Sampling};
use cardiofield_formats::array::{Array, Rows, Values};
use cardiofield_formats::hdf5::{self, Reader, Writer, write_mesh};

use crate::{Estimate, Kind, Sources};

const FORMAT: &str = "cardiofield-estimate";
const VERSION: u32 = 1;

impl Estimate {
    pub fn is_at(path: &Path) -> bool {
        hdf5::has_format(path, FORMAT)
    }

    pub fn time_origin(&self) -> &'static str {
        if self.clock == Clock::Recipe { "recipe" } else { "r-peak" }
    }

    pub fn into_array(self) -> Array {
        let (columns, unit) = match self.kind {
            Kind::Dipole => {
                (["x_m", "y_m", "z_m", "px", "py", "pz"].map(String::from).into(), None)
            }
            kind => (
                (0..self.values.shape()[1]).map(|source| format!("source{source}")).collect(),
                Some(kind.unit()),
            ),
        };
        let time_origin = self.time_origin();
        Array::new(
            "estimate",
            Values::Double(self.values),
            Rows::Time(self.sampling),
            columns,
            unit,
        )
        .note("kind", self.kind.name())
        .note("method", self.finding.method)
        .note("time_origin", time_origin)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        let mut file = Writer::create(path, FORMAT, VERSION)?;
        file.attribute("program_version", env!("CARGO_PKG_VERSION"))?;
        file.attribute("axes", AXES)?;
        file.attribute("kind", &self.kind.name())?;
        file.attribute("time_origin", self.time_origin())?;
        file.attribute("finding", &serde_json::json!(self.finding).to_string())?;
        file.array("values", &self.values.shape(), self.kind.unit(), self.values.as_slice())?;
        file.array(
            "time",
            &[self.sampling.samples],
            "s",
            &self.sampling.times().collect::<Vec<_>>(),
        )?;
        file.array("rate", &[1], "Hz", &[self.sampling.rate])?;
        if let Clock::RPeak { interval } = self.clock {
            file.array("beat_interval", &[1], "s", &[interval])?;
        }
        if let Some(times) = self.activation() {
            file.array("activation", &[times.len()], "s", &times)?;
        }
        if let Some(Sources { mesh, areas }) = &self.sources {
            write_mesh(&mut file, "sources", mesh)?;
            file.array(
                "sources/normal",
                &[areas.len(), 3],
                "1",
                &mesh.normals().iter().flatten().copied().collect::<Vec<_>>(),
            )?;
            file.array("sources/area", &[areas.len()], "m^2", areas)?;
        }
        file.finish()
    }

    pub fn open(path: &Path) -> Result<Self> {
        let file = Reader::open(path, FORMAT, VERSION)?;
        file.verify()?;
        let unreadable = |_| Error::damaged(path, "its attributes are not those of an estimate");
        let Some(&[samples, count]) = file.shape("values").filter(|shape| !shape.contains(&0))
        else {
            return Err(Error::damaged(path, "it has no values"));
        };
        let sources = |shape: &[usize]| {
            let positions = file.numbers::<f64>("sources/position", 0, 3 * count)?;
            let corners = file.numbers::<u32>("sources/triangles", 0, 3 * shape[0])?;
            let mesh = Mesh {
                vertices: positions.chunks(3).map(Vec3::from_row_slice).collect(),
                triangles: corners
                    .as_chunks()
                    .0
                    .iter()
                    .map(|triangle| triangle.map(|corner| corner as usize))
                    .collect(),
            };
            Ok::<_, Error>(Sources { mesh, areas: file.numbers("sources/area", 0, count)? })
        };
        Ok(Self {
            values: Matrix::from_vec(samples, count, file.numbers("values", 0, samples * count)?),
            kind: serde_json::from_value(file.attribute("kind")?.into()).map_err(unreadable)?,
            sources: file.shape("sources/triangles").map(sources).transpose()?,
            sampling: Sampling {
                start: file.numbers("time", 0, samples)?[0],
                rate: file.numbers("rate", 0, 1)?[0],
                samples,
            },
            clock: match file.shape("beat_interval") {
                Some(_) => Clock::RPeak { interval: file.numbers("beat_interval", 0, 1)?[0] },
                None => Clock::Recipe,
            },
            finding: serde_json::from_str(file.attribute("finding")?).map_err(unreadable)?,
        })
    }
}
