//! Boundary elements, by linear collocation, for a closed torso with regions inside it.
//!
//! With conductivities as multiples of the torso's, the potential anywhere in the body obeys
//!
//! ```text
//! Σ(j) B(j)·[φ − φ(j)] = g        B(j) = (σ inside − σ outside)·ω(j)/4π
//! ```
//!
//! where j runs over the vertices of all surfaces, and g is the sources' potential in an unbounded
//! medium of conductivity 1. Writing it at each vertex gives the system. In this form, a vertex's
//! own solid angle is never needed, and a constant solves it exactly.

use std::f64::consts::PI;

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::lazy::Lazy;
use cardiofield_base::lu::Lu;
use cardiofield_base::matrix::{dot, product};
use cardiofield_base::{Error, Matrix, Result, memory};
use rayon::prelude::*;

use super::solid_angle::{FAR, SolidAngles};
use super::sources::Emitter;
use crate::geometry::{Probe, Spot};

/// Beside the system, each vertex takes this many values for a batch of sources and its electrodes.
const BESIDE: f64 = 2500.0;

#[derive(Debug, Clone, PartialEq)]
pub struct Region {
    pub mesh: Mesh,
    /// Its conductivity less that around it, over the torso's.
    pub jump: f64,
}

/// The surfaces do not cross.
#[derive(Debug)]
pub struct Body {
    pub skin: Mesh,
    pub regions: Vec<Region>,
    system: Lazy<System>,
}

impl PartialEq for Body {
    fn eq(&self, other: &Self) -> bool {
        self.skin == other.skin && self.regions == other.regions
    }
}

#[derive(Debug)]
struct System {
    factors: Lu,
    /// Each skin vertex's share of the area.
    shares: Vec<f64>,
}

/// Where potentials are wanted.
#[derive(Clone, Copy)]
pub(crate) enum Targets<'a> {
    Skin(&'a [Vec3]),
    Inside(&'a [Vec3]),
}

impl<'a> Targets<'a> {
    pub fn points(self) -> &'a [Vec3] {
        let (Self::Skin(points) | Self::Inside(points)) = self;
        points
    }
}

/// B of some surfaces.
pub(super) struct Couplings<'a> {
    surfaces: Vec<Coupled<'a>>,
}

struct Coupled<'a> {
    angles: SolidAngles<'a>,
    vertices: usize,
    jump: f64,
}

impl<'a> Couplings<'a> {
    /// Triangles are integrated exactly within `far` of their longest edge.
    pub fn of(surfaces: impl Iterator<Item = (&'a Mesh, f64)>, far: f64) -> Self {
        let coupled = |(mesh, jump): (&'a Mesh, f64)| Coupled {
            angles: SolidAngles::exact_within(mesh, far),
            vertices: mesh.vertices.len(),
            jump,
        };
        Self { surfaces: surfaces.map(coupled).collect() }
    }

    /// As [point, vertex].
    pub fn at(&self, points: &[Vec3]) -> Matrix<f64> {
        let count = self.surfaces.iter().map(|surface| surface.vertices).sum();
        let mut table = Matrix::zeros(points.len(), count);
        table.as_mut_slice().par_chunks_mut(count).zip(points).for_each(|(mut row, point)| {
            for Coupled { angles, vertices, jump } in &self.surfaces {
                let own = row.split_off_mut(..*vertices).unwrap_or_default();
                angles.add(point, jump / (4.0 * PI), own);
            }
        });
        table
    }

    /// Turns a vertex's B into the factors of Σ B(j)·[φ − φ(j)].
    pub fn into_equation(row: &mut [f64], vertex: usize) {
        let sum: f64 = row.iter().sum();
        for entry in &mut *row {
            *entry = -*entry;
        }
        row[vertex] += sum;
    }
}

pub(super) fn no_solution() -> Error {
    Error::input("the boundary elements have no solution")
        .help("check that no surface crosses itself or repeats another")
}

impl Body {
    pub const MAX_VERTICES: usize = 40_000;

    pub fn new(skin: Mesh, regions: Vec<Region>) -> Self {
        Self { skin, regions, system: Lazy::default() }
    }

    /// Refuses so many vertices that the system would not fit in memory.
    pub fn check_size(vertices: usize) -> Result<()> {
        const HELP: &str = "decimate the meshes; 4000 vertices on the torso are enough for 1 %";
        let entries = (vertices as f64).powi(2);
        let what = format!("the system of boundary elements on {vertices} vertices");
        if vertices > Self::MAX_VERTICES {
            let gigabytes = 8.0 * entries / 1e9;
            let most = Self::MAX_VERTICES;
            let message =
                format!("{what} needs {gigabytes:.1} GB of memory; the limit is {most} vertices");
            return Err(Error::input(message).help(HELP));
        }
        memory::check_values(entries + BESIDE * vertices as f64, what, HELP)
    }

    pub fn surfaces(&self) -> impl Iterator<Item = (&Mesh, f64)> {
        [(&self.skin, 1.0)]
            .into_iter()
            .chain(self.regions.iter().map(|region| (&region.mesh, region.jump)))
    }

    pub(super) fn vertices(&self) -> Vec<Vec3> {
        self.surfaces().flat_map(|(mesh, _)| mesh.vertices.iter().copied()).collect()
    }

    /// B as [point, vertex].
    fn couplings(&self, points: &[Vec3]) -> Matrix<f64> {
        Couplings::of(self.surfaces(), FAR).at(points)
    }

