//! `cardiofield rig record` and `cardiofield rig serve`

use std::path::PathBuf;

use super::console::quoted;
use super::interrupt::{self, Response};
use super::{Console, flags};
use crate::recording::{self, MAX_RUN_S, Purpose, RecordJob, RigOptions, ServeOptions};
use crate::{Dataset, Result};

#[derive(clap::Subcommand)]
pub(super) enum Command {
    /// Write a run as EDF+, with its truth in a separate file
    Record {
        /// A recipe or a bank, for the body [default: the published recipe]
        recipe: Option<PathBuf>,
        #[command(flatten)]
        run: Run,
        /// The recording: .edf, or .bdf for more than 16 bits
        #[arg(short, long, value_name = "RAW.edf")]
        output: PathBuf,
    },
    /// Stream a run, or replay a recording, as a FieldTrip buffer server
    Serve {
        /// A recipe or a bank, for the body; or a recording to replay [default: the published recipe]
        recipe: Option<PathBuf>,
        #[command(flatten)]
        run: Run,
        /// Where to listen; port 0 picks a free one
        #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:1972")]
        listen: String,
        /// How many times faster than real time
        #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = flags::within(1e-3, 1e9))]
        speed: f64,
    },
}

#[derive(clap::Args)]
pub(super) struct Run {
    /// The case to record
    #[arg(long, value_name = "NAME")]
    case: Option<String>,
    /// `ck2`, `ideal`, `telemetry`, or a rig file; `cardiofield recipe rig` prints one [default: ck2]
    #[arg(long, value_name = "ck2|ideal|telemetry|FILE.toml")]
    rig: Option<PathBuf>,
    /// Sets the amplifiers, the subject and every disturbance [default: the recipe's seed]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// How long to run [default: until the last plane or phase, or 60 for a simultaneous rig]
    #[arg(long, value_name = "S", value_parser = flags::within(0.1, MAX_RUN_S))]
    duration_s: Option<f64>,
    /// Feed the amplifiers the PSG-3 test signal in place of a subject, for `cardiofield self-test`
    #[arg(long, conflicts_with = "case")]
    self_test: bool,
}

impl Run {
    fn options(self) -> RigOptions {
        let mut options = RigOptions::default();
        options.case = self.case;
        options.rig = self.rig;
        options.seed = self.seed;
        options.duration_s = self.duration_s;
        options.self_test = self.self_test;
        options
    }
}

pub(super) fn run(command: Command, console: &Console) -> Result<()> {
    let monitor = console.counting("seconds");
    match command {
        Command::Record { recipe, run, output } => {
            let body = Dataset::open_or_published(recipe.as_deref(), monitor)?;
            let job = RecordJob::open(&body, &output, &run.options(), monitor)?;
            interrupt::respond_by(Response::WindUp);
            let recorded = job.run(monitor)?;
            let file = quoted(&recorded.path);
            let next = match recorded.purpose {
                Purpose::Telemetry => format!("telemetry {file}"),
                Purpose::SelfTest => format!("self-test {file}"),
                _ => format!("acquire {file} -o measurement.h5"),
            };
            console.print_and_suggest(&recorded, &[next])
        }
        Command::Serve { recipe, run, listen, speed } => {
            let options = ServeOptions { run: run.options(), listen, speed };
            let server = recording::listen(recipe.as_deref(), &options, monitor)?;
            interrupt::respond_by(Response::Quit);
            let serving = server.serving();
            console.print_as(format_args!("{serving} Stop with Ctrl-C."), serving)?;
            server.serve(monitor)
        }
    }
}
