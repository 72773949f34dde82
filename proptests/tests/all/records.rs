//! Models with records: random services are learned back, and a model catches a field that has gone wrong.

use coala_learn::{Learned, Options, Settings, Source, Specification, Verdict, learn};
use coala_lts_core::{AnyModel, DataModel, TableModel};
use coala_rules::data::parse;
use coala_signature::{Exchange, Output, Run, Step, fields};
use fastrand::Rng;
use rayon::prelude::*;

use crate::tables::{assert_reads_back, play, runs};

/// It has every construct that version 3 adds.
pub fn with_every_construct(dialect: &str) -> String {
    format!("coala-rules 3 outputs\ndialect {dialect}\n")
        + r#"parameter item: id in "make .made.id" unknown 0
parameter name, note: text
parameter amount: 1..5
parameter flag: true | false
vary name
table items(item, name)
fields items[item] {note, price = 2, on = false, tag: opaque text, seen: opaque number or null = null}
table lines(name, item, amount)
fields system {calls: opaque number}
record Item(item) of items = {
  id: item, name, size: length(name), slug: upper(name), low: lower(note), note?, on, tag, seen,
  "@x": "/items/{item}/{any}", "if": bare "1.5", kinds: ["a", 2, null], price: "{price}",
}
record Short(item) of items = Item with {note: null}
record Error() = {error: {why: any text, at: any number or null, more: {a: 1} or null}}
"make {name}":
  maybe 503 Error()
  201 Location: "/items/{item}", {made: Item(item)}
    new item
    add items(item, name)
    system.calls += 1
"edit {item} {note} {flag} {amount}":
  404 Error() if item not in items
  "ok" {made: Pair{old: Short(item), calls: system.calls}} as before if items[item].on = true
    items[item].on = flag
  200 {made: Item(item)}
    items[item].note = note
    items[item].on = flag
    items[item].price += amount if flag = true
    forget items[item].seen, items[_].tag
"order {name} {item} {amount}":
  200 {total: sum lines(name, _, ?) * items[item].price}
    add lines(name, item, amount)
"drop {item}":
  204
    remove items[item]
list:
  200 {items: {item?: [Short(item) for first 3 items(item, _) by greatest name, others], \
    pair: [tuple{0: name, 1: amount} for each lines(name, _, amount) in any order, 2 others]}}
"#
}

