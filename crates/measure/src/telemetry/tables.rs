//! A study as tables: its windows for people, and its beats as CSV.

use std::fmt;
use std::path::Path;

use cardiofield_base::Result;
use cardiofield_base::error::clipped;
use cardiofield_base::words::{fixed, table};
use cardiofield_formats::{atomic, csv_out};

use super::{Pressure, Telemetry, Window};

const PARTS: [&str; 3] = ["systolic", "diastolic", "mean"];

/// In the order of [`PARTS`].
fn parts(pressure: &Option<Pressure>) -> [f64; 3] {
    pressure.map_or([f64::NAN; 3], |known| [known.systolic, known.diastolic, known.mean])
}

fn row(window: &Window) -> Vec<String> {
    let mut row = vec![
        window.phase.clone(),
        fixed(window.start_s, 1),
        window.beats.to_string(),
        format!("{} of {}", window.regular_intervals_ms.len(), window.intervals),
        fixed(window.tolerance_percent.unwrap_or(f64::NAN), 0),
        fixed(window.heart_rate_bpm.unwrap_or(f64::NAN), 1),
    ];
    for pressure in &window.pressures_mmhg {
        let [systolic, diastolic, mean] = parts(pressure).map(|mmhg| fixed(mmhg, 0));
        row.push(format!("{systolic}/{diastolic} ({mean})"));
    }
    row
}

impl fmt::Display for Telemetry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let titles =
            ["phase", "from, s", "beats", "regular intervals", "within, %", "beats a minute"];
        let mut header = titles.map(String::from).to_vec();
        header.extend(self.pressure_channels.iter().map(|label| clipped(label) + ", mmHg"));
        let mut rows = vec![header];
        rows.extend(self.windows.iter().map(row));
        write!(f, "{}\n{}", self.counts(), table(&rows))?;
        writeln!(f, "Pressures are systolic/diastolic (mean), averaged over each window's beats.")
    }
}

impl Telemetry {
    /// Writes a row for each beat: its phase, R peak, onset and pressures.
    pub fn write_csv(&self, path: impl AsRef<Path>) -> Result<()> {
        let mut header = ["phase", "r_s", "onset_s"].map(String::from).to_vec();
        for label in &self.pressure_channels {
            header.extend(PARTS.map(|part| format!("{label}_{part}_mmhg")));
        }
        atomic::write(path.as_ref(), |out| {
            let mut csv = csv_out::Writer::new(out, &header)?;
            for beat in &self.beats {
                let phase = self.phases.iter().rfind(|phase| phase.start_s <= beat.r_s);
                csv.text(phase.map_or("", |phase| &phase.name))?;
                let times = [beat.r_s, beat.onset_s.unwrap_or(f64::NAN)];
                for number in times.into_iter().chain(beat.pressures_mmhg.iter().flat_map(parts)) {
                    csv.number((1e4 * number).round() / 1e4)?;
                }
                csv.end_row()?;
            }
            csv.finish()
        })
    }
}
