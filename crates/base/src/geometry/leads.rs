//! The 12 standard leads and Frank's three, from electrodes on the torso's wall.

use super::{Cylinder, Vec3};

pub const STANDARD: [&str; 12] =
    ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"];
pub const LEAD_II: usize = 1;
pub const FRANK: [&str; 3] = ["X", "Y", "Z"];
pub const FRANK_AXES: &str = "X left, Y feet, Z back";

/// An electrode's place on the published torso.
#[derive(Debug, Clone, Copy)]
pub struct Site {
    pub name: &'static str,
    pub azimuth_deg: f64,
    pub height_mm: f64,
}

/// Frank's left-leg electrode is LL.
pub const SITES: [Site; 15] = [
    Site { name: "RA", azimuth_deg: 270.0, height_mm: 480.0 },
    Site { name: "LA", azimuth_deg: 90.0, height_mm: 480.0 },
    Site { name: "LL", azimuth_deg: 60.0, height_mm: 20.0 },
    Site { name: "V1", azimuth_deg: 352.0, height_mm: 340.0 },
    Site { name: "V2", azimuth_deg: 10.0, height_mm: 340.0 },
    Site { name: "V3", azimuth_deg: 25.0, height_mm: 322.0 },
    Site { name: "V4", azimuth_deg: 40.0, height_mm: 304.0 },
    Site { name: "V5", azimuth_deg: 63.0, height_mm: 304.0 },
    Site { name: "V6", azimuth_deg: 88.0, height_mm: 304.0 },
    Site { name: "I", azimuth_deg: 270.0, height_mm: 304.0 },
    Site { name: "E", azimuth_deg: 0.0, height_mm: 304.0 },
    Site { name: "C", azimuth_deg: 45.0, height_mm: 304.0 },
    Site { name: "A", azimuth_deg: 90.0, height_mm: 304.0 },
    Site { name: "M", azimuth_deg: 180.0, height_mm: 304.0 },
    Site { name: "H", azimuth_deg: 180.0, height_mm: 495.0 },
];

/// The standard leads use so many of [`SITES`], from the first.
pub const ELECTRODES: usize = 9;

/// The potential at each of [`SITES`].
pub type SitePotentials = [f64; SITES.len()];

/// [`SITES`] on a torso's frame. They scale with its height; but if `heart` is the height of the
/// heart's centre, the chest's sites keep their distances from that.
pub fn site_positions(frame: &Cylinder, heart: Option<f64>) -> [Vec3; SITES.len()] {
    const PUBLISHED_HEART_MM: f64 = 333.0;
    let scale = 1e-3 * frame.height / Cylinder::PUBLISHED.height;
    let [bottom, top] = frame.ends();
    SITES.map(|Site { azimuth_deg, height_mm: z, .. }| {
        let on_chest = heart.filter(|_| (z - PUBLISHED_HEART_MM).abs() < 50.0);
        let z = on_chest.map_or(bottom + z * scale, |heart| {
            (heart + (z - PUBLISHED_HEART_MM) / 1e3).clamp(bottom, top)
        });
        frame.wall_point(azimuth_deg.to_radians(), z)
    })
}

pub(crate) fn wilson_terminal(&[r, l, f, ..]: &SitePotentials) -> f64 {
    (r + l + f) / 3.0
}

pub fn standard(sites: &SitePotentials) -> [f64; 12] {
    let [r, l, f, ..] = *sites;
    let limb = [l - r, f - r, f - l, r - (l + f) / 2.0, l - (r + f) / 2.0, f - (r + l) / 2.0];
    let wilson = wilson_terminal(sites);
    std::array::from_fn(|lead| if lead < 6 { limb[lead] } else { sites[lead - 3] - wilson })
}

/// Frank's resistor network, in the frame [`FRANK_AXES`].
pub fn frank(&[_, _, f, .., i, e, c, a, m, h]: &SitePotentials) -> [f64; 3] {
    [
        0.610 * a + 0.171 * c - 0.781 * i,
        0.655 * f + 0.345 * m - h,
        0.133 * a + 0.736 * m - 0.264 * i - 0.374 * e - 0.231 * c,
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leads_obey_einthoven_and_ignore_a_common_potential() {
        let sites: SitePotentials = std::array::from_fn(|site| (1.7 * site as f64).sin());
        let [i, ii, iii, avr, avl, avf, ..] = standard(&sites);
        assert!((i + iii - ii).abs() < 1e-12 && (avr + avl + avf).abs() < 1e-12);
        let common = [3.0; SITES.len()];
        assert!(standard(&common).iter().chain(&frank(&common)).all(|lead| lead.abs() < 1e-12));
    }
}
