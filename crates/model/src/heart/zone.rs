//! Ischemic zones, and what they do to each cell.

use cardiofield_base::geometry::Vec3;

use super::beat::smooth_step;
use crate::geometry::{Nearby, Shape};

/// A named direction from the heart's centre.
pub struct Site {
    pub name: &'static str,
    pub theta_deg: f64,
    pub phi_deg: f64,
}

/// The published sites.
pub const SITES: [Site; 4] = [
    Site { name: "anteroseptal", theta_deg: 130.0, phi_deg: 0.0 },
    Site { name: "anterolateral", theta_deg: 130.0, phi_deg: 90.0 },
    Site { name: "inferior", theta_deg: 130.0, phi_deg: 270.0 },
    Site { name: "posterobasal", theta_deg: 130.0, phi_deg: 180.0 },
];

/// The face of the ventricular wall whose action potential a zone changes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Layer {
    Outer,
    Inner,
    Both,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Zone {
    pub center: Vec3,
    /// Along the surface, m.
    pub diameter: f64,
    /// The width of the ring, outside the diameter, over which the effect fades, m.
    pub border: f64,
    pub slowdown: f64,
    /// The action potential's height as a share of the healthy one.
    pub amplitude: f64,
    /// How much earlier the action potential ends, s.
    pub shortening: f64,
    pub layer: Layer,
    pub scar: bool,
}

impl Zone {
    /// The cells that the zone touches, with their severity: 1 within the diameter, and falling to
    /// 0 across the border.
    pub fn cells(&self, shape: &Shape) -> impl Iterator<Item = (usize, f64)> {
        let reach = (self.diameter / 2.0 + self.border) / shape.radius;
        let near = shape.cells_near(&self.center, reach).into_iter();
        near.map(|Nearby { cell, distance }| (cell, self.severity(shape.radius * distance)))
            .filter(|&(_, severity)| severity > 0.0)
    }

    fn severity(&self, distance: f64) -> f64 {
        match distance - self.diameter / 2.0 {
            ..=0.0 => 1.0,
            outside => smooth_step(1.0 - outside / self.border),
        }
    }
}

/// How one cell differs from a healthy one. Pairs are for the inner and the outer face.
#[derive(Debug, Clone, Copy)]
pub(super) struct Effect {
    pub slowdown: f64,
    pub amplitude: [f64; 2],
    pub shortening: [f64; 2],
    pub scar: bool,
}

impl Effect {
    const NONE: Self =
        Self { slowdown: 1.0, amplitude: [1.0; 2], shortening: [0.0; 2], scar: false };

    /// Travel time as a multiple of the healthy one.
    pub fn slowness(&self) -> f64 {
        if self.scar { f64::INFINITY } else { self.slowdown }
    }

    /// Where zones overlap, the stronger effect of each kind holds.
    fn worsen(&mut self, zone: &Zone, severity: f64) {
        self.scar |= zone.scar && severity == 1.0;
        self.slowdown = self.slowdown.max(1.0 + severity * (zone.slowdown - 1.0));
        for (face, spared_by) in [Layer::Outer, Layer::Inner].into_iter().enumerate() {
            if zone.layer != spared_by {
                let amplitude = 1.0 + severity * (zone.amplitude - 1.0);
                self.amplitude[face] = self.amplitude[face].min(amplitude);
                self.shortening[face] = self.shortening[face].max(severity * zone.shortening);
            }
        }
    }
}

/// A case's zones, laid onto the cells.
pub(super) struct Injury {
    /// For each cell, the number from 1 of the zone that is most severe there; 0 for none.
    pub zone: Vec<u16>,
    pub severity: Vec<f32>,
    /// For each cell, its place in `effects`, whose first entry is that of healthy cells.
    places: Vec<u32>,
    effects: Vec<Effect>,
}

impl Injury {
    pub fn of(zones: &[Zone], shape: &Shape) -> Self {
        let cells = shape.cells();
        let mut numbers = vec![0; cells];
        let mut severities = vec![0.0; cells];
        let mut places = vec![0; cells];
        let mut effects = vec![Effect::NONE];
        for (number, zone) in (1..).zip(zones) {
            for (cell, severity) in zone.cells(shape) {
                if places[cell] == 0 {
                    places[cell] = effects.len() as u32;
                    effects.push(Effect::NONE);
                }
                effects[places[cell] as usize].worsen(zone, severity);
                if severity as f32 > severities[cell] {
                    numbers[cell] = number;
                    severities[cell] = severity as f32;
                }
            }
        }
        Self { zone: numbers, severity: severities, places, effects }
    }

    pub fn effect(&self, cell: usize) -> Effect {
        self.effects[self.places[cell] as usize]
    }
}
