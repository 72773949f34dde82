//! What a run has created over HTTP, and the inputs that delete it again.

use std::collections::BTreeSet;

use coala_lts_core::{Parameter, Sort, Value};
use coala_signature::{is_error, says_created};

use crate::clients::Protocol;
use crate::clients::http::call::Call;
use crate::system_file::SystemFile;

/// An input with its values.
#[derive(Clone, PartialEq)]
pub struct Deletion {
    pub input: usize,
    pub values: Vec<String>,
    path: String,
    /// The path of the request that has made its thing.
    origin: String,
}

#[derive(Clone, Default)]
pub struct Undoing {
    /// The oldest first.
    deletions: Vec<Deletion>,
    /// Those that the service has refused.
    refused: Vec<Deletion>,
    /// The ids of the things that the run has created, and the names that were chosen for it alone.
    names: BTreeSet<String>,
    /// Whether a thing is taken to go with the one within which it was made.
    pub trusts_parents: bool,
    /// Whether the run has sent a word that is not renamed, which the next may send too.
    pub has_plain_name: bool,
}

/// A request that has changed something.
struct Write<'a> {
    call: Call,
    says_created: bool,
    /// Each value that it was sent or handed out, with its parameter.
    values: Vec<(usize, &'a str)>,
}

/// The inputs that delete something.
pub fn deleters(file: &SystemFile) -> Vec<usize> {
    let is_http = matches!(file.protocol, Protocol::Http(_));
    (0..file.inputs.len())
        .filter(|&input| is_http && Call::new(&file.inputs[input], &[]).method == "DELETE")
        .collect()
}

fn is_unlisted_word(parameter: &Parameter, word: &str) -> bool {
    matches!(&parameter.sort, Sort::Text(listed) if !listed.contains(&Value::of(word)))
}

/// Whether `word` is the name of `parameter` with a number, as in the runs that are shown to people.
fn is_numbered(parameter: &Parameter, word: &str) -> bool {
    let number = word.trim_start_matches(|c: char| !c.is_ascii_digit()).parse();
    number.is_ok_and(|number| parameter.numbered(number) == Value::of(word))
}

