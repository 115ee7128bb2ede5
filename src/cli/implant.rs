//! `cardiofield implant encode` and `cardiofield implant decode`

use std::path::PathBuf;

use cardiofield_base::Error;
use cardiofield_base::error::clipped;
use cardiofield_base::words::counted;
use cardiofield_formats::text::Text;
use cardiofield_formats::{atomic, csv_out, lines};
use cardiofield_measure::device::radio::{Encoder, decode};
use serde_json::json;

use super::recording::{self, Excerpt};
use super::{Console, Outcome, flags};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Turn a recorded pressure into the times of pulses, in ticks of a 1 MHz clock, one a line
    Encode {
        /// An EDF, BDF or WFDB recording
        recording: PathBuf,
        /// A channel in mmHg
        #[arg(long, value_name = "LABEL|INDEX")]
        channel: Option<String>,
        /// The file to write
        #[arg(short, long, value_name = "PULSES.txt")]
        output: PathBuf,
    },
    /// Turn such times back into pressure
    Decode {
        /// What `implant encode` wrote
        pulses: PathBuf,
        /// The file to write
        #[arg(short, long, value_name = "PRESSURE.csv")]
        output: PathBuf,
    },
}

pub(super) fn run(command: Command, console: &Console) -> Outcome {
    let (output, pulses) = match command {
        Command::Encode { recording, channel, output } => {
            flags::check_output(&output, &["txt"], [&recording])?;
            let Excerpt { channel, values, .. } = Excerpt::read(
                recording::replay(&recording)?,
                channel.as_deref(),
                0.0..f64::INFINITY,
                console,
            )?;
            if !channel.is_pressure() {
                return Err(Error::input(format!(
                    "channel `{}` is not in mmHg",
                    clipped(&channel.label)
                ))
                .in_file(&recording)
                .help("choose a pressure with --channel"));
            }
            let mut encoder = Encoder::default();
            let mut pulses = Vec::new();
            for (end, &mmhg) in
                (1..).map(|sample| 1e6 * f64::from(sample) / channel.rate_hz).zip(&values)
            {
                // Where the pressure is missing, no pulse arrives.
                pulses.extend(
                    encoder
                        .pulses(mmhg.max(0.0), end)
                        .filter(|_| !mmhg.is_nan() && !channel.clips(channel.count(mmhg))),
                );
            }
            atomic::write(&output, |out| {
                pulses.iter().try_for_each(|pulse| writeln!(out, "{pulse}"))
            })?;
            (output, pulses.len())
        }
        Command::Decode { pulses: path, output } => {
            flags::check_output(&output, &["csv"], [&path])?;
            let pulses = lines::numbers(&Text::read(&path)?)?;
            if let Some(at) = (0..pulses.len().max(2)).find(|&at| {
                pulses.get(at).is_none_or(|&pulse| {
                    pulse.fract() != 0.0 || pulse < 0.0 || at > 0 && pulse <= pulses[at - 1]
                })
            }) {
                return Err(Error::input(format!(
                    "pulse {} is missing, or not a whole count after the one before",
                    at + 1
                ))
                .in_file(&path)
                .help("give two or more times in microseconds, in order"));
            }
            atomic::write(&output, |out| {
                let mut csv = csv_out::Writer::new(out, &["time_s", "pressure_mmhg"])?;
                for pair in pulses.windows(2) {
                    for number in [pair[0] / 1e6, decode([pair[0] as u64, pair[1] as u64])] {
                        csv.number(number)?;
                    }
                    csv.end_row()?;
                }
                csv.finish()
            })?;
            (output, pulses.len())
        }
    };
    console.finish(
        &format!("Wrote {}: {}", output.display(), counted(pulses, "pulse")),
        json!({ "path": output.to_string_lossy(), "pulses": pulses }),
    )
}
