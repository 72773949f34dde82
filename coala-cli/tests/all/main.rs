//! The `coala` program, run as its users run it.

mod commands;
mod faults;
mod journal;
mod live;
mod public_models;
mod sandbox;
mod stored;
mod workspace;
