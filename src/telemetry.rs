//! Heart rate and blood pressure through the phases of a telemetry study.
//!
//! [`Telemetry::of_device`] analyses any [`Device`](crate::Device), and a [`TelemetryJob`] does all
//! that `cardiofield telemetry` does. [`implant`] codes a pressure as the implant does.

mod job;

pub use cardiofield_measure::telemetry::{
    Beat, Marker, Phase, Pressure, Telemetry, TelemetryOptions, Window, implant,
};
pub use job::{TelemetryJob, TelemetryReport};
