//! The method of fundamental solutions (Wang and Rudy 2006).

use std::f64::consts::PI;

use cardiofield_base::geometry::paths::spread_out;
use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::product;
use cardiofield_base::svd::Svd;
use cardiofield_base::{Matrix, Result};
use cardiofield_model::Conductor;
use cardiofield_model::geometry::Probe;

use crate::linear::{Filter, Operator, rows_scaled};
use crate::model::Body;
use crate::{Lambda, Model, Prepared, Solver, Source, Sources};

/// How far the monopoles lie inside the heart and outside the torso, as shares of their radii.
const DEPTH: f64 = 0.3;
const HEIGHT: f64 = 0.5;
const MOST_INSIDE: usize = 600;
const MOST_OUTSIDE: usize = 400;
/// The points of the skin through which no current may flow.
const MOST_ON_SKIN: usize = 1500;

/// Surface potentials as the field of monopoles inside the heart. Others outside the torso keep
/// current from crossing the skin, so it needs only points and normals, and knows no organs.
/// A transfer matrix takes the place of the outer monopoles.
#[derive(Debug, Clone, Copy, Default)]
pub struct FundamentalSolutions {
    lambda: Lambda,
}

impl FundamentalSolutions {
    /// One that chooses λ itself.
    pub fn new() -> Self {
        Self::default()
    }

    /// The same with another choice of λ than [`Lambda::Auto`].
    pub fn with_lambda(self, lambda: Lambda) -> Self {
        Self { lambda }
    }
}

impl Solver for FundamentalSolutions {
    fn name(&self) -> String {
        "mfs".into()
    }

    fn prepare(&self, model: &Model) -> Result<Prepared> {
        let lambda = self.lambda.checked()?;
        let model = model.of_source(Source::SurfacePotential, "mfs")?;
        let heart = model.surface("mfs")?;
        let inside = inner_monopoles(&heart);
        let operator = match model.body() {
            Ok(body) => in_torso(&inside, &heart.mesh, body)?,
            Err(_) => {
                model.centred()?.within(&balanced(potentials(&inside, &heart.mesh.vertices)))?
            }
        };
        let blank = model.blank();
        Ok(Prepared::new(self, &model, move |observation, monitor| {
            let solution =
                operator.solve(&observation.potentials, Filter::Tikhonov, lambda, monitor);
            Ok(blank.filled(observation, solution))
        }))
    }

    fn version(&self) -> Option<String> {
        Some(format!("{self:?}"))
    }
}

/// Under the surface, and no more than half way through whatever it encloses there.
fn inner_monopoles(heart: &Sources) -> Vec<Vec3> {
    let mesh = &heart.mesh;
    let normals = mesh.normals();
    let probe = Probe::new(mesh);
    let usual = DEPTH * heart.radius();
    let under = |vertex: usize| {
        let hits = probe.hits(mesh.vertices[vertex], -usual * normals[vertex]);
        let share = hits.filter(|&hit| hit > 0.02).fold(2.0, f64::min) / 2.0;
        mesh.vertices[vertex] - share * usual * normals[vertex]
    };
    spread_out(&mesh.vertices, MOST_INSIDE).into_iter().map(under).collect()
}

/// 1/(4πr), as [monopole, point].
fn potentials(monopoles: &[Vec3], points: &[Vec3]) -> Matrix<f64> {
    Matrix::from_fn(monopoles.len(), points.len(), |monopole, point| {
        (4.0 * PI * (points[point] - monopoles[monopole]).norm()).recip()
    })
}

/// Each monopole less the mean of all, since no net current can leave a body.
fn balanced(fields: Matrix<f64>) -> Matrix<f64> {
    fields.transposed().centred().transposed()
}

fn in_torso(inside: &[Vec3], heart: &Mesh, body: &Body) -> Result<Operator> {
    let medium = &body.channels.medium;
    let mirror = match medium.conductor {
        Conductor::Homogeneous => None,
        _ => Some(Mirror::new(inside, &medium.torso.as_body().skin)?),
    };
    let field = |points: &[Vec3]| {
        let direct = balanced(potentials(inside, points));
        let Some(Mirror { monopoles, strengths }) = &mirror else { return direct };
        let reflected = product(strengths.view(), potentials(monopoles, points).view());
        Matrix::from_view((direct.view() - reflected.view()).as_ref())
    };
    let electrodes: Vec<Vec3> = body.channels.electrodes.points().collect();
    Operator::of_patterns(&field(&heart.vertices), field(&electrodes))
}

/// The monopoles outside the torso.
struct Mirror {
    monopoles: Vec<Vec3>,
    /// Those that drive the same current through the skin as each inner one, as [inner, outer].
    strengths: Matrix<f64>,
}

impl Mirror {
    fn new(inside: &[Vec3], skin: &Mesh) -> Result<Self> {
        let normals = skin.normals();
        let [low, high] = skin.bounds();
        let height = HEIGHT * (high - low).min() / 2.0;
        let points = spread_out(&skin.vertices, MOST_ON_SKIN);
        let count = MOST_OUTSIDE.min(points.len() * 2 / 3);
        let over = |&vertex: &usize| skin.vertices[vertex] + height * normals[vertex];
        let probe = Probe::new(skin);
        // In a hollow, such as under an arm, a normal leads back to the skin.
        let is_clear = |point: &Vec3| {
            !probe.contains(point) && (probe.nearest(point).point - point).norm() > height / 2.0
        };
        let monopoles: Vec<Vec3> = points[..count].iter().map(over).filter(is_clear).collect();
        let currents = |monopoles: &[Vec3]| {
            Matrix::from_fn(monopoles.len(), points.len(), |monopole, at| {
                let way = skin.vertices[points[at]] - monopoles[monopole];
                way.dot(&normals[points[at]]) / way.norm().powi(3)
            })
        };
        let Svd { values, columns, rows } = Svd::of(&currents(&monopoles))?;
        let gain = |at: usize| Filter::Tikhonov.factor(values[at], 1e-4 * values[0]) / values[at];
        let along = product(balanced(currents(inside)).view(), rows.view().transpose());
        let strengths = product(along.view(), rows_scaled(&columns, gain).view());
        Ok(Self { monopoles, strengths })
    }
}
