//! Cuts replies with records down to what the search must explain: their kind, the things that they name, and which
//! rows their lists have. All other fields are explained one by one, later.

pub(crate) mod concessions;
pub(crate) mod places;
pub(crate) mod subjects;
pub(crate) mod tracing;
pub(crate) mod views;

use crate::record::reading::body;
use crate::record::view::{Entity, Site};
use std::collections::{BTreeMap, BTreeSet};

use coala_signature::{
    Content, Dialect, Exchange, Node, Run, Signature, Sort as Declared, Tree, Value, is_error, status, words,
};
use itertools::Itertools;

use self::concessions::{Concession, Concessions};
use self::places::{Context, Layer, Leaf, List, Member, Spot, has_data_keys};
use self::subjects::{Prototype, outer_records, outlined, prototypes, subject};
use self::tracing::{Moment, Sighting, Tracer};
use crate::record::shape::{Shape, Sort, is_mark};
use crate::tuning::{LARGEST_AMOUNT, MAX_COLUMNS, RECORD_MEMBERS, WORDINGS};
use coala_signature::Request;

/// The replies to one input that have one status and one wording.
pub(crate) struct TreeKind {
    pub input: usize,
    pub head: String,
    /// As the search knows it.
    pub shape: Shape,
    pub is_failure: bool,
    /// Whether it shows the state before its step.
    pub is_before: bool,
    pub headers: Vec<Member>,
    pub body: Spot,
    pub moments: Vec<Moment>,
    /// The parameters of the ids that it hands out. They are its first slots.
    pub given: Vec<usize>,
    /// The leaves that are its other slots, with their sorts.
    pub slots: Vec<(usize, Sort)>,
}

pub(crate) struct Skeleton<'a> {
    pub tracer: Tracer<'a>,
    pub dialect: Dialect,
    pub kinds: Vec<TreeKind>,
    pub leaves: Vec<Leaf<'a>>,
    pub lists: Vec<List>,
    /// The kinds of thing whose own inputs show nothing but a key, as those do that a part only follows.
    pub outlined: BTreeSet<Entity>,
}

/// An input, a head, and where that is no status, the keys of the body.
type Group<'a> = (usize, &'a str, Vec<&'a str>);

fn is_map(tree: &Tree) -> bool {
    tree.body.as_ref().is_some_and(has_data_keys)
}

/// Whether any reply of `runs` has records.
pub(crate) fn has_records(runs: &[Run]) -> bool {
    let mut trees = runs.iter().flat_map(|run| &run.exchanges).filter_map(|exchange| exchange.output.tree());
    trees.any(|tree| tree.has_records() && !is_map(tree))
}

/// The bodies of the inputs that give records. One that gives a dict with data for its keys is read as plain text.
fn groups<'a>(runs: &'a [Run]) -> BTreeMap<Group<'a>, Vec<Sighting<'a>>> {
    let mut groups = BTreeMap::<_, Vec<_>>::new();
    let mut with_records = BTreeSet::new();
    let mut with_maps = BTreeSet::new();
    for (number, run) in runs.iter().enumerate() {
        for (step, Exchange { input, output }) in run.exchanges.iter().enumerate() {
            let Some((tree, node)) = output.tree().zip(body(output)) else { continue };
            with_records.extend(tree.has_records().then_some(input.template));
            with_maps.extend(is_map(tree).then_some(input.template));
            let keys =
                node.members().iter().map(|(key, _)| &**key).filter(|_| status(output.spelt()).is_none());
            let body = Sighting { moment: (number, step), node, locals: input.arguments.as_slice().into() };
            groups.entry((input.template, tree.head.as_str(), keys.collect())).or_default().push(body);
        }
    }
    groups.retain(|(input, ..), _| with_records.contains(input) && !with_maps.contains(input));
    groups
}

/// The words of `node` that have no digit, and so are no data.
fn wording(node: &Node, with_lists: bool, out: &mut Vec<String>) {
    match &node.content {
        Content::Null => out.push("null".to_owned()),
        Content::Bare(_) | Content::Quoted(_) => {
            let text = node.value("").to_string();
            let plain = words(&text)
                .map(|word| &text[word])
                .filter(|word| !word.contains(|c: char| c.is_ascii_digit()));
            out.extend(plain.map(str::to_owned));
        }
        Content::Record(_, members) => {
            for (key, member) in members {
                out.push(key.replace(is_mark, ""));
                wording(member, with_lists, out);
            }
        }
        Content::List(items) if with_lists => items.iter().for_each(|item| wording(item, true, out)),
        Content::List(_) => {}
    }
}

