//! A guard: comparisons joined by `&&`, and those by `||`. RALib has no brackets.

use coala_lts_core::Value;
use coala_rules::data::syntax::{Atom, Condition, Expr};
use roxmltree::Node;
use rustc_hash::FxHashMap;

use crate::Error;
use crate::xml::{child, fail};

/// The most alternatives of an input's guard and its output's together.
const MAX_ALTERNATIVES: usize = 1000;

/// What each name stands for.
pub(super) type Scope<'a> = FxHashMap<&'a str, Expr>;

pub(super) fn operand(text: &str, scope: &Scope<'_>) -> Result<Expr, String> {
    let number = || text.trim().parse().ok().map(|number| Expr::Constant(Value::Number(number)));
    scope
        .get(text.trim())
        .cloned()
        .or_else(number)
        .ok_or_else(|| format!("{:?} is no parameter, register or constant", text.trim()))
}

fn comparison(text: &str, scope: &Scope<'_>) -> Result<Atom, String> {
    let split =
        ["==", "!=", "<=", ">=", "<", ">"].into_iter().find_map(|sign| Some((sign, text.split_once(sign)?)));
    let (sign, (left, right)) = split.ok_or_else(|| format!("{:?} is no comparison", text.trim()))?;
    let (left, right) = (operand(left, scope)?, operand(right, scope)?);
    Ok(match sign {
        "==" | "!=" => Atom::Among { left, right: vec![right], is: sign == "==" },
        "<" | ">=" => Atom::Below { left, right, is: sign == "<" },
        _ => Atom::Below { left: right, right: left, is: sign == ">" },
    })
}

/// That `condition` holds, and any guard of `transition` too.
pub(super) fn both(
    transition: Node<'_, '_>,
    condition: &Condition,
    scope: &Scope<'_>,
) -> Result<Condition, Error> {
    let text = child(transition, "guard").and_then(|guard| guard.text()).map(str::trim);
    let Some(text) = text.filter(|text| !text.is_empty()) else { return Ok(condition.clone()) };
    let all =
        |text: &str| text.split("&&").map(|text| comparison(text, scope)).collect::<Result<Vec<_>, _>>();
    let alternatives = text
        .split("||")
        .map(all)
        .collect::<Result<Vec<_>, _>>()
        .map_err(|cause| fail(transition, format!("in its guard, {cause}")))?;
    if alternatives.len() * condition.0.len() > MAX_ALTERNATIVES {
        return Err(fail(transition, format!("its guard has more than {MAX_ALTERNATIVES} alternatives")));
    }
    Ok(Condition(
        condition
            .0
            .iter()
            .flat_map(|earlier| {
                alternatives.iter().map(move |alternative| [&earlier[..], alternative].concat())
            })
            .collect(),
    ))
}
