//! Goes through the names and the outputs of a script, for those that change them.

use std::collections::BTreeMap;

use super::script::{Change, Clause, Pattern, Piece, Script, Subscript, Test};

/// What a word of a script is.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// The letter of an index, or one of its values.
    Subscript,
    /// The name of a variable.
    Variable,
    /// A value of the variable of this name, as that was before the visit.
    Value(String),
    /// What an input answers.
    Output,
}

type Visitor<'v> = &'v mut dyn FnMut(Role, &mut String);

impl Script {
    pub(super) fn visit(&mut self, visit: Visitor<'_>) {
        self.indices
            .iter_mut()
            .flat_map(|index| &mut index.letters)
            .for_each(|letter| visit(Role::Subscript, letter));
        for variable in &mut self.variables {
            let role = Role::Value(variable.name.clone());
            visit(Role::Variable, &mut variable.name);
            variable.letters.iter_mut().for_each(|letter| visit(Role::Subscript, letter));
            visit(role.clone(), &mut variable.initial);
            for line in &mut variable.moves {
                let target = if let Change::Set(value) = &mut line.change { Some(value) } else { None };
                line.from.iter_mut().chain(target).for_each(|value| visit(role.clone(), value));
                for trigger in &mut line.triggers {
                    pattern(&mut trigger.input, visit);
                    trigger.output.iter_mut().for_each(|output| visit(Role::Output, output));
                }
                line.conditions.iter_mut().for_each(|condition| clause(condition, visit));
            }
        }
        for block in &mut self.inputs {
            pattern(&mut block.input, visit);
            for rule in &mut block.rules {
                rule.output.iter_mut().for_each(|output| visit(Role::Output, output));
                rule.conditions.iter_mut().for_each(|condition| clause(condition, visit));
            }
        }
    }

    /// The same script with other names, all changed at once.
    pub fn renamed(mut self, names: &BTreeMap<(Role, String), String>) -> Self {
        self.visit(&mut |role, name| {
            if let Some(new) = names.get(&(role, name.clone())) {
                name.clone_from(new);
            }
        });
        self
    }
}

fn subscript(visited: &mut Subscript, visit: Visitor<'_>) {
    let (Subscript::Letter(name)
    | Subscript::Other(name)
    | Subscript::Next(name)
    | Subscript::Previous(name)) = visited;
    visit(Role::Subscript, name);
}

fn pattern(visited: &mut Pattern, visit: Visitor<'_>) {
    for piece in &mut visited.0 {
        if let Piece::Hole(hole) = piece {
            subscript(hole, visit);
        }
    }
}

fn clause(visited: &mut Clause, visit: Visitor<'_>) {
    if let (Test::Among(values) | Test::NotAmong(values), Some(first)) =
        (&mut visited.test, visited.variables.first())
    {
        values.iter_mut().for_each(|value| visit(Role::Value(first.name.clone()), value));
    }
    for reference in &mut visited.variables {
        visit(Role::Variable, &mut reference.name);
        reference.subscripts.iter_mut().for_each(|inner| subscript(inner, visit));
    }
}
