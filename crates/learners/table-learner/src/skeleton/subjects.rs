//! Which thing a record is about. A kind of thing is known by the record that its own inputs show.

use crate::record::view::Entity;
use std::collections::BTreeSet;

use coala_signature::{Node, Selector, Sort};
use itertools::Itertools;

use super::tracing::{Sighting, Tracer};
use crate::tuning::SHARED_MEMBERS;
use coala_signature::Request;

/// A record that shows a thing of one kind.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Prototype<'a> {
    pub entity: Entity,
    /// The member with the last part of the key.
    pub member: &'a str,
    members: BTreeSet<&'a str>,
}

impl Prototype<'_> {
    /// One that has only its key, as the reply to a followed input has, shares no field with fuller `records`.
    pub fn tells_of(&self, records: &[Sighting<'_>]) -> bool {
        self.members.len() > 1 || member_names(records).len() == 1
    }
}

/// The kinds of thing whose `prototypes` have only their key.
pub(super) fn outlined(prototypes: &[Prototype<'_>]) -> BTreeSet<Entity> {
    let by_entity = prototypes.chunk_by(|one, next| one.entity == next.entity);
    let bare = by_entity.filter(|alike| alike.iter().all(|prototype| prototype.members.len() == 1));
    bare.map(|alike| alike[0].entity.clone()).collect()
}

fn member_names<'a>(sightings: &[Sighting<'a>]) -> BTreeSet<&'a str> {
    sightings.iter().flat_map(|sighting| sighting.node.members()).map(|(key, _)| &**key).collect()
}

/// The members with `key` of those records that have it.
pub(super) fn below<'a>(records: &[Sighting<'a>], key: &str) -> Vec<Sighting<'a>> {
    records
        .iter()
        .filter_map(|record| Some(Sighting { node: record.node.get(key)?, ..record.clone() }))
        .collect()
}

/// `bodies` themselves, and the records right inside them, as in `{"data": {...}}`.
pub(super) fn outer_records<'a>(bodies: &[Sighting<'a>]) -> Vec<Vec<Sighting<'a>>> {
    let inner = member_names(bodies).into_iter().map(|key| below(bodies, key));
    let all = [bodies.to_vec()].into_iter().chain(inner);
    all.filter(|records| records.iter().all(|record| !record.node.members().is_empty())).collect()
}

/// The prototypes among the `bodies` of the successes of one input.
pub(super) fn prototypes<'a>(
    tracer: &Tracer<'a>,
    input: usize,
    bodies: &[Sighting<'a>],
) -> Vec<Prototype<'a>> {
    let signature = tracer.signature;
    let request = Request::new(tracer.signature, input);
    let asked: Entity = request.key.iter().map(|&hole| signature.templates()[input].holes()[hole]).collect();
    let mut found = Vec::new();
    for records in outer_records(bodies) {
        let members = member_names(&records);
        let shows = |member: &str,
                     parameter: usize,
                     is_it: &dyn Fn(&Sighting<'_>, coala_signature::Value) -> bool| {
            records.iter().all(|record| {
                let value =
                    record.node.get(member).and_then(|node| tracer.traced(record.moment, node, parameter));
                value.is_some_and(|value| is_it(record, value))
            })
        };
        let first = tracer.exchange(records[0].moment);
        let given = first.output.given.iter().find_map(|&(parameter, _)| {
            let is_given = |record: &Sighting<'_>, id| {
                tracer.exchange(record.moment).output.given.contains(&(parameter, id))
            };
            let member = likeliest(
                tracer,
                parameter,
                members.iter().filter(|member| shows(member, parameter, &is_given)),
            )?;
            Some((vec![parameter], member))
        });
        let named = asked.last().zip(request.key.last()).and_then(|(&parameter, &hole)| {
            let is_asked = |record: &Sighting<'_>, value| record.locals[hole] == value;
            let member = likeliest(
                tracer,
                parameter,
                members.iter().filter(|member| shows(member, parameter, &is_asked)),
            )?;
            Some((asked.clone(), member))
        });
        // A new thing's record may well name its parent too.
        let subject = given.or(named.filter(|_| first.output.given.is_empty()));
        found.extend(subject.map(|(entity, member)| Prototype { entity, member, members: members.clone() }));
    }
    found
}

/// Of several members that show a key, the one from which ids are taken, or else the first.
fn likeliest<'a: 'm, 'm>(
    tracer: &Tracer<'_>,
    parameter: usize,
    members: impl Iterator<Item = &'m &'a str>,
) -> Option<&'a str> {
    let given_in = match &tracer.signature.parameters()[parameter].sort {
        Sort::Id { given_in, .. } => &given_in[..],
        _ => &[],
    };
    let is_declared = |member: &str| {
        given_in.iter().any(|text| Selector::new(text).path().rsplit('.').next() == Some(member))
    };
    members.copied().min_by_key(|member| !is_declared(member))
}

/// The kind of thing that `records` show, among those that are `at_hand`. In a list, only some need be of this run.
pub(super) fn subject<'p, 'a>(
    tracer: &Tracer<'a>,
    prototypes: &'p [Prototype<'a>],
    records: &[Sighting<'a>],
    is_listed: bool,
    at_hand: impl Fn(&[usize]) -> bool,
) -> Option<&'p Prototype<'a>> {
    let members = member_names(records);
    let rank = |prototype: &'p Prototype<'a>| {
        let (&parameter, parents) = prototype.entity.split_last()?;
        let shared = members.intersection(&prototype.members).count();
        let smaller = members.len().min(prototype.members.len());
        if (shared as f64) < SHARED_MEMBERS * smaller as f64 || !at_hand(parents) {
            return None;
        }
        let keys =
            || records.iter().filter_map(|record| Some((record.moment, record.node.get(prototype.member)?)));
        let ours = keys().filter(|&(moment, node)| tracer.traced(moment, node, parameter).is_some()).count();
        // A number that is always the same is an id only by chance.
        let is_fixed_number =
            |node: &Node| matches!(tracer.value(records[0].moment, node), coala_signature::Value::Number(_));
        let is_chance = keys().all(|(_, node)| node.is_leaf() && is_fixed_number(node))
            && keys().map(|(_, node)| &node.content).all_equal()
            && (members.len() < prototype.members.len()
                || !prototype.tells_of(records) && !keys().map(|((run, _), _)| run).all_equal());
        let is_ours = if is_listed { ours > 0 } else { ours == records.len() };
        let likeness = 100 * shared / members.union(&prototype.members).count();
        // A thing that can be asked for by its id and by its name may change only the name.
        let is_id = tracer.signature.parameters()[parameter].is_id();
        (is_ours && !is_chance).then_some(((likeness, ours, is_id), prototype))
    };
    prototypes.iter().filter_map(rank).max_by_key(|&(rank, _)| rank).map(|(_, prototype)| prototype)
}
