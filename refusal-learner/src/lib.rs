#![doc = include_str!("../README.md")]

mod automaton_fit;
mod bounds;
mod contest;
mod cost;
mod counter;
mod decompose;
mod doubt;
mod evidence;
mod fallback;
mod habits;
mod hypothesis;
mod learner;
mod lsharp;
mod mealy;
mod moves;
mod part;
mod polish;
mod repair;
mod reply_tree;
mod search;
mod simplify;
mod situation;
mod theory;
mod walker;
mod witness;

pub use learner::RefusalLearner;
