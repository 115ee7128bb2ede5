//! Draws one case of a population.

use std::sync::Arc;

use cardiofield_base::geometry::Vec3;
use cardiofield_base::random::Stream;
use cardiofield_base::{Electrodes, Error, Matrix, Result};
use cardiofield_formats::text::Text;
use cardiofield_formats::toml_in::Key;
use nalgebra::Rotation3;

use super::draws::{Draws, redrawn};
use super::keys::Population;
use super::{MAX_ZONES, body};
use crate::recipe::{Recipe, cases, keys};

/// What was drawn for a case, beside its recipe.
#[derive(Debug, Clone)]
pub struct Member {
    seed: u64,
    index: usize,
    noise_uv: f64,
    /// The same names in every case of a population; NaN where a case has no such thing.
    pub labels: Vec<(String, f64)>,
}

impl Member {
    pub fn names(&self) -> Vec<String> {
        self.labels.iter().map(|(name, _)| name.clone()).collect()
    }

    pub fn values(&self) -> Vec<f64> {
        self.labels.iter().map(|(_, value)| *value).collect()
    }

    pub fn add_noise(&self, potentials: &mut Matrix, conductor: &str) {
        let mut chance = Stream::new(self.seed, &format!("noise in {conductor}"), self.index);
        for volts in potentials.as_mut_slice() {
            *volts += (1e-6 * self.noise_uv * chance.normal()) as f32;
        }
    }
}

impl Recipe {
    /// The recipe of one case of this recipe's population, with this recipe's electrodes put on its body.
    #[doc(hidden)]
    pub fn member(&self, index: usize) -> Result<Self> {
        let population = self.population().ok_or_else(|| {
            Error::input("the recipe has no population").help("add [population] with a count")
        })?;
        let seed = self.seed();
        let number = population.subject(index);
        let subject = redrawn(seed, number, "subject", |draws| self.subject(population, draws))?;
        let mut recipe = subject.value;
        let nowhere = Text::new("".as_ref(), "");
        let case = redrawn(seed, index, "case", |draws| {
            recipe.fall_ill(population, &Key::root(&nowhere), draws)
        })?;
        let noise_uv = case.value;
        let labels =
            [vec![("subject".to_owned(), number as f64)], subject.labels, case.labels].concat();
        recipe.member = Some(Arc::new(Member { seed, index, noise_uv, labels }));
        Ok(recipe)
    }

    fn subject(&self, population: &Population, draws: &mut Draws) -> Result<Self> {
        let electrodes =
            keys::Electrodes { belts: Some(1), per_belt: Some(1), ..Default::default() };
        let mut keys = keys::Recipe { population: None, electrodes, ..self.resolved.clone() };
        population.vary_body(&self.resolved, &mut keys, |label, distribution, own| {
            draws.draw(label, distribution, own)
        });
        let growth = body::growth(&self.resolved, &keys);
        let mut recipe = self.varied(keys)?;

        let placement = &population.electrodes;
        let [turn, shift] = draws.each(
            "electrodes",
            true,
            [("turn_deg", &placement.turn_deg), ("shift_mm", &placement.shift_mm)],
        );
        let scatter = draws.size("electrodes_scatter_mm", &placement.scatter_mm)?;
        if (turn + shift).is_nan() {
            return Err(Error::input("the electrodes' turn or shift was outside its bounds"));
        }
        let turn = Rotation3::from_axis_angle(&Vec3::z_axis(), turn.to_radians());
        let torso = &recipe.setting.torso;
        let mut chance = draws.stream("electrodes");
        let placed = torso.onto_skin(self.electrodes().points().map(|point| {
            let error = Vec3::from_fn(|_, _| scatter * chance.normal()) + shift * Vec3::z();
            torso.frame.foot
                + turn * (point - self.setting.torso.frame.foot).component_mul(&growth)
                + error / 1e3
        }));
        let labels = self.electrodes().labels();
        let row = |(label, at): (&String, &Vec3)| keys::Electrode {
            label: label.clone(),
            x_mm: 1e3 * at.x,
            y_mm: 1e3 * at.y,
            z_mm: 1e3 * at.z,
        };
        recipe.resolved.electrodes = keys::Electrodes {
            layout: Some(labels.iter().zip(&placed).map(row).collect()),
            ..Default::default()
        };
        recipe.setting.electrodes = Arc::new(Electrodes::new(
            labels.to_vec(),
            placed.into_iter().map(Into::into).collect(),
        ));
        Ok(recipe)
    }

