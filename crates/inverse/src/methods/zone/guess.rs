//! A heart as a point in the space that the fit searches, and the maps that it makes.

use std::sync::Arc;

use cardiofield_base::geometry::Vec3;
use cardiofield_base::{Matrix, Result, Sampling};
use cardiofield_model::field::{Channels, weighted_sums};
use cardiofield_model::geometry::Shape;
use cardiofield_model::heart::{Layer, Stimulus, Ventricles, Zone};
use cardiofield_model::{Anatomy, Beat, Case, Heart};
use nalgebra::{DVector, Rotation3};

use super::sight::{POSE_STEP, Sight};

const CELLS: usize = 3000;
/// Further stimuli stay as the recipe has them.
const FREE_STIMULI: usize = 4;

// The places of the unknowns. Each counts standard deviations from what the recipe assumes.
/// Shift, turn and size.
const POSE: usize = 7;
pub(super) const DELAY: usize = 7;
pub(super) const GAIN: usize = 8;
pub(super) const DURATION: usize = 9;
/// Speed, transit, duration slope, outer lead and downstroke follow; then three for each stimulus.
const STIMULI: usize = 15;
/// Last, if there is a zone: its place, diameter, slowdown, amplitude and shortening.
pub(super) const ZONE_UNKNOWNS: usize = 6;

pub(super) const DELAY_SPREAD: f64 = 0.02;
pub(super) const GAIN_SPREAD: f64 = 0.3;

/// A kind of zone, with the spreads of its last three unknowns.
#[derive(Debug, Clone)]
pub(super) struct Template {
    pub name: &'static str,
    pub zone: Zone,
    spreads: [f64; 3],
}

impl Template {
    pub fn all(center: Vec3, diameter: f64) -> [Self; 3] {
        let slow = Zone {
            center,
            diameter,
            border: 0.0,
            slowdown: 3.0,
            amplitude: 1.0,
            shortening: 0.0,
            layer: Layer::Outer,
            scar: false,
        };
        let weak = Zone { slowdown: 1.5, amplitude: 0.7, shortening: 0.03, ..slow };
        let scar = Zone { scar: true, slowdown: 1.0, ..slow };
        [
            ("slow", slow, [0.3, 0.05, 0.01]),
            ("weak", weak, [0.5, 0.2, 0.03]),
            ("scar", scar, [0.0; 3]),
        ]
        .map(|(name, zone, spreads)| Self { name, zone, spreads })
    }
}

#[derive(Debug, Clone)]
pub(super) struct Guess {
    pub unknowns: DVector<f64>,
    pub template: Option<Template>,
}

impl Guess {
    pub fn with_zone(&self, template: Template) -> Self {
        let unknowns =
            self.unknowns.clone().resize_vertically(self.unknowns.len() + ZONE_UNKNOWNS, 0.0);
        Self { unknowns, template: Some(template) }
    }

    pub fn stepped(&self, unknown: usize, by: f64) -> Self {
        let mut other = self.clone();
        other.unknowns[unknown] += by;
        other
    }

    /// A factor whose logarithm has this spread. The limit keeps a wild trial step computable.
    fn factor(&self, unknown: usize, spread: f64) -> f64 {
        (spread * self.unknowns[unknown]).clamp(-2.0, 2.0).exp()
    }

    pub fn gain(&self) -> f64 {
        (GAIN_SPREAD * self.unknowns[GAIN]).exp()
    }

    pub fn placed(&self, shape: &Shape) -> Shape {
        let vector = |first: usize, spread: f64| {
            spread * Vec3::from_column_slice(&self.unknowns.as_slice()[first..][..3])
        };
        Shape {
            center: shape.center + vector(0, 0.006).cap_magnitude(0.03),
            rotation: Rotation3::new(vector(3, 0.1)) * shape.rotation,
            radius: shape.radius * self.factor(6, 0.04),
            ..shape.clone()
        }
    }

    pub fn zone(&self, shape: &Shape) -> Option<Zone> {
        let Template { zone, spreads, .. } = self.template.as_ref()?;
        let first = self.unknowns.len() - ZONE_UNKNOWNS;
        let own = &self.unknowns.as_slice()[first..];
        Some(Zone {
            center: shape.slid(&zone.center, [0.3 * own[0], 0.3 * own[1]]),
            diameter: zone.diameter * self.factor(first + 2, 0.5),
            slowdown: (zone.slowdown * self.factor(first + 3, spreads[0])).max(1.0),
            amplitude: (zone.amplitude - spreads[1] * own[4]).clamp(0.0, 1.0),
            shortening: (zone.shortening + spreads[2] * own[5]).max(0.0),
            ..*zone
        })
    }
}

