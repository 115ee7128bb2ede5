//! The CK-2's names and fixed sizes, which its operator's software knows as well as the instrument.

/// The frame's electrodes: 15° apart in front and on the left, 30° behind and on the right.
pub const AZIMUTHS_DEG: [f64; 19] = [
    -60.0, -45.0, -30.0, -15.0, 0.0, 15.0, 30.0, 45.0, 60.0, 75.0, 90.0, 105.0, 120.0, 135.0,
    150.0, 180.0, 210.0, 240.0, 270.0,
];
/// The multiplexer visits the electrodes and then lead II, this far apart, s.
pub const CHANNEL_STEP: f64 = 0.132e-3;
pub const SWEEP_SAMPLES: usize = 512;
pub const MAX_PLANES: usize = 60;
pub const LEAD_II: &str = "II";

/// The label of an electrode's potential, from its index.
pub fn electrode_label(index: usize) -> String {
    format!("E{}", index + 1)
}

/// The label of an electrode's distance from the frame's axis.
pub fn radius_label(index: usize) -> String {
    format!("R{}", index + 1)
}

/// The height of a calibration pulse, V.
pub const PULSE: f64 = 1e-3;

// The kinds of event. docs/rig.md gives their order.
/// The operator starts the first plane.
pub const START: &str = "START";
/// The frame has reached the next plane.
pub const KPR: &str = "KPR";
/// Follows either, with `index=`, `of=` and `z_mm=`.
pub const PLANE: &str = "PLANE";
/// For its duration, the inputs carry calibration pulses.
pub const KAL: &str = "KAL";
/// A sweep begins.
pub const ACP: &str = "ACP";
/// One of the five readings of the radii.
pub const RADII: &str = "RADII";
/// The plane is done.
pub const KM: &str = "KM";
/// For its duration, the subject is out of position.
pub const POSTURE: &str = "POSTURE";
/// Names channels that have begun to clip.
pub const OVERRANGE: &str = "OVERRANGE";
