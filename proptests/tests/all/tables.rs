//! Models with data: the text, the report's JavaScript and the learner, each against the interpreter.

use coala_conformance::data::draw;
use coala_learn::{Options, Settings, Source, Specification, Verdict, learn};
use coala_lts_core::{AnyModel, DataModel, TableModel};
use coala_rules::data::parse;
use coala_signature::{Handout, Input, Step};
use fastrand::Rng;
use itertools::Itertools;
use rayon::prelude::*;
use serde_json::{Value, json};

use crate::encodings::in_javascript;

const HEAD: &str = r#"coala-rules 2 outputs
parameter key, value: text
parameter amount: 1..5
parameter id: id in "made {id}" unknown 0
"#;

/// Between them, these have every construct of the language.
const CONDITIONS: &[&str] = &[
    "key in pairs",
    "key not in level",
    "any pairs(other key, _)",
    "no things",
    "pairs(_, value)",
    "level[key] >= amount",
    "count pairs > 2 and mode = slow | fast",
    "sum level(_, ?) <= 4 or first pairs(?, _) != key",
    "value < last pairs(_, ?)",
];
const VALUES: &[&str] = &[
    "level[key] - amount + 1",
    "row amount - 1 in pairs(_, ?)",
    "position key in pairs(?, _)",
    "least level(?, _) by level",
    "greatest things(?, _, _)",
    "things[id].key",
    "saved[key]",
    "nothing",
    "greatest pairs(?, _) by value",
];
const ORDERS: &[&str] = &["", " backwards", " by least value", " by greatest key", " in any order"];
const STATEMENTS: &[&str] = &[
    "add pairs(key, value)",
    "add pairs(key, value) once",
    "add pairs(value, key) in front",
    "remove pairs(key, _)",
    "remove last pairs",
    "remove row amount in pairs",
    "remove least level by level",
    "pairs[key] = value",
    "level[key] += amount",
    "level[value] -= 1",
    "mode = fast if count pairs > 1",
    "mode = slow",
    "things[id].value = value",
    "remove things[id]",
    "keep last 2 in pairs",
    "keep first 1 in pairs(key, _)",
    "copy pairs to saved",
    "clear saved, level",
    "add saved(v, k) for each pairs(k, v)",
    "level[k] += 1 for first things(_, k, _)",
];

fn with_every_construct(seed: usize) -> String {
    let mut text =
        format!("{HEAD}table pairs(key, value)\ntable saved(key, value)\ntable things(id, key, value)\n");
    text += "var level[key] = 0\nvar mode: idle | slow | fast = idle\n";
    text +=
        "\"make {key} {value}\":\n  \"made {new id}\"\n    add things(id, key, value), pairs(key, value)\n";
    let (rng, mut turn) = (&mut Rng::with_seed(seed as u64), 0);
    for input in 0..STATEMENTS.len() / 2 {
        text += &format!("\"do{input} {{key}} {{value}} {{amount}} {{id}}\":\n");
        text +=
            &format!("  no if {} and amount = 1\n", rng.choice(CONDITIONS).unwrap().replace(" or ", " and "));
        for condition in [format!(" if {}", CONDITIONS[(seed + input) % CONDITIONS.len()]), String::new()] {
            turn += 1;
            text += &format!("  \"\\{{{{{}}} {{all}}\"{condition}\n", VALUES[(seed + turn) % VALUES.len()]);
            text += &format!(
                "    let all = `\"{{k}}\"={{v}}` for each pairs(k, v){} joined by \", \"\n",
                ORDERS[turn % ORDERS.len()]
            );
            text += &format!("    {}\n    {}\n", STATEMENTS[turn - 1], rng.choice(STATEMENTS).unwrap());
        }
    }
    text
}

pub fn play(model: &DataModel, test: &[Step]) -> Vec<(Input, Option<String>)> {
    let (mut state, mut handout) = (model.initial(), Handout::default());
    let exchange = |step| {
        let input = handout.resolve(model.signature(), step);
        let answer = model.react(&mut state, &input, None);
        handout.note(step, &answer.given);
        (input, answer.output)
    };
    test.iter().map(exchange).collect()
}

pub fn runs(model: &DataModel, count: usize) -> Vec<Vec<Step>> {
    let rng = &mut Rng::with_seed(99);
    (0..count).map(|_| draw(model.signature(), rng)).collect()
}

pub fn assert_reads_back(model: &DataModel) {
    let again = parse(&model.to_string()).unwrap_or_else(|mistake| panic!("{mistake:?}\n{model}"));
    assert_eq!(again.to_string(), model.to_string());
    runs(model, 10).iter().for_each(|test| assert_eq!(play(&again, test), play(model, test), "{model}"));
}

/// Both versions.
fn samples(seeds: usize) -> impl Iterator<Item = String> {
    (0..seeds)
        .map(with_every_construct)
        .chain(["json", "python", "xml"].map(crate::records::with_every_construct))
        .chain([crate::clocks::EVERY_CONSTRUCT.to_owned()])
}

