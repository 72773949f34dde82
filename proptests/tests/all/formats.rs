use coala_formats::{Format, ReadOptions, parse, to_aut, to_dot, to_json, to_mealy_dot, to_pnml};
use coala_lts_core::{Alphabet, Comparison, Model, Search, Watch, census};
use coala_proptests::check;
use coala_proptests::strategies::{bounded_net, composition, mealy};
use proptest::prelude::*;

const NAMES: [&str; 12] =
    ["a b", "x,y", "say \"hi\"", "</script>", "C:\\new\\", "&amp;", "é", "送信", "it's", "a/b", "]]>", "{;}"];

fn renamed(model: &Model, first: usize) -> Model {
    let names = NAMES.iter().cycle().skip(first).take(model.alphabet().len()).copied();
    Model::new(Alphabet::new(names).unwrap(), model.components().to_vec()).unwrap()
}

fn texts(model: &Model) -> [(Format, String); 4] {
    [
        (Format::Json, to_json(model)),
        (Format::Dot, to_dot(model)),
        (Format::Aut, to_aut(model, 100_000).unwrap()),
        (Format::Pnml, to_pnml(model).unwrap()),
    ]
}

fn assert_reads_back(model: &Model, text: &str) {
    let mut options = ReadOptions::default();
    options.by_label = true;
    for options in [options, ReadOptions::default()] {
        let read = parse(text.as_bytes(), None, &options)
            .unwrap_or_else(|error| panic!("{error}\n{text}"))
            .behaviour;
        assert_eq!(
            Comparison::new(model, read.as_ref()).search(100_000, &Watch::default()),
            Ok(Search::Same),
            "{text}"
        );
    }
}

#[test]
fn every_format_reads_back_to_the_same_traces() {
    let models = prop_oneof![composition(4, 3).prop_map(|(_, model)| model), bounded_net(4, 3)];
    check(200, (models, 0..NAMES.len()), |(model, first)| {
        let model = renamed(&model, first);
        texts(&model).iter().for_each(|(_, text)| assert_reads_back(&model, text));
        true
    });
}

#[test]
fn mealy_machines_read_back_to_the_same_traces() {
    check(100, mealy(3, 4), |model| {
        [to_json(&model), to_dot(&model), to_mealy_dot(&model, 100).unwrap()]
            .iter()
            .for_each(|text| assert_reads_back(&model, text));
        true
    });
}

#[test]
fn damaged_files_are_read_or_refused_but_never_panic() {
    let pieces = [
        "\"",
        "\\",
        "(",
        ")",
        ",",
        "<",
        ">",
        "{",
        "}",
        "[",
        "]",
        "->",
        "/*",
        "-1",
        "4294967296",
        "99999999999999999999",
        "é",
        "\n",
        "0",
        "=",
        "\0",
    ];
    let edits = prop::collection::vec(
        (any::<prop::sample::Index>(), 0..6usize, prop::sample::select(pieces.to_vec())),
        1..4,
    );
    let models = prop_oneof![composition(3, 3).prop_map(|(_, model)| model), bounded_net(3, 2), mealy(2, 2)];
    check(3000, (models, edits), |(model, edits)| {
        let mut files = vec![
            (Format::Json, to_json(&model)),
            (Format::Dot, to_mealy_dot(&model, 100).unwrap_or_else(|_| to_dot(&model))),
        ];
        files.extend(to_aut(&model, 1000).map(|text| (Format::Aut, text)));
        files.extend(to_pnml(&model).map(|text| (Format::Pnml, text)));
        let survivors = files.into_iter().filter_map(|(format, text)| {
            let mut bytes = text.into_bytes();
            for (place, cut, piece) in &edits {
                let start = place.index(bytes.len());
                bytes.splice(start..(start + cut).min(bytes.len()), piece.bytes());
            }
            Some(census(parse(&bytes, Some(format), &ReadOptions::default()).ok()?.behaviour.as_ref(), 200))
        });
        survivors.count() > 0
    });
}
