//! A Mealy machine with a chain of hidden states.

use coala_lts_core::{Action, Behaviour, Lts, Model, flatten};
use fastrand::Rng;

use crate::Result;
use crate::suites::MAX_STATES;

/// From a random state, `depth` random inputs lead through copies of the states that they led to. In the last copy,
/// one input has a new output.
pub fn plant(machine: &dyn Behaviour, depth: usize, rng: &mut Rng) -> Result<Model> {
    let (whole, mut alphabet) = (flatten(machine, MAX_STATES)?, machine.alphabet().clone());
    let mut rows: Vec<Vec<(Action, usize)>> = vec![Vec::new(); whole.states()];
    whole.transitions().for_each(|(from, action, to)| rows[from.index()].push((action, to.index())));
    let mut state = rng.usize(..rows.len());
    for _ in 0..depth {
        let (column, copy) =
            (rng.choice(0..rows[state].len()).ok_or("a state has no transition")?, rows.len());
        rows.push(rows[rows[state][column].1].clone());
        (rows[state][column].1, state) = (copy, copy);
    }
    let column = rng.choice(0..rows[state].len()).ok_or("a state has no transition")?;
    rows[state][column].0 = alphabet.intern_exchange(alphabet.stimulus(rows[state][column].0), "planted");
    let transitions = rows
        .iter()
        .enumerate()
        .flat_map(|(from, row)| row.iter().map(move |&(action, to)| (from, action, to)));
    let lts = Lts::new(&alphabet.actions().collect(), rows.len(), transitions)?;
    Ok(Model::new(alphabet, vec![lts.into()])?)
}
