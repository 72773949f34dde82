//! From a script to tables: gives each index its values, and each name its number.

mod conditions;
mod variables;

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::script::{Block, Declaration, Mistake, Pattern, Piece, Place, Script, Subscript};
use crate::{Rule, Variable};
use coala_signature::{Action, Alphabet};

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
    let mut copies = Vec::new();
    for declaration in &script.variables {
        copies.extend(expander.declare(declaration)?.into_iter().map(|binding| (declaration, binding)));
    }
    for (variable, (declaration, binding)) in copies.iter().enumerate() {
        expander.add_moves(variable, declaration, binding)?;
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
                (Subscript::Letter(_), None)
                | (Subscript::Other(_) | Subscript::Next(_) | Subscript::Previous(_), _) => mistake(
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
        let mut inputs = order.cloned().unwrap_or_default();
        let mut blocks = BTreeMap::new();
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
            let conditions = self.conditions(&line.conditions, binding)?;
            let action = self.action(input, line.output.as_deref(), line.place)?;
            rules.push(Rule { conditions, action, text: text.into() });
        }
        Ok(rules)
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
