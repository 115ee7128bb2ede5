//! Beats, and the structure of their rhythm.
