//! Which columns of a log hold the run, the input, the output and the time.

use std::borrow::Cow;

use coala_rules::excerpt;
use itertools::Itertools;

use crate::formats::Record;

/// For each of the three, the names that it goes by. A later list counts only where an earlier has none.
const ROLES: [[&[&str]; 3]; 3] = [
    [
        &["run"],
        &["runid", "trace", "traceid", "case", "caseid", "caseconceptname", "session", "sessionid"],
        &["client", "connection"],
    ],
    [
        &["input"],
        &["action", "activity", "conceptname", "request", "command", "event"],
        &["op", "operation", "call", "cmd"],
    ],
    [&["output"], &["response", "reply", "result", "answer"], &["status", "statuscode", "outcome"]],
];
const TIMES: [&str; 9] = [
    "timestamp",
    "timetimestamp",
    "datetime",
    "time",
    "ts",
    "createdat",
    "eventtime",
    "completetimestamp",
    "date",
];
const LIFECYCLES: [&str; 2] = ["lifecycletransition", "lifecycle"];
/// The most columns that a message lists.
const LISTED: usize = 12;

/// The names of a log's columns or keys, where they are not the usual ones. Case, spaces and punctuation are ignored.
///
/// A nested key is named by its path, as `request.op`, and `method+path` is two columns in one.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Columns {
    /// The column that tells the runs apart. An empty name means that the log is one run.
    pub run: Option<String>,
    /// The column of inputs.
    pub input: Option<String>,
    /// The column of outputs.
    pub output: Option<String>,
    /// The column that the records are sorted by. An empty name means that they stay as they are.
    pub time: Option<String>,
    /// Whether `01/02/2024` is in February, where the log does not show that.
    pub day_first: Option<bool>,
    /// Whether a log without outputs may be read, as one in which every step is `ok`.
    pub may_lack_outputs: bool,
    /// Whether all records are of one system, which was not reset and may not have been empty. No column then tells runs apart.
    pub shared: bool,
}

/// The first records of a log.
#[derive(Default)]
pub(crate) struct Sample {
    pub names: Vec<String>,
    /// For each name, its value in each record that has one.
    values: Vec<Vec<String>>,
    pub has_twice: Option<String>,
}

impl Sample {
    pub fn add(&mut self, record: &dyn Record) {
        let names = record.names();
        self.has_twice = self.has_twice.take().or(names
            .iter()
            .filter(|name| !name.is_empty())
            .duplicates()
            .next()
            .cloned());
        for name in names {
            let at = self.names.iter().position(|known| *known == name).unwrap_or(self.names.len());
            if at == self.names.len() && at < MAX_COLUMNS {
                self.names.push(name.clone());
                self.values.push(Vec::new());
            }
            self.values
                .get_mut(at)
                .into_iter()
                .for_each(|column| column.extend(record.get(&name).map(Cow::into_owned)));
        }
    }

    pub fn of(&self, name: &str) -> &[String] {
        self.names.iter().position(|known| known == name).map_or(&[], |at| &self.values[at])
    }

    /// 0 for a column that may tell something, 1 for a constant one, and 2 for one that never repeats.
    fn idleness(&self, name: &str) -> u8 {
        let values = || self.of(name).iter().filter(|value| !value.is_empty());
        if values().all_equal() {
            1
        } else {
            2 * u8::from(values().all_unique() && 2 * values().count() > self.of(name).len())
        }
    }

    /// Whether two columns sort the records into the same groups.
    fn are_alike(&self, one: &str, other: &str) -> bool {
        let (one, other) = (self.of(one), self.of(other));
        let pairs = one.iter().zip(other).unique().count();
        one.len() == other.len()
            && pairs == one.iter().unique().count()
            && pairs == other.iter().unique().count()
    }
}

/// The most columns that are told apart.
const MAX_COLUMNS: usize = 1000;

/// Columns whose values are joined by spaces. There are none where a log lacks that role.
#[derive(Clone, Default)]
pub(crate) struct Column(pub Vec<String>);

impl Column {
    pub fn of<'a>(&self, record: &'a dyn Record) -> Option<Cow<'a, str>> {
        match &self.0[..] {
            [only] => record.get(only),
            names => Some(
                names
                    .iter()
                    .map(|name| record.get(name))
                    .collect::<Option<Vec<_>>>()?
                    .join(" ")
                    .trim_end()
                    .to_owned()
                    .into(),
            ),
        }
    }
}

pub(crate) struct Layout {
    pub run: Column,
    pub input: Column,
    pub output: Column,
    pub time: Column,
    pub lifecycle: Column,
}

fn plain(name: &str) -> String {
    name.chars().filter(|c| c.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The columns that go by one of `wanted`: by their whole names, or else by the beginning or the end of their paths.
fn called<'a>(wanted: &[&str], header: &[&'a str]) -> Vec<&'a str> {
    let parts: [fn(&str) -> Option<&str>; 3] =
        [|name| Some(name), |name| name.split('.').next(), |name| name.rsplit('.').next()];
    let by = |part: fn(&str) -> Option<&str>| {
        header
            .iter()
            .copied()
            .filter(|name| part(name).is_some_and(|piece| wanted.contains(&&*plain(piece))))
            .collect_vec()
    };
    parts.into_iter().map(by).find(|found| !found.is_empty()).unwrap_or_default()
}

