//! Runs in which the clock goes just to a row's deadline, or stops one unit before it. Random steps seldom do.

use coala_rules::DataModel;
use coala_rules::data::syntax::{Effect, Expr};
use coala_signature::{Argument, Sort, Step, Value};
use fastrand::Rng;

use super::drawing::{extend_from, next_label};
use super::played::Played;
use super::tuning::{DEADLINE_TAIL, MOST_TICKS};

/// An input that ages a table.
pub(super) struct Clock {
    input: usize,
    table: usize,
    /// The time that each step takes, unless that is its argument.
    fixed: Option<i64>,
}

impl Clock {
    pub fn all(model: &DataModel) -> Vec<Self> {
        let mut clocks = Vec::new();
        for (input, rules) in model.rules().iter().enumerate() {
            let arguments = model.signature().templates()[input].holes().len();
            for statement in rules.iter().flat_map(|rule| &rule.statements) {
                match (&statement.effect, arguments) {
                    (&Effect::Age { table, by: Expr::Constant(Value::Number(length @ 1..)) }, 0) => {
                        clocks.push(Self { input, table, fixed: Some(length) });
                    }
                    (&Effect::Age { table, by: Expr::Local(0) }, 1) => {
                        clocks.push(Self { input, table, fixed: None })
                    }
                    _ => {}
                }
            }
        }
        clocks
    }

    /// The least time by which `table` ages.
    pub fn unit(model: &DataModel, table: usize) -> i64 {
        Self::all(model)
            .iter()
            .filter(|clock| clock.table == table)
            .map(|clock| clock.fixed.unwrap_or(1))
            .min()
            .unwrap_or(1)
    }

    /// The arguments of its next step on the way to just so much `time`, and what is left of that then.
    fn tick(&self, model: &DataModel, time: i64) -> Option<(Vec<Argument>, i64)> {
        if let Some(length) = self.fixed {
            return Some((Vec::new(), time - length));
        }
        let signature = model.signature();
        let parameter = &signature.parameters()[signature.templates()[self.input].holes()[0]];
        let amount = match parameter.sort {
            Sort::Range(low, high) if time <= high => Some(time).filter(|_| time >= low)?,
            Sort::Range(low, high) => high.min(time - low.max(1)),
            _ => parameter.constants().iter().map(Value::number).filter(|&amount| amount <= time).max()?,
        };
        Some((vec![Argument::Value(Value::Number(amount))], time - amount))
    }

    /// A beginning of `draft`, then time up to a deadline or nearly, and then a few other steps.
    pub fn near_deadline(&self, model: &DataModel, draft: &Played, rng: &mut Rng) -> Option<Vec<Step>> {
        let steps = rng.usize(..draft.states.len());
        let width = model.tables()[self.table].columns.len();
        let row = rng.choice(draft.states[steps].cells(self.table).chunks(width))?;
        let Value::Number(left) = row[width - 1] else { return None };
        let mut time = left - rng.i64(0..=1) * self.fixed.unwrap_or(1);
        let mut test = draft.test[..steps].to_vec();
        while time > 0 {
            let (arguments, rest) = self.tick(model, time).filter(|_| test.len() < steps + MOST_TICKS)?;
            test.push(Step { label: next_label(&test), template: self.input, arguments });
            time = rest;
        }
        let others: Vec<usize> = (0..model.rules().len()).filter(|&input| input != self.input).collect();
        extend_from(model.signature(), &mut test, DEADLINE_TAIL, &others, rng);
        Some(test)
    }
}
