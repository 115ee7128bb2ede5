//! The relative error that each check measures.

use std::f64::consts::PI;

use cardiofield_bank::Simulation;
use cardiofield_base::geometry::{Cylinder, Vec3};
use cardiofield_base::matrix::{median, norm, peak, product, relative_error};
use cardiofield_base::{Electrodes, Maps, Result};
use cardiofield_formats::csv_in::Table;
use cardiofield_formats::text::Text;
use cardiofield_model::field::bessel::Ratios;
use cardiofield_model::field::{Dipole, Medium, Region, Torso};
use cardiofield_model::geometry::{angle_between, rings};
use cardiofield_model::heart::Stimulus;
use cardiofield_model::{Case, Conductor, Recipe};

pub(super) const FEWER_SAMPLES: &str = r#"
    time = { rate_hz = 250, samples = 126 }
    case = [{ name = "zone", zones = [{ site = "inferior", diameter_mm = 30 }] }]"#;

pub(super) const AWKWARD: &str = r#"
    heart = { radius_mm = 85, center_mm = [30, 28, 330], cells = 9001 }
    electrodes = { belts = 11, per_belt = 23 }
    time = { rate_hz = 733.3, samples = 450 }
    [[case]]
    name = "zones"
    zones = [
        { site = "anteroseptal", diameter_mm = 40, border_mm = 10, amplitude = 0.7, shortening_ms = 25 },
        { theta_deg = 110, phi_deg = 20, diameter_mm = 30, scar = true },
        { site = "posterobasal", diameter_mm = 15, slowdown = 5 },
    ]"#;

fn published(conductor: Conductor) -> Medium {
    Recipe::published().setting.channels(conductor).medium
}

/// The largest error of any one value, relative to that value.
pub(super) fn reference_values(conductor: Conductor) -> Result<f64> {
    let text = Text::new("cylinder.csv".as_ref(), include_str!("../../validation/cylinder.csv"));
    let volts = format!("{conductor}_v");
    let columns = [
        "dipole_x_m",
        "dipole_y_m",
        "dipole_z_m",
        "moment_x_a_m",
        "moment_y_a_m",
        "moment_z_a_m",
        "electrode_x_m",
        "electrode_y_m",
        "electrode_z_m",
        &volts,
    ];
    let table = Table::parse(&text, &columns, usize::MAX)?;
    let medium = published(conductor);
    let error = |row| {
        let dipole = Dipole {
            position: table.numbers(row, 0)?.into(),
            moment: table.numbers(row, 3)?.into(),
        };
        let [expected] = table.numbers(row, 9)?;
        Ok(medium.potentials(&[dipole], &[table.numbers(row, 6)?.into()])?.row(0)[0] / expected
            - 1.0)
    };
    (0..table.len()).map(error).collect::<Result<Vec<f64>>>().map(peak)
}

/// A dipole at 0.9 of the radius; the largest error as a share of the map's peak.
pub(super) fn series_cut() -> Result<f64> {
    let error = |frame: Cylinder| {
        let Cylinder { radius, height, .. } = frame;
        let usual = Medium { torso: Torso::cylinder(frame), ..published(Conductor::Bounded) };
        let position = Vec3::new(0.9 * radius, 0.0, 0.7 * height);
        let dipole = [Dipole { position, moment: Vec3::new(0.5, -0.6, 0.7) }];
        let points: Vec<Vec3> = Electrodes::belts(&usual.torso.frame, 25, 48).points().collect();
        let got = usual.potentials(&dipole, &points)?.into_vec();
        let converged =
            Medium { tolerance: 1e-14, ..usual }.potentials(&dipole, &points)?.into_vec();
        Ok(peak(got.iter().zip(&converged).map(|(a, b)| a - b)) / peak(converged))
    };
    [
        Cylinder::PUBLISHED,
        Cylinder::new(0.05, 1.0),
        Cylinder::new(0.4, 0.1),
        Cylinder::new(0.015, 0.06),
    ]
    .into_iter()
    .map(error)
    .collect::<Result<Vec<f64>>>()
    .map(peak)
}

pub(super) fn bessel_values() -> f64 {
    let arguments = [0.05, 0.97, 3.0, 12.5, 53.6, 140.0, 600.0];
    let Ratios { next, scaled_first } = Ratios::new(&arguments, 60);
    peak(arguments.iter().enumerate().flat_map(|(column, &x)| {
        next.rows().enumerate().scan(
            scaled_first[column] * x.exp(),
            move |ours, (order, ratios)| {
                let error = *ours / puruspe::Inu_Knu(order as f64, x).0 - 1.0;
                *ours *= ratios[column];
                Some(error)
            },
        )
    }))
}

/// The map of all cells together, as a share of the map of half of them.
pub(super) fn closed_layer(conductor: Conductor) -> Result<f64> {
    let recipe = Recipe::parse("reference = 'average'\nelectrodes = { belts = 9, per_belt = 16 }")?;
    let rows = recipe.lead_field(conductor)?.to_matrix()?;
    let [cells, electrodes] = rows.shape();
    let sum = |cells: usize| -> Vec<f64> {
        (0..electrodes).map(|at| rows.rows().take(cells).map(|row| row[at]).sum()).collect()
    };
    Ok(norm(&sum(cells)) / norm(&sum(cells / 2)))
}