#[test]
fn a_printed_model_reads_back_as_the_same() {
    samples(20).for_each(|text| assert_reads_back(&parse(&text).unwrap()));
}

#[test]
fn a_damaged_text_is_read_or_refused_with_a_place_in_it() {
    let rng = &mut Rng::with_seed(0);
    for text in samples(1).take(2) {
        let words: Vec<&str> = text.split_inclusive([' ', '(', '{', '[', '\n']).collect();
        for _ in 0..1500 {
            let mut damaged = words.clone();
            damaged[rng.usize(..words.len())] = if rng.bool() { "" } else { words[rng.usize(..words.len())] };
            match parse(&damaged.concat()) {
                Ok(model) => {
                    runs(&model, 1).iter().for_each(|test| assert_eq!(play(&model, test).len(), test.len()))
                }
                Err(mistake) => {
                    assert!(mistake.place.line <= 1 + text.lines().count() && !mistake.cause.is_empty())
                }
            }
        }
    }
}

#[test]
fn the_reports_javascript_agrees_with_the_interpreter() {
    for text in samples(6) {
        let model = parse(&text).unwrap();
        let played: Vec<_> = runs(&model, 60).iter().map(|test| play(&model, test)).collect();
        let each = |part: fn(&(Input, Option<String>)) -> Value| -> Value {
            played.iter().map(|run| run.iter().map(part).collect::<Value>()).collect()
        };
        let script = format!(
            "console.log(JSON.stringify({}.map((run) => {{
               let state = initialState(data), reply;
               return run.map(([input, values]) => (({{ state, reply }} = react(data, state, input, values)), reply));
             }})));",
            each(|(input, _)| json!([input.template, input.arguments]))
        );
        let page = coala_report::tables_to_html(&TableModel::from(model.clone()), "", None);
        let meaning = concat!(
            include_str!("../../../crates/report/assets/shapes-meaning.js"),
            include_str!("../../../crates/report/assets/tables-meaning.js")
        );
        let Some(got) = in_javascript(&page, meaning, &script) else { return };
        assert_eq!(got, each(|(_, output)| json!(output)), "{model}");
    }
}

/// A part of a program, in which `#` stands for its number.
fn part(rng: &mut Rng) -> String {
    let (end, limit) = (rng.choice(["first", "last"]).unwrap(), rng.usize(2..9));
    match rng.u32(..5) {
        0 => format!(
            "var map#[key]: value\n\"set# {{key}} {{value}}\":\n{}  ok\n    map#[key] = value\n\
             \"get# {{key}}\":\n  none if key not in map#\n  \"is {{map#[key]}}\"\n\"drop# {{key}}\":\n  ok\n    remove map#[key]\n",
            rng.choice(["", "  taken if key in map#\n"]).unwrap()
        ),
        1 => format!(
            "table line#(value)\n\"push# {{value}}\":\n{}pop#:\n  empty if no line#\n  \"got {{{end} line#(?)}}\"\n    remove {end} line#\n",
            match rng.bool() {
                true => format!("  full if count line# >= {limit}\n  ok\n    add line#(value)\n"),
                false => format!("  ok\n    add line#(value)\n    keep last {limit} in line#\n"),
            }
        ),
        2 => "var level#[key] = 0\n\"give# {key} {amount}\":\n  \"now {level#[key] + amount}\"\n    level#[key] += amount\n\
              \"take# {key} {amount}\":\n  short if level#[key] < amount\n  ok\n    level#[key] -= amount\n"
            .to_owned(),
        3 => "table links#(key, value)\n\"link# {key} {value}\":\n  known if links#(key, value)\n  ok\n    add links#(key, value)\n\
              \"cut# {value}\":\n  ok\n    remove links#(_, value)\n\"degree# {key}\": \"{count links#(key, _)}\"\n"
            .to_owned(),
        _ => "var status#[id]: open# | shut#\nmake#:\n  \"made {new id}\"\n    status#[id] = open#\n\
              \"close# {id}\":\n  unknown if id not in status#\n  late if status#[id] = shut#\n  ok\n    status#[id] = shut#\n"
            .to_owned(),
    }
}

#[test]
fn random_table_models_are_learned_back() {
    (0..12).into_par_iter().for_each(|seed| {
        let rng = &mut Rng::with_seed(seed);
        let parts: String =
            (0..rng.usize(1..4)).map(|number| part(rng).replace('#', &number.to_string())).collect();
        let head: String = HEAD
            .split_inclusive('\n')
            .filter(|line| !line.contains("id in") || parts.contains("{id}"))
            .collect();
        assert_learned_back(&(head + &parts), seed);
    });
}