    fn factor(&self) -> Result<System> {
        let vertices = self.vertices();
        Self::check_size(vertices.len())?;
        let count = vertices.len();
        let areas = self.skin.patches().iter().map(Vec3::norm).collect::<Vec<_>>();
        let whole = areas.iter().sum::<f64>();
        let mut matrix = self.couplings(&vertices);
        let shares: Vec<f64> = areas.iter().map(|area| area / whole).collect();
        matrix.as_mut_slice().par_chunks_mut(count).enumerate().for_each(|(vertex, row)| {
            Couplings::into_equation(row, vertex);
            // The constant is fixed by adding the skin's mean to every equation.
            for (entry, share) in row.iter_mut().zip(&shares) {
                *entry += share;
            }
        });
        let factors = Lu::of(matrix).ok_or_else(no_solution)?;
        Ok(System { factors, shares })
    }

    /// Potentials as [source, point], for a torso of conductivity 1, against the skin's mean.
    pub(super) fn potentials(&self, sources: Emitter, targets: Targets) -> Result<Matrix<f64>> {
        let system = self.system.get(|| self.factor())?;
        let vertices = self.vertices();
        let points = targets.points().len();
        let sides = 2.0 * sources.count().min(points) as f64;
        let what = format_args!("reading {} vertices at {points} points", vertices.len());
        memory::check_values(
            sides * vertices.len() as f64,
            what,
            "use fewer electrodes or vertices",
        )?;
        match targets {
            Targets::Skin(points) => Ok(self.on_skin(system, sources, &vertices, points)),
            Targets::Inside(points) => Ok(self.inside(system, sources, &vertices, points)),
        }
    }

    fn on_skin(
        &self,
        system: &System,
        sources: Emitter,
        vertices: &[Vec3],
        points: &[Vec3],
    ) -> Matrix<f64> {
        let spots = self.spots(points);
        // It is cheaper to solve for whichever are fewer, the sources or the points.
        if sources.count() <= points.len() {
            return sources.by_batch(vertices, points.len(), |free| system.at_spots(free, &spots));
        }
        system.read(reading_of(&spots, vertices.len()), sources, vertices)
    }

    fn spots(&self, points: &[Vec3]) -> Vec<Spot> {
        let probe = Probe::new(&self.skin);
        points.par_iter().map(|point| probe.nearest(point)).collect()
    }

    /// What each vertex's potential adds to that at each point inside, and the conductivity there.
    fn reading_inside(&self, points: &[Vec3]) -> (Matrix<f64>, Vec<f64>) {
        let mut reading = self.couplings(points);
        let local: Vec<f64> = reading.rows().map(|row| row.iter().sum()).collect();
        for (at, local) in local.iter().enumerate() {
            for entry in reading.row_mut(at) {
                *entry /= local;
            }
        }
        (reading, local)
    }

    /// How much g at each vertex adds to mixes of the targets' potentials, as [mix, vertex].
    pub(super) fn charges(&self, targets: Targets, mixes: &Matrix<f64>) -> Result<Matrix<f64>> {
        let system = self.system.get(|| self.factor())?;
        let reading = match targets {
            Targets::Skin(points) => reading_of(&self.spots(points), self.vertices().len()),
            Targets::Inside(points) => self.reading_inside(points).0,
        };
        Ok(system.charges(product(mixes.view(), reading.view()), |mix| mixes.row(mix).iter().sum()))
    }

    fn inside(
        &self,
        system: &System,
        sources: Emitter,
        vertices: &[Vec3],
        points: &[Vec3],
    ) -> Matrix<f64> {
        let (reading, local) = self.reading_inside(points);
        let direct = sources.by_batch(points, points.len(), |free| free);
        let mut table = system.read(reading, sources, vertices);
        let pairs = table.as_mut_slice().iter_mut().zip(direct.as_slice());
        for ((value, direct), local) in pairs.zip(local.iter().cycle()) {
            *value += direct / local;
        }
        table
    }
}

/// Each spot's weights, as [spot, vertex].
fn reading_of(spots: &[Spot], vertices: usize) -> Matrix<f64> {
    let mut reading = Matrix::zeros(spots.len(), vertices);
    for (at, spot) in spots.iter().enumerate() {
        for (vertex, weight) in spot.corners.into_iter().zip(spot.weights) {
            reading.row_mut(at)[vertex] += weight;
        }
    }
    reading
}

impl System {
    /// Each row of `reading` weighs the vertices' potentials, by `total` in all. Gives the weights
    /// of g that make the same sum, against the skin's mean.
    fn charges(&self, mut reading: Matrix<f64>, total: impl Fn(usize) -> f64) -> Matrix<f64> {
        for at in 0..reading.shape()[0] {
            let total = total(at);
            for (entry, share) in reading.row_mut(at).iter_mut().zip(&self.shares) {
                *entry -= total * share;
            }
        }
        self.factors.solve_transposed_rows(&mut reading);
        reading
    }

    /// Each row of `reading` weighs the vertices' potentials. Gives those sums as [source, row],
    /// against the skin's mean.
    fn read(&self, reading: Matrix<f64>, sources: Emitter, vertices: &[Vec3]) -> Matrix<f64> {
        let charges = self.charges(reading, |_| 1.0);
        sources.by_batch(vertices, charges.shape()[0], |free| {
            product(free.view(), charges.view().transpose())
        })
    }

    fn at_spots(&self, mut free: Matrix<f64>, spots: &[Spot]) -> Matrix<f64> {
        self.factors.solve_rows(&mut free);
        let mut values = Vec::with_capacity(free.shape()[0] * spots.len());
        for row in free.rows() {
            let mean = dot(&row[..self.shares.len()], &self.shares);
            let at =
                |spot: &Spot| (0..3).map(|k| spot.weights[k] * row[spot.corners[k]]).sum::<f64>();
            values.extend(spots.iter().map(|spot| at(spot) - mean));
        }
        Matrix::from_vec(free.shape()[0], spots.len(), values)
    }
}
