//! What a simulated beat says of each of an estimate's sources.

use cardiofield_base::geometry::{Mesh, Vec3};
use cardiofield_base::matrix::mean;
use cardiofield_inverse::Sources;
use cardiofield_model::geometry::{Shape, nearest};
use cardiofield_model::heart::Firing;
use cardiofield_model::{Beat, Case};

use super::{Facts, Origin};

/// The beat's clock is `lead` ahead of the estimate's.
pub(super) fn facts(
    shape: &Shape,
    case: &Case,
    beat: &Beat,
    sources: &Sources,
    lead: f64,
) -> Facts {
    let groups = sources.cells(shape);
    let mut first: Vec<Option<&Firing>> = vec![None; beat.cells()];
    for firing in beat.firings.iter().rev() {
        if !beat.is_passive(firing.cell) && !beat.waveform.is_atrial(firing.cell) {
            first[firing.cell as usize] = Some(firing);
        }
    }
    let times = |read: fn(&Firing) -> f32| {
        let time =
            |&cell: &usize| first[cell].map_or(f64::NAN, |firing| f64::from(read(firing)) - lead);
        groups.iter().map(|cells| mean(cells.iter().map(time))).collect()
    };
    let is_harmed = |cells: &Vec<usize>| {
        2 * cells.iter().filter(|&&cell| beat.zones()[cell] > 0).count() > cells.len()
    };
    let segment =
        |cell: usize| Some(shape.volume()?.ventricles.segments[cell - shape.first_vertex()].into());
    let origin = origin(shape, case).map(|position| {
        let node =
            shape.volume().map(|volume| nearest(&volume.ventricles.mesh.nodes, &[position])[0]);
        Origin { position, segment: node.and_then(|node| segment(shape.first_vertex() + node)) }
    });
    Facts {
        activation: times(|firing| firing.inner.on),
        recovery: if shape.has_point_sources() { Vec::new() } else { times(middle_of_fall) },
        segments: groups.iter().filter_map(|cells| segment(*cells.first()?)).collect(),
        lesion: groups.iter().map(is_harmed).collect(),
        places: Some(places(shape, sources, &groups)),
        origin,
    }
}

/// A meshed heart's action potential falls in two steps, of which the outer counts negatively.
fn middle_of_fall(Firing { inner, outer, .. }: &Firing) -> f32 {
    (inner.moment * inner.off - outer.moment * outer.off) / (inner.moment - outer.moment)
}

fn origin(shape: &Shape, case: &Case) -> Option<Vec3> {
    match (case.causes.origin, case.stimuli.as_deref()) {
        (Some(origin), _) => Some(origin.position),
        (_, Some([only])) => Some(shape.position(&only.place)),
        _ => None,
    }
}

/// Each source is at the middle of the cells that it stands for.
fn places(shape: &Shape, sources: &Sources, groups: &[Vec<usize>]) -> Mesh {
    let middle = |(cells, own): (&Vec<usize>, &Vec3)| match cells.len() {
        0 => *own,
        count => shape
            .position(&(cells.iter().map(|&cell| shape.places[cell]).sum::<Vec3>() / count as f64)),
    };
    let vertices = groups.iter().zip(&sources.mesh.vertices).map(middle).collect();
    Mesh { vertices, triangles: sources.triangles().into() }
}