#[test]
fn what_shows_only_by_absence_or_by_order_is_learned_back() {
    let set = "\"add {key}\":\n  ok\n    add keys(key) once\n\"has {key}\":\n  yes if key in keys\n  never\n";
    let cache = "\"call {key}\":\n  hit if key in keys\n    remove keys(key)\n    add keys(key)\n  miss\n    add keys(key)\n    \
                 keep last 4 in keys\nsize: \"{count keys}\"\nwipe:\n  ok\n    clear keys\n";
    for (rules, seed) in [set, cache].into_iter().cartesian_product(0..6) {
        assert_learned_back(
            &format!("coala-rules 2 outputs\nparameter key: text\ntable keys(key)\n{rules}"),
            seed,
        );
    }
}

#[test]
fn a_variable_that_starts_with_a_listed_value_is_learned_back() {
    let text = "coala-rules 2 outputs\nparameter db: spare | main | test\nparameter key: text\nvar chosen: db = \"main\"\n\
                table keys(db, key)\n\"use {db}\":\n  ok\n    chosen = db\n\"add {key}\":\n  ok\n    add keys(chosen, key) once\n\
                \"has {key}\":\n  yes if keys(chosen, key)\n  never\n";
    (0..3).for_each(|seed| assert_learned_back(text, seed));
}

#[test]
fn a_capacity_for_each_key_and_a_transfer_between_sums_are_learned_back() {
    let logs = "parameter key: a | b | c\ntable lines(key)\n\"log {key}\":\n  ok\n    add lines(key)\n    keep last 6 in lines(key)\n\
                \"pop {key}\":\n  empty if key not in lines\n  ok\n    remove first lines(key)\n";
    let stock = "parameter key: text\nparameter amount: 1..40\nvar level[key] = 0\n\"level {key}\": \"{level[key]}\"\n\
                 \"give {key} {amount}\":\n  ok\n    level[key] += amount\n\
                 \"move {key} {key2} {amount}\":\n  short if level[key] < amount\n  ok\n    level[key] -= amount\n    level[key2] += amount\n";
    (0..8).into_par_iter().for_each(|seed| {
        assert_learned_back(&format!("coala-rules 2 outputs\n{}", [logs, stock][seed as usize % 2]), seed)
    });
}

#[test]
fn a_mistake_that_shows_only_at_a_limit_is_found() {
    let queues = |first: &str, second: &str| {
        let text = format!(
            "coala-rules 2 outputs\nparameter key: a | b | c\ntable sent(key)\ntable closed(key)\n\
             \"send {{key}}\":\n  {first}\n  {second}\n  ok\n    add sent(key)\n\"shut {{key}}\":\n  ok\n    add closed(key)\n\
             \"take {{key}}\":\n  empty if key not in sent\n  ok\n    remove first sent(key)\n"
        );
        Specification::from(AnyModel::from(TableModel::from(parse(&text).unwrap())))
    };
    for (limit, seed) in [5, 13, 30].into_iter().cartesian_product(0..3) {
        let (full, shut, mut options) =
            (format!("full if count sent(key) >= {limit}"), "shut if key in closed", Options::default());
        options.seed = seed;
        let tested = queues(&full, shut).test(queues(shut, &full).source(), options, drop).unwrap();
        assert!(tested.deviation.is_some(), "{limit}, {seed}");
    }
}

#[test]
fn which_of_two_equal_rows_is_taken_is_tested_among_many_inputs() {
    let lists = |which: &str| {
        let idle: String = (0..24).map(|number| format!("\"idle{number} {{key}}\": ok\n")).collect();
        let text = format!(
            "coala-rules 2 outputs\nparameter key, value: text\ntable items(key, value)\n{idle}\
             \"push {{key}} {{value}}\":\n  ok\n    add items(key, value)\n\
             \"pop {{key}}\":\n  nil if key not in items\n  \"{{value}}\"\n    let value = first items(key, ?)\n    \
             remove {which} items(key, value)\n"
        );
        Specification::from(AnyModel::from(TableModel::from(parse(&text).unwrap())))
    };
    for seed in 0..5 {
        let mut options = Options::default();
        options.seed = seed;
        assert!(
            lists("last").test(lists("first").source(), options, drop).unwrap().deviation.is_some(),
            "{seed}"
        );
    }
}

pub fn assert_learned_back(text: &str, seed: u64) {
    let (model, mut settings) = (parse(text).unwrap(), Settings::default());
    settings.options.seed = seed;
    let learned = learn(Source::data(model.clone().into(), 1), settings).unwrap();
    let AnyModel::Tables(found) = &learned.model else { panic!("{seed}: it has no tables") };
    let (found, tests) = (found.data(), learned.stats.tests);
    assert!(learned.stats.verdict == Verdict::Tested && tests < 1000, "{seed}: {tests}\n{found}");
    assert_reads_back(found);
    runs(&model, 2000)
        .iter()
        .for_each(|test| assert_eq!(play(found, test), play(&model, test), "{model}{found}"));
}
