//! When two replies with data count as one.

use coala_signature::{Content, Node, Output, Tree, status, words};

/// Both texts, with an id's name wherever they differ and both may mean that id. None unless they have equally many words.
///
/// Only its place tells an id from an amount of the same size, as in `{"id": 1, "quantity": 1}`.
pub(crate) fn in_place(outputs: [&Output; 2]) -> Option<[String; 2]> {
    let mut texts = [outputs[0].text.clone()?, outputs[1].text.clone()?];
    let [ones, others] = texts.each_ref().map(|text| words(text).collect::<Vec<_>>());
    if ones.len() != others.len() {
        return None;
    }
    for spans in ones.into_iter().zip(others).rev().map(<[_; 2]>::from) {
        let [one, other] = [0, 1].map(|side| {
            let aliases = outputs[side].aliases.iter().filter(|(span, _)| *span == spans[side]);
            let word = texts[side][spans[side].clone()].to_owned();
            [word].into_iter().chain(aliases.map(|(_, id)| id.1.to_string())).collect::<Vec<_>>()
        });
        if let Some(shared) = one.iter().find(|reading| other.contains(reading)) {
            texts.iter_mut().zip(spans).for_each(|(text, span)| text.replace_range(span, shared));
        }
    }
    Some(texts)
}

fn trees(outputs: [&Output; 2]) -> Option<[&Tree; 2]> {
    let trees = [
        outputs[0].tree().filter(|tree| tree.is_plain())?,
        outputs[1].tree().filter(|tree| tree.is_plain())?,
    ];
    trees.iter().any(|tree| tree.has_records()).then_some(trees)
}

/// Whether two replies say that the same became of an input. The fields of records do not count, since a model judges those.
pub(crate) fn same_outcome(one: &Output, other: &Output) -> bool {
    let Some(trees) = trees([one, other]) else { return alike(one, other) };
    let [keys, other_keys] = trees.map(|tree| tree.body.iter().flat_map(Node::members).map(|(key, _)| key));
    trees[0].head == trees[1].head
        && one.given == other.given
        && (status(one.spelt()).is_some() || keys.eq(other_keys))
}

/// A reply without its values, or of one with records just the status.
pub(crate) fn outcome(output: &Output) -> String {
    match output.tree().filter(|tree| tree.has_records()) {
        Some(tree) => tree.head.clone(),
        None => coala_surprises::shape(output.spelt()),
    }
}

fn alike_nodes(outputs: [&Output; 2], one: &Node, other: &Node) -> bool {
    match (&one.content, &other.content) {
        (Content::Record(class, members), Content::Record(other_class, others)) => {
            let has = |(key, member): &(_, Node)| {
                other.get(key as &std::sync::Arc<str>).is_some_and(|same| alike_nodes(outputs, member, same))
            };
            class == other_class && members.len() == others.len() && members.iter().all(has)
        }
        (Content::List(items), Content::List(others)) => {
            let mut left: Vec<&Node> = others.iter().collect();
            let mut taken = items.iter().map(|item| {
                Some(left.remove(left.iter().position(|same| alike_nodes(outputs, item, same))?))
            });
            items.len() == others.len() && taken.all(|same| same.is_some())
        }
        _ if one.is_leaf()
            && std::mem::discriminant(&one.content) == std::mem::discriminant(&other.content) =>
        {
            let [text, other_text] = [one, other].map(|node| node.value("").to_string());
            let as_id = |word: std::ops::Range<usize>| {
                let ids = outputs[0].ids_spelt(&text[word.clone()]).map(|(_, id)| id.to_string());
                ids.map(|id| [&text[..word.start], &id, &text[word.end..]].concat()).collect::<Vec<_>>()
            };
            outputs[1].spells(&other_text, &text)
                || words(&text).flat_map(as_id).any(|named| outputs[1].spells(&other_text, &named))
        }
        _ => false,
    }
}

/// Whether two outputs differ at most in the order of a list, and in small numbers that are one id.
pub(crate) fn alike(one: &Output, other: &Output) -> bool {
    if one.text == other.text || in_place([one, other]).is_some_and(|[one, other]| one == other) {
        return true;
    }
    if let Some([tree, other_tree]) = trees([one, other]) {
        let mut pairs = tree
            .headers
            .iter()
            .map(|(_, node)| node)
            .chain(&tree.body)
            .zip(other_tree.headers.iter().map(|(_, node)| node).chain(&other_tree.body));
        let is_framed_alike = tree.head == other_tree.head && tree.headers.len() == other_tree.headers.len();
        return is_framed_alike && pairs.all(|(node, same)| alike_nodes([one, other], node, same));
    }
    let pieces = |one: &Output, other: &Output| {
        let text = one.spelt();
        let piece = |word: std::ops::Range<usize>| {
            let is_shared = |id| {
                other
                    .aliases
                    .iter()
                    .any(|(span, same)| same == id && other.spelt()[span.clone()] != text[word.clone()])
            };
            one.aliases
                .iter()
                .find(|(span, id)| *span == word && is_shared(id))
                .map_or(text[word.clone()].to_owned(), |(_, id)| id.1.to_string())
        };
        let mut pieces: Vec<String> = words(text).map(piece).collect();
        pieces.sort();
        (pieces, text.chars().filter(|&c| !coala_signature::is_wordy(c)).collect::<String>())
    };
    one.text.is_some() == other.text.is_some() && pieces(one, other) == pieces(other, one)
}

#[cfg(test)]
mod tests {
    use coala_signature::{Alphabet, Naming, Parameter, Signature, Sort, Value};

    use super::*;

    #[test]
    fn a_list_may_come_in_another_order_but_two_fields_may_not_swap() {
        let said = |text: &str| Output::new(Some(text.to_owned()), Vec::new());
        assert!(alike(&said(r#"200 [{"a": 1}, {"a": 2}]"#), &said(r#"200 [{"a": 2}, {"a": 1}]"#)));
        let [one, swapped] = [r#"200 {"from": "a", "to": "b"}"#, r#"200 {"from": "b", "to": "a"}"#].map(said);
        assert!(!alike(&one, &swapped) && same_outcome(&one, &swapped));
        assert!(!same_outcome(&one, &said(r#"409 {"from": "a", "to": "b"}"#)));
    }

    #[test]
    fn an_amount_that_equals_an_id_in_one_run_is_no_contradiction() {
        let sort = Sort::Id { given_in: vec!["made {job}".to_owned()], unknown: Value::Number(0) };
        let signature = Signature::with_parameters(
            Alphabet::new(["show {job}"]).unwrap(),
            vec![Parameter::new("job", sort)],
        )
        .unwrap();
        let shown = |id: u8, amount: u8| {
            let mut naming = Naming::new(&signature);
            naming.output(0, &format!("made {id}"));
            naming.output(0, &format!("id {id}, amount {amount}"))
        };
        for (one, other, amount) in (0..27).map(|case| (1 + case % 3, 1 + case / 3 % 3, 1 + case / 9)) {
            assert!(alike(&shown(one, amount), &shown(other, amount)));
            assert!(!alike(&shown(one, amount), &shown(other, 9)));
        }
    }
}
