//! Models with deadlines and choices: their meaning, and that they are learned back.

use coala_rules::data::parse;
use itertools::Itertools;
use rayon::prelude::*;

use crate::tables::assert_learned_back;

/// It has every construct for time and for choice.
pub const EVERY_CONSTRUCT: &str = include_str!("../../../coala-cli/tests/fixtures/leases-3.rules");

fn replies(lines: &[&str]) -> Vec<String> {
    let model = parse(EVERY_CONSTRUCT).unwrap();
    let mut state = model.initial();
    let reply =
        |line: &&str| model.react(&mut state, &model.signature().input(line).unwrap(), None).output.unwrap();
    lines.iter().map(reply).collect()
}

#[test]
fn a_row_is_there_until_its_deadline_and_gone_at_it() {
    let said = replies(&["take a", "wait 9", "has a", "wait 1", "has a"]);
    assert_eq!([&said[2], &said[4]], ["1 left", "gone"]);
    let said =
        replies(&["take a", "take b", "pin a", "renew b 3", "wait 3", "has b", "wait 9", "wait 9", "has a"]);
    assert_eq!([&said[5], &said[8]], ["gone", "nothing left"]);
}

#[test]
fn deadlines_and_windows_are_learned_back() {
    let head = "coala-rules 3 outputs\nparameter key: text\nparameter seconds: 1..9\ntable rows(key, time_left)\n\
                \"wait {seconds}\":\n  ok\n    age rows by seconds\n";
    let lease = "\"take {key}\":\n  busy if key in rows\n  ok\n    rows[key] = expires after 13\n\
                 \"renew {key} {seconds}\":\n  gone if key not in rows\n  ok\n    rows[key] expires after seconds\n";
    let window =
        "\"hit {key}\":\n  later if count rows(key, _) >= 2\n  ok\n    add rows(key, expires after 7)\n";
    let cache = "\"put {key}\":\n  ok\n    remove rows(key, _)\n    add rows(key, expires after 20)\n    keep last 3 in rows\n\
                 \"get {key}\":\n  miss if key not in rows\n  hit\n\
                 room:\n  \"{left}\"\n    let left = 3 - count rows\n";
    let cases = [lease, window, cache].into_iter().cartesian_product(0..2).collect_vec();
    cases.into_par_iter().for_each(|(rules, seed)| assert_learned_back(&format!("{head}{rules}"), seed));
}
