//! Every built-in method, on the least and oddest inputs.

use cardiofield::solvers::{Method, Tuning};
use cardiofield::{Matrix, Model, Observation, Source, Sources, Transfer};
use cardiofield_base::random::Stream;
use proptest::prelude::*;

/// Two pyramids on a ring, or only the upper one.
fn spindle(ring: usize, is_open: bool, chance: &mut Stream) -> Sources {
    let around = (0..ring).map(|at| (std::f64::consts::TAU * at as f64 / ring as f64).sin_cos());
    let mut positions: Vec<[f64; 3]> =
        around.map(|(sin, cos)| [0.03 * cos, 0.03 * sin, 0.01 * chance.uniform()]).collect();
    let mut triangles = Vec::new();
    for &height in &[0.04, -0.04][..if is_open { 1 } else { 2 }] {
        triangles.extend((0..ring).map(|at| [at, (at + 1) % ring, positions.len()]));
        positions.push([0.0, 0.0, height]);
    }
    Sources::new(positions, triangles).unwrap()
}

proptest! {
    #![proptest_config(cardiofield_base::seeded!(40))]
    #[test]
    fn a_method_gives_finite_numbers_or_an_error(
        ring in 3usize..12, is_open: bool, is_layer: bool, electrodes in 1usize..40,
        samples in prop::sample::select(vec![1usize, 2, 3, 7, 60, 400]),
        rate in prop::sample::select(vec![20.0, 250.0, 1000.0, 30_000.0]),
        size in prop::sample::select(vec![1e-12, 1e-3, 1e4]), seed: u64,
    ) {
        let mut chance = Stream::new(seed, "test", 0);
        let sources = spindle(ring, is_open, &mut chance);
        let mut noise = |rows: usize| {
            Matrix::from_vec(rows, electrodes, (0..rows * electrodes).map(|_| chance.normal()).collect())
        };
        let mut transfer = Transfer::new(noise(sources.count()));
        transfer.source = Some(if is_layer { Source::DoubleLayer } else { Source::SurfacePotential });
        transfer.sources = Some(sources);
        let model = Model::from_transfer(transfer).unwrap();
        let wiggles = noise(samples);
        let maps = Matrix::from_fn(samples, electrodes, |sample, electrode| {
            size * wiggles.row(sample / 8)[electrode] / (1.0 + (sample as f64 / 20.0 - 2.0).powi(4))
        });
        let observation = Observation::new(maps, 0.0, rate).unwrap();
        for method in Method::all() {
            let prepared = method.solver(&Tuning::default()).prepare(&model);
            let Ok(estimate) = prepared.and_then(|solver| solver.solve(&observation)) else { continue };
            let times = [estimate.activation_s(), estimate.recovery_s()].into_iter().flatten().flatten();
            let mut all = times.chain(estimate.values().as_slice().iter().copied());
            prop_assert!(all.all(f64::is_finite), "{method}");
        }
    }
}
