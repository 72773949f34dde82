//! Learns a Rust type: a pool of ten connections.
use coala_lts_core::{System, SystemError};
use coala_refusal_learner::RefusalLearner;
use coala_teachers::{Options, Session, Source};

struct Pool(u32);

#[rustfmt::skip]
impl System for Pool {
    fn actions(&self) -> Vec<String> { vec!["borrow".into(), "return".into()] }
    fn reset(&mut self) -> Result<(), SystemError> { self.0 = 10; Ok(()) }
    fn step(&mut self, action: &str) -> Result<bool, SystemError> {
        let free = self.0.checked_add_signed(if action == "borrow" { -1 } else { 1 }).filter(|&free| free <= 10);
        Ok(free.inspect(|&free| self.0 = free).is_some())
    }
}

fn main() -> Result<(), coala_teachers::Error> {
    let session = Session::new(Source::systems([Pool(10)]), Options::default())?;
    let outcome = session.learn(|teacher| RefusalLearner::new(0).learn(teacher));
    assert!(outcome.model.components().iter().any(|counter| counter.initial() == 10));
    println!(
        "{} after {} tests: {:?}",
        outcome.stats.verdict,
        outcome.stats.tests,
        outcome.model.components()
    );
    Ok(())
}
