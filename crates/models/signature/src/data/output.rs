//! What a system said, and when two such replies are the same.

use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::{Id, Signature, Tree, Value, words};

/// What a system said. Ids have their stable names, such as `job1`.
#[derive(Clone, Debug, Default)]
pub struct Output {
    /// None for a refusal. It must not change once the tree has been asked for.
    pub text: Option<String>,
    /// The ids that it hands out, whether or not for the first time.
    pub given: Vec<Id>,
    /// Small numbers in the text that are also ids of this run. Only their place can tell which is meant.
    pub aliases: Vec<(Range<usize>, Id)>,
    /// All copies share it, so a reply is parsed once.
    tree: Arc<OnceLock<Option<Tree>>>,
}

impl PartialEq for Output {
    fn eq(&self, other: &Self) -> bool {
        (&self.text, &self.given, &self.aliases) == (&other.text, &other.given, &other.aliases)
    }
}

impl Eq for Output {}

impl Hash for Output {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (&self.text, &self.given, &self.aliases).hash(state);
    }
}

impl Output {
    /// A reply, or without a text a refusal.
    pub fn new(text: Option<String>, given: Vec<Id>) -> Self {
        Self { text, given, ..Self::default() }
    }

    pub(crate) fn with_aliases(self, aliases: Vec<(Range<usize>, Id)>) -> Self {
        Self { aliases, ..self }
    }

    /// As the protocol has it, but without its `out`.
    pub fn spelt(&self) -> &str {
        self.text.as_deref().unwrap_or("no")
    }

    /// None for plain text.
    pub fn tree(&self) -> Option<&Tree> {
        self.tree.get_or_init(|| Tree::parse(self.text.as_deref()?)).as_ref()
    }

    /// Whether it is a tree with named fields.
    pub fn has_records(&self) -> bool {
        self.tree().is_some_and(Tree::has_records)
    }

    /// The ids that `word` may stand for in it.
    pub fn ids_spelt<'a>(&'a self, word: &'a str) -> impl Iterator<Item = &'a Id> {
        self.aliases.iter().filter(move |(span, _)| self.spelt()[span.clone()] == *word).map(|(_, id)| id)
    }

    /// The small number that stands for `id` in it, if one does.
    pub fn spelling_of(&self, id: &Value) -> Option<&str> {
        self.aliases.iter().find(|(_, alias)| alias.1 == *id).map(|(span, _)| &self.spelt()[span.clone()])
    }

    /// The id of `parameter` that its `word` is, if it is one of this run.
    pub fn id_in(&self, word: &str, parameter: usize, signature: &Signature) -> Option<Value> {
        let named = Some(Value::of(word)).filter(|value| signature.id_of(value) == Some(parameter));
        named.or_else(|| self.ids_spelt(word).find(|id| id.0 == parameter).map(|id| id.1.clone()))
    }

    /// Whether its `word` is `meant`, or a small number for that id.
    pub fn means(&self, word: &str, meant: &str) -> bool {
        word == meant
            || self.ids_spelt(word).any(|(_, id)| matches!(id, Value::Text(name) if **name == *meant))
    }

    /// Whether its `part` is `predicted`, with each small number taken as a number or as an id.
    pub fn spells(&self, part: &str, predicted: &str) -> bool {
        if part == predicted || self.aliases.is_empty() {
            return part == predicted;
        }
        let mut rest = predicted;
        let mut done = 0;
        for span in words(part) {
            let Some(after) = rest.strip_prefix(&part[done..span.start]) else { return false };
            let (word, after) = after.split_at(words(after).next().map_or(0, |word| word.end));
            if !self.means(&part[span.clone()], word) {
                return false;
            }
            (rest, done) = (after, span.end);
        }
        rest == &part[done..]
    }

    /// The same for all of it.
    pub fn agrees(&self, predicted: Option<&str>) -> bool {
        match (self.text.as_deref(), predicted) {
            (Some(text), Some(predicted)) => self.spells(text, predicted),
            (text, predicted) => text == predicted,
        }
    }

    /// Its text, with each small number taken as an id wherever it can be one.
    pub fn as_ids(&self) -> String {
        let mut text = self.spelt().to_owned();
        for aliases in self.aliases.chunk_by(|one, next| one.0 == next.0).rev() {
            text.replace_range(aliases[0].0.clone(), &aliases[0].1.1.to_string());
        }
        text
    }
}
