//! The 12 standard leads and Frank's three, from electrodes on the torso's wall.

use super::{Cylinder, Vec3};

pub const STANDARD: [&str; 12] =
    ["I", "II", "III", "aVR", "aVL", "aVF", "V1", "V2", "V3", "V4", "V5", "V6"];
pub const LEAD_II: usize = 1;
pub const FRANK: [&str; 3] = ["X", "Y", "Z"];
pub const FRANK_AXES: &str = "X left, Y feet, Z back";

/// Name, azimuth in degrees and height in mm on the published torso. Frank's left-leg
/// electrode is LL.
pub const SITES: [(&str, f64, f64); 15] = [
    ("RA", 270.0, 480.0),
    ("LA", 90.0, 480.0),
    ("LL", 60.0, 20.0),
    ("V1", 352.0, 340.0),
    ("V2", 10.0, 340.0),
    ("V3", 25.0, 322.0),
    ("V4", 40.0, 304.0),
    ("V5", 63.0, 304.0),
    ("V6", 88.0, 304.0),
    ("I", 270.0, 304.0),
    ("E", 0.0, 304.0),
    ("C", 45.0, 304.0),
    ("A", 90.0, 304.0),
    ("M", 180.0, 304.0),
    ("H", 180.0, 495.0),
];

/// The potential at each of [`SITES`].
pub type SitePotentials = [f64; SITES.len()];

/// [`SITES`] on a torso's frame. They scale with its height; but if `heart` is the height of the
/// heart's centre, the chest's sites keep their distances from that.
pub fn site_positions(frame: &Cylinder, heart: Option<f64>) -> [Vec3; SITES.len()] {
    const PUBLISHED_HEART_MM: f64 = 333.0;
    let scale = 1e-3 * frame.height / Cylinder::PUBLISHED.height;
    let [bottom, top] = frame.ends();
    SITES.map(|(_, azimuth, z)| {
        let on_chest = heart.filter(|_| (z - PUBLISHED_HEART_MM).abs() < 50.0);
        let z = on_chest.map_or(bottom + z * scale, |heart| {
            (heart + (z - PUBLISHED_HEART_MM) / 1e3).clamp(bottom, top)
        });
        frame.wall_point(azimuth.to_radians(), z)
    })
}

pub fn wilson_terminal(&[r, l, f, ..]: &SitePotentials) -> f64 {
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
