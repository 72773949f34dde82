//! Promela, for SPIN: one process that takes one action in each step.

use std::collections::BTreeMap;
use std::fmt::Write;
use std::ops::RangeInclusive;

use coala_lts_core::{
    Action, Alphabet, Behaviour, Component, ComponentId, Condition, Model, Move, MoveKind, RuleModel,
};

use crate::{Error, to_components};

/// Promela's largest `int`.
const MAX_INT: u64 = i32::MAX as u64;

/// SPIN takes about 2,000 statements in one `d_step`, and any number in an `atomic`, which is slower.
const MAX_D_STEP: usize = 500;
/// The depth of SPIN's search. Its stack then takes about half a GiB.
const DEPTH: usize = 10_000_000;
/// What SPIN's state has beside the model's variables, with room for a claim.
const SPARE_BYTES: usize = 1024;

const HEAD: &str = "\
/* Written by CoalA. `action` is the last action, and `input` its input: ltl p { [] (action != NAME) }
   With -DSTATES_ONLY neither is kept, and SPIN stores exactly the model's states.
   A counter is an int here, and so must stay below 2^31.
   This command fits the model. With its -b, a search that is cut off is an error, and no pass:
";

/// The system as a Promela model. A file that has neither components nor rules may have `max_states` states.
pub fn to_promela(system: &dyn Behaviour, max_states: usize) -> Result<String, Error> {
    let mut program = Program::new(system.alphabet());
    match system.as_rules() {
        Some(rules) => program.add_rules(rules)?,
        None => program.add_components(&to_components(system, max_states)?)?,
    }
    Ok(program.finish())
}

/// Only letters, digits and `_` come from the user's text, so none can end a comment or start a directive.
fn word(text: &str) -> String {
    text.chars().take(60).map(|c| if c.is_ascii_alphanumeric() { c } else { '_' }).collect()
}

/// The constant of each name. Where several have one spelling, only a name that is spelt just so keeps it.
fn constants(prefix: &str, names: &[String], taken: &mut Alphabet) -> Vec<String> {
    let mut sharing = BTreeMap::<String, usize>::new();
    names.iter().for_each(|name| *sharing.entry(word(name)).or_default() += 1);
    sharing.keys().for_each(|shared| _ = taken.intern(&format!("{prefix}_{shared}")));
    let constant = |name: &String| {
        let (bare, plain) = (word(name), format!("{prefix}_{}", word(name)));
        if bare == *name || sharing[&bare] == 1 { plain } else { taken.intern_fresh(&plain) }
    };
    names.iter().map(constant).collect()
}

/// A name as it can stand in a comment.
fn quoted(name: &str) -> String {
    format!("{name:?}").replace('*', "\\u{2a}")
}

fn int(value: u64) -> Result<u64, Error> {
    (value <= MAX_INT)
        .then_some(value)
        .ok_or_else(|| Error::new(format!("{value} is too large for Promela's int")))
}

fn joined(parts: impl IntoIterator<Item = String>, operator: &str, neutral: &str) -> String {
    let parts: Vec<String> = parts.into_iter().collect();
    match &parts[..] {
        [] => neutral.to_owned(),
        [only] => only.clone(),
        _ => format!("({})", parts.join(operator)),
    }
}

/// The statement that maps some values of `variable` to others.
fn mapping(variable: &str, pairs: impl Iterator<Item = (usize, usize)>) -> Option<String> {
    let cases = pairs
        .filter(|(from, to)| from != to)
        .map(|(from, to)| format!(":: {variable} == {from} -> {variable} = {to} "));
    Some(cases.collect::<String>())
        .filter(|cases| !cases.is_empty())
        .map(|cases| format!("if {cases}:: else -> skip fi"))
}

struct Program<'a> {
    alphabet: &'a Alphabet,
    taken: Alphabet,
    actions: Vec<String>,
    inputs: Vec<String>,
    variables: Vec<String>,
    declarations: String,
    options: String,
}

