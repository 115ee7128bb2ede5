//! The model against physiology, invariants and the plain product.

use std::ops::Range;
use std::sync::LazyLock;

use cardiofield::{Bank, Conductor, Maps, Recipe};
use proptest::prelude::*;

use crate::support::{Folder, all_maps, project_file, relative_error, seeded};

static PUBLISHED: LazyLock<Vec<Maps>> = LazyLock::new(|| all_maps(&Recipe::published()));

const LEADS: [&str; 12] =
    ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"];

/// One lead in mV.
fn lead(maps: &Maps, name: &str, samples: Range<usize>) -> Vec<f32> {
    let column = LEADS.iter().position(|lead| *lead == name).unwrap();
    samples.map(|sample| 1e3 * maps.ecg().row(sample)[column]).collect()
}

fn max(values: &[f32]) -> f32 {
    values.iter().copied().fold(f32::MIN, f32::max)
}

fn min(values: &[f32]) -> f32 {
    values.iter().copied().fold(f32::MAX, f32::min)
}

/// The stretches during which some lead is above 20 µV.
fn waves(maps: &Maps) -> Vec<Range<usize>> {
    let loud: Vec<bool> =
        maps.ecg().rows().map(|row| row.iter().any(|volts| volts.abs() > 2e-5)).collect();
    let mut waves = Vec::new();
    let mut start = 0;
    for run in loud.chunk_by(|a, b| a == b) {
        if run[0] {
            waves.push(start..start + run.len());
        }
        start += run.len();
    }
    waves
}

/// The ranges are those of textbooks, for adults.
#[test]
fn the_healthy_ecg_is_normal() {
    let maps = &PUBLISHED[0];
    let [p, qrs, t] = <[_; 3]>::try_from(waves(maps)).unwrap();
    let of = |name, wave: &Range<usize>| lead(maps, name, wave.clone());
    let area = |name, wave| of(name, wave).iter().sum::<f32>();

    assert!((120..240).contains(&p.len()) && (120..220).contains(&qrs.len()), "{p:?} {qrs:?}");
    assert!(LEADS.iter().all(|name| max(&of(name, &p)) < 0.25));
    assert!(area("I", &p) > 0.0 && area("II", &p) > 0.0 && area("aVR", &p) < 0.0);
    let axis = area("aVF", &qrs).atan2(area("I", &qrs)).to_degrees();
    assert!((-30.0..90.0).contains(&axis), "{axis}");
    assert!((0.5..2.0).contains(&max(&of("II", &qrs))));
    assert!((1.0..3.0).contains(&max(&of("V5", &qrs))));
    assert!((max(&of("V1", &qrs))..3.0).contains(&-min(&of("V1", &qrs))));
    assert!(
        ["I", "II", "V4", "V5", "V6"].iter().all(|name| area(name, &t) > 0.0)
            && area("aVR", &t) < 0.0
    );

    let whole = lead(maps, "II", 0..1001);
    let r_peak = whole.iter().position(|&value| value == max(&whole)).unwrap();
    assert!(r_peak.abs_diff(333) <= 6, "{r_peak}");
}

