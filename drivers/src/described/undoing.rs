//! What a run has created over HTTP, and the inputs that delete it again.

use std::collections::BTreeSet;

use coala_lts_core::{Parameter, Sort, Value};
use coala_signature::{is_error, status};

use crate::clients::Protocol;
use crate::clients::http::call::Call;
use crate::file::SystemFile;

const CREATED: u16 = 201;

/// An input with its values.
pub struct Deletion {
    pub input: usize,
    pub values: Vec<String>,
    path: String,
}

#[derive(Default)]
pub struct Undoing {
    /// The oldest first.
    pub deletions: Vec<Deletion>,
    /// The ids of the things that the run has created, and the names that were chosen for it alone.
    names: BTreeSet<String>,
}

/// A request that has changed something.
struct Write<'a> {
    call: Call,
    says_created: bool,
    /// Each value that it was sent or handed out, with its parameter.
    values: Vec<(usize, &'a str)>,
}

/// The inputs that delete something.
pub fn deleters(file: &SystemFile) -> impl Iterator<Item = usize> + '_ {
    let is_http = matches!(file.protocol, Protocol::Http(_));
    (0..file.inputs.len()).filter(move |&at| is_http && Call::new(&file.inputs[at], &[]).method == "DELETE")
}

fn is_within(path: &str, parent: &str) -> bool {
    path.strip_prefix(parent).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

impl Undoing {
    /// Takes note of what the input at `input` has created or deleted. Its made-up words may have been `renamed`.
    pub fn note(&mut self, file: &SystemFile, input: usize, [values, renamed]: [&[String]; 2], reply: &str) {
        let made_up = renamed.iter().zip(values).filter(|(real, value)| real != value);
        self.names.extend(made_up.map(|(real, _)| real.clone()));
        let values = renamed;
        let (call, signature) = (Call::new(&file.inputs[input], values), &file.signature);
        if call.is_read() || is_error(reply) {
            return;
        } else if call.method == "DELETE" {
            return self
                .deletions
                .retain(|own| !is_within(&own.path, call.path()) || call.target.contains('?'));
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
        let write =
            Write { call, says_created: status(reply) == Some(CREATED), values: [sent, given].concat() };
        let mut found: Vec<Deletion> =
            deleters(file).filter_map(|deleter| self.deletion(file, deleter, &write)).collect();
        found.sort_by_key(|own| own.path.len());
        // What can be deleted by itself never takes its collection with it.
        if found.iter().any(|own| !own.values.is_empty()) {
            found.retain(|own| !own.values.is_empty());
        }
        for deletion in found {
            if self.deletions.iter().all(|own| (own.input, &own.values) != (deletion.input, &deletion.values))
            {
                self.deletions.push(deletion);
            }
        }
    }

    /// Whether `value` can only name something that a run has made.
    fn is_own(&self, parameter: &Parameter, value: &str) -> bool {
        let is_unknown = matches!(&parameter.sort, Sort::Id { unknown, .. } if *unknown == Value::of(value));
        is_unknown || self.names.contains(value) || parameter.made_up_parts(&Value::of(value)).is_some()
    }

    /// The request by which the deleter `input` undoes `write`, if that is known to have created its target.
    fn deletion(&self, file: &SystemFile, input: usize, write: &Write<'_>) -> Option<Deletion> {
        let holes = file.signature.templates()[input].holes();
        let value = |hole: &usize| {
            write.values.iter().rfind(|(own, _)| own == hole).map(|(_, value)| value.to_string())
        };
        let values: Vec<String> = holes.iter().map(value).collect::<Option<_>>()?;
        let (call, parameters) = (Call::new(&file.inputs[input], &values), file.signature.parameters());
        let is_own = holes.iter().zip(&values).any(|(&hole, value)| self.is_own(&parameters[hole], value));
        let (path, written) = (call.path(), write.call.path());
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
            values,
        })
    }
}
