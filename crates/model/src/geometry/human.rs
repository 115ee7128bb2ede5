//! The built-in anatomy: two thick-walled ventricles with their cavities, and two lungs.
//!
//! The left ventricle is half an ellipsoid with its base level. The right one is a crescent on its
//! side, whose septal wall is the left one's own. Positions are in the heart's frame.

use std::f64::consts::{FRAC_PI_2, TAU};

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::position_of_max;

use super::rings::{Cup, ball, cup, joined, lid};
use super::{AtrialCell, Landmark, direction, fibonacci_lattice, mend};

/// Where the right ventricle lies, and how far round it reaches to each side.
const RIGHT: f64 = 315f64.to_radians();
const RIGHT_SPAN: f64 = 75f64.to_radians();
/// How far down it reaches, as a share of the length.
const RIGHT_DEPTH: f64 = 0.75;

#[derive(Debug, Clone, Copy)]
pub struct Ventricles {
    /// From base to apex.
    pub length: f64,
    /// The left ventricle's outer radius at the base.
    pub radius: f64,
    pub left_wall: f64,
    pub right_wall: f64,
    /// From the septum to the right free wall.
    pub right_cavity: f64,
    pub edge: f64,
}

/// Closed surfaces. The blood in each cavity shares its lining with the muscle.
pub(crate) struct Meshes {
    pub muscle: Mesh,
    pub left_cavity: Mesh,
    pub right_cavity: Mesh,
}

impl Ventricles {
    /// By the angle from the right ventricle's middle, the distance from the axis and the depth
    /// below the base. The origin is near the middle of the whole.
    fn point(&self, angle: f64, radius: f64, depth: f64) -> Vec3 {
        let towards = |angle: f64| Vec3::new((RIGHT + angle).cos(), (RIGHT + angle).sin(), 0.0);
        radius * towards(angle) - 0.4 * self.right_cavity * towards(0.0)
            + (0.35 * self.length - depth) * Vec3::z()
    }

    fn left_radius(&self, depth: f64) -> f64 {
        self.radius * (1.0 - (depth / self.length).powi(2)).max(0.0).sqrt()
    }

    /// Each of these takes a share of the way down, and of the way round.
    fn outside(&self, down: f64, turn: f64) -> Vec3 {
        let angle = TAU * (turn + 0.5).fract() - TAU / 2.0;
        let depth = self.length * (FRAC_PI_2 * down).sin();
        let bulge = 1.0
            - (angle / (1.25 * RIGHT_SPAN)).powi(2)
            - (depth / (1.16 * RIGHT_DEPTH * self.length)).powi(2);
        self.point(
            angle,
            self.left_radius(depth)
                + (self.right_cavity + self.right_wall) * bulge.max(0.0).powf(0.75),
            depth,
        )
    }

    fn left_lining(&self, down: f64, turn: f64) -> Vec3 {
        let (sin, cos) = (FRAC_PI_2 * down).sin_cos();
        self.point(
            TAU * turn,
            (self.radius - self.left_wall) * cos,
            (self.length - 0.8 * self.left_wall) * sin,
        )
    }

    /// The free wall is at turn 0, and the septum at a half.
    fn right_lining(&self, down: f64, turn: f64) -> Vec3 {
        let (sin, cos) = (FRAC_PI_2 * down).sin_cos();
        let (sideways, outwards) = (TAU * turn).sin_cos();
        let depth = RIGHT_DEPTH * self.length * sin;
        self.point(
            RIGHT_SPAN * cos * sideways,
            self.left_radius(depth) + self.right_cavity * (cos * outwards).max(0.0).powf(1.2),
            depth,
        )
    }

    /// `None` if the walls cross.
    pub fn meshes(&self) -> Option<Meshes> {
        let [outside, left, right] = [Self::outside, Self::left_lining, Self::right_lining]
            .map(|surface| cup(|down, turn| surface(self, down, turn), self.edge));
        let closed = |parts: &[&Mesh]| mend::closed(joined(parts), 0).ok().map(|(mesh, _)| mesh);
        let blood = |lining: &Cup| closed(&[&lining.mesh, &lid(&[&lining.rim], self.edge)?]);
        let base = lid(&[&outside.rim, &left.rim, &right.rim], self.edge)?;
        Some(Meshes {
            muscle: closed(&[&outside.mesh, &left.mesh, &right.mesh, &base])?,
            left_cavity: blood(&left)?,
            right_cavity: blood(&right)?,
        })
    }

    /// The atria, as a dome of cells over the base.
    pub fn atria(&self) -> Vec<AtrialCell> {
        const ON_WHOLE_SPHERE: usize = 1000;
        let radius = 1.25 * self.radius;
        let center = Vec3::z() * (0.35 * self.length - 0.35 * self.radius);
        let cell = |normal: Vec3| AtrialCell {
            place: center + radius * normal,
            patch: normal * 2.0 * TAU * radius * radius / ON_WHOLE_SPHERE as f64,
        };
        fibonacci_lattice(ON_WHOLE_SPHERE)
            .into_iter()
            .filter(|normal| normal.z > 65f64.to_radians().cos())
            .map(cell)
            .collect()
    }

    /// The sinus node and the ends of the bundle branches, m.
    pub fn landmarks(&self) -> [Landmark; 5] {
        let atria = self.atria();
        let to_node = direction(30f64.to_radians(), 270f64.to_radians());
        let node = position_of_max(atria.iter().map(|cell| cell.patch.dot(&to_node)));
        [
            Landmark { name: "sinus-node", place: atria[node].place },
            Landmark { name: "left-septum", place: self.left_lining(0.57, 0.01) },
            Landmark { name: "anterior-fascicle", place: self.left_lining(0.19, 0.2) },
            Landmark { name: "posterior-fascicle", place: self.left_lining(0.26, 0.61) },
            Landmark { name: "right-bundle", place: self.right_lining(0.34, 0.24) },
        ]
    }
}

/// The left and right lung of a torso whose half-depth, half-width and height are `size`. They
/// give way to a ball of radius `reach` around the heart.
pub fn lungs(size: Vec3, heart: Vec3, reach: f64, vertices: usize) -> [Mesh; 2] {
    let lung = |center: [f64; 3], axes: [f64; 3]| {
        let center = Vec3::from(center).component_mul(&size);
        let axes = Vec3::from(axes).component_mul(&size);
        ball(vertices).moved(|normal| {
            let ray = normal.component_mul(&axes);
            center + ray * share_before_ball(ray, heart - center, reach)
        })
    };
    [lung([-0.22, 0.56, 0.68], [0.54, 0.28, 0.24]), lung([-0.09, -0.5, 0.68], [0.69, 0.34, 0.24])]
}

/// How much of a ray from the origin lies before a ball; at least a tenth.
fn share_before_ball(ray: Vec3, center: Vec3, radius: f64) -> f64 {
    let along = center.dot(&ray) / ray.norm_squared();
    let miss_squared = (center - along * ray).norm_squared();
    let entry = along - ((radius * radius - miss_squared) / ray.norm_squared()).sqrt();
    if along > 0.0 && entry < 1.0 { entry.max(0.1) } else { 1.0 }
}
