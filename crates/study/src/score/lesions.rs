//! A volume heart's lesions, as the centres and diameters in which solvers call zones.

use cardiofield_base::geometry::Vec3;
use cardiofield_base::matrix::mean;
use cardiofield_model::Case;
use cardiofield_model::geometry::Shape;
use cardiofield_model::geometry::ventricles::Ventricles;
use cardiofield_model::heart::volume::{Extent, Lesion};

/// Where a lesion lies in the torso, m.
#[derive(Debug, Clone, Copy)]
pub struct Footprint {
    /// From 1, as in a beat's zones.
    pub number: u16,
    pub center: Vec3,
    pub diameter: f64,
}

impl Footprint {
    /// Those of the lesions that do any harm.
    pub fn all(case: &Case, shape: &Shape) -> Vec<Self> {
        let Some(volume) = shape.volume() else { return Vec::new() };
        let harmful = (1..).zip(&case.causes.lesions).filter(|(_, lesion)| lesion.severity > 0.0);
        harmful
            .filter_map(|(number, lesion)| Self::of(number, lesion, &volume.ventricles))
            .collect()
    }

    /// Segments count as the disc that has the centre and the spread of their nodes.
    fn of(number: u16, lesion: &Lesion, ventricles: &Ventricles) -> Option<Self> {
        let segments = match &lesion.extent {
            &Extent::Around { center, radius } => {
                return Some(Self { number, center, diameter: 2.0 * radius });
            }
            Extent::Segments(segments) => segments,
        };
        let nodes = ventricles.mesh.nodes.iter().zip(&ventricles.segments);
        let within = nodes.filter(|(_, segment)| segments.contains(segment));
        let nodes: Vec<Vec3> = within.map(|(&node, _)| node).collect();
        let center = nodes.iter().sum::<Vec3>() / nodes.len() as f64;
        // A disc's mean squared distance from its centre is d²/8.
        let spread = mean(nodes.iter().map(|node| (node - center).norm_squared()));
        (!nodes.is_empty()).then(|| Self { number, center, diameter: (8.0 * spread).sqrt() })
    }
}
