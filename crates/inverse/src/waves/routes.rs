//! How long a wave takes between the places of a heart that is known only by its surface.

use cardiofield_base::geometry::paths::{Paths, spread_out};
use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::peak;
use cardiofield_base::{Error, Matrix, Result};
use cardiofield_model::geometry::{Muscle, nearest};
use rayon::prelude::*;

use crate::Sources;

/// A search knows a finer mesh by so many of its vertices.
const MOST_SITES: usize = 1500;
const MOST_VERTICES: usize = 20_000;
/// The conduction system ends at least this share of the way from the base to the cavities' depths.
const BELOW_BASE: f32 = 0.1;

/// Speeds, against that along the epicardium.
#[derive(Clone, Copy)]
struct Speeds {
    lining: f64,
    through_wall: f64,
}

/// Nobody knows a heart's own, so each fit chooses among these. The first is even.
const SPEEDS: [Speeds; 6] = [
    Speeds { lining: 1.0, through_wall: 1.0 },
    Speeds { lining: 1.0, through_wall: 0.6 },
    Speeds { lining: 1.5, through_wall: 0.6 },
    Speeds { lining: 1.5, through_wall: 1.0 },
    Speeds { lining: 2.2, through_wall: 1.0 },
    Speeds { lining: 1.5, through_wall: 1.7 },
];

/// The routes at one set of speeds. A wave crosses the heart's radius of epicardium in a time of 1.
pub(crate) struct Pace {
    pub paths: Paths,
    /// [site, site].
    pub between: Matrix,
}

/// A vertex's part in what lies across the wall from another.
#[derive(Clone, Copy)]
pub(crate) struct Share {
    pub vertex: usize,
    pub weight: f64,
}

pub(crate) struct Routes {
    pub paces: Vec<Pace>,
    /// The vertex at each site, and the site that stands for each vertex.
    pub sites: Vec<usize>,
    pub site_of: Vec<usize>,
    /// Whether each vertex lines a cavity. Without cavities, all do.
    pub lining: Vec<bool>,
    /// For each that does, the first vertex of that cavity's lining.
    pub cavities: Vec<usize>,
    /// For each vertex, what lies across the wall; itself if nothing does.
    pub opposite: Vec<Vec<Share>>,
    /// The sites at which a sinus beat may enter the muscle.
    pub roots: Vec<usize>,
}

/// The muscle's surface in radii, with the links along it and through it.
struct Wall {
    mesh: Mesh,
    normals: Vec<Vec3>,
    lining: Vec<bool>,
    along: Vec<[usize; 2]>,
    through: Vec<[usize; 2]>,
}

impl Routes {
    pub fn has_cavities(&self) -> bool {
        self.lining.contains(&false)
    }

    pub fn new(sources: &Sources, method: &str) -> Result<Self> {
        let count = sources.count();
        if count > MOST_VERTICES || !sources.mesh.is_one_piece() {
            let message = format!(
                "{method} needs a heart in one piece of up to {MOST_VERTICES} vertices, and this one has {count}"
            );
            return Err(Error::input(message).help("give such a mesh, or use tikhonov2"));
        }
        let wall = Wall::new(sources);
        let mut sites = spread_out(&wall.faces_apart(), MOST_SITES);
        sites.sort_unstable();
        let speeds = if wall.through.is_empty() { &SPEEDS[..1] } else { &SPEEDS };
        let paces: Vec<Pace> = speeds.iter().map(|&speeds| wall.pace(speeds, &sites)).collect();
        Ok(Self {
            site_of: wall.nearest_sites(&sites),
            opposite: wall.opposite(),
            roots: wall.roots(&sites),
            cavities: wall.cavities(),
            lining: wall.lining,
            paces,
            sites,
        })
    }
}

