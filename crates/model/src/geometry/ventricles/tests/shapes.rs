//! Hearts made of ellipsoids: the apex is at -z and the right ventricle at +x, so the front is +y.

use super::*;

fn within(point: Vec3, centre_x: f64, radii: [f64; 3]) -> bool {
    (point - centre_x * Vec3::x()).component_div(&Vec3::from(radii)).norm() < 1.0
}

fn in_left_wall(point: Vec3) -> bool {
    within(point, 0.0, [33.0, 33.0, 72.0]) && !within(point, 0.0, [22.0, 22.0, 62.0])
}

fn in_either_wall(point: Vec3) -> bool {
    let in_right_wall = within(point, 18.0, [46.0, 35.0, 64.0])
        && !within(point, 18.0, [40.0, 29.0, 58.0])
        && !within(point, 0.0, [33.0, 33.0, 72.0]);
    in_left_wall(point) || in_right_wall
}

fn open_heart() -> Tetrahedra {
    voxels(3.0, |point| point.z < 0.0 && in_either_wall(point))
}

#[test]
fn places_are_where_they_were_built() {
    let heart = Ventricles::new(open_heart(), Given::default()).unwrap();
    assert!(heart.frame.origin.norm() < 0.002);
    assert!(heart.frame.to_apex.z < -0.99 && heart.frame.to_right.x > 0.99);
    let node_at =
        |mm: [f64; 3]| crate::geometry::nearest(&heart.mesh.nodes, &[1e-3 * Vec3::from(mm)])[0];
    for (place, segment) in [
        ([0.0, 0.0, -69.0], 17),
        ([-6.0, 27.0, -6.0], 1),
        ([27.0, 9.0, -6.0], 2),
        ([27.0, -9.0, -6.0], 3),
        ([-6.0, -27.0, -6.0], 4),
        ([-24.0, 9.0, -33.0], 12),
        ([60.0, 0.0, -6.0], 0),
    ] {
        assert_eq!(heart.segments[node_at(place)], segment, "{place:?}");
    }
    let right_face = node_at([33.0, 0.0, -9.0]);
    assert_eq!(heart.coordinates[right_face].depth, 1.0);
    assert_eq!(heart.outwardness[node_at([27.0, 0.0, -9.0])], 0.0);
    // A right-handed helix about +z rises towards -y on the -x side.
    let inner = heart.fibres[node_at([-21.0, 0.0, -6.0])];
    assert!(inner.dot(&Vec3::new(0.0, -0.5, 0.866)).abs() > 0.9);
    for surface in heart.cavities().iter().chain([&coarse_mesh(&heart, 800)]) {
        assert_closed(surface);
    }
}

#[test]
fn position_and_rotation_do_not_matter() {
    // On a perfect grid many distances are equal, and rounding chooses among them.
    let mut mesh = open_heart();
    let mut chance = Stream::new(1, "test", 0);
    for node in &mut mesh.nodes {
        *node += 5e-5 * chance.direction();
    }
    let heart = Ventricles::new(mesh, Given::default()).unwrap();
    for seed in 0..3 {
        let moved = heart.clone().moved(&random_motion(seed));
        let found = Ventricles::new(moved.mesh.clone(), Given::default()).unwrap();
        assert!(found.frame.to_apex.dot(&moved.frame.to_apex) > 0.9999);
        assert!((found.frame.origin - moved.frame.origin).norm() < 5e-4);
        let pairs = || found.coordinates.iter().zip(&moved.coordinates);
        let errors = [
            mean(pairs().map(|(a, b)| (a.apex_to_base - b.apex_to_base).abs())),
            mean(pairs().map(|(a, b)| turn_between(a.around, b.around))),
        ];
        assert!(errors.iter().all(|&error| error < 0.001), "{errors:?}");
    }
}

#[test]
fn other_shapes_are_refused() {
    let has_lid = |point: Vec3| point.z > -6.0 && within(point, 10.0, [58.0, 45.0, 60.0]);
    for mesh in [
        voxels(4.0, |point| point.norm() < 30.0),
        voxels(4.0, |point| point.add_scalar(-2.0).norm() < 1.0),
        voxels(4.0, |point| point.z < 0.0 && in_left_wall(point)),
        voxels(3.0, |point| point.z < 0.0 && (in_either_wall(point) || has_lid(point))),
    ] {
        let error = Ventricles::new(mesh, Given::default()).unwrap_err();
        assert!(error.message().contains("two cavities"));
    }
}

#[test]
fn given_values_replace_those_found() {
    let mesh = open_heart();
    let count = mesh.nodes.len();
    let given = Given {
        fibres: Some(vec![2.0 * Vec3::x(); count]),
        apex_to_base: Some(vec![0.9; count]),
        around: Some(vec![0.6; count]),
        depth: Some(vec![0.5; count]),
        sides: Some(vec![Side::Left; count]),
    };
    let heart = Ventricles::new(mesh.clone(), given).unwrap();
    assert!(heart.fibres.iter().all(|&fibre| fibre == Vec3::x()));
    assert!(heart.segments.iter().all(|segment| [1, 17].contains(segment)));
    for (given, cause) in [
        (Given { depth: Some(vec![0.5]), ..Given::default() }, "depth has 1 values"),
        (Given { around: Some(vec![3.0; count]), ..Given::default() }, "around has the value 3"),
        (Given { fibres: Some(vec![Vec3::zeros(); count]), ..Given::default() }, "no direction"),
    ] {
        assert!(Ventricles::new(mesh.clone(), given).unwrap_err().message().contains(cause));
    }
}
