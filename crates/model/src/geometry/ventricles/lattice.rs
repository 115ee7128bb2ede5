//! A body-centred cubic lattice, and where its edges cross a surface.
//!
//! Sites are counted along three half-diagonals of the cube. The lattice is then the integer grid,
//! and its tetrahedra are the six paths along the edges of a cell between opposite corners.

use cardiofield_base::geometry::{Mesh, Vec3};

/// The edges that leave a site: four half-diagonals, then three sides of the cube.
const DIRECTIONS: [[usize; 3]; 7] =
    [[1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1], [1, 1, 0], [0, 1, 1], [1, 0, 1]];
const MOST_SITES: f64 = 1e8;

pub(super) struct Lattice {
    /// The side of the cube.
    spacing: f64,
    origin: Vec3,
    counts: [usize; 3],
}

#[derive(Clone, Copy)]
pub(super) struct Crossing {
    /// The edge's sites, the lesser first.
    pub ends: [usize; 2],
    /// How far it is from the first to the second.
    pub share: f64,
    pub normal: Vec3,
}

fn to_grid(offset: Vec3, spacing: f64) -> Vec3 {
    Vec3::new(offset.y + offset.z, offset.x + offset.z, offset.x + offset.y) / spacing
}

fn from_grid(at: Vec3, spacing: f64) -> Vec3 {
    (Vec3::repeat(at.sum()) - 2.0 * at) * (spacing / 2.0)
}

impl Lattice {
    /// `None` if it would take too much memory.
    pub fn around(surface: &Mesh, spacing: f64) -> Option<Self> {
        let [low, high] = surface.moved(|vertex| to_grid(*vertex, spacing)).bounds();
        // Odd margins keep the lattice's lines off the edges of a tidy surface.
        let first = low - Vec3::new(2.318_309_886, 2.577_215_665, 2.693_147_181);
        let counts = (high - first).map(|extent| extent.ceil() + 3.0);
        (counts.min() > 0.0 && counts.product() < MOST_SITES).then(|| Self {
            spacing,
            origin: from_grid(first, spacing),
            counts: [0, 1, 2].map(|axis| counts[axis] as usize),
        })
    }

    pub fn sites(&self) -> usize {
        self.counts.iter().product()
    }

    fn site(&self, [i, j, k]: [usize; 3]) -> usize {
        i + self.counts[0] * (j + self.counts[1] * k)
    }

    pub fn position(&self, site: usize) -> Vec3 {
        let [across, along, _] = self.counts;
        let at = [site % across, site / across % along, site / (across * along)];
        self.origin + from_grid(at.map(|count| count as f64).into(), self.spacing)
    }

    pub fn between(&self, [from, to]: [usize; 2], share: f64) -> Vec3 {
        self.position(from).lerp(&self.position(to), share)
    }

    /// Whether an edge is a side of the cube.
    pub fn is_long(&self, [from, to]: [usize; 2]) -> bool {
        DIRECTIONS[4..].iter().any(|&direction| self.site(direction) == from.abs_diff(to))
    }

    /// What to add to a site for each corner of its cell.
    pub fn cell(&self) -> [usize; 8] {
        std::array::from_fn(|corner| self.site([corner & 1, corner >> 1 & 1, corner >> 2]))
    }

    /// The same for the cell's tetrahedra, positively oriented.
    pub fn tetrahedra(&self) -> [[usize; 4]; 6] {
        let cell = self.cell();
        [[1, 3], [3, 2], [2, 6], [6, 4], [4, 5], [5, 1]]
            .map(|[b, c]| [0, cell[b], cell[c], cell[7]])
    }

    /// Sorted by edge, and along each edge.
    pub fn crossings(&self, surface: &Mesh) -> Vec<Crossing> {
        let on_grid = surface.moved(|vertex| to_grid(vertex - self.origin, self.spacing));
        let mut crossings = Vec::new();
        for &triangle in &surface.triangles {
            let normal = surface.vector_area(triangle).normalize();
            for direction in DIRECTIONS {
                self.pierce(on_grid.corners(triangle), normal, direction, &mut crossings);
            }
        }
        crossings.sort_unstable_by(|a, b| a.ends.cmp(&b.ends).then(a.share.total_cmp(&b.share)));
        crossings
    }

    /// Looks along one direction, so that its lines are the integer points of a plane.
    fn pierce(
        &self,
        corners: [Vec3; 3],
        normal: Vec3,
        direction: [usize; 3],
        crossings: &mut Vec<Crossing>,
    ) {
        let along = direction.iter().position(|&step| step == 1).unwrap_or(0);
        let across = [(along + 1) % 3, (along + 2) % 3];
        let [xs, ys] =
            across.map(|axis| corners.map(|at| at[axis] - direction[axis] as f64 * at[along]));
        // The shift makes the cast round down.
        let floor = |value: f64| (value + MOST_SITES) as i64 - MOST_SITES as i64;
        let lines = |[a, b, c]: [f64; 3]| floor(a.min(b).min(c)) + 1..floor(a.max(b).max(c)) + 1;
        for x in lines(xs) {
            for y in lines(ys) {
                // Two triangles get exactly opposite values at their edge, so no line slips through.
                let weights = [[1, 2], [2, 0], [0, 1]].map(|[p, q]| {
                    (xs[p] - x as f64) * (ys[q] - y as f64)
                        - (xs[q] - x as f64) * (ys[p] - y as f64)
                });
                if !weights.iter().all(|weight| weight * weights[0] > 0.0) {
                    continue;
                }
                let reach = (0..3).map(|at| weights[at] * corners[at][along]).sum::<f64>()
                    / weights.iter().sum::<f64>();
                let steps = reach as usize;
                let mut start = direction.map(|step| step * steps);
                start[across[0]] = start[across[0]].saturating_add_signed(x as isize);
                start[across[1]] = start[across[1]].saturating_add_signed(y as isize);
                let from = self.site(start);
                let ends = [from, from + self.site(direction)];
                crossings.push(Crossing { ends, share: reach - steps as f64, normal });
            }
        }
    }

    /// Whether each site is inside, by the parity of the crossings before it on its row.
    pub fn insides(&self, crossings: &[Crossing]) -> Vec<bool> {
        let mut insides = vec![false; self.sites()];
        for crossing in crossings.iter().filter(|at| at.ends[1] == at.ends[0] + 1) {
            insides[crossing.ends[1]] ^= true;
        }
        for row in insides.chunks_mut(self.counts[0]) {
            for at in 1..row.len() {
                row[at] ^= row[at - 1];
            }
            // A line that met an edge exactly has lost a crossing, and must not run on outside.
            if row[row.len() - 1] {
                row.fill(false);
            }
        }
        insides
    }
}
