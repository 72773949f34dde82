#![doc = include_str!("../README.md")]

mod automaton_fit;
mod bounds;
mod cost;
mod fallback;
mod lsharp;
mod mealy;
mod polish;
mod reply_tree;
mod counter;
mod decompose;
mod doubt;
mod evidence;
mod hypothesis;
mod learner;
mod moves;
mod part;
mod repair;
mod search;
mod simplify;
mod situation;
mod theory;
mod witness;

pub use learner::RefusalLearner;

#[inline(always)]
pub(crate) fn tune(name: &'static str, default: f64) -> f64 {
    static ALL: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars().filter_map(|(k, v)| Some((k.strip_prefix("T_")?.to_owned(), v.parse().ok()?))).collect()
    });
    ALL.iter().find(|(k, _)| k.len() == name.len() && k == name).map_or(default, |(_, v)| *v)
}
