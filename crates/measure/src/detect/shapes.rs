//! The shapes that the latest beats have had. Motion can be as large as a beat, but seldom as alike.

use super::marks::{Complex, Mark};

/// Of a complex's slope, in samples of 150 to 300 Hz. What is beyond [`Lens::width`] is zero.
const MAX_WIDTH: usize = 48;
const MAX_SHAPES: usize = 8;
/// What is left of a shape's weight after each beat, and how many beats its mean is of, at most.
const FADING: f64 = 0.99;
const MEMORY: f64 = 12.0;
/// The likeness from which a beat has a shape.
const SAME: f32 = 0.85;

/// How far a shape must lean the other way before it is timed by that side.
const HABIT: f64 = 0.15;

type Slopes = [f32; MAX_WIDTH];

/// Over whole groups of eight, which vectorise.
#[inline(always)]
pub(super) fn dot(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; 8];
    for (a, b) in a.as_chunks::<8>().0.iter().zip(b.as_chunks::<8>().0) {
        sums = std::array::from_fn(|at| sums[at] + a[at] * b[at]);
    }
    sums.iter().sum()
}

/// How a signal's slope is taken around a candidate, in samples.
#[derive(Clone, Copy)]
pub(super) struct Lens {
    /// The slope is that between two means of this length, which hold no mains.
    pub mean: usize,
    width: usize,
    /// How far the complex may lie from where it was expected.
    play: usize,
}

/// The slope around a candidate, with some play at each end.
pub(super) struct Glimpse {
    /// With eight zeros behind.
    slopes: Vec<f32>,
    /// At each shift.
    energies: Vec<f32>,
    lens: Lens,
}

impl Lens {
    pub fn new(rate: f64) -> Self {
        let samples = |seconds: f64| (seconds * rate).round().max(1.0) as usize;
        Self { mean: samples(0.018), width: samples(0.156).min(MAX_WIDTH), play: samples(0.021) }
    }

    /// So many slopes around `middle`, or `None` at an end or beside a gap.
    pub fn slopes(self, signal: &[f32], middle: usize, count: usize) -> Option<Vec<f32>> {
        let length = count + self.mean + 1;
        let around = signal.get(middle.checked_sub(length / 2)?..)?.get(..length)?;
        let slope = |near: &[f32]| (near[self.mean + 1] - near[1]) + (near[self.mean] - near[0]);
        let mut slopes = Vec::with_capacity(count + 8);
        slopes.extend(around.windows(self.mean + 2).map(slope));
        slopes.iter().fold(true, |all, slope| all & slope.is_finite()).then_some(slopes)
    }

    pub fn glimpse(self, signal: &[f32], middle: usize) -> Option<Glimpse> {
        let mut slopes = self.slopes(signal, middle, self.width + 2 * self.play)?;
        let mut energies = Vec::with_capacity(2 * self.play + 1);
        let mut energy: f32 = slopes[..self.width].iter().map(|slope| slope * slope).sum();
        energies.push(energy);
        for (leaving, entering) in slopes.iter().zip(&slopes[self.width..]) {
            energy += entering * entering - leaving * leaving;
            energies.push(energy);
        }
        slopes.extend([0.0; 8]);
        Some(Glimpse { slopes, energies, lens: self })
    }
}

impl Glimpse {
    fn shifted(&self, by: usize) -> Slopes {
        let mut slopes = [0.0; MAX_WIDTH];
        slopes[..self.lens.width].copy_from_slice(&self.slopes[by..][..self.lens.width]);
        slopes
    }

    /// Its mean frequency, in radians a sample. A T wave's is far below that of its complex.
    pub fn sharpness(&self) -> f64 {
        let middle = &self.slopes[self.lens.play..][..self.lens.width];
        let bends: f32 = middle.windows(2).map(|pair| (pair[1] - pair[0]).powi(2)).sum();
        f64::from(bends / middle.iter().map(|slope| slope * slope).sum::<f32>()).sqrt()
    }
}

