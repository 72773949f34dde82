//! Notices where jobs that share a server see each other's things.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// So many inputs are named in a message.
const NAMED_INPUTS: usize = 3;

/// What all jobs on one server know together.
#[derive(Clone, Default)]
pub struct Sharing(Arc<Mutex<Known>>);

#[derive(Default)]
struct Known {
    /// For each job, the names of its present run, in lower case.
    names: BTreeMap<usize, Vec<String>>,
    /// The inputs whose replies have had a name of another job.
    crossed: BTreeSet<String>,
}

impl Sharing {
    fn known(&self) -> MutexGuard<'_, Known> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// `job` begins a run with these `names`.
    pub fn begin<'a>(&self, job: usize, names: impl Iterator<Item = &'a str>) {
        self.known().names.insert(job, names.map(str::to_lowercase).collect());
    }

    /// `job` has had `reply` to `input`.
    pub fn note(&self, job: usize, input: &str, reply: &str) {
        let reply = reply.to_lowercase();
        let mut known = self.known();
        let others = known.names.iter().filter(|(other, _)| **other != job);
        if others.flat_map(|(_, names)| names).any(|name| reply.contains(name)) {
            known.crossed.insert(input.to_owned());
        }
    }

    pub fn report(&self) -> String {
        let crossed = &self.known().crossed;
        if crossed.is_empty() {
            return "several jobs share the server, and none has seen a name of another".to_owned();
        }
        let named: Vec<String> =
            crossed.iter().take(NAMED_INPUTS).map(|input| format!("{input:?}")).collect();
        let more = crossed.len() - named.len();
        let rest = if more == 0 { String::new() } else { format!(" and {more} more") };
        format!(
            "several jobs share the server, and saw each other's things in the replies to {}{rest}; use --jobs 1 for those",
            named.join(", ")
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_name_of_another_job_is_reported() {
        let sharing = Sharing::default();
        sharing.begin(0, ["name1a"].into_iter());
        sharing.begin(1, ["name2b"].into_iter());
        sharing.note(0, "GET /items/{item}", "200 name1a");
        assert!(sharing.report().contains("none has seen"));
        sharing.note(0, "GET /items", "200 [name1a, NAME2B]");
        assert!(sharing.report().contains(r#"replies to "GET /items"; use"#));
    }
}
