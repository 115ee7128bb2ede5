//! A volume heart's activation, on its outside and on the linings of its cavities.

use cardiofield_base::geometry::Mesh;
use cardiofield_figure::page::Figure;
use cardiofield_model::Beat;
use cardiofield_model::geometry::Volume;
use cardiofield_model::geometry::ventricles::Wall;

use super::heart::{SILENT, VIEWS, ZONE, time_bands};
use super::view::{PITCH, Painted, WIDTH, row};

struct Surface {
    /// For the colour bar.
    name: &'static str,
    shows: fn(Wall) -> bool,
}

/// A lesion under the lining does not show from outside, so the linings have their own row.
const SURFACES: [Surface; 2] = [
    Surface { name: "outside (ms)", shows: |_| true },
    Surface {
        name: "linings (ms)",
        shows: |wall| matches!(wall, Wall::LeftLining | Wall::RightLining),
    },
];

impl Surface {
    /// It has every node as a vertex, so that all surfaces are drawn to one scale.
    fn mesh(&self, volume: &Volume) -> Mesh {
        let facets = volume.ventricles.facets.iter().filter(|facet| (self.shows)(facet.wall));
        Mesh {
            vertices: volume.ventricles.mesh.nodes.clone(),
            triangles: facets.map(|facet| facet.corners.map(|node| node as usize)).collect(),
        }
    }
}

/// When each node of the surfaces first fires, with the lesions outlined.
pub(super) fn activation(volume: &Volume, beat: &Beat, title: &str) -> Figure {
    let subtitle = "When the wave reaches the outside of the ventricles, and below, their linings";
    let mut figure = Figure::new(WIDTH, Figure::TOP + 2.0 * PITCH + 28.0, title, subtitle);
    let first = volume.atrial_cells();
    let times: Vec<f64> =
        beat.activation_s()[first..].iter().map(|&time| 1e3 * f64::from(time)).collect();
    let lesions = &beat.zones()[first..];
    let bands = time_bands(&times);
    for (place, surface) in SURFACES.iter().enumerate() {
        let mesh = surface.mesh(volume);
        let painted = Painted { mesh: &mesh, values: &times, name: surface.name, bands: &bands };
        row(&mut figure, Figure::TOP + place as f64 * PITCH, VIEWS, painted, |figure, view| {
            figure.fill(&view.around(|node| times[node].is_nan()), SILENT);
            figure.stroke(&view.around(|node| lesions[node] > 0), ZONE, 2.0);
        });
    }
    let lesion = lesions.iter().any(|&number| number > 0).then_some(("lesion", ZONE));
    let silent = times.iter().any(|time| time.is_nan()).then_some(("never fires", SILENT));
    figure.legend([20.0, Figure::TOP + 2.0 * PITCH + 10.0], lesion.into_iter().chain(silent));
    figure
}
