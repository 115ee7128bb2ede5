//! One beat as the page draws it. viewer/page/types.d.ts describes the same fields.

use cardiofield_base::geometry::{Cylinder, Mesh, Vec3, leads};
use cardiofield_base::matrix::{norm, position_of_max};
use cardiofield_base::{Error, Maps, Result, Sampling, waves};
use cardiofield_inverse::analysis::Characteristics;
use cardiofield_model::field::Torso;
use cardiofield_model::geometry::{rings, triangulate};
use cardiofield_model::recipe::Edit;
use serde::Serialize;

use super::heart::{HeartView, PackedHeart};
use super::packet::{Array, PackedMesh, Packet};

/// A browser holds several scenes, at four bytes a value.
const MAX_VALUES: usize = 25_000_000;

/// What the editor starts from.
#[derive(Clone, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Editable {
    pub edit: Edit,
    /// As a recipe's case would list them, or null. Only the page looks inside.
    pub usual_stimuli: serde_json::Value,
}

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
    pub editable: Option<Editable>,
}

/// A scene as it is sent.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Packed {
    name: String,
    start_ms: f64,
    step_ms: f64,
    samples: usize,
    peak_sample: usize,
    anatomy_id: u32,
    /// `None` if the page has it.
    anatomy: Option<PackedAnatomy>,
    maps: Option<PackedMaps>,
    heart: Option<PackedHeart>,
    dipole: Option<PackedDipole>,
    notes: Vec<String>,
    editable: Option<Editable>,
}

#[derive(Serialize)]
struct PackedAnatomy {
    electrodes: Option<PackedElectrodes>,
    skin: Option<PackedMesh>,
    heart: Option<PackedMesh>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PackedElectrodes {
    labels: Vec<String>,
    axis_mm: [f64; 2],
    radius_mm: f64,
    heights_mm: Option<[f64; 2]>,
    mesh: PackedMesh,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PackedMaps {
    /// Empty if there is a cross.
    volts: Array,
    cross: Option<Cross>,
    peak_volts: f64,
    lead_volts: Array,
    leads: [&'static str; 12],
    reference: &'static str,
}

/// One row and one column of the maps.
#[derive(Serialize)]
struct Cross {
    sample: usize,
    map: Array,
    electrode: usize,
    course: Array,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct PackedDipole {
    micro_ampere_metres: Array,
    center_mm: Array,
}

impl PackedMaps {
    fn new(maps: &Maps, only: Option<[usize; 2]>, packet: &mut Packet) -> Self {
        let volts = &maps.potentials;
        let [samples, electrodes] = volts.shape();
        let cross = match only {
            Some([sample, electrode]) if sample < samples && electrode < electrodes => {
                Some(Cross {
                    sample,
                    map: packet.floats(volts.row(sample).iter().copied()),
                    electrode,
                    course: packet.floats(volts.column(electrode)),
                })
            }
            _ => None,
        };
        let whole = if cross.is_some() { &[] } else { volts.as_slice() };
        packet.reserve(2 * whole.len());
        // Sizes are in the same order as their bits, whose greatest is quicker to find.
        let peak_bits = volts.as_slice().iter().map(|volts| volts.abs().to_bits()).max();
        Self {
            volts: packet.floats(whole.iter().copied()),
            cross,
            peak_volts: f32::from_bits(peak_bits.unwrap_or(0)).into(),
            lead_volts: packet.floats(maps.ecg.as_slice().iter().copied()),
            leads: leads::STANDARD,
            reference: maps.reference.name(),
        }
    }
}

pub(super) fn dipoles(series: &[Characteristics]) -> Vec<[Vec3; 2]> {
    series.iter().map(|sample| [sample.dipole, sample.center]).collect()
}

impl Scene {
    pub fn empty(name: &str, sampling: Sampling) -> Self {
        Self {
            name: name.into(),
            sampling,
            maps: None,
            torso: None,
            heart: None,
            dipoles: Vec::new(),
            heights: None,
            notes: Vec::new(),
            editable: None,
        }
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
        let heart = self.heart.iter().flat_map(HeartView::landmarks);
        for point in self.electrodes().into_iter().chain(heart).chain(frame) {
            hash.update(bytemuck::cast_slice(point.as_slice()));
        }
        hash.finalize()
    }

    fn pack_electrodes(&self, maps: &Maps, packet: &mut Packet) -> PackedElectrodes {
        let vertices = self.electrodes();
        let frame = Cylinder::fitted(&vertices, 0.0);
        PackedElectrodes {
            labels: maps.electrodes.labels().to_vec(),
            axis_mm: [1e3 * frame.foot.x, 1e3 * frame.foot.y],
            radius_mm: 1e3 * frame.radius,
            heights_mm: self.heights.map(|heights| heights.map(|z| 1e3 * z)),
            mesh: packet.mesh(&Mesh { triangles: triangulate::wall(&vertices), vertices }),
        }
    }

    fn pack_anatomy(&self, packet: &mut Packet) -> PackedAnatomy {
        let skin = |torso: &Torso| match &torso.body {
            Some(body) => body.skin.clone(),
            None => rings::cylinder(&torso.frame, Torso::usual_edge(&torso.frame)),
        };
        PackedAnatomy {
            electrodes: self.maps.as_ref().map(|maps| self.pack_electrodes(maps, packet)),
            skin: self.torso.as_ref().map(|torso| packet.mesh(&skin(torso))),
            heart: self.heart.as_ref().map(|heart| packet.mesh(&heart.mesh())),
        }
    }

    /// The R peak; or without leads, where the dipole or else the sources are strongest.
    fn telling_sample(&self) -> usize {
        let strongest = || match self.heart.as_ref().and_then(HeartView::table) {
            Some(table) if self.dipoles.is_empty() => position_of_max(table.rows().map(norm)),
            _ => position_of_max(self.dipoles.iter().map(|[dipole, _]| dipole.norm())),
        };
        self.maps.as_ref().map_or_else(strongest, waves::r_peak)
    }

    fn pack_dipole(&self, packet: &mut Packet) -> PackedDipole {
        let course = |part: usize, scale: f64| {
            self.dipoles.iter().flat_map(move |pair| <[f64; 3]>::from(scale * pair[part]))
        };
        PackedDipole {
            micro_ampere_metres: packet.doubles(course(0, 1e6)),
            center_mm: packet.doubles(course(1, 1e3)),
        }
    }

    pub fn pack(&self, Needs { known, only }: &Needs, packet: &mut Packet) -> Packed {
        let id = self.anatomy_id();
        Packed {
            name: self.name.clone(),
            start_ms: 1e3 * self.sampling.start,
            step_ms: 1e3 / self.sampling.rate,
            samples: self.sampling.samples,
            peak_sample: self.telling_sample(),
            anatomy_id: id,
            maps: self.maps.as_ref().map(|maps| PackedMaps::new(maps, *only, packet)),
            dipole: (!self.dipoles.is_empty()).then(|| self.pack_dipole(packet)),
            anatomy: (!known.contains(&id)).then(|| self.pack_anatomy(packet)),
            heart: self.heart.as_ref().map(|heart| heart.pack(packet)),
            notes: self.notes.clone(),
            editable: self.editable.clone(),
        }
    }
}
