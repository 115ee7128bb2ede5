//! A file or a stream, shown in a browser. The page itself is in the repository's `viewer/`.
//!
//! ```no_run
//! use cardiofield::Monitor;
//! use cardiofield::view::{ViewOptions, Viewer};
//!
//! let monitor = Monitor::silent();
//! let viewer = Viewer::open(Some("bank.h5".as_ref()), &ViewOptions::default(), &monitor)?;
//! println!("{}", viewer.page().url);
//! viewer.serve(&monitor)?;
//! # Ok::<(), cardiofield::Error>(())
//! ```

mod desk;
mod findings;
mod heart;
mod library;
mod open;
mod paced;
mod packet;
mod page;
mod scene;
mod server;
mod subject;
mod tape;

use std::fmt;
use std::net::{Ipv4Addr, SocketAddr};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use cardiofield_base::error::check_range;
use cardiofield_measure::checks::SPEEDS;
use hyper::StatusCode;
use serde::Serialize;

use crate::{AcquireOptions, Device, Error, Monitor, Result};
use server::{Reply, Server};
use subject::Subject;

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// What to show, and where.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct ViewOptions {
    /// The case that the page opens on, or that of the truth.
    pub case: Option<String>,
    /// Likewise its conductor: `bounded`, which is the default, or `homogeneous`.
    pub conductor: Option<String>,
    /// For a measurement or an estimate: the bank or recipe whose case it should equal.
    pub truth: Option<PathBuf>,
    /// The anatomy in which the dipole of measured maps is fitted. By default it is the truth's, or
    /// else the published one.
    pub recipe: Option<PathBuf>,
    /// `HOST:PORT`, where port 0 picks a free one. By default it is `127.0.0.1:8972`, or a free port.
    pub listen: Option<String>,
    /// How many times faster than real time a recording is played.
    pub speed: f64,
    /// How a recording or a stream is averaged. Which sweeps to keep or reject is chosen on the page.
    pub acquire: AcquireOptions,
    /// A CSV layout, which replaces that of `acquire`.
    pub layout: Option<PathBuf>,
}

impl Default for ViewOptions {
    fn default() -> Self {
        Self {
            case: None,
            conductor: None,
            truth: None,
            recipe: None,
            listen: None,
            speed: 1.0,
            acquire: AcquireOptions::default(),
            layout: None,
        }
    }
}

/// Where a browser finds a [`Viewer`].
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Page {
    /// With the port that was picked.
    pub address: SocketAddr,
    /// What to open.
    pub url: String,
}

impl fmt::Display for Page {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Serving {}\n  Open that in a browser.", self.url)
    }
}

/// The server of `cardiofield view`. It holds its port from the moment it is made.
pub struct Viewer {
    title: String,
    subject: Subject,
    server: Server,
    page: Page,
}

impl Viewer {
    /// Opens a bank, a recipe, a measurement, an estimate, a recording or `fieldtrip://HOST:PORT`;
    /// with none, the published recipe. The monitor is warned of options that do not apply to it.
    pub fn open(file: Option<&Path>, options: &ViewOptions, monitor: &Monitor) -> Result<Self> {
        let title = file.map_or("The published recipe".into(), |path| path.display().to_string());
        Self::new(title, options, monitor, || open::file(file, options, monitor))
    }

    /// Shows your own device, no faster than the options' speed.
    pub fn of_device(
        device: Box<dyn Device + Send>,
        title: &str,
        options: &ViewOptions,
        monitor: &Monitor,
    ) -> Result<Self> {
        Self::new(title.into(), options, monitor, || open::device(device, options, monitor))
    }

    fn new(
        title: String,
        options: &ViewOptions,
        monitor: &Monitor,
        open: impl FnOnce() -> Result<Subject>,
    ) -> Result<Self> {
        check_range("speed", options.speed, SPEEDS)?;
        options.acquire.check()?;
        let server = Server::listen(options.listen.as_deref())?;
        let subject = open()?;
        let mut address = server.address;
        if !address.ip().is_loopback() {
            monitor.warn([
                "the page has no password, so anyone who can reach this address can see the file",
            ]);
        }
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        Ok(Self {
            title,
            subject,
            server,
            page: Page { address, url: format!("http://{address}/") },
        })
    }

    /// Where to point a browser.
    pub fn page(&self) -> &Page {
        &self.page
    }

    /// Answers browsers until the monitor is stopped.
    pub fn serve(self, monitor: &Monitor) -> Result<()> {
        let Self { title, subject, server, .. } = self;
        let failure = |cause: &dyn fmt::Display| {
            Error::input(format!("cannot start the server: {cause}")).help("lower --threads")
        };
        // The caller's pool would lose a thread to waiting for requests.
        let pool =
            rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
        let pool = Arc::new(pool.map_err(|cause| failure(&cause))?);
        if let Subject::Desk(desk) = &subject {
            desk.keep_averaging(pool.clone());
        }
        let is_desk = matches!(subject, Subject::Desk(_));
        let answer = move |path: &str, body: Option<&[u8]>| match (path, body, page::file(path)) {
            // The desk only looks things up, and must not wait for its averaging.
            ("/ask", Some(body), _) if is_desk => subject.reply(&title, body),
            ("/ask", Some(body), _) => pool.install(|| subject.reply(&title, body)),
            (_, None, Some(reply)) => reply,
            _ => Reply::refusal(StatusCode::NOT_FOUND, "there is no such page"),
        };
        server.run(Arc::new(answer), monitor).map_err(|cause| failure(&cause))
    }
}
