//! Tests that look after each write. Random runs seldom set a field to something unusual, do one more write, and read it.

mod tour;
mod ways;

use std::collections::BTreeSet;

use coala_rules::DataModel;
use coala_signature::{Request, Step, Value};
use fastrand::Rng;
use itertools::Itertools;

use self::tour::Tour;
use self::ways::{limits, linked_id, linked_name, subject, variants, way_to};
use super::drawing::echoes;
use super::filling;
use super::played::{Moment, Played};
use super::tuning::{LINKING_ORDER, LOOKING_STEPS, PAIRED_WRITES};

/// An input, with one of the listed values for each hole that has those.
type Write = (usize, Vec<Value>);

/// What has been looked at so far.
#[derive(Default)]
pub struct Looked {
    /// Each write, with the one that came before it on the same thing.
    writes: BTreeSet<(Option<Write>, Write)>,
    /// Each input that fills a table, with a number of rows.
    sizes: BTreeSet<(usize, usize)>,
    /// Each input that links things, once it has linked several to one.
    links: BTreeSet<usize>,
    /// Each write that has been sent to a thing under the wrong parent.
    strayed: BTreeSet<usize>,
    /// Each input that takes something away and leaves its thing to be read, as the end of a membership does.
    unlinks: BTreeSet<usize>,
}

/// What there is to do with one kind of thing.
#[derive(Clone, Copy)]
struct Round<'a> {
    writes: &'a [Write],
    /// Its own, and all others.
    reads: [&'a [&'a Write]; 2],
    /// Whether each write is to follow each other, and not only itself.
    is_paired: bool,
}

pub(super) fn is_read(model: &DataModel, input: usize) -> bool {
    let request = Request::new(model.signature(), input);
    let is_idle =
        model.rules()[input].iter().all(|rule| rule.statements.is_empty() && rule.settings.is_empty());
    if request.is_http() {
        request.is_read()
    } else {
        is_idle && model.rules()[input].iter().any(|rule| rule.tree().is_some())
    }
}

impl Looked {
    /// For each kind of thing, tests in which each write follows each other, with reads in between. `drafts` are runs of
    /// `model`, in which ways to the things are found.
    pub(super) fn tests(
        &mut self,
        model: &DataModel,
        drafts: &[&Played],
        is_brief: bool,
        rng: &mut Rng,
    ) -> Vec<Vec<Step>> {
        let inputs = 0..model.rules().len();
        let (reads, writes): (Vec<_>, Vec<_>) = inputs.clone().partition(|&input| is_read(model, input));
        let reads = reads.into_iter().flat_map(|input| variants(model, input)).collect_vec();
        let mut tests = Vec::new();
        for thing in inputs.filter_map(|input| subject(model, input)).unique() {
            let is_its = |input: usize| subject(model, input) == Some(thing);
            let Some(way) = way_to(model, drafts, is_its) else { continue };
            let writes = writes
                .iter()
                .filter(|&&input| is_its(input))
                .flat_map(|&input| variants(model, input))
                .collect_vec();
            let (its_reads, others): (Vec<_>, Vec<_>) = reads.iter().partition(|(input, _)| is_its(*input));
            let is_paired = !is_brief && writes.len() <= PAIRED_WRITES;
            let round = Round { writes: &writes, reads: [&its_reads, &others], is_paired };
            while let Some(test) = self.tour(Tour::new(model, &way), None, round, rng) {
                tests.push(test);
            }
            // A write that needs other things too has a way of its own.
            for write in &writes {
                let is_seen = self.writes.iter().any(|(_, seen)| seen == write);
                let Some(way) = way_to(model, drafts, |input| input == write.0 && !is_seen) else { continue };
                let after = || Tour { test: way.clone(), ..Tour::new(model, &way) };
                while let Some(test) = self.tour(after(), Some(write), round, rng) {
                    tests.push(test);
                }
                self.writes.insert((None, write.clone()));
            }
        }
        tests.extend(
            (0..model.tables().len()).filter_map(|table| self.at_limits(model, table, drafts, &reads, rng)),
        );
        let ways =
            (0..model.tables().len()).flat_map(|table| filling::ways(model, table, drafts.iter().copied()));
        tests.extend(ways.filter_map(|way| self.linking(model, &way, &reads, rng)));
        let writes = if is_brief { &[][..] } else { &writes };
        tests.extend(writes.iter().filter_map(|&write| self.straying(model, write, drafts, &reads, rng)));
        tests
    }

