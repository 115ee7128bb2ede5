//! `cardiofield view`

use std::path::PathBuf;

use cardiofield_bank::Source;
use cardiofield_inverse::Estimate;
use cardiofield_measure::Replay;
use cardiofield_measure::rhythm::ecg_channel;
use cardiofield_model::{Conductor, Recipe};
use serde_json::json;

use super::acquire::Montage;
use super::flags::{self, Choice};
use super::interrupt::{self, Response};
use super::{Console, Outcome, recording, usage};
use crate::view::{Desk, Findings, Library, Server, Subject};

#[derive(clap::Args)]
pub(super) struct Flags {
    /// A bank, a recipe, a measurement, an estimate, a recording, or fieldtrip://HOST:PORT [default: the published recipe]
    file: Option<PathBuf>,
    #[command(flatten)]
    choice: Choice,
    /// For a measurement or an estimate: the bank or recipe whose --case it should equal
    #[arg(long, value_name = "FILE", requires = "file")]
    truth: Option<PathBuf>,
    /// The anatomy in which the dipole of measured maps is fitted [default: the truth's, or else the published one]
    #[arg(long, value_name = "RECIPE")]
    recipe: Option<PathBuf>,
    /// Where to listen; port 0 picks a free one [default: 127.0.0.1:8972, or a free port]
    #[arg(long, value_name = "HOST:PORT")]
    listen: Option<String>,
    /// How many times faster than real time a recording is played
    #[arg(long, value_name = "FACTOR", default_value = "1", value_parser = flags::within(1e-3, 1e9))]
    speed: f64,
    #[command(flatten, next_help_heading = "Simultaneous recordings")]
    montage: Montage,
}

fn subject(flags: Flags, console: &Console) -> Outcome<Subject> {
    let file = flags.file.as_deref();
    let case = flags.choice.case.as_deref();
    let conductor = flags.choice.conductor.as_deref();
    let other =
        flags.truth.as_ref().map(|path| flags::open_case(Some(path), case, console)).transpose()?;
    let truth = match &other {
        Some(other) => {
            Some((other, other.case(case)?, conductor.map_or(Ok(Conductor::Bounded), str::parse)?))
        }
        None => None,
    };
    let assumed = || match (&flags.recipe, &other) {
        (Some(path), _) => flags::open(Some(path), console)?.recipe(),
        (None, Some(other)) => other.recipe(),
        (None, None) => Ok(Recipe::published()),
    };
    if let Some(path) = file.filter(|path| Estimate::is_at(path)) {
        return Ok(Subject::Findings(
            Findings::of_estimate(Estimate::open(path)?, truth)
                .map_err(|error| error.in_file(path))?,
        ));
    }
    let is_live = file.is_some_and(|path| path.to_string_lossy().contains("://"));
    let signals = file.filter(|path| is_live || Replay::recognises(path));
    let source = signals.is_none().then(|| Source::open_unverified(file)).transpose()?;
    if let Some(Source::Recipe(recipe, _)) = &source {
        console.monitor.warn(recipe.warnings());
    }
    Ok(match (source, signals) {
        (Some(source), _) if source.is_measurement() => {
            Subject::Findings(Findings::of_measurement(&source, &assumed()?, truth)?)
        }
        _ if truth.is_some() => {
            return usage(
                "--truth is for a measurement or an estimate",
                "leave it out; the page compares a bank's cases",
            );
        }
        (Some(source), _) => Subject::Library(Box::new(Library::new(source, case, conductor)?)),
        (None, path) => {
            let path = path.unwrap_or("".as_ref());
            let assumed = assumed()?;
            let options = flags.montage.options(console)?;
            let device = recording::device(path)?;
            let ecg = match ecg_channel(device.channels(), options.sync_channel.as_deref()) {
                Err(error) if options.sync_channel.is_some() => {
                    return Err(error.in_file(path));
                }
                found => found.ok(),
            };
            Subject::Desk(Desk::start(
                device,
                (ecg, (!is_live).then_some(flags.speed)),
                options,
                assumed,
            ))
        }
    })
}

pub(super) fn run(flags: Flags, console: &Console) -> Outcome {
    let title = flags
        .file
        .as_ref()
        .map_or("The published recipe".into(), |path| path.display().to_string());
    let server = Server::listen(flags.listen.as_deref())?;
    let subject = subject(flags, console)?;
    let mut address = server.address;
    if !address.ip().is_loopback() {
        console.monitor.warn([
            "the page has no password, so anyone who can reach this address can see the file",
        ]);
    }
    if address.ip().is_unspecified() {
        address.set_ip(std::net::Ipv4Addr::LOCALHOST.into());
    }
    interrupt::respond_by(Response::Quit);
    let url = format!("http://{address}/");
    console.finish(
        &format!("Serving {url}\n  Open that in a browser. Stop with Ctrl-C."),
        json!({ "address": address.to_string(), "url": url }),
    )?;
    subject.serve(title, server)
}
