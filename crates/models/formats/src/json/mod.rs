//! `model.json`.

mod rules;
mod tables;

use std::collections::BTreeMap;

use coala_lts_core::{
    Action, ActionSet, Alphabet, Component, ComponentId, Counter, Effect, Lts, Model, RuleModel,
};
use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};

pub use self::tables::{parts_to_json, tables_to_json};
use crate::error::excerpt;
use crate::{Document, Error};

const FORMAT: &str = "coala-model";
const VERSION: u64 = 1;
/// Rules are written as components, which every release reads, if those have no more states in all.
const MAX_COMPONENT_STATES: usize = 10_000;

/// The states that an automaton may claim beyond one for each transition.
const SPARE_STATES: usize = 1000;

#[derive(Deserialize)]
struct Stamp {
    format: Option<String>,
    version: Option<u64>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct File {
    format: String,
    version: u64,
    alphabet: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    mealy: Option<Mealy>,
    pub(crate) components: Vec<Part>,
    #[serde(flatten, skip_serializing)]
    unknown: BTreeMap<String, IgnoredAny>,
}

#[derive(Serialize, Deserialize)]
struct Mealy {
    inputs: Vec<String>,
    /// The input and output of each action, in the alphabet's order.
    exchanges: Vec<(String, String)>,
    #[serde(skip_serializing_if = "Option::is_none")]
    initial_output: Option<String>,
    #[serde(flatten, skip_serializing)]
    unknown: BTreeMap<String, IgnoredAny>,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Kind {
    Lts,
    Counter,
}

/// Not a tagged enum, because serde would then lose the line of an error inside it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Part {
    kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    name: Option<String>,
    alphabet: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    states: Option<usize>,
    initial: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) transitions: Option<Vec<(usize, String, usize)>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    take: Option<BTreeMap<String, u32>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    give: Option<BTreeMap<String, u32>>,
    #[serde(flatten, skip_serializing)]
    unknown: BTreeMap<String, IgnoredAny>,
}

/// The text of `model.json`, with one component to a line.
pub fn to_json(model: &Model) -> String {
    let file = File::of(model);
    let mealy =
        file.mealy.as_ref().map(|mealy| format!("  \"mealy\": {},\n", compact(mealy))).unwrap_or_default();
    format!(
        "{{\n  \"format\": \"{FORMAT}\",\n  \"version\": {VERSION},\n  \"alphabet\": {},\n{mealy}  \"components\": {}\n}}\n",
        compact(&file.alphabet),
        listed(&file.components)
    )
}

/// The text of `model.json` for rules: version 1, with components, if those are small, and otherwise version 2.
pub fn rules_to_json(model: &RuleModel) -> String {
    model
        .to_components(MAX_COMPONENT_STATES)
        .map_or_else(|_| rules::write(model), |components| to_json(&components))
}

/// An array with one item to a line.
fn listed(items: impl IntoIterator<Item = impl Serialize>) -> String {
    let lines: Vec<String> = items.into_iter().map(|item| format!("\n    {}", compact(&item))).collect();
    format!("[{}\n  ]", lines.join(","))
}

pub(crate) fn compact(value: &impl Serialize) -> String {
    // Only a map whose keys are not strings can fail, and there is none here.
    serde_json::to_string(value).unwrap_or_default()
}

pub(crate) fn read(text: &str) -> Result<Document, Error> {
    let document = match version(text)? {
        Some(rules::VERSION) => Document::new(deserialised::<rules::File>(text)?.into_model()?, Vec::new()),
        Some(tables::VERSION) => tables::read(text)?,
        _ => read_components(text)?,
    };
    Ok(Document { masks: deserialised(text)?, ..document })
}

fn deserialised<'a, T: Deserialize<'a>>(text: &'a str) -> Result<T, Error> {
    serde_json::from_str(text).map_err(|error| {
        let message = error.to_string();
        let cause = message.rsplit_once(" at line ").map_or(message.as_str(), |(cause, _)| cause);
        Error::at(error.line(), format!("this is not a valid model: {cause} (column {})", error.column()))
    })
}