fn is_within(path: &str, parent: &str) -> bool {
    path.strip_prefix(parent).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

impl Deletion {
    /// Whether its thing lies below that of `parent`. If parents are trusted, it is enough that it was made there.
    fn is_below(&self, parent: &Self, trusts_parents: bool) -> bool {
        self.path != parent.path
            && (is_within(&self.path, &parent.path)
                || trusts_parents
                    && is_within(&self.origin, &parent.path)
                    && !is_within(&parent.path, &self.path))
    }
}

impl Undoing {
    /// The newest deletion that is left. If parents are trusted, it is first the newest that lies below no other.
    pub fn next(&self) -> Option<Deletion> {
        let holds = |parent: &Deletion, child: &Deletion| {
            child.is_below(parent, true) && !self.refused.contains(parent)
        };
        let is_next = |child: &&Deletion| {
            !self.trusts_parents || !self.deletions.iter().any(|parent| holds(parent, child))
        };
        self.deletions.iter().rfind(is_next).or(self.deletions.last()).cloned()
    }

    /// What has been deleted takes all below it along. What is refused is tried once more, after all others.
    pub fn tried(&mut self, deletion: &Deletion, is_refused: bool) {
        let trusts_parents = self.trusts_parents;
        self.deletions.retain(|other| other != deletion);
        if !is_refused {
            self.refused.retain(|other| !is_within(&other.path, &deletion.path));
            let below = self.deletions.extract_if(.., |other| other.is_below(deletion, trusts_parents));
            below.collect::<Vec<_>>().iter().for_each(|other| self.tried(other, false));
        } else if !self.refused.contains(deletion) {
            self.refused.push(deletion.clone());
            if self.deletions.iter().any(|other| !trusts_parents || other.is_below(deletion, true)) {
                self.deletions.insert(0, deletion.clone());
            }
        }
    }

    /// Takes up again the deletions of `earlier` that it has dropped since.
    pub fn recall(&mut self, earlier: Self) {
        self.deletions.retain(|deletion| !earlier.deletions.contains(deletion));
        self.deletions.splice(..0, earlier.deletions);
    }

    pub fn is_all_gone(&self) -> bool {
        self.refused.is_empty()
    }

    /// Takes note of what the input at `input` has created or deleted. Its `planned` values were sent as `values`.
    pub fn note(
        &mut self,
        file: &SystemFile,
        deleters: &[usize],
        input: usize,
        [planned, values]: [&[String]; 2],
        reply: &str,
    ) {
        let call = Call::new(&file.inputs[input], values);
        let signature = &file.signature;
        for ((planned, real), &hole) in planned.iter().zip(values).zip(signature.templates()[input].holes()) {
            let parameter = &signature.parameters()[hole];
            let is_made_up = parameter.made_up_parts(&Value::of(planned)).is_some();
            let is_plain = !is_made_up && is_unlisted_word(parameter, planned);
            self.has_plain_name |= is_plain;
            // In anyone else's service, a thing may have had such a name before.
            if is_made_up || is_plain && file.start.is_some() && is_numbered(parameter, planned) {
                self.names.insert(real.clone());
            }
        }
        if call.is_read() || is_error(reply) {
            return;
        } else if call.method == "DELETE" {
            return self
                .deletions
                .retain(|pending| !is_within(&pending.path, call.path()) || call.target.contains('?'));
        }
        let given: Vec<_> = signature
            .handed_out(input, reply)
            .into_iter()
            .map(|(span, parameter)| (parameter, &reply[span]))
            .collect();
        let sent: Vec<_> = signature.templates()[input]
            .holes()
            .iter()
            .copied()
            .zip(values.iter().map(String::as_str))
            .collect();
        self.names.extend(given.iter().filter(|id| !sent.contains(id)).map(|(_, id)| id.to_string()));
        // Of two values of one parameter, the one that was handed out is new, and else the later, as in a move.
        let write = Write { call, says_created: says_created(reply), values: [sent, given].concat() };
        let mut found: Vec<Deletion> =
            deleters.iter().filter_map(|&deleter| self.deletion(file, deleter, &write)).collect();
        found.sort_by_key(|deletion| deletion.path.len());
        // What can be deleted by itself never takes its collection with it.
        if found.iter().any(|deletion| !deletion.values.is_empty()) {
            found.retain(|deletion| !deletion.values.is_empty());
        }
        for deletion in found {
            if self
                .deletions
                .iter()
                .all(|pending| (pending.input, &pending.values) != (deletion.input, &deletion.values))
            {
                self.deletions.push(deletion);
            }
        }
    }

    /// The request by which the deleter `input` undoes `write`, if that is known to have created its target.
    fn deletion(&self, file: &SystemFile, input: usize, write: &Write<'_>) -> Option<Deletion> {
        let holes = file.signature.templates()[input].holes();
        let value = |hole: &usize| {
            write.values.iter().rfind(|(filled, _)| filled == hole).map(|(_, value)| value.to_string())
        };
        let values: Vec<String> = holes.iter().map(value).collect::<Option<_>>()?;
        let call = Call::new(&file.inputs[input], &values);
        let path = call.path();
        let written = write.call.path();
        // `DELETE /issues/{issue}/pin` does not undo the making of an issue.
        let template = &file.signature.templates()[input];
        let is_attribute = template.texts().last().is_some_and(|end| {
            end.split([' ', '?']).next().is_some_and(|end| end.len() > 1 && end.starts_with('/'))
        });
        if !values.is_empty() && is_attribute && !is_within(written, path) && !path.ends_with("/delete") {
            return None;
        }
        let is_own = values.iter().any(|value| self.names.contains(value));
        let is_made = match values.is_empty() {
            true => write.says_created && write.call.method == "PUT" && path == written,
            false => is_own || write.says_created && is_within(path, written),
        };
        // A service that CoalA has started holds nothing of anyone's, so there a write may well have made its target.
        let may_be_made = file.start.is_some()
            && (is_within(path, written) || values.is_empty() && is_within(written, path));
        (call.client == write.call.client && (is_made || may_be_made)).then(|| Deletion {
            input,
            path: path.to_owned(),
            origin: written.to_owned(),
            values,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The paths that are deleted after a run that has made these things at these places, if `refused` never goes.
    fn deleted(made: &[[&str; 2]], refused: &str, trusts_parents: bool) -> Vec<String> {
        let deletion = |[path, origin]: &[&str; 2]| Deletion {
            input: 0,
            values: Vec::new(),
            path: (*path).to_owned(),
            origin: (*origin).to_owned(),
        };
        let mut undoing =
            Undoing { deletions: made.iter().map(deletion).collect(), trusts_parents, ..Undoing::default() };
        let next = || {
            let next = undoing.next()?;
            undoing.tried(&next, next.path == refused);
            Some(next.path)
        };
        std::iter::from_fn(next).collect()
    }

    #[test]
    fn what_was_made_within_a_trusted_parent_goes_with_it_unless_that_stays() {
        let made = [["/orgs/a", "/orgs"], ["/teams/1", "/orgs/a/teams"], ["/teams/1/members/b"; 2]];
        assert_eq!(deleted(&made, "", true), ["/orgs/a"]);
        assert_eq!(deleted(&made, "/orgs/a", true), ["/orgs/a", "/teams/1", "/orgs/a"]);
        assert_eq!(deleted(&made, "", false), ["/teams/1/members/b", "/teams/1", "/orgs/a"]);
    }
}
