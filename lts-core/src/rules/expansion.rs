//! From a script to tables: gives each index its values, and each name its number.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::script::{
    Block, Change, Clause, Declaration, Mistake, Pattern, Piece, Place, Script, Subscript, Test, Trigger,
};
use crate::{Action, Alphabet, Condition, Move, Rule, Variable};

/// The most names and table entries that a script may expand to. That takes less than 1 GiB.
const MAX_SIZE: usize = 5_000_000;
/// A name counts as one more for each so many bytes.
const BYTES_PER_UNIT: usize = 64;
const MAX_NUMBER: u64 = 1_000_000_000;

/// The letters that a statement's head has fixed, each with its index and the position of its value.
type Binding<'a> = Vec<(&'a str, usize, usize)>;

struct Expander<'a> {
    script: &'a Script,
    /// Each letter's index.
    letters: FxHashMap<&'a str, usize>,
    alphabet: Alphabet,
    variables: Vec<Variable>,
    /// Each declaration's position, and for an automaton its values.
    declarations: FxHashMap<&'a str, (&'a Declaration, Alphabet)>,
    numbers: FxHashMap<(&'a str, Vec<&'a str>), usize>,
    size: usize,
}

/// The alphabet, the variables, and for each input its rules and the position of its block.
type Tables = (Alphabet, Vec<Variable>, Vec<Vec<Rule>>, Vec<usize>);

pub(super) fn expand(script: &Script, order: Option<&Alphabet>) -> Result<Tables, Mistake> {
    let mut expander = Expander {
        script,
        letters: letters(script)?,
        alphabet: Alphabet::default(),
        variables: Vec::new(),
        declarations: FxHashMap::default(),
        numbers: FxHashMap::default(),
        size: 0,
    };
    let blocks = expander.name_inputs(order)?;
    for declaration in &script.variables {
        expander.declare(declaration)?;
    }
    let rules = blocks
        .iter()
        .enumerate()
        .map(|(input, (block, binding))| expander.rules(Action::new(input), block, binding));
    let rules = rules.collect::<Result<_, _>>()?;
    let position = |(block, _): &(&Block, _)| script.inputs.element_offset(block).unwrap_or(0);
    Ok((expander.alphabet, expander.variables, rules, blocks.iter().map(position).collect()))
}

fn mistake<T>(place: Place, cause: String) -> Result<T, Mistake> {
    Err(Mistake { place, cause })
}

fn letters(script: &Script) -> Result<FxHashMap<&str, usize>, Mistake> {
    let mut letters = FxHashMap::default();
    for (position, index) in script.indices.iter().enumerate() {
        if index.values.is_empty() || Alphabet::new(&index.values).is_err() {
            return mistake(index.place, "an index needs at least one value, and each only once".into());
        }
        if let Some(letter) = index.letters.iter().find(|l| letters.insert(l.as_str(), position).is_some()) {
            return mistake(index.place, format!("the index {letter:?} is declared twice; rename one"));
        }
    }
    Ok(letters)
}

fn holes(pattern: &Pattern) -> Vec<Subscript> {
    let hole =
        |piece: &Piece| if let Piece::Hole(subscript) = piece { Some(subscript.clone()) } else { None };
    pattern.0.iter().filter_map(hole).collect()
}

fn fill(pattern: &Pattern, values: &[&str]) -> String {
    let mut values = values.iter().copied();
    let mut name = String::new();
    for piece in &pattern.0 {
        name += if let Piece::Text(text) = piece { text } else { values.next().unwrap_or("") };
    }
    name
}

fn number(text: &str, place: Place) -> Result<u64, Mistake> {
    let cause = || format!("a counter holds a number from 0 to {MAX_NUMBER}, not {text:?}");
    text.parse().ok().filter(|&number| number <= MAX_NUMBER).ok_or_else(|| Mistake { place, cause: cause() })
}

impl<'a> Expander<'a> {
    fn charge(&mut self, size: usize, place: Place) -> Result<(), Mistake> {
        self.size = self.size.saturating_add(size);
        if self.size > MAX_SIZE {
            return mistake(
                place,
                format!("the model expands to more than {MAX_SIZE} entries; use smaller indices"),
            );
        }
        Ok(())
    }

    /// Each way to give `subscripts` values, with the binding that results.
    fn choices(
        &mut self,
        subscripts: &[Subscript],
        head: &Binding<'a>,
        place: Place,
    ) -> Result<Vec<(Vec<&'a str>, Binding<'a>)>, Mistake> {
        let mut choices = vec![(Vec::new(), head.clone())];
        for subscript in subscripts {
            let mut longer = Vec::new();
            for (values, binding) in choices {
                for (value, bound) in self.values(subscript, head, &binding, place)? {
                    self.charge(1 + values.len() + value.len() / BYTES_PER_UNIT, place)?;
                    longer.push((
                        [&values[..], &[value]].concat(),
                        binding.iter().copied().chain(bound).collect(),
                    ));
                }
            }
            choices = longer;
        }
        Ok(choices)
    }

