//! Expands a clause into the variables that it counts, and the values that pass.

use std::ops::RangeInclusive;

use super::{Binding, Expander, mistake, value_of};
use crate::Condition;
use crate::script::{Clause, Mistake, Place, Test};
use coala_signature::Alphabet;

impl<'a> Expander<'a> {
    pub(super) fn conditions(
        &mut self,
        clauses: &[Clause],
        binding: &Binding<'a>,
    ) -> Result<Vec<Condition>, Mistake> {
        clauses.iter().map(|clause| self.condition(clause, binding)).collect()
    }

    fn condition(&mut self, clause: &Clause, binding: &Binding<'a>) -> Result<Condition, Mistake> {
        let place = clause.place;
        let mut variables = Vec::new();
        let mut values = None;
        for reference in &clause.variables {
            let Some((declaration, names)) = self.declarations.get(reference.name.as_str()).cloned() else {
                return mistake(
                    place,
                    format!("there is no variable {:?}; check its spelling", reference.name),
                );
            };
            if declaration.letters.len() != reference.subscripts.len() {
                let name = &reference.name;
                let count = declaration.letters.len();
                return mistake(place, format!("{name:?} is declared with {count} indices; give it as many"));
            }
            let passes = passing(&clause.test, &names, place)?;
            self.charge(1 + passes.len(), place)?;
            if values.replace(passes.clone()).is_some_and(|others| others != passes) {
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
        let least = clause.least.unwrap_or(1);
        let negated = clause.negated;
        Ok(Condition { variables, values: values.unwrap_or_default(), least, negated })
    }
}

/// The values that pass `test`.
pub(super) fn passing(
    test: &Test,
    values: &Alphabet,
    place: Place,
) -> Result<Vec<RangeInclusive<u64>>, Mistake> {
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
