//! When two replies with data count as one.

use coala_signature::{Output, words};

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

/// Whether two outputs differ at most in order, and in small numbers that are one id.
pub(crate) fn alike(one: &Output, other: &Output) -> bool {
    let pieces = |own: &Output, other: &Output| {
        let text = own.spelt();
        let piece = |word: std::ops::Range<usize>| {
            let is_shared = |id| {
                other
                    .aliases
                    .iter()
                    .any(|(span, same)| same == id && other.spelt()[span.clone()] != text[word.clone()])
            };
            own.aliases
                .iter()
                .find(|(span, id)| *span == word && is_shared(id))
                .map_or(text[word.clone()].to_owned(), |(_, id)| id.1.to_string())
        };
        let mut pieces: Vec<String> = words(text).map(piece).collect();
        pieces.sort();
        (pieces, text.chars().filter(|&c| !coala_signature::is_wordy(c)).collect::<String>())
    };
    one.text == other.text
        || in_place([one, other]).is_some_and(|[one, other]| one == other)
        || one.text.is_some() == other.text.is_some() && pieces(one, other) == pieces(other, one)
}

#[cfg(test)]
mod tests {
    use coala_signature::{Alphabet, Naming, Parameter, Signature, Sort, Value};

    use super::alike;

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
        for (one, other, amount) in (0..27).map(|own| (1 + own % 3, 1 + own / 3 % 3, 1 + own / 9)) {
            assert!(alike(&shown(one, amount), &shown(other, amount)));
            assert!(!alike(&shown(one, amount), &shown(other, 9)));
        }
    }
}
