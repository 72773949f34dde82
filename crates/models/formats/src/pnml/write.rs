//! Writes a model as a labelled net.

use coala_lts_core::{Action, Component, ComponentId, Model, StateId};

use crate::Error;
use crate::xml::escape;

const MAX_TRANSITIONS: usize = 1_000_000;

/// One way for a component to take an action: a place and weight to take from, and one to give to.
type Move = [(String, u32); 2];

/// A labelled place/transition net with the traces of `model`, as PNML.
///
/// A counter is a place, and so is each state of an automaton. An action has one transition for each way in
/// which its components can take it together, so names may repeat.
pub fn to_pnml(model: &Model) -> Result<String, Error> {
    let named = |name: &str| {
        let escaped = escape(name)
            .ok_or_else(|| Error::new(format!("XML cannot hold the name {name:?}; rename it")))?;
        Ok::<_, Error>(format!("<name><text>{escaped}</text></name>"))
    };
    let mut body = String::new();
    let mut place = |id: String, name: &str, tokens: u64| {
        let marking = format!("<initialMarking><text>{tokens}</text></initialMarking>");
        body += &format!(
            "      <place id=\"{id}\">{}{}</place>\n",
            named(name)?,
            if tokens > 0 { &marking } else { "" }
        );
        Ok::<_, Error>(())
    };
    for (index, component) in model.components().iter().enumerate() {
        let label = model.label(ComponentId::new(index));
        match component.as_lts() {
            None => place(format!("p{index}"), &label, component.initial())?,
            Some(lts) => (0..lts.states())
                .try_for_each(|s| place(format!("p{index}_{s}"), &format!("{label}.{s}"), (s == 0).into()))?,
        }
    }
    let moves_of =
        |action| model.participants(action).map(move |c| moves(&model.components()[c.index()], c, action));
    if model.alphabet().actions().any(|action| moves_of(action).any(|moves| moves.is_empty())) {
        place("never".to_owned(), "never", 0)?;
    }
    let (mut transitions, mut arcs) = (0, 0);
    for action in model.alphabet().actions() {
        let mut choices: Vec<Vec<Move>> = moves_of(action).collect();
        if choices.iter().any(Vec::is_empty) {
            choices = vec![vec![[("never".to_owned(), 1), (String::new(), 0)]]];
        }
        let ways = choices.iter().fold(1, |ways: usize, moves| ways.saturating_mul(moves.len()));
        if ways > MAX_TRANSITIONS - transitions {
            return Err(Error::new(format!(
                "the net would have over {MAX_TRANSITIONS} transitions; write another format"
            )));
        }
        for mut way in 0..ways {
            let id = format!("t{transitions}");
            transitions += 1;
            body += &format!(
                "      <transition id=\"{id}\">{}</transition>\n",
                named(model.alphabet().name(action))?
            );
            for moves in &choices {
                let [(from, take), (to, give)] = &moves[way % moves.len()];
                way /= moves.len();
                for (source, target, weight) in
                    [(from, &id, *take), (&id, to, *give)].into_iter().filter(|arc| arc.2 > 0)
                {
                    let inscription = format!("<inscription><text>{weight}</text></inscription>");
                    let inscription = if weight > 1 { &inscription } else { "" };
                    body += &format!(
                        "      <arc id=\"a{arcs}\" source=\"{source}\" target=\"{target}\">{inscription}</arc>\n"
                    );
                    arcs += 1;
                }
            }
        }
    }
    Ok(format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<pnml xmlns=\"http://www.pnml.org/version-2009/grammar/pnml\">\n  \
         <net id=\"net\" type=\"http://www.pnml.org/version-2009/grammar/ptnet\">\n    \
         <toolspecific tool=\"{}\" version=\"1\"/>\n    <page id=\"page\">\n{body}    </page>\n  </net>\n</pnml>\n",
        super::TOOL
    ))
}

fn moves(component: &Component, id: ComponentId, action: Action) -> Vec<Move> {
    let index = id.index();
    if let Some(effect) = component.as_counter().map(|counter| counter.effect(action)) {
        return vec![[(format!("p{index}"), effect.take), (format!("p{index}"), effect.give)]];
    }
    let target = |state| component.as_lts()?.step(StateId::new(state), action);
    let step =
        |state| Some([(format!("p{index}_{state}"), 1), (format!("p{index}_{}", target(state)?.index()), 1)]);
    (0..component.states()).filter_map(step).collect()
}
