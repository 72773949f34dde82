//! Learns a Rust type: a pool of ten connections.
use coala_learn::{Settings, Source, System, SystemError, learn};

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

fn main() -> Result<(), coala_learn::Error> {
    let learned = learn(Source::systems([Pool(10)]), Settings::default())?;
    let components = learned.model.as_model().map_or(&[][..], |model| model.components());
    assert!(components.iter().any(|counter| counter.initial() == 10));
    println!("{} after {} tests: {components:?}", learned.stats.verdict, learned.stats.tests);
    Ok(())
}