#[test]
fn a_zone_changes_more_the_larger_it_is_and_raises_early_st_on_its_side() {
    let healthy = &PUBLISHED[0];
    let recipe = Recipe::published();
    let tilt_back = 10f64.to_radians();
    let tilt_right = 45f64.to_radians();
    for (site, phi) in [0.0f64, 90.0, 270.0, 180.0].into_iter().enumerate() {
        let sizes = &PUBLISHED[1 + 5 * site..][..5];
        let change = |maps: &Maps| {
            relative_error(maps.potentials().as_slice(), healthy.potentials().as_slice())
        };
        assert!(sizes.windows(2).all(|pair| change(&pair[1]) > 1.3 * change(&pair[0])));

        // The zone's outward normal, by Rx(45°)·Ry(−10°) written out.
        let theta = 130f64.to_radians();
        let phi = phi.to_radians();
        let [x, y, z] = [theta.sin() * phi.cos(), theta.sin() * phi.sin(), theta.cos()];
        let [x, z] =
            [x * tilt_back.cos() - z * tilt_back.sin(), x * tilt_back.sin() + z * tilt_back.cos()];
        let normal = [
            x,
            y * tilt_right.cos() - z * tilt_right.sin(),
            y * tilt_right.sin() + z * tilt_right.cos(),
        ];
        for maps in sizes {
            let rise = |at: usize| {
                (440..520)
                    .map(|t| maps.potentials().row(t)[at] - healthy.potentials().row(t)[at])
                    .sum::<f32>()
            };
            let highest = (0..1200).max_by(|&a, &b| rise(a).total_cmp(&rise(b))).unwrap();
            let position = recipe.electrodes().positions()[highest];
            let ray: Vec<f64> =
                position.iter().zip([0.036, 0.032, 0.333]).map(|(a, b)| a - b).collect();
            let cosine = ray.iter().zip(normal).map(|(a, b)| a * b).sum::<f64>()
                / ray.iter().map(|a| a * a).sum::<f64>().sqrt();
            assert!(rise(highest) > 0.0 && cosine > 0.5, "site {site}: {cosine}");
        }
    }
}

#[test]
fn a_weak_face_shifts_st_and_scar_never_fires() {
    let recipe = Recipe::load(project_file("configs/infarct.toml")).unwrap();
    let maps = all_maps(&recipe);
    let late_st = |case: usize| lead(&maps[case], "V6", 560..561)[0];
    assert!(
        late_st(0) == 0.0 && late_st(1) < -0.1 && late_st(2) > 0.1,
        "{:?}",
        [0, 1, 2].map(late_st)
    );

    let beat = recipe.heart().beat(recipe.case("healed").unwrap());
    let share = |count: usize, radius_mm: f64| {
        count as f64 / (38_186.0 * (1.0 - (radius_mm / 50.0).cos()) / 2.0)
    };
    assert!(
        (share(beat.activation_s().iter().filter(|time| time.is_nan()).count(), 15.0) - 1.0).abs()
            < 0.02
    );
    assert!(
        (share(beat.zones().iter().filter(|&&zone| zone == 1).count(), 23.0) - 1.0).abs() < 0.02
    );
}

#[test]
fn paced_and_blocked_beats_are_wide_and_an_ectopic_one_adds_a_complex() {
    let maps = all_maps(&Recipe::load(project_file("configs/beats.toml")).unwrap());
    let [sinus, paced, blocked, ectopic] = [0, 1, 2, 3].map(|case| waves(&maps[case]));
    assert!(sinus[1].len() < 110 && paced[0].len() > 120 && blocked[1].len() > 120);
    assert!(paced[0].start > 130, "a paced beat has no P wave");
    assert!(
        max(&lead(&maps[2], "V6", blocked[1].clone())) > 0.5,
        "left bundle block has a tall R in V6"
    );
    assert!(ectopic[..3] == sinus && ectopic[3].start >= 516);
}