    /// The values of one subscript, each with the letter that it fixes, if any.
    #[expect(clippy::type_complexity, reason = "one entry of a binding")]
    fn values(
        &self,
        subscript: &Subscript,
        head: &Binding<'a>,
        binding: &Binding<'a>,
        place: Place,
    ) -> Result<Vec<(&'a str, Option<(&'a str, usize, usize)>)>, Mistake> {
        let (Subscript::Letter(name)
        | Subscript::Other(name)
        | Subscript::Next(name)
        | Subscript::Previous(name)) = subscript;
        let Some((&letter, &index)) = self.letters.get_key_value(name.as_str()) else {
            let constant =
                self.script.indices.iter().flat_map(|index| &index.values).find(|&value| value == name);
            return match (subscript, constant) {
                (Subscript::Letter(_), Some(value)) => Ok(vec![(value, None)]),
                _ => mistake(
                    place,
                    format!("there is no index {name:?}; declare it with `index {name} in 0..9`"),
                ),
            };
        };
        let values = &self.script.indices[index].values;
        let unused = |binding: &Binding<'a>| -> Vec<usize> {
            (0..values.len())
                .filter(|&at| !binding.iter().any(|&(_, i, used)| (i, used) == (index, at)))
                .collect()
        };
        let fixed = |at: usize| vec![(values[at % values.len()].as_str(), None)];
        Ok(match (subscript, binding.iter().find(|bound| bound.0 == letter)) {
            (Subscript::Other(_), _) => unused(head).into_iter().flat_map(fixed).collect(),
            (Subscript::Letter(_), None) => unused(binding)
                .into_iter()
                .map(|at| (values[at].as_str(), Some((letter, index, at))))
                .collect(),
            (Subscript::Letter(_), Some(bound)) => fixed(bound.2),
            (Subscript::Next(_), Some(bound)) => fixed(bound.2 + 1),
            (Subscript::Previous(_), Some(bound)) => fixed(bound.2 + values.len() - 1),
            (_, None) => return mistake(place, format!("{name} has no value here, and so no neighbour")),
        })
    }

    /// Fills the alphabet, and returns each input's block. A plain name takes the place of one from an index.
    fn name_inputs(&mut self, order: Option<&Alphabet>) -> Result<Vec<(&'a Block, Binding<'a>)>, Mistake> {
        let (mut inputs, mut blocks) = (order.cloned().unwrap_or_default(), BTreeMap::new());
        for block in &self.script.inputs {
            for (values, binding) in self.choices(&holes(&block.input), &Vec::new(), block.place)? {
                let name = fill(&block.input, &values);
                self.charge(1 + name.len() / BYTES_PER_UNIT, block.place)?;
                let input = inputs.intern(&name);
                match blocks.get(&input).map(|(_, old): &(_, Binding<'_>)| old.is_empty()) {
                    Some(plain) if plain == binding.is_empty() => {
                        return mistake(
                            block.place,
                            format!("the input {name:?} already has rules; join the lists"),
                        );
                    }
                    Some(true) => {}
                    _ => _ = blocks.insert(input, (block, binding)),
                }
            }
        }
        if blocks.len() != inputs.len() || order.is_some_and(|order| order.len() != inputs.len()) {
            return mistake(Place::default(), "the rules are for other inputs than the system has".into());
        }
        inputs = inputs.with_initial_output(self.script.initial_output.clone());
        self.alphabet = if self.script.has_outputs { Alphabet::mealy(inputs) } else { inputs };
        for (&input, (block, _)) in &blocks {
            for rule in &block.rules {
                let length =
                    self.alphabet.stimuli().name(input).len() + rule.output.as_ref().map_or(0, String::len);
                self.charge(1 + length / BYTES_PER_UNIT, rule.place)?;
                self.action(input, rule.output.as_deref(), rule.place)?;
            }
        }
        Ok(blocks.into_values().collect())
    }

    fn action(
        &mut self,
        input: Action,
        output: Option<&str>,
        place: Place,
    ) -> Result<Option<Action>, Mistake> {
        match output {
            None => Ok(None),
            Some(output) if self.script.has_outputs => Ok(Some(self.alphabet.intern_exchange(input, output))),
            Some("ok") => Ok(Some(input)),
            Some(output) => mistake(
                place,
                format!(
                    "an action answers ok or no, not {output:?}; for outputs, end the first line in `outputs`"
                ),
            ),
        }
    }

    fn declare(&mut self, declaration: &'a Declaration) -> Result<(), Mistake> {
        let (Declaration { name, is_counter, place, .. }, mut values) = (declaration, Alphabet::default());
        if !is_counter {
            let targets = declaration.moves.iter().filter_map(|line| match &line.change {
                Change::Set(value) => Some(value),
                Change::Add(_) => None,
            });
            [&declaration.initial].into_iter().chain(targets).for_each(|value| _ = values.intern(value));
        }
        if self.declarations.insert(name, (declaration, values.clone())).is_some() {
            return mistake(*place, format!("the variable {name:?} is declared twice; rename one"));
        }
        let initial = if *is_counter { number(&declaration.initial, *place)? } else { 0 };
        let ceiling = declaration.ceiling.map(u64::from);
        if ceiling.is_some_and(|ceiling| !is_counter || ceiling < initial) {
            return mistake(*place, "only a counter has a ceiling, and it must not start above that".into());
        }
        let letters: Vec<_> = declaration.letters.iter().cloned().map(Subscript::Letter).collect();
        for (subscripts, binding) in self.choices(&letters, &Vec::new(), *place)? {
            let bytes = name.len() + values.names().iter().map(String::len).sum::<usize>();
            self.charge(1 + values.len() + bytes / BYTES_PER_UNIT, *place)?;
            let moves = self.moves(declaration, &values, &binding)?;
            let full =
                if letters.is_empty() { name.clone() } else { format!("{name}[{}]", subscripts.join(",")) };
            self.numbers.insert((name, subscripts), self.variables.len());
            self.variables.push(Variable {
                name: full,
                values: values.names().to_vec(),
                initial,
                ceiling,
                moves,
            });
        }
        Ok(())
    }

    fn moves(
        &mut self,
        declaration: &Declaration,
        values: &Alphabet,
        binding: &Binding<'a>,
    ) -> Result<Vec<(Action, Move)>, Mistake> {
        let mut moves = BTreeMap::new();
        // Last first, so that an earlier line overwrites a later one.
        for line in declaration.moves.iter().rev() {
            for trigger in &line.triggers {
                for action in self.triggered(trigger, binding)? {
                    let (old, place) = (moves.remove(&action), trigger.place);
                    let change = match (&line.change, declaration.is_counter, line.from.is_empty()) {
                        (Change::Add(amount), true, true) => Move::Add(*amount),
                        (Change::Set(value), true, true) => Move::Set(
                            number(value, place)?.min(declaration.ceiling.map_or(u64::MAX, u64::from)),
                        ),
                        (Change::Set(value), false, true) => Move::Set(value_of(values, value, place)?),
                        (Change::Set(value), false, false) => {
                            let mut targets = match old {
                                Some(Move::Map(targets)) => targets,
                                Some(Move::Set(target)) => vec![target as u32; values.len()],
                                _ => self
                                    .charge(values.len() / 8, place)
                                    .map(|()| (0..values.len() as u32).collect())?,
                            };
                            for source in &line.from {
                                targets[value_of(values, source, place)? as usize] =
                                    value_of(values, value, place)? as u32;
                            }
                            Move::Map(targets)
                        }
                        (_, true, false) => {
                            return mistake(place, "a counter moves alike at every value".into());
                        }
                        (Change::Add(_), false, _) => {
                            return mistake(
                                place,
                                "only a counter can be added to; declare it with `count`".into(),
                            );
                        }
                    };
                    self.charge(1 + line.from.len(), place)?;
                    moves.insert(action, change);
                }
            }
        }
        Ok(moves.into_iter().collect())
    }

    /// The actions that `trigger` stands for. A name or an output that fits none is likely a slip.
    fn triggered(&mut self, trigger: &Trigger, binding: &Binding<'a>) -> Result<Vec<Action>, Mistake> {
        let mut actions = Vec::new();
        for (values, _) in self.choices(&holes(&trigger.input), binding, trigger.place)? {
            let name = fill(&trigger.input, &values);
            self.charge(1 + name.len() / BYTES_PER_UNIT, trigger.place)?;
            let Some(input) = self.alphabet.stimuli().find(&name) else {
                return mistake(
                    trigger.place,
                    format!("there is no input {name:?}; check its spelling, or give it rules"),
                );
            };
            let output = |action: Action| self.alphabet.exchange(action).map_or("ok", |(_, output)| output);
            let fits =
                |action: &Action| trigger.output.as_ref().is_none_or(|wanted| wanted == output(*action));
            actions.extend(self.alphabet.answers_to(input).filter(fits));
        }
        if let Some(output) =
            trigger.output.as_ref().filter(|_| actions.is_empty() && !self.is_given(trigger))
        {
            return mistake(
                trigger.place,
                format!("no rule of {} gives {output:?}; check its spelling", trigger.input),
            );
        }
        Ok(actions)
    }

    /// Whether a block with indices gives the trigger's output, though a plain one may have taken its place.
    fn is_given(&self, trigger: &Trigger) -> bool {
        let text = |pattern: &Pattern| fill(pattern, &[]);
        let mut blocks = self.script.inputs.iter().filter(|block| text(&block.input) == text(&trigger.input));
        blocks.any(|block| block.rules.iter().any(|rule| rule.output == trigger.output))
    }

    fn rules(&mut self, input: Action, block: &Block, binding: &Binding<'a>) -> Result<Vec<Rule>, Mistake> {
        let open = block.rules.iter().position(|rule| rule.conditions.is_empty());
        match open.map(|position| block.rules.get(position + 1)) {
            None => return mistake(block.place, format!("{} needs a last rule without `if`", block.input)),
            Some(Some(late)) => {
                return mistake(late.place, "this rule follows one without `if`; move it up".into());
            }
            Some(None) => {}
        }
        let mut rules = Vec::new();
        for line in &block.rules {
            let text = line.to_string();
            self.charge(text.len() / BYTES_PER_UNIT, line.place)?;
            let conditions = line.conditions.iter().map(|clause| self.condition(clause, binding));
            let conditions = conditions.collect::<Result<_, _>>()?;
            let action = self.action(input, line.output.as_deref(), line.place)?;
            rules.push(Rule { conditions, action, text: text.into() });
        }
        Ok(rules)
    }

    fn condition(&mut self, clause: &Clause, binding: &Binding<'a>) -> Result<Condition, Mistake> {
        let (place, mut variables, mut values) = (clause.place, Vec::new(), None);
        for reference in &clause.variables {
            let Some((declaration, names)) = self.declarations.get(reference.name.as_str()).cloned() else {
                return mistake(
                    place,
                    format!("there is no variable {:?}; check its spelling", reference.name),
                );
            };
            if declaration.letters.len() != reference.subscripts.len() {
                let (name, count) = (&reference.name, declaration.letters.len());
                return mistake(place, format!("{name:?} is declared with {count} indices; give it as many"));
            }
            let own = passing(&clause.test, &names, place)?;
            self.charge(1 + own.len(), place)?;
            if values.replace(own.clone()).is_some_and(|others| others != own) {
                return mistake(
                    place,
                    "variables that are counted together need the same values in the same order".into(),
                );
            }
            for (subscripts, _) in self.choices(&reference.subscripts, binding, place)? {
                variables.extend(self.numbers.get(&(declaration.name.as_str(), subscripts)));
            }
        }
        variables.sort_unstable();
        variables.dedup();
        if clause.least.is_none() && variables.len() != 1 {
            return mistake(
                place,
                format!("this names {} variables; put `any` or `no` before it", variables.len()),
            );
        }
        let (least, negated) = (clause.least.unwrap_or(1), clause.negated);
        Ok(Condition { variables, values: values.unwrap_or_default(), least, negated })
    }
}

