//! Random programs: a few variables for the whole system and for each client, and calls that check and set them.

use coala_lts_core::RuleModel;
use coala_lts_core::script::{
    Block, Change, Clause, Declaration, Index, MoveLine, Pattern, Piece, Place, Reference, RuleLine, Script,
    Subscript, Test, Trigger,
};
use fastrand::Rng;

use crate::error::{Error, within};

const VALUES: [&str; 4] = ["v0", "v1", "v2", "v3"];
const CALLS: [&str; 12] =
    ["open", "close", "read", "write", "lock", "free", "mark", "wipe", "start", "stop", "push", "pull"];
const FAILURES: [&str; 3] = ["busy", "denied", "missing"];

struct Drawn {
    name: String,
    values: usize,
    is_indexed: bool,
}

/// A random model of variables and rules with one index of `clients` values.
///
/// It has one shared variable and one or two for each client, of two to four values. Each value has a call that sets
/// it, and each call up to two rules by which it fails: with an output of its own if `has_outputs`, or else refused.
/// In one model of three, a call also sets another variable, if some condition holds.
pub fn random_rules(clients: usize, has_outputs: bool, seed: u64) -> Result<RuleModel, Error> {
    within("the number of clients", clients, 1, 10_000)?;
    let mut rng = Rng::with_seed(seed);
    let variables: Vec<Drawn> = (0..rng.usize(2..=3))
        .map(|at| Drawn {
            name: format!("x{at}"),
            values: rng.usize(2..=VALUES.len() - at % 2),
            is_indexed: at > 0,
        })
        .collect();
    let values = (0..clients).map(|client| client.to_string()).collect();
    let indices = vec![Index { letters: vec!["k".to_owned()], values, place: Place::default() }];
    let (mut script, mut calls) = (Script { has_outputs, indices, ..Script::default() }, CALLS.into_iter());
    for variable in &variables {
        let mut moves = Vec::new();
        for (value, call) in VALUES[..variable.values].iter().zip(&mut calls) {
            let is_indexed = variable.is_indexed || rng.bool();
            let mut input = Pattern::plain(&format!("{call}{}", if is_indexed { "_" } else { "" }));
            input.0.extend(is_indexed.then(|| Piece::Hole(Subscript::Letter("k".to_owned()))));
            let failures = FAILURES[..rng.usize(..FAILURES.len())].iter().map(|failure| RuleLine {
                output: has_outputs.then(|| (*failure).to_owned()),
                conditions: (0..rng.usize(1..=2))
                    .map(|_| condition(&variables, is_indexed, &mut rng))
                    .collect(),
                place: Place::default(),
            });
            let rules =
                failures.chain([RuleLine { output: Some("ok".to_owned()), ..RuleLine::default() }]).collect();
            let triggers = vec![Trigger {
                input: input.clone(),
                output: Some("ok".to_owned()),
                place: Place::default(),
            }];
            let from =
                rng.choice(&VALUES[..variable.values]).filter(|from| *from != value && rng.u32(..4) == 0);
            let from = from.into_iter().map(|&from| from.to_owned()).collect();
            moves.push(MoveLine::new(triggers, from, Change::Set((*value).to_owned())));
            script.inputs.push(Block { input, rules, place: Place::default() });
        }
        script.variables.push(Declaration {
            name: variable.name.clone(),
            letters: variable.is_indexed.then(|| "k".to_owned()).into_iter().collect(),
            initial: VALUES[0].to_owned(),
            moves,
            ..Declaration::default()
        });
    }
    if rng.u32(..3) == 0 {
        add_side_effect(&mut script, &variables, &mut rng);
    }
    Ok(RuleModel::new(script, None).map_err(|mistake| coala_lts_core::Error::Rules(mistake.cause))?)
}

/// Lets a call of one variable set another, under a condition.
fn add_side_effect(script: &mut Script, variables: &[Drawn], rng: &mut Rng) {
    let target = rng.usize(..variables.len());
    let lines = &script.variables[(target + 1) % variables.len()].moves;
    let triggers = lines[rng.usize(..lines.len())].triggers.clone();
    let has_index = triggers[0].input.0.len() > 1;
    let change = Change::Set(VALUES[rng.usize(..variables[target].values)].to_owned());
    let conditions = vec![condition(variables, has_index, rng)];
    script.variables[target].moves.push(MoveLine { triggers, from: Vec::new(), change, conditions });
}

/// That a variable has some value other than its first, so that few systems are stuck from the start.
fn condition(variables: &[Drawn], has_index: bool, rng: &mut Rng) -> Clause {
    let variable = &variables[rng.usize(..variables.len())];
    let test = Test::Among(vec![VALUES[rng.usize(1..variable.values)].to_owned()]);
    let (mut clause, is_own) = (Clause::on(&variable.name, test), has_index && rng.u32(..3) > 0);
    if variable.is_indexed {
        let subscript = if has_index && !is_own { Subscript::Other } else { Subscript::Letter };
        clause.variables =
            vec![Reference { name: variable.name.clone(), subscripts: vec![subscript("k".to_owned())] }];
        clause.least = (!is_own).then_some(1);
    }
    clause
}
