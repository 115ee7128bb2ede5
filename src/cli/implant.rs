//! `cardiofield implant encode` and `cardiofield implant decode`

use std::path::PathBuf;

use super::Console;
use crate::Result;
use crate::telemetry::implant;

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

pub(super) fn run(command: Command, console: &Console) -> Result<()> {
    console.print(&match command {
        Command::Encode { recording, channel, output } => {
            implant::encode_file(recording, channel.as_deref(), output, &console.monitor)?
        }
        Command::Decode { pulses, output } => implant::decode_file(pulses, output)?,
    })
}