#[test]
fn references_shift_maps_and_leave_leads_alone() {
    // Three electrodes sit on the limb sites.
    let layout = r#"heart.cells = 3000
        electrodes.layout = [
            { label = "RA", x_mm = 0, y_mm = -155, z_mm = 480 },
            { label = "LA", x_mm = 0, y_mm = 155, z_mm = 480 },
            { label = "LL", x_mm = 77.5, y_mm = 134.23394, z_mm = 20 },
            { label = "V4", x_mm = 118.73689, y_mm = 99.63208, z_mm = 304 }]"#;
    let [model, average, wilson] = ["model", "average", "wilson"].map(|name| {
        all_maps(&Recipe::parse(&format!("reference = '{name}'\n{layout}")).unwrap()).remove(0)
    });
    let shifted = |count: usize| -> Vec<f32> {
        let rows = model.potentials().rows();
        rows.flat_map(|row| {
            row.iter().map(move |volts| volts - row[..count].iter().sum::<f32>() / count as f32)
        })
        .collect()
    };
    assert!(relative_error(average.potentials().as_slice(), &shifted(4)) < 1e-5);
    assert!(relative_error(wilson.potentials().as_slice(), &shifted(3)) < 1e-5);
    assert_eq!(model.ecg(), wilson.ecg());
    let by_hand: Vec<f32> =
        wilson.potentials().rows().flat_map(|row| [row[2] - row[0], row[3]]).collect();
    let stored: Vec<f32> = model.ecg().rows().flat_map(|row| [row[1], row[9]]).collect();
    assert!(relative_error(&stored, &by_hand) < 1e-5);
}

#[test]
fn potentials_fall_with_the_torsos_conductivity() {
    let [usual, doubled] = [0.22, 0.44].map(|sigma| {
        all_maps(
            &Recipe::parse(&format!("heart.cells = 2000\ntorso.conductivity_s_per_m = {sigma}"))
                .unwrap(),
        )
        .remove(0)
    });
    let twice: Vec<f32> = doubled.potentials().as_slice().iter().map(|volts| 2.0 * volts).collect();
    assert!(relative_error(&twice, usual.potentials().as_slice()) < 1e-6);
}

proptest! {
    #![proptest_config(seeded(16))]
    #[test]
    fn a_bank_equals_its_stored_moments_times_the_lead_field(
        radius in prop_oneof![20.0..80.0, 80.0..100.0], cells in prop_oneof![50..600, 2000..6000],
        rate in 40.0..400.0, theta in 0.0..180.0, diameter in 5.0..80.0, slowdown in 1.0..8.0,
        amplitude in 0.0..1.0, scar: bool, second_beat in 200.0..600.0,
        reference in prop::sample::select(vec!["model", "average", "wilson"]),
    ) {
        let recipe = Recipe::parse(&format!(r#"
            reference = "{reference}"
            heart = {{ radius_mm = {radius}, cells = {cells} }}
            electrodes = {{ belts = 5, per_belt = 7 }}
            time = {{ rate_hz = {rate}, samples = {samples} }}
            [[case]]
            name = "zones"
            zones = [
                {{ theta_deg = {theta}, phi_deg = 20, diameter_mm = {diameter}, border_mm = 6, scar = {scar}, slowdown = {slowdown} }},
                {{ site = "anterolateral", diameter_mm = 25, amplitude = {amplitude}, shortening_ms = 40 }},
            ]
            [[case]]
            name = "twice"
            stimuli = [{{ site = "inferior", time_ms = 0 }}, {{ site = "posterobasal", time_ms = {second_beat} }}]"#,
            samples = (0.7f64 * rate) as usize,
        )).unwrap();
        let folder = Folder::new();
        let bank = Bank::build(&recipe, folder.path("b.h5"), |_| {}).unwrap();
        for conductor in [Conductor::Homogeneous, Conductor::Bounded] {
            let table = recipe.lead_field(conductor).unwrap().to_matrix().unwrap();
            for case in bank.cases() {
                let moments = bank.beat(case).unwrap().moments(bank.sampling());
                let mut dense = vec![0.0; 35 * bank.sampling().samples()];
                for (map, moments) in dense.chunks_mut(35).zip(moments.rows()) {
                    for (row, &moment) in table.rows().zip(moments) {
                        for (volts, gain) in map.iter_mut().zip(row) {
                            *volts += f64::from(moment) * gain;
                        }
                    }
                }
                let maps = bank.maps(case, conductor.name()).unwrap();
                let error = relative_error(maps.potentials().as_slice(), &dense);
                prop_assert!(error < 1e-4, "{conductor} {case}: {error}");
            }
        }
    }
}