/// The fading mean of some beats.
struct Shape {
    slopes: Slopes,
    energy: f32,
    /// How many beats it has had of late.
    weight: f64,
    /// Their mean lean, from −1, all downward, to 1.
    lean: f64,
    mark: Mark,
}

/// How like a shape a candidate is: 2a·b/(a² + b²), which is 1 only at the same size too.
#[derive(Clone, Copy)]
struct Match {
    shape: usize,
    shift: usize,
    likeness: f32,
}

#[derive(Default)]
pub(super) struct Shapes(Vec<Shape>);

impl Shapes {
    fn best(&self, glimpse: &Glimpse, least_weight: f64) -> Option<Match> {
        let length = glimpse.lens.width.next_multiple_of(8);
        let mut best = Match { shape: 0, shift: 0, likeness: f32::NEG_INFINITY };
        for (shape, own) in self.0.iter().enumerate().filter(|(_, own)| own.weight >= least_weight)
        {
            for (shift, energy) in glimpse.energies.iter().enumerate() {
                let product = dot(&glimpse.slopes[shift..][..length], &own.slopes[..length]);
                let likeness = 2.0 * product / (energy + own.energy);
                if likeness > best.likeness {
                    best = Match { shape, shift, likeness };
                }
            }
        }
        best.likeness.is_finite().then_some(best)
    }

    /// How like the likest of the well-known shapes it is, if there are any.
    pub fn likeness(&self, glimpse: &Glimpse) -> Option<f64> {
        Some(self.best(glimpse, f64::max(1.5, 0.09 * self.total()))?.likeness.into())
    }

    fn total(&self) -> f64 {
        self.0.iter().map(|shape| shape.weight).sum()
    }

    /// The share of the latest beats that have the commonest shape.
    pub fn uniformity(&self) -> f64 {
        self.0.iter().map(|shape| shape.weight).fold(0.0, f64::max) / self.total()
    }

    /// Takes a beat in, and gives the place at which beats of its shape are timed. `bias` is towards
    /// the side of the other shapes.
    pub fn learn(&mut self, glimpse: &Glimpse, complex: &Complex, bias: f64) -> f64 {
        let lean = complex.lean;
        for shape in &mut self.0 {
            shape.weight *= FADING;
        }
        let Some(Match { shape, shift, .. }) =
            self.best(glimpse, 0.0).filter(|best| best.likeness > SAME)
        else {
            if self.0.len() == MAX_SHAPES {
                self.0.sort_by(|a, b| b.weight.total_cmp(&a.weight));
                self.0.pop();
            }
            let slopes = glimpse.shifted(glimpse.lens.play);
            let side = (lean + bias).signum();
            let place = complex.place(Mark { side, place: None });
            let mark = Mark { side, place: Some(place) };
            self.0.push(Shape { slopes, energy: dot(&slopes, &slopes), weight: 1.0, lean, mark });
            return place;
        };
        let shape = &mut self.0[shape];
        shape.weight += 1.0;
        let share = 1.0 / shape.weight.min(MEMORY) as f32;
        for (mean, new) in shape.slopes.iter_mut().zip(glimpse.shifted(shift)) {
            *mean += share * (new - *mean);
        }
        shape.energy = dot(&shape.slopes, &shape.slopes);
        shape.lean += f64::from(share) * (lean - shape.lean);
        let side = (shape.lean + bias + HABIT * shape.mark.side).signum();
        let offset = shift as f64 - glimpse.lens.play as f64;
        let habitual = shape.mark.place.filter(|_| side == shape.mark.side);
        let place = complex.place(Mark { side, place: habitual.map(|place| place + offset) });
        let mean = habitual
            .map_or(place - offset, |mean| mean + f64::from(share) * (place - offset - mean));
        shape.mark = Mark { side, place: Some(mean) };
        place
    }
}