fn version(text: &str) -> Result<Option<u64>, Error> {
    let stamp: Stamp = deserialised(text)?;
    if stamp.format.as_deref() != Some(FORMAT) {
        return Err(Error::at(1, format!("this JSON file is not a model: its \"format\" is not {FORMAT:?}")));
    }
    match stamp.version.filter(|version| !(VERSION..=tables::VERSION).contains(version)) {
        Some(version) => Err(Error::at(
            1,
            format!(
                "its version is {version}, and this release reads up to {}; upgrade CoalA",
                tables::VERSION
            ),
        )),
        None => Ok(stamp.version),
    }
}

fn read_components(text: &str) -> Result<Document, Error> {
    let mut file: File = deserialised(text)?;
    file.unknown.retain(|key, _| key != "masks" && key != "noise");
    let warnings = file.ignored_keys();
    file.into_model().map(|model| Document::new(model, warnings)).map_err(|(component, error)| {
        // Each component has exactly one key called "kind", which is as near as we know its place.
        let keys = text
            .match_indices("\"kind\"")
            .filter(|(at, key)| text[at + key.len()..].trim_start().starts_with(':'));
        let offset =
            component.and_then(|index| keys.map(|(at, _)| at).nth(index)).or(text.find("\"alphabet\""));
        Error::at(crate::error::line_of(text.as_bytes(), offset.unwrap_or(0)), error.cause)
    })
}

impl File {
    pub(crate) fn of(model: &Model) -> Self {
        let alphabet = model.alphabet();
        let name = |action: Action| alphabet.name(action).to_owned();
        let mealy = alphabet.inputs().map(|inputs| {
            let exchanges = alphabet.actions().filter_map(|action| alphabet.exchange(action));
            let exchanges =
                exchanges.map(|(input, output)| (inputs.name(input).to_owned(), output.to_owned()));
            let initial_output = inputs.initial_output().map(str::to_owned);
            Mealy {
                inputs: inputs.names().to_vec(),
                exchanges: exchanges.collect(),
                initial_output,
                unknown: BTreeMap::new(),
            }
        });
        let part = |(index, component): (usize, &Component)| {
            let (lts, counter) = (component.as_lts(), component.as_counter());
            let amounts = |pick: fn(Effect) -> u32| {
                let amounts = counter?.effects().map(|(action, effect)| (name(action), pick(effect)));
                Some(amounts.filter(|(_, amount)| *amount > 0).collect())
            };
            Part {
                kind: if lts.is_some() { Kind::Lts } else { Kind::Counter },
                name: model.name(ComponentId::new(index)).map(str::to_owned),
                alphabet: alphabet.spell(component.actions().iter().copied()),
                states: lts.map(Lts::states),
                initial: counter.map_or(0, Counter::initial),
                transitions: lts
                    .map(|lts| lts.transitions().map(|(s, a, t)| (s.index(), name(a), t.index())).collect()),
                take: amounts(|effect| effect.take),
                give: amounts(|effect| effect.give),
                unknown: BTreeMap::new(),
            }
        };
        let components = model.components().iter().enumerate().map(part).collect();
        Self {
            format: FORMAT.to_owned(),
            version: VERSION,
            alphabet: alphabet.names().to_vec(),
            mealy,
            components,
            unknown: BTreeMap::new(),
        }
    }

    pub(crate) fn parse(text: &str) -> Result<Self, Error> {
        version(text).and_then(|_| deserialised(text))
    }

    /// A warning for each key that means nothing where it stands. It may be a slip that changes the model.
    fn ignored_keys(&self) -> Vec<String> {
        let outer = self.unknown.keys().chain(self.mealy.iter().flat_map(|mealy| mealy.unknown.keys()));
        let mut keys: Vec<(String, &str)> = outer.map(|key| (String::new(), key.as_str())).collect();
        for (part, number) in self.components.iter().zip(1..) {
            let foreign = match part.kind {
                Kind::Lts => [("take", part.take.is_some()), ("give", part.give.is_some())],
                Kind::Counter => {
                    [("states", part.states.is_some()), ("transitions", part.transitions.is_some())]
                }
            };
            let misplaced = part
                .unknown
                .keys()
                .map(String::as_str)
                .chain(foreign.iter().filter(|key| key.1).map(|key| key.0));
            keys.extend(misplaced.map(|key| (format!("component {number}: "), key)));
        }
        let warning = |(place, key)| {
            format!("{place}the key {} means nothing here, and is ignored; check its spelling", excerpt(key))
        };
        keys.into_iter().map(warning).collect()
    }

