//! Which columns of a log hold the run, the input and the output.

use coala_rules::excerpt;

/// For each of the three, its option, and the names that it goes by, the likeliest first.
const ROLES: [(&str, &[&str]); 3] = [
    (
        "run",
        &["run", "runid", "trace", "traceid", "case", "caseid", "caseconceptname", "session", "sessionid"],
    ),
    ("input", &["input", "action", "activity", "conceptname", "request", "command", "event"]),
    ("output", &["output", "response", "reply", "result", "answer"]),
];
/// The most columns that a message lists.
const LISTED: usize = 12;

/// The names of a log's columns or keys, where they are not the usual ones. Case, spaces and punctuation are ignored.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Columns {
    /// The column that tells the runs apart. An empty name means that the log is one run.
    pub run: Option<String>,
    /// The column of inputs.
    pub input: Option<String>,
    /// The column of outputs.
    pub output: Option<String>,
}

/// The positions of the three in a record.
pub(super) struct Layout {
    pub run: Option<usize>,
    pub input: usize,
    pub output: usize,
}

fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

impl Columns {
    fn candidates(&self, role: usize, header: &[&str]) -> Vec<usize> {
        let named =
            |name: &str| (0..header.len()).filter(|&at| plain(header[at]) == plain(name)).collect::<Vec<_>>();
        match [&self.run, &self.input, &self.output][role] {
            Some(name) if header.contains(&name.as_str()) => {
                (0..header.len()).filter(|&at| header[at] == name).collect()
            }
            Some(name) => named(name),
            None => ROLES[role]
                .1
                .iter()
                .map(|name| named(name))
                .find(|found| !found.is_empty())
                .unwrap_or_default(),
        }
    }

    /// How many of the three `header` names.
    pub(super) fn score(&self, header: &[&str]) -> usize {
        (0..ROLES.len()).filter(|&role| !self.candidates(role, header).is_empty()).count()
    }

    pub(super) fn layout(&self, header: &[&str]) -> Result<Layout, String> {
        let listed = || header.iter().take(LISTED).map(|name| excerpt(name)).collect::<Vec<_>>().join(", ");
        let find = |role: usize, why: &str| match self.candidates(role, header)[..] {
            [only] => Ok(only),
            [] => Err(format!(
                "there is no {0} column among {1}; name it with --{0}-column{why}",
                ROLES[role].0,
                listed()
            )),
            [first, ..] => Err(format!("two columns are called {}; rename one", excerpt(header[first]))),
        };
        let input = find(1, "")?;
        let output = find(
            2,
            ". A log of inputs alone shows what happened but never what could not, so any model that allows everything \
             fits it. Record each answer too, even if only as ok or no",
        )?;
        let is_one_run = self.run.as_deref() == Some("");
        let run =
            (!is_one_run).then(|| find(0, ", or pass --run-column '' if the log is one run")).transpose()?;
        Ok(Layout { run, input, output })
    }
}
