//! How well one wave explains QRS. Searches call this some hundred thousand times.

use cardiofield_base::matrix::vectorised;

use super::frames::{FRAMES, Frames};
use super::layer::{Layer, PATTERNS, Packed};

/// The values of ρ that are tried. Published conductivities give about 0.2 to 0.35, and 1 is the
/// plain double layer.
pub(super) const RATIOS: [f64; 5] = [0.25, 0.35, 0.5, 0.7, 1.0];
/// The frames before QRS, and those after it.
pub(super) const MARGIN: f32 = 3.0;

/// When a wave begins and ends, in frames.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    pub first: f32,
    pub last: f32,
}

impl Span {
    pub const QRS: Self = Self { first: MARGIN, last: FRAMES as f32 - MARGIN };

    /// What stretches these times onto it.
    #[inline(always)]
    pub fn stretching(self, times: &[f32]) -> impl Fn(f32) -> f32 + use<> {
        // Times are not negative, so their bits are in order; and those vectorise.
        let bits = || times.iter().map(|time| time.to_bits());
        let first = f32::from_bits(bits().fold(u32::MAX, u32::min));
        let last = f32::from_bits(bits().fold(0, u32::max));
        let scale = (self.last - self.first) / (last - first).max(1e-6);
        move |time| self.first + scale * (time - first)
    }
}

/// How strongly the layer shows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Strength {
    /// The upstroke, in the sources' unit.
    pub gain: f64,
    /// ρ.
    pub ratio: f64,
}

impl Strength {
    /// The geometric mean of the upstrokes that show along and across the wall.
    pub fn upstroke(self) -> f64 {
        self.gain * self.ratio.sqrt()
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Match {
    /// The share of the frames' sum of squares that is left.
    pub misfit: f64,
    pub strength: Strength,
}

#[derive(Clone, Copy)]
pub(super) struct Target<'a> {
    pub layer: &'a Layer,
    pub frames: &'a Frames,
    /// No fit has a weaker [`Strength::upstroke`].
    pub least_upstroke: f64,
}

/// The products of a wave's maps along the wall (a) and across it (b), and the data (y).
#[derive(Default)]
struct Products {
    aa: [f32; PATTERNS],
    ab: [f32; PATTERNS],
    bb: [f32; PATTERNS],
    ay: [f32; PATTERNS],
    by: [f32; PATTERNS],
}

impl Target<'_> {
    /// `times` are those of the sites, on any scale.
    pub fn matched(&self, times: &[f32], span: Span) -> Match {
        let Products { aa, ab, bb, ay, by } = vectorised(
            #[inline(always)]
            || self.products(times, span),
        );
        let [aa, ab, bb, ay, by] =
            [aa, ab, bb, ay, by].map(|sums| f64::from(sums.iter().sum::<f32>()));
        let size = self.frames.size;
        let at = |ratio: f64| {
            let squares = aa + ratio * (2.0 * ab + ratio * bb);
            let overlap = ay + ratio * by;
            let gain = (overlap / squares).max(self.least_upstroke / ratio.sqrt() / size);
            let misfit = 1.0 - gain * (2.0 * overlap - gain * squares);
            Match { misfit: misfit.max(1e-6), strength: Strength { gain: gain * size, ratio } }
        };
        // Of equal ones, as on a heart with no wall, the last is the plain layer.
        let better = |best: Match, next: Match| if best.misfit < next.misfit { best } else { next };
        RATIOS.map(at).into_iter().fold(at(1.0), better)
    }

    /// Each site adds its maps to the two frames around its time, and the frames are then summed.
    #[inline(always)]
    fn products(&self, times: &[f32], span: Span) -> Products {
        const CHUNK: usize = 64;
        let stretched = span.stretching(times);
        let mut rises = [Packed::default(); FRAMES + 2];
        for (times, sites) in times.chunks(CHUNK).zip(self.layer.sites.chunks(CHUNK)) {
            let mut within = [0.0; CHUNK];
            for (within, &time) in within.iter_mut().zip(times) {
                *within = stretched(time).max(0.0).min(FRAMES as f32);
            }
            for (&time, maps) in within.iter().zip(sites) {
                let frame = (time as i32 as usize).min(FRAMES);
                let later = time - frame as f32;
                add_share(&mut rises[frame], 1.0 - later, maps);
                add_share(&mut rises[frame + 1], later, maps);
            }
        }
        let mut level = Packed::default();
        let mut sums = Products::default();
        for ((rise, data), &weight) in rises.iter().zip(&self.frames.maps).zip(&self.frames.weights)
        {
            add_share(&mut level, 1.0, rise);
            for (at, &seen) in data.iter().enumerate() {
                let a = weight as f32 * level.0[at];
                let b = weight as f32 * level.0[PATTERNS + at];
                sums.aa[at] += a * a;
                sums.ab[at] += a * b;
                sums.bb[at] += b * b;
                sums.ay[at] += a * seen as f32;
                sums.by[at] += b * seen as f32;
            }
        }
        sums
    }
}

#[inline(always)]
fn add_share(sums: &mut Packed, share: f32, maps: &Packed) {
    let mut new = sums.0;
    for (sum, value) in new.iter_mut().zip(maps.0) {
        *sum += share * value;
    }
    sums.0 = new;
}