/// The number of a value. A counter has no names for its values.
fn value_of(values: &Alphabet, name: &str, place: Place) -> Result<u64, Mistake> {
    match values.find(name) {
        Some(value) => Ok(value.index() as u64),
        None if values.is_empty() => number(name, place),
        None => mistake(place, format!("nothing sets this variable to {name:?}; check its spelling")),
    }
}

/// The values that pass `test`.
fn passing(test: &Test, values: &Alphabet, place: Place) -> Result<Vec<RangeInclusive<u64>>, Mistake> {
    let (names, among) = match test {
        Test::Among(names) => (names, true),
        Test::NotAmong(names) => (names, false),
        _ if !values.is_empty() => {
            return mistake(place, "only a counter has an order; write = or !=".into());
        }
        Test::AtLeast(least) => return Ok(vec![*least..=u64::MAX]),
        Test::Below(bound) => return Ok(bound.checked_sub(1).map(|most| 0..=most).into_iter().collect()),
    };
    let mut named = names.iter().map(|name| value_of(values, name, place)).collect::<Result<Vec<_>, _>>()?;
    named.sort_unstable();
    named.dedup();
    if among {
        return Ok(named
            .chunk_by(|one, next| one + 1 == *next)
            .map(|run| run[0]..=run[run.len() - 1])
            .collect());
    }
    let starts = [0].into_iter().chain(named.iter().map(|value| value + 1));
    let ends =
        named.iter().map(|value| value.checked_sub(1)).chain([Some((values.len() as u64).wrapping_sub(1))]);
    Ok(starts
        .zip(ends)
        .filter_map(|(start, end)| Some(start..=end?))
        .filter(|range| !range.is_empty())
        .collect())
}
