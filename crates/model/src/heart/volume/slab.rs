//! A block of muscle with straight fibres, where the eikonal equation has a closed form.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::mean;

use super::eikonal::{Course, Eikonal, Elements, Speeds};

const SIZE: [f64; 3] = [0.06, 0.06, 0.02];
const FIBRE_DEG: f64 = 30.0;
const SPEEDS: Speeds = Speeds { along: 0.6, across: 0.3, sheet: 0.3 };

/// 60 × 60 × 20 mm with fibres at 30° in its plane, 0.6 and 0.3 m/s, paced at one corner.
#[derive(Debug)]
pub struct Slab {
    pub nodes: Vec<Vec3>,
    pub elements: Vec<[u32; 4]>,
}

/// The slab, ready for a wave.
#[derive(Debug)]
pub struct ReadySlab<'a> {
    nodes: &'a [Vec3],
    eikonal: Eikonal,
}

fn fibre() -> Vec3 {
    let (sin, cos) = FIBRE_DEG.to_radians().sin_cos();
    Vec3::new(cos, sin, 0.0)
}

impl Slab {
    /// Cubes of this side, each cut into six tetrahedra around its diagonal.
    pub fn new(spacing: f64) -> Self {
        const ORDERS: [[usize; 2]; 6] = [[0, 1], [0, 2], [1, 0], [1, 2], [2, 0], [2, 1]];
        let counts = SIZE.map(|size| (size / spacing).round() as u32 + 1);
        let strides = [1, counts[0], counts[0] * counts[1]];
        let mut slab = Self { nodes: Vec::new(), elements: Vec::new() };
        for node in 0..counts.iter().product() {
            let steps = [0, 1, 2].map(|axis| node / strides[axis] % counts[axis]);
            slab.nodes.push(spacing * Vec3::from(steps.map(f64::from)));
            if (0..3).all(|axis| steps[axis] + 1 < counts[axis]) {
                let far = node + strides.iter().sum::<u32>();
                let path = |[a, b]: [usize; 2]| {
                    let [near, next] = [node + strides[a], node + strides[a] + strides[b]];
                    let is_right_handed = b == (a + 1) % 3;
                    if is_right_handed { [node, near, next, far] } else { [node, next, near, far] }
                };
                slab.elements.extend(ORDERS.map(path));
            }
        }
        slab
    }

    pub fn ready(&self) -> ReadySlab<'_> {
        let fibres = vec![fibre(); self.nodes.len()];
        ReadySlab {
            nodes: &self.nodes,
            eikonal: Eikonal::new(
                Elements {
                    nodes: &self.nodes,
                    fibres: &fibres,
                    tetrahedra: &self.elements,
                    sheet: &[],
                },
                SPEEDS,
            ),
        }
    }

    /// The RMS distance of times from a = √(xᵀV⁻¹x), s.
    pub fn error(&self, times: &[f32]) -> f64 {
        let exact = |node: &Vec3| {
            let along = node.dot(&fibre());
            (along / SPEEDS.along).hypot((node - along * fibre()).norm() / SPEEDS.across)
        };
        let pairs = self.nodes.iter().zip(times);
        mean(pairs.map(|(node, &time)| (f64::from(time) - exact(node)).powi(2))).sqrt()
    }
}

impl ReadySlab<'_> {
    /// When the wave reaches each node, s.
    pub fn activate(&self) -> Vec<f32> {
        let seeds = self.eikonal.stimulus(self.nodes, &Vec3::zeros(), 0.0);
        self.eikonal.solve(Course { slowdown: &[], cables: &[], seeds: &seeds })
    }
}

#[cfg(test)]
mod tests {
    use cardiofield_base::random::Stream;

    use super::super::eikonal::{Cable, Seed};
    use super::*;

    fn error(slab: &Slab) -> f64 {
        slab.error(&slab.ready().activate())
    }

    #[test]
    fn the_error_falls_with_the_spacing() {
        let [coarse, middle, fine] =
            [0.004, 0.002, 0.001].map(|spacing| error(&Slab::new(spacing)));
        assert!(
            fine < 0.002 && fine < 0.7 * middle && middle < 0.7 * coarse,
            "{coarse} {middle} {fine}"
        );
    }

    #[test]
    fn crooked_elements_cost_little() {
        let mut slab = Slab::new(0.002);
        let regular = error(&slab);
        let mut chance = Stream::new(1, "test", 0);
        for node in &mut slab.nodes[1..] {
            *node += 0.0005 * chance.direction();
        }
        assert!(error(&slab) < 1.6 * regular, "{} {regular}", error(&slab));
    }

    #[test]
    fn a_dead_wall_stops_the_wave_and_a_cable_carries_it_over_one_way() {
        let slab = Slab::new(0.004);
        let eikonal = slab.ready().eikonal;
        let in_wall = |node: &Vec3| (node.x - 0.028).abs() < 1e-6;
        let slowdown: Vec<f32> =
            slab.nodes.iter().map(|node| if in_wall(node) { f32::INFINITY } else { 1.0 }).collect();
        let joint = slab.nodes.len();
        let far = joint - 1;
        let cables =
            [Cable { from: 0, to: joint, time: 0.25 }, Cable { from: joint, to: far, time: 0.5 }];
        let from = |node| {
            let seeds = [Seed { node, time: 0.0 }];
            eikonal.solve(Course { slowdown: &slowdown, cables: &cables, seeds: &seeds })
        };
        let forward = from(0);
        assert_eq!(forward[far], 0.75);
        assert!(
            slab.nodes.iter().zip(&forward).all(|(node, time)| in_wall(node) == time.is_infinite())
        );
        assert!(from(far)[0].is_infinite());
    }
}
