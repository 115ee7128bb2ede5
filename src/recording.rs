//! Recordings and streams: making, opening and describing them.
