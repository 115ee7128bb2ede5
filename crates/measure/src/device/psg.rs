//! The PSG-3 test signal: a maximal shift-register sequence, and what a low-pass makes of it.

use cardiofield_formats::signals::Event;

pub(crate) const EVENT: &str = "PSG";
pub const BITS: std::ops::RangeInclusive<u32> = 2..=20;
/// A chip is this far above or below zero, V.
const LEVEL: f64 = 0.5e-3;

/// The stages, counted from 1, whose sum feeds a register of 2, 3, … 20 bits.
const TAPS: [&[u32]; 19] = [
    &[2, 1],
    &[3, 2],
    &[4, 3],
    &[5, 3],
    &[6, 5],
    &[7, 6],
    &[8, 6, 5, 4],
    &[9, 5],
    &[10, 7],
    &[11, 9],
    &[12, 6, 4, 1],
    &[13, 4, 3, 1],
    &[14, 5, 3, 1],
    &[15, 14],
    &[16, 15, 13, 4],
    &[17, 14],
    &[18, 11],
    &[19, 6, 2, 1],
    &[20, 17],
];

/// The register's contents, from all ones.
fn states(bits: u32) -> impl Iterator<Item = u32> {
    let all = (1 << bits) - 1;
    let taps = TAPS[bits as usize - 2].iter().map(|tap| 1 << (tap - 1)).sum::<u32>();
    std::iter::successors(Some(all), move |state| {
        Some((state << 1 | (state & taps).count_ones() & 1) & all)
    })
}

/// Volts that step at even intervals from a start, and are zero before and after.
#[derive(Debug, Clone)]
pub struct Staircase {
    pub start: f64,
    pub step: f64,
    pub levels: Vec<f64>,
}

impl Staircase {
    /// One period of the sequence: 2^bits − 1 chips.
    pub fn sequence(start: f64, chip: f64, bits: u32) -> Self {
        let levels = states(bits)
            .take((1 << bits) - 1)
            .map(|state| if state & 1 == 1 { LEVEL } else { -LEVEL });
        Self { start, step: chip, levels: levels.collect() }
    }

    /// The event that announces a sequence. Its chip is a whole number of nanoseconds.
    pub fn announcement(&self) -> Event {
        let text = format!(
            "{EVENT} bits={} chip_ns={:.0}",
            (self.levels.len() + 1).ilog2(),
            1e9 * self.step
        );
        Event::new(self.start, text).lasting(self.end() - self.start)
    }

    pub fn announced(event: &Event) -> Option<Self> {
        let bits =
            event.number("bits").map(|bits| bits as u32).filter(|bits| BITS.contains(bits))?;
        let chip = event.number("chip_ns").filter(|&chip| chip >= 1.0)? / 1e9;
        (event.kind() == EVENT).then(|| Self::sequence(event.time_s, chip, bits))
    }

    pub fn end(&self) -> f64 {
        self.start + self.step * self.levels.len() as f64
    }

    /// The exact output of a first-order low-pass with time constant `lag`, which may be 0.
    pub fn through(&self, lag: f64, time: f64) -> f64 {
        if time < self.start {
            return 0.0;
        }
        let level = |index: usize| self.levels.get(index).copied().unwrap_or(0.0);
        let now = ((time - self.start) / self.step) as usize;
        let unsettled =
            (0..=now).rev().map(|index| (index, time - self.start - index as f64 * self.step));
        let unsettled = unsettled.take_while(|&(_, age)| age < 20.0 * lag && lag > 0.0);
        unsettled.fold(level(now), |output, (index, age)| {
            output - (level(index) - level(index.wrapping_sub(1))) * (-age / lag).exp()
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_register_has_the_longest_period() {
        for bits in BITS {
            let period = 1 + states(bits)
                .skip(1)
                .take_while(|&state| state != (1 << bits) - 1)
                .take(1 << bits)
                .count();
            assert_eq!(period, (1 << bits) - 1, "{bits} bits");
        }
    }

    #[test]
    fn a_step_rises_by_63_percent_in_one_time_constant() {
        let step = Staircase { start: 1.0, step: 1.0, levels: vec![2.0] };
        assert!((step.through(0.01, 1.01) - 2.0 * (1.0 - (-1f64).exp())).abs() < 1e-9);
        assert_eq!([0.5, 1.5, 2.5].map(|time| step.through(0.0, time)), [0.0, 2.0, 0.0]);
    }
}
