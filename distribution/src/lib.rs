#![doc = include_str!("../README.md")]

mod counterexample;
mod discrepancy;
mod distribution;
mod monitor;
mod observations;

pub use coala_lts_core::{Action, ActionSet, Trace};
pub use counterexample::Counterexample;
pub use discrepancy::{multiplicity_discrepancies, order_discrepancies};
pub use distribution::Distribution;
pub use monitor::Monitor;
pub use observations::Observations;
