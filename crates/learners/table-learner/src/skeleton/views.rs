//! What the search is shown. Each list, and each amount in a record, is the reply to a read of its own: a *view*. That
//! read is taken to follow the step whose reply has it, or to come just before a step that takes a thing away.

use crate::record::view::{Site, View};
use std::collections::BTreeMap;

use coala_signature::{Content, Input, Sort as Declared, Value};
use itertools::Itertools;

use super::Skeleton;
use super::concessions::Concessions;
use super::places::{Leaf, List, Member, Showing, Spot};
use super::tracing::Moment;
use crate::record::reading::{Reader, Reply};
use crate::record::shape::{Shape, Sort};
use crate::record::{Lexicon, Reading};
use crate::tuning::{LARGEST_AMOUNT, LEAST_PAGE};

impl List {
    pub fn view(&self) -> View {
        View {
            site: self.context.site.clone(),
            arguments: self.context.sorts.clone(),
            listed: self.listed.clone(),
        }
    }
}

/// The views before a step, its own reply, and the views after it.
type Around = [Vec<(Input, Reply)>; 3];

impl<'a> Skeleton<'a> {
    /// A list that is empty wherever one input shows it is still the list that others show with rows.
    pub(super) fn share_empty_lists(&mut self) {
        let is_empty = |leaf: &Leaf<'_>| {
            let mut contents = leaf.sightings.iter().map(|sighting| &sighting.node.content);
            contents.all(|content| *content == Content::Null || *content == Content::List(Vec::new()))
        };
        let mut shared = BTreeMap::new();
        for (number, leaf) in self.leaves.iter().enumerate().filter(|(_, leaf)| is_empty(leaf)) {
            let Some(list) = self.lists.iter().position(|list| list.context.site == leaf.context.site) else {
                continue;
            };
            let showings = leaf.sightings.iter().map(|sighting| Showing {
                moment: sighting.moment,
                locals: sighting.locals.clone(),
                rows: Vec::new(),
                length: 0,
            });
            self.lists[list].showings.extend(showings);
            shared.insert(number, list);
        }
        for (number, list) in self.lists.iter_mut().enumerate() {
            // A list is laid out after those in its items. So with only earlier ones, none comes to stand in itself.
            let earlier = shared.iter().filter(|(_, other)| **other < number);
            redirect(&mut list.item.place, &earlier.map(|(&leaf, &other)| (leaf, other)).collect());
        }
        self.kinds.iter_mut().for_each(|kind| redirect(&mut kind.body, &shared));
    }

    /// The most items that a view has had, if that may be the size of a page.
    pub fn page(&self, view: &View) -> Option<usize> {
        let showings = self.lists.iter().filter(|list| list.view() == *view).flat_map(|list| &list.showings);
        showings.map(|showing| showing.length).max().filter(|&most| most >= LEAST_PAGE)
    }

    /// The leaves of records, by their sites.
    pub fn shared_leaves(&self) -> BTreeMap<&Site, Vec<usize>> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (number, leaf) in self.leaves.iter().enumerate().filter(|(_, leaf)| leaf.context.is_shared()) {
            groups.entry(&leaf.context.site).or_default().push(number);
        }
        groups
    }

    /// For each run, its steps as the search is to see them. `reader` reads the replies that have no records.
    pub fn readings(
        &self,
        lexicon: &mut Lexicon,
        concessions: &Concessions,
        reader: &Reader<'_>,
    ) -> Vec<Vec<Reading>> {
        let runs = self.tracer.runs;
        let mut steps: Vec<Vec<Around>> =
            runs.iter().map(|run| run.exchanges.iter().map(|_| Around::default()).collect()).collect();
        let mut is_before: Vec<Vec<bool>> = runs.iter().map(|run| vec![false; run.exchanges.len()]).collect();
        for kind in &self.kinds {
            for (&moment @ (run, step), slots) in kind.moments.iter().zip(self.slot_values(kind)) {
                let reply = Reply { slots, ..Reply::bare(kind.shape.clone()) };
                steps[run][step][1].push((self.tracer.exchange(moment).input.clone(), reply));
                is_before[run][step] = kind.is_before;
            }
        }
        let mut show = |(run, step): Moment, template: usize, locals: &[Value], reply: Reply| {
            let views = &mut steps[run][step][if is_before[run][step] { 0 } else { 2 }];
            let input = Input { template, arguments: locals.to_vec() };
            if views.iter().all(|(other, _)| *other != input) {
                views.push((input, reply));
            }
        };
        for list in &self.lists {
            let view = list.view();
            let item = list.listed.iter().map(|&parameter| lexicon.sort_of(parameter).mark()).join(" ");
            let page = self.page(&view);
            let shape = Shape { is_view: true, item, separator: ", ".to_owned(), ..Shape::default() };
            let Some(input) = lexicon.view(view) else { continue };
            for showing in &list.showings {
                let reply = Reply {
                    listed: showing.rows.clone(),
                    is_cut: page == Some(showing.length),
                    ..Reply::bare(shape.clone())
                };
                show(showing.moment, input, &showing.locals, reply);
            }
        }
        for (site, leaves) in self.amounts(concessions) {
            let view =
                View { site: site.clone(), arguments: leaves[0].context.sorts.clone(), listed: Vec::new() };
            let shape = Shape { is_view: true, ..Shape::plain(Sort::Number.mark().to_string()) };
            let Some(input) = lexicon.view(view) else { continue };
            for sighting in leaves.iter().flat_map(|leaf| &leaf.sightings) {
                let slots = vec![self.tracer.value(sighting.moment, sighting.node)];
                show(sighting.moment, input, &sighting.locals, Reply { slots, ..Reply::bare(shape.clone()) });
            }
        }
        let in_order = |(run, steps): (&coala_signature::Run, Vec<Around>)| {
            let mut readings = Vec::new();
            for (step, (mut around, plain)) in steps.into_iter().zip(reader.read(run)).enumerate() {
                around[1].extend(plain.map(|reply| (run.exchanges[step].input.clone(), reply)));
                readings.extend(around.into_iter().flatten().map(|(input, reply)| Reading {
                    step,
                    input,
                    reply,
                }));
            }
            readings
        };
        runs.iter().zip(steps).map(in_order).collect()
    }

    /// Where inputs carry amounts, the numbers of a thing that change. They may decide a reply, as a stock does.
    fn amounts(&self, concessions: &Concessions) -> Vec<(&Site, Vec<&Leaf<'a>>)> {
        let has_amounts = self
            .tracer
            .signature
            .parameters()
            .iter()
            .any(|parameter| matches!(parameter.sort, Declared::Range(..)));
        let is_amount = |leaves: &[&Leaf<'a>]| {
            let mut latest = BTreeMap::new();
            let mut changes = false;
            for (leaf, sighting) in
                leaves.iter().flat_map(|leaf| leaf.sightings.iter().map(move |sighting| (leaf, sighting)))
            {
                let Content::Bare(Value::Number(number)) = sighting.node.content else { return false };
                let key = leaf.context.key.iter().map(|&local| &sighting.locals[local]).collect_vec();
                changes |=
                    latest.insert((sighting.moment.0, key), number).is_some_and(|before| before != number);
                if number.abs() >= LARGEST_AMOUNT || leaf.names.is_some() {
                    return false;
                }
            }
            changes
        };
        let is_slot = |number: usize| {
            self.kinds[self.leaves[number].context.kind].slots.iter().any(|(slot, _)| *slot == number)
        };
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (number, leaf) in self.leaves.iter().enumerate().filter(|_| has_amounts) {
            if !is_slot(number)
                && !self.kinds[leaf.context.kind].is_failure
                && !concessions.is_dropped(&leaf.context.site)
            {
                groups.entry(&leaf.context.site).or_default().push(leaf);
            }
        }
        groups.into_iter().filter(|(_, leaves)| is_amount(leaves)).collect()
    }
}

/// Puts a list in the place of each leaf that `lists` has one for.
fn redirect(place: &mut Spot, lists: &BTreeMap<usize, usize>) {
    match place {
        Spot::Leaf(leaf) => {
            if let Some(&list) = lists.get(leaf) {
                *place = Spot::List(list);
            }
        }
        Spot::List(_) | Spot::Items(_) => {}
        Spot::Record { members, .. } => {
            members.iter_mut().for_each(|Member { place, .. }| redirect(place, lists))
        }
        Spot::Subject { subject, .. } => redirect(&mut subject.place, lists),
    }
}
