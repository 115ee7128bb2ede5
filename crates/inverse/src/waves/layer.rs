//! What the electrodes see of a wave on a heart's surface.
//!
//! A double layer is exact for muscle that conducts equally in all directions. Real fibres run
//! along the wall, so a front that crosses it shows less than one that travels in it. That needs
//! no fibres to imitate: with V on one face and V′ on the other, the layer is given
//! (V + V′)/2 + ρ·(V − V′)/2, where ρ is the ratio of the two conductivities, and is fitted.

use cardiofield_base::geometry::paths::spread_out;
use cardiofield_base::matrix::product;
use cardiofield_base::svd::Svd;
use cardiofield_base::{Error, Matrix, Result};

use super::routes::Routes;
use crate::gradients::add_scaled;
use crate::{Model, Quantity, Sources};

/// Weaker patterns of the lead field are lost in a model's errors.
pub(crate) const PATTERNS: usize = 16;
/// A map as the weights of the patterns.
pub(crate) type Map = [f64; PATTERNS];

/// What a source does when the wave arrives.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Stroke {
    /// A transmembrane potential.
    Rise,
    /// A potential on the surface.
    Fall,
    /// A sphere's moment, which lasts while the wave crosses the wall, s.
    Pulse { transit: f64 },
}

/// The maps of a unit rise at one place.
#[derive(Clone, Copy, Default)]
pub(crate) struct Faces {
    /// Of the mean of the wall's two faces, and of their difference.
    pub along: Map,
    pub across: Map,
}

impl Faces {
    pub fn with_ratio(&self, ratio: f64) -> Map {
        std::array::from_fn(|at| self.along[at] + ratio * self.across[at])
    }

    pub fn add(&mut self, share: f64, other: &Self) {
        add_scaled(&mut self.along, share, &other.along);
        add_scaled(&mut self.across, share, &other.across);
    }
}

/// The same for a search: `along` and then `across`, in whole lines of the processor's cache.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
pub(crate) struct Packed(pub [f32; 2 * PATTERNS]);

pub(crate) struct Layer {
    pub sources: Sources,
    pub routes: Routes,
    pub stroke: Stroke,
    /// Orthonormal, as [pattern, electrode].
    shapes: Matrix<f64>,
    /// What each pattern is multiplied by. The weak ones tell places apart, so they are raised
    /// half way to the strong.
    pub emphasis: Map,
    pub vertices: Vec<Faces>,
    pub sites: Vec<Packed>,
}

impl Layer {
    pub fn new(model: &Model, method: &str) -> Result<Self> {
        let sources = model.surface(method)?;
        let routes = Routes::new(&sources, method)?;
        let Svd { values, columns, rows } = &model.centred()?.svd;
        let count = values.len().min(PATTERNS);
        let emphasis: Map = std::array::from_fn(|at| {
            values.get(at).map_or(1.0, |value| (value / values[0] + 0.03).powf(-0.5))
        });
        let stroke = match model.quantity() {
            Quantity::SurfacePotential => Stroke::Fall,
            Quantity::Moment => Stroke::Pulse { transit: model.transit() },
            Quantity::DoubleLayer => Stroke::Rise,
            _ => {
                return Err(Error::input(format!(
                    "{method} needs to know what the matrix's sources are"
                ))
                .help("add --source double-layer or --source surface-potential"));
            }
        };
        let silent = model.atrial_sources();
        let sign = if stroke == Stroke::Fall { -1.0 } else { 1.0 };
        let own = |vertex: usize| -> Map {
            std::array::from_fn(|at| match at < count && vertex >= silent {
                true => sign * emphasis[at] * values[at] * columns.row(at)[vertex],
                false => 0.0,
            })
        };
        let vertices = faces(&routes, own);
        let mut sites = vec![Faces::default(); routes.sites.len()];
        for (faces, &site) in vertices.iter().zip(&routes.site_of) {
            sites[site].add(1.0, faces);
        }
        let packed = |site: &Faces| {
            Packed(std::array::from_fn(|at| [site.along, site.across].as_flattened()[at] as f32))
        };
        Ok(Self {
            shapes: Matrix::from_view(rows.view().subrows(0, count)),
            sites: sites.iter().map(packed).collect(),
            sources,
            routes,
            stroke,
            emphasis,
            vertices,
        })
    }

    /// From [row, electrode].
    pub fn patterns_of(&self, maps: &Matrix<f64>) -> Vec<Map> {
        let weights = product(maps.view(), self.shapes.view().transpose());
        let map = |row: &[f64]| {
            std::array::from_fn(|at| row.get(at).map_or(0.0, |weight| weight * self.emphasis[at]))
        };
        weights.rows().map(map).collect()
    }

    /// The sources at instants of waves from all over the heart, as [example, source].
    pub fn examples(&self) -> Matrix<f64> {
        const FOCI: usize = 120;
        const INSTANTS: usize = 10;
        let paces = &self.routes.paces;
        let mut values = Vec::new();
        for (at, focus) in spread_out(&self.sources.mesh.vertices, FOCI).into_iter().enumerate() {
            let times = paces[at % paces.len()].paths.lengths_from(focus);
            let last = f64::from(times.iter().copied().fold(0.0, f32::max));
            for instant in 0..INSTANTS {
                let now = (instant as f64 + 0.5) / INSTANTS as f64;
                values.extend(times.iter().map(|&time| self.value(now - f64::from(time) / last)));
            }
        }
        let count = self.sources.count();
        Matrix::from_vec(values.len() / count, count, values)
    }

    /// So long after the wave's arrival, in shares of QRS.
    fn value(&self, since: f64) -> f64 {
        match self.stroke {
            Stroke::Pulse { .. } => (-(since / 0.15).powi(2)).exp(),
            _ => (since / 0.05).tanh(),
        }
    }
}

fn faces(routes: &Routes, own: impl Fn(usize) -> Map) -> Vec<Faces> {
    let mut faces = vec![Faces::default(); routes.opposite.len()];
    for (vertex, shares) in routes.opposite.iter().enumerate() {
        let map = own(vertex);
        faces[vertex].add(0.5, &Faces { along: map, across: map });
        for share in shares {
            let opposed = Faces { along: map, across: map.map(|weight| -weight) };
            faces[share.vertex].add(0.5 * share.weight, &opposed);
        }
    }
    faces
}
