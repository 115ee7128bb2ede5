//! The library's recordings, rhythm and telemetry, through the public API alone.
