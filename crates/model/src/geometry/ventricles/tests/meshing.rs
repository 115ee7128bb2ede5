//! Making and checking tetrahedra.

use super::super::tetrahedra::quality;
use super::*;
use crate::geometry::rings;

fn ball(radius: f64) -> Mesh {
    rings::ball(3000).moved(|vertex| radius * vertex)
}

#[test]
fn a_ball_is_filled_with_sound_elements_up_to_its_surface() {
    let surface = ball(0.02);
    let mesh = Tetrahedra::fill(&surface, 0.002).unwrap();
    let exact = 4.0 / 3.0 * std::f64::consts::PI * 0.02f64.powi(3);
    assert!((0.99..1.0).contains(&(mesh.volume() / exact)));
    assert!(mesh.elements.iter().all(|&element| quality(mesh.corners(element)) > 0.15));
    let boundary = mesh.boundary();
    for &node in boundary.as_flattened() {
        assert!((mesh.nodes[node as usize].norm() - 0.02).abs() < 5e-5);
    }
    assert!((enclosed(&mesh.surface(boundary)) / mesh.volume() - 1.0).abs() < 1e-9);
    let elements = mesh.elements.iter().map(|element| element.map(|node| node as usize));
    assert_eq!(Tetrahedra::checked(mesh.nodes.clone(), elements.collect(), 0).unwrap(), mesh);
    assert_eq!(Tetrahedra::fill(&surface, 0.002).unwrap(), mesh);
}

#[test]
fn gradients_reproduce_a_linear_function() {
    let mesh = Tetrahedra::fill(&ball(0.005), 0.002).unwrap();
    let slope = Vec3::new(1.0, -2.0, 3.0);
    for (index, &nodes) in mesh.elements.iter().enumerate() {
        let terms = mesh.corners(nodes).into_iter().zip(mesh.element(index).gradients);
        let found: Vec3 = terms.map(|(corner, gradient)| slope.dot(&corner) * gradient).sum();
        assert!((found - slope).norm() < 1e-9);
    }
}

#[test]
fn a_surface_in_the_wrong_unit_is_refused() {
    for (radius, cause) in [(2e-5, "too small"), (20.0, "too large")] {
        assert!(Tetrahedra::fill(&ball(radius), 0.002).unwrap_err().message().contains(cause));
    }
}

/// Nodes 0 to 2 are a triangle, 3 and 5 are above it, and 4 is below.
fn nodes() -> Vec<Vec3> {
    vec![Vec3::zeros(), Vec3::x(), Vec3::y(), Vec3::z(), -Vec3::z(), Vec3::repeat(1.0)]
}

#[test]
fn the_other_convention_is_turned() {
    let mesh = Tetrahedra::checked(nodes()[..5].to_vec(), vec![[0, 2, 1, 3], [0, 1, 2, 4]], 0);
    assert!((mesh.unwrap().volume() - 1.0 / 3.0).abs() < 1e-12);
}

#[test]
fn each_fault_is_named() {
    let refused = |nodes: Vec<Vec3>, elements: &[[usize; 4]], cause: &str| {
        let error = Tetrahedra::checked(nodes, elements.to_vec(), 1).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    };
    let above = [0, 1, 2, 3];
    let below = [0, 2, 1, 4];
    refused(nodes(), &[], "no tetrahedra");
    refused(nodes(), &[above, [0, 1, 2, 6]], "element 2 names a node beyond");
    refused(nodes(), &[above, [0, 1, 3, 4]], "element 2 is flat");
    refused(nodes(), &[above, below, [1, 3, 2, 5]], "element 3 is inverted");
    refused(nodes(), &[above, [0, 1, 2, 5]], "element 2 is inverted: it folds");
    refused(nodes(), &[above, below, [0, 1, 2, 5]], "nodes 1, 2 and 3 is shared by 3");
    refused(nodes(), &[above], "node 5 is unused: no element has it (the first of 2)");
    refused(vec![Vec3::repeat(f64::NAN); 4], &[above], "node 1 has a coordinate");
    let apart = [0.0, 5.0].map(|by| nodes().into_iter().take(4).map(move |at| at.add_scalar(by)));
    refused(apart.into_iter().flatten().collect(), &[above, [4, 5, 6, 7]], "2 pieces");
}