/// Far along a cylinder, a dipole acts as a uniform layer across it, whatever its place.
pub(super) fn long_cylinder() -> Result<f64> {
    let medium =
        Medium { torso: Torso::cylinder(Cylinder::new(0.1, 3.0)), ..published(Conductor::Bounded) };
    let dipole = Dipole { position: Vec3::new(0.03, -0.05, 1.4), moment: Vec3::new(0.4, 0.3, 1.0) };
    let ends = [medium.torso.frame.wall_point(1.0, 3.0), medium.torso.frame.wall_point(4.0, 0.0)];
    let volts = medium.potentials(&[dipole], &ends)?.into_vec();
    let expected = dipole.moment.z / (medium.conductivity * PI * medium.torso.frame.radius.powi(2));
    Ok(((volts[0] - volts[1]) / expected - 1.0).abs())
}

/// The largest relative error in the time from one stimulus to any other cell.
pub(super) fn great_circles() -> f64 {
    let mut recipe = Recipe::published();
    recipe.physiology.atria.extent = 0.0;
    let shape = &recipe.shape;
    let speed = recipe.physiology.ventricles.speed;
    let heart = recipe.heart();
    peak([0, 9000, 19_093, 33_333].into_iter().flat_map(|origin| {
        let direction = shape.places[origin];
        let case = Case {
            stimuli: Some(vec![Stimulus { place: direction, time: 0.0 }]),
            ..Case::default()
        };
        let times = heart.beat(&case).activation_s().into_iter().enumerate();
        times.filter(move |&(cell, _)| cell != origin).map(move |(cell, time)| {
            f64::from(time) * speed
                / (shape.radius * angle_between(&direction, &shape.places[cell]))
                - 1.0
        })
    }))
}

/// The bank's maps against moments × lead field, multiplied out in f64.
pub(super) fn tuned_against_dense(recipe: &str) -> Result<f64> {
    let recipe = Recipe::parse(recipe)?;
    let tuned = Simulation::new(&recipe, recipe.conductors())?.run(&recipe.cases()[0]);
    let moments = tuned.beat.moments(recipe.sampling()).map(f64::from);
    let error = |(&conductor, maps): (&Conductor, &Maps)| {
        let dense = product(moments.view(), recipe.lead_field(conductor)?.to_matrix()?.view());
        Ok(relative_error(maps.potentials.map(f64::from).as_slice(), dense.as_slice()))
    };
    recipe.conductors().iter().zip(&tuned.maps).map(error).collect::<Result<Vec<f64>>>().map(peak)
}

/// Of 100 cells of the published heart, on about 3800 vertices.
pub(super) fn meshed_cylinder() -> Result<f64> {
    let maps = |torso: &str| {
        Recipe::parse(&format!("reference = 'average'\nheart.cells = 100\n{torso}"))?
            .lead_field(Conductor::Bounded)?
            .to_matrix()
    };
    let meshed = maps("torso.edge_mm = 14")?;
    let series = maps("")?;
    Ok(median(
        meshed.rows().zip(series.rows()).map(|(meshed, series)| relative_error(meshed, series)),
    ))
}

/// A radial dipole at b in a ball of radius a, whose conductivity is s times that of the unit
/// sphere around it. With k = a^(2n+1), matching potential and current at a gives
/// 4πσV = Σ (2n + 1)²·b^(n−1)·P(n) / [s·(n + (n + 1)·k) + (n + 1)·(1 − k)].
pub(super) fn concentric_spheres(s: f64) -> Result<f64> {
    let a = 0.6f64;
    let b = 0.35f64;
    let skin = rings::ball(1000);
    let closed_form = |point: &Vec3| {
        let mut sum = 0.0;
        let mut below = 1.0;
        let mut legendre = point.z;
        for degree in 1..40 {
            let n = f64::from(degree);
            let k = a.powi(2 * degree + 1);
            sum += (2.0 * n + 1.0).powi(2) * b.powi(degree - 1) * legendre
                / (s * (n + (n + 1.0) * k) + (n + 1.0) * (1.0 - k));
            let next = ((2.0 * n + 1.0) * point.z * legendre - n * below) / (n + 1.0);
            below = std::mem::replace(&mut legendre, next);
        }
        sum / (4.0 * PI)
    };
    let torso = Torso::meshed(
        skin.clone(),
        vec![Region { mesh: skin.moved(|vertex| a * vertex), jump: s - 1.0 }],
    );
    let medium = Medium { torso, conductivity: 1.0, ..published(Conductor::Bounded) };
    let got = medium
        .potentials(&[Dipole { position: b * Vec3::z(), moment: Vec3::z() }], &skin.vertices)?;
    Ok(relative_error(got.as_slice(), &skin.vertices.iter().map(closed_form).collect::<Vec<_>>()))
}