impl<'a> Skeleton<'a> {
    pub fn new(signature: &'a Signature, runs: &'a [Run], concessions: &Concessions) -> Self {
        let tracer = Tracer::new(signature, runs);
        let groups = groups(runs);
        let is_failure = |bodies: &[Sighting<'_>]| is_error(tracer.exchange(bodies[0].moment).output.spelt());
        let successes = groups.iter().filter(|(_, bodies)| !is_failure(bodies));
        let prototypes: Vec<Prototype<'a>> = successes
            .flat_map(|((input, ..), bodies)| prototypes(&tracer, *input, bodies))
            .sorted()
            .dedup()
            .collect();
        let leaves = Vec::new();
        let lists = Vec::new();
        let mut kinds = Vec::new();
        let mut layer = Layer { tracer: &tracer, prototypes: &prototypes, concessions, leaves, lists };
        let trees = groups.values().flatten().filter_map(|body| tracer.exchange(body.moment).output.tree());
        let dialect = trees.map(|tree| tree.dialect).max().unwrap_or_default();
        for ((input, _, keys), bodies) in &groups {
            let is_about_a_thing = !is_failure(bodies) && layer.is_about_a_thing(*input, bodies);
            let counts_words = !is_about_a_thing && !concessions.has(&Concession::Wording(*input));
            let mut wordings = BTreeMap::<Vec<String>, Vec<Sighting<'a>>>::new();
            for body in bodies.iter().filter(|_| counts_words) {
                let mut words = Vec::new();
                wording(body.node, is_failure(bodies), &mut words);
                // An id that was never handed out may be a plain word.
                let sent = body.locals.iter().zip(signature.templates()[*input].holes());
                let ids = sent
                    .filter(|(_, hole)| signature.parameters()[**hole].is_id())
                    .map(|(id, _)| id.to_string())
                    .collect_vec();
                words.retain(|word| !ids.contains(word));
                wordings.entry(words).or_default().push(body.clone());
            }
            if wordings.is_empty() || wordings.len() > WORDINGS {
                wordings =
                    [(keys.iter().map(|key| key.replace(is_mark, "")).collect(), bodies.clone())].into();
            }
            for (words, bodies) in wordings {
                kinds.push(layer.kind(kinds.len(), &words.join(" "), bodies, is_about_a_thing));
            }
        }
        let Layer { leaves, lists, .. } = layer;
        let mut skeleton = Self { tracer, dialect, kinds, leaves, lists, outlined: outlined(&prototypes) };
        skeleton.share_empty_lists();
        skeleton
    }

    pub fn inputs_with_records(&self) -> BTreeSet<usize> {
        self.kinds.iter().map(|kind| kind.input).collect()
    }

    /// The values of the slots of `kind`, for each of its moments.
    pub fn slot_values(&self, kind: &TreeKind) -> Vec<Vec<Value>> {
        let values = |(place, &moment): (usize, &Moment)| {
            let given = self
                .tracer
                .exchange(moment)
                .output
                .given
                .iter()
                .take(kind.given.len())
                .map(|(_, id)| id.clone());
            let shown = kind.slots.iter().map(|&(leaf, sort)| {
                let node = self.leaves[leaf].sightings[place].node;
                match sort {
                    Sort::Parameter(parameter) => {
                        self.tracer.traced(moment, node, parameter).unwrap_or_default()
                    }
                    Sort::Word | Sort::Number => self.tracer.value(moment, node),
                }
            });
            given.chain(shown).collect()
        };
        kind.moments.iter().enumerate().map(values).collect()
    }
}

impl<'a> Layer<'_, 'a> {
    /// Whether `bodies` are records of one thing, whose fields say nothing of what became of the input.
    fn is_about_a_thing(&self, input: usize, bodies: &[Sighting<'a>]) -> bool {
        let is_named = |records: &Vec<Sighting<'a>>| {
            subject(self.tracer, self.prototypes, records, false, |_| true).is_some()
        };
        outer_records(bodies).iter().any(is_named) || self.is_unnamed_record(input, bodies)
    }

