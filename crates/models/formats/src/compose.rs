//! The parallel composition of models from different files.

use coala_lts_core::{Alphabet, ComponentId, Model};

use crate::Error;

/// One model with the components of all `models`, which synchronise on actions of the same name.
///
/// Mealy machines compose only with each other, and only if they share no input.
pub fn compose(models: &[Model]) -> Result<Model, Error> {
    let inputs: Vec<&Alphabet> = models.iter().filter_map(|model| model.alphabet().inputs()).collect();
    let mut alphabet = Alphabet::default();
    if !inputs.is_empty() {
        if inputs.len() < models.len() {
            return Err(Error::new("a Mealy machine cannot be composed with a system that has no outputs"));
        }
        if models.len() > 1 && inputs.iter().any(|inputs| inputs.initial_output().is_some()) {
            return Err(Error::new(
                "Moore machines cannot be composed: the whole would show no single output",
            ));
        }
        let all = Alphabet::new(inputs.iter().flat_map(|inputs| inputs.names()));
        let shared =
            |_| Error::new("these Mealy machines share an input; use `coala generate interleave` instead");
        alphabet = Alphabet::mealy(
            all.map_err(shared)?.with_initial_output(inputs[0].initial_output().map(str::to_owned)),
        );
    }
    let (mut components, mut names) = (Vec::new(), Vec::new());
    for model in models {
        let names_there = model.alphabet();
        let mut images = Vec::new();
        for action in names_there.actions() {
            let exchange = names_there.exchange(action).and_then(|(input, output)| {
                Some((alphabet.inputs()?.find(names_there.inputs()?.name(input))?, output))
            });
            images.push(match exchange {
                Some((input, output)) => alphabet.intern_exchange(input, output),
                None => alphabet.intern(names_there.name(action)),
            });
        }
        for (index, component) in model.components().iter().enumerate() {
            components.push(component.renamed(|action| images[action.index()]));
            names.push(model.name(ComponentId::new(index)).map(str::to_owned));
        }
    }
    Ok(Model::new(alphabet, components)?.named(names))
}
