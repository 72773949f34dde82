//! Several Mealy machines as one system.

use coala_lts_core::{Action, Alphabet, Component, Lts, Model};

use crate::Error;

/// The limit on the combined outputs of one shared input.
const MAX_OUTPUTS: usize = 100_000;

/// Runs Mealy machines side by side. Input `x` of the i-th machine, counted from 1, becomes `mi_x`.
///
/// An input in `shared` keeps its name, and goes to every machine that has it. Their outputs are joined by ` & `.
pub fn interleave(machines: &[Model], shared: &[String]) -> Result<Model, Error> {
    let mut inputs = Alphabet::default();
    // For each input of the result, the machines that get it, each with its actions for that input.
    let mut receivers: Vec<Vec<(usize, Vec<Action>)>> = Vec::new();
    for (index, machine) in machines.iter().enumerate() {
        let its_inputs =
            machine.alphabet().inputs().filter(|_| machine.components().iter().all(|c| c.as_lts().is_some()));
        let its_inputs = its_inputs
            .ok_or_else(|| Error::Machines(format!("system {} is not a Mealy machine", index + 1)))?;
        for (name, actions) in its_inputs.names().iter().zip(machine.alphabet().actions_by_input()) {
            let input = inputs.intern(&if shared.contains(name) {
                name.clone()
            } else {
                format!("m{}_{name}", index + 1)
            });
            receivers.resize(inputs.len(), Vec::new());
            receivers[input.index()].push((index, actions));
        }
    }
    if let Some(name) = shared.iter().find(|name| inputs.find(name).is_none()) {
        return Err(Error::Machines(format!(
            "no machine has the input {name:?} to share; check its spelling"
        )));
    }
    let mut alphabet = Alphabet::mealy(inputs.clone());
    // For each machine and each of its actions, the actions of the result in which it takes part.
    let mut images: Vec<Vec<Vec<Action>>> =
        machines.iter().map(|m| vec![Vec::new(); m.alphabet().len()]).collect();
    for (input, receivers) in inputs.actions().zip(&receivers) {
        let combinations =
            receivers.iter().fold(1, |count: usize, (_, actions)| count.saturating_mul(actions.len()));
        if combinations > MAX_OUTPUTS {
            let name = inputs.name(input);
            return Err(Error::Machines(format!(
                "{name:?} would have over {MAX_OUTPUTS} outputs; share it less widely"
            )));
        }
        for mut choice in 0..combinations {
            let pick = |(machine, actions): &(usize, Vec<Action>)| {
                let action = actions[choice % actions.len()];
                choice /= actions.len();
                (*machine, action)
            };
            let parts: Vec<(usize, Action)> = receivers.iter().map(pick).collect();
            let outputs: Vec<&str> =
                parts.iter().filter_map(|&(m, a)| Some(machines[m].alphabet().exchange(a)?.1)).collect();
            let joint = alphabet.intern_exchange(input, &outputs.join(" & "));
            parts.iter().for_each(|&(machine, action)| images[machine][action.index()].push(joint));
        }
    }
    let mut components: Vec<Component> = Vec::new();
    for (machine, images) in machines.iter().zip(&images) {
        for lts in machine.components().iter().filter_map(Component::as_lts) {
            let actions =
                lts.actions().iter().flat_map(|action| images[action.index()].iter().copied()).collect();
            let transitions = lts.transitions().flat_map(|(source, action, target)| {
                images[action.index()].iter().map(move |&joint| (source.index(), joint, target.index()))
            });
            components.push(Lts::new(&actions, lts.states(), transitions)?.into());
        }
    }
    Ok(Model::new(alphabet, components)?)
}