impl<'a> Program<'a> {
    fn new(alphabet: &'a Alphabet) -> Self {
        let (mut taken, mut declarations) = (Alphabet::default(), String::new());
        let mut define = |prefix: &str, names: &[String]| -> Vec<String> {
            let constants = constants(prefix, names, &mut taken);
            for ((constant, name), number) in constants.iter().zip(names).zip(1..) {
                let _ = writeln!(declarations, "#define {constant} {number} /* {} */", quoted(name));
            }
            constants
        };
        let (actions, inputs) = (define("a", alphabet.names()), define("i", alphabet.stimuli().names()));
        Self { alphabet, taken, actions, inputs, variables: Vec::new(), declarations, options: String::new() }
    }

    fn declare(&mut self, name: &str, initial: u64, values: &[String]) -> Result<(), Error> {
        let variable = self.taken.intern_fresh(&format!("v_{}", word(name).trim_end_matches('_')));
        let kind = if (1..=256).contains(&values.len()) { "byte" } else { "int" };
        let legend: String =
            values.iter().enumerate().map(|(at, value)| format!(" {at}={}", word(value))).collect();
        let legend = if legend.is_empty() { legend } else { format!(" /*{legend} */") };
        let _ = writeln!(self.declarations, "{kind} {variable} = {};{legend}", int(initial)?);
        self.variables.push(variable);
        Ok(())
    }

    fn option(&mut self, action: Action, guards: Vec<String>, effects: Vec<String>) {
        let (name, input) =
            (&self.actions[action.index()], &self.inputs[self.alphabet.stimulus(action).index()]);
        let effects: String = effects.iter().map(|effect| format!("{effect}; ")).collect();
        let guard = joined(guards, " && ", "true");
        let kind = if effects.matches([':', ';']).count() > MAX_D_STEP { "atomic" } else { "d_step" };
        let _ = writeln!(self.options, "  :: {kind} {{ {guard} -> {effects}TAKE({name}, {input}) }}");
    }

    fn add_components(&mut self, model: &Model) -> Result<(), Error> {
        for (at, component) in model.components().iter().enumerate() {
            let states = component.as_lts().map(|lts| lts.state_names(model.alphabet())).unwrap_or_default();
            self.declare(&model.label(ComponentId::new(at)), component.initial(), &states)?;
        }
        for action in model.alphabet().actions() {
            let (mut guards, mut effects) = (Vec::new(), Vec::new());
            for at in model.participants(action).map(ComponentId::index) {
                let (component, variable): (&Component, _) = (&model.components()[at], &self.variables[at]);
                if let Some(effect) = component.as_counter().map(|counter| counter.effect(action)) {
                    let [take, give] = [int(effect.take.into())?, int(effect.give.into())?];
                    guards.extend((take > 0).then(|| format!("{variable} >= {take}")));
                    effects
                        .extend((take != give).then(|| format!("{variable} = {variable} - {take} + {give}")));
                } else {
                    let steps = (0..component.states())
                        .filter_map(|s| Some((s, component.step(s as u64, action)? as usize)));
                    guards.push(joined(
                        steps.clone().map(|(from, _)| format!("{variable} == {from}")),
                        " || ",
                        "false",
                    ));
                    effects.extend(mapping(variable, steps));
                }
            }
            self.option(action, guards, effects);
        }
        Ok(())
    }

    fn add_rules(&mut self, model: &RuleModel) -> Result<(), Error> {
        for variable in model.variables() {
            self.declare(&variable.name, variable.initial, &variable.values)?;
        }
        let effects = self.effects(model)?;
        for input in model.inputs().actions() {
            let mut earlier = Vec::new();
            for rule in model.rules(input) {
                let guard =
                    joined(rule.conditions.iter().map(|condition| self.condition(condition)), " && ", "true");
                if let Some(action) = rule.action {
                    self.option(
                        action,
                        [&earlier[..], std::slice::from_ref(&guard)].concat(),
                        effects[action.index()].clone(),
                    );
                }
                earlier.push(format!("!({guard})"));
            }
        }
        Ok(())
    }

