//! EDF+'s time-stamped annotation lists: `+onset [0x15 duration] 0x14 text 0x14 … 0x00`.

use crate::signals::Event;
use crate::text::encoding_of_labels;

const DURATION: char = '\x15';
const SEPARATOR: char = '\x14';

/// Seconds to 100 ns, which is the resolution of common readers.
fn seconds(time: f64) -> String {
    format!("{time:.7}").trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// The list with no text that begins each record and gives its time.
pub(super) fn time_stamp(time: f64) -> Vec<u8> {
    format!("+{}{SEPARATOR}{SEPARATOR}\0", seconds(time)).into_bytes()
}

pub(super) fn encode(event: &Event) -> Vec<u8> {
    let sign = if event.time_s < 0.0 { '-' } else { '+' };
    let duration = if event.duration_s > 0.0 {
        format!("{DURATION}{}", seconds(event.duration_s))
    } else {
        String::new()
    };
    let text = event.text.replace(char::is_control, " ");
    format!("{sign}{}{duration}{SEPARATOR}{text}{SEPARATOR}\0", seconds(event.time_s.abs()))
        .into_bytes()
}

/// Adds one record's events, and returns the time of its first list, or the list that is malformed.
pub(super) fn decode(bytes: &[u8], events: &mut Vec<Event>) -> Result<Option<f64>, String> {
    let mut first = None;
    for list in bytes.split(|&byte| byte == 0).filter(|list| !list.is_empty()) {
        // The standard says UTF-8, but some writers use their own code page.
        let (list, _) = encoding_of_labels(list).decode_without_bom_handling(list);
        let mut parts = list.split(SEPARATOR);
        let timing = parts.next().unwrap_or_default();
        let (onset, duration) = timing.split_once(DURATION).unwrap_or((timing, "0"));
        let number = |text: &str| {
            text.parse()
                .ok()
                .filter(|number: &f64| number.is_finite())
                .ok_or_else(|| list.to_string())
        };
        let time_s = number(onset)?;
        let duration_s = number(duration)?;
        first.get_or_insert(time_s);
        events.extend(parts.filter(|text| !text.is_empty()).map(|text| Event {
            time_s,
            duration_s,
            text: text.to_owned(),
        }));
    }
    Ok(first)
}
