//! Machines as a model.

use coala_lts_core::{Alphabet, Answers, Lts, Model, Stop, Teacher};

use crate::Machine;

/// The model of the system behind `teacher` that has one minimal automaton for each of `machines`.
///
/// The machines must share no input. A refusal becomes a missing transition.
pub fn to_model(teacher: &dyn Teacher, machines: &[Machine]) -> Result<Model, Stop> {
    let (refusal, mut alphabet) = (teacher.answers().refusal(), teacher.alphabet().clone());
    let has_outputs = teacher.answers() == Answers::Outputs;
    if has_outputs {
        let cells = machines.iter().flatten().flatten().filter(|(_, (reply, _))| *reply != refusal);
        let mut exchanges: Vec<_> =
            cells.map(|(&input, &(reply, _))| (input, teacher.output(reply))).collect();
        exchanges.sort_unstable();
        alphabet = Alphabet::mealy(alphabet);
        exchanges.into_iter().for_each(|(input, output)| _ = alphabet.intern_exchange(input, output));
    }
    let mut components = Vec::new();
    for machine in machines {
        let mut transitions = Vec::new();
        for (state, row) in machine.iter().enumerate() {
            for (&input, &(reply, target)) in row.iter().filter(|(_, (reply, _))| *reply != refusal) {
                let action =
                    if has_outputs { alphabet.intern_exchange(input, teacher.output(reply)) } else { input };
                transitions.push((state, action, target));
            }
        }
        let inputs = machine.iter().flat_map(|row| row.keys());
        let actions = inputs.flat_map(|&input| alphabet.answers_to(input)).collect();
        components.push(Lts::new(&actions, machine.len(), transitions)?.minimised().into());
    }
    components.sort();
    Ok(Model::new(alphabet, components)?)
}
