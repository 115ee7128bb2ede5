//! One beat as the page draws it. viewer/page/types.d.ts describes the same fields.

use cardiofield_base::geometry::{Cylinder, Mesh, Vec3, leads};
use cardiofield_base::matrix::{norm, position_of_max};
use cardiofield_base::{Error, Maps, Result, Sampling, waves};
use cardiofield_inverse::analysis::characteristics::Characteristics;
use cardiofield_model::field::Torso;
use cardiofield_model::geometry::rings;
use cardiofield_model::geometry::triangulate;
use serde_json::{Value, json};

use super::heart::HeartView;
use super::packet::Packet;

/// A browser holds several scenes, at four bytes a value.
const MAX_VALUES: usize = 25_000_000;

pub(super) fn check_size(sampling: &Sampling, columns: usize) -> Result<()> {
    match sampling.samples * columns {
        ..=MAX_VALUES => Ok(()),
        values => Err(Error::input(format!(
            "a case has {values} values, and the viewer shows up to {MAX_VALUES}"
        ))
        .help("use fewer samples, electrodes or sources, or draw it with `cardiofield plot`")),
    }
}

/// What the page needs of a scene.
#[derive(serde::Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Needs {
    /// The anatomies that it has, which are not sent again.
    known: Vec<u32>,
    /// While a slider is dragged, of the maps only the sample and the electrode that are on show.
    only: Option<[usize; 2]>,
}

pub(super) struct Scene {
    pub name: String,
    pub sampling: Sampling,
    pub maps: Option<Maps>,
    pub torso: Option<Torso>,
    pub heart: Option<HeartView>,
    /// At each sample, the dipole in A·m and its centre in m; empty if they are not known.
    pub dipoles: Vec<[Vec3; 2]>,
    /// The heights that the map is to reach, if its electrodes do not yet.
    pub heights: Option<[f64; 2]>,
    pub notes: Vec<String>,
    /// What the editor starts from.
    pub editable: Value,
}

pub(super) fn dipoles(series: &[Characteristics]) -> Vec<[Vec3; 2]> {
    series.iter().map(|sample| [sample.dipole, sample.center]).collect()
}

impl Scene {
    pub fn empty(name: &str, sampling: Sampling) -> Self {
        let (maps, torso, heart, dipoles, heights, notes, editable) = Default::default();
        Self { name: name.into(), sampling, maps, torso, heart, dipoles, heights, notes, editable }
    }

    pub fn of_maps(name: &str, maps: Maps) -> Self {
        let sampling = maps.sampling;
        Self { maps: Some(maps), ..Self::empty(name, sampling) }
    }

    fn electrodes(&self) -> Vec<Vec3> {
        self.maps.iter().flat_map(|maps| maps.electrodes.points()).collect()
    }

    /// Within one file, a body is told from another by its electrodes, heart and torso.
    fn anatomy_id(&self) -> u32 {
        let mut hash = crc32fast::Hasher::new();
        let frame =
            self.torso.iter().map(|torso| Vec3::new(torso.frame.radius, torso.frame.height, 0.0));
        for point in self
            .electrodes()
            .into_iter()
            .chain(self.heart.iter().flat_map(HeartView::landmarks))
            .chain(frame)
        {
            hash.update(bytemuck::cast_slice(point.as_slice()));
        }
        hash.finalize()
    }

    fn anatomy(&self, packet: &mut Packet) -> Value {
        let skin = |torso: &Torso| match &torso.body {
            Some(body) => body.skin.clone(),
            None => rings::cylinder(&torso.frame, Torso::usual_edge(&torso.frame)),
        };
        let electrodes = self.maps.as_ref().map(|maps| {
            let vertices = self.electrodes();
            let frame = Cylinder::fitted(&vertices, 0.0);
            json!({
                "labels": maps.electrodes.labels(),
                "axisMm": [1e3 * frame.foot.x, 1e3 * frame.foot.y],
                "radiusMm": 1e3 * frame.radius,
                "heightsMm": self.heights.map(|heights| heights.map(|z| 1e3 * z)),
                "mesh": packet.mesh(&Mesh { triangles: triangulate::wall(&vertices), vertices }),
            })
        });
        json!({
            "electrodes": electrodes,
            "skin": self.torso.as_ref().map(|torso| packet.mesh(&skin(torso))),
            "heart": self.heart.as_ref().map(|heart| packet.mesh(&heart.mesh())),
        })
    }

    /// The R peak; or without leads, where the dipole or else the sources are strongest.
    fn telling_sample(&self) -> usize {
        let strongest = || match self.heart.as_ref().and_then(HeartView::table) {
            Some(table) if self.dipoles.is_empty() => position_of_max(table.rows().map(norm)),
            _ => position_of_max(self.dipoles.iter().map(|[dipole, _]| dipole.norm())),
        };
        self.maps.as_ref().map_or_else(strongest, waves::r_peak)
    }

    pub fn pack(&self, Needs { known, only }: &Needs, packet: &mut Packet) -> Value {
        let id = self.anatomy_id();
        let maps = self.maps.as_ref().map(|maps| {
            let volts = &maps.potentials;
let [samples, electrodes] = maps.potentials.shape();
            let cross = only.filter(|&[sample, electrode]| sample < samples && electrode < electrodes).map(|[sample, electrode]| {
                let map = packet.floats(volts.row(sample).to_vec());
let course = packet.floats(volts.column(electrode));
                json!({ "sample": sample, "map": map, "electrode": electrode, "course": course })
            });
            let whole = if cross.is_some() { &[] } else { volts.as_slice() };
            packet.reserve(2 * whole.len());
            json!({
                "volts": packet.floats(whole.iter().copied()),
                "cross": cross,
                "peakVolts": f32::from_bits(volts.as_slice().iter().map(|volts| volts.abs().to_bits()).max().unwrap_or(0)),
                "leadVolts": packet.floats(maps.ecg.as_slice().iter().copied()),
                "leads": leads::STANDARD,
                "reference": maps.reference.name(),
            })
        });
        let course = |part: usize, scale: f64| {
            self.dipoles.iter().flat_map(move |pair| <[f64; 3]>::from(scale * pair[part]))
        };
        let dipole = (!self.dipoles.is_empty()).then(|| json!({ "microAmpereMetres": packet.doubles(course(0, 1e6)), "centerMm": packet.doubles(course(1, 1e3)) }));
        json!({
            "name": self.name,
            "startMs": 1e3 * self.sampling.start,
            "stepMs": 1e3 / self.sampling.rate,
            "samples": self.sampling.samples,
            "peakSample": self.telling_sample(),
            "anatomyId": id,
            "anatomy": (!known.contains(&id)).then(|| self.anatomy(packet)),
            "maps": maps,
            "heart": self.heart.as_ref().map(|heart| heart.pack(packet)),
            "dipole": dipole,
            "notes": self.notes,
            "editable": self.editable,
        })
    }
}