/// A resource, in which `#` stands for its letter.
fn resource(rng: &mut Rng) -> String {
    let mut choose = |options: &[&'static str]| options[rng.usize(..options.len())];
    let (derived, note) =
        (choose(&["size: length(name), ", "slug: upper(name), ", ""]), choose(&["note", "note?"]));
    let (blank, wipes) = (choose(&["", " = \"\""]), choose(&["", "    things#[id#].on = false\n"]));
    let (page, order) =
        (choose(&["each", "first 6", "first 10"]), choose(&["", " backwards", " by least name"]));
    let unique = choose(&["", "  409 {error: \"{name} is taken\"} if things#(_, name)\n"]);
    let (tags, tagging) = match choose(&["", "tags"]) {
        "" => Default::default(),
        _ => (
            ", tags: [{tag: note} for each tags#(id#, note)]",
            "table tags#(id#, note)\n`POST /#/{id#}/tags {\"tag\": \"{note}\"}`:\n  MISSING\n  204\n    add tags#(id#, note)\n",
        ),
    };
    format!(
        "parameter id#: id in \"POST /# .id\" unknown 0\ntable things#(id#, name)\nfields things#[id#] {{note{blank}, on = false}}\n\
         record Thing#(id#) of things# = {{id: id#, name, {derived}{note}, on, url: \"/#/{{id#}}\"{}}}\n{tagging}\
         `POST /# {{\"name\": \"{{name}}\"}}`:\n{unique}  201 Thing#(id#)\n    new id#\n    add things#(id#, name)\n\
         \"GET /#\": 200 {{count: count things#, rows: [Thing#(id#) for {page} things#(id#, _){order}]}}\n\
         \"GET /#/{{id#}}\":\n  MISSING\n  200 Thing#(id#)\n\
         `PATCH /#/{{id#}} {{\"note\": \"{{note}}\"}}`:\n  MISSING\n  200 Thing#(id#)\n    things#[id#].note = note\n{wipes}\
         `PATCH /#/{{id#}} {{\"on\": {{flag}}}}`:\n  MISSING\n  204\n    things#[id#].on = flag\n\
         \"DELETE /#/{{id#}}\":\n  MISSING\n  204\n    remove things#[id#]\n",
        tags.replace("tag: note", "tag: label").replace("note)]", "label)]")
    )
    .replace("MISSING", "404 {error: \"no {id#}\"} if id# not in things#")
}

fn service(seed: u64) -> DataModel {
    let rng = &mut Rng::with_seed(seed);
    let resources: String =
        ["a", "b"][..rng.usize(1..=2)].iter().map(|letter| resource(rng).replace('#', letter)).collect();
    let text = format!(
        "coala-rules 3 outputs\nparameter name, note: text\nparameter flag: true | false\nvary name, note\n{resources}"
    );
    parse(&text).unwrap_or_else(|mistake| panic!("{mistake:?}\n{text}"))
}

/// The status and the fields of each reply of `model`, with the keys in order.
fn in_order(model: &DataModel, test: &[Step]) -> Vec<Vec<String>> {
    let sorted = |reply: String| {
        let mut fields = fields(&reply);
        fields.sort_by(|one, other| one.path.cmp(&other.path));
        let fields = fields.into_iter().map(|field| format!("{}={}", field.path, &reply[field.span]));
        [reply[..3].to_owned()].into_iter().chain(fields).collect()
    };
    play(model, test).into_iter().map(|(_, reply)| sorted(reply.unwrap())).collect()
}

fn learned(system: &DataModel, seed: u64) -> (Learned, DataModel) {
    let mut settings = Settings::default();
    (settings.options.seed, settings.options.surprises) = (seed, false);
    let learned = learn(Source::data(system.clone().into(), 1), settings).unwrap();
    let AnyModel::Tables(found) = &learned.model else { panic!("{seed}: it has no tables") };
    let found = found.data().clone();
    assert_eq!(learned.stats.verdict, Verdict::Tested, "{seed}\n{found}");
    (learned, found)
}

#[test]
fn random_services_with_records_optional_fields_and_pages_are_learned_back() {
    (0..10).into_par_iter().for_each(|seed| {
        let system = service(seed);
        let (Learned { stats, .. }, found) = learned(&system, seed);
        assert!(stats.steps < 8000 && stats.explained == Some(1.0), "{seed}: {stats:?}\n{found}");
        assert_reads_back(&found);
        assert!(found.to_string().lines().all(|line| line.chars().count() <= 120));
        for test in runs(&system, 300) {
            assert_eq!(in_order(&found, &test), in_order(&system, &test), "{system}{found}");
        }
    });
}

#[test]
fn a_model_catches_each_setting_that_is_lost() {
    let system = service(1);
    let specification = Specification::from(AnyModel::from(TableModel::from(system.clone())));
    let with_settings = (0..system.rules().len())
        .filter(|&input| system.rules()[input].iter().any(|rule| !rule.settings.is_empty()));
    for input in with_settings {
        let mut rules = system.rules().to_vec();
        rules[input].iter_mut().for_each(|rule| _ = rule.settings.pop());
        let faulty = Source::data(system.with_rules(rules).into(), 1);
        assert!(specification.test(faulty, Options::default(), drop).unwrap().deviation.is_some(), "{input}");
    }
}

#[test]
fn what_is_opaque_must_stay_and_what_is_open_must_keep_its_type() {
    let model = parse(
        "coala-rules 3 outputs\nparameter key: text\nfields things[key] {hash: opaque text}\n\
         \"get {key}\": 200 {hash: things[key].hash, took: any number, why: \"at {any}, {key}\"}\n\
         \"put {key}\":\n  204\n    forget things[key].hash\n",
    )
    .unwrap();
    let first_difference = |steps: &[(&str, &str)]| {
        let exchange = |(line, reply): &(&str, &str)| Exchange {
            input: model.signature().input(line).unwrap(),
            output: Output::new(Some((*reply).to_owned()), Vec::new()),
        };
        model.first_difference(&Run { test: Vec::new(), exchanges: steps.iter().map(exchange).collect() })
    };
    let get = |hash: &str, took: &str, why: &str| {
        format!(r#"200 {{"hash": "{hash}", "took": {took}, "why": "{why}"}}"#)
    };
    let (first, changed) = (get("x", "1", "at 7, a"), get("y", "2.5", "at noon, a"));
    assert_eq!(
        first_difference(&[("get a", &first), ("put a", "204"), ("get a", &changed), ("get a", &changed)]),
        None
    );
    assert_eq!(first_difference(&[("get a", &first), ("put b", "204"), ("get a", &changed)]), Some(2));
    for wrong in
        [get("x", "\"1\"", "at 7, a"), get("x", "1", "at 7, b"), first.replace('}', r#", "more": 1}"#)]
    {
        assert_eq!(first_difference(&[("get a", &wrong)]), Some(0), "{wrong}");
    }
    let paths: Vec<String> = model.open_fields().into_iter().map(|field| field.path).collect();
    assert_eq!(paths, [".hash", ".took", ".why"]);
}
