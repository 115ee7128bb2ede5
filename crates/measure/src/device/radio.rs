//! What the telemetry system's transmitter and receiver agree on.

/// For its duration, nothing was received, and the channels hold their least count.
pub const DROPOUT: &str = "DROPOUT";

/// For its duration, the ECG holds a marker pulse.
pub const MARKER: &str = "MARKER";
/// A marker pulse's height in mV, and its length in s. Two are as far apart as they are long.
pub const MARKER_MV: f64 = 4.0;
pub const MARKER_SECONDS: f64 = 0.1;
pub const MAX_PHASES: usize = 26;

/// The implant codes 0 to 300 mmHg as 1000 to 1300 µs between pulses.
const SHORTEST_US: f64 = 1000.0;
const MOST_MMHG: f64 = 300.0;

/// Sends pulses, each of which sets the time to the next from the pressure at that moment.
#[derive(Debug, Default)]
pub struct Encoder {
    next_us: f64,
}

impl Encoder {
    /// The pulses before `end_us` under this pressure, as the receiver's 1 MHz clock counts them.
    pub fn pulses(&mut self, mmhg: f64, end_us: f64) -> impl Iterator<Item = u64> {
        let step = SHORTEST_US + mmhg.clamp(0.0, MOST_MMHG);
        std::iter::from_fn(move || {
            (self.next_us < end_us).then(|| {
                let next = self.next_us + step;
                std::mem::replace(&mut self.next_us, next) as u64
            })
        })
    }
}

/// The pressure that the time between two pulses stands for; NaN if one was lost or is false. The
/// clock may count one tick more or less.
pub fn decode(earlier: u64, later: u64) -> f64 {
    Some(later as f64 - earlier as f64 - SHORTEST_US)
        .filter(|mmhg| (-1.0..=MOST_MMHG + 1.0).contains(mmhg))
        .unwrap_or(f64::NAN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pressure_comes_back_within_a_tick_and_on_average_exactly() {
        for mmhg in [0.0, 97.37, 300.0] {
            let pulses: Vec<u64> = Encoder::default().pulses(mmhg, 1e6).collect();
            let decoded: Vec<f64> =
                pulses.windows(2).map(|pair| decode(pair[0], pair[1])).collect();
            assert!(
                decoded.iter().all(|value| (value - mmhg).abs() < 1.0)
                    && (cardiofield_base::matrix::mean(decoded) - mmhg).abs() < 0.002
            );
            assert!(decode(pulses[0], pulses[2]).is_nan());
        }
    }
}