/// The column that the user has named, or the columns that it joins.
fn named(name: &str, header: &[&str]) -> Option<Column> {
    let one = |name: &str| {
        let is_there = header.iter().any(|column| {
            column.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
        });
        is_there.then(|| name.to_owned()).or_else(|| {
            header
                .iter()
                .filter(|column| plain(column) == plain(name))
                .exactly_one()
                .ok()
                .map(|column| column.to_string())
        })
    };
    one(name).map(|column| vec![column]).or_else(|| name.split('+').map(one).collect()).map(Column)
}

impl Columns {
    fn wishes(&self) -> [&Option<String>; 3] {
        [&self.run, &self.input, &self.output]
    }

    /// How many of the three `header` names.
    pub(crate) fn score(&self, header: &[&str]) -> usize {
        let has = |role: usize| {
            self.wishes()[role].as_ref().map_or_else(
                || !called(&ROLES[role].concat(), header).is_empty(),
                |name| named(name, header).is_some(),
            )
        };
        (0..ROLES.len()).filter(|&role| has(role)).count()
    }

    fn choose(&self, role: usize, sample: &Sample, why: &str) -> Result<Column, String> {
        let header = sample.names.iter().map(String::as_str).collect_vec();
        let option = ROLES[role][0][0];
        let listed = |names: &[&str]| names.iter().take(LISTED).map(|name| excerpt(name)).join(", ");
        let lacking = || {
            format!(
                "there is no {option} column among {}; name it with --{option}-column{why}",
                listed(&header)
            )
        };
        if let Some(name) = self.wishes()[role] {
            return named(name, &header).ok_or_else(lacking);
        }
        let request = [&["method", "httpmethod"][..], &["path", "url", "uri"]]
            .map(|names| called(names, &header).first().map(|column| column.to_string()));
        let found = ROLES[role]
            .iter()
            .map(|names| called(names, &header))
            .find(|found| !found.is_empty())
            .unwrap_or_default();
        let mut best = found.iter().copied().min_set_by_key(|name| sample.idleness(name));
        best.dedup_by(|one, other| sample.are_alike(one, other) && plain(one) != plain(other) && role == 0);
        match (&best[..], request) {
            (_, [Some(method), Some(path)])
                if role == 1 && (found.is_empty() || found.contains(&&*method)) =>
            {
                Ok(Column(vec![method, path]))
            }
            ([], _) => Err(lacking()),
            ([one, other, ..], _) if plain(one) == plain(other) => {
                Err(format!("two columns are called {}; rename one", excerpt(one)))
            }
            ([only], _) if sample.has_twice.as_deref() == Some(only) => {
                Err(format!("two columns are called {}; rename one", excerpt(only)))
            }
            ([only], _) => Ok(Column(vec![only.to_string()])),
            (several, _) => Err(format!(
                "the {option} could be any of {}; choose with --{option}-column",
                listed(several)
            )),
        }
    }

    fn time_column(&self, header: &[&str]) -> Result<Column, String> {
        let first = |names: &[&str]| {
            names
                .iter()
                .find_map(|name| header.iter().find(|column| plain(column) == *name))
                .map(|column| column.to_string())
        };
        match (self.time.as_deref(), first(&["date"]).zip(first(&["time"]))) {
            (Some(""), _) => Ok(Column::default()),
            (Some(name), _) => named(name, header)
                .ok_or_else(|| format!("there is no column {}; correct --time-column", excerpt(name))),
            (None, Some(both)) => Ok(Column(<[String; 2]>::from(both).into())),
            (None, None) => Ok(Column(Vec::from_iter(first(&TIMES)))),
        }
    }

    pub(crate) fn layout(&self, sample: &Sample) -> Result<Layout, String> {
        let header = sample.names.iter().map(String::as_str).collect_vec();
        let input = self.choose(1, sample, "")?;
        let why = ". A log of inputs alone shows what happened but never what could not, so any model that allows everything \
                   fits it. Record each answer too, even if only as ok or no";
        let lacks_outputs = self.may_lack_outputs
            && self.output.is_none()
            && called(&ROLES[2][..2].concat(), &header).is_empty();
        let output = if lacks_outputs { Column::default() } else { self.choose(2, sample, why)? };
        let run = match self.run.as_deref() {
            _ if self.shared => Column::default(),
            Some("") => Column::default(),
            _ => self.choose(0, sample, ", or pass --run-column '' if the log is one run")?,
        };
        let is_paired =
            |name: &&str| sample.of(name).iter().any(|value| value.eq_ignore_ascii_case("complete"));
        let lifecycle = Column(
            called(&LIFECYCLES, &header).into_iter().filter(is_paired).take(1).map(str::to_owned).collect(),
        );
        Ok(Layout { run, input, output, time: self.time_column(&header)?, lifecycle })
    }
}
