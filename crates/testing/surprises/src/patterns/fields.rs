//! An update that changes a field which it does not name, and a value that is accepted and never shows.

use coala_lts_core::DataModel;
use coala_rules::data::Part;
use coala_rules::data::shapes::{FieldOf, Setting};
use coala_rules::data::syntax::{Effect, Expr, Rule};
use coala_signature::{Request, operation};
use itertools::Itertools;

use super::{against, changed, named};
use crate::Account;
use crate::witness::{Stage, Suspicion};

fn field_name<'a>(model: &'a DataModel, place: &FieldOf) -> &'a str {
    &model.schema().things[place.thing].fields[place.field].name
}

/// How the body of a request names the field at `place`.
fn key(model: &DataModel, place: &FieldOf) -> String {
    format!("\"{}\": ", field_name(model, place))
}

/// Each rule, with its input and its position there.
fn rules(model: &DataModel) -> impl Iterator<Item = (usize, usize, &Rule)> {
    let inputs = model.rules().iter().enumerate();
    inputs.flat_map(|(input, rules)| {
        rules.iter().enumerate().map(move |(position, rule)| (input, position, rule))
    })
}

/// The settings by which some request gives a field the value that it has under that field's name.
fn settable(model: &DataModel) -> Vec<&Setting> {
    let is_named = |input: usize, setting: &Setting| {
        model.signature().inputs().names()[input].contains(&key(model, &setting.place))
    };
    let settings =
        rules(model).flat_map(|(input, _, rule)| rule.settings.iter().map(move |setting| (input, setting)));
    settings
        .filter(|(input, setting)| setting.change.is_some() && is_named(*input, setting))
        .map(|(_, setting)| setting)
        .collect()
}

/// A PUT replaces its thing, so only a PATCH should leave alone what it does not name.
pub(crate) fn wiped(stage: &Stage<'_>, model: &DataModel) -> Vec<Suspicion> {
    let settable = settable(model);
    let mut found = Vec::new();
    for (input, position, rule) in
        rules(model).filter(|(input, ..)| Request::new(model.signature(), *input).verb == "PATCH")
    {
        let is_wipe = |Setting { place, change, .. }: &Setting| {
            matches!(change, Some((_, Expr::Constant(_))))
                && !model.signature().inputs().names()[input].contains(&key(model, place))
                && settable
                    .iter()
                    .any(|other| (other.place.thing, other.place.field) == (place.thing, place.field))
        };
        let fields = rule
            .settings
            .iter()
            .filter(|setting| is_wipe(setting))
            .map(|setting| format!("`{}`", field_name(model, &setting.place)))
            .join(", ");
        if !fields.is_empty() {
            let simpler =
                changed(model, input, |rules| rules[position].settings.retain(|setting| !is_wipe(setting)));
            found.push((
                input,
                simpler,
                format!("{} also resets {fields}, which it does not name.", named(stage.model, input)),
            ));
        }
    }
    let shown = found
        .into_iter()
        .filter(|(_, simpler, _)| differs_in_a_read(stage, simpler))
        .filter_map(|(input, simpler, reason)| Some((input, against(stage, &simpler, reason)?)));
    shown
        .unique_by(|(input, _)| operation(model.signature(), *input))
        .map(|(_, suspicion)| suspicion)
        .collect()
}

/// What only the reply to a write leaves out is not lost.
fn differs_in_a_read(stage: &Stage<'_>, simpler: &DataModel) -> bool {
    let is_read = |input: usize| Request::new(simpler.signature(), input).is_read();
    stage.drafts.iter().any(|draft| {
        let [real, simple] = [stage.model, Account::Data(simpler)].map(|model| model.play(draft).exchanges);
        real.iter().zip(&simple).any(|(real, simple)| is_read(real.input.template) && real != simple)
    })
}

fn uses(rule: &Rule, local: usize) -> bool {
    let mut is_used = false;
    rule.clone()
        .visit(&mut |part| is_used |= matches!(part, Part::Expr(Expr::Local(used)) if *used == local));
    is_used
}

/// The keys under which `rule` knows the thing that has the field at `place`, if it makes or changes one.
fn subject(model: &DataModel, rule: &Rule, place: &FieldOf) -> Option<Vec<Expr>> {
    let thing = &model.schema().things[place.thing];
    let added = rule.statements.iter().find_map(|statement| match &statement.effect {
        Effect::Add { table, values, .. } if Some(*table) == thing.home => {
            values.get(..thing.keys.len()).map(<[Expr]>::to_vec)
        }
        _ => None,
    });
    let is_beside = |setting: &&Setting| setting.place.thing == place.thing && !setting.place.keys.is_empty();
    added.or_else(|| Some(rule.settings.iter().find(is_beside)?.place.keys.clone()))
}

/// A value that one request stores under its name, and another takes and drops.
pub(crate) fn dropped(stage: &Stage<'_>, model: &DataModel) -> Vec<Suspicion> {
    let stores_it = |setting: &&Setting| matches!(setting.change, Some((_, Expr::Local(_))));
    let settable = settable(model)
        .into_iter()
        .filter(stores_it)
        .unique_by(|setting| (setting.place.thing, setting.place.field));
    let suspicion = |(like, (input, position, rule)): (&Setting, (usize, usize, &Rule))| {
        let key = key(model, &like.place);
        let template = &model.signature().templates()[input];
        let hole = template.texts()[..template.holes().len()]
            .iter()
            .position(|text| text.trim_end_matches('"').ends_with(&key));
        let hole = hole.filter(|&hole| !uses(rule, hole))?;
        let keys = subject(model, rule, &like.place)?;
        let change = like.change.clone().map(|(change, _)| (change, Expr::Local(hole)));
        let setting =
            Setting { place: FieldOf { keys, ..like.place.clone() }, change, condition: Default::default() };
        let reason = format!(
            "{} accepts a value for `{}`, which never shows.",
            named(stage.model, input),
            field_name(model, &like.place)
        );
        against(stage, &changed(model, input, |rules| rules[position].settings.push(setting)), reason)
    };
    settable.cartesian_product(rules(model).collect_vec()).filter_map(suspicion).collect()
}
