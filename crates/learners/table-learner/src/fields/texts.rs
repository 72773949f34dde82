//! Texts that are made of constant words, known values and parts that vary.

use coala_rules::data::syntax::Piece;
use coala_signature::{Content, Value, clock_readings, words};
use itertools::Itertools;

use super::known::{Known, Sample};

/// A word or what stands between two. None is a reading of a clock.
type Token<'a> = Option<&'a str>;

/// A time is one token if the text `has_clock`, and so is each of `values` that has several words, such as a UUID.
fn tokens<'a>(text: &'a str, has_clock: bool, values: &[Value]) -> Vec<Token<'a>> {
    let clocks = if has_clock { clock_readings(text) } else { Vec::new() };
    let clocks = clocks.into_iter().map(|(span, _)| (span, None));
    let long = values.iter().map(Value::to_string).filter(|value| words(value).nth(1).is_some());
    let echoes = long.filter_map(|value| text.find(&value).map(|start| start..start + value.len()));
    let echoes = echoes.map(|span| (span.clone(), Some(&text[span])));
    let mut tokens = Vec::new();
    let mut done = 0;
    for (span, token) in clocks.chain(echoes).sorted_by_key(|(span, _)| span.start) {
        if span.start >= done {
            tokens.extend(plain_tokens(&text[done..span.start]).chain([token]));
            done = span.end;
        }
    }
    tokens.extend(plain_tokens(&text[done..]));
    tokens
}

fn plain_tokens(text: &str) -> impl Iterator<Item = Token<'_>> {
    let cuts = words(text).flat_map(|word| [word.start, word.end]);
    let cuts = [0].into_iter().chain(cuts).chain([text.len()]).dedup();
    cuts.tuple_windows().map(|(start, end)| Some(&text[start..end]))
}

/// The pieces that give the text of each of `samples`, with as little left open as can be. None unless all are texts,
/// and some word of them is known. A word that `is_own` in a sample is no constant.
pub(super) fn pieces(
    known: &Known<'_>,
    samples: &[Sample<'_>],
    is_own: impl Fn(&str) -> bool,
) -> Option<Vec<Piece>> {
    let texts = samples
        .iter()
        .map(|sample| if let Content::Quoted(text) = &sample.node.content { Some(&**text) } else { None });
    let texts: Vec<&str> = texts.collect::<Option<_>>()?;
    let has_clock = !clock_readings(texts.first()?).is_empty();
    let all =
        texts.iter().zip(samples).map(|(text, sample)| tokens(text, has_clock, sample.locals)).collect_vec();
    let piece = |place: &dyn Fn(usize) -> usize| {
        let Some(words) = all.iter().map(|tokens| tokens[place(tokens.len())]).collect::<Option<Vec<_>>>()
        else {
            return Piece::Any;
        };
        match words.iter().all_equal_value().ok().filter(|word| !is_own(word)) {
            Some(word) => Piece::Text((*word).to_owned()),
            None => {
                let is_it = |sample: usize, value: &Value| {
                    *value != Value::Nothing
                        && samples[sample].output.means(words[sample], &value.to_string())
                };
                known.find(samples, is_it).map_or(Piece::Any, Piece::Hole)
            }
        }
    };
    let pieces = match all.iter().map(Vec::len).minmax().into_option()? {
        (shortest, longest) if shortest == longest => {
            (0..shortest).map(|place| piece(&|_| place)).collect_vec()
        }
        (shortest, _) => {
            let start = (0..shortest)
                .map(|place| piece(&|_| place))
                .take_while(|piece| *piece != Piece::Any)
                .collect_vec();
            let end = (1..=shortest - start.len()).map(|place| piece(&|length| length - place));
            let end = end.take_while(|piece| *piece != Piece::Any).collect_vec();
            start.into_iter().chain([Piece::Any]).chain(end.into_iter().rev()).collect()
        }
    };
    let pieces = joined(pieces);
    let is_telling = |piece: &Piece| {
        matches!(piece, Piece::Hole(_))
            || matches!(piece, Piece::Text(text) if text.contains(char::is_alphabetic))
    };
    pieces.iter().any(is_telling).then_some(pieces)
}

/// Each stretch of text as one piece, and so each of open parts with only signs between them.
fn joined(pieces: Vec<Piece>) -> Vec<Piece> {
    let mut joined = Vec::new();
    for piece in pieces {
        match (&mut joined[..], piece) {
            ([.., Piece::Text(last)], Piece::Text(next)) => *last += &next,
            ([.., Piece::Any], Piece::Any) => {}
            ([.., Piece::Any, Piece::Text(signs)], Piece::Any) if !signs.contains(char::is_alphabetic) => {
                _ = joined.pop()
            }
            (_, piece) => joined.push(piece),
        }
    }
    joined
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_is_one_token_and_the_parts_of_a_uuid_are_one_open_part() {
        assert_eq!(
            tokens("at 10:00:07; go", true, &[]),
            [Some("at"), Some(" "), None, Some("; "), Some("go")]
        );
        assert_eq!(tokens("no 0-a.", false, &[Value::of("0-a")]), ["no", " ", "0-a", "."].map(Some));
        let text = |text: &str| Piece::Text(text.to_owned());
        let uuid = vec![text("id"), text(" "), Piece::Any, text("-"), Piece::Any, text(" is "), Piece::Any];
        assert_eq!(joined(uuid), [text("id "), Piece::Any, text(" is "), Piece::Any]);
    }
}