/// The recipe's ventricles on a coarse grid, seen through the patterns.
pub(super) struct Forward {
    pub shape: Arc<Shape>,
    pub sight: Sight,
    heart: Heart,
    tissue: Ventricles,
    pub stimuli: Vec<Stimulus>,
}

/// What depends on a guess's pose alone: each cell's map, as [cell, pattern].
pub(super) struct Posed(Matrix);

impl Forward {
    pub fn new(anatomy: &Anatomy, channels: &Channels) -> Result<Self> {
        let shape = Arc::new(anatomy.shape.with_cells(CELLS));
        let ventricular = |stimulus: &&Stimulus| {
            shape.nearest_cell(&stimulus.place)
                >= shape.atrial_cells(anatomy.physiology.atria.extent)
        };
        let stimuli = anatomy.stimuli.iter().filter(ventricular).cloned().collect();
        let heart = Heart::new(shape.clone(), anatomy.physiology.clone(), Vec::new());
        let still = Guess { unknowns: DVector::zeros(POSE), template: None };
        let sight = Sight::new(
            channels,
            &shape,
            (0..POSE).map(|unknown| still.stepped(unknown, POSE_STEP).placed(&shape)),
        )?;
        Ok(Self { shape, sight, heart, tissue: anatomy.physiology.ventricles, stimuli })
    }

    pub fn assumed(&self) -> Guess {
        Guess {
            unknowns: DVector::zeros(STIMULI + 3 * self.stimuli.len().min(FREE_STIMULI)),
            template: None,
        }
    }

    pub fn moves_heart(unknown: usize) -> bool {
        unknown < POSE
    }

    pub fn posed(&self, guess: &Guess) -> Posed {
        Posed(self.sight.of_cells(&guess.placed(&self.shape), guess.unknowns.as_slice()))
    }

    pub fn heart(&self, guess: &Guess) -> Heart {
        let usual = self.tissue;
        let unknowns = guess.unknowns.as_slice();
        let tissue = Ventricles {
            duration: usual.duration + 0.05 * unknowns[DURATION],
            speed: usual.speed * guess.factor(DURATION + 1, 0.12),
            transit: usual.transit * guess.factor(DURATION + 2, 0.12),
            duration_slope: usual.duration_slope + 0.1 * unknowns[DURATION + 3],
            outer_lead: usual.outer_lead + 0.004 * unknowns[DURATION + 4],
            downstroke: usual.downstroke * guess.factor(DURATION + 5, 0.1),
            ..usual
        };
        let mut stimuli = self.stimuli.clone();
        for (stimulus, own) in
            stimuli.iter_mut().take(FREE_STIMULI).zip(unknowns[STIMULI..].chunks(3))
        {
            stimulus.time = (stimulus.time + 0.004 * own[0]).max(0.0);
            stimulus.place = self.shape.slid(&stimulus.place, [0.1 * own[1], 0.1 * own[2]]);
        }
        self.heart.ventricles_with(tissue, &stimuli)
    }

    /// A border one cell wide stands for the cells that the zone's edge cuts.
    pub fn beat(&self, heart: &Heart, guess: &Guess) -> Beat {
        let soften = |zone: Zone| {
            let border = if zone.scar { 0.0 } else { self.shape.spacing().min(zone.diameter) };
            Zone { diameter: zone.diameter - border, border, ..zone }
        };
        heart.beat(&Case {
            zones: guess.zone(&self.shape).map(soften).into_iter().collect(),
            ..Case::default()
        })
    }

    /// The data's times on the beat's clock.
    pub fn times(guess: &Guess, sampling: &Sampling) -> Sampling {
        Sampling { start: sampling.start - DELAY_SPREAD * guess.unknowns[DELAY], ..*sampling }
    }

    /// [time, pattern], before the gain.
    pub fn maps(&self, heart: &Heart, posed: &Posed, guess: &Guess, sampling: &Sampling) -> Matrix {
        weighted_sums(&self.beat(heart, guess), &posed.0, &Self::times(guess, sampling))
    }
}
