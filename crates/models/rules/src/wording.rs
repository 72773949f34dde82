//! The little English that it takes to name things after inputs and replies.

/// Words that say nothing of a system's state.
const BLAND: &str = "a already an and are as at be been by can cannot could do does done err error exception false for from \
    has have id in is it must nil no none not null of ok okay on only or please success that the there this to true until \
    value was with yes you your";
/// Words that tell what became of an input, and not of the state.
const VERDICTS: &str = "accepted allowed bye denied expected failed ignored need needed permitted refused rejected required \
    supported used welcome";
/// Words for a state, beside participles.
const STATES: &str = "absent active broken busy dirty empty exists found frozen full gone held idle missing open pending \
    ready stale";
/// Common verbs with a regular participle. Many inputs, such as `mkdir`, have none.
const VERBS: &str = "accept acquire activate add allocate append apply approve archive arm assign attach authenticate \
block book borrow cache call charge claim clear close complete confirm connect create delete deliver deposit disable \
disconnect enable enqueue enter fail finish follow grant insert install invite issue join like link load lock mark mount \
move offer open pause place post publish push queue register reject release remove rename reserve restore save schedule \
seal select share signal start store subscribe suspend touch unlock update upload use verify vote watch";

const PARTICIPLES: &[(&str, &str)] = &[
    ("begin", "begun"),
    ("buy", "bought"),
    ("freeze", "frozen"),
    ("hide", "hidden"),
    ("hold", "held"),
    ("lend", "lent"),
    ("login", "logged_in"),
    ("make", "made"),
    ("pay", "paid"),
    ("put", "stored"),
    ("quit", "quit"),
    ("sell", "sold"),
    ("send", "sent"),
    ("set", "stored"),
    ("take", "taken"),
    ("write", "written"),
    ("bind", "bound"),
    ("stop", "stopped"),
    ("ship", "shipped"),
    ("drop", "dropped"),
    ("pin", "pinned"),
    ("tag", "tagged"),
    ("flip", "flipped"),
    ("ban", "banned"),
    ("cancel", "cancelled"),
    ("submit", "submitted"),
    ("commit", "committed"),
];
/// The most characters of a name.
const LONGEST_NAME: usize = 16;

fn is_among(list: &str, word: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

/// What something is once `verb` has been done to it. None unless that is sure to be a word.
pub fn participle(verb: &str) -> Option<String> {
    if let Some((_, irregular)) = PARTICIPLES.iter().find(|(known, _)| *known == verb) {
        return Some((*irregular).to_owned());
    }
    is_among(VERBS, verb).then(|| match verb.strip_suffix('y') {
        Some(stem) => format!("{stem}ied"),
        None => format!("{}ed", verb.strip_suffix('e').unwrap_or(verb)),
    })
}

/// The words of `text` in lower case, those of `CamelCase` apart.
pub(crate) fn words(text: &str) -> Vec<String> {
    let mut words = coala_signature::lower_words(text);
    words.retain(|word| word.starts_with(char::is_alphabetic));
    words
}

/// Whether `word` says nothing of a system's state.
pub fn is_bland(word: &str) -> bool {
    is_among(BLAND, word)
}

pub(crate) fn is_telling(word: &str) -> bool {
    word.chars().count() > 1 && !is_bland(word) && !is_among(VERDICTS, word)
}

pub(crate) fn is_state(word: &str) -> bool {
    is_telling(word) && (word.len() > 4 && word.ends_with("ed") || is_among(STATES, word))
}

/// Whether `reply` is the name of an exception or of an error number. Such a name says little of the cause.
pub(crate) fn is_error(reply: &str) -> bool {
    let is_errno = reply.starts_with('E') && reply.chars().all(|c| c.is_ascii_uppercase());
    is_errno || words(reply).iter().any(|word| is_among("err error exception", word))
}

/// As many of `words` as make a short name, and at least a part of the first.
pub(crate) fn short(words: &[String]) -> String {
    let names = (1..=words.len().min(3)).rev().map(|count| words[..count].join("_"));
    let first = || words.first().map_or("set".to_owned(), |word| word.chars().take(LONGEST_NAME).collect());
    names.into_iter().find(|name| name.chars().count() <= LONGEST_NAME).unwrap_or_else(first)
}

/// The first word of `reply` for a state, with `not_` if it is denied.
pub(crate) fn state_in(reply: &str) -> Option<String> {
    let words = words(reply);
    let at = words.iter().position(|word| is_state(word))?;
    let is_denied = words[at.saturating_sub(2)..at].iter().any(|word| is_among("not no t", word));
    Some(format!("{}{}", if is_denied { "not_" } else { "" }, short(&words[at..=at])))
}

/// A name for a long reply. It has capitals, so that it is not taken for the reply itself.
pub(crate) fn gist(reply: &str) -> String {
    let telling: Vec<String> =
        words(reply).into_iter().filter(|word| is_telling(word) || is_among("no not", word)).collect();
    state_in(reply).unwrap_or_else(|| short(&telling)).to_uppercase()
}
