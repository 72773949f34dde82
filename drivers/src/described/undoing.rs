//! What a run has created over HTTP, and the inputs that delete it again.

use crate::clients::Protocol;
use crate::clients::http::call::Call;
use crate::file::SystemFile;

/// An input with its values.
pub struct Deletion {
    pub input: usize,
    pub values: Vec<String>,
    path: String,
}

/// The oldest first.
#[derive(Default)]
pub struct Undoing(pub Vec<Deletion>);

/// The inputs that delete something.
pub fn deleters(file: &SystemFile) -> impl Iterator<Item = usize> + '_ {
    let is_http = matches!(file.protocol, Protocol::Http(_));
    (0..file.inputs.len()).filter(move |&at| is_http && Call::new(&file.inputs[at], &[]).method == "DELETE")
}

fn is_within(path: &str, parent: &str) -> bool {
    path.strip_prefix(parent).is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}

impl Undoing {
    /// Takes note of what the input at `input` has created or deleted.
    pub fn note(&mut self, file: &SystemFile, input: usize, values: &[String], reply: &str) {
        let (call, signature) = (Call::new(&file.inputs[input], values), &file.signature);
        if call.is_read() || coala_signature::is_error(reply) {
            return;
        } else if call.method == "DELETE" {
            return self.0.retain(|own| !is_within(&own.path, call.path()) || call.target.contains('?'));
        }
        let given =
            signature.handed_out(input, reply).into_iter().map(|(span, parameter)| (parameter, &reply[span]));
        let sent =
            signature.templates()[input].holes().iter().copied().zip(values.iter().map(String::as_str));
        // Of two values of one parameter, the one that was handed out is new, and else the later, as in a move.
        let known: Vec<(usize, &str)> = sent.chain(given).collect();
        let mut found: Vec<Deletion> =
            deleters(file).filter_map(|deleter| Self::deletion(file, deleter, &known, &call)).collect();
        found.sort_by_key(|own| own.path.len());
        for deletion in found {
            if self.0.iter().all(|own| (own.input, &own.values) != (deletion.input, &deletion.values)) {
                self.0.push(deletion);
            }
        }
    }

    fn deletion(file: &SystemFile, input: usize, known: &[(usize, &str)], write: &Call) -> Option<Deletion> {
        let value = |hole: &usize| {
            known.iter().rfind(|(parameter, _)| parameter == hole).map(|(_, value)| value.to_string())
        };
        let values: Vec<String> =
            file.signature.templates()[input].holes().iter().map(value).collect::<Option<_>>()?;
        let call = Call::new(&file.inputs[input], &values);
        let is_related =
            call.client == write.client && (!values.is_empty() || is_within(write.path(), call.path()));
        is_related.then(|| Deletion { input, path: call.path().to_owned(), values })
    }
}
