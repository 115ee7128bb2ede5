//! What the page shows on the heart: a true beat as its event times, or a table of sources.

use std::sync::Arc;

use cardiofield_base::Matrix;
use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::peak;
use cardiofield_inverse::{Quantity, Sources};
use cardiofield_model::geometry::{Boundary, Shape};
use cardiofield_model::heart::Firing;
use cardiofield_model::{Beat, Case, Recipe};
use cardiofield_study::score::Footprint;
use serde::Serialize;

use super::packet::{Array, Packet, millimetres};

enum Course {
    /// With what is added to the scene's times to reach the beat's, s, and the conductivity inside cells.
    Beat { shape: Arc<Shape>, beat: Beat, shift: f64, intracellular: f64 },
    /// A volume heart's beat at the vertices of its closed surface, with the same shift.
    Boundary { mesh: Mesh, beat: Beat, shift: f64 },
    /// [time, vertex], in the unit that is shown.
    Table(Mesh, Matrix<f64>),
}

pub(super) struct HeartView {
    course: Course,
    kind: Quantity,
    /// For each vertex, s.
    activation: Vec<f64>,
    pub zones: Vec<ZoneMark>,
    /// For each vertex, its zone's number or 0. Without them, the page outlines a ball around each mark.
    pub zone_numbers: Option<Vec<u16>>,
    stimuli: Vec<Vec3>,
}

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ZoneMark {
    center_mm: [f64; 3],
    diameter_mm: f64,
}

impl ZoneMark {
    /// From metres.
    pub fn new(center: Vec3, diameter: f64) -> Self {
        Self { center_mm: millimetres(&center), diameter_mm: 1e3 * diameter }
    }
}

