//! The European Data Format: EDF and EDF+ with 16-bit samples, BDF and BDF+ with 24.

mod annotations;
mod pauses;
mod reader;
mod writer;

pub use reader::Reader;
pub use writer::Writer;

/// The widths of a signal's header fields: label, transducer, unit, physical minimum and maximum,
/// digital minimum and maximum, prefiltering, samples in a record, reserved.
const SIGNAL_FIELDS: [usize; 10] = [LABEL_BYTES, 80, 8, 8, 8, 8, 8, 80, 8, 32];
/// The same for the file: version, patient, recording, date, time, header bytes, reserved, records,
/// a record's seconds, signals.
const FILE_FIELDS: [usize; 10] = [8, 80, 80, 8, 8, 8, 44, 8, 8, 4];
const BDF_VERSION: &[u8] = b"\xffBIOSEMI";

pub const LABEL_BYTES: usize = 16;
/// The count has four digits, and one signal holds the annotations.
pub const MAX_CHANNELS: usize = 9998;
/// EDFlib, and so pyedflib and EDFbrowser, opens no more signals than this.
pub const USUAL_MAX_SIGNALS: usize = 640;

/// A number in the header's eight characters.
fn eight_characters(number: f64) -> String {
    let text = |decimals: usize| {
        let text = format!("{number:.decimals$}");
        if decimals > 0 {
            text.trim_end_matches('0').trim_end_matches('.').to_owned()
        } else {
            text
        }
    };
    (0..=7).rev().map(text).find(|text| text.len() <= 8).unwrap_or_else(|| format!("{number:.1e}"))
}

/// The nearest number that a header can state. A device that keeps to such numbers means the
/// same in memory as in its file.
pub fn storable(number: f64) -> f64 {
    eight_characters(number).parse().unwrap_or(number)
}

/// The samples and seconds of a record whose rate is as near to `rate` as a header can state.
pub fn record_for(rate: f64) -> (usize, f64) {
    // Round durations come first, and win a tie.
    let round = [0.25, 0.2, 0.5, 0.1, 1.0].map(|seconds| rate * seconds);
    let round =
        round.into_iter().filter(|samples| samples.fract() == 0.0).map(|samples| samples as usize);
    let records = round.chain((0.1 * rate) as usize..=rate as usize).filter(|&samples| samples > 0);
    let error = |&(samples, seconds): &(usize, f64)| {
        (samples as f64 / seconds / rate - 1.0).abs().max(1e-14)
    };
    (records.map(|samples| (samples, storable(samples as f64 / rate))))
        .min_by(|a, b| error(a).total_cmp(&error(b)))
        .unwrap_or((1, 1.0 / rate))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::signals::{Block, Channel, Event};

    #[test]
    fn usual_rates_are_stated_exactly() {
        assert_eq!([2000.0, 250.0, 2048.0].map(record_for), [(500, 0.25), (50, 0.2), (512, 0.25)]);
        let (samples, seconds) = record_for(733.3);
        assert!((samples as f64 / seconds / 733.3 - 1.0).abs() < 1e-8);
    }

    proptest! {
        #![proptest_config(cardiofield_base::seeded!(24))]
        #[test]
        fn what_is_written_is_read_back(
            wide: bool, full_scale in 0.001f64..9000.0,
            counts in prop::collection::vec(-32768i32..32768, 15),
            events in prop::collection::vec((0u32..1500, 0u32..3, "[a-zя ]{1,30}[a-z]"), 0..400),
        ) {
            let folder = tempfile::tempdir().unwrap();
            let path = folder.path().join(if wide { "r.bdf" } else { "r.edf" });
            let most = if wide { 8_388_608.0 } else { 32_768.0 };
            let values = [-full_scale, full_scale].map(storable);
            let limits = [-most, most - 1.0];
            let span = |label, rate| Channel::new(label, "mV", rate).spanning(limits, values);
            let channels = [span("a", 10.0).with_sensor("delay_ms=0.132"), span("all zero", 4.0)];
            let widened = |&count: &i32| f64::from(count) * most / 32_768.0;
            let counts: Vec<f64> = counts.iter().map(widened).collect();
            let event = |(time, lasts, text): &(u32, u32, String)| {
                Event::new(f64::from(*time) / 1e3, text).lasting(f64::from(*lasts) / 2.0)
            };
            let mut events: Vec<Event> = events.iter().map(event).collect();
            events.sort_by(|a, b| a.time_s.total_cmp(&b.time_s));

            let mut writer = Writer::create(&path, &channels, 0.5).unwrap();
            writer.push(Block::new(vec![counts[..7].to_vec(), vec![0.0; 6]], events.clone())).unwrap();
            writer.push(Block::new(vec![counts[7..].to_vec(), vec![]], vec![])).unwrap();
            writer.finish().unwrap();

            let mut reader = Reader::open(&path).unwrap();
            prop_assert_eq!(&reader.channels, &channels);
            let whole = Block::new(vec![counts, vec![0.0; 6]], events);
            prop_assert_eq!(reader.read().unwrap(), Some(whole));
            prop_assert_eq!(reader.read().unwrap(), None);
        }
    }
}
