//! The `coala` program, run as its users run it.

mod commands;
mod data;
mod faults;
mod findings;
mod habits;
mod journal;
mod limits;
mod live;
mod logs;
mod misread;
mod parts;
mod public_models;
mod reading;
mod sandbox;
mod stored;
mod systems;
mod using;
mod workspace;