/// A case's zones or lesions.
pub(super) fn zones_of(shape: &Shape, case: &Case) -> Vec<ZoneMark> {
    let zones =
        case.zones.iter().map(|zone| ZoneMark::new(shape.position(&zone.center), zone.diameter));
    let lesions = Footprint::all(case, shape).into_iter();
    zones.chain(lesions.map(|lesion| ZoneMark::new(lesion.center, lesion.diameter))).collect()
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct PackedHeart {
    quantity: &'static str,
    unit: &'static str,
    activation_ms: Array,
    zones: Vec<ZoneMark>,
    in_zone: Option<Array>,
    stimuli_mm: Vec<[f64; 3]>,
    #[serde(flatten)]
    course: PackedCourse,
}

#[derive(Serialize)]
#[serde(untagged, rename_all_fields = "camelCase")]
enum PackedCourse {
    Table { peak: f64, table: Array },
    Beat { peak: f64, firings: Firings },
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Firings {
    /// For each firing: its cell, and then on, off and size for the inner face and for the outer.
    rows: Array,
    /// What the firings add to at each cell; empty if that is zero.
    rest: Array,
    /// The cells below this index fall as quickly as they rise.
    atrial_cells: usize,
    upstroke_ms: f64,
    downstroke_ms: f64,
}

impl PackedCourse {
    fn of_table(values: &Matrix<f64>, packet: &mut Packet) -> Self {
        let values = || values.as_slice().iter().copied();
        Self::Table { peak: peak(values()), table: packet.doubles(values()) }
    }

    /// A cell's strength, times its `scale`, is in the unit that is shown.
    fn of_beat(beat: &Beat, shift: f64, scale: impl Fn(usize) -> f64, packet: &mut Packet) -> Self {
        let ms = |time: f32| 1e3 * (time - shift as f32);
        let mut rows = Vec::with_capacity(beat.firings.len());
        for Firing { cell, inner, outer } in &beat.firings {
            let scale = scale(*cell as usize) as f32;
            rows.push([
                *cell as f32,
                ms(inner.on),
                ms(inner.off),
                scale * inner.moment,
                ms(outer.on),
                ms(outer.off),
                scale * outer.moment,
            ]);
        }
        let rest = beat.rest.iter().enumerate().map(|(cell, &rest)| scale(cell) * f64::from(rest));
        Self::Beat {
            peak: peak(rows.iter().flat_map(|row| [row[3], row[6], row[3] - row[6]])),
            firings: Firings {
                rows: packet.floats(rows.into_flattened()),
                rest: packet.doubles(rest),
                atrial_cells: beat.waveform.atrial_cells,
                upstroke_ms: 1e3 * beat.waveform.upstroke,
                downstroke_ms: 1e3 * beat.waveform.downstroke,
            },
        }
    }
}

impl HeartView {
    pub fn of_beat(recipe: &Recipe, case: &Case, beat: Beat, shift: f64) -> Self {
        const MAX_MARKED: usize = 50;
        let shape = &recipe.shape;
        if let Some(boundary) = shape.boundary() {
            let zones = zones_of(shape, case);
            return Self { zones, ..Self::on_boundary(boundary, case, &beat, shift) };
        }
        let stimuli = case.stimuli.as_ref().unwrap_or(&recipe.stimuli);
        let ventricular = |(cell, time): (u32, f32)| {
            if beat.waveform.is_atrial(cell) { f64::NAN } else { f64::from(time) - shift }
        };
        Self {
            kind: Quantity::of_cells(shape),
            activation: (0..).zip(beat.activation_s()).map(ventricular).collect(),
            zones: zones_of(shape, case),
            zone_numbers: Some(beat.zone.clone()),
            stimuli: stimuli
                .iter()
                .filter(|_| stimuli.len() <= MAX_MARKED)
                .map(|stimulus| shape.position(&stimulus.place))
                .collect(),
            course: Course::Beat {
                shape: shape.clone(),
                beat,
                shift,
                intracellular: recipe.physiology.intracellular,
            },
        }
    }

    /// A volume heart has too many nodes to send, and most are hidden in its wall.
    fn on_boundary(
        Boundary { mesh, cells }: Boundary,
        case: &Case,
        beat: &Beat,
        shift: f64,
    ) -> Self {
        let beat = beat.at_cells(&cells);
        let origin = case.causes.origin.map(|origin| origin.position);
        Self {
            kind: Quantity::DoubleLayer,
            activation: beat
                .activation_s()
                .into_iter()
                .map(|time| f64::from(time) - shift)
                .collect(),
            zones: Vec::new(),
            zone_numbers: Some(beat.zone.clone()),
            stimuli: origin.into_iter().chain(case.causes.pathway).collect(),
            course: Course::Boundary { mesh, beat, shift },
        }
    }

    /// `values` are [time, source] in the kind's unit. A uniform layer cannot be seen from outside, so it is taken out.
    pub fn of_table(
        kind: Quantity,
        sources: &Sources,
        values: &Matrix<f64>,
        activation: Vec<f64>,
    ) -> Self {
        let scale = |source: usize| {
            1e3 / if kind == Quantity::Moment { sources.areas[source] } else { 1.0 }
        };
        let [samples, count] = values.shape();
        let shown = Matrix::from_fn(samples, count, |sample, source| {
            scale(source) * values.row(sample)[source]
        });
        Self {
            course: Course::Table(sources.mesh.clone(), shown.centred()),
            kind,
            activation,
            zones: Vec::new(),
            zone_numbers: None,
            stimuli: Vec::new(),
        }
    }

    pub fn table(&self) -> Option<&Matrix<f64>> {
        if let Course::Table(_, values) = &self.course { Some(values) } else { None }
    }

    /// A few positions that differ whenever the surface does.
    pub fn landmarks(&self) -> Vec<Vec3> {
        match &self.course {
            Course::Beat { shape, .. } => shape
                .places
                .iter()
                .step_by(1 + shape.cells() / 16)
                .map(|place| shape.position(place))
                .collect(),
            Course::Boundary { mesh, .. } | Course::Table(mesh, _) => mesh.vertices.clone(),
        }
    }

    pub fn mesh(&self) -> Mesh {
        match &self.course {
            Course::Beat { shape, .. } => shape.cell_mesh(),
            Course::Boundary { mesh, .. } | Course::Table(mesh, _) => mesh.clone(),
        }
    }

    pub fn pack(&self, packet: &mut Packet) -> PackedHeart {
        let (quantity, unit) = match self.kind {
            Quantity::DoubleLayer => ("transmembrane potential", "mV"),
            Quantity::SurfacePotential => ("potential", "mV"),
            _ => ("moment per area", "mA/m"),
        };
        let activation_ms = packet.doubles(self.activation.iter().map(|time| 1e3 * time));
        let course = match &self.course {
            Course::Table(_, values) => PackedCourse::of_table(values, packet),
            Course::Beat { shape, beat, shift, intracellular } => {
                // A meshed heart's transmembrane potential is −m/(σi·area).
                let per_area =
                    if self.kind == Quantity::DoubleLayer { -1e3 / intracellular } else { 1e3 };
                PackedCourse::of_beat(beat, *shift, |cell| per_area / shape.area(cell), packet)
            }
            Course::Boundary { beat, shift, .. } => {
                PackedCourse::of_beat(beat, *shift, |_| 1e3, packet)
            }
        };
        let in_zone = (self.zone_numbers.as_ref())
            .map(|numbers| packet.floats(numbers.iter().map(|&number| f32::from(number > 0))));
        let stimuli_mm = self.stimuli.iter().map(millimetres).collect();
        PackedHeart {
            quantity,
            unit,
            activation_ms,
            zones: self.zones.clone(),
            in_zone,
            stimuli_mm,
            course,
        }
    }
}
