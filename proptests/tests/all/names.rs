//! Any names survive each writer and reader, or the writer says that they cannot.

use coala_formats::{parse, to_aut, to_dot, to_json, to_mealy_dot, to_pnml, to_promela, to_rules};
use coala_lts_core::{Action, Alphabet, Lts, Model};
use coala_proptests::{check, same};
use proptest::prelude::*;

const PIECES: [&str; 35] = [
    "a", "i", "tau", "no", "if", "0", "0.5", " ", "\t", "\n", "\r", "\"", "'", "\\", "\\n", "/", "*/", " / ",
    "|", ":", ",", "(", ")", "{", "}", "<", ">", "&", "&amp;", "#", "->", "é", "送", "\u{1}", "\u{feff}",
];

fn names() -> impl Strategy<Value = Vec<String>> {
    let name =
        prop::collection::vec(prop::sample::select(PIECES.to_vec()), 0..4).prop_map(|pieces| pieces.concat());
    prop::collection::btree_set(name, 4).prop_map(Vec::from_iter)
}

/// Takes the actions in turn.
fn ring(alphabet: Alphabet) -> Model {
    let steps =
        alphabet.actions().map(|action| (action.index(), action, (action.index() + 1) % alphabet.len()));
    let lts = Lts::new(&alphabet.actions().collect(), alphabet.len(), steps).unwrap();
    Model::new(alphabet, vec![lts.into()]).unwrap()
}

fn assert_reads_back(model: &Model, text: &str) {
    let read =
        parse(text.as_bytes(), None, &Default::default()).unwrap_or_else(|error| panic!("{error}\n{text}"));
    assert!(same(model, read.behaviour.as_ref()), "{:?}\n{text}", model.alphabet().names());
}

#[test]
fn any_actions_survive() {
    check(1500, names(), |names| {
        let model = ring(Alphabet::new(names).unwrap());
        let limited = [to_aut(&model, 10), to_pnml(&model)];
        let texts = [to_json(&model), to_dot(&model), to_rules(&model, 10).unwrap()];
        texts.iter().chain(limited.iter().flatten()).for_each(|text| assert_reads_back(&model, text));
        // No name ends a comment: there is one at the top, one for the variable, and two for each name.
        assert_eq!(to_promela(&model, 10).unwrap().matches("*/").count(), 2 + 2 * model.alphabet().len());
        limited.iter().all(Result::is_ok)
    });
}

#[test]
fn any_inputs_and_outputs_survive() {
    check(1500, names(), |names| {
        let mut alphabet = Alphabet::mealy(Alphabet::new(&names[..2]).unwrap());
        (0..4).for_each(|at| _ = alphabet.intern_exchange(Action::new(at % 2), &names[3 - at]));
        let model = ring(alphabet);
        let whole = to_mealy_dot(&model, 10);
        let texts = [to_json(&model), to_dot(&model), to_rules(&model, 10).unwrap()];
        texts.iter().chain(&whole).for_each(|text| assert_reads_back(&model, text));
        whole.is_ok()
    });
}

#[test]
fn a_separator_inside_every_output_is_none() {
    for output in ["a / b", "a/b", "/", "a | b", "a:0.5"] {
        let mut alphabet = Alphabet::mealy(Alphabet::new(["POST /login"]).unwrap());
        alphabet.intern_exchange(Action::new(0), output);
        let model = ring(alphabet);
        assert_reads_back(&model, &to_mealy_dot(&model, 10).unwrap());
    }
}