    /// Gives a subject its one case, and returns the noise in µV.
    fn fall_ill(
        &mut self,
        population: &Population,
        nowhere: &Key,
        draws: &mut Draws,
    ) -> Result<f64> {
        let mut case = keys::Case { name: Population::name(draws.index), ..Default::default() };
        let count = population.zones.count.draw(0.0, draws.lot("zones")).round();
        let most = population.zones.count.check(nowhere, None)?[1].round().min(MAX_ZONES) as usize;
        draws.note("zones".into(), count);
        for number in 1..=most {
            case.zones.extend(population.zone(
                &format!("zone{number}"),
                number <= count as usize,
                draws,
            ));
        }
        let is_ectopic = 100.0 * draws.lot("ectopic").uniform() < population.ectopic_percent;
        draws.note("ectopic".into(), u8::from(is_ectopic).into());
        let [theta, phi, time_ms, speed] =
            draws.each("ectopic", is_ectopic, population.ectopic.values());
        if is_ectopic {
            case.stimuli = Some(vec![keys::Stimulus::at_angles(theta, phi, time_ms)]);
            case.ventricular_speed_m_per_s = Some(speed);
        }
        let noise_uv = draws.size("noise_uv", &population.noise_uv)?;

        let places =
            cases::Places { shape: &self.shape, atrial_extent: self.physiology.atria.extent };
        let mut doubts = Vec::new();
        self.resolved.case = vec![case];
        self.cases =
            cases::check(&nowhere.get("case"), &mut self.resolved.case, &places, &mut doubts)?;
        if !doubts.is_empty() {
            return Err(Error::input("a zone covers no cell"));
        }
        let shape = &self.shape;
        let case = &self.cases[0];
        let origin = case.stimuli.iter().flatten().next().map(|stimulus| stimulus.place);
        let on_scar = |place: &Vec3| {
            case.zones.iter().any(|zone| {
                zone.scar && zone.cells(shape).any(|(cell, _)| cell == shape.nearest_cell(place))
            })
        };
        if origin.as_ref().is_some_and(on_scar) {
            return Err(Error::input("the ectopic stimulus falls on scar"));
        }
        for number in 1..=most {
            draws.position(
                &format!("zone{number}"),
                case.zones.get(number - 1).map(|zone| shape.position(&zone.center)),
            );
        }
        draws.position("ectopic", origin.map(|place| shape.position(&place)));
        Ok(noise_uv)
    }
}

impl Population {
    /// Draws a zone if it is `present`, and notes its labels either way.
    fn zone(&self, prefix: &str, present: bool, draws: &mut Draws) -> Option<keys::Zone> {
        let [theta, phi, diameter, slowdown, border_mm, amplitude, shortening_ms] =
            draws.each(prefix, present, self.zones.sizes());
        let scar = 100.0 * draws.lot(prefix).uniform() < self.scar_percent;
        draws.note(format!("{prefix}_scar"), if present { f64::from(scar) } else { f64::NAN });
        present.then(|| keys::Zone {
            theta_deg: Some(theta),
            phi_deg: Some(phi),
            diameter_mm: Some(diameter),
            slowdown,
            border_mm,
            amplitude,
            shortening_ms,
            scar,
            ..Default::default()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Conductor;
    use crate::geometry::rings;

    fn ball(center: [f64; 3], radius: f64) -> String {
        let mesh = rings::ball(80).moved(|vertex| Vec3::from(center) + radius * vertex);
        let vertices: Vec<[f64; 3]> = mesh.vertices.iter().map(|&vertex| vertex.into()).collect();
        format!("{{ vertices_mm = {vertices:?}, triangles = {:?} }}", mesh.triangles)
    }

    #[test]
    fn members_share_boundary_elements_only_while_the_body_is_the_same() {
        let plain = format!(
            "heart = {{ cells = 200, radius_mm = 30, center_mm = [20, 40, 0] }}\n\
             electrodes = {{ belts = 2, per_belt = 5 }}\ntorso.mesh = {}\npopulation.count = 2\n",
            ball([0.0; 3], 150.0)
        );
        let lung = format!(
            "{plain}torso.region = [{{ conductivity_s_per_m = 0.05, mesh = {} }}]\n",
            ball([0.0, -70.0, 0.0], 40.0)
        );
        let fixed = format!(
            "{lung}population.torso.conductivity_s_per_m = {}",
            keys::Torso::default().conductivity_s_per_m
        );
        let field =
            |recipe: &Recipe| recipe.lead_field(Conductor::Bounded).unwrap().to_matrix().unwrap();
        for (toml, shared) in [(plain, true), (lung, false), (fixed, true)] {
            let recipe = Recipe::parse(&toml).unwrap();
            let members = [0, 1].map(|index| recipe.member(index).unwrap());
            let [a, b] =
                members.each_ref().map(|member| member.setting.torso.body.as_ref().unwrap());
            assert_eq!(Arc::ptr_eq(a, b), shared);
            for member in &members {
                let afresh = Recipe::parse(&member.to_toml()).unwrap();
                assert!(
                    cardiofield_base::matrix::relative_error(
                        field(member).as_slice(),
                        field(&afresh).as_slice()
                    ) < 1e-9
                );
            }
        }
    }
}