    /// The same for a record that does not repeat its key.
    fn is_unnamed_record(&self, input: usize, bodies: &[Sighting<'a>]) -> bool {
        let has_rows = |body: &Sighting<'_>| {
            body.node
                .members()
                .iter()
                .flat_map(|(_, member)| member.items())
                .any(|item| !item.members().is_empty())
        };
        let request = Request::new(self.tracer.signature, input);
        let members = bodies[0].node.members().len();
        members >= RECORD_MEMBERS * (1 + usize::from(request.key.is_empty())) && !bodies.iter().any(has_rows)
    }

    fn kind(
        &mut self,
        number: usize,
        wording: &str,
        bodies: Vec<Sighting<'a>>,
        is_about_a_thing: bool,
    ) -> TreeKind {
        let tracer = self.tracer;
        let first_leaf = self.leaves.len();
        let Exchange { input, output } = tracer.exchange(bodies[0].moment);
        let input = input.template;
        let is_failure = is_error(output.spelt());
        let request = Request::new(tracer.signature, input);
        let sorts = tracer.signature.templates()[input].holes().to_vec();
        let site = Site::In(input, if is_failure { "error" } else { "" }.to_owned());
        let context = Context { kind: number, site, sorts, key: request.key.clone(), is_failure };
        let tree = |body: &Sighting<'a>| tracer.exchange(body.moment).output.tree();
        let headers = self
            .members(&context.below("headers"), &bodies, |body| tree(body).map_or(&[], |tree| &tree.headers));
        let moments = bodies.iter().map(|body| body.moment).collect_vec();
        let given = moments
            .iter()
            .map(|&moment| tracer.exchange(moment).output.given.iter().map(|id| id.0).collect_vec());
        let given = given
            .into_iter()
            .all_equal_value()
            .ok()
            .filter(|given| given.len() <= MAX_COLUMNS)
            .unwrap_or_default();
        let body = self.place(context, bodies);
        let is_slot = |leaf: &Leaf<'_>| {
            let is_whole = !leaf.context.is_shared() && leaf.sightings.len() == moments.len();
            is_whole
                && !is_failure
                && (leaf.names.is_some() || !is_about_a_thing)
                && !self.concessions.is_dropped(&leaf.context.site)
        };
        let slots = (first_leaf..self.leaves.len()).filter(|&leaf| is_slot(&self.leaves[leaf]));
        let slots = slots
            .filter_map(|leaf| Some((leaf, self.slot_sort(&self.leaves[leaf])?)))
            .take(MAX_COLUMNS)
            .collect_vec();
        let marks = given
            .iter()
            .map(|&parameter| Sort::Parameter(parameter))
            .chain(slots.iter().map(|(_, sort)| *sort));
        let head = output.tree().map_or(String::new(), |tree| tree.head.clone());
        let shape = Shape {
            is_tree: true,
            ..Shape::plain(format!("{head} {wording} {}", marks.map(Sort::mark).join(" ")))
        };
        let is_before = request.is_taking() != self.concessions.has(&Concession::Timing(input));
        TreeKind { input, head, shape, is_failure, is_before, headers, body, moments, given, slots }
    }

    /// The sort of a value that only the search can explain: one of the run that the step does not name, or a number.
    fn slot_sort(&self, leaf: &Leaf<'a>) -> Option<Sort> {
        let parameters = self.tracer.signature.parameters();
        let is_traceable = |&parameter: &usize| match parameters[parameter].sort {
            Declared::Text(_) | Declared::Integer(_) => leaf.names.is_none_or(|named| named == parameter),
            // A small number is an id only where its path says so.
            Declared::Id { .. } => {
                leaf.names == Some(parameter)
                    || leaf.context.site.path().contains(&parameters[parameter].name)
            }
            _ => false,
        };
        let traced = |parameter: usize| {
            let values = leaf
                .sightings
                .iter()
                .map(|sighting| self.tracer.traced(sighting.moment, sighting.node, parameter));
            Some((parameter, values.collect::<Option<Vec<_>>>()?))
        };
        let amount = |sighting: &Sighting<'_>| match &sighting.node.content {
            Content::Bare(value @ Value::Number(number)) if number.abs() < LARGEST_AMOUNT => {
                Some(value.clone())
            }
            _ => None,
        };
        let (sort, values) = match (0..parameters.len()).filter(is_traceable).find_map(traced) {
            Some((parameter, values)) => (Sort::Parameter(parameter), values),
            None if leaf.names.is_some() => return None,
            None => {
                let amounts = leaf.sightings.iter().map(amount).collect::<Option<Vec<_>>>();
                (Sort::Number, amounts.filter(|amounts| !amounts.iter().all_equal())?)
            }
        };
        let at_hand = |sighting: &Sighting<'a>| {
            let Exchange { input, output } = self.tracer.exchange(sighting.moment);
            input.arguments.iter().chain(output.given.iter().map(|(_, id)| id)).collect_vec()
        };
        let is_echo = |place: usize| {
            leaf.sightings
                .iter()
                .zip(&values)
                .all(|(sighting, value)| at_hand(sighting).get(place) == Some(&value))
        };
        (!(0..at_hand(&leaf.sightings[0]).len()).any(is_echo)).then_some(sort)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{run, signature};

    const INPUTS: [&str; 3] = [r#"POST /items {"name": "{name}"}"#, "GET /items/{item}", "GET /items"];

    fn runs(signature: &Signature, shown: impl Fn(u32, &str) -> String) -> Vec<Run> {
        let one = |first: u32| {
            let rows = [first, first + 1].map(|id| (id, format!("name{id}0000")));
            let mut steps = vec![("GET /items/0".to_owned(), r#"404 {"error": "not found"}"#.to_owned())];
            for (id, name) in &rows {
                steps.push((
                    format!(r#"POST /items {{"name": "{name}"}}"#),
                    format!("201 {}", shown(*id, name)),
                ));
                steps.push((format!("GET /items/{id}"), format!("200 {}", shown(*id, name))));
            }
            let list = rows.iter().map(|(id, name)| shown(*id, name)).join(", ");
            steps.push(("GET /items".to_owned(), format!("200 [{list}]")));
            run(signature, &steps.iter().map(|(line, reply)| (line.as_str(), reply.as_str())).collect_vec())
        };
        [1, 3, 5].map(one).into()
    }

    fn kinds(shown: impl Fn(u32, &str) -> String) -> Vec<(usize, String, usize)> {
        let signature = signature(&INPUTS);
        let runs = runs(&signature, shown);
        let skeleton = Skeleton::new(&signature, &runs, &Concessions::default());
        skeleton.kinds.iter().map(|kind| (kind.input, kind.head.clone(), kind.slots.len())).collect()
    }

    #[test]
    fn a_kind_of_reply_is_an_input_and_a_status_with_no_slot_for_a_field() {
        let plain = kinds(|id, name| format!(r#"{{"id": {id}, "name": "{name}"}}"#));
        let expected = [(0, "201", 0), (1, "200", 0), (1, "404", 0), (2, "200", 0)];
        assert_eq!(plain, expected.map(|(input, head, slots)| (input, head.to_owned(), slots)));
    }

    #[test]
    fn hashes_optional_fields_and_equal_small_numbers_add_nothing_to_the_search() {
        let wild = |id: u32, name: &str| {
            let note = ["null", "\"some words\"", "\"others\""][id as usize % 3];
            format!(
                r#"{{"hash": "f{}e", "id": {id}, "name": "{name}", "note": {note}, "owner": {{"id": 1}}}}"#,
                id * 7919
            )
        };
        assert_eq!(kinds(wild), kinds(|id, name| format!(r#"{{"id": {id}, "name": "{name}"}}"#)));
    }

    #[test]
    fn a_dict_whose_keys_are_data_is_no_record() {
        let signature = signature(&INPUTS);
        let said = |reply: &str| has_records(&[run(&signature, &[("GET /items", reply)])]);
        assert!(said(r#"200 {"count": 1, "next": null}"#));
        assert!(!said(r#"200 {"name10000": 1, "name20000": 2}"#) && !said("200 [1, 2]"));
    }
}
