//! A thing that has been deleted, and is still shown.

use coala_signature::{Run, Value, words};

use super::named;
use crate::replies::{looks_like_a_deletion, looks_like_a_failure, looks_like_a_read};
use crate::witness::{Stage, Suspicion};

/// The step that deletes an id, and a later one that shows it or works on it.
fn shown_after_deletion(stage: &Stage<'_>, run: &Run) -> Option<(usize, usize, Value)> {
    let signature = stage.model.signature();
    let has_worked = |at: usize| {
        run.exchanges[at].output.text.as_deref().is_some_and(|reply| !looks_like_a_failure(reply))
    };
    let mut deletions = (0..run.test.len())
        .filter(|&at| looks_like_a_deletion(signature, run.test[at].template) && has_worked(at));
    deletions.find_map(|at| {
        // With two ids it may only take one thing off another.
        let (id, parents) = run.exchanges[at].input.arguments.split_last()?;
        if signature.id_of(id).is_none() || parents.iter().any(|parent| signature.id_of(parent).is_some()) {
            return None;
        }
        let shows = |later: &usize| {
            let exchange = &run.exchanges[*later];
            let text = run.exchanges[*later].output.spelt();
            // A write may be given any id, and repeat it.
            let is_echo = run.exchanges[at + 1..=*later].iter().any(|step| {
                step.input.arguments.contains(id)
                    && !looks_like_a_read(signature, step.input.template, step.output.spelt())
            });
            !is_echo
                && has_worked(*later)
                && words(text).any(|word| Value::of(&text[word]) == *id)
                && exchange.input.template != run.test[at].template
        };
        Some((at, (at + 1..run.test.len()).find(shows)?, id.clone()))
    })
}

pub(crate) fn deleted_and_shown(stage: &Stage<'_>) -> Option<Suspicion> {
    let model = stage.model;
    let signature = stage.model.signature();
    if !signature.parameters().iter().any(|parameter| parameter.is_id()) {
        return None;
    }
    let test = stage.shortest(|test| Some(shown_after_deletion(stage, &model.play(test))?.1))?;
    let run = model.play(&test);
    let (at, last, id) = shown_after_deletion(stage, &model.play(&test))?;
    // The simpler rule is that it is as if the thing had never been.
    let is_about_it = |step: usize| {
        run.exchanges[step].input.arguments.contains(&id)
            || run.exchanges[step].output.given.iter().any(|given| given.1 == id)
    };
    let without: Vec<_> = (0..=last)
        .filter(|&step| step == last || !is_about_it(step))
        .map(|step| test[step].clone())
        .collect();
    let unknown = signature.parameters()[signature.id_of(&id)?].constants().first()?.to_string();
    let expected = model.play(&without).exchanges.last()?.output.spelt().replace(&unknown, &id.to_string());
    let reason = format!(
        "{} deletes a thing, yet {} still shows it.",
        named(model, test[at].template),
        named(model, test[last].template)
    );
    Some(Suspicion { guilty: Some(at), ..Suspicion::new(reason, test, expected) })
}
