//! Expands a declaration into one variable for each value of its indices, and its lines into their moves.

use std::collections::BTreeMap;

use super::conditions::passing;
use super::{BYTES_PER_UNIT, Binding, Expander, fill, holes, mistake, number, value_of};
use crate::script::{Change, Declaration, Mistake, MoveLine, Pattern, Place, Subscript, Test, Trigger};
use crate::{Case, Condition, Move, Variable};
use coala_signature::{Action, Alphabet};

/// A line as it applies to one action, with the letters that its trigger has fixed.
struct Applied<'a> {
    line: &'a MoveLine,
    binding: Binding<'a>,
    place: Place,
}

impl<'a> Expander<'a> {
    /// Adds its variables, without moves yet, and returns the binding of each.
    pub(super) fn declare(&mut self, declaration: &'a Declaration) -> Result<Vec<Binding<'a>>, Mistake> {
        let Declaration { name, is_counter, place, .. } = declaration;
        let mut values = Alphabet::default();
        if !is_counter {
            // Lines with conditions come last, so that their order, which matters, leaves that of the values alone.
            let (plain, guarded): (Vec<_>, Vec<_>) =
                declaration.moves.iter().partition(|line| line.conditions.is_empty());
            let targets = plain.into_iter().chain(guarded).filter_map(|line| match &line.change {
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
        let mut bindings = Vec::new();
        for (subscripts, binding) in self.choices(&letters, &Vec::new(), *place)? {
            let bytes = name.len() + values.names().iter().map(String::len).sum::<usize>();
            self.charge(1 + values.len() + bytes / BYTES_PER_UNIT, *place)?;
            bindings.push(binding);
            let full =
                if letters.is_empty() { name.clone() } else { format!("{name}[{}]", subscripts.join(",")) };
            self.numbers.insert((name, subscripts), self.variables.len());
            self.variables.push(Variable {
                name: full,
                values: values.names().to_vec(),
                initial,
                ceiling,
                moves: Vec::new(),
            });
        }
        Ok(bindings)
    }

    /// Gives a variable its moves, once all that they may look at are declared.
    pub(super) fn add_moves(
        &mut self,
        variable: usize,
        declaration: &'a Declaration,
        binding: &Binding<'a>,
    ) -> Result<(), Mistake> {
        let mut lines = BTreeMap::<Action, Vec<Applied<'a>>>::new();
        for line in &declaration.moves {
            for trigger in &line.triggers {
                for (action, binding) in self.triggered(trigger, binding)? {
                    self.charge(1 + line.from.len() + binding.len(), trigger.place)?;
                    lines.entry(action).or_default().push(Applied { line, binding, place: trigger.place });
                }
            }
        }
        let values = self.declarations[declaration.name.as_str()].1.clone();
        for (action, lines) in lines {
            let change = match lines.iter().all(|applied| applied.line.conditions.is_empty()) {
                true => self.plain_move(declaration, &values, &lines)?,
                false => {
                    let cases =
                        lines.iter().map(|applied| self.case(variable, declaration, &values, applied));
                    Move::Cases(cases.collect::<Result<_, _>>()?)
                }
            };
            self.variables[variable].moves.push((action, change));
        }
        Ok(())
    }

    /// What some lines without conditions come to.
    fn plain_move(
        &mut self,
        declaration: &Declaration,
        values: &Alphabet,
        lines: &[Applied<'a>],
    ) -> Result<Move, Mistake> {
        let mut result = Move::Add(0);
        // Last first, so that an earlier line overwrites a later one.
        for &Applied { line, place, .. } in lines.iter().rev() {
            result = match change(declaration, values, line, place)? {
                Move::Set(target) if !line.from.is_empty() => {
                    if !matches!(result, Move::Map(_)) {
                        self.charge(values.len() / 8, place)?;
                    }
                    let mut targets = match result {
                        Move::Map(targets) => targets,
                        Move::Set(other) => vec![other as u32; values.len()],
                        Move::Add(_) | Move::Cases(_) => (0..values.len() as u32).collect(),
                    };
                    for source in &line.from {
                        targets[value_of(values, source, place)? as usize] = target as u32;
                    }
                    Move::Map(targets)
                }
                change => change,
            };
        }
        Ok(result)
    }

    /// A line among some with conditions. The values that it applies to become one more.
    fn case(
        &mut self,
        variable: usize,
        declaration: &Declaration,
        values: &Alphabet,
        applied: &Applied<'a>,
    ) -> Result<Case, Mistake> {
        let Applied { line, binding, place } = applied;
        let text = applied.line.effect();
        self.charge(1 + text.len() / BYTES_PER_UNIT, *place)?;
        let change = change(declaration, values, line, *place)?;
        let mut conditions = self.conditions(&line.conditions, binding)?;
        if !line.from.is_empty() {
            let values = passing(&Test::Among(line.from.clone()), values, *place)?;
            conditions.push(Condition { variables: vec![variable], values, least: 1, negated: false });
        }
        Ok(Case { conditions, change, text: text.into() })
    }

    /// The actions that `trigger` stands for. A name or an output that fits none is likely a slip.
    fn triggered(
        &mut self,
        trigger: &Trigger,
        binding: &Binding<'a>,
    ) -> Result<Vec<(Action, Binding<'a>)>, Mistake> {
        let mut actions = Vec::new();
        for (values, binding) in self.choices(&holes(&trigger.input), binding, trigger.place)? {
            let name = fill(&trigger.input, &values);
            self.charge(1 + name.len() / BYTES_PER_UNIT, trigger.place)?;
            let Some(input) = self.alphabet.stimuli().find(&name) else {
                return mistake(
                    trigger.place,
                    format!("there is no input {name:?}; check its spelling, or give it rules"),
                );
            };
            let fits = |action: &Action| {
                trigger.output.as_ref().is_none_or(|wanted| wanted == self.alphabet.output(*action))
            };
            actions
                .extend(self.alphabet.answers_to(input).filter(fits).map(|action| (action, binding.clone())));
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
}

/// What `line` sets or adds, wherever it applies.
fn change(
    declaration: &Declaration,
    values: &Alphabet,
    line: &MoveLine,
    place: Place,
) -> Result<Move, Mistake> {
    match (&line.change, declaration.is_counter) {
        (_, true) if !line.from.is_empty() => {
            mistake(place, "a counter has no values before `->`; test it after `if`".into())
        }
        (Change::Add(amount), true) => Ok(Move::Add(*amount)),
        (Change::Set(value), true) => {
            Ok(Move::Set(number(value, place)?.min(declaration.ceiling.map_or(u64::MAX, u64::from))))
        }
        (Change::Set(value), false) => Ok(Move::Set(value_of(values, value, place)?)),
        (Change::Add(_), false) => {
            mistake(place, "only a counter can be added to; declare it with `count`".into())
        }
    }
}
