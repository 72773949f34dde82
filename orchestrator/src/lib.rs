#![doc = include_str!("../README.md")]

mod hypergraph;
mod main_loop;
mod refinement;

pub use coala_distribution::Distribution;
pub use coala_lstar_wildcard::Minimality;
pub use main_loop::Orchestrator;