    /// The model, or an error with the component that it is in.
    pub(crate) fn into_model(self) -> Result<Model, (Option<usize>, Error)> {
        let names = Alphabet::new(&self.alphabet).map_err(|error| (None, error.into()))?;
        let alphabet = match &self.mealy {
            Some(mealy) => mealy.alphabet(names.len()).map_err(|error| (None, error))?,
            None => names.clone(),
        };
        let cells = |part: &Part| {
            part.states
                .unwrap_or(0)
                .min(part.transitions.as_ref().map_or(0, Vec::len) + SPARE_STATES)
                .saturating_mul(part.alphabet.len())
        };
        if self.components.iter().map(cells).fold(0, usize::saturating_add) > Lts::MAX_CELLS {
            let cause =
                format!("the automata's states times actions pass the limit of {} in all", Lts::MAX_CELLS);
            return Err((None, Error::new(cause)));
        }
        let mut components = Vec::new();
        for (index, part) in self.components.iter().enumerate() {
            let located =
                |error: Error| (Some(index), Error::new(format!("component {}: {}", index + 1, error.cause)));
            components.push(part.component(&names).map_err(located)?);
        }
        let model = Model::new(alphabet, components).map_err(|error| (None, error.into()))?;
        Ok(model.named(self.components.into_iter().map(|part| part.name)))
    }
}

impl Mealy {
    fn alphabet(&self, actions: usize) -> Result<Alphabet, Error> {
        let inputs = Alphabet::new(&self.inputs)?.with_initial_output(self.initial_output.clone());
        let mut alphabet = Alphabet::mealy(inputs.clone());
        for (input, output) in &self.exchanges {
            alphabet.intern_exchange(inputs.trace([input])?[0], output);
        }
        if (alphabet.len(), self.exchanges.len()) != (actions, actions) {
            return Err(Error::new("\"exchanges\" must hold one distinct input and output for each action"));
        }
        Ok(alphabet)
    }
}

impl Part {
    fn component(&self, names: &Alphabet) -> Result<Component, Error> {
        let actions: ActionSet = names.trace(&self.alphabet)?.into_iter().collect();
        let find = |name: &str| {
            let stray =
                || Error::new(format!("it uses {name:?}, which is not in its own alphabet; add it there"));
            names.find(name).filter(|&action| actions.contains(action)).ok_or_else(stray)
        };
        if self.kind == Kind::Counter {
            let mut effects: Vec<(Action, Effect)> =
                actions.iter().map(|action| (action, Effect::default())).collect();
            for (name, &take) in self.take.iter().flatten() {
                effects.push((find(name)?, Effect { take, give: 0 }));
            }
            for (name, &give) in self.give.iter().flatten() {
                effects.push((find(name)?, Effect { take: 0, give }));
            }
            return Ok(Counter::new(self.initial, effects).into());
        }
        let (Some(states), Some(listed)) = (self.states, &self.transitions) else {
            return Err(Error::new("an \"lts\" needs \"states\" and \"transitions\""));
        };
        let initial = self.initial as usize;
        if initial >= states {
            return Err(Error::new(format!(
                "it starts in state {initial}, but has {states} states, numbered from 0"
            )));
        }
        // Memory then stays in proportion to the file, whatever the file claims.
        if states > listed.len() + SPARE_STATES {
            return Err(Error::new(format!(
                "it claims {states} states, but has only {} transitions",
                listed.len()
            )));
        }
        let swap = |state: usize| {
            if state == initial {
                0
            } else if state == 0 {
                initial
            } else {
                state
            }
        };
        let transitions =
            listed.iter().map(|(source, name, target)| Ok((swap(*source), find(name)?, swap(*target))));
        Ok(Lts::new(&actions, states, transitions.collect::<Result<Vec<_>, Error>>()?)?.into())
    }
}
