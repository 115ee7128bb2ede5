//! The `[population]` table as it is typed.

use std::collections::BTreeMap;

use cardiofield_formats::toml_in::table;

use super::distribution::Distribution;

pub(crate) type Distributions = BTreeMap<String, Distribution>;

table! {
    /// Many bodies, drawn around the recipe's. A distribution that is left out has a usual spread.
    Population {
        /// How many cases.
        count: i64 = 100,
        /// Consecutive cases share a body and its electrodes.
        cases_per_subject: i64 = 1,
        /// The shares of subjects that are kept out of training.
        validation_percent: f64 = 10.0,
        test_percent: f64 = 10.0,
        /// The share of cases whose beat starts at one place in the ventricles.
        ectopic_percent: f64 = 10.0,
        /// The share of zones that never fire.
        scar_percent: f64 = 0.0,
        /// Whether a bank also holds the noisy maps, which are otherwise made as they are read.
        store_noisy: bool = false,
        /// The RMS of white noise at each electrode.
        noise_uv: Distribution = Distribution::between(5.0, 25.0),
        /// radius_mm, height_mm, conductivity_s_per_m.
        torso: Distributions = Distributions::new(),
        /// width_mm, depth_mm, lungs_s_per_m.
        anatomy: Distributions = Distributions::new(),
        /// radius_mm, x_mm, y_mm, z_mm, tilt_right_deg, tilt_back_deg.
        heart: Distributions = Distributions::new(),
        /// speed_m_per_s, amplitude_mv.
        atria: Distributions = Distributions::new(),
        /// speed_m_per_s, amplitude_mv, duration_ms, transit_ms, outer_lead_ms.
        ventricles: Distributions = Distributions::new(),
        electrodes: Placement = Placement::default(),
        zones: Zones = Zones::default(),
        ectopic: Ectopic = Ectopic::default(),
    }
}

table! {
    /// How the electrodes are put on.
    Placement {
        /// All of them, around the torso's axis.
        turn_deg: Distribution = Distribution::around(0.0, 2.0),
        /// All of them, upward.
        shift_mm: Distribution = Distribution::around(0.0, 5.0),
        /// The standard deviation of each one's own error, along each axis.
        scatter_mm: Distribution = Distribution::Fixed(2.0),
    }
}

table! {
    /// Each case's ischemic zones.
    Zones {
        /// How many; rounded to a whole number.
        count: Distribution = Distribution::one_of(&[0.0, 1.0]),
        theta_deg: Distribution = Distribution::between(90.0, 165.0),
        phi_deg: Distribution = Distribution::between(0.0, 360.0),
        diameter_mm: Distribution = Distribution::between(10.0, 50.0),
        slowdown: Distribution = Distribution::between(2.0, 3.0),
        border_mm: Distribution = Distribution::Fixed(0.0),
        amplitude: Distribution = Distribution::Fixed(1.0),
        shortening_ms: Distribution = Distribution::Fixed(0.0),
    }
}

table! {
    /// An ectopic beat's one stimulus, and the speed of its wave.
    Ectopic {
        theta_deg: Distribution = Distribution::between(80.0, 170.0),
        phi_deg: Distribution = Distribution::between(0.0, 360.0),
        time_ms: Distribution = Distribution::Fixed(12.0),
        speed_m_per_s: Distribution = Distribution::between(1.2, 1.6),
    }
}

impl Zones {
    pub(super) fn sizes(&self) -> [(&'static str, &Distribution); 7] {
        [
            ("theta_deg", &self.theta_deg),
            ("phi_deg", &self.phi_deg),
            ("diameter_mm", &self.diameter_mm),
            ("slowdown", &self.slowdown),
            ("border_mm", &self.border_mm),
            ("amplitude", &self.amplitude),
            ("shortening_ms", &self.shortening_ms),
        ]
    }
}

impl Ectopic {
    pub(super) fn values(&self) -> [(&'static str, &Distribution); 4] {
        [
            ("theta_deg", &self.theta_deg),
            ("phi_deg", &self.phi_deg),
            ("time_ms", &self.time_ms),
            ("speed_m_per_s", &self.speed_m_per_s),
        ]
    }
}