    /// For each action, its statements. All cases are chosen before any variable moves.
    fn effects(&mut self, model: &RuleModel) -> Result<Vec<Vec<String>>, Error> {
        let mut effects = vec![Vec::new(); model.alphabet().len()];
        for (at, variable) in model.variables().iter().enumerate() {
            let (name, mut chosen) = (self.variables[at].clone(), None);
            for (action, change) in &variable.moves {
                let effects: &mut Vec<String> = &mut effects[action.index()];
                if change.cases().is_empty() {
                    effects.extend(statement(&name, change, variable.ceiling)?);
                    continue;
                }
                let chosen = chosen.get_or_insert_with(|| self.scratch(&name));
                let (mut choice, mut branches) = (String::new(), String::new());
                for (case, number) in change.cases().iter().zip(1..) {
                    let holds = joined(
                        case.conditions.iter().map(|condition| self.condition(condition)),
                        " && ",
                        "true",
                    );
                    let statement =
                        statement(&name, &case.change, variable.ceiling)?.unwrap_or("skip".to_owned());
                    let _ = write!(choice, "({holds} -> {number} : ");
                    let _ = write!(branches, ":: {chosen} == {number} -> {statement} ");
                }
                effects.insert(0, format!("{chosen} = {choice}0{}", ")".repeat(change.cases().len())));
                effects.push(format!("if {branches}:: else -> skip fi"));
            }
        }
        Ok(effects)
    }

    /// A new variable that is no part of the state.
    fn scratch(&mut self, owner: &str) -> String {
        let name = self.taken.intern_fresh(&format!("case_{owner}"));
        let _ = writeln!(self.declarations, "hidden int {name};");
        name
    }

    fn condition(&self, condition: &Condition) -> String {
        let passes = |&variable: &usize| {
            let name = &self.variables[variable];
            let within = |range: &RangeInclusive<u64>| match (*range.start(), *range.end()) {
                (start, _) if start > MAX_INT => "false".to_owned(),
                (start, end) if start == end => format!("({name} == {start})"),
                (start, MAX_INT..) => format!("({name} >= {start})"),
                (start, end) => format!("({name} >= {start} && {name} <= {end})"),
            };
            joined(condition.values.iter().map(within), " || ", "false")
        };
        let passing = joined(condition.variables.iter().map(passes), " + ", "0");
        format!(
            "({passing} {} {})",
            if condition.negated { "<" } else { ">=" },
            condition.least.min(MAX_INT as usize)
        )
    }

    fn finish(self) -> String {
        let options = if self.options.is_empty() { "  :: false\n" } else { &self.options };
        let bytes = SPARE_BYTES + size_of::<i32>() * self.variables.len();
        format!(
            "{HEAD}   spin -search -a -b -m{DEPTH} -DVECTORSZ={bytes} model.pml */\n\n{}\n#ifdef STATES_ONLY\n#define TAKE(a, i) skip\n#else\nint action = 0;\nint input = 0;\n\
             #define TAKE(a, i) action = a; input = i\n#endif\n\nactive proctype model() {{\n  do\n{options}  od\n}}\n",
            self.declarations
        )
    }
}

fn statement(variable: &str, change: &Move, ceiling: Option<u64>) -> Result<Option<String>, Error> {
    Ok(match change.kind() {
        MoveKind::Set(value) => Some(format!("{variable} = {}", int(value)?)),
        MoveKind::Map(targets) => mapping(variable, targets.iter().map(|&to| to as usize).enumerate()),
        MoveKind::Add(amount) => {
            let (by, top) = (int(amount.unsigned_abs())?, int(ceiling.unwrap_or(MAX_INT))?);
            Some(match amount < 0 {
                true => format!("{variable} = ({variable} > {by} -> {variable} - {by} : 0)"),
                false => format!("{variable} = ({variable} < {top} - {by} -> {variable} + {by} : {top})"),
            })
        }
        MoveKind::Cases(_) => return Err(Error::new("the cases of a move cannot nest")),
    })
}
