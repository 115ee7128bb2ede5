//! `cardiofield rig record` and `cardiofield rig serve`

use std::path::{Path, PathBuf};

use cardiofield_base::error::rounded;
use cardiofield_base::words::counted;
use cardiofield_base::{Error, Progress, Result};
use cardiofield_formats::atomic::Draft;
use cardiofield_formats::{edf, extension};
use cardiofield_measure::device::fieldtrip::{SCHEME, Server};
use cardiofield_measure::device::{Limited, fastest_rate};
use cardiofield_measure::{Device, Replay};
use cardiofield_rig::{MAX_DURATION, Rig, RigSettings};
use serde_json::json;

use super::console::{program, quoted};
use super::interrupt::{self, Response};
use super::{Console, Outcome, flags, usage};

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
    #[arg(long, value_name = "S", value_parser = flags::within(0.1, MAX_DURATION))]
    duration_s: Option<f64>,
    /// Feed the amplifiers the PSG-3 test signal in place of a subject, for `cardiofield self-test`
    #[arg(long, conflicts_with = "case")]
    self_test: bool,
}

impl Run {
    fn rig(&self, recipe: Option<&PathBuf>, console: &Console) -> Result<Rig> {
        let settings =
            RigSettings::find(self.rig.as_deref().unwrap_or("ck2".as_ref()), "".as_ref())?;
        let source = flags::open_case(recipe, self.case.as_deref(), console)?;
        let recipe = source.recipe()?;
        let case = (!self.self_test)
            .then(|| recipe.case(source.case(self.case.as_deref())?))
            .transpose()?;
        let rig = Rig::build(
            &recipe,
            case,
            &settings,
            self.seed.unwrap_or(recipe.seed()),
            self.duration_s,
        )?;
        console.monitor.warn(rig.warnings());
        Ok(rig)
    }
}

pub(super) fn run(command: Command, console: &Console) -> Outcome {
    match command {
        Command::Record { recipe, run, output } => {
            flags::check_output(&output, &["edf", "bdf"], &recipe)?;
            let rig = run.rig(recipe.as_ref(), console)?;
            let next = if rig.is_telemetry() {
                "telemetry"
            } else if run.self_test {
                "self-test"
            } else {
                "acquire"
            };
            record(rig, &output, next, console)
        }
        Command::Serve { recipe, run, listen, speed } => {
            match recipe.as_deref().filter(|path| Replay::recognises(path)) {
                Some(_)
                    if run.case.is_some()
                        || run.rig.is_some()
                        || run.seed.is_some()
                        || run.self_test =>
                {
                    usage(
                        "a recording is replayed as it is",
                        "leave out --case, --rig, --seed and --self-test",
                    )
                }
                Some(path) => {
                    let replay = Replay::open(path)?;
                    console.monitor.warn(replay.warnings());
                    serve(
                        &mut Limited::new(Box::new(replay), run.duration_s, console.monitor.flag()),
                        &listen,
                        speed,
                        console,
                    )
                }
                None => serve(&mut run.rig(recipe.as_ref(), console)?, &listen, speed, console),
            }
        }
    }
}

fn record(mut rig: Rig, output: &Path, next_command: &str, console: &Console) -> Outcome {
    let channels = rig.channels().len();
    if rig.bits() > 16 && extension(output) == "edf" {
        return usage(
            format!("EDF holds 16 bits, and this converter has {}", rig.bits()),
            "end the name in .bdf",
        );
    }
    if channels > edf::MAX_CHANNELS {
        return Err(Error::input(format!(
            "EDF holds {} channels, and this rig has {channels}",
            edf::MAX_CHANNELS
        ))
        .help("use fewer electrodes"));
    }
    if channels >= edf::USUAL_MAX_SIGNALS {
        console.monitor.warn([format!(
            "pyedflib opens at most {} signals, and with the annotations this file has {}",
            edf::USUAL_MAX_SIGNALS,
            channels + 1
        )]);
    }
    let mut file = edf::Writer::create(output, rig.channels(), rig.record_seconds())?;
    let show = {
        let monitor = console.counting("seconds");
        move |news: crate::Progress| monitor.report(news)
    };
    let mut records = 0;
    let mut clipped = 0;
    let total = rig.duration_s();
    let mut seconds = 0.0;
    interrupt::respond_by(Response::WindUp);
    while let Some(block) = rig.read()? {
        let clips = |(channel, counts): (&cardiofield_formats::signals::Channel, &Vec<f64>)| {
            counts.iter().filter(|&&count| channel.clips(count)).count()
        };
        clipped += rig.channels().iter().zip(&block.counts).map(clips).sum::<usize>();
        file.push(block)?;
        records += 1;
        seconds = f64::from(records) * rig.record_seconds();
        show(Progress::advanced(
            if seconds < total { seconds as usize } else { total.ceil() as usize },
            total.ceil() as usize,
        ));
        if console.monitor.is_stopped() {
            show(Progress::Warning(&format!(
                "interrupted: the last {} s of the run are missing",
                rounded(total - seconds)
            )));
            break;
        }
    }
    let truth = rig.truth();
    let truth_path = output.with_extension("truth.json");
    let draft = Draft::create(&truth_path)?.fill(|out| writeln!(out, "{truth:#}"))?;
    file.finish().and_then(|()| draft.publish())?;
    // In telemetry, a dropout holds the least count too.
    if clipped > 0 && !rig.is_telemetry() {
        console
            .monitor
            .warn([format!("{} clipped; OVERRANGE events mark where", counted(clipped, "sample"))]);
    }

    let next = format!(
        "{} {next_command} {}{}",
        program(),
        quoted(output),
        if next_command == "acquire" { " -o measurement.h5" } else { "" }
    );
    let beats = truth["beats_s"].as_array().map_or(0, Vec::len);
    let faults = truth["faults"].as_array().map_or(0, Vec::len);
    let summary = format!(
        "Wrote {}: {channels} channels, {} s\nWrote {}: {} and {}\nNext, try:\n  {next}",
        output.display(),
        rounded(seconds),
        truth_path.display(),
        counted(beats, "beat"),
        counted(faults, "injected fault"),
    );
    let json = json!({
        "path": output.to_string_lossy(), "truth": truth_path.to_string_lossy(), "channels": channels, "duration_s": seconds, "beats": beats, "clipped_samples": clipped,
    });
    console.finish(&summary, json)
}

fn serve(device: &mut dyn Device, address: &str, speed: f64, console: &Console) -> Outcome {
    let server = Server::listen(address, device.channels())?;
    if !server.address.ip().is_loopback() {
        console.monitor.warn(["the protocol has no password, so anyone who can reach this address can read the signals"]);
    }
    interrupt::respond_by(Response::Quit);
    let url = format!("{SCHEME}{}", server.address);
    let channels = device.channels().len();
    let rate = fastest_rate(device.channels());
    let summary = format!(
        "Serving {url}\n  {} at {} Hz, {speed} times real time. Stop with Ctrl-C.",
        counted(channels, "channel"),
        rounded(rate)
    );
    console.finish(&summary, json!({ "address": server.address.to_string(), "url": url, "channels": channels, "rate_hz": rate }))?;
    let seconds = server.play(device, speed)?;
    status(
        console,
        format_args!(
            "The run ended after {} s. Its newest samples are still served.",
            rounded(seconds)
        ),
    );
    loop {
        std::thread::park();
    }
}

fn status(console: &Console, line: impl std::fmt::Display) {
    console.monitor.report(crate::Progress::Status(&line.to_string()));
}