impl Wall {
    fn new(sources: &Sources) -> Self {
        let center = sources.center();
        let radius = sources.radius();
        let mesh = sources.mesh.moved(|vertex| (vertex - center) / radius);
        let Muscle { inner: lining, links, .. } = Muscle::new(&mesh, &[]);
        let has_cavities = lining.contains(&false);
        let of_kind = |through_wall: bool| {
            let mut pairs = Vec::new();
            for (from, links) in links.iter().enumerate() {
                let own = links.iter().filter(|link| link.through_wall == through_wall);
                pairs.extend(own.map(|link| [from.min(link.to), from.max(link.to)]));
            }
            pairs.sort_unstable();
            pairs.dedup();
            pairs
        };
        let through = if has_cavities { of_kind(true) } else { Vec::new() };
        Self { normals: mesh.normals(), along: of_kind(false), through, mesh, lining }
    }

    /// The vertices, moved out so that the two faces of a thin wall are not neighbours.
    fn faces_apart(&self) -> Vec<Vec3> {
        self.mesh.vertices.iter().zip(&self.normals).map(|(at, normal)| at + 0.1 * normal).collect()
    }

    fn nearest_sites(&self, sites: &[usize]) -> Vec<usize> {
        let points = self.faces_apart();
        nearest(&sites.iter().map(|&vertex| points[vertex]).collect::<Vec<_>>(), &points)
    }

    fn way(&self, [from, to]: [usize; 2]) -> Vec3 {
        self.mesh.vertices[to] - self.mesh.vertices[from]
    }

    fn pace(&self, speeds: Speeds, sites: &[usize]) -> Pace {
        let along = self.along.iter().map(|&link| {
            let is_fast = link.iter().all(|&end| self.lining[end]);
            (link, self.way(link).norm() / if is_fast { speeds.lining } else { 1.0 })
        });
        // Only the part of a link that crosses the wall is at the wall's speed.
        let through = self.through.iter().map(|&link @ [a, b]| {
            let way = self.way(link);
            let across = way.dot(&(self.normals[a] - self.normals[b]).normalize()).powi(2);
            (link, (way.norm_squared() + across * (speeds.through_wall.powi(-2) - 1.0)).sqrt())
        });
        let paths = Paths::new(self.normals.len(), along.chain(through));
        let row = |&from: &usize| {
            let lengths = paths.lengths_from(from);
            sites.iter().map(move |&to| lengths[to])
        };
        let between = sites.par_iter().flat_map_iter(row).collect();
        Pace { between: Matrix::from_vec(sites.len(), sites.len(), between), paths }
    }

    fn opposite(&self) -> Vec<Vec<Share>> {
        let mut opposite = vec![Vec::new(); self.normals.len()];
        for &[a, b] in &self.through {
            if self.normals[a].dot(&self.normals[b]) < -0.3 {
                let weight = self.way([a, b]).norm_squared().max(1e-12).powi(-4);
                opposite[a].push(Share { vertex: b, weight });
                opposite[b].push(Share { vertex: a, weight });
            }
        }
        for (vertex, shares) in opposite.iter_mut().enumerate() {
            shares.extend(shares.is_empty().then_some(Share { vertex, weight: 1.0 }));
            let total: f64 = shares.iter().map(|share| share.weight).sum();
            for share in shares {
                share.weight /= total;
            }
        }
        opposite
    }

    fn cavities(&self) -> Vec<usize> {
        let is_lining = |triangle: &[usize; 3]| triangle.iter().all(|&corner| self.lining[corner]);
        let triangles = self.mesh.triangles.iter().copied().filter(is_lining).collect();
        Mesh { vertices: self.mesh.vertices.clone(), triangles }.pieces()
    }

    fn roots(&self, sites: &[usize]) -> Vec<usize> {
        let outside = (0..self.lining.len()).filter(|&vertex| !self.lining[vertex]);
        let depths = Paths::on_surface(&self.mesh).lengths_from_any(outside);
        let least = BELOW_BASE * peak(sites.iter().map(|&vertex| depths[vertex])) as f32;
        (0..sites.len()).filter(|&site| depths[sites[site]] >= least).collect()
    }
}