    /// If `write` names a thing and its parent, a test that names another parent instead, and then reads.
    fn straying(
        &mut self,
        model: &DataModel,
        write: usize,
        drafts: &[&Played],
        reads: &[Write],
        rng: &mut Rng,
    ) -> Option<Vec<Step>> {
        let signature = model.signature();
        let [parent, _, ..] = Request::new(signature, write).target[..] else { return None };
        let parent = signature.templates()[write].holes()[parent];
        let way = way_to(model, drafts, |input| input == write && !self.strayed.contains(&write))?;
        let names_it = |moment: &&Moment| {
            signature.templates()[moment.input.template].holes().contains(&parent)
                || moment.output.given.iter().any(|id| id.0 == parent)
        };
        let maker = Played::new(model, way.clone()).moments.iter().find(names_it)?.input.template;
        let mut tour = Tour::new(model, &way);
        let right = tour.names.remove(&parent)?;
        tour.test.push(tour.step(&variants(model, maker).remove(0), rng));
        tour.names.insert(parent, echoes(signature, tour.test.last()?, parent).pop()?);
        tour.test.push(tour.step(&variants(model, write).remove(0), rng));
        tour.names.insert(parent, right);
        reads.iter().for_each(|read| _ = tour.take(read, rng));
        self.strayed.insert(write);
        Some(tour.test)
    }

    /// If `way` ends in a write that links two things, a test that links several to one and then reads. They are linked
    /// in another order than they were made in, since a list of them may follow either, or their names.
    fn linking(
        &mut self,
        model: &DataModel,
        way: &[Step],
        reads: &[Write],
        rng: &mut Rng,
    ) -> Option<Vec<Step>> {
        let link = way.last()?;
        let signature = model.signature();
        let (item, maker) = linked_id(model, way).or_else(|| linked_name(model, way))?;
        if !self.links.insert(link.template) {
            return None;
        }
        let mut tour = Tour::new(model, way);
        let [maker, link] = [maker, link.template].map(|template| variants(model, template).remove(0));
        tour.names.remove(&item);
        let mut made = Vec::new();
        for _ in LINKING_ORDER {
            tour.test.push(tour.step(&maker, rng));
            made.push(echoes(signature, tour.test.last()?, item).pop()?);
        }
        for nth in LINKING_ORDER {
            tour.names.insert(item, made[nth].clone());
            tour.take(&link, rng);
        }
        reads.iter().for_each(|read| _ = tour.take(read, rng));
        Some(tour.test)
    }

    /// A test that fills `table`, and reads it just below, at and just above each size that its reads have a rule for.
    fn at_limits(
        &mut self,
        model: &DataModel,
        table: usize,
        drafts: &[&Played],
        reads: &[Write],
        rng: &mut Rng,
    ) -> Option<Vec<Step>> {
        let limited = reads
            .iter()
            .map(|read| (read, limits(model, read.0, table)))
            .filter(|(_, limits)| !limits.is_empty());
        let (reads, limits): (Vec<_>, Vec<_>) = limited.unzip();
        reads.first()?;
        let way = filling::ways(model, table, drafts.iter().copied()).into_iter().next()?;
        let filler = variants(model, way.last()?.template).remove(0);
        let mut tour = Tour::new(model, &way);
        let sizes = limits.into_iter().flatten().flat_map(|limit| [limit - 1, limit, limit + 1]);
        let sizes: BTreeSet<usize> = sizes.filter(|&size| self.sizes.insert((filler.0, size))).collect();
        // The name at the end of a PUT must be new each time.
        let last_name =
            subject(model, filler.0).filter(|_| Request::new(model.signature(), filler.0).verb != "POST");
        for size in 1..=*sizes.last()? {
            tour.names.retain(|parameter, _| {
                Some(*parameter) != last_name || model.signature().parameters()[*parameter].is_id()
            });
            tour.test.push(tour.step(&filler, rng));
            for read in reads.iter().filter(|_| sizes.contains(&size)) {
                tour.test.push(tour.step(read, rng));
            }
        }
        Some(tour.test)
    }

