//! Tests of the library's public API and of the command, in one program so that it links once.

mod analyses;
mod anatomy;
mod bad_input;
mod bank_file;
mod body;
mod body_files;
mod body_uses;
mod commands;
mod inverse;
mod library;
mod network;
mod physics;
mod population;
mod recordings;
mod rhythm;
mod round_trip;
mod signals_api;
mod solvers;
mod structure;
mod study;
mod support;
mod telemetry;
mod view;
