//! Recordings and streams: making, opening and describing them, and averaging them into maps.
//!
//! Whatever reads signals takes a [`Device`](crate::Device): a file or a stream from [`open`], a
//! virtual [`Rig`](crate::Rig), or your own. A *job* does all that a command does, from names to
//! files. Opening it checks what can be checked, and running it does the long work.
//!
//! ```no_run
//! use cardiofield::recording::{AcquireJob, RecordJob, RigOptions};
//! use cardiofield::{AcquireOptions, Monitor, Recipe};
//!
//! let monitor = Monitor::silent();
//! let mut run = RigOptions::default();
//! run.case = Some("inferior-30mm".into());
//! RecordJob::open(&Recipe::published().into(), "raw.edf", &run, &monitor)?.run(&monitor)?;
//!
//! let job = AcquireJob::open("raw.edf", "measurement.h5", false, &AcquireOptions::default())?;
//! println!("{}", job.run(&monitor)?);
//! # Ok::<(), cardiofield::Error>(())
//! ```

mod rig;

pub use cardiofield_measure::acquire::{
    AcquireJob, Acquired, ChannelResponse, ChannelSweeps, Gain, InspectedSweep, Inspection,
    Interpolation, Mains, Rejection, Repair, Report as AcquireReport, SelfTest, Sweeps, Trace,
    acquire_with,
};
pub use cardiofield_measure::device::fieldtrip::{FieldTripServer, Serving};
pub use cardiofield_measure::device::{is_live, open, open_file};
pub use cardiofield_measure::recording::{
    ChannelContents, ChannelSpectrum, Contents, Excerpt, RecordingInfo, Spectra,
};
pub use cardiofield_rig::{
    Fault, MAX_DURATION as MAX_RUN_S, Origin, Purpose, Recorded, RigOptions, RigTruth, TrueChannel,
    TruePhase, TruePressures,
};
pub use rig::{RecordJob, ServeOptions, listen, open_rig};