    /// None if it would show nothing new. `tour` may end in a `last` write. After each write come the thing's own `reads`, and one of the others.
    fn tour(
        &mut self,
        mut tour: Tour<'_>,
        last: Option<&Write>,
        Round { writes, reads, is_paired }: Round<'_>,
        rng: &mut Rng,
    ) -> Option<Vec<Step>> {
        let known = self.writes.len();
        let mut last = last.cloned();
        // What takes the thing away comes when nothing else is left.
        let signature = tour.model.signature();
        let order = writes
            .iter()
            .sorted_by_key(|(input, _)| Request::new(signature, *input).is_taking())
            .collect_vec();
        // A cache can be stale only once it has been read.
        reads[0].iter().filter(|_| last.is_none()).for_each(|read| _ = tour.take(read, rng));
        while tour.test.len() < LOOKING_STEPS {
            let is_new = |before: &Option<Write>, write: &Write| {
                let is_end = Request::new(signature, write.0).is_taking() && !self.unlinks.contains(&write.0);
                let before = before.clone().filter(|before| (is_paired || before == write) && !is_end);
                Some((before, write.clone())).filter(|pair| !self.writes.contains(pair))
            };
            let new = order.iter().filter_map(|write| is_new(&last, write));
            // A write that has been looked after may lead to one that has not.
            let leads_on = |write: &&&Write| {
                last.is_none() && order.iter().any(|next| is_new(&Some((**write).clone()), next).is_some())
            };
            let detours = order.iter().filter(leads_on).map(|write| (None, (*write).clone()));
            let mut options = new.chain(detours).collect_vec().into_iter();
            let Some(pair) = options.find(|(_, write)| tour.take(write, rng)) else { break };
            tour.follow(pair.1.0);
            last = Some(pair.1.clone());
            let write = pair.1.0;
            self.writes.insert(pair);
            for read in reads[0] {
                tour.test.push(tour.step(read, rng));
            }
            if is_paired && Request::new(signature, write).is_taking() && tour.has_success_in(reads[0].len())
            {
                self.unlinks.insert(write);
            }
            let mut others = reads[1].to_vec();
            rng.shuffle(&mut others);
            others.into_iter().any(|read| tour.take(read, rng));
        }
        (self.writes.len() > known).then_some(tour.test)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::data::Survey;

    /// The listed values of the writes that a DELETE follows directly, if a read answers `missing` after it.
    fn deleted_roles(missing: &str) -> usize {
        let text = format!(
            r#"coala-rules 3 outputs
parameter user: text
parameter role: read | write | admin
table members(user)
"PUT /members/{{user}} {{role}}":
  204 if user in members
  204
    add members(user)
"DELETE /members/{{user}}":
  204
    remove members(user)
"GET /members/{{user}}":
  {missing} if user not in members
  200 {{name: user}}
"#
        );
        let model = coala_rules::data::parse(&text).unwrap();
        let tests = Survey::new(&model, &[], Rng::with_seed(0)).looking(&mut Looked::default(), false);
        let writes = |test: &Vec<Step>| {
            test.iter().filter(|step| !is_read(&model, step.template)).cloned().collect_vec()
        };
        let pairs = tests.iter().flat_map(|test| writes(test).into_iter().tuple_windows());
        let deleted = pairs.filter(|(put, delete)| put.arguments.len() == 2 && delete.arguments.len() == 1);
        deleted.map(|(put, _)| put.arguments[1].clone()).unique().count()
    }

    #[test]
    fn named_things_are_linked_in_another_order_than_they_were_made_in() {
        let text = r#"coala-rules 3 outputs
parameter user: text
table users(user)
table blocks(user)
`POST /users {"name": "{user}"}`:
  201
    add users(user)
"PUT /blocks/{user}":
  404 if user not in users
  204
    add blocks(user)
"GET /blocks": 200 [{name: user} for each blocks(user)]
"#;
        let model = coala_rules::data::parse(text).unwrap();
        let tests = Survey::new(&model, &[], Rng::with_seed(0)).looking(&mut Looked::default(), false);
        let last_names = |test: &[Step], input: usize| {
            let steps = test.iter().filter(|step| step.template == input);
            steps.map(|step| step.arguments[0].clone()).tail(LINKING_ORDER.len()).collect_vec()
        };
        assert!(tests.iter().any(|test| {
            let [made, linked] = [0, 1].map(|input| last_names(test, input));
            made.len() == LINKING_ORDER.len() && linked == LINKING_ORDER.map(|nth| made[nth].clone())
        }));
    }

    #[test]
    fn a_thing_is_read_before_its_first_write() {
        let text = r#"coala-rules 3 outputs
parameter name: text
table items(name)
`POST /items {"name": "{name}"}`:
  201
    add items(name)
"GET /items/{name}", "PATCH /items/{name}":
  404 if name not in items
"GET /items/{name}": 200 {name}
"PATCH /items/{name}": 204
"#;
        let model = coala_rules::data::parse(text).unwrap();
        let tests = Survey::new(&model, &[], Rng::with_seed(0)).looking(&mut Looked::default(), true);
        assert_eq!(tests[0].iter().map(|step| step.template).take(4).collect_vec(), [0, 1, 2, 1]);
    }

    #[test]
    fn a_delete_that_leaves_something_to_read_follows_each_write() {
        assert_eq!(deleted_roles("200 {}"), 3);
        assert!(deleted_roles("404") < 3);
    }
}
