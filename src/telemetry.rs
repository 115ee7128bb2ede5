//! Heart rate and blood pressure through the phases of a telemetry study.
